//! The fast path for the most common placeholder: a few keys that lead to a plain scalar. The
//! benchmark's rows "compiled" and "parsed" show the gain.
//!
//! It implements no rule of the language. Any value that it cannot write as it is goes to the
//! general path in `lookup/mod.rs`.

use clavis_core::error::Result;
use clavis_core::json::escape::LONG;
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::captured::{self, Captured};
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_core::value::search::{find, find_by};
use clavis_core::value::{Expansion, Val};
use serde_json::{Map, Value};

use crate::lookup::{FREE_KEY, FREE_SEGMENTS};
use crate::render::Render;

/// The entries of a small `serde_json` context, listed once for all of a render's lookups.
pub struct RootEntries<'a> {
    entries: [(&'a str, &'a Value); RootEntries::MAX],
}

impl<'a> RootEntries<'a> {
    const MAX: usize = 16;

    /// An empty list.
    pub const EMPTY: Self = Self {
        entries: [("", &Value::Null); Self::MAX],
    };

    /// Lists the entries of a context. The result is empty if there are too many.
    #[inline]
    pub fn of(&mut self, entries: &'a Map<String, Value>) -> &[(&'a str, &'a Value)] {
        let Some(room) = self.entries.get_mut(..entries.len()) else {
            return &[];
        };
        room.iter_mut()
            .zip(entries)
            .for_each(|(entry, (key, value))| *entry = (key, value));
        room
    }
}

#[inline(always)]
fn key_of<'s>(segment: &'s PathSegment<'_>) -> Option<&'s str> {
    if let PathSegment::Key(key) = segment {
        Some(&**key).filter(|key| key.len() <= FREE_KEY)
    } else {
        None
    }
}

/// Writes `value` if no rule could apply to it, and says whether it did.
#[inline(always)]
fn write_scalar<S: Sink + ?Sized>(out: &mut S, value: &Captured<'_>) -> bool {
    match *value {
        Captured::String(text) if text.len() < LONG => out.string(text),
        Captured::Int(int) => out.number(&Number::Int(int)),
        Captured::Uint(uint) => out.number(&Number::Uint(uint)),
        Captured::Float(float) if float.is_finite() => out.number(&Number::Float(float)),
        Captured::Bool(bool) => out.bool(bool),
        _ => return false,
    }
    true
}

/// [`write_scalar`], kept out of line so that `fill` stays small.
#[inline(never)]
fn write_captured<S: Sink + ?Sized>(out: &mut S, value: &Captured<'_>) -> bool {
    write_scalar(out, value)
}

impl<'a> Render<'a> {
    #[inline(always)]
    fn scalar<'v>(
        &'v self,
        from: Option<&'v Val<'a>>,
        segments: &[PathSegment<'_>],
    ) -> Option<Captured<'v>> {
        if segments.len() > FREE_SEGMENTS || self.reads.is_some() {
            return None;
        }
        let mut segments = segments.iter();
        let mut value = from.unwrap_or(&self.root);
        let mut expansion = Expansion::Pending;
        let text = loop {
            match value {
                Val::JsonObject(entries, own) => {
                    let key = key_of(segments.next()?)?;
                    let mut json = match self.root_entries {
                        root_entries if from.is_none() && !root_entries.is_empty() => {
                            find_by(root_entries, key, |(name, _)| name)?.1
                        }
                        _ => find(entries, key)?,
                    };
                    for segment in segments {
                        json = find(json.as_object()?, key_of(segment)?)?;
                    }
                    expansion = expansion.min(*own);
                    match json {
                        Value::String(text) => break text.as_str(),
                        Value::Number(number) => {
                            return Captured::number(&Number::from_json(number));
                        }
                        _ => return json.as_bool().map(Captured::Bool),
                    }
                }
                Val::CapturedObject(entries, own) => {
                    let mut found = captured::find(entries, key_of(segments.next()?)?)?;
                    for segment in segments {
                        let Captured::Object(entries) = found else {
                            return None;
                        };
                        found = captured::find(entries, key_of(segment)?)?;
                    }
                    expansion = expansion.min(*own);
                    match *found {
                        Captured::String(text) => break text,
                        other => return Some(other),
                    }
                }
                Val::Object(container, own) => {
                    value = container.find(key_of(segments.next()?)?)?;
                    expansion = expansion.min(*own);
                }
                _ if segments.len() > 0 => return None,
                Val::String(text, own) => {
                    expansion = expansion.min(*own);
                    break &**text;
                }
                Val::Number(number) => return Captured::number(number),
                Val::Bool(bool) => return Some(Captured::Bool(*bool)),
                _ => return None,
            }
        };
        (text.len() < LONG
            && !(expansion == Expansion::Pending && self.find_marker(text).is_some()))
        .then_some(Captured::String(text))
    }

    /// The scalar that was stored for the current site when the context was serialized.
    #[inline(always)]
    fn captured_scalar(&self) -> Option<&Captured<'a>> {
        let scalar = self.scalars.get(self.site() as usize);
        scalar.filter(|scalar| !matches!(scalar, Captured::Unread))
    }

    /// Looks up `segments` and writes the result as [`value`](Self::value) does. The path starts at
    /// the context, or else at `from`, which is a value with its name for errors.
    pub fn fill<S: Sink + ?Sized>(
        &self,
        out: &mut S,
        from: Option<(&Val<'a>, &str)>,
        segments: &[PathSegment<'_>],
        spelling: &str,
    ) -> Result<bool> {
        match self.captured_scalar() {
            Some(scalar) if write_captured(out, scalar) => self.check(out).map(|()| true),
            _ => self.fill_by_path(out, from, segments, spelling),
        }
    }

    #[inline(never)]
    fn fill_by_path<S: Sink + ?Sized>(
        &self,
        out: &mut S,
        from: Option<(&Val<'a>, &str)>,
        segments: &[PathSegment<'_>],
        spelling: &str,
    ) -> Result<bool> {
        match self.scalar(from.map(|(from, _)| from), segments) {
            Some(scalar) if write_scalar(out, &scalar) => self.check(out).map(|()| true),
            _ => self.value(out.as_dyn(), self.general(from, segments)?, spelling),
        }
    }

    /// Like [`fill`](Self::fill), for a placeholder inside text.
    pub fn fill_text<S: TextSink + ?Sized>(
        &self,
        out: &mut S,
        from: Option<(&Val<'a>, &str)>,
        segments: &[PathSegment<'_>],
        spelling: &str,
    ) -> Result<()> {
        let scalar = match self.captured_scalar() {
            Some(scalar) => Some(*scalar),
            None => self.scalar(from.map(|(from, _)| from), segments),
        };
        match scalar {
            Some(Captured::String(text)) if text.len() < LONG => out.piece(text),
            Some(Captured::Int(int)) => out.digits(&Number::Int(int)),
            Some(Captured::Uint(uint)) => out.digits(&Number::Uint(uint)),
            _ => return self.piece(out.as_text(), self.general(from, segments)?, spelling),
        }
        self.check(out)
    }

    #[cold]
    fn general(
        &self,
        from: Option<(&Val<'a>, &str)>,
        segments: &[PathSegment<'_>],
    ) -> Result<Val<'a>> {
        from.map_or_else(
            || self.read(segments),
            |(from, base)| self.walk(from, base, segments),
        )
    }
}
