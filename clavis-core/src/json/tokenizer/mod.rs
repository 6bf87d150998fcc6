//! The JSON tokenizer. It goes through its text once, and builds no tree.
//!
//! It can be used at two levels. [`Tokenizer::next_token`] gives the tokens without checking their
//! order, so it also reads a fragment of a document. [`Tokenizer::enter`], [`Tokenizer::next_item`],
//! [`Tokenizer::next_key`] and [`Tokenizer::skip_value`] walk a document, and check its grammar and
//! its limits as they go.
//!
//! Inlining is forced only without debug assertions. In a debug build it would make the stack frames of
//! recursive callers several times larger.

mod brackets;

use std::borrow::Cow;

use crate::error::{Error, ErrorKind, Result};
use crate::json::escape::decode::{code_unit, decode_text, find_special_byte, unescape};
use crate::json::numbers::{number_length, short_fraction};
use crate::json::tokenizer::brackets::Brackets;
use crate::limits::Limits;
use crate::value::kind::Kind;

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
/// has the line and the column and quotes none of the text. A copy can be used to look ahead.
#[derive(Clone, Copy)]
pub struct Tokenizer<'j> {
    json: &'j str,
    offset: usize,
    /// How many more containers may be entered, one inside another.
    depth_left: usize,
    /// Whether a container has just been entered, so that no comma comes next.
    is_before_first_member: bool,
    /// How many more commas, and steps of the caller, are allowed.
    steps_left: u64,
    limits: &'j Limits,
}

