//! Which required setters of a builder have been called.
//!
//! The state is a balanced tree of pairs with one leaf for each setter. A setter names only the
//! route to its own leaf, so the generated code grows in line with the template. In a large tree, a
//! part that no setter has reached is one [`Folded`] name, which keeps each state's type small too.

use std::marker::PhantomData;

/// A leaf whose setter has been called. Before that the leaf is a type named after the setter.
#[derive(Clone, Copy, Debug)]
pub struct Called;

/// The end of the route to a leaf.
pub struct Here;

/// A route through the first of a pair.
pub struct Left<Route>(PhantomData<Route>);

/// A route through the second of a pair.
pub struct Right<Route>(PhantomData<Route>);

/// A part of the tree in which no setter has been called.
#[derive(Clone, Copy, Debug)]
pub struct Folded<Part>(PhantomData<Part>);

/// The name of such a part.
pub trait Unfold {
    /// Its two halves.
    type Pair;
}

/// A generated struct, with the first state of each of its builders.
pub trait Initial<const BUILDER: usize> {
    /// The state in which no setter has been called.
    type State;
}

/// The leaf of a required setter.
pub trait Required {
    /// The route to it.
    type Route;
}

/// A builder's state, in which the setter `Leaf` can be called.
pub trait Set<Leaf> {
    /// The state after the call.
    type Next;
}

impl<Leaf: Required, State: Reach<Leaf::Route>> Set<Leaf> for State {
    type Next = State::Marked;
}

pub trait Reach<Route> {
    type Marked;
}

impl<Leaf> Reach<Here> for Leaf {
    type Marked = Called;
}

// In a finished builder, one `Called` stands for the whole tree.
impl<Route> Reach<Left<Route>> for Called {
    type Marked = Called;
}

impl<Route> Reach<Right<Route>> for Called {
    type Marked = Called;
}

impl<A: Reach<Route>, B, Route> Reach<Left<Route>> for (A, B) {
    type Marked = (A::Marked, B);
}

impl<A, B: Reach<Route>, Route> Reach<Right<Route>> for (A, B) {
    type Marked = (A, B::Marked);
}

impl<Part: Unfold<Pair: Reach<Left<Route>>>, Route> Reach<Left<Route>> for Folded<Part> {
    type Marked = <Part::Pair as Reach<Left<Route>>>::Marked;
}

impl<Part: Unfold<Pair: Reach<Right<Route>>>, Route> Reach<Right<Route>> for Folded<Part> {
    type Marked = <Part::Pair as Reach<Right<Route>>>::Marked;
}

/// A state in which every required setter has been called.
#[diagnostic::on_unimplemented(
    message = "the required setter `{Self}` was not called",
    label = "call `.{Self}(…)` before this"
)]
pub trait Complete {}

impl Complete for Called {}

impl<A: Complete, B: Complete> Complete for (A, B) {}

// This never holds, and leads rustc to the name of a setter.
impl<Part: Unfold<Pair: Complete>> Complete for Folded<Part> {}
