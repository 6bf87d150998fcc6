//! The steps of the reader that `reply!` generates.
//!
//! That reader goes through a document once, and fills the reply's fields as it goes. It only handles
//! the usual case. On anything else, such as an error, a repeated key or an escape in a key, a step gives
//! `None`. The matcher in `src/extract` then reads the document again and decides, so each rule and
//! each error is defined only there.

use clavis_core::json::tokenizer::{JsonToken, Tokenizer};
use clavis_core::json::utf8::as_text;
use clavis_core::limits::Limits;
use clavis_core::value::kind::Kind;
use serde_core::de::DeserializeOwned;
use serde_json::Value;

use crate::extract::envelope::is_unknown_kind;

/// A position in a document. A copy can be used to go back.
#[derive(Clone, Copy)]
pub struct FastReader<'j>(Tokenizer<'j>);

/// Notes that an object has a key, and gives up if it had it before.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn see(is_seen: &mut bool) -> Option<()> {
    (!std::mem::replace(is_seen, true)).then_some(())
}

/// Stores the value of a field, and gives up if it has one already.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn fill<T>(slot: &mut Option<T>, value: T) -> Option<()> {
    slot.is_none().then(|| *slot = Some(value))
}

/// Runs `read`. If that gives up, `reader` stays where it was.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn attempt<'j, T>(
    reader: &mut FastReader<'j>,
    read: impl FnOnce(&mut FastReader<'j>) -> Option<T>,
) -> Option<T> {
    let mut ahead = *reader;
    let value = read(&mut ahead)?;
    *reader = ahead;
    Some(value)
}

/// Deserializes JSON text with serde_json.
pub fn from_json<T: DeserializeOwned>(json: &str) -> Option<T> {
    serde_json::from_str(json).ok()
}

impl<'j> FastReader<'j> {
    /// Starts at the beginning of `document`.
    #[inline]
    pub fn new(document: &'j [u8], limits: &'j Limits) -> Option<Self> {
        Tokenizer::with_limits(as_text(document)?, limits)
            .ok()
            .map(Self)
    }

    #[inline]
    pub(super) fn is_at_end(&mut self) -> bool {
        self.0.peek().is_none()
    }

    /// Consumes a null, if one comes next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn null(&mut self) -> bool {
        self.0.peek() == Some(b'n') && self.0.skip_exactly("null")
    }

    /// Consumes a scalar that is spelt exactly as `json`. The rest of a longer number is left, and
    /// fails the next step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fixed(&mut self, json: &str) -> Option<()> {
        self.0.skip_exactly(json).then_some(())
    }

    /// Enters an object.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn object(&mut self) -> Option<()> {
        (self.0.peek()? == b'{').then(|| self.0.enter().ok())?
    }

    /// Whether an object has another entry.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entry(&mut self) -> Option<bool> {
        self.0.next_entry().ok()
    }

    /// Reads a key and its colon.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn key(&mut self) -> Option<&'j [u8]> {
        self.0.read_plain_key()
    }

    /// Enters an array.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn array(&mut self) -> Option<()> {
        (self.0.peek()? == b'[').then(|| self.0.enter().ok())?
    }

    /// Whether an array has another item.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn item(&mut self) -> Option<bool> {
        self.0.next_item().ok()
    }

    /// Counts the parts of a loop's body against `max_steps`, so that this limit bounds the size of the reply.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn charge(&mut self, parts: u64) -> Option<()> {
        self.0.charge(parts).ok()
    }

    /// Checks and skips a value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skip(&mut self) -> Option<()> {
        self.0.pass_over().ok()
    }

    /// Reads a value of one of the types that a schema gives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read<T: FastRead>(&mut self) -> Option<T> {
        T::read(self)
    }

    /// Reads a value of any type.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn deserialize<T: DeserializeOwned>(&mut self) -> Option<T> {
        from_json(self.0.skip_value().ok()?)
    }

    /// Reads the JSON that is inside a string.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn deserialize_text<T: DeserializeOwned>(&mut self) -> Option<T> {
        self.0.skip_exactly("\"").then_some(())?;
        let text = self.0.read_string().ok()?;
        // serde_json has no limit on the nesting of what a type ignores.
        let is_shallow = text.len() <= 2 * Limits::DEFAULT.max_depth;
        (is_shallow || self.0.check_inner(&text).is_ok()).then(|| from_json(&text))?
    }

    /// Reads a whole document that fits no case. `keys` are the top-level keys of the cases.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unknown_kind(&mut self, keys: &[&str]) -> Option<Value> {
        let json = self.0.skip_value().ok()?;
        is_unknown_kind(json, keys).ok()?.then(|| from_json(json))?
    }

    /// Moves to the first value of `key` in the object that comes next, and says whether there is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek(&mut self, key: &str) -> Option<bool> {
        self.object()?;
        self.seek_next(key)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek_next(&mut self, key: &str) -> Option<bool> {
        while self.entry()? {
            if self.key()? == key.as_bytes() {
                return Some(true);
            }
            self.skip()?;
        }
        Some(false)
    }

    /// Looks ahead for whether the next value is an object that has `key`.
    #[inline]
    pub fn has_key(mut self, key: &str) -> Option<bool> {
        Some(self.0.peek()? == b'{' && self.seek(key)?)
    }

    /// Looks ahead for a string that directly follows `start`, such as `{"type":`. This finds the usual
    /// tag much faster than [`tag`](Self::tag) does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leading_tag(mut self, start: &str) -> Option<&'j str> {
        self.fixed(start)?;
        self.0.peek();
        self.0.read_plain_json_string()
    }

    /// Looks ahead for the scalar at `path` in the next value, unless it is `known`. Gives its JSON, which
    /// is empty if there is none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn tag(self, known: &mut Option<&'j str>, path: &[&str]) -> Option<&'j str> {
        if known.is_none() {
            *known = self.find_tag(path);
        }
        *known
    }

    fn find_tag(mut self, path: &[&str]) -> Option<&'j str> {
        for (depth, key) in path.iter().enumerate() {
            // At the top, a value that is no object just lacks the tag. Further in, only null does. Any
            // other type there may be an error, so `seek` gives up.
            let kind = self.0.peek_kind();
            if kind == Kind::Null || (depth == 0 && kind != Kind::Object) || !self.seek(key)? {
                return Some("");
            }
        }
        // Tags are compared by their bytes, so this gives up on one that has other spellings.
        match self.0.peek_kind() {
            Kind::Array | Kind::Object => Some(""),
            Kind::String => self.0.read_plain_json_string(),
            Kind::Number => self
                .0
                .skip_value()
                .ok()
                .filter(|json| is_plain_integer(json)),
            _ => self.0.skip_value().ok(),
        }
    }

    /// Gives up if a key on `path` is repeated. It checks nothing unless the tag there is `known`.
    #[inline]
    pub fn check_single(mut self, known: Option<&str>, path: &[&str]) -> Option<()> {
        for key in path.iter().filter(|_| known.is_some()) {
            if self.0.peek()? != b'{' || !self.seek(key)? {
                break;
            }
            let mut rest = self;
            rest.skip()?;
            (!rest.seek_next(key)?).then_some(())?;
        }
        Some(())
    }
}

