//! Values that all rows of a batch share, so that a row's cost does not depend on their size.
//!
//! [`Val::share`] turns each large container into a *base*. Changing a base gives a *layer*, which holds
//! only the changes. A base also has a [`Memo`], for what the renders have found out about it.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::value::container::{Container, Extent, Member, Sharing};
use crate::value::kind::Kind;
use crate::value::text::Text;
use crate::value::{Expansion, Val};

/// A container with fewer bytes is cheaper to copy and to check again than to look up.
const MIN_BASE_BYTES: usize = 256;

type Results = BTreeMap<(TypeId, Vec<usize>), Arc<dyn Any + Send + Sync>>;

/// The results of computations on one base.
#[derive(Default)]
pub struct Memo(Mutex<Results>);

/// A base, or a layer over one.
pub struct Layered<'a> {
    /// The base.
    pub base: Val<'a>,
    /// The positions of the members that the layer replaces or adds, in order.
    pub changed: Vec<usize>,
}

impl<'a> Layered<'a> {
    /// Whether every member of the base is still in place.
    pub fn only_appends(&self) -> bool {
        let base_length = self.base.members().unwrap_or(0);
        (self.changed.first()).is_none_or(|first| *first >= base_length)
    }

    /// The positions of the members that may fail a test: those that fail it in the base, and those
    /// that changed. The base is tested only once for each `key`.
    pub fn suspects<E>(
        self,
        key: Vec<usize>,
        passes: &mut dyn FnMut(NumberedMember<'a>) -> Result<bool, E>,
    ) -> Result<impl Iterator<Item = usize> + use<E>, E> {
        let Self { base, mut changed } = self;
        let failed = base.remember(key, || {
            let mut failed = Vec::new();
            for member @ (position, _) in base.iter().enumerate() {
                failed.extend((!passes(member)?).then_some(position));
            }
            Ok(failed)
        })?;
        changed.retain(|position| failed.binary_search(position).is_err());
        Ok((0..failed.len()).map(move |at| failed[at]).chain(changed))
    }
}

/// A member's position, its key if it has one, and its value.
pub type NumberedMember<'a> = (usize, (Option<Text<'a>>, Val<'a>));

impl<'a> Val<'a> {
    /// Turns each large container in this value into a base, unless another value holds it too.
    /// All renders must then be of one template, since a [`Memo`] knows a schema's rule by its address.
    pub fn share(&mut self) {
        match self {
            _ if self.extent().bytes < MIN_BASE_BYTES => {}
            Val::Array(container, _) => share(container, Val::share),
            Val::Object(container, _) => share(container, |(_, value)| value.share()),
            _ => {}
        }
    }

    /// The base of this value and its changes to it, if it is a base or a layer.
    #[inline]
    pub fn layered(&self) -> Option<Layered<'a>> {
        match self {
            Val::Array(container, expansion) => {
                layered(container, |base| Val::Array(base, *expansion))
            }
            Val::Object(container, expansion) => {
                layered(container, |base| Val::Object(base, *expansion))
            }
            _ => None,
        }
    }

    /// The members at these positions. `self` must be a base or a layer.
    pub fn members_at(
        &self,
        positions: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = NumberedMember<'a>> {
        let member = |position| Some((position, self.iter().skip_items(position).next()?));
        positions.into_iter().filter_map(member)
    }

    /// The result of `compute`. A base keeps it for later calls with the same `key` and type, so
    /// `key` must identify all that the result depends on, apart from the base.
    pub fn remember<T: Any + Send + Sync, E>(
        &self,
        key: Vec<usize>,
        compute: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let memo = match self {
            Val::Array(container, _) => memo(container),
            Val::Object(container, _) => memo(container),
            _ => None,
        };
        let Some(Memo(results)) = memo else {
            return compute().map(Arc::new);
        };
        // The lock is not held during `compute`, which may call this again.
        let lock = || results.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (TypeId::of::<T>(), key);
        let known = lock().get(&key).cloned();
        if let Some(known) = known.and_then(|known| known.downcast().ok()) {
            return Ok(known);
        }
        let result = Arc::new(compute()?);
        lock().insert(key, result.clone());
        Ok(result)
    }

