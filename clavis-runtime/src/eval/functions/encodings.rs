//! The functions that encode and decode text.

use base64::prelude::{BASE64_STANDARD, Engine};
use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::value::RawValue;

use crate::render::{Render, cost};

/// All but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

impl<'a> Render<'a> {
    pub(super) fn parse_json(&self, text: &str) -> Result<Val<'a>> {
        self.reserve_text(text.len())?;
        // serde_json's messages give a place and quote nothing.
        let json: &RawValue = serde_json::from_str(text).map_err(|cause| {
            Error::type_error(format!(
                "`parse_json` was given text that is not JSON: {cause}"
            ))
        })?;
        self.parse_valid_json(json.get())
    }

    pub(super) fn base64(&self, text: &str) -> Result<Val<'a>> {
        self.reserve_text(text.len().div_ceil(3) * 4)?;
        Ok(Val::string(BASE64_STANDARD.encode(text)))
    }

    pub(super) fn url_encode(&self, text: &str) -> Result<Val<'a>> {
        self.concatenated(text, utf8_percent_encode(text, RESERVED))
    }

    pub(super) fn html(&self, text: &str) -> Result<Val<'a>> {
        let pieces = text
            .split_inclusive(['&', '<', '>', '"', '\''])
            .flat_map(|run| {
                let entity = match run.bytes().last() {
                    Some(b'&') => "&amp;",
                    Some(b'<') => "&lt;",
                    Some(b'>') => "&gt;",
                    Some(b'"') => "&quot;",
                    Some(b'\'') => "&#39;",
                    _ => return [run, ""],
                };
                [&run[..run.len() - 1], entity]
            });
        self.concatenated(text, pieces)
    }

    /// The string of the `pieces` that encode `text`, which are measured first.
    fn concatenated<'t>(
        &self,
        text: &str,
        pieces: impl Iterator<Item = &'t str> + Clone,
    ) -> Result<Val<'a>> {
        self.charge(text.len() * 6 * cost::BYTE)?;
        self.reserve_text(pieces.clone().map(str::len).sum())?;
        Ok(Val::string(pieces.collect()))
    }
}
