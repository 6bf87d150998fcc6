//! `$for`, `$sort` and `where`.

use std::cmp::Ordering;

use crate::operators::order;
use crate::render::cost;
use crate::{Error, Kind, Render, Result, Text, Val};

/// What `loop` has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopField {
    /// The position, from 0.
    Index,
    /// Whether this is the first turn.
    First,
    /// Whether this is the last turn.
    Last,
    /// The item's key in an object, or its position in an array.
    Key,
}

impl LoopField {
    /// Every field, with its name.
    pub const ALL: [(&str, LoopField); 4] = [
        ("index", Self::Index),
        ("first", Self::First),
        ("last", Self::Last),
        ("key", Self::Key),
    ];
}

/// One turn of a loop.
#[derive(Clone)]
pub struct Turn<'a> {
    /// The position, from 0.
    pub index: usize,
    /// How many turns there are.
    pub length: usize,
    /// See [`LoopField::Key`].
    pub key: Val<'a>,
}

impl<'a> Turn<'a> {
    /// One field of `loop`.
    #[inline]
    pub fn field(&self, field: LoopField) -> Val<'a> {
        match field {
            LoopField::Index => Val::count(self.index),
            LoopField::First => Val::Bool(self.index == 0),
            LoopField::Last => Val::Bool(self.index + 1 == self.length),
            LoopField::Key => self.key.clone(),
        }
    }

    /// All of `loop`, as an object.
    pub fn whole(&self, render: &Render<'_>) -> Result<Val<'a>> {
        let entry = |(name, field)| (Text::Lent(name), self.field(field));
        render.admit(Val::object(LoopField::ALL.map(entry).into()))
    }
}

impl<'a> Render<'a> {
    /// The keys and items that a loop over `source` visits, or `None` if it is null or missing.
    pub fn items(
        &self,
        source: Val<'a>,
    ) -> Result<Option<impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)> + use<'a>>> {
        let source = self.resolve(source)?;
        match source.kind() {
            Kind::Missing | Kind::Null => Ok(None),
            Kind::Array | Kind::Object => {
                Ok(Some(source.iter().enumerate().map(|(at, (key, item))| {
                    (
                        key.map_or(Val::count(at), |key| Val::String(key, false)),
                        item,
                    )
                })))
            }
            kind => Err(Error::mistyped(Self::not_iterable(kind.phrase()))),
        }
    }

    /// The message for a loop over a scalar.
    pub fn not_iterable(found: &str) -> String {
        format!("only an array or an object can be iterated, and this is {found}")
    }

    /// Puts `items` in the stable order of their keys. Those with a null or missing key go last.
    pub fn sort<K, T>(
        &self,
        items: impl ExactSizeIterator<Item = (K, T)>,
        mut key_of: impl FnMut(&T) -> Result<Val<'a>>,
    ) -> Result<std::vec::IntoIter<(K, T)>> {
        let comparisons = items.len().max(1).ilog2() as usize + 1;
        let mut keyed = Vec::new();
        let mut first: Option<Val<'a>> = None;
        for item in items {
            let key = self.resolve(key_of(&item.1)?)?;
            self.charge(cost::KEEP + comparisons * (cost::VISIT + cost::scan(key.extent().1)))?;
            if !key.is_nothing() {
                order(first.get_or_insert_with(|| key.clone()), &key)?;
            }
            keyed.push((key, item));
        }
        keyed.sort_by(|(a, _), (b, _)| match (a.is_nothing(), b.is_nothing()) {
            (false, false) => order(a, b).unwrap_or(Ordering::Equal),
            (a, b) => a.cmp(&b),
        });
        Ok(keyed
            .into_iter()
            .map(|(_, item)| item)
            .collect::<Vec<_>>()
            .into_iter())
    }

    /// What `where` gives for a source that is null or missing.
    pub(crate) fn none_kept(&self) -> Val<'static> {
        if self.settings.rules.null_is_missing {
            Val::MISSING
        } else {
            Val::JsonArray(&[], false)
        }
    }

    /// `source where …`: the items that `keep` is true of. Null and missing have none.
    pub fn filter(
        &self,
        source: Val<'a>,
        mut keep: impl FnMut(Val<'a>) -> Result<bool>,
    ) -> Result<Val<'a>> {
        let Some(items) = self.items(source)? else {
            return Ok(self.none_kept());
        };
        let mut kept = Vec::new();
        for (_, item) in items {
            self.steps(1)?;
            if keep(item.clone())? {
                kept.push(item);
            }
        }
        self.admit(Val::array(kept))
    }
}

/// `items`, from the last to the first if `reverse`.
pub fn reversed<T>(items: impl Iterator<Item = T>, reverse: bool) -> std::vec::IntoIter<T> {
    let mut items: Vec<T> = items.collect();
    if reverse {
        items.reverse();
    }
    items.into_iter()
}
