//! Writing a placeholder's value, as JSON or inside text.

use clavis_core::error::{Error, Result};
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_core::value::{Expansion, Val};

use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// Writes `value` for a placeholder that is a whole string. `spelling` is the placeholder's
    /// source text. `false` means that the value is left out.
    pub fn value(&self, out: &mut dyn Sink, value: Val<'a>, spelling: &str) -> Result<bool> {
        let value = self.non_null(value);
        if value.is_missing() {
            return self.missing_value(out, &value, spelling);
        }
        let written = self.put(out, &value)?;
        self.check(out)?;
        Ok(written)
    }

    /// Writes `value` for a placeholder inside text.
    pub fn piece(&self, out: &mut dyn TextSink, value: Val<'a>, spelling: &str) -> Result<()> {
        let value = self.non_null(value);
        if value.is_missing() {
            return self.missing_piece(out, &value, spelling).map(drop);
        }
        self.put_text(out, &value)?;
        self.check(out)
    }

    /// Writes `value` as JSON, and expands its pending references. `false` means that it is
    /// missing, and nothing was written.
    pub fn put(&self, out: &mut dyn Sink, value: &Val<'a>) -> Result<bool> {
        match value {
            Val::String(text, Expansion::Pending) if self.find_marker(text).is_some() => {
                return self.expand_value(out, text);
            }
            Val::String(text, _) => {
                self.check_room(out, text)?;
                out.string(text);
            }
            Val::Number(number) => out.number(number.finite()?),
            Val::Bool(bool) => out.bool(*bool),
            Val::Null => out.fixed("null"),
            Val::Missing(_) => return Ok(false),
            _ => self.put_container(out, value)?,
        }
        Ok(true)
    }

    #[inline(never)]
    fn put_container(&self, out: &mut dyn Sink, value: &Val<'a>) -> Result<()> {
        if let Some(id) = self
            .settings
            .rules
            .object_ids
            .then(|| self.object_id(value))
            .flatten()
        {
            return self.put(out, &id).map(drop);
        }
        value.check_distinct_keys()?;
        let is_array = value.kind() == Kind::Array;
        self.nested(|| {
            out.fixed(if is_array { "[" } else { "{" });
            let written = self.put_leading_numbers(out, value)?;
            for (key, member) in value.iter().skip_items(written) {
                out.comma();
                let start = out.size();
                if let Some(key) = &key {
                    out.key(key);
                }
                let key_length = out.size() - start;
                if !self.put(out, &member)? {
                    self.retract(out, key_length)?;
                }
                self.check(out)?;
                self.charge(cost::VISIT)?;
            }
            out.fixed(if is_array { "]" } else { "}" });
            Ok(())
        })
    }

    /// Writes the numbers that an array starts with, and returns their count. This is a fast path
    /// for long lists of numbers, such as embeddings.
    fn put_leading_numbers(&self, out: &mut dyn Sink, value: &Val<'a>) -> Result<usize> {
        match value {
            Val::Array(items, _) => {
                self.put_numbers(out, items.as_slice().unwrap_or(&[]), |item| {
                    if let Val::Number(number) = item {
                        Some(number.clone())
                    } else {
                        None
                    }
                })
            }
            Val::JsonArray(items, _) => {
                self.put_numbers(out, items, |item| item.as_number().map(Number::from_json))
            }
            Val::CapturedArray(items, _) => {
                self.put_numbers(out, items, |(_, item)| item.as_number())
            }
            _ => Ok(0),
        }
    }

    #[inline(always)]
    fn put_numbers<T>(
        &self,
        out: &mut dyn Sink,
        items: &[T],
        as_number: impl Fn(&T) -> Option<Number<'a>>,
    ) -> Result<usize> {
        for (count, item) in items.iter().enumerate() {
            let Some(number) = as_number(item) else {
                return Ok(count);
            };
            out.comma();
            out.number(number.finite()?);
            self.check(out)?;
            self.charge(cost::VISIT)?;
        }
        Ok(items.len())
    }

    /// Writes `value` inside text: a string as it is, and anything else as compact JSON.
    pub fn put_text(&self, out: &mut dyn TextSink, value: &Val<'a>) -> Result<()> {
        match value {
            Val::String(text, Expansion::Pending) if self.find_marker(text).is_some() => {
                self.expand_text(out, text)
            }
            Val::String(text, _) => self.write_piece(out, text),
            Val::Number(number) => number.finite().map(|number| out.digits(number)),
            Val::Bool(bool) => self.write_piece(out, if *bool { "true" } else { "false" }),
            Val::Null if self.settings.strict => Err(null_in_text()),
            Val::Null => self.write_piece(out, "null"),
            Val::Missing(_) => Ok(()),
            _ => self.container_in_text(out, value),
        }
    }

    #[inline(never)]
    fn container_in_text(&self, out: &mut dyn TextSink, value: &Val<'a>) -> Result<()> {
        if let Some(id) = self.object_id(value) {
            return self.put_text(out, &id);
        }
        if !self.settings.rules.structure_in_text {
            let message = format!("{} cannot be used inside text", value.kind().phrase());
            return Err(Error::type_error(message).with_help("wrap it in `json(…)`".to_owned()));
        }
        let json = self.capture(out.size(), |json| self.put(json, value).map(drop))?;
        self.write_piece(out, &json)
    }

    #[inline]
    pub(crate) fn write_piece(&self, out: &mut dyn TextSink, text: &str) -> Result<()> {
        self.check_room(out, text)?;
        out.piece(text);
        self.check(out)
    }
}

#[cold]
fn null_in_text() -> Error {
    let help =
        "end the placeholder with `?` to give nothing, or give a value with `nvl(x, 'none')`";
    Error::type_error("null cannot be used inside text under `strict`").with_help(help.to_owned())
}
