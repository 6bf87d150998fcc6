//! The lists that a render has indexed. `eval/membership.rs` and `eval/set.rs` fill and search them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::RandomState;
use std::rc::Rc;

use clavis_core::value::Val;

/// The indexes of a render, by the slot of their loop and then by their number.
pub(crate) type ListIndexes = Vec<BTreeMap<u32, Rc<ListIndex>>>;

/// The index of one list.
pub(crate) enum ListIndex {
    Items(ValueSet<'static>),
    Keys(HashSet<String>),
    /// The value is a scalar or a struct, or its references must be expanded as the search goes.
    Unindexed,
}

/// A set of values that hold no pending references, grouped by their hashes.
#[derive(Default)]
pub(crate) struct ValueSet<'v> {
    pub hasher: RandomState,
    pub buckets: HashMap<u64, Vec<Val<'v>>>,
}
