//! Filling a placeholder: writing its value, or what the mode gives for a missing one.

use std::sync::Arc;

use crate::expand::through;
use crate::path::Miss;
use crate::render::cost;
use crate::{Error, Kind, OnMissing, Render, Result, Sink, TextSink, Val};

impl<'a> Render<'a> {
    /// Writes `value` in place of the whole string `placeholder`. `false` means that it is left out.
    pub fn value(&self, out: &mut dyn Sink, value: Val<'a>, placeholder: &str) -> Result<bool> {
        let value = self.present(value);
        if value.is_missing() {
            return self.missing_value(out, &value, placeholder);
        }
        let written = self
            .put(out, &value)
            .map_err(|error| through(error, placeholder))?;
        self.check(out)?;
        Ok(written)
    }

    /// Writes `value` in place of a `placeholder` inside text.
    pub fn piece(&self, out: &mut dyn TextSink, value: Val<'a>, placeholder: &str) -> Result<()> {
        let value = self.present(value);
        if value.is_missing() {
            return self.missing_piece(out, &value, placeholder).map(drop);
        }
        self.put_text(out, &value)
            .map_err(|error| through(error, placeholder))?;
        self.check(out)
    }

    /// Turns null into missing, in a dialect that takes it so.
    #[inline]
    pub(crate) fn present(&self, value: Val<'a>) -> Val<'a> {
        match value {
            Val::Null if self.settings.rules.null_is_missing => Val::MISSING,
            value => value,
        }
    }

    /// Writes what stands for a `missing` whole value. `false` means that it is left out.
    pub fn missing_value(
        &self,
        out: &mut dyn Sink,
        missing: &Val<'_>,
        placeholder: &str,
    ) -> Result<bool> {
        let Some(text) = self.stand_in(missing, placeholder)? else {
            return Ok(false);
        };
        out.string(text);
        self.check(out).map(|()| true)
    }

    /// Writes what stands for a `missing` value inside text, and says whether anything does.
    pub fn missing_piece(
        &self,
        out: &mut dyn TextSink,
        missing: &Val<'_>,
        placeholder: &str,
    ) -> Result<bool> {
        let Some(text) = self.stand_in(missing, placeholder)? else {
            return Ok(false);
        };
        self.write_piece(out, text).map(|()| true)
    }

    fn stand_in<'t>(&self, missing: &'t Val<'_>, placeholder: &'t str) -> Result<Option<&'t str>> {
        match (self.settings.on_missing, missing) {
            (OnMissing::Error, _) => Err(missing.missing_error(placeholder)),
            (OnMissing::Omit, _) => Ok(None),
            (OnMissing::Empty, _) => Ok(Some("")),
            (OnMissing::Ignore, Val::Missing(Some(miss))) => match **miss {
                Miss::Bound(original) => Ok(Some(original)),
                Miss::Step { .. } => Ok(Some(placeholder)),
            },
            (OnMissing::Ignore, _) => Ok(Some(placeholder)),
        }
    }

    /// `${+a}`: fails if the value is missing.
    pub fn required(&self, value: Val<'a>, placeholder: &str) -> Result<Val<'a>> {
        if value.is_missing() {
            Err(value.missing_error(placeholder))
        } else {
            Ok(value)
        }
    }

    /// The value that a directive works on. It may be missing, except in the mode `error`.
    pub fn source(&self, value: Val<'a>, placeholder: &str) -> Result<Val<'a>> {
        match self.settings.on_missing {
            OnMissing::Error => self.required(value, placeholder),
            _ => Ok(value),
        }
    }

    /// The value of a `$let` name. A missing one stays missing, and remembers its placeholder.
    pub fn bind(&self, value: Val<'a>, placeholder: &'a str) -> Result<Val<'a>> {
        Ok(match self.source(value, placeholder)? {
            Val::Missing(_) if self.settings.on_missing == OnMissing::Ignore => {
                self.steps(2)?;
                Val::Missing(Some(Arc::new(Miss::Bound(placeholder))))
            }
            value => value,
        })
    }

    /// Writes `value` as JSON, expanding what is live. `false` means that there was none.
    pub fn put(&self, out: &mut dyn Sink, value: &Val<'a>) -> Result<bool> {
        match value {
            Val::String(text, true) if self.find_marker(text).is_some() => {
                return self.expand_value(out, text);
            }
            Val::String(text, _) => {
                self.check_room(out, text)?;
                out.string(text);
            }
            Val::Number(number) => out.number(number.finite()?),
            Val::Bool(true) => out.fixed("true"),
            Val::Bool(false) => out.fixed("false"),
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
        let is_array = value.kind() == Kind::Array;
        self.nested(|| {
            out.fixed(if is_array { "[" } else { "{" });
            for (key, member) in value.iter() {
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

    /// Writes `value` inside text: a string as it is, and anything else as compact JSON.
    pub fn put_text(&self, out: &mut dyn TextSink, value: &Val<'a>) -> Result<()> {
        match value {
            Val::String(text, true) if self.find_marker(text).is_some() => {
                self.expand_text(out, text)
            }
            Val::String(text, _) => self.write_piece(out, text),
            Val::Number(number) => number.finite().map(|number| out.digits(number)),
            Val::Bool(bool) => self.write_piece(out, if *bool { "true" } else { "false" }),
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
            let message = format!("{} cannot stand inside text", value.kind().phrase());
            return Err(Error::mistyped(message).with_help("wrap it in `json(…)`".to_owned()));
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
