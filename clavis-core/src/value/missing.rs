//! Why a value is missing, and the error that says so.

use std::sync::Arc;

use crate::error::{Error, ErrorKind};
use crate::suggest::{nearest, truncate_for_error};
use crate::value::Val;
use crate::value::kind::Kind;
use crate::value::path::{PathSegment, spell};

/// Why a value is missing.
pub enum MissingCause<'a> {
    /// A lookup failed.
    Lookup {
        /// The whole path.
        path: String,
        /// The start of the path that was found.
        reached: String,
        /// The value at `reached`.
        parent: Val<'a>,
        /// The segment that `parent` lacks. It is `None` for a computed one, which is data that an
        /// error must not quote.
        segment: Option<PathSegment<'static>>,
    },
    /// A `$let` name stands for this placeholder, which was missing.
    Binding(&'a str),
}

impl<'a> Val<'a> {
    /// The missing value of the path `segments` below `base`, where `parent` lacks the segment at
    /// the position `failed`.
    #[cold]
    pub fn missing_at(
        base: &str,
        segments: &[PathSegment<'_>],
        failed: usize,
        parent: Self,
    ) -> Self {
        let segment = match segments[failed].resolved(parent.kind() == Kind::Object) {
            PathSegment::Key(key) => PathSegment::Key(truncate_for_error(&key).into()),
            position => position.into_owned(),
        };
        Val::Missing(Some(Arc::new(MissingCause::Lookup {
            path: spell(base, segments),
            reached: spell(base, &segments[..failed]),
            parent,
            segment: Some(segment),
        })))
    }

    /// The missing value of a computed key or index of `parent`, which errors call `base`.
    #[cold]
    pub fn missing_computed(base: &str, parent: Self) -> Self {
        Val::Missing(Some(Arc::new(MissingCause::Lookup {
            path: format!("{base}[…]"),
            reached: base.to_owned(),
            parent,
            segment: None,
        })))
    }

    /// The error for this missing value, which the placeholder `spelling` asked for.
    #[cold]
    pub fn missing_error(&self, spelling: &str) -> Error {
        let cause = if let Val::Missing(cause) = self {
            cause.as_deref()
        } else {
            None
        };
        let Some(MissingCause::Lookup {
            path,
            reached,
            parent,
            segment,
        }) = cause
        else {
            let message = format!("`{}` has no value", truncate_for_error(spelling));
            return Error::new(ErrorKind::MissingKey, message);
        };
        let reached = match reached.as_str() {
            "" => "the context".into(),
            _ => format!("`{}`", truncate_for_error(reached)),
        };
        let mut near = None;
        let reason = match (segment, parent.kind(), parent.members()) {
            (Some(PathSegment::Key(key)), Kind::Object, _) => {
                let keys: Vec<_> = parent.entries().map(|(key, _)| key).collect();
                near = nearest(key, keys.iter().map(|key| &**key)).map(truncate_for_error);
                format!("has no key `{}`", &**key)
            }
            (None, Kind::Object, _) => "has no such key".into(),
            (Some(PathSegment::Key(_)), kind, _) => format!("is {}", kind.phrase()),
            (_, Kind::Array, Some(1)) => "has 1 item".into(),
            (_, Kind::Array, Some(length)) => format!("has {length} items"),
            (Some(_), Kind::String, _) => "is too short for that index".into(),
            (_, kind, _) => format!("is {}", kind.phrase()),
        };
        let message = format!(
            "`{}` is missing: {reached} {reason}",
            truncate_for_error(path)
        );
        Error::new(ErrorKind::MissingKey, message)
            .with_help(near.map(|near| format!("did you mean `{near}`?")))
    }

    /// The result of an operation on this missing value. It forgets the placeholder of a `$let`
    /// name, because the mode `ignore` must not print that in place of the result.
    pub fn propagated(self) -> Self {
        match &self {
            Val::Missing(Some(cause)) if matches!(**cause, MissingCause::Binding(_)) => {
                Val::MISSING
            }
            _ => self,
        }
    }
}
