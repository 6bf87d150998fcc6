//! The functions on arrays and objects.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;

use crate::list_index::ValueSet;
use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// Joins two arrays, overlays two objects, and otherwise gives `over`.
    pub(super) fn merge(&self, under: Val<'a>, over: Val<'a>, deep: bool) -> Result<Val<'a>> {
        match (under.kind(), over.kind()) {
            (Kind::Array, Kind::Array) => self.concatenate(&under, &over),
            (Kind::Object, Kind::Object) => self.nested(|| {
                let keys = under.entries().chain(over.entries());
                self.charge(keys.map(|(key, _)| 4 * cost::STEP + key.len()).sum())?;
                let merged = under.overlay(&over, |earlier, later| {
                    if deep {
                        self.merge(earlier, later, deep)
                    } else {
                        Ok(later)
                    }
                })?;
                self.check_limits(merged.made_from(&[&under, &over]))
            }),
            _ => Ok(over),
        }
    }

    /// An array with the result of `item` for each entry of `object`.
    pub(super) fn list_of(
        &self,
        object: &Val<'a>,
        item: fn(Text<'a>, Val<'a>) -> Val<'a>,
    ) -> Result<Val<'a>> {
        self.reserve_members(object.members().unwrap_or(0))?;
        self.finished(Val::array(
            object
                .entries()
                .map(|(key, value)| item(key, value))
                .collect(),
        ))
    }

    /// Counts a result against the limits, and makes sure that it is never expanded.
    fn finished(&self, result: Val<'a>) -> Result<Val<'a>> {
        self.check_limits(result.verbatim())
    }

    /// Converts one key, or a list of keys, to a set.
    fn key_set(&self, keys: Val<'a>) -> Result<HashSet<String>> {
        let keys = self.expand_deep(keys)?;
        let list = if keys.kind() == Kind::Array {
            keys
        } else {
            Val::array(vec![keys])
        };
        let key = |(_, key): (_, Val<'a>)| match key.as_str() {
            Some(key) => self.charge(cost::KEEP + key.len()).map(|()| key.to_owned()),
            None => Err(Error::type_error(format!(
                "a key must be a string, not {}",
                key.kind().phrase()
            ))),
        };
        list.iter().map(key).collect()
    }

    /// `container` with each member replaced by the result of `map`. A missing result drops the
    /// member.
    fn map_members(
        &self,
        container: &Val<'a>,
        map: &dyn Fn(Option<&str>, Val<'a>) -> Result<Val<'a>>,
    ) -> Result<Val<'a>> {
        self.nested(|| {
            let mut members = Vec::new();
            for (key, member) in container.iter() {
                self.charge(cost::STEP + key.as_ref().map_or(0, |key| key.len()))?;
                let member = map(key.as_deref(), member)?;
                members.push((key.unwrap_or(Text::Borrowed("")), member));
            }
            self.finished(match container.kind() {
                Kind::Array => Val::array(members.into_iter().map(|(_, item)| item).collect()),
                _ => Val::object(members).made_from(&[container]),
            })
        })
    }

    pub(super) fn pick(&self, object: &Val<'a>, keys: Val<'a>) -> Result<Val<'a>> {
        let keys = self.key_set(keys)?;
        let keys = keys_in(object, &keys);
        self.map_members(
            object,
            &|key, value| match key.is_some_and(|key| keys.contains(key)) {
                true => self.expand_deep(value),
                false => Ok(Val::MISSING),
            },
        )
    }

    pub(super) fn omit(&self, container: Val<'a>, keys: Val<'a>, deep: bool) -> Result<Val<'a>> {
        if container.kind() == Kind::Array && !deep {
            let help = "pass `true` for `deep` to remove the keys from its items".to_owned();
            return Err(
                Error::type_error("`omit` needs an object for `x`, not an array").with_help(help),
            );
        }
        self.without(&self.expand_deep(container)?, &self.key_set(keys)?, deep)
    }

    fn without(&self, container: &Val<'a>, keys: &HashSet<String>, deep: bool) -> Result<Val<'a>> {
        let own_keys = keys_in(container, keys);
        self.map_members(container, &|key, member| match member.members() {
            _ if key.is_some_and(|key| own_keys.contains(key)) => Ok(Val::MISSING),
            Some(_) if deep => self.without(&member, keys, deep),
            _ => Ok(member),
        })
    }

    pub(super) fn compact(&self, value: Val<'a>) -> Result<Val<'a>> {
        let value = match value.members() {
            Some(_) => self.map_members(&value, &|_, member| self.compact(member))?,
            None => value,
        };
        let is_empty = value.is_null_or_missing() || value.members() == Some(0);
        Ok(if is_empty { Val::MISSING } else { value })
    }

    pub(super) fn unique(&self, list: &Val<'a>) -> Result<Val<'a>> {
        let mut seen = ValueSet::default();
        let mut items = Vec::new();
        for (_, item) in list.iter() {
            if seen.insert(self, item.clone())? {
                items.push(item);
            }
        }
        self.finished(Val::array(items))
    }

    pub(super) fn group_by(&self, list: &Val<'a>, key: &str) -> Result<Val<'a>> {
        let mut groups: Vec<(Text<'a>, Vec<Val<'a>>)> = Vec::new();
        let mut positions = HashMap::new();
        for (position, (_, item)) in list.iter().enumerate() {
            let Some(name) = item.get(item.key_for(key)) else {
                return Err(Error::type_error(format!(
                    "item {position} of `group_by` does not have the key to group by"
                )));
            };
            let name = self.as_text(name)?;
            self.charge(2 * cost::KEEP + key.len() + name.len())?;
            let group = *positions.entry(name.to_string()).or_insert(groups.len());
            if group == groups.len() {
                groups.push((name, Vec::new()));
            }
            groups[group].1.push(item);
        }
        self.finished(Val::object(
            groups
                .into_iter()
                .map(|(name, items)| (name, Val::array(items)))
                .collect(),
        ))
    }
}

/// The keys of `object` that a template means by `names`.
fn keys_in<'n>(object: &Val<'_>, names: &'n HashSet<String>) -> Cow<'n, HashSet<String>> {
    match object.struct_fields() {
        Some(_) => Cow::Owned(
            names
                .iter()
                .map(|name| object.key_for(name).to_owned())
                .collect(),
        ),
        None => Cow::Borrowed(names),
    }
}