    /// This array or object with each of `members` set: by position in an array, and by key in an object.
    pub fn with_members(&self, members: Vec<NumberedMember<'a>>) -> Self {
        let members = members.into_iter();
        match self.kind() {
            Kind::Array => self.with_items(members.map(|(at, (_, item))| (at, item)).collect()),
            _ => self.with_entries(
                members
                    .filter_map(|(_, (key, value))| Some((key?, value)))
                    .collect(),
            ),
        }
    }

    /// This object with `entries`, each of which replaces the value of its key or is added at the end.
    pub fn with_entries(&self, entries: Vec<(Text<'a>, Val<'a>)>) -> Self {
        if let Val::Object(container, Expansion::Pending) = self
            && let Some((base, mut replaced, mut added)) = layer_parts(container)
        {
            for entry in entries.into_iter().filter(|(_, value)| !value.is_missing()) {
                match base.position(&entry.0) {
                    Some(position) => _ = replaced.insert(position, entry),
                    None => added.push(entry),
                }
            }
            let added = Container::of_entries(added).0;
            return Val::Object(new_layer(base, replaced, added), Expansion::Pending);
        }
        Val::object(self.entries().chain(entries).collect())
    }

    /// This array with `items` at their positions. Null fills any gap before one.
    pub fn with_items(&self, items: BTreeMap<usize, Val<'a>>) -> Self {
        let set = |list: &mut Vec<_>, position: usize, item| {
            list.resize(list.len().max(position + 1), Val::Null);
            list[position] = item;
        };
        if let Val::Array(container, Expansion::Pending) = self
            && let Some((base, mut replaced, mut added)) = layer_parts(container)
        {
            for (position, item) in items {
                match position.checked_sub(base.members.len()) {
                    Some(position) => set(&mut added, position, item),
                    None => _ = replaced.insert(position, item),
                }
            }
            let added = Container::new(added, Vec::new());
            return Val::Array(new_layer(base, replaced, added), Expansion::Pending);
        }
        let mut all = Vec::from_iter(self.iter().map(|(_, item)| item));
        for (position, item) in items {
            set(&mut all, position, item);
        }
        Val::array(all)
    }
}

fn share<T>(container: &mut Arc<Container<T>>, share_member: fn(&mut T)) {
    if let Some(container) = Arc::get_mut(container).filter(|own| own.sharing.is_none()) {
        container.members.iter_mut().for_each(share_member);
        container.sharing = Some(Box::new(Sharing::Base(Memo::default())));
    }
}

fn memo<T>(container: &Container<T>) -> Option<&Memo> {
    match container.sharing.as_deref()? {
        Sharing::Base(memo) => Some(memo),
        Sharing::Layer { .. } => None,
    }
}

#[inline]
fn layered<'a, T>(
    container: &Arc<Container<T>>,
    to_value: impl FnOnce(Arc<Container<T>>) -> Val<'a>,
) -> Option<Layered<'a>> {
    let (base, changed) = match container.sharing.as_deref()? {
        Sharing::Base(_) => (container, Vec::new()),
        Sharing::Layer { base, replaced } => {
            let added = base.members.len()..container.len();
            (base, replaced.keys().copied().chain(added).collect())
        }
    };
    let base = to_value(base.clone());
    Some(Layered { base, changed })
}

/// A base, the members that replace some of its own, and those that come after them.
type LayerParts<T> = (Arc<Container<T>>, BTreeMap<usize, T>, Vec<T>);

/// The parts for a new layer, if `container` is shared. If it is a layer already, the new one starts
/// with a copy of its changes, so layers never stack.
fn layer_parts<T: Clone>(container: &Arc<Container<T>>) -> Option<LayerParts<T>> {
    Some(match container.sharing.as_deref()? {
        Sharing::Base(_) => (container.clone(), BTreeMap::new(), Vec::new()),
        Sharing::Layer { base, replaced } => {
            (base.clone(), replaced.clone(), container.members.clone())
        }
    })
}

fn new_layer<T: Member>(
    base: Arc<Container<T>>,
    replaced: BTreeMap<usize, T>,
    mut added: Container<T>,
) -> Arc<Container<T>> {
    let mut extent = base.extent;
    for position in replaced.keys() {
        extent.bytes = (extent.bytes).saturating_sub(base.members[*position].extent().bytes);
    }
    added.extent = (replaced.values().chain(&added.members)).fold(extent, Extent::with);
    added.sharing = Some(Box::new(Sharing::Layer { base, replaced }));
    Arc::new(added)
}
