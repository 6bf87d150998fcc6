//! The JSON tokenizer. It goes through its text once, and builds no tree.
//!
//! It can be used at two levels. [`Tokenizer::next_token`] gives the tokens without checking their
//! order, so it also reads a fragment of a document. [`Tokenizer::enter`], [`Tokenizer::next_member`],
//! [`Tokenizer::next_key`] and [`Tokenizer::skip_value`] walk a document, and check its grammar and
//! its limits as they go.

use std::borrow::Cow;

use crate::error::{Error, ErrorKind, Result};
use crate::json::escape::decode::{code_unit, decode_text, find_special_byte, unescape};
use crate::limits::Limits;
use crate::value::kind::Kind;
use crate::value::number::Number;

/// The name of the text in an error about a limit.
const DOCUMENT: &str = "the document";

/// One token of JSON text.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the names are JSON's own")]
pub enum JsonToken<'j> {
    OpenArray,
    OpenObject,
    /// `]` or `}`.
    Close,
    Comma,
    Colon,
    /// A string's opening quote. The caller then reads or skips the rest of the string.
    Quote,
    Null,
    Bool(bool),
    /// A number, as it is written.
    Number(&'j str),
}

/// A position in JSON text. Malformed text gives an error of the kind [`ErrorKind::Syntax`], which
/// has the line and the column and quotes none of the text.
pub struct Tokenizer<'j> {
    json: &'j str,
    offset: usize,
    /// The closing bracket of each container that has been entered, with the innermost last.
    closers: Vec<u8>,
    /// Whether a container has just been entered, so that no comma comes next.
    is_before_first_member: bool,
    commas: u64,
    limits: &'j Limits,
}

impl<'j> Tokenizer<'j> {
    /// Starts reading `json` without limits. That suits JSON that Clavis has rendered or checked.
    #[inline]
    pub fn new(json: &'j str) -> Self {
        Self {
            json,
            offset: 0,
            closers: Vec::new(),
            is_before_first_member: false,
            commas: 0,
            limits: &Limits {
                max_depth: usize::MAX,
                ..Limits::UNBOUNDED
            },
        }
    }

    /// Starts reading a document from outside. `max_output` bounds its size, `max_depth` its nesting
    /// and `max_steps` the number of its commas, also in the parts that are skipped.
    #[inline]
    pub fn with_limits(json: &'j str, limits: &'j Limits) -> Result<Self> {
        if json.len() > limits.max_output {
            return Err(limits.too_large(DOCUMENT));
        }
        Ok(Self {
            limits,
            ..Self::new(json)
        })
    }

