//! One way in which a shape does not fit, and which of a union's to tell.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kinds;
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use serde_json::Value;

use crate::check::shape::{Shape, ShapeKind};
use crate::constraint::Constraint;
use crate::validate::problem::listing;

#[derive(Clone)]
pub struct Misfit<'s> {
    pub span: Span,
    pub cause: Cause<'s>,
    /// The name of the union's alternative that this was judged by.
    pub alternative: Option<&'s str>,
}

#[derive(Clone)]
pub enum Cause<'s> {
    /// The types that are wanted, and those that were found.
    Kinds(Kinds, Kinds),
    /// The values that are wanted, and the one that was found if it is known.
    Values(Vec<&'s Value>, Option<Value>),
    /// A required key that the object lacks.
    Lacks(String),
    /// A message, and its cure.
    Other(String, Option<String>),
    /// A message about a key, that key, and the one that it may be a misspelling of.
    Key(String, String, Option<String>),
}

impl<'s> Misfit<'s> {
    pub fn new(span: Span, cause: Cause<'s>) -> Self {
        Self {
            span,
            cause,
            alternative: None,
        }
    }

    pub fn other(span: Span, message: impl Into<String>) -> Self {
        Self::new(span, Cause::Other(message.into(), None))
    }

    pub fn into_fault(self) -> Fault {
        let lacks = matches!(self.cause, Cause::Lacks(_));
        let mut rename = None;
        let (message, help) = match self.cause {
            Cause::Kinds(wanted, found) => (
                format!(
                    "the output schema needs {} here, not {}",
                    wanted.phrase(),
                    found.phrase()
                ),
                None,
            ),
            Cause::Values(wanted, found) => {
                let text = found.as_ref().and_then(Value::as_str);
                let near = text.and_then(|text| {
                    nearest(text, wanted.iter().filter_map(|value| value.as_str()))
                });
                rename = text.map(str::to_owned).zip(near.map(str::to_owned));
                let found = found
                    .as_ref()
                    .map_or("any value that this can have".into(), |found| {
                        truncate_for_error(&found.to_string())
                    });
                let message = format!(
                    "the output schema does not allow {found} here; it takes {}",
                    listing(&wanted)
                );
                (
                    message,
                    near.map(|near| format!("did you mean \"{near}\"?")),
                )
            }
            Cause::Lacks(key) => (
                format!("the output schema requires the key `{key}`"),
                Some(format!("add `{key}` to this object")),
            ),
            Cause::Other(message, help) => (message, help),
            Cause::Key(message, key, near) => {
                let help = near.as_ref().map(|near| format!("did you mean `{near}`?"));
                rename = Some(key).zip(near);
                (message, help)
            }
        };
        let label = self
            .alternative
            .map(|name| format!("judged as `{name}`, the closest alternative"));
        let fault =
            Fault::new(ErrorKind::Schema, self.span, message).label(label.unwrap_or_default());
        let fault = rename
            .iter()
            .fold(fault, |fault, (word, near)| fault.rename(word, near));
        help.into_iter().fold(
            if lacks { fault.among_others() } else { fault },
            Fault::help,
        )
    }
}

/// What to report when `shape` fits none of `alternatives`, each of which has its `misfits`.
pub fn closest<'s>(
    shape: &Shape,
    alternatives: &[Constraint<'s>],
    misfits: Vec<Vec<Misfit<'s>>>,
) -> Vec<Misfit<'s>> {
    let wrong_kind = |misfits: &[Misfit<'s>]| {
        misfits.iter().find_map(|misfit| match misfit.cause {
            Cause::Kinds(wanted, found) if misfit.span == shape.span => Some((wanted, found)),
            _ => None,
        })
    };
    let (others, candidates): (Vec<_>, Vec<_>) = alternatives
        .iter()
        .zip(misfits)
        .partition(|(_, misfits)| wrong_kind(misfits).is_some());
    let Some((_, first)) = candidates.first() else {
        let kinds = others.iter().filter_map(|(_, misfits)| wrong_kind(misfits));
        let (wanted, found) = kinds.fold((Kinds::NONE, Kinds::NONE), |all, (wanted, found)| {
            (all.0 | wanted, found)
        });
        return vec![Misfit::new(shape.span, Cause::Kinds(wanted, found))];
    };
    if let Some(merged) = first
        .iter()
        .find_map(|misfit| refused_by_all(misfit, candidates.iter().map(|(_, misfits)| misfits)))
    {
        return if candidates.len() == 1 {
            first.clone()
        } else {
            vec![merged]
        };
    }
    // A wrong constant directly in the object is most likely the tag of another alternative.
    let is_tag = |misfit: &&Misfit<'s>| match (&misfit.cause, &shape.kind) {
        (Cause::Values(..), ShapeKind::Object(entries, _)) => {
            entries.iter().any(|entry| entry.value.span == misfit.span)
        }
        _ => false,
    };
    let several = candidates.len() > 1;
    let best = candidates
        .into_iter()
        .min_by_key(|(_, misfits)| (misfits.iter().filter(is_tag).count(), misfits.len()));
    let Some((alternative, misfits)) = best else {
        return Vec::new();
    };
    let name = alternative
        .note("title")
        .and_then(Value::as_str)
        .filter(|_| several);
    misfits
        .into_iter()
        .map(|misfit| Misfit {
            alternative: misfit.alternative.or(name),
            ..misfit
        })
        .collect()
}

/// One misfit with the values of all alternatives, if each refuses the value that `misfit` does.
fn refused_by_all<'m, 's: 'm>(
    misfit: &Misfit<'s>,
    alternatives: impl Iterator<Item = &'m Vec<Misfit<'s>>>,
) -> Option<Misfit<'s>> {
    let Cause::Values(_, found) = &misfit.cause else {
        return None;
    };
    let mut all = Vec::new();
    for misfits in alternatives {
        let wanted = misfits.iter().find_map(|other| match &other.cause {
            Cause::Values(wanted, _) if other.span == misfit.span => Some(wanted),
            _ => None,
        })?;
        let new: Vec<_> = wanted
            .iter()
            .filter(|value| !all.contains(*value))
            .copied()
            .collect();
        all.extend(new);
    }
    Some(Misfit::new(misfit.span, Cause::Values(all, found.clone())))
}
