//! Recursion: the references inside the context's own strings.

use std::ops::Range;

use crate::reference::Link;
use crate::render::cost;
use crate::{Cursor, Error, ErrorKind, Grammar, Kind, OnMissing, Render, Result, Sink, Step};
use crate::{TextSink, Val, brief};

/// A placeholder that was found in a context string.
struct Reference<'t> {
    span: Range<usize>,
    links: Vec<Link<'t>>,
    required: bool,
    raw: bool,
}

/// What stands at a start marker.
enum Found<'t> {
    Reference(Reference<'t>),
    /// The marker is escaped by this doubled character.
    Escape(Range<usize>),
}

const CYCLE: &str = "references form a cycle: ";

impl<'a> Render<'a> {
    /// Where the next start marker is.
    #[inline]
    pub(crate) fn find_marker(&self, text: &str) -> Option<usize> {
        let (marker, text) = (self.settings.start.as_bytes(), text.as_bytes());
        let first = *marker.first()?;
        if text.len() <= 16 && !short_holds(text, first) {
            return None;
        }
        find_marker(text, marker)
    }

    /// The first reference or escape at or after `from`.
    fn next_reference<'t>(&'t self, text: &'t str, mut from: usize) -> Result<Option<Found<'t>>> {
        let settings = self.settings;
        let first = settings.start.chars().next().unwrap_or_default();
        let searched = from;
        while let Some(at) = self.find_marker(&text[from..]).map(|at| from + at) {
            let next = at + first.len_utf8();
            if let (Some(true), Some(escape)) =
                (settings.escape, settings.doubled(text, searched, at))
            {
                return Ok(Some(Found::Escape(escape)));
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
                Some(reference) => return Ok(Some(Found::Reference(reference))),
                None if settings.rules.grammar == Grammar::Dotted => from = cursor.at,
                None => from = next,
            }
        }
        Ok(None)
    }