    /// The offset of the next byte to read.
    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Skips white space, and returns the next byte without consuming it.
    #[inline(always)]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.json.as_bytes().get(self.offset)?;
            if byte > b' ' || !matches!(byte, b' ' | b'\t' | b'\n' | b'\r') {
                return Some(byte);
            }
            self.offset += 1;
        }
    }

    /// The type of the next value, judged by its first byte. It is `Missing` if no value starts here.
    #[inline]
    pub fn peek_kind(&mut self) -> Kind {
        match self.peek() {
            Some(b'n') => Kind::Null,
            Some(b't' | b'f') => Kind::Boolean,
            Some(b'-' | b'0'..=b'9') => Kind::Number,
            Some(b'"') => Kind::String,
            Some(b'[') => Kind::Array,
            Some(b'{') => Kind::Object,
            _ => Kind::Missing,
        }
    }

    /// Reads the next token. It is `None` at the end of the text.
    #[inline(always)]
    pub fn next_token(&mut self) -> Result<Option<JsonToken<'j>>> {
        let token = match self.peek() {
            None => return Ok(None),
            Some(b'[') => JsonToken::OpenArray,
            Some(b'{') => JsonToken::OpenObject,
            Some(b']' | b'}') => JsonToken::Close,
            Some(b',') => JsonToken::Comma,
            Some(b':') => JsonToken::Colon,
            Some(b'"') => JsonToken::Quote,
            Some(_) => return self.read_literal().map(Some),
        };
        self.offset += 1;
        Ok(Some(token))
    }

    /// Skips a comma or a colon that comes directly next. For a caller that ignores those tokens,
    /// this is faster than reading them.
    #[inline(always)]
    pub fn skip_separator(&mut self) {
        let next = self.json.as_bytes().get(self.offset);
        self.offset += usize::from(matches!(next, Some(b',' | b':')));
    }

    /// Reads a number, a boolean or null.
    #[inline(always)]
    fn read_literal(&mut self) -> Result<JsonToken<'j>> {
        let rest = &self.json[self.offset..];
        let (token, length) = match rest.as_bytes() {
            [b'n', b'u', b'l', b'l', ..] => (JsonToken::Null, 4),
            [b't', b'r', b'u', b'e', ..] => (JsonToken::Bool(true), 4),
            [b'f', b'a', b'l', b's', b'e', ..] => (JsonToken::Bool(false), 5),
            _ => match Number::literal_length(rest) {
                Some(length) => (JsonToken::Number(&rest[..length]), length),
                None => return Err(self.malformed("expected a value")),
            },
        };
        self.offset += length;
        Ok(token)
    }

    /// Reads the rest of a string, after its opening quote. Only text with an escape is copied.
    #[inline(always)]
    pub fn read_string(&mut self) -> Result<Cow<'j, str>> {
        if let Some(text) = self.read_plain_string() {
            return Ok(text.into());
        }
        let mut text = String::new();
        if !self.append_string(&mut text)? {
            return Err(self.invalid_in_string());
        }
        Ok(text.into())
    }

    /// Reads the rest of a string that has no escape. For any other string it consumes nothing.
    #[inline(always)]
    pub fn read_plain_string(&mut self) -> Option<&'j str> {
        let start = self.offset;
        if self.skip_plain_text() != Some(b'"') {
            self.offset = start;
            return None;
        }
        self.offset += 1;
        Some(&self.json[start..self.offset - 1])
    }

    /// Appends the rest of a string to `text`, and says whether the string was closed. A fragment of
    /// a document may end before that.
    #[inline(always)]
    pub fn append_string(&mut self, text: &mut String) -> Result<bool> {
        let rest = decode_text(&self.json[self.offset..], text);
        self.offset = self.json.len() - rest.len();
        let is_closed = rest.starts_with('"');
        if !is_closed && !rest.is_empty() {
            return Err(self.invalid_in_string());
        }
        self.offset += usize::from(is_closed);
        Ok(is_closed)
    }

    /// Checks and skips the rest of a string, after its opening quote. Half of a surrogate pair is
    /// accepted here, as JSON's grammar accepts it.
    #[inline(always)]
    pub fn skip_string(&mut self) -> Result<()> {
        while self.skip_plain_text() != Some(b'"') {
            let rest = &self.json[self.offset..];
            self.offset += match rest.as_bytes() {
                [b'\\', b'u', ..] if code_unit(rest).is_some() => 6,
                [b'\\', ..] if unescape(rest).is_some() => 2,
                _ => return Err(self.invalid_in_string()),
            };
        }
        self.offset += 1;
        Ok(())
    }

    /// Moves to the next quote, backslash or control character, and returns it.
    #[inline(always)]
    fn skip_plain_text(&mut self) -> Option<u8> {
        let rest = &self.json.as_bytes()[self.offset..];
        let length = find_special_byte(rest);
        self.offset += length;
        rest.get(length).copied()
    }

    /// Enters the array or object that comes next.
    #[inline(always)]
    pub fn enter(&mut self) -> Result<()> {
        let closer = match self.peek() {
            Some(b'[') => b']',
            Some(b'{') => b'}',
            _ => return Err(self.malformed("expected an array or an object")),
        };
        if self.closers.len() == self.limits.max_depth {
            return Err(self.limits.too_deep(DOCUMENT));
        }
        self.closers.push(closer);
        self.is_before_first_member = true;
        self.offset += 1;
        Ok(())
    }

    /// Moves to the next member of the innermost container. If there is none, it leaves the container
    /// and returns `false`.
    #[inline(always)]
    pub fn next_member(&mut self) -> Result<bool> {
        let is_first = std::mem::take(&mut self.is_before_first_member);
        match self.peek() {
            Some(b',') if !is_first => {
                self.offset += 1;
                self.commas += 1;
                if self.commas >= self.limits.max_steps {
                    return Err(self.limits.too_much_work(DOCUMENT));
                }
                Ok(true)
            }
            Some(byte) if self.closers.last() == Some(&byte) => {
                self.offset += 1;
                self.closers.pop();
                Ok(false)
            }
            _ if is_first => Ok(true),
            _ => Err(self.malformed("expected a comma or a closing bracket")),
        }
    }

    /// Like [`next_member`](Self::next_member) in an object. It also reads the key and its colon.
    #[inline(always)]
    pub fn next_key(&mut self) -> Result<Option<Cow<'j, str>>> {
        if !self.next_member()? {
            return Ok(None);
        }
        self.key_with(Self::read_string).map(Some)
    }

    /// Consumes a key and its colon. `read` reads or skips the key's text.
    #[inline(always)]
    fn key_with<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(b'"', "expected a key")?;
        let key = read(self)?;
        self.expect(b':', "expected a colon")?;
        Ok(key)
    }

    /// Checks and skips the next value, and returns its JSON. It does not recurse.
    pub fn skip_value(&mut self) -> Result<&'j str> {
        self.peek();
        let (start, depth) = (self.offset, self.closers.len());
        loop {
            match self.peek() {
                Some(b'"') => {
                    self.offset += 1;
                    self.skip_string()?;
                }
                Some(b'[' | b'{') => self.enter()?,
                _ => drop(self.read_literal()?),
            }
            while self.closers.len() > depth && !self.next_member()? {}
            if self.closers.len() == depth {
                return Ok(&self.json[start..self.offset]);
            }
            if self.closers.last() == Some(&b'}') {
                self.key_with(Self::skip_string)?;
            }
        }
    }

    /// Fails unless only white space is left.
    #[inline]
    pub fn finish(mut self) -> Result<()> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.malformed("expected the end of the text")),
        }
    }

    #[inline(always)]
    fn expect(&mut self, byte: u8, problem: &str) -> Result<()> {
        if self.peek() != Some(byte) {
            return Err(self.malformed(problem));
        }
        self.offset += 1;
        Ok(())
    }

    #[inline(always)]
    fn invalid_in_string(&self) -> Error {
        self.malformed(string_problem(&self.json[self.offset..]))
    }

    // No call that stays out of line takes `self`, so that the offset can stay in a register.
    #[inline(always)]
    fn malformed(&self, problem: &str) -> Error {
        syntax_error(&self.json[..self.offset], problem)
    }
}

