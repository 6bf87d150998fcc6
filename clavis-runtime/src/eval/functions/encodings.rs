//! The functions that encode and decode text.

use base64::Engine;
use clavis_core::error::{Error, Result};
use clavis_core::json::sink::TextSink;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_core::json::utf8::as_text;
use clavis_core::value::Val;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::render::{Render, cost};

/// All but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The fastest encoder of standard base64. The crate has its vector engine only on these targets.
fn base64_engine() -> &'static impl Engine {
    #[cfg(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_feature = "neon")
    ))]
    {
        use base64::engine::{Simd, general_purpose::PAD};
        use std::sync::LazyLock;

        static ENGINE: LazyLock<Simd> = LazyLock::new(|| Simd::standard(PAD));
        &*ENGINE
    }
    #[cfg(not(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_feature = "neon")
    )))]
    &base64::prelude::BASE64_STANDARD
}

impl<'a> Render<'a> {
    pub(super) fn parse_json(&self, text: &str) -> Result<Val<'a>> {
        self.reserve_text(text.len())?;
        // The limits are checked on the value that is built.
        let json = Tokenizer::new(text)
            .only_value()
            .map_err(|cause| Error::type_error(format!("`parse_json` was given {cause}")))?;
        self.parse_valid_json(json)
    }

    pub(super) fn base64_of_list(&self, list: &Val<'a>) -> Result<Val<'a>> {
        let length = list.members().unwrap_or(0);
        self.charge(length.saturating_mul(cost::VISIT))?;
        let mut bytes = Vec::with_capacity(length);
        for (_, item) in list.iter() {
            let byte = match self.resolve(item)? {
                Val::Number(number) => number.whole().and_then(|whole| u8::try_from(whole).ok()),
                _ => None,
            };
            bytes.push(byte.ok_or_else(|| {
                Error::type_error(format!(
                    "`base64` needs whole numbers from 0 to 255 in a list, and item {} is not one",
                    bytes.len()
                ))
            })?);
        }
        self.text(|out| self.write_base64(out, &bytes))
    }

    pub(super) fn base64(&self, text: &str) -> Result<Val<'a>> {
        self.reserve_text(text.len().div_ceil(3) * 4)?;
        Ok(Val::string(base64_engine().encode(text)))
    }

    /// Adds `bytes` as base64 to the string that is open in `out`, without a copy of the whole.
    /// The work is counted against the limits before it is done.
    pub fn write_base64<S: TextSink + ?Sized>(&self, out: &mut S, bytes: &[u8]) -> Result<()> {
        /// A multiple of three bytes needs no padding, so the encoded chunks can be joined.
        const CHUNK: usize = 3 * 1024;
        let length = bytes.len().div_ceil(3) * 4;
        self.reserve_text(length)?;
        out.make_room(length);
        let mut buffer = [0; CHUNK / 3 * 4];
        for chunk in bytes.chunks(CHUNK) {
            let end = base64_engine().encode_slice(chunk, &mut buffer);
            let end = end.expect("the buffer holds a whole chunk");
            out.plain_piece(as_text(&buffer[..end]).expect("base64 is ASCII"));
        }
        self.check(out)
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

    /// Joins the `pieces` that encode `text`. Their length is checked against the limits first.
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