    fn parse_reference<'t>(&self, cursor: &mut Cursor<'t>, start: usize) -> Option<Reference<'t>> {
        if self.settings.rules.grammar == Grammar::Dotted {
            let links = cursor.dotted()?.into_iter().map(Link::Step).collect();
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

    /// Looks up a reference of `text` and hands its value to `then`, during which reaching `text`
    /// again is a cycle. A missing value has been turned into what the mode gives for it.
    fn with_reference<T>(
        &self,
        text: &str,
        reference: Reference<'_>,
        then: &mut dyn FnMut(Val<'a>) -> Result<T>,
    ) -> Result<T> {
        let spelling = &text[reference.span.clone()];
        self.push_chain(text)?;
        let result = self.look_up(reference, spelling).and_then(then);
        self.chain.borrow_mut().pop();
        result.map_err(|error| through(error, spelling))
    }

    fn push_chain(&self, text: &str) -> Result<()> {
        let (mut chain, address) = (self.chain.borrow_mut(), text.as_ptr().addr());
        if chain.contains(&address) {
            return Err(Error::new(ErrorKind::Cycle, CYCLE));
        }
        if chain.len() >= self.settings.limits.max_depth {
            return Err(self.settings.limits.too_deep("a chain of references"));
        }
        chain.push(address);
        self.steps(1 + chain.len().min(24))
    }

    fn look_up(&self, reference: Reference<'_>, spelling: &str) -> Result<Val<'a>> {
        let on_missing = self.settings.on_missing;
        let fails = reference.required || on_missing == OnMissing::Error;
        let mut steps = Vec::with_capacity(reference.links.len());
        let mut missing_key = None;
        for link in reference.links {
            let step = match link {
                Link::Step(step) => Ok(step),
                Link::Path(path) => self.key_at(&path, fails)?,
            };
            match step {
                Ok(step) => steps.push(step),
                Err(missing) => missing_key = missing_key.or(Some(missing)),
            }
        }
        let root = self.root.clone().inside(!reference.raw);
        let value = missing_key.map_or_else(|| self.read_from(&root, &steps, fails), Ok)?;
        Ok(match (self.present(value), on_missing) {
            (value @ Val::Missing(_), _) if fails => return Err(value.missing_error(spelling)),
            (Val::Missing(_), OnMissing::Ignore) => Val::string(spelling.to_owned()),
            (Val::Missing(_), OnMissing::Empty) => Val::text(""),
            (value, _) => value,
        })
    }

    fn key_at(&self, path: &[Step<'_>], explain: bool) -> Result<Result<Step<'a>, Val<'a>>> {
        self.step_of(self.read_from(&self.root, path, explain)?)
    }

    /// The reference that is all of `text`.
    fn whole_reference<'t>(&'t self, text: &'t str) -> Result<Option<Reference<'t>>> {
        if !text.starts_with(&*self.settings.start) || !text.ends_with(&*self.settings.end) {
            return Ok(None);
        }
        Ok(match self.next_reference(text, 0)? {
            Some(Found::Reference(reference)) if reference.span == (0..text.len()) => {
                Some(reference)
            }
            _ => None,
        })
    }

    /// Writes a live string that holds a marker as a whole value, and says whether it gave one.
    pub(crate) fn expand_value(&self, out: &mut dyn Sink, text: &str) -> Result<bool> {
        if let Some(reference) = self.whole_reference(text)? {
            return self.with_reference(text, reference, &mut |value| self.put(out, &value));
        }
        out.fixed("\"");
        self.expand_text(out.as_text(), text)?;
        out.fixed("\"");
        Ok(true)
    }

    /// Writes a live string inside text.
    pub(crate) fn expand_text(&self, out: &mut dyn TextSink, text: &str) -> Result<()> {
        let (mut copied, mut from) = (0, 0);
        while let Some(found) = self.next_reference(text, from)? {
            let span = match &found {
                Found::Reference(Reference { span, .. }) | Found::Escape(span) => span.clone(),
            };
            self.write_piece(out, &text[copied..span.start])?;
            (copied, from) = (span.end, span.end);
            match found {
                Found::Escape(_) => from += self.settings.start.len(),
                Found::Reference(reference) => {
                    self.with_reference(text, reference, &mut |value| self.put_text(out, &value))?;
                }
            }
        }
        self.write_piece(out, &text[copied..])
    }

    /// Expands a value that is a live string. The members of a container stay as they are.
    #[inline]
    pub fn resolve(&self, value: Val<'a>) -> Result<Val<'a>> {
        match &value {
            Val::String(_, true) => self.resolve_string(value),
            Val::Number(crate::Number::Digits(digits)) => self.charge(digits.len()).map(|()| value),
            _ if self.settings.rules.object_ids => Ok(self.object_id(&value).unwrap_or(value)),
            _ => Ok(value),
        }
    }

    fn resolve_string(&self, value: Val<'a>) -> Result<Val<'a>> {
        let text = value.as_str().unwrap_or_default();
        self.charge(cost::scan(text.len()))?;
        if self.find_marker(text).is_none() {
            return Ok(value.frozen());
        }
        match self.whole_reference(text)? {
            Some(reference) => self.with_reference(text, reference, &mut |to| self.resolve(to)),
            None => self.text(|out| self.expand_text(out, text)),
        }
    }

    /// Expands a value at every depth.
    pub(crate) fn settle(&self, value: Val<'a>) -> Result<Val<'a>> {
        let value = self.resolve(value)?;
        if self.settings.recursive && value.members().is_some() && self.holds_marker(&value)? {
            return self.build(0, |out| self.put(out, &value).map(drop));
        }
        Ok(value.frozen())
    }

    fn holds_marker(&self, value: &Val<'a>) -> Result<bool> {
        self.charge(cost::VISIT + cost::scan(value.as_str().map_or(0, str::len)))?;
        match value {
            Val::String(text, live) => Ok(*live && self.find_marker(text).is_some()),
            _ if value.members().is_none() => Ok(false),
            _ => self.nested(|| {
                for (_, member) in value.iter() {
                    if self.holds_marker(&member)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }),
        }
    }

    /// The string of `{"$oid": "…"}`, in a dialect that reads it so.
    pub(crate) fn object_id(&self, value: &Val<'a>) -> Option<Val<'a>> {
        let wrapped = self.settings.rules.object_ids && value.members() == Some(1);
        value
            .get("$oid")
            .filter(|id| wrapped && id.kind() == Kind::String)
            .map(Val::frozen)
    }
}

/// Whether a text of at most 16 bytes holds `byte`. Two overlapping words cover it.
#[inline(always)]
fn short_holds(text: &[u8], byte: u8) -> bool {
    let holds = |word: u64| crate::word::equal(word, byte) != 0;
    if let (Some(head), Some(tail)) = (text.first_chunk(), text.last_chunk()) {
        holds(u64::from_le_bytes(*head)) | holds(u64::from_le_bytes(*tail))
    } else if let (Some(head), Some(tail)) = (text.first_chunk(), text.last_chunk()) {
        holds(u64::from(u32::from_le_bytes(*head)) << 32 | u64::from(u32::from_le_bytes(*tail)))
    } else {
        text.iter().fold(false, |found, own| found | (*own == byte))
    }
}

fn find_marker(text: &[u8], marker: &[u8]) -> Option<usize> {
    // Setting up a search for the whole marker costs as much as a few false starts.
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

/// Adds a link to the front of a cycle's chain, as the error passes through it.
#[cold]
pub(crate) fn through(mut error: Error, spelling: &str) -> Error {
    const LONGEST: usize = 400;
    if error.kind() == ErrorKind::Cycle {
        let message = error.message_mut();
        let arrow = if message.len() > CYCLE.len() {
            " -> "
        } else {
            ""
        };
        message.insert_str(CYCLE.len(), &(brief(spelling) + arrow));
        if let Some((cut, _)) = message.char_indices().nth(LONGEST) {
            message.replace_range(cut.., "…");
        }
    }
    error
}
