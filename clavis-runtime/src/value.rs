//! A value while a template works on it.

use std::fmt;
use std::sync::Arc;

use serde_json::{Map, Value};

use crate::path::Miss;
use crate::quick::{find, same_key};
use crate::{Number, Text};

/// The JSON type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are JSON's own")]
pub enum Kind {
    Missing,
    Null,
    Boolean,
    Number,
    String,
    Array,
    Object,
}

impl Kind {
    /// The name that `type()` gives.
    pub fn name(self) -> &'static str {
        self.phrase().rsplit(' ').next().unwrap_or_default()
    }

    /// The name as it stands in a sentence.
    pub fn phrase(self) -> &'static str {
        match self {
            Kind::Missing => "nothing",
            Kind::Null => "null",
            Kind::Boolean => "a boolean",
            Kind::Number => "a number",
            Kind::String => "a string",
            Kind::Array => "an array",
            Kind::Object => "an object",
        }
    }
}

/// A JSON value, or the lack of one. Cloning never copies its contents.
///
/// The `bool` beside a string or container says that it is *live*: it came from the context and
/// its references have not been expanded. Nothing inside a container is live unless the container
/// is. So no text is ever expanded twice, and `${{a}}` only has to clear one flag.
#[derive(Clone)]
// A plain tag is quicker to match on than one folded into the fields.
#[repr(u8)]
pub enum Val<'a> {
    /// No value, perhaps with the reason.
    Missing(Option<Arc<Miss<'a>>>),
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number.
    Number(Number<'a>),
    /// A string.
    String(Text<'a>, bool),
    /// An array that was built.
    Array(Arc<Built<Val<'a>>>, bool),
    /// An object that was built, in the order of its keys.
    Object(Arc<Built<(Text<'a>, Val<'a>)>>, bool),
    /// A serde_json array, read in place.
    JsonArray(&'a [Value], bool),
    /// A serde_json object, read in place.
    JsonObject(&'a Map<String, Value>, bool),
    /// A typed container of which only the length was taken.
    Outline(Kind, usize),
}

/// The members of a container, with its size. Containers share their members, so a small one can
/// stand for a huge document; the size is kept to catch that without walking it.
pub struct Built<T> {
    members: Vec<T>,
    /// Positions in the order of their keys. Only large objects have them.
    sorted: Box<[u32]>,
    depth: usize,
    bytes: usize,
}

/// Up to this many keys, a search from the front is quicker than an index.
const FEW_KEYS: usize = 16;

impl<'a> Val<'a> {
    /// No value, for no known reason.
    pub const MISSING: Self = Val::Missing(None);

    /// A string that is never expanded.
    pub const fn text(text: &'a str) -> Self {
        Val::String(Text::Lent(text), false)
    }

    /// A built string that is never expanded.
    pub fn string(text: String) -> Self {
        Val::String(text.into(), false)
    }

    /// A length or position.
    pub fn count(count: usize) -> Self {
        Val::Number(Number::Uint(count as u64))
    }

    /// Reads `value` in place.
    #[inline]
    pub fn of_json(value: &'a Value, live: bool) -> Self {
        match value {
            Value::Null => Val::Null,
            Value::Bool(bool) => Val::Bool(*bool),
            Value::Number(number) => Val::Number(Number::of_json(number)),
            Value::String(text) => Val::String(Text::Lent(text), live),
            Value::Array(items) => Val::JsonArray(items, live),
            Value::Object(entries) => Val::JsonObject(entries, live),
        }
    }

    /// An array of the `items` that are not missing.
    pub fn array(mut items: Vec<Val<'a>>) -> Self {
        items.retain(|item| !item.is_missing());
        let (depth, bytes) = measure(items.iter().map(|item| (0, item)));
        Val::Array(
            Arc::new(Built {
                members: items,
                sorted: Box::default(),
                depth,
                bytes,
            }),
            true,
        )
    }

    /// An object of the `entries` that are not missing. A repeated key keeps its first place and
    /// its last value.
    pub fn object(mut entries: Vec<(Text<'a>, Val<'a>)>) -> Self {
        entries.retain(|(_, value)| !value.is_missing());
        let few = entries.len() <= FEW_KEYS;
        let repeats = |at: usize| {
            entries[..at]
                .iter()
                .any(|(key, _)| same_key(key, &entries[at].0))
        };
        let mut sorted = Vec::new();
        if !few || (1..entries.len()).any(repeats) {
            sorted.extend(0..entries.len() as u32);
            sorted.sort_by(|a, b| entries[*a as usize].0.cmp(&entries[*b as usize].0));
            let mut repeated = false;
            for pair in sorted.windows(2).rev() {
                let (earlier, later) = (pair[0] as usize, pair[1] as usize);
                if entries[earlier].0 == entries[later].0 {
                    entries[earlier].1 = std::mem::replace(&mut entries[later].1, Val::MISSING);
                    repeated = true;
                }
            }
            if repeated {
                return Val::object(entries);
            }
        }
        let (depth, bytes) = measure(entries.iter().map(|(key, value)| (key.len(), value)));
        Val::Object(
            Arc::new(Built {
                members: entries,
                sorted: sorted.into(),
                depth,
                bytes,
            }),
            true,
        )
    }

    /// The levels that were built, and a lower bound on the bytes of the JSON.
    pub fn extent(&self) -> (usize, usize) {
        match self {
            Val::Array(built, _) => (built.depth, built.bytes),
            Val::Object(built, _) => (built.depth, built.bytes),
            Val::String(text, _) => (0, text.len()),
            _ => (0, 1),
        }
    }

    /// The JSON type.
    pub fn kind(&self) -> Kind {
        match self {
            Val::Missing(_) => Kind::Missing,
            Val::Null => Kind::Null,
            Val::Bool(_) => Kind::Boolean,
            Val::Number(_) => Kind::Number,
            Val::String(..) => Kind::String,
            Val::Array(..) | Val::JsonArray(..) => Kind::Array,
            Val::Object(..) | Val::JsonObject(..) => Kind::Object,
            Val::Outline(kind, _) => *kind,
        }
    }

    /// Whether there is no value.
    #[inline]
    pub fn is_missing(&self) -> bool {
        matches!(self, Val::Missing(_))
    }

    /// Whether there is no value, or it is null.
    pub fn is_nothing(&self) -> bool {
        matches!(self, Val::Missing(_) | Val::Null)
    }

    /// The text of a string.
    pub fn as_str(&self) -> Option<&str> {
        if let Val::String(text, _) = self {
            Some(text)
        } else {
            None
        }
    }

    /// This value, or `default` if it is missing.
    pub fn or(self, default: Self) -> Self {
        if self.is_missing() { default } else { self }
    }

    /// Makes sure that nothing in the value is expanded.
    #[inline]
    pub fn frozen(self) -> Self {
        self.inside(false)
    }

    /// The value as a member of a container that is `live`, or not.
    #[inline]
    pub(crate) fn inside(mut self, live: bool) -> Self {
        if let Val::String(_, own)
        | Val::Array(_, own)
        | Val::Object(_, own)
        | Val::JsonArray(_, own)
        | Val::JsonObject(_, own) = &mut self
        {
            *own &= live;
        }
        self
    }

    /// A clone that borrows its text, which spares a reference count.
    #[inline]
    pub fn lend(&self) -> Val<'_> {
        match self {
            Val::String(text, live) => Val::String(Text::Lent(text), *live),
            other => other.clone(),
        }
    }

    /// A copy that is free of its borrow. It is live, like a context.
    pub fn detached(&self) -> Val<'static> {
        match (self, self.kind()) {
            (Val::Bool(bool), _) => Val::Bool(*bool),
            (Val::Number(number), _) => Val::Number(number.clone().into_owned()),
            (Val::String(text, _), _) => Val::String(text.clone().into_owned(), true),
            (_, Kind::Array) => Val::array(self.iter().map(|(_, item)| item.detached()).collect()),
            (_, Kind::Object) => Val::object(
                self.entries()
                    .map(|(key, value)| (key.into_owned(), value.detached()))
                    .collect(),
            ),
            (_, Kind::Null) => Val::Null,
            _ => Val::MISSING,
        }
    }

    /// How many items or entries a container has.
    pub fn members(&self) -> Option<usize> {
        match self {
            Val::Array(built, _) => Some(built.members.len()),
            Val::Object(built, _) => Some(built.members.len()),
            Val::JsonArray(items, _) => Some(items.len()),
            Val::JsonObject(entries, _) => Some(entries.len()),
            Val::Outline(_, length) => Some(*length),
            _ => None,
        }
    }

    /// The value of an object's key.
    #[inline]
    pub fn get(&self, key: &str) -> Option<Val<'a>> {
        match self {
            Val::JsonObject(entries, live) => Some(Val::of_json(find(entries, key)?, *live)),
            Val::Object(built, live) => Some(built.find(key)?.clone().inside(*live)),
            _ => None,
        }
    }

    /// An array's item.
    pub fn item(&self, index: usize) -> Option<Val<'a>> {
        match self {
            Val::JsonArray(items, live) => Some(Val::of_json(items.get(index)?, *live)),
            Val::Array(built, live) => Some(built.members.get(index)?.clone().inside(*live)),
            _ => None,
        }
    }

    /// The members of a container, each with its key if it has one. Other values have none.
    pub fn iter(&self) -> Members<'a> {
        let keyed = if let Val::JsonObject(entries, _) = self {
            Some(entries.iter())
        } else {
            None
        };
        let length = if let Val::Outline(..) = self {
            None
        } else {
            self.members()
        };
        Members {
            of: self.clone(),
            keyed,
            positions: 0..length.unwrap_or(0),
        }
    }

    /// The entries of an object. Other values have none.
    pub fn entries(&self) -> impl Iterator<Item = (Text<'a>, Val<'a>)> + use<'a> {
        self.iter().map_while(|(key, value)| Some((key?, value)))
    }

    /// Whether a condition takes the value as true.
    pub fn is_true(&self) -> bool {
        match self {
            Val::Missing(_) | Val::Null => false,
            Val::Bool(bool) => *bool,
            Val::Number(number) => number.real() != 0.0,
            Val::String(text, _) => !text.is_empty(),
            _ => self.members() != Some(0),
        }
    }
}

