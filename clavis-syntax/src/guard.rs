//! The checks by which a strict typed payload knows that it fits its output schema.
//!
//! Each looks at the JSON that one node wrote. If all of them pass, the document fits. If one does
//! not, the validator looks at the whole document and has the last word.

use std::collections::HashMap;

use crate::tree::Node;

/// The guard of each node that needs one, by the node's address.
#[derive(Default)]
pub struct Guards(HashMap<*const Node, Guard>);

impl Guards {
    /// The guard of `node`, if it has one.
    pub fn get(&self, node: &Node) -> Option<&Guard> {
        self.0.get(&std::ptr::from_ref(node))
    }

    /// The guard of `node`, which starts as one that checks nothing.
    pub fn of(&mut self, node: &Node) -> &mut Guard {
        self.0.entry(node).or_default()
    }
}

/// What must hold of one node's JSON.
#[derive(Clone, Default)]
pub struct Guard {
    /// It may not be left out.
    pub is_required: bool,
    /// It is an item that the array around it counts.
    pub is_counted: bool,
    /// It is an array with at least and at most this many counted items.
    pub item_count: Option<(usize, usize)>,
    /// The index of the schema definition that the value must fit, and the values that pass without
    /// the validator.
    pub fits: Option<(usize, Plain)>,
}

/// Values that a schema allows, and that a fast check of their bytes can tell.
#[derive(Clone, Default)]
#[allow(missing_docs, reason = "each is JSON's type of that name")]
pub struct Plain {
    pub null: bool,
    pub boolean: bool,
    pub array: bool,
    pub object: bool,
    pub string: Option<PlainStrings>,
    pub number: Option<PlainNumbers>,
}

/// See [`Plain`].
#[derive(Clone, PartialEq)]
pub struct PlainStrings {
    /// The fewest characters.
    pub shortest: usize,
    /// The most characters.
    pub longest: usize,
    /// The only strings, if they are listed.
    pub values: Option<Vec<String>>,
}

impl PlainStrings {
    /// Every string.
    pub const ANY: Self = Self {
        shortest: 0,
        longest: usize::MAX,
        values: None,
    };
}

/// See [`Plain`].
#[derive(Clone, Copy, PartialEq)]
pub struct PlainNumbers {
    /// Whether they have no fraction.
    pub whole: bool,
    /// The least.
    pub low: f64,
    /// The greatest.
    pub high: f64,
}
