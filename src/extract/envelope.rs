//! Keeps an API's error from being read as an empty reply, or as an event of an unknown kind.

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::tokenizer::{Tokenizer, decode_string};
use clavis_core::json::utf8::as_text;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::Kind;
use clavis_syntax::analysis::pattern::{PatternPart, own_keys};
use memchr::memmem;

use crate::extract::pattern::Pattern;

/// How a document arrived.
#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    /// By itself.
    Body,
    /// As one event of a stream.
    Event,
    /// As an event that is named `error`.
    ErrorEvent,
}

/// Whether `json`, which fits no case of a root `$is`, may go to its `$else`. It must have one of the
/// cases' `keys`, and its `type` must not be `"error"`.
pub fn is_unknown_kind(json: &str, keys: &[&str]) -> Result<bool> {
    let mut tokens = Tokenizer::new(json);
    let mut has_a_key = keys.is_empty();
    if tokens.peek_kind() == Kind::Object {
        tokens.enter()?;
        while let Some(key) = tokens.next_key()? {
            let value = tokens.skip_value()?;
            if is_error_type(&key, value) {
                return Ok(false);
            }
            has_a_key |= keys.contains(&&*key);
        }
    }
    Ok(has_a_key)
}

/// Finds the events that have an `error` beside their usual keys, as some gateways send it.
pub struct ErrorKeyFinder(memmem::Finder<'static>);

impl ErrorKeyFinder {
    /// Whether the event `data` has the top-level key `error`, with a value other than null, or
    /// the type `"error"`.
    #[inline]
    pub fn is_in(&self, data: &[u8]) -> bool {
        // Few events hold the word at all, and only those are read twice.
        self.0.find(data).is_some()
            && as_text(data).is_some_and(|json| has_error(json).unwrap_or(false))
    }
}

/// Whether `json` is an object whose `type` is `"error"`.
fn has_error_type(json: &str) -> bool {
    matches!(is_unknown_kind(json, &[]), Ok(false))
}

fn is_error_type(key: &str, value: &str) -> bool {
    key == "type" && decode_string(value).is_some_and(|text| text == "error")
}

fn has_error(json: &str) -> Result<bool> {
    let mut tokens = Tokenizer::new(json);
    tokens.enter()?;
    while let Some(key) = tokens.next_key()? {
        let value = tokens.skip_value()?;
        if (key == "error" && value != "null") || is_error_type(&key, value) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Pattern<'_> {
    /// A finder for the error events of a stream. It is `None` unless the template would mistake such an
    /// event for a usual one.
    pub fn error_key_finder(&self) -> Option<ErrorKeyFinder> {
        let picks_keys = !own_keys(self.parts, self.root()).is_empty();
        (picks_keys && !self.expects_errors())
            .then(|| ErrorKeyFinder(memmem::Finder::new(r#""error""#)))
    }

    /// Whether the template is meant to read an error: it has cases, the key `error` or that fixed type.
    pub fn expects_errors(&self) -> bool {
        let is_error = |part: &PatternPart| matches!(part, PatternPart::Fixed(own) if own.json() == r#""error""#);
        matches!(self.parts[self.root()], PatternPart::Cases(..))
            || own_keys(self.parts, self.root()).contains(&"error")
            || self.type_part().is_some_and(is_error)
    }

    /// The part for the top-level key `type`.
    #[inline]
    fn type_part(&self) -> Option<&PatternPart> {
        let PatternPart::Entries { entries, .. } = &self.parts[self.root()] else {
            return None;
        };
        let (_, id) = entries.iter().find(|(key, _)| &**key == "type")?;
        Some(&self.parts[*id])
    }

    /// Fails on a reply whose `type` is `"error"`, if the template would take that for any other type.
    #[inline]
    pub fn check_body(&self, document: &[u8], delivery: Delivery) -> Result<()> {
        if delivery == Delivery::Body
            && self.settings.is_reply
            && self.type_part().is_some()
            && memmem::find(document, br#""error""#).is_some()
            && !self.expects_errors()
            && let Some(json) = as_text(document).map(|json| json.trim_start_matches('\u{feff}'))
            && has_error_type(json)
        {
            return Err(self.refuse(json, delivery));
        }
        Ok(())
    }

    /// The error for a `document` that is no reply of this template. Its source has the document,
    /// which probably holds the API's own message.
    #[cold]
    pub fn refuse(&self, document: &str, delivery: Delivery) -> Error {
        const MAX_SHOWN: usize = 5;
        let keys = own_keys(self.parts, self.root());
        let shown = keys
            .iter()
            .take(MAX_SHOWN)
            .map(|key| truncate_for_error(key));
        let message = match delivery {
            Delivery::ErrorEvent => "the stream reported an error".into(),
            _ if has_error_type(document) => "the document reports an error".into(),
            _ => format!(
                "the document has none of the template's top-level keys, such as `{}`",
                Vec::from_iter(shown).join("`, `")
            ),
        };
        Error::new(ErrorKind::Mismatch, message)
            .with_source(document.into())
            .at(self.location(self.root()), None)
    }
}