fn is_plain_integer(digits: &str) -> bool {
    digits != "-0" && !digits.contains(['.', 'e', 'E'])
}

/// A type that is read without serde. It gives up wherever serde_json would fail.
pub trait FastRead: Sized {
    fn read(reader: &mut FastReader<'_>) -> Option<Self>;
}

impl FastRead for String {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(reader: &mut FastReader<'_>) -> Option<Self> {
        reader.fixed("\"")?;
        Some(reader.0.read_string().ok()?.into_owned())
    }
}

impl FastRead for bool {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(reader: &mut FastReader<'_>) -> Option<Self> {
        match reader.0.next_token() {
            Ok(Some(JsonToken::Bool(bool))) => Some(bool),
            _ => None,
        }
    }
}

macro_rules! integers {
    ($($integer:ty),+) => {$(
        impl FastRead for $integer {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn read(reader: &mut FastReader<'_>) -> Option<Self> {
                match reader.0.next_token() {
                    // serde_json reads `-0` as a float.
                    Ok(Some(JsonToken::Number(digits))) if digits != "-0" => digits.parse().ok(),
                    _ => None,
                }
            }
        }
    )+};
}

integers!(i64, u64);

impl FastRead for f64 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(reader: &mut FastReader<'_>) -> Option<Self> {
        reader.0.read_float().ok().filter(|float| float.is_finite())
    }
}

impl FastRead for f32 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(reader: &mut FastReader<'_>) -> Option<Self> {
        f64::read(reader).map(|float| float as f32)
    }
}

impl FastRead for Value {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(reader: &mut FastReader<'_>) -> Option<Self> {
        reader.deserialize()
    }
}

impl<T: FastRead> FastRead for Option<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(reader: &mut FastReader<'_>) -> Option<Self> {
        match reader.null() {
            true => Some(None),
            false => T::read(reader).map(Some),
        }
    }
}

impl<T: FastRead> FastRead for Vec<T> {
    fn read(outer: &mut FastReader<'_>) -> Option<Self> {
        // A local copy stays in registers through the loop.
        let mut reader = *outer;
        let mut items = Vec::new();
        reader.array()?;
        while reader.item()? {
            items.push(T::read(&mut reader)?);
        }
        *outer = reader;
        Some(items)
    }
}
