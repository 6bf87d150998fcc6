//! `$spread`, `$flatten` and computed keys. They work on JSON that was rendered to a scratch buffer.

use std::ops::Range;

use clavis_core::error::{Error, Result};
use clavis_core::json::sink::Sink;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_core::json::utf8::into_string;
use clavis_core::language::source::SourceRule;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};

use crate::render::{Render, cost};

/// Whether a directive's source `json` is neither null nor left out.
fn is_present(json: &str, rule: SourceRule) -> Result<bool> {
    match Tokenizer::new(json).peek_kind() {
        Kind::Missing | Kind::Null => Ok(false),
        kind if rule.kinds().has(kind) => Ok(true),
        kind => Err(wrong_source(rule, kind)),
    }
}

fn wrong_source(rule: SourceRule, found: Kind) -> Error {
    Error::type_error(rule.refusal(Kinds::only(found)))
}

/// Adds the items of a compact `array` to the array that is open in `out`.
fn append_items<S: Sink + ?Sized>(out: &mut S, array: &str) {
    let items = &array[1..array.len() - 1];
    if !items.is_empty() {
        out.comma();
        out.fixed(items);
    }
}

impl Render<'_> {
    /// `$spread` in an array: adds the items of the array `json`.
    pub fn splice<S: Sink + ?Sized>(&self, out: &mut S, json: &str) -> Result<()> {
        if is_present(json, SourceRule::ArraySpread)? {
            append_items(out, json);
        }
        self.check(out)
    }

    /// `$flatten`: writes the arrays in `json` as one. `false` means that it is left out.
    pub fn flatten<S: Sink + ?Sized>(&self, out: &mut S, json: &str) -> Result<bool> {
        if !is_present(json, SourceRule::Flatten)? {
            return Ok(false);
        }
        self.charge(json.len() * cost::BYTE / 2)?;
        out.fixed("[");
        let mut tokens = Tokenizer::new(json);
        tokens.enter()?;
        while tokens.next_item()? {
            match tokens.peek_kind() {
                Kind::Array => append_items(out, tokens.skip_value()?),
                kind => return Err(wrong_source(SourceRule::FlattenItem, kind)),
            }
        }
        out.fixed("]");
        self.check(out).map(|()| true)
    }
}

struct BufferedEntry {
    /// The key with its quotes and its colon. One escaper writes all keys, so equal keys have equal
    /// bytes.
    key: Range<usize>,
    value: Range<usize>,
    /// Where a repetition of the key is reported.
    site: u32,
}

/// An object whose keys are not all known before it is rendered.
pub struct ComputedObject<'r, 'a> {
    render: &'r Render<'a>,
    waiting: usize,
    json: Vec<u8>,
    entries: Vec<BufferedEntry>,
}

impl<'r, 'a> ComputedObject<'r, 'a> {
    /// Starts an object. `waiting` is the current size of the sink that it will be written to.
    pub fn new(render: &'r Render<'a>, waiting: usize) -> Self {
        Self {
            render,
            waiting,
            json: Vec::with_capacity(256),
            entries: Vec::new(),
        }
    }

    /// Adds the entry that `value` writes, unless its key or its value is left out. A missing key
    /// is handled as `on_missing` says if it has a `spelling`, and is left out otherwise.
    pub fn entry(
        &mut self,
        key: Val<'_>,
        spelling: Option<&str>,
        value: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let render = self.render;
        let start = self.json.len();
        let site = render.site();
        let mut middle = None;
        render.with_scratch_buffer(self.waiting, &mut self.json, |out| {
            out.fixed("\"");
            let key = render.non_null(render.resolve(key)?);
            match spelling.map_or(Ok(key.clone()), |spelling| {
                render.or_substitute(key, spelling)
            })? {
                Val::Missing(_) => return Ok(()),
                key => render.put_text(out, &key)?,
            }
            out.fixed("\":");
            middle = Some(out.len());
            value(out)
        })?;
        match middle.filter(|middle| *middle < self.json.len()) {
            Some(middle) => {
                render.charge(cost::KEEP)?;
                self.entries.push(BufferedEntry {
                    key: start..middle,
                    value: middle..self.json.len(),
                    site,
                });
            }
            None => self.json.truncate(start),
        }
        Ok(())
    }

    /// `$spread` in an object: adds the entries of the object that `object` writes.
    pub fn spread(
        &mut self,
        site: u32,
        object: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let json = self
            .render
            .capture(self.waiting + self.json.len(), object)?;
        self.render.at(site);
        if !is_present(&json, SourceRule::ObjectSpread)? {
            return Ok(());
        }
        let mut tokens = Tokenizer::new(&json);
        tokens.enter()?;
        while let Some(key) = tokens.next_key()? {
            self.render.charge(cost::KEEP)?;
            let start = self.json.len();
            self.json.key(&key);
            let middle = self.json.len();
            self.json.fixed(tokens.skip_value()?);
            self.entries.push(BufferedEntry {
                key: start..middle,
                value: middle..self.json.len(),
                site,
            });
        }
        Ok(())
    }

    /// Writes the object. With `replaces`, a repeated key overwrites the earlier value. Otherwise
    /// it is an error.
    pub fn finish<S: Sink + ?Sized>(mut self, out: &mut S, replaces: bool) -> Result<()> {
        let json = into_string(self.json);
        let mut sorted: Vec<usize> = (0..self.entries.len()).collect();
        self.render.charge_steps(2 + sorted.len())?;
        sorted.sort_by_key(|at| &json[self.entries[*at].key.clone()]);
        for pair in sorted.windows(2).rev() {
            let [earlier, later] = [pair[0], pair[1]].map(|at| &json[self.entries[at].key.clone()]);
            if earlier == later && !replaces {
                self.render.at(self.entries[pair[1]].site);
                return Err(Error::duplicate_computed_key(pair[0], pair[1]));
            } else if earlier == later {
                self.entries[pair[0]].value = std::mem::take(&mut self.entries[pair[1]].value);
            }
        }
        out.fixed("{");
        for entry in self
            .entries
            .into_iter()
            .filter(|entry| !entry.value.is_empty())
        {
            out.comma();
            out.fixed(&json[entry.key]);
            out.fixed(&json[entry.value]);
        }
        out.fixed("}");
        self.render.check(out)
    }
}
