//! What a condition, `size`, `type` and `exists` need of a value: a scalar, or a container's
//! type and length.

use clavis_core::error::Result;
use clavis_core::json::builder::ValueBuilder;
use clavis_core::json::serializer::{NonFinite, serialize_into};
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::field::Field;
use crate::typed::methods::AnyField;

/// For a type that can be serialized.
pub trait Visible<'a>: Sized {
    /// `?`: the value, unless it is null.
    fn optional(self, render: &Render<'_>) -> Result<Self>;

    /// A scalar as it is, and a container as its type and length.
    fn summary(self, render: &Render<'_>) -> Result<Val<'a>>;

    /// The whole value.
    fn visible(self, render: &Render<'_>) -> Result<Val<'a>>;
}

impl<'a, T: Serialize + ?Sized> Visible<'a> for Field<'a, T> {
    #[inline]
    fn optional(self, render: &Render<'_>) -> Result<Self> {
        Ok(if self.summary(render)?.is_null_or_missing() {
            Field(None)
        } else {
            self
        })
    }

    #[inline]
    fn summary(self, render: &Render<'_>) -> Result<Val<'a>> {
        let Some(value) = self.0 else {
            return Ok(Val::MISSING);
        };
        let mut summary = Summary {
            scalar: ValueBuilder::new(),
            kind: None,
            depth: 0,
            members: 0,
        };
        serialize_into(
            value,
            &mut summary,
            &render.settings.limits,
            NonFinite::Keep,
        )?;
        Ok(match summary.kind {
            Some(kind) => Val::Summary(kind, summary.members),
            None => summary.scalar.finish()?.unwrap_or(Val::MISSING).verbatim(),
        })
    }

    fn visible(self, render: &Render<'_>) -> Result<Val<'a>> {
        self.val(render)
    }
}

/// For any other type, in a condition. Its methods take a reference, so rustc tries [`Visible`] first.
pub trait Opaque: Copy {
    /// `?`: the value, which is not null.
    fn optional(&self, _: &Render<'_>) -> Result<Self> {
        Ok(*self)
    }

    /// An object that is not empty, if the value is there.
    fn summary(&self, render: &Render<'_>) -> Result<Val<'static>>;

    /// Nothing.
    fn visible(&self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(Val::MISSING)
    }
}

impl<T: ?Sized> Opaque for Field<'_, T> {
    #[inline]
    fn summary(&self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(self
            .0
            .map_or(Val::MISSING, |_| Val::Summary(Kind::Object, 1)))
    }
}

/// Counts the members of a container. The serializer sends brackets apart from other text, and a
/// comma before every member.
struct Summary {
    scalar: ValueBuilder<Val<'static>>,
    kind: Option<Kind>,
    depth: usize,
    members: usize,
}

impl Summary {
    #[inline]
    fn scalar(&mut self, write: impl FnOnce(&mut ValueBuilder<Val<'static>>)) {
        if self.kind.is_none() {
            write(&mut self.scalar);
        }
    }
}

impl TextSink for Summary {
    fn piece(&mut self, _: &str) {}

    fn size(&self) -> usize {
        0
    }

    fn as_text(&mut self) -> &mut dyn TextSink {
        self
    }
}

impl Sink for Summary {
    #[inline]
    fn fixed(&mut self, json: &str) {
        match json {
            "[" | "{" => {
                self.kind.get_or_insert(if json == "[" {
                    Kind::Array
                } else {
                    Kind::Object
                });
                self.depth += 1;
            }
            _ if json.starts_with([']', '}']) => self.depth -= json.len(),
            _ => self.scalar(|scalar| scalar.fixed(json)),
        }
    }

    fn comma(&mut self) {
        self.members += usize::from(self.depth == 1);
    }

    fn retract(&mut self, _: usize) {}

    fn string(&mut self, text: &str) {
        self.scalar(|scalar| scalar.string(text));
    }

    fn name(&mut self, text: &'static str) {
        self.scalar(|scalar| scalar.name(text));
    }

    fn key(&mut self, _: &str) {
        // An enum's variant is the one key that comes without a comma.
        self.members = self.members.max(1);
    }

    #[inline]
    fn number(&mut self, number: &Number<'_>) {
        self.scalar(|scalar| scalar.number(number));
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}
