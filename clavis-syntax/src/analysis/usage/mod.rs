//! How a template uses each part of its context. Builders, examples and needs are made from this.

mod finder;

use std::collections::HashMap;
use std::sync::Arc;

use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::kind::Kinds;

use crate::span::Site;
use crate::tree::expr::Placeholder;

/// The number of a [`Use`] in its [`Usage`].
pub type UseId = usize;

/// What a template does with one path.
#[derive(Default)]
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
    /// A path names it as a key, and not only as a bare name inside `where`.
    pub is_in_path: bool,
    /// A loop over it reads `loop.key`.
    pub keyed: bool,
    /// Some placeholder reads it with no default and under no condition on it.
    pub needed: bool,
    /// Some placeholder marks it with `+`.
    pub required: bool,
    /// If it is a loop's item and the loop's body is a `$is` on it or on one of its keys: that use.
    pub selector: Option<UseId>,
    /// The cases of each `$is` on it.
    pub cases: Vec<CaseUse>,
    /// Its literal defaults.
    pub defaults: Vec<Val<'static>>,
    /// The placeholders that read it.
    pub placeholders: Vec<Arc<Placeholder>>,
    /// The placeholders whose whole value it is.
    pub fills: Vec<Site>,
    /// The types that suit all its uses.
    pub(crate) kinds: Kinds,
    /// The fewest items that its indexes and slices need.
    pub(crate) min_items: usize,
    /// JSON that suits the operator or function that it is given to.
    pub(crate) sample: Option<&'static str>,
    parent: Option<UseId>,
}

/// What one case of `$is` reads.
pub struct CaseUse {
    /// The case's name.
    pub name: String,
    /// Each path that it reads, and whether it needs a value there.
    pub reads: Vec<(UseId, bool)>,
}

impl Use {
    /// Whether the path is only a prefix of those below it, and so needs no value of its own.
    pub fn is_prefix(&self) -> bool {
        let has_keys = self
            .keys
            .iter()
            .any(|(key, _)| Property::named(key).is_none());
        has_keys && self.cases.is_empty() && self.is_only_entered()
    }

    fn is_only_entered(&self) -> bool {
        !(self.whole || self.tested || self.listed)
    }

    /// The use of its items, if the template only loops over it or counts it.
    pub fn only_looped_items(&self) -> Option<UseId> {
        let only_length = self
            .keys
            .iter()
            .all(|(key, _)| Property::named(key) == Some(Property::Length));
        self.items.filter(|_| {
            self.listed && !self.whole && !self.keyed && self.cases.is_empty() && only_length
        })
    }
}

/// The uses of a context. The first is the context itself.
#[derive(Default)]
pub struct Usage {
    /// Each use, at the index that is its [`UseId`].
    pub uses: Vec<Use>,
    keys: HashMap<(UseId, String), UseId>,
}

/// The most steps of a path that are recorded. The limit lets other code recurse through a usage.
const MAX_DEPTH: usize = 64;

impl Usage {
    /// The use of the context itself.
    pub const CONTEXT: UseId = 0;

    /// The use of `key` below `parent`.
    pub fn key(&self, parent: UseId, key: &str) -> Option<UseId> {
        self.keys.get(&(parent, key.to_owned())).copied()
    }

    /// The use of a path from the context, in which `None` stands for a list's items.
    pub fn find<'p>(&self, path: impl IntoIterator<Item = Option<&'p str>>) -> Option<&Use> {
        let step =
            |id: UseId, key: Option<&str>| key.map_or(self.uses[id].items, |key| self.key(id, key));
        let id = path.into_iter().try_fold(Self::CONTEXT, step)?;
        Some(&self.uses[id])
    }

    /// Whether a builder has a struct for the loop item `id`, and not one value.
    pub fn is_record(&self, id: UseId) -> bool {
        let item = &self.uses[id];
        item.is_prefix() || (item.selector == Some(id) && item.is_only_entered())
    }

    /// Whether the use `id` is `ancestor` or lies below it.
    pub fn is_within(&self, id: UseId, ancestor: UseId) -> bool {
        self.lineage(id).any(|id| id == ancestor)
    }

    /// The uses below `id` that need a value of their own, each with the keys that lead to it.
    pub fn leaves(&self, id: UseId) -> Vec<(Vec<&str>, UseId)> {
        let mut leaves = Vec::new();
        for (key, child) in &self.uses[id].keys {
            let below = if self.uses[*child].is_prefix() {
                self.leaves(*child)
            } else {
                vec![(Vec::new(), *child)]
            };
            leaves.extend(
                below
                    .into_iter()
                    .map(|(keys, leaf)| ([&[key.as_str()], &keys[..]].concat(), leaf)),
            );
        }
        leaves
    }

    fn add(&mut self, parent: Option<UseId>) -> UseId {
        self.uses.push(Use {
            kinds: Kinds::ANY,
            parent,
            ..Use::default()
        });
        self.uses.len() - 1
    }

    fn is_item(&self, id: UseId) -> bool {
        self.uses[id]
            .parent
            .is_some_and(|parent| self.uses[parent].items == Some(id))
    }

    fn lineage(&self, id: UseId) -> impl Iterator<Item = UseId> {
        std::iter::successors(Some(id), |id| self.uses[*id].parent)
    }

    /// The use of a key of `parent`, or of its items if there is no key.
    fn below(&mut self, parent: UseId, key: Option<&str>) -> Option<UseId> {
        let known = key.map_or(self.uses[parent].items, |key| self.key(parent, key));
        if known.is_some() || self.lineage(parent).count() > MAX_DEPTH {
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
