//! Applies the assignments of shorthand and `--set` to a context.

use std::collections::{BTreeMap, HashSet};

use clavis::ErrorKind;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::{PathSegment, spell};
use indexmap::IndexMap;

use crate::failure::{Failure, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    Key(String),
    Index(usize),
    /// `[]`: a new item.
    Append,
    /// The item that the last `[]` here made.
    Last,
}

/// Values with the paths that they go to, in order.
#[derive(Default)]
pub struct Edits(Vec<(Vec<Segment>, Val<'static>)>);

/// How many nulls may fill the gaps before indexes, in all.
const MAX_GAPS: usize = 100_000;

impl Edits {
    pub fn push(&mut self, path: Vec<Segment>, value: Val<'static>) {
        self.0.push((path, value));
    }

    /// Prepares the values for a batch. See [`Val::share`].
    pub fn share(&mut self) {
        self.0.iter_mut().for_each(|(_, value)| value.share());
    }

    /// Applies the edits to `context`. Unchanged parts are shared, not copied.
    pub fn apply<'v>(&self, context: Option<Val<'v>>) -> Result<Option<Val<'v>>> {
        if self.0.is_empty() {
            return Ok(context);
        }
        let (mut root, mut gaps) = (EditedValue::Shared(context.unwrap_or(Val::Null)), 0);
        for (path, value) in &self.0 {
            let place = path
                .iter()
                .try_fold(&mut root, |value, segment| enter(value, segment, &mut gaps))?;
            *place = EditedValue::Shared(
                std::mem::replace(place, EditedValue::NULL)
                    .finish()
                    .merge(value.clone()),
            );
        }
        Ok(Some(root.finish()))
    }

    /// The paths whose values the edits replace completely.
    pub fn replaced_paths(&self) -> HashSet<String> {
        let key = |segment: &Segment| match segment {
            Segment::Key(key) => Some(PathSegment::Key(key.clone().into())),
            _ => None,
        };
        let replacing = self
            .0
            .iter()
            .filter(|(_, value)| value.kind() != Kind::Object);
        replacing
            .filter_map(|(path, _)| {
                Some(spell(
                    "",
                    &path.iter().map(key).collect::<Option<Vec<_>>>()?,
                ))
            })
            .collect()
    }
}

/// The member of `value` at `segment`, which is created if it does not exist.
fn enter<'d, 'v>(
    value: &'d mut EditedValue<'v>,
    segment: &Segment,
    gaps: &mut usize,
) -> Result<&'d mut EditedValue<'v>> {
    match (value, segment) {
        (EditedValue::Object { under, changes }, Segment::Key(key)) => {
            let earlier = || EditedValue::Shared(under.get(key).unwrap_or(Val::Null));
            Ok(changes.entry(key.clone()).or_insert_with(earlier))
        }
        (
            EditedValue::Array { under, changes },
            Segment::Index(_) | Segment::Append | Segment::Last,
        ) => {
            let edited = changes.last_key_value().map_or(0, |(last, _)| last + 1);
            let length = under.members().unwrap_or(0).max(edited);
            let index = match segment {
                Segment::Index(index) => *index,
                Segment::Last => length.saturating_sub(1),
                _ => length,
            };
            *gaps = gaps.saturating_add(index.saturating_sub(length));
            if *gaps > MAX_GAPS {
                let message =
                    format!("the indexes of the shorthand skip more than {MAX_GAPS} items");
                return Err(Failure::Command(ErrorKind::Limit, message));
            }
            let earlier = || EditedValue::Shared(under.item(index).unwrap_or(Val::Null));
            Ok(changes.entry(index).or_insert_with(earlier))
        }
        (other, _) => {
            *other = other.opened(segment);
            enter(other, segment, gaps)
        }
    }
}

/// A value that is being edited. A `Val` is immutable, so each container on the path of an edit
/// collects its changes beside the earlier value.
enum EditedValue<'v> {
    Shared(Val<'v>),
    Object {
        under: Val<'v>,
        changes: IndexMap<String, EditedValue<'v>>,
    },
    Array {
        under: Val<'v>,
        changes: BTreeMap<usize, EditedValue<'v>>,
    },
}

impl<'v> EditedValue<'v> {
    const NULL: Self = EditedValue::Shared(Val::Null);

    fn finish(self) -> Val<'v> {
        match self {
            EditedValue::Shared(value) => value,
            EditedValue::Object { under, changes } => {
                let entries = changes
                    .into_iter()
                    .map(|(key, value)| (key.into(), value.finish()));
                under.with_entries(entries.collect())
            }
            EditedValue::Array { under, changes } => {
                let items = changes
                    .into_iter()
                    .map(|(index, item)| (index, item.finish()));
                under.with_items(items.collect())
            }
        }
    }

    /// This value as a container for `segment` to index. A value of the wrong type becomes an empty one.
    fn opened(&self, segment: &Segment) -> Self {
        let under = |kind| match self {
            EditedValue::Shared(value) if value.kind() == kind => value.clone(),
            _ => Val::Null,
        };
        match segment {
            Segment::Key(_) => EditedValue::Object {
                under: under(Kind::Object),
                changes: IndexMap::new(),
            },
            _ => EditedValue::Array {
                under: under(Kind::Array),
                changes: BTreeMap::new(),
            },
        }
    }
}
