//! What shorthand does to a context.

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

    /// `context` with the edits. It shares all that they do not reach.
    pub fn apply<'v>(&self, context: Option<Val<'v>>) -> Result<Option<Val<'v>>> {
        if self.0.is_empty() {
            return Ok(context);
        }
        let (mut root, mut gaps) = (Draft::Shared(context.unwrap_or(Val::Null)), 0);
        for (path, value) in &self.0 {
            let place = path
                .iter()
                .try_fold(&mut root, |draft, segment| enter(draft, segment, &mut gaps))?;
            *place = Draft::Shared(
                std::mem::replace(place, Draft::NULL)
                    .finish()
                    .merge(value.clone()),
            );
        }
        Ok(Some(root.finish()))
    }

    /// The paths at which nothing of an earlier context is left.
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

/// The place of `segment` in `draft`.
fn enter<'d, 'v>(
    draft: &'d mut Draft<'v>,
    segment: &Segment,
    gaps: &mut usize,
) -> Result<&'d mut Draft<'v>> {
    match (draft, segment) {
        (Draft::Object(entries), Segment::Key(key)) => {
            Ok(entries.entry(key.clone()).or_insert(Draft::NULL))
        }
        (Draft::Array(items), Segment::Index(_) | Segment::Append | Segment::Last) => {
            let index = match segment {
                Segment::Index(index) => *index,
                Segment::Last => items.len().saturating_sub(1),
                _ => items.len(),
            };
            *gaps = gaps.saturating_add(index.saturating_sub(items.len()));
            if *gaps > MAX_GAPS {
                let message =
                    format!("the indexes of the shorthand skip more than {MAX_GAPS} items");
                return Err(Failure::Own(ErrorKind::Limit, message));
            }
            items.resize_with(items.len().max(index + 1), || Draft::NULL);
            Ok(&mut items[index])
        }
        (other, _) => {
            *other = other.opened(segment);
            enter(other, segment, gaps)
        }
    }
}

/// A value of which only the containers on the way to an edit are opened.
enum Draft<'v> {
    Shared(Val<'v>),
    Object(IndexMap<String, Draft<'v>>),
    Array(Vec<Draft<'v>>),
}

impl<'v> Draft<'v> {
    const NULL: Self = Draft::Shared(Val::Null);

    fn finish(self) -> Val<'v> {
        match self {
            Draft::Shared(value) => value,
            Draft::Object(entries) => Val::object(
                entries
                    .into_iter()
                    .map(|(key, value)| (key.into(), value.finish()))
                    .collect(),
            ),
            Draft::Array(items) => Val::array(items.into_iter().map(Draft::finish).collect()),
        }
    }

    /// The opened container that `segment` applies to. A value of another kind is dropped.
    fn opened(&self, segment: &Segment) -> Self {
        match (self, segment) {
            (Draft::Shared(value), Segment::Key(_)) => Draft::Object(
                value
                    .entries()
                    .map(|(key, value)| (key.to_string(), Draft::Shared(value)))
                    .collect(),
            ),
            (_, Segment::Key(_)) => Draft::Object(IndexMap::new()),
            (Draft::Shared(value), _) if value.kind() == Kind::Array => {
                Draft::Array(value.iter().map(|(_, item)| Draft::Shared(item)).collect())
            }
            _ => Draft::Array(Vec::new()),
        }
    }
}
