//! `$for`, `$sort` and `where`.

use std::cmp::Ordering;

use clavis_core::dialect::OnMissing;
use clavis_core::error::{Error, Result};
use clavis_core::language::loops::LoopField;
use clavis_core::language::source::SourceRule;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::eval::operators::order;
use crate::render::{Render, cost};

/// The current position of a loop, which the `loop` variable reads.
#[derive(Clone)]
pub struct LoopState<'a> {
    /// The position, from 0.
    pub index: usize,
    /// How many items there are.
    pub length: usize,
    /// See [`LoopField::Key`].
    pub key: Val<'a>,
}

impl<'a> LoopState<'a> {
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
        let entry = |(name, field)| (Text::Borrowed(name), self.field(field));
        render.check_limits(Val::object(LoopField::ALL.map(entry).into()))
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
            Kind::Array | Kind::Object => Ok(Some(source.iter_with_gaps().enumerate().map(
                |(at, (key, item))| {
                    (
                        key.map_or(Val::count(at), |key| Val::String(key, Expansion::Off)),
                        item,
                    )
                },
            ))),
            kind => Err(Error::type_error(
                SourceRule::Loop.refusal(Kinds::only(kind)),
            )),
        }
    }

    /// Sorts `items` by their keys, keeping the order of equal ones. Those with a null or missing
    /// key go last.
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
            self.charge(cost::KEEP + comparisons * (cost::VISIT + cost::scan(key.extent().bytes)))?;
            if !key.is_null_or_missing() {
                order(first.get_or_insert_with(|| key.clone()), &key)?;
            }
            keyed.push((key, item));
        }
        keyed.sort_by(
            |(a, _), (b, _)| match (a.is_null_or_missing(), b.is_null_or_missing()) {
                (false, false) => order(a, b).unwrap_or(Ordering::Equal),
                (a, b) => a.cmp(&b),
            },
        );
        Ok(keyed
            .into_iter()
            .map(|(_, item)| item)
            .collect::<Vec<_>>()
            .into_iter())
    }

    /// What `where` gives for a source that is null or missing.
    pub fn none_kept(&self) -> Val<'static> {
        if self.settings.rules.null_is_missing {
            Val::MISSING
        } else {
            Val::JsonArray(&[], Expansion::Off)
        }
    }

    /// `source where …`: the items for which `keep` returns true. A null or missing source has no
    /// items.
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
            self.charge_steps(1)?;
            if keep(item.clone())? {
                kept.push(item);
            }
        }
        self.check_limits(Val::array(kept))
    }

    /// `source[*]…`: the result of `rest` for each item, without the missing ones.
    pub fn project<K, T>(
        &self,
        items: Option<impl Iterator<Item = (K, T)>>,
        mut rest: impl FnMut(T) -> Result<Val<'a>>,
    ) -> Result<Val<'a>> {
        let Some(items) = items else {
            return Ok(Val::MISSING);
        };
        let mut values = Vec::new();
        for (_, item) in items {
            self.charge_steps(1)?;
            values.push(rest(item)?);
        }
        self.check_limits(Val::array(values))
    }

    /// `[a, b]`. A missing item is left out, except in the mode `error`, where the list is missing.
    pub fn list(&self, items: Vec<Val<'a>>) -> Result<Val<'a>> {
        let missing = items.iter().find(|item| item.is_missing());
        match missing.filter(|_| self.settings.on_missing == OnMissing::Error) {
            Some(missing) => Ok(missing.clone()),
            None => self.check_limits(Val::array(items)),
        }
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
