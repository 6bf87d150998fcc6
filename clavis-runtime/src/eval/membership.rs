//! `x in list` inside a loop that does not change the list. The list is evaluated and indexed
//! once, so that all the tests together take linear time.

use std::collections::BTreeMap;
use std::rc::Rc;

use clavis_core::error::Result;
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;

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
                let index = Rc::new(self.build_index(self.resolve(list()?)?)?);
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
