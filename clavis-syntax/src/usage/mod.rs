//! How a template uses each part of its context. Builders and examples are made from this.

mod survey;

use std::collections::HashMap;
use std::sync::Arc;

use clavis_runtime::Val;

use crate::tree::{Hole, Site};
use crate::types::Kinds;

/// The number of a [`Use`] in its [`Usage`].
pub type UseId = usize;

/// What a template does with one path.
pub struct Use {
    /// The keys that are read below it, in the order of their first use.
    pub keys: Vec<(String, UseId)>,
    /// What is done with its items.
    pub items: Option<UseId>,
    /// It is written out, computed with or indexed, so all of it is needed.
    pub whole: bool,
    /// It is a condition, or only its size, type or presence is read.
    pub tested: bool,
    /// It is looped over, filtered or sliced.
    pub listed: bool,
    /// A loop over it reads `loop.key`.
    pub keyed: bool,
    /// Some placeholder reads it with no default and under no condition on it.
    pub needed: bool,
    /// Some placeholder marks it with `+`.
    pub required: bool,
    /// Its literal defaults.
    pub defaults: Vec<Val<'static>>,
    /// The placeholders that read it.
    pub holes: Vec<Arc<Hole>>,
    /// The placeholders whose whole value it is.
    pub fills: Vec<Site>,
    pub(crate) kinds: Kinds,
    pub(crate) fewest_items: usize,
    pub(crate) is_date: bool,
    parent: Option<UseId>,
}

/// The uses of a context. The first is the context itself.
#[derive(Default)]
pub struct Usage {
    /// By their numbers.
    pub uses: Vec<Use>,
    keys: HashMap<(UseId, String), UseId>,
}

/// A path is followed this far. Whatever reads the usage may recurse through it.
const DEEPEST: usize = 64;

impl Usage {
    /// The use of `key` below `parent`.
    pub fn key(&self, parent: UseId, key: &str) -> Option<UseId> {
        self.keys.get(&(parent, key.to_owned())).copied()
    }

    fn add(&mut self, parent: Option<UseId>) -> UseId {
        let (keys, defaults, holes, fills) = Default::default();
        let [whole, tested, listed, keyed, needed, required, is_date] = [false; 7];
        self.uses.push(Use {
            keys,
            items: None,
            whole,
            tested,
            listed,
            keyed,
            needed,
            required,
            defaults,
            holes,
            fills,
            kinds: Kinds::ANY,
            fewest_items: 0,
            is_date,
            parent,
        });
        self.uses.len() - 1
    }

    fn lineage(&self, id: UseId) -> impl Iterator<Item = UseId> {
        std::iter::successors(Some(id), |id| self.uses[*id].parent)
    }

    /// The use of a key of `parent`, or of its items if there is no key.
    fn below(&mut self, parent: UseId, key: Option<&str>) -> Option<UseId> {
        let known = key.map_or(self.uses[parent].items, |key| self.key(parent, key));
        if known.is_some() || self.lineage(parent).count() > DEEPEST {
            self.uses[parent].whole |= known.is_none();
            return known;
        }
        let id = self.add(Some(parent));
        match key {
            Some(key) => {
                self.uses[parent].keys.push((key.to_owned(), id));
                self.keys.insert((parent, key.to_owned()), id);
            }
            None => self.uses[parent].items = Some(id),
        }
        Some(id)
    }
}