/// Why a string cannot go on with `rest`.
#[cold]
fn string_problem(rest: &str) -> &'static str {
    match rest.bytes().next() {
        None => "a string has no closing quote",
        Some(b'\\') if code_unit(rest).is_some() => "a string has half of a surrogate pair",
        Some(b'\\') => "a string has an invalid escape",
        Some(_) => "a string has a control character that is not escaped",
    }
}

/// The error for a `problem` that follows the text `before`.
#[cold]
fn syntax_error(before: &str, problem: &str) -> Error {
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
    let message = format!("invalid JSON at line {line}, column {column}: {problem}");
    Error::new(ErrorKind::Syntax, message)
}

/// Checks that `json` is one JSON value within `limits`.
pub fn check_json(json: &str, limits: &Limits) -> Result<()> {
    let mut tokens = Tokenizer::with_limits(json, limits)?;
    tokens.skip_value()?;
    tokens.finish()
}

/// The text of `json`, if that is a string.
#[inline]
pub fn decode_string(json: &str) -> Option<Cow<'_, str>> {
    let mut tokens = Tokenizer::new(json.strip_prefix('"')?);
    if let Some(text) = tokens.read_plain_string() {
        return Some(text.into());
    }
    let mut text = String::with_capacity(json.len());
    tokens.append_string(&mut text).ok()?.then(|| text.into())
}

#[cfg(test)]
mod tests {
    use serde_core::de::IgnoredAny;

    use super::*;

    #[test]
    fn accepts_what_serde_json_accepts_after_any_one_edit() {
        let document = r#" {"a": [1, -0.5e+3, true, false, null, [], {}],
            "é\n\u00e9": {"b": "a string that is long enough for each stage of the search \ud83d\ude00"}} "#;
        let edits = "{}[],:\"\\ \n\u{1}0-.eutné".split("");
        for (at, char) in document.char_indices() {
            let (before, after) = document.split_at(at);
            for edit in edits.clone() {
                for rest in [after, &after[char.len_utf8()..], ""] {
                    let json = format!("{before}{edit}{rest}");
                    assert_eq!(
                        check_json(&json, &Limits::DEFAULT).is_ok(),
                        serde_json::from_str::<IgnoredAny>(&json).is_ok(),
                        "{json}"
                    );
                }
            }
        }
    }

    #[test]
    fn decodes_as_serde_json_does_at_every_offset() {
        let specials = ["é", r"\n", r"\ud83d\ude00", r"\ud83d", r"\x", "\u{1f}"];
        for length in 0..100 {
            for special in specials {
                let plain = "a".repeat(length);
                let json = format!("\"{plain}{special}{plain}\"");
                let expected = serde_json::from_str::<String>(&json).ok();
                assert_eq!(decode_string(&json).map(Cow::into_owned), expected);
            }
        }
    }

    #[test]
    fn skipping_returns_the_value_and_takes_no_stack() {
        let deep = "[".repeat(1 << 20) + &"]".repeat(1 << 20);
        let json = format!(r#"{{"deep": {deep} , "last": 7}}"#);
        let mut tokens = Tokenizer::new(&json);
        tokens.enter().unwrap();
        for (key, value) in [("deep", &*deep), ("last", "7")] {
            assert_eq!(tokens.next_key().unwrap().unwrap(), key);
            assert_eq!(tokens.skip_value().unwrap(), value);
        }
        assert_eq!(tokens.next_key().unwrap(), None);
        let error = check_json(&json, &Limits::DEFAULT).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }

    #[test]
    fn an_error_gives_the_line_and_the_column() {
        let error = check_json("[1,\n \"é\" 2]", &Limits::DEFAULT).unwrap_err();
        assert_eq!(
            error.message(),
            "invalid JSON at line 2, column 6: expected a comma or a closing bracket"
        );
    }
}