fn measure<'v>(members: impl Iterator<Item = (usize, &'v Val<'v>)>) -> (usize, usize) {
    members.fold((1, 1), |(deepest, total), (key, member)| {
        let (depth, bytes) = member.extent();
        (
            deepest.max(depth + 1),
            bytes.saturating_add(total).saturating_add(key + 1),
        )
    })
}

impl<'a> Built<(Text<'a>, Val<'a>)> {
    #[inline]
    pub(crate) fn find(&self, key: &str) -> Option<&Val<'a>> {
        if self.sorted.is_empty() {
            return self
                .members
                .iter()
                .find(|(name, _)| same_key(name, key))
                .map(|(_, value)| value);
        }
        let found = self
            .sorted
            .binary_search_by(|at| (*self.members[*at as usize].0).cmp(key));
        Some(&self.members[self.sorted[found.ok()?] as usize].1)
    }
}

/// See [`Val::iter`].
pub struct Members<'a> {
    of: Val<'a>,
    keyed: Option<serde_json::map::Iter<'a>>,
    positions: std::ops::Range<usize>,
}

impl<'a> Iterator for Members<'a> {
    type Item = (Option<Text<'a>>, Val<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let position = self.positions.next()?;
        match &self.of {
            Val::JsonObject(_, live) => {
                let (key, value) = self.keyed.as_mut()?.next()?;
                Some((Some(Text::Lent(key)), Val::of_json(value, *live)))
            }
            Val::Object(built, live) => {
                let (key, value) = built.members[position].clone();
                Some((Some(key), value.inside(*live)))
            }
            array => Some((None, array.item(position)?)),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl ExactSizeIterator for Members<'_> {}

impl fmt::Debug for Val<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.to_json()) {
            (Val::Missing(_), _) => f.write_str("unset"),
            (_, Ok(json)) => f.write_str(&json),
            (_, Err(error)) => write!(f, "<{}>", error.message()),
        }
    }
}
