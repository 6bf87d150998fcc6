//! Which required setters of a builder have been called.
//!
//! The state is a balanced tree of pairs with one leaf for each setter. A setter names only the
//! route to its own leaf, so the generated code grows linearly with the template. In a large tree,
//! an untouched subtree is a single [`Folded`] type, which keeps each state's type small too.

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

/// A subtree in which no setter has been called.
#[derive(Clone, Copy, Debug)]
pub struct Folded<Subtree>(PhantomData<Subtree>);

/// A marker type that stands for a [`Folded`] subtree.
pub trait Unfold {
    /// The two halves of the subtree.
    type Pair;
}

/// A generated struct, with the first state of each of its builders.
pub trait Initial<const BUILDER: usize> {
    /// The state in which no setter has been called.
    type State;
}

/// The leaf of a required setter.
pub trait Required {
    /// The route from the root of the state to this leaf.
    type Route;
}

/// A builder's state, in which the setter `Leaf` can be called.
pub trait Set<Leaf> {
    /// The state after the call.
    type Next;
}

impl<Leaf: Required, State: MarkCalled<Leaf::Route>> Set<Leaf> for State {
    type Next = State::Marked;
}

/// Replaces the leaf at `Route` with [`Called`].
pub trait MarkCalled<Route> {
    type Marked;
}

impl<Leaf> MarkCalled<Here> for Leaf {
    type Marked = Called;
}

// In a finished builder, one `Called` stands for the whole tree.
impl<Route> MarkCalled<Left<Route>> for Called {
    type Marked = Called;
}

impl<Route> MarkCalled<Right<Route>> for Called {
    type Marked = Called;
}

impl<A: MarkCalled<Route>, B, Route> MarkCalled<Left<Route>> for (A, B) {
    type Marked = (A::Marked, B);
}

impl<A, B: MarkCalled<Route>, Route> MarkCalled<Right<Route>> for (A, B) {
    type Marked = (A, B::Marked);
}

impl<Subtree: Unfold<Pair: MarkCalled<Left<Route>>>, Route> MarkCalled<Left<Route>>
    for Folded<Subtree>
{
    type Marked = <Subtree::Pair as MarkCalled<Left<Route>>>::Marked;
}

impl<Subtree: Unfold<Pair: MarkCalled<Right<Route>>>, Route> MarkCalled<Right<Route>>
    for Folded<Subtree>
{
    type Marked = <Subtree::Pair as MarkCalled<Right<Route>>>::Marked;
}

/// A state in which every required setter has been called.
#[diagnostic::on_unimplemented(
    message = "the required setter `{Self}` was not called",
    label = "call `.{Self}(…)` before this"
)]
pub trait Complete {}

impl Complete for Called {}

impl<A: Complete, B: Complete> Complete for (A, B) {}

// This impl never applies. It makes rustc look inside the subtree, so that its error names a
// missing setter.
impl<Subtree: Unfold<Pair: Complete>> Complete for Folded<Subtree> {}
