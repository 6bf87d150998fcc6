//! The checks that make sure that a strict typed payload matches its output schema.
//!
//! Each guard checks the JSON that one node wrote. If all of them pass, the document is valid. If
//! one fails, the validator checks the whole document and decides.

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

    /// The guard of `node`. If it has none yet, this adds one that checks nothing.
    pub fn of(&mut self, node: &Node) -> &mut Guard {
        self.0.entry(node).or_default()
    }
}

/// The conditions that one node's JSON must meet.
#[derive(Clone, Default)]
pub struct Guard {
    /// The value must not be left out.
    pub is_required: bool,
    /// The value is an item that counts towards the `item_count` of the enclosing array.
    pub is_counted: bool,
    /// The value is an array, with this minimum and maximum of counted items.
    pub item_count: Option<(usize, usize)>,
    /// The index of the schema definition that the value must fit, and the values that pass without
    /// the validator.
    pub fits: Option<(usize, Plain)>,
}

/// The values that a fast check of their bytes can accept as valid, without the validator.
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
    /// The minimum length in characters.
    pub shortest: usize,
    /// The maximum length in characters.
    pub longest: usize,
    /// The allowed strings, if the schema lists them.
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
    /// Whether only integers are allowed.
    pub whole: bool,
    /// The minimum.
    pub low: f64,
    /// The maximum.
    pub high: f64,
}
