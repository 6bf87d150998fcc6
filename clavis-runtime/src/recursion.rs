//! Expands the placeholders inside the context's own strings, which are called references.

use std::ops::Range;

use clavis_core::cursor::{Cursor, Link};
use clavis_core::dialect::{Grammar, OnMissing};
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::json::swar;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_core::value::{Expansion, Val};

use crate::render::{Render, cost};

/// A placeholder that was found in a context string.
struct Reference<'t> {
    span: Range<usize>,
    links: Vec<Link<'t>>,
    required: bool,
    raw: bool,
}

/// What a start marker in a context string turned out to be.
enum MarkerUse<'t> {
    Reference(Reference<'t>),
    /// The marker is escaped by this doubled character.
    Escape(Range<usize>),
}

impl<'a> Render<'a> {
    /// Where the next start marker is.
    #[inline]
    pub(crate) fn find_marker(&self, text: &str) -> Option<usize> {
        find_marker(text.as_bytes(), self.settings.start.as_bytes())
    }

    /// The first reference or escape at or after `from`.
    fn next_reference<'t>(
        &'t self,
        text: &'t str,
        mut from: usize,
    ) -> Result<Option<MarkerUse<'t>>> {
        let settings = self.settings;
        let first = settings.start.chars().next().unwrap_or_default();
        let searched = from;
        while let Some(at) = self.find_marker(&text[from..]).map(|at| from + at) {
            let next = at + first.len_utf8();
            if let (Some(true), Some(escape)) =
                (settings.escape, settings.doubled(text, searched, at))
            {
                return Ok(Some(MarkerUse::Escape(escape)));
            }
            let inside = at + settings.start.len();
            let mut cursor = Cursor {
                text,
                at: inside,
                end: &settings.end,
                wide_names: true,
            };
            let reference = self.parse_reference(&mut cursor, at);
            self.charge(cost::VISIT + (cursor.at - at) * 2 * cost::BYTE)?;
            match reference {
                Some(reference) => return Ok(Some(MarkerUse::Reference(reference))),
                None if settings.rules.grammar == Grammar::Dotted => from = cursor.at,
                None => from = next,
            }
        }
        Ok(None)
    }

    fn parse_reference<'t>(&self, cursor: &mut Cursor<'t>, start: usize) -> Option<Reference<'t>> {
        if self.settings.rules.grammar == Grammar::Dotted {
            let links = cursor.dotted()?.into_iter().map(Link::Fixed).collect();
            return Some(Reference {
                span: start..cursor.at,
                links,
                required: false,
                raw: false,
            });
        }
        let raw = cursor.eat_spaced("{");
        let required = cursor.eat_spaced("+");
        cursor.skip_space();
        let links = cursor.path(false).filter(|links| !links.is_empty())?;
        let closed = (!raw || cursor.eat_spaced("}")) && cursor.eat_spaced(cursor.end);
        closed.then_some(Reference {
            span: start..cursor.at,
            links,
            required,
            raw,
        })
    }

    /// Looks up a reference in `text` and passes its value to `then`. Reaching `text` again during
    /// that call is a cycle. A missing value is first replaced as `on_missing` says.
    fn with_reference<T>(
        &self,
        text: &str,
        reference: Reference<'_>,
        then: &mut dyn FnMut(Val<'a>) -> Result<T>,
    ) -> Result<T> {
        let spelling = &text[reference.span.clone()];
        self.push_chain(text, spelling)?;
        let result = self.look_up(reference, spelling).and_then(then);
        self.chain.borrow_mut().pop();
        result
    }

    fn push_chain(&self, text: &str, spelling: &str) -> Result<()> {
        let mut chain = self.chain.borrow_mut();
        let address = text.as_ptr().addr();
        if let Some(start) = chain.iter().position(|(known, _)| *known == address) {
            return Err(cycle_error(&chain[start..]));
        }
        if chain.len() >= self.settings.limits.max_depth {
            return Err(self.settings.limits.too_deep("a chain of references"));
        }
        chain.push((address, truncate_for_error(spelling)));
        self.charge_steps(1 + chain.len().min(24))
    }

    fn look_up(&self, reference: Reference<'_>, spelling: &str) -> Result<Val<'a>> {
        let fails = reference.required || self.settings.on_missing == OnMissing::Error;
        // A computed key is data, which an error must not quote.
        let mut records_cause = fails;
        let mut segments = Vec::with_capacity(reference.links.len());
        let mut missing_key = None;
        for link in reference.links {
            match link {
                Link::Fixed(segment) => segments.push(segment),
                Link::Computed(path) => {
                    records_cause = false;
                    match self.segment_of(self.read_from(&self.root, &path, fails)?)? {
                        Ok(segment) => segments.push(segment),
                        Err(missing) => missing_key = missing_key.or(Some(missing)),
                    }
                }
            }
        }
        let root = if reference.raw {
            self.root.clone().verbatim()
        } else {
            self.root.clone()
        };
        let value =
            missing_key.map_or_else(|| self.read_from(&root, &segments, records_cause), Ok)?;
        match reference.required {
            true => self.required(self.non_null(value), spelling),
            false => self.or_substitute(self.non_null(value), spelling),
        }
    }

    /// The reference in `text`, if `text` consists of nothing else.
    fn whole_reference<'t>(&'t self, text: &'t str) -> Result<Option<Reference<'t>>> {
        if !text.starts_with(&*self.settings.start) || !text.ends_with(&*self.settings.end) {
            return Ok(None);
        }
        Ok(match self.next_reference(text, 0)? {
            Some(MarkerUse::Reference(reference)) if reference.span == (0..text.len()) => {
                Some(reference)
            }
            _ => None,
        })
    }

    /// Expands a context string that contains a marker, and writes it as a whole value. `false`
    /// means that it is left out.
    pub(crate) fn expand_value(&self, out: &mut dyn Sink, text: &str) -> Result<bool> {
        if let Some(reference) = self.whole_reference(text)? {
            return self.with_reference(text, reference, &mut |value| self.put(out, &value));
        }
        out.fixed("\"");
        self.expand_text(out.as_text(), text)?;
        out.fixed("\"");
        Ok(true)
    }

    /// Writes a context string inside text.
    pub(crate) fn expand_text(&self, out: &mut dyn TextSink, text: &str) -> Result<()> {
        let mut copied = 0;
        let mut from = 0;
        while let Some(found) = self.next_reference(text, from)? {
            let span = match &found {
                MarkerUse::Reference(Reference { span, .. }) | MarkerUse::Escape(span) => {
                    span.clone()
                }
            };
            self.write_piece(out, &text[copied..span.start])?;
            (copied, from) = (span.end, span.end);
            match found {
                MarkerUse::Escape(_) => from += self.settings.start.len(),
                MarkerUse::Reference(reference) => {
                    self.with_reference(text, reference, &mut |value| self.put_text(out, &value))?;
                }
            }
        }
        self.write_piece(out, &text[copied..])
    }

    /// Expands a value that is a context string. The members of a container stay as they are.
    #[inline]
    pub fn resolve(&self, value: Val<'a>) -> Result<Val<'a>> {
        match &value {
            Val::String(_, Expansion::Pending) => self.resolve_string(value),
            Val::Number(Number::Digits(digits)) => self.charge(digits.len()).map(|()| value),
            _ if self.settings.rules.object_ids => Ok(self.object_id(&value).unwrap_or(value)),
            _ => Ok(value),
        }
    }

    fn resolve_string(&self, value: Val<'a>) -> Result<Val<'a>> {
        let text = value.as_str().unwrap_or_default();
        self.charge(cost::scan(text.len()))?;
        if self.find_marker(text).is_none() {
            return Ok(value.verbatim());
        }
        match self.whole_reference(text)? {
            Some(reference) => self.with_reference(text, reference, &mut |to| self.resolve(to)),
            None => self.text(|out| self.expand_text(out, text)),
        }
    }

    /// Expands a value at every depth.
    pub(crate) fn expand_deep(&self, value: Val<'a>) -> Result<Val<'a>> {
        let value = self.resolve(value)?;
        if self.settings.recursive && value.members().is_some() && self.contains_marker(&value)? {
            return self.build(0, |out| self.put(out, &value).map(drop));
        }
        Ok(value.verbatim())
    }

    /// Whether anything in `value` would change if it were expanded.
    pub(crate) fn contains_marker(&self, value: &Val<'a>) -> Result<bool> {
        self.charge(cost::VISIT + cost::scan(value.as_str().map_or(0, str::len)))?;
        match value {
            Val::String(text, expansion) => {
                Ok(*expansion == Expansion::Pending && self.find_marker(text).is_some())
            }
            _ if value.members().is_none() => Ok(false),
            _ => self.nested(|| {
                for (_, member) in value.iter() {
                    if self.contains_marker(&member)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }),
        }
    }

    /// The string of `{"$oid": "…"}`, in a dialect with the rule `object_ids`.
    pub(crate) fn object_id(&self, value: &Val<'a>) -> Option<Val<'a>> {
        let wrapped = self.settings.rules.object_ids && value.members() == Some(1);
        value
            .get("$oid")
            .filter(|id| wrapped && id.kind() == Kind::String)
            .map(Val::verbatim)
    }
}

/// Whether a text of at most 16 bytes holds `byte`. Two overlapping words cover it.
#[inline(always)]
fn short_contains(text: &[u8], byte: u8) -> bool {
    let holds = |word: u64| swar::equal(word, byte) != 0;
    if let (Some(head), Some(tail)) = (text.first_chunk(), text.last_chunk()) {
        holds(u64::from_le_bytes(*head)) | holds(u64::from_le_bytes(*tail))
    } else if let (Some(head), Some(tail)) = (text.first_chunk(), text.last_chunk()) {
        holds(u64::from(u32::from_le_bytes(*head)) << 32 | u64::from(u32::from_le_bytes(*tail)))
    } else {
        text.iter().fold(false, |found, own| found | (*own == byte))
    }
}

/// The offset of the first `marker` in `text`.
#[inline]
pub(crate) fn find_marker(text: &[u8], marker: &[u8]) -> Option<usize> {
    if text.len() <= 16 && !short_contains(text, *marker.first()?) {
        return None;
    }
    search(text, marker)
}

fn search(text: &[u8], marker: &[u8]) -> Option<usize> {
    // Setting up `memmem` costs as much as a few searches for the first byte, so try those first.
    let mut from = 0;
    for _ in 0..4 {
        from += memchr::memchr(marker[0], &text[from..])?;
        if text[from..].starts_with(marker) {
            return Some(from);
        }
        from += 1;
    }
    Some(from + memchr::memmem::find(&text[from..], marker)?)
}

#[cold]
fn cycle_error(cycle: &[(usize, String)]) -> Error {
    const MAX_LINKS: usize = 8;
    let mut links: Vec<&str> = cycle
        .iter()
        .take(MAX_LINKS)
        .map(|(_, spelling)| &**spelling)
        .collect();
    links.push(if cycle.len() > MAX_LINKS {
        "…"
    } else {
        links[0]
    });
    Error::new(
        ErrorKind::Cycle,
        format!("references form a cycle: {}", links.join(" -> ")),
    )
    .with_help(
        "if the context's text is data and not a template, set `strict` or `recursive = false`"
            .to_owned(),
    )
}
