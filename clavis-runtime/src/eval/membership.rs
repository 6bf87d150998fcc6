//! `x in list` inside a loop that does not change the list. The list is evaluated and indexed
//! once, so that all the tests together take linear time. A list that the rows of a batch share is
//! indexed once for the whole batch.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::rc::Rc;

use clavis_core::error::Result;
use clavis_core::language::operator::Operator;
use clavis_core::value::kind::Kind;
use clavis_core::value::shared::Layered;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::list_index::{ListIndex, ValueSet};
use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// Forgets the lists that were indexed for the loop with this slot, which starts again.
    pub fn start_loop(&self, slot: usize) {
        let mut indexes = self.indexes.borrow_mut();
        indexes.truncate(slot);
        indexes.resize_with(slot + 1, BTreeMap::new);
    }

    /// Whether `item` is in a list, which is identified by its loop's `slot` and its `number` in
    /// that loop. The first call evaluates `list` and indexes it. `None` means that the index
    /// cannot answer, so the caller must apply the operator.
    pub fn search_index(
        &self,
        slot: usize,
        number: u32,
        item: &Val<'a>,
        list: impl FnOnce() -> Result<Val<'a>>,
    ) -> Result<Option<bool>> {
        let known = self
            .indexes
            .borrow()
            .get(slot)
            .and_then(|lists| lists.get(&number).cloned());
        let index = match known {
            Some(index) => index,
            None => {
                let list = self.resolve(list()?)?;
                let index = Rc::new(match list.layered() {
                    // The operator uses the index that the base keeps for the whole batch.
                    Some(layered) if list.kind() == Kind::Object || layered.only_appends() => {
                        ListIndex::Unindexed
                    }
                    _ => self.build_index(list)?,
                });
                if let Some(lists) = self.indexes.borrow_mut().get_mut(slot) {
                    lists.insert(number, index.clone());
                }
                index
            }
        };
        let item = self.non_null(self.resolve(item.clone())?);
        match &*index {
            ListIndex::Items(items) if !item.is_missing() => {
                items.contains(self, &self.expand_deep(item)?).map(Some)
            }
            ListIndex::Keys(keys) => Ok(item.as_str().map(|key| keys.contains(key))),
            ListIndex::Items(_) | ListIndex::Unindexed => Ok(None),
        }
    }

    /// `item in list` or `list contains item`, without an index.
    pub fn search(&self, item: Val<'a>, operator: Operator, list: Val<'a>) -> Result<Val<'a>> {
        match operator {
            Operator::In => self.operate(item, operator, list),
            _ => self.operate(list, operator, item),
        }
    }

    /// Whether `item` is in an array that a batch shares, or `None` if its index cannot answer.
    /// `item` holds no pending references.
    pub(crate) fn search_shared(&self, list: &Val<'a>, item: &Val<'a>) -> Result<Option<bool>> {
        let Some(Layered { base, changed }) = list.layered().filter(Layered::only_appends) else {
            return Ok(None);
        };
        let is_verbatim = matches!(base, Val::Array(_, Expansion::Off));
        let Ok(index) = base.remember(vec![is_verbatim.into()], || {
            // The index serves all rows, so no row is charged for building it.
            let render = Render::new(self.settings, Val::MISSING);
            render.fuel.set(u64::MAX);
            let index = render.build_index(base.clone());
            Ok::<_, Infallible>(index.unwrap_or(ListIndex::Unindexed))
        });
        match &*index {
            ListIndex::Items(items) => {
                let appended = changed
                    .into_iter()
                    .filter_map(|position| list.item(position));
                Ok(Some(
                    items.contains(self, item)? || self.is_among(item, appended)?,
                ))
            }
            _ => Ok(None),
        }
    }

    fn build_index(&self, list: Val<'a>) -> Result<ListIndex> {
        match list.kind() {
            Kind::Object if list.struct_fields().is_none() => {
                let key = |(key, _): (Text<'_>, _)| {
                    self.charge(cost::KEEP + key.len())
                        .map(|()| key.to_string())
                };
                list.entries()
                    .map(key)
                    .collect::<Result<_>>()
                    .map(ListIndex::Keys)
            }
            Kind::Array if !self.contains_marker(&list)? => {
                let mut items = ValueSet::default();
                for (_, item) in list.iter() {
                    items.insert(self, item.detached())?;
                }
                Ok(ListIndex::Items(items))
            }
            _ => Ok(ListIndex::Unindexed),
        }
    }
}
