//! What a missing value gives in each mode.

use std::sync::Arc;

use clavis_core::dialect::OnMissing;
use clavis_core::error::Result;
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::Val;
use clavis_core::value::missing::MissingCause;

use crate::render::Render;

impl<'a> Render<'a> {
    /// The text that replaces a `missing` value, or `None` if it is left out. This is the one
    /// definition of the `on_missing` modes.
    pub fn substitute<'t>(
        &self,
        missing: &'t Val<'_>,
        spelling: &'t str,
    ) -> Result<Option<&'t str>> {
        match (self.settings.on_missing, missing) {
            (OnMissing::Error, _) => Err(missing.missing_error(spelling)),
            (OnMissing::Empty, _) => Ok(Some("")),
            (OnMissing::Ignore, Val::Missing(Some(cause))) => match **cause {
                MissingCause::Binding(original) => Ok(Some(original)),
                MissingCause::Lookup { .. } => Ok(Some(spelling)),
            },
            (OnMissing::Ignore, _) => Ok(Some(spelling)),
            _ => Ok(None),
        }
    }

    /// Replaces a missing `value` by its [`substitute`](Self::substitute), if it has one.
    pub fn or_substitute(&self, value: Val<'a>, spelling: &str) -> Result<Val<'a>> {
        if !value.is_missing() {
            return Ok(value);
        }
        let text = self.substitute(&value, spelling)?.map(str::to_owned);
        Ok(text.map_or(value, Val::string))
    }

    /// `${a?}`: turns null into missing.
    #[inline]
    pub fn optional(&self, value: Val<'a>) -> Result<Val<'a>> {
        let value = self.resolve(value)?;
        Ok(if value.is_null_or_missing() {
            Val::MISSING
        } else {
            value
        })
    }

    /// Turns null into missing, in a dialect with the rule `null_is_missing`.
    #[inline]
    pub(crate) fn non_null(&self, value: Val<'a>) -> Val<'a> {
        match value {
            Val::Null if self.settings.rules.null_is_missing => Val::MISSING,
            value => value,
        }
    }

    /// Writes the substitute for a `missing` whole value. `false` means that it is left out.
    pub fn missing_value(
        &self,
        out: &mut dyn Sink,
        missing: &Val<'_>,
        spelling: &str,
    ) -> Result<bool> {
        let Some(text) = self.substitute(missing, spelling)? else {
            return Ok(false);
        };
        out.string(text);
        self.check(out).map(|()| true)
    }

    /// Writes the substitute for a `missing` value inside text, and says whether there was one.
    pub fn missing_piece(
        &self,
        out: &mut dyn TextSink,
        missing: &Val<'_>,
        spelling: &str,
    ) -> Result<bool> {
        let Some(text) = self.substitute(missing, spelling)? else {
            return Ok(false);
        };
        self.write_piece(out, text).map(|()| true)
    }

    /// `${+a}`: fails if the value is missing.
    pub fn required(&self, value: Val<'a>, spelling: &str) -> Result<Val<'a>> {
        if value.is_missing() {
            Err(value.missing_error(spelling))
        } else {
            Ok(value)
        }
    }

    /// The value that a directive works on. It may be missing, except in the mode `error`.
    pub fn source(&self, value: Val<'a>, spelling: &str) -> Result<Val<'a>> {
        match self.settings.on_missing {
            OnMissing::Error => self.required(value, spelling),
            _ => Ok(value),
        }
    }

    /// The value of a `$let` name. A missing one stays missing, and remembers its placeholder.
    pub fn bind(&self, value: Val<'a>, spelling: &'a str) -> Result<Val<'a>> {
        Ok(match self.source(value, spelling)? {
            Val::Missing(_) if self.settings.on_missing == OnMissing::Ignore => {
                self.charge_steps(2)?;
                Val::Missing(Some(Arc::new(MissingCause::Binding(spelling))))
            }
            value => value,
        })
    }
}
