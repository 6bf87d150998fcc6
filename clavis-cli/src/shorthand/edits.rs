//! Applies the assignments of shorthand and `--set` to a context.

use std::collections::HashSet;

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
        (EditedValue::Object(entries), Segment::Key(key)) => {
            Ok(entries.entry(key.clone()).or_insert(EditedValue::NULL))
        }
        (EditedValue::Array(items), Segment::Index(_) | Segment::Append | Segment::Last) => {
            let index = match segment {
                Segment::Index(index) => *index,
                Segment::Last => items.len().saturating_sub(1),
                _ => items.len(),
            };
            *gaps = gaps.saturating_add(index.saturating_sub(items.len()));
            if *gaps > MAX_GAPS {
                let message =
                    format!("the indexes of the shorthand skip more than {MAX_GAPS} items");
                return Err(Failure::Command(ErrorKind::Limit, message));
            }
            items.resize_with(items.len().max(index + 1), || EditedValue::NULL);
            Ok(&mut items[index])
        }
        (other, _) => {
            *other = other.opened(segment);
            enter(other, segment, gaps)
        }
    }
}

/// A value that is being edited. A `Val` is immutable, so each container on the path of an edit is
/// copied into a mutable form once, and all the others stay shared.
enum EditedValue<'v> {
    Shared(Val<'v>),
    Object(IndexMap<String, EditedValue<'v>>),
    Array(Vec<EditedValue<'v>>),
}

impl<'v> EditedValue<'v> {
    const NULL: Self = EditedValue::Shared(Val::Null);

    fn finish(self) -> Val<'v> {
        match self {
            EditedValue::Shared(value) => value,
            EditedValue::Object(entries) => Val::object(
                entries
                    .into_iter()
                    .map(|(key, value)| (key.into(), value.finish()))
                    .collect(),
            ),
            EditedValue::Array(items) => {
                Val::array(items.into_iter().map(EditedValue::finish).collect())
            }
        }
    }

    /// A mutable copy of this container, for `segment` to index. A value of the wrong type becomes an
    /// empty one.
    fn opened(&self, segment: &Segment) -> Self {
        match (self, segment) {
            (EditedValue::Shared(value), Segment::Key(_)) => EditedValue::Object(
                value
                    .entries()
                    .map(|(key, value)| (key.to_string(), EditedValue::Shared(value)))
                    .collect(),
            ),
            (_, Segment::Key(_)) => EditedValue::Object(IndexMap::new()),
            (EditedValue::Shared(value), _) if value.kind() == Kind::Array => EditedValue::Array(
                value
                    .iter()
                    .map(|(_, item)| EditedValue::Shared(item))
                    .collect(),
            ),
            _ => EditedValue::Array(Vec::new()),
        }
    }
}
