//! Which required setters of a builder have been called.
//!
//! The state is a balanced tree of pairs with one leaf for each setter. A setter names only the
//! way to its own leaf, so the generated code grows in line with the template.

use std::marker::PhantomData;

/// A leaf whose setter has been called. Before that the leaf is a type named after the setter.
#[derive(Clone, Copy, Debug)]
pub struct Done;

/// The end of the way to a leaf.
pub struct Here;

/// A way through the first of a pair.
pub struct Left<Way>(PhantomData<Way>);

/// A way through the second of a pair.
pub struct Right<Way>(PhantomData<Way>);

/// The leaf of a required setter.
pub trait Required {
    /// The way to it.
    type Way;
}

/// A builder's state, in which the setter `Leaf` can be called.
pub trait Set<Leaf> {
    /// The state after the call.
    type Next;
}

impl<Leaf: Required, State: Reach<Leaf::Way>> Set<Leaf> for State {
    type Next = State::Marked;
}

pub trait Reach<Way> {
    type Marked;
}

impl<Leaf> Reach<Here> for Leaf {
    type Marked = Done;
}

impl<A: Reach<Way>, B, Way> Reach<Left<Way>> for (A, B) {
    type Marked = (A::Marked, B);
}

impl<A, B: Reach<Way>, Way> Reach<Right<Way>> for (A, B) {
    type Marked = (A, B::Marked);
}

/// A state in which every required setter has been called.
#[diagnostic::on_unimplemented(
    message = "the required setter `{Self}` was not called",
    label = "call `.{Self}(…)` before this"
)]
pub trait Complete {}

impl Complete for Done {}

impl<A: Complete, B: Complete> Complete for (A, B) {}
