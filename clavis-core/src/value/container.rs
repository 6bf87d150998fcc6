//! The storage of an array or an object that was built.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::value::Val;
use crate::value::fields::SerdeFields;
use crate::value::search::same_key;
use crate::value::shared::Memo;
use crate::value::text::Text;

/// Up to this many keys, a linear search is faster than a sorted index.
const FEW_KEYS: usize = 16;

/// The members of a container, with its size. Containers share their members, so a little memory
/// can represent a huge document. The stored size lets the limits catch that without a walk.
pub struct Container<T> {
    /// The members. In a layer, these are only the ones after those of its base.
    pub(super) members: Vec<T>,
    /// The positions in `members`, sorted by key. It is empty unless this is a large object.
    pub(super) sorted: Box<[u32]>,
    pub(super) sharing: Option<Box<Sharing<T>>>,
    /// A key that the object was [serialized](Val::serialized_object) with twice.
    pub(super) repeated_key: Option<Box<str>>,
    /// The fields of the struct that the object was serialized from, in a typed form.
    pub(super) struct_fields: Option<Box<SerdeFields>>,
    pub(super) extent: Extent,
}

/// The role of a container in a batch. See [`shared`](super::shared).
pub enum Sharing<T> {
    /// Many renders read the container.
    Base(Memo),
    /// The container is a base with some members replaced, and its own after them.
    Layer {
        base: Arc<Container<T>>,
        replaced: BTreeMap<usize, T>,
    },
}

/// An array's item or an object's entry.
pub trait Member: Clone {
    /// Its size, with its key and its comma.
    fn extent(&self) -> Extent;
}

impl Member for Val<'_> {
    fn extent(&self) -> Extent {
        Val::extent(self).plus(1)
    }
}

impl Member for (Text<'_>, Val<'_>) {
    fn extent(&self) -> Extent {
        self.1.extent().plus(self.0.len() + 1)
    }
}

/// The size of a value.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The levels of containers that were built.
    pub depth: usize,
    /// A lower bound on the bytes of its JSON.
    pub bytes: usize,
}

impl Extent {
    fn plus(self, bytes: usize) -> Self {
        let bytes = self.bytes.saturating_add(bytes);
        Self { bytes, ..self }
    }

    /// The extent of this container with one more member.
    pub(super) fn with(self, member: &impl Member) -> Self {
        let own = member.extent();
        let depth = self.depth.max(own.depth + 1);
        Self { depth, ..self }.plus(own.bytes)
    }
}

impl<T> Container<T> {
    pub(super) fn new(members: Vec<T>, sorted: Vec<u32>) -> Self
    where
        T: Member,
    {
        let empty = Extent { depth: 1, bytes: 1 };
        Self {
            extent: members.iter().fold(empty, Extent::with),
            members,
            sorted: sorted.into(),
            sharing: None,
            repeated_key: None,
            struct_fields: None,
        }
    }

    /// The base and the members that replace some of its own, if this is a layer.
    #[inline]
    pub(super) fn layer(&self) -> Option<(&Arc<Self>, &BTreeMap<usize, T>)> {
        match self.sharing.as_deref()? {
            Sharing::Layer { base, replaced } => Some((base, replaced)),
            Sharing::Base(_) => None,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.layer().map_or(0, |(base, _)| base.members.len()) + self.members.len()
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> Option<&T> {
        let Some((base, replaced)) = self.layer() else {
            return self.members.get(position);
        };
        match position.checked_sub(base.members.len()) {
            Some(own) => self.members.get(own),
            None => replaced.get(&position).or(base.members.get(position)),
        }
    }

    /// The members, in their order.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        (0..).map_while(|position| self.get(position))
    }

    /// The members, unless this is a layer.
    pub fn as_slice(&self) -> Option<&[T]> {
        self.layer().is_none().then_some(&self.members)
    }
}

impl<'a> Container<(Text<'a>, Val<'a>)> {
    /// The container of [`Val::object`], and a key that `entries` has twice.
    pub(super) fn of_entries(mut entries: Vec<(Text<'a>, Val<'a>)>) -> (Self, Option<Text<'a>>) {
        entries.retain(|(_, value)| !value.is_missing());
        let few = entries.len() <= FEW_KEYS;
        let repeats = |at: usize| {
            entries[..at]
                .iter()
                .any(|(key, _)| same_key(key, &entries[at].0))
        };
        let mut sorted = Vec::new();
        if !few || (1..entries.len()).any(repeats) {
            sorted.extend(0..entries.len() as u32);
            sorted.sort_by(|a, b| entries[*a as usize].0.cmp(&entries[*b as usize].0));
            let mut repeated = None;
            for pair in sorted.windows(2).rev() {
                let earlier = pair[0] as usize;
                let later = pair[1] as usize;
                if entries[earlier].0 == entries[later].0 {
                    entries[earlier].1 = std::mem::replace(&mut entries[later].1, Val::MISSING);
                    repeated = Some(entries[later].0.clone());
                }
            }
            if repeated.is_some() {
                return (Self::of_entries(entries).0, repeated);
            }
        }
        (Self::new(entries, sorted), None)
    }

    /// The value of `key`.
    #[inline]
    pub fn find(&self, key: &str) -> Option<&Val<'a>> {
        match self.position(key) {
            Some(position) => Some(&self.members[position].1),
            None => self.find_in_base(key),
        }
    }

    #[inline(never)]
    fn find_in_base(&self, key: &str) -> Option<&Val<'a>> {
        let (base, _) = self.layer()?;
        Some(&self.get(base.position(key)?)?.1)
    }

    /// The position of `key` in `members`.
    #[inline]
    pub(super) fn position(&self, key: &str) -> Option<usize> {
        if self.sorted.is_empty() {
            return (self.members.iter()).position(|(name, _)| same_key(name, key));
        }
        let found = (self.sorted).binary_search_by(|at| (*self.members[*at as usize].0).cmp(key));
        Some(self.sorted[found.ok()?] as usize)
    }
}
