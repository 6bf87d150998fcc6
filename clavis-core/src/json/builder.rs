//! Sinks that build a tree instead of text.

use std::ops::Deref;

use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::json::escape::escaped_length;
use crate::json::sink::{Group, Sink, TextSink, TreeCache};
use crate::json::tokenizer::{JsonToken, Tokenizer};
use crate::json::utf8::into_string;
use crate::limits::Limits;
use crate::suggest::truncate_for_error;
use crate::value::number::Number;
use crate::value::path::push_pointer_key;
use crate::value::text::Text;
use crate::value::{Expansion, Val};

/// A tree that a [`ValueBuilder`] can make.
#[allow(missing_docs, reason = "each makes what its name says")]
pub trait Buildable: Sized {
    type Key: From<String> + Deref<Target = str>;
    type Entries: Default;
    const NULL: Self;
    /// Whether it holds every number with all its digits.
    const KEEPS_DIGITS: bool;
    fn bool(bool: bool) -> Self;
    fn number(number: &Number<'_>) -> Option<Self>;
    fn string(text: Self::Key) -> Self;
    fn borrowed(text: &'static str) -> Self::Key;
    fn array(items: Vec<Self>) -> Self;
    fn insert(entries: &mut Self::Entries, key: Self::Key, value: Self);
    fn object(entries: Self::Entries) -> Self;
    fn serialized_object(entries: Self::Entries) -> Self {
        Self::object(entries)
    }
    fn copy_of(_value: &Value) -> Option<Self> {
        None
    }
}

impl Buildable for Value {
    type Key = String;
    type Entries = Map<String, Value>;
    const NULL: Self = Value::Null;
    const KEEPS_DIGITS: bool = false;

    fn bool(bool: bool) -> Self {
        Value::Bool(bool)
    }
    #[inline(always)]
    fn number(number: &Number<'_>) -> Option<Self> {
        number.to_json().map(Value::Number)
    }
    fn string(text: String) -> Self {
        Value::String(text)
    }
    fn borrowed(text: &'static str) -> String {
        text.to_owned()
    }
    fn array(items: Vec<Self>) -> Self {
        Value::Array(items)
    }
    #[inline(always)]
    fn insert(entries: &mut Self::Entries, key: String, value: Self) {
        entries.insert(key, value);
    }
    fn object(entries: Self::Entries) -> Self {
        Value::Object(entries)
    }
    fn copy_of(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl Buildable for Val<'static> {
    type Key = Text<'static>;
    type Entries = Vec<(Text<'static>, Self)>;
    const NULL: Self = Val::Null;
    const KEEPS_DIGITS: bool = true;

    fn bool(bool: bool) -> Self {
        Val::Bool(bool)
    }
    fn number(number: &Number<'_>) -> Option<Self> {
        Some(Val::Number(number.clone().into_owned()))
    }
    fn string(text: Text<'static>) -> Self {
        Val::String(text, Expansion::Pending)
    }
    fn borrowed(text: &'static str) -> Text<'static> {
        Text::Borrowed(text)
    }
    fn array(items: Vec<Self>) -> Self {
        Val::array(items)
    }
    fn insert(entries: &mut Self::Entries, key: Text<'static>, value: Self) {
        entries.push((key, value));
    }
    fn object(entries: Self::Entries) -> Self {
        Val::object(entries)
    }
    fn serialized_object(entries: Self::Entries) -> Self {
        Val::serialized_object(entries)
    }
}

/// The tree of the constant `json` and its count of nodes, unless a `Value` cannot hold it.
fn build_constant(json: &str) -> Option<(Value, usize)> {
    let mut builder = ValueBuilder::new();
    builder.fixed(json);
    let nodes = builder.nodes;
    Some((builder.finish().ok()??, nodes))
}

enum OpenContainer<T: Buildable> {
    Array(Vec<T>),
    Object(T::Entries, Option<T::Key>),
}

/// A sink that builds a tree. It takes both runs of well-formed JSON and single values.
pub struct ValueBuilder<T: Buildable> {
    open: Vec<OpenContainer<T>>,
    text: Option<String>,
    done: Option<T>,
    failure: Option<Error>,
    nodes: usize,
    bytes: usize,
    /// The JSON after the first `SPILL_AFTER` nodes, kept as text. It is only used if `spills` is
    /// set.
    spill: Vec<u8>,
    spills: bool,
    /// Whether an integer that the tree cannot hold becomes the nearest double, and not an error.
    rounds: bool,
    /// Whether its objects are [serialized ones](Val::serialized_object).
    is_serialized: bool,
}

/// A tree takes up to eighty times the memory of its text. After this many nodes the builder keeps
/// the rest as text, and converts it only if the render ends within its limits.
const SPILL_AFTER: usize = 100_000;

/// Dropping a tree recurses, so its depth must be bounded. Only a `RawValue` can reach this depth.
const MAX_DEPTH: usize = 4 * Limits::MAX_DEPTH;

impl<T: Buildable> ValueBuilder<T> {
    /// An empty builder.
    #[inline]
    pub fn new() -> Self {
        Self {
            open: Vec::new(),
            text: None,
            done: None,
            failure: None,
            nodes: 0,
            bytes: 0,
            spill: Vec::new(),
            spills: false,
            rounds: false,
            is_serialized: false,
        }
    }

    /// An empty builder for the output of a value's `Serialize`.
    #[inline]
    pub(super) fn for_serialized() -> Self {
        Self {
            is_serialized: true,
            ..Self::new()
        }
    }

    /// The tree, or `None` if nothing was written.
    #[inline]
    pub fn finish(mut self) -> Result<Option<T>> {
        if !self.spill.is_empty() {
            let rest = into_string(std::mem::take(&mut self.spill));
            self.fixed(&rest);
        }
        self.failure.map_or(Ok(self.done), Err)
    }

    #[inline(always)]
    fn add(&mut self, value: T) {
        self.nodes += 1;
        match self.open.last_mut() {
            Some(OpenContainer::Array(items)) => items.push(value),
            Some(OpenContainer::Object(entries, key)) => {
                if let Some(key) = key.take() {
                    T::insert(entries, key, value);
                }
            }
            None => self.done = Some(value),
        }
    }

    #[inline(always)]
    fn add_text(&mut self, text: T::Key) {
        match self.open.last_mut() {
            Some(OpenContainer::Object(_, key @ None)) => *key = Some(text),
            _ => self.add(T::string(text)),
        }
    }

    #[inline(always)]
    fn add_number(&mut self, number: &Number<'_>) {
        let is_refused = !T::KEEPS_DIGITS && number.is_too_wide_for_json() && !self.rounds;
        match T::number(number) {
            Some(number) if !is_refused => self.add(number),
            _ => self.refuse_number(),
        }
    }

    #[cold]
    fn refuse_number(&mut self) {
        if self.failure.is_some() {
            return;
        }
        let mut pointer = String::new();
        for open in &self.open {
            let key = match open {
                OpenContainer::Array(items) => items.len().to_string(),
                OpenContainer::Object(_, key) => {
                    truncate_for_error(key.as_deref().unwrap_or_default())
                }
            };
            push_pointer_key(&mut pointer, &key);
        }
        let message = match pointer.as_str() {
            "" => "the number is too large for a `Value`".to_owned(),
            _ => format!("the number at `{pointer}` is too large for a `Value`"),
        };
        let help = "render to text, or turn on serde_json's feature `arbitrary_precision`";
        self.failure = Some(Error::type_error(message).with_help(help.to_owned()));
    }

    /// Reads a run of JSON, which may start or end inside a string.
    #[inline(always)]
    fn read_run(&mut self, json: &str) -> Result<()> {
        let mut tokens = Tokenizer::new(json);
        if let Some(start) = self.text.take() {
            self.read_string(start, &mut tokens)?;
        }
        loop {
            tokens.skip_separator();
            let Some(token) = tokens.next_token().map_err(as_type_error)? else {
                return Ok(());
            };
            match token {
                JsonToken::Quote => match tokens.read_plain_string() {
                    Some(text) => self.add_text(text.to_owned().into()),
                    None => self.read_string(String::new(), &mut tokens)?,
                },
                JsonToken::OpenArray | JsonToken::OpenObject if self.open.len() == MAX_DEPTH => {
                    return Err(Error::limit("max_depth", MAX_DEPTH, "a raw value"));
                }
                JsonToken::OpenArray => self.open.push(OpenContainer::Array(Vec::new())),
                JsonToken::OpenObject => self
                    .open
                    .push(OpenContainer::Object(T::Entries::default(), None)),
                JsonToken::Close => match self.open.pop() {
                    Some(OpenContainer::Array(items)) => self.add(T::array(items)),
                    Some(OpenContainer::Object(entries, _)) if self.is_serialized => {
                        self.add(T::serialized_object(entries))
                    }
                    Some(OpenContainer::Object(entries, _)) => self.add(T::object(entries)),
                    None => {}
                },
                JsonToken::Null => self.add(T::NULL),
                JsonToken::Bool(bool) => self.add(T::bool(bool)),
                JsonToken::Number(digits) => {
                    self.add_number(&Number::literal(Text::Borrowed(digits)))
                }
                JsonToken::Comma | JsonToken::Colon => {}
            }
        }
    }

    /// Reads on in an open string, which has this `text` so far.
    #[inline(always)]
    fn read_string(&mut self, mut text: String, tokens: &mut Tokenizer<'_>) -> Result<()> {
        if tokens.append_string(&mut text).map_err(as_type_error)? {
            self.add_text(text.into());
        } else {
            // A placeholder comes next, so leave room for its value.
            text.reserve(32);
            self.text = Some(text);
        }
        Ok(())
    }
}

/// A builder's JSON comes from a value, so an error in it is not an error in the template's syntax.
#[cold]
fn as_type_error(error: Error) -> Error {
    Error::type_error(error.message())
}

impl<T: Buildable> Default for ValueBuilder<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Buildable> TextSink for ValueBuilder<T> {
    fn piece(&mut self, piece: &str) {
        if !self.spill.is_empty() {
            return self.spill.piece(piece);
        }
        self.bytes += piece.len();
        self.text.get_or_insert_default().push_str(piece);
    }

    fn size(&self) -> usize {
        self.bytes + self.spill.len()
    }

    fn as_text(&mut self) -> &mut dyn TextSink {
        self
    }
}

impl<T: Buildable> Sink for ValueBuilder<T> {
    #[inline]
    fn open(&mut self, group: Group, length: usize) {
        self.fixed(if group == Group::Array { "[" } else { "{" });
        if let (true, Some(OpenContainer::Array(items))) =
            (self.spill.is_empty(), self.open.last_mut())
        {
            items.reserve_exact(length.min(4096));
        }
    }

    fn fixed(&mut self, json: &str) {
        if !self.spill.is_empty() {
            return self.spill.fixed(json);
        }
        self.bytes += json.len();
        if let Err(error) = self.read_run(json) {
            self.failure = Some(error);
        }
    }

    fn constant(&mut self, json: &str, cache: &TreeCache) {
        if self.spill.is_empty()
            && let Some((tree, nodes)) = cache.0.get_or_init(|| build_constant(json))
            && let Some(copy) = T::copy_of(tree)
        {
            self.bytes += json.len();
            self.nodes += nodes;
            return self.add(copy);
        }
        self.fixed(json);
    }

    #[inline]
    fn comma(&mut self) {
        if !self.spill.is_empty() || (self.spills && self.nodes > SPILL_AFTER) {
            // An empty `spill` means "not spilling", so start it with a space that `retract` cannot
            // remove.
            if self.spill.is_empty() {
                self.spill.push(b' ');
            }
            self.spill.comma();
        }
    }

    fn retract(&mut self, length: usize) {
        if !self.spill.is_empty() {
            return self.spill.retract(length);
        }
        self.bytes = self.bytes.saturating_sub(length + 1);
        if let Some(OpenContainer::Object(_, key)) = self.open.last_mut() {
            *key = None;
        }
    }

    #[inline(always)]
    fn string(&mut self, text: &str) {
        if !self.spill.is_empty() {
            return self.spill.string(text);
        }
        self.bytes += text.len() + 2;
        self.add_text(text.to_owned().into());
    }

    fn key(&mut self, key: &str) {
        if self.spill.is_empty() {
            self.string(key)
        } else {
            self.spill.key(key)
        }
    }

    #[inline(always)]
    fn number(&mut self, number: &Number<'_>) {
        if !self.spill.is_empty() {
            return self.spill.number(number);
        }
        self.bytes += if let Number::Digits(digits) = number {
            digits.len()
        } else {
            1
        };
        self.add_number(number);
    }

    fn name(&mut self, text: &'static str) {
        if self.spills {
            self.string(text)
        } else {
            self.add_text(T::borrowed(text))
        }
    }

    fn field(&mut self, key: &'static str) {
        if self.spills {
            self.key(key)
        } else {
            self.name(key)
        }
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}

/// Runs `render`, and gives what it wrote as a `serde_json::Value`.
pub fn collect_value(
    limits: &Limits,
    render: impl FnOnce(&mut ValueBuilder<Value>) -> Result<()>,
) -> Result<Value> {
    let mut builder = ValueBuilder::<Value>::new();
    (builder.spills, builder.open) = (true, Vec::with_capacity(8));
    render(&mut builder)?;
    let at_least = builder.size();
    let value = builder.finish()?.unwrap_or_default();
    // The builder's count omits escapes and digits, so the real length is up to 25 times as large.
    // The value is only measured if that could exceed the limit.
    if at_least > limits.max_output / 25 && json_length(&value) > limits.max_output {
        return Err(limits.too_large("the output"));
    }
    Ok(value)
}

/// The `serde_json::Value` of JSON that is known to be well formed. A number that it cannot hold is
/// rounded.
pub fn value_from_valid_json(json: &str) -> Result<Value> {
    collect_value(&Limits::UNBOUNDED, |out| {
        out.rounds = true;
        out.fixed(json);
        Ok(())
    })
}

fn json_length(value: &Value) -> usize {
    let string = |text: &str| escaped_length(text.as_bytes()) + 2;
    let container = |members: usize| 1 + members.max(1);
    match value {
        Value::String(text) => string(text),
        Value::Array(items) => container(items.iter().map(|item| json_length(item) + 1).sum()),
        Value::Object(entries) => container(
            entries
                .iter()
                .map(|(key, value)| string(key) + json_length(value) + 2)
                .sum(),
        ),
        Value::Number(number) => Number::from_json(number).spell(str::len),
        Value::Bool(false) => 5,
        Value::Bool(true) | Value::Null => 4,
    }
}

impl Val<'_> {
    /// The value of JSON that is known to be well formed. Empty text gives a missing value.
    pub fn from_valid_json(json: &str) -> Result<Val<'static>> {
        let mut builder = ValueBuilder::new();
        builder.fixed(json);
        Ok(builder.finish()?.unwrap_or(Val::MISSING).verbatim())
    }
}