impl<'j> Tokenizer<'j> {
    /// Starts reading `json` without limits. That suits JSON that Clavis has rendered or checked.
    #[inline]
    pub fn new(json: &'j str) -> Self {
        Self {
            json,
            offset: 0,
            depth_left: usize::MAX,
            is_before_first_member: false,
            steps_left: u64::MAX,
            limits: &Limits::UNBOUNDED,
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
            depth_left: limits.max_depth,
            steps_left: limits.max_steps,
            limits,
            ..Self::new(json)
        })
    }

    /// The offset of the next byte to read.
    #[inline]
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The bytes that have not been read.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rest(&self) -> &'j [u8] {
        &self.json.as_bytes()[self.offset..]
    }

    /// Skips white space, and returns the next byte without consuming it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.json.as_bytes().get(self.offset)?;
            if byte > b' ' {
                return Some(byte);
            }
            match byte {
                b'\n' => self.offset += 1 + leading_spaces(&self.rest()[1..]),
                b' ' | b'\t' | b'\r' => self.offset += 1,
                _ => return Some(byte),
            }
        }
    }

    /// Consumes `json` if exactly those bytes come next, and says whether they did.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skip_exactly(&mut self, json: &str) -> bool {
        self.peek();
        let is_next = self.rest().starts_with(json.as_bytes());
        if is_next {
            self.offset += json.len();
        }
        is_next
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
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skip_separator(&mut self) {
        let next = self.json.as_bytes().get(self.offset);
        self.offset += usize::from(matches!(next, Some(b',' | b':')));
    }

    /// Reads a number, a boolean or null.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read_literal(&mut self) -> Result<JsonToken<'j>> {
        let start = self.offset;
        self.skip_literal()?;
        Ok(match self.json.as_bytes()[start] {
            b'n' => JsonToken::Null,
            first @ (b't' | b'f') => JsonToken::Bool(first == b't'),
            _ => JsonToken::Number(&self.json[start..self.offset]),
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_literal(&mut self) -> Result<()> {
        let rest = self.rest();
        let length = match rest.first() {
            Some(..=b'9') => number_length(rest),
            _ if rest.starts_with(b"null") || rest.starts_with(b"true") => Some(4),
            _ => rest.starts_with(b"false").then_some(5),
        };
        self.offset += length.ok_or_else(|| self.malformed("expected a value"))?;
        Ok(())
    }

    /// Reads the number that comes next as the nearest double, which is infinite if it is too large.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_float(&mut self) -> Result<f64> {
        self.peek();
        if let Some((float, length)) = short_fraction(self.rest()) {
            self.offset += length;
            return Ok(float);
        }
        let digits = match self.read_literal()? {
            JsonToken::Number(digits) => digits,
            _ => "",
        };
        digits
            .parse()
            .map_err(|_| self.malformed("expected a number"))
    }

    /// Reads the rest of a string, after its opening quote. Only text with an escape is copied.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_string(&mut self) -> Result<Cow<'j, str>> {
        if let Some(text) = self.read_plain_string() {
            return Ok(text.into());
        }
        let text;
        (text, self.offset) = self.decoded_string()?;
        Ok(text.into())
    }

    /// The text of the rest of a string, and the offset after it.
    #[inline(never)]
    fn decoded_string(mut self) -> Result<(String, usize)> {
        /// Growing a string step by step takes longer than shrinking one that was too large.
        const FIRST_CAPACITY: usize = 1000;
        let mut text = String::with_capacity(self.rest().len().min(FIRST_CAPACITY));
        if !self.append_string(&mut text)? {
            return Err(self.invalid_in_string());
        }
        if text.len() < text.capacity() / 2 {
            text = text.as_str().into();
        }
        Ok((text, self.offset))
    }

    /// Reads the rest of a string that has no escape. For any other string it consumes nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_plain_string(&mut self) -> Option<&'j str> {
        let start = self.offset;
        if self.skip_plain_text() != Some(b'"') {
            self.offset = start;
            return None;
        }
        self.offset += 1;
        Some(&self.json[start..self.offset - 1])
    }

    /// Reads the string that comes next if it has no escape, and returns it with its quotes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_plain_json_string(&mut self) -> Option<&'j str> {
        let start = self.offset;
        self.skip_exactly("\"")
            .then(|| self.read_plain_string())??;
        self.json.get(start..self.offset)
    }

    /// Appends the rest of a string to `text`, and says whether the string was closed. A fragment of
    /// a document may end before that.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_plain_text(&mut self) -> Option<u8> {
        self.offset = find_special_byte(self.json.as_bytes(), self.offset);
        self.json.as_bytes().get(self.offset).copied()
    }

    /// Enters the array or object that comes next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn enter(&mut self) -> Result<()> {
        if !matches!(self.peek(), Some(b'[' | b'{')) {
            return Err(self.malformed("expected an array or an object"));
        }
        self.descend()?;
        self.is_before_first_member = true;
        Ok(())
    }

    /// Consumes an opening bracket.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn descend(&mut self) -> Result<()> {
        let limits = self.limits;
        self.depth_left =
            (self.depth_left.checked_sub(1)).ok_or_else(|| limits.too_deep(DOCUMENT))?;
        self.offset += 1;
        Ok(())
    }

    /// Counts `steps` of work against `max_steps`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn charge(&mut self, steps: u64) -> Result<()> {
        if self.steps_left <= steps {
            return Err(self.limits.too_much_work(DOCUMENT));
        }
        self.steps_left -= steps;
        Ok(())
    }

    /// Moves to the next member of a container that ends in `closer`. If there is none, it leaves the
    /// container and returns `false`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next_member(&mut self, closer: u8, is_first: bool) -> Result<bool> {
        match self.peek() {
            Some(b',') if !is_first => {
                self.offset += 1;
                self.charge(1).map(|()| true)
            }
            Some(byte) if byte == closer => {
                self.offset += 1;
                self.depth_left += 1;
                Ok(false)
            }
            _ if is_first => Ok(true),
            _ => Err(self.malformed("expected a comma or a closing bracket")),
        }
    }

    /// Moves to the next item of the array that was entered last. If there is none, it leaves the array
    /// and returns `false`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_item(&mut self) -> Result<bool> {
        let is_first = std::mem::take(&mut self.is_before_first_member);
        self.next_member(b']', is_first)
    }

    /// Like [`next_item`](Self::next_item) in an object. It also reads the key and its colon.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_key(&mut self) -> Result<Option<Cow<'j, str>>> {
        if !self.next_entry()? {
            return Ok(None);
        }
        self.expect(b'"', "expected a key")?;
        let key = self.read_string()?;
        self.expect(b':', "expected a colon")?;
        Ok(Some(key))
    }

    /// Like [`next_item`](Self::next_item) in an object. The caller then reads or skips the key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_entry(&mut self) -> Result<bool> {
        let is_first = std::mem::take(&mut self.is_before_first_member);
        self.next_member(b'}', is_first)
    }

    /// Reads a key and its colon. It is `None` if the key has an escape, or is malformed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_plain_key(&mut self) -> Option<&'j [u8]> {
        self.skip_byte(b'"').then_some(())?;
        let start = self.offset;
        (self.skip_plain_text()? == b'"').then_some(())?;
        let key = self.json.as_bytes().get(start..self.offset)?;
        self.offset += 1;
        self.skip_byte(b':').then_some(key)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_key(&mut self) -> Result<()> {
        self.expect(b'"', "expected a key")?;
        self.skip_string()?;
        self.expect(b':', "expected a colon")
    }

    /// Checks and skips the next value, and returns its JSON.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skip_value(&mut self) -> Result<&'j str> {
        self.peek();
        let start = self.offset;
        self.pass_over()?;
        Ok(&self.json[start..self.offset])
    }

    /// Checks and skips the next value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass_over(&mut self) -> Result<()> {
        match self.peek() {
            Some(b'"') => {
                self.offset += 1;
                self.skip_string()
            }
            Some(b'[' | b'{') => {
                (self.offset, self.steps_left) = self.after_container()?;
                Ok(())
            }
            _ => self.skip_literal(),
        }
    }

    /// The offset after the container that comes next, and the steps that are then left. This does
    /// not recurse.
    #[inline(never)]
    fn after_container(self) -> Result<(usize, u64)> {
        // An argument of this size stays in memory, and a local copy is kept in registers.
        { self }.skip_container()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_container(&mut self) -> Result<(usize, u64)> {
        let mut open = Brackets::default();
        loop {
            let mut is_first = false;
            match self.peek() {
                Some(b'"') => {
                    self.offset += 1;
                    self.skip_string()?;
                }
                Some(bracket @ (b'[' | b'{')) => {
                    self.descend()?;
                    open.push(bracket == b'{');
                    is_first = true;
                }
                _ => self.skip_literal()?,
            }
            loop {
                if !open.is_in_object() {
                    if self.next_member(b']', is_first)? {
                        break;
                    }
                } else if self.next_member(b'}', is_first)? {
                    self.skip_key()?;
                    break;
                }
                if !open.pop() {
                    return Ok((self.offset, self.steps_left));
                }
                is_first = false;
            }
        }
    }

    /// Checks that `json`, which the document holds in a string, is one value within the same limits.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn check_inner(&self, json: &str) -> Result<()> {
        check_json(json, self.limits)
    }

    /// Checks that the rest of the text is one value, and gives its JSON without the white space around it.
    #[inline]
    pub fn only_value(mut self) -> Result<&'j str> {
        let json = self.skip_value()?;
        self.finish().map(|()| json)
    }

    /// Fails unless only white space is left.
    #[inline]
    pub fn finish(mut self) -> Result<()> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.malformed("expected the end of the text")),
        }
    }

    /// Consumes `byte` if it comes next, and says whether it did.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn skip_byte(&mut self, byte: u8) -> bool {
        let is_next =
            self.json.as_bytes().get(self.offset) == Some(&byte) || self.peek() == Some(byte);
        if is_next {
            self.offset += 1;
        }
        is_next
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn expect(&mut self, byte: u8, problem: &str) -> Result<()> {
        match self.skip_byte(byte) {
            true => Ok(()),
            false => Err(self.malformed(problem)),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn invalid_in_string(&self) -> Error {
        self.malformed(string_problem(&self.json[self.offset..]))
    }

    // No call that stays out of line takes `self`, so that the offset can stay in a register.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn malformed(&self, problem: &str) -> Error {
        syntax_error(&self.json[..self.offset], problem)
    }
}

/// How many spaces `bytes` starts with, up to 16. This skips most of a line's indentation at once.
#[cfg_attr(not(debug_assertions), inline(always))]
fn leading_spaces(bytes: &[u8]) -> usize {
    let others = |block: &[u8; 16]| u128::from_le_bytes(*block) ^ u128::from_le_bytes([b' '; 16]);
    (bytes.first_chunk()).map_or(0, |block| others(block).trailing_zeros() as usize / 8)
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
    Tokenizer::with_limits(json, limits)?.only_value().map(drop)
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
mod tests;
