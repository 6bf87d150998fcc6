//! The values that a template works on while it renders.

pub mod captured;
mod container;
pub mod decimal;
pub mod fields;
pub mod kind;
pub mod missing;
pub mod needs;
pub mod number;
pub mod path;
pub(crate) mod repeats;
pub mod search;
pub mod shared;
pub mod text;

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::{Map, Value};

pub use crate::value::container::{Container, Extent};
use crate::value::kind::Kind;
use crate::value::missing::MissingCause;
use crate::value::number::Number;
use crate::value::search::find;
use crate::value::text::Text;

/// Whether the references in a string, or in a container's strings, are still to be expanded.
///
/// A member is only pending if its container is too. So no text is expanded twice, and `${{a}}`
/// only has to change the flag of the outermost value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expansion {
    /// The text stays as it is.
    Off,
    /// The text came from the context, and recursion applies to it.
    Pending,
}

/// A JSON value, or a missing one. Cloning never copies its contents.
#[derive(Clone)]
// An explicit tag is faster to match on than one that is packed into a niche of the fields.
#[repr(u8)]
pub enum Val<'a> {
    /// No value, perhaps with the reason.
    Missing(Option<Arc<MissingCause<'a>>>),
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number.
    Number(Number<'a>),
    /// A string.
    String(Text<'a>, Expansion),
    /// An array that was built.
    Array(Arc<Container<Val<'a>>>, Expansion),
    /// An object that was built, in the order of its keys.
    Object(Arc<Container<(Text<'a>, Val<'a>)>>, Expansion),
    /// A serde_json array, read in place.
    JsonArray(&'a [Value], Expansion),
    /// A serde_json object, read in place.
    JsonObject(&'a Map<String, Value>, Expansion),
    /// An array of a serialized context.
    CapturedArray(&'a [captured::CapturedMember<'a>], Expansion),
    /// An object of a serialized context.
    CapturedObject(&'a [captured::CapturedMember<'a>], Expansion),
    /// A typed payload's container, of which only the type and the length were taken.
    Summary(Kind, usize),
}

impl<'a> Val<'a> {
    /// No value, for no known reason.
    pub const MISSING: Self = Val::Missing(None);

    /// A string that is never expanded.
    pub const fn text(text: &'a str) -> Self {
        Val::String(Text::Borrowed(text), Expansion::Off)
    }

    /// A built string that is never expanded.
    pub fn string(text: String) -> Self {
        Val::String(text.into(), Expansion::Off)
    }

    /// A length or position.
    pub fn count(count: usize) -> Self {
        Val::Number(Number::Uint(count as u64))
    }

    /// Reads `value` in place.
    #[inline]
    pub fn from_json(value: &'a Value, expansion: Expansion) -> Self {
        match value {
            Value::Null => Val::Null,
            Value::Bool(bool) => Val::Bool(*bool),
            Value::Number(number) => Val::Number(Number::from_json(number)),
            Value::String(text) => Val::String(Text::Borrowed(text), expansion),
            Value::Array(items) => Val::JsonArray(items, expansion),
            Value::Object(entries) => Val::JsonObject(entries, expansion),
        }
    }

    /// An array of the `items` that are not missing.
    pub fn array(mut items: Vec<Val<'a>>) -> Self {
        items.retain(|item| !item.is_missing());
        Self::array_with_gaps(items)
    }

    /// An array in which a missing item keeps its position, as a `None` does in a `Vec`. It is
    /// missing to a loop or an index, and null when the array is used whole.
    pub fn array_with_gaps(items: Vec<Val<'a>>) -> Self {
        let container = Container::new(items, Vec::new());
        Val::Array(Arc::new(container), Expansion::Pending)
    }

    /// An object of the `entries` that are not missing. A repeated key keeps its first position and
    /// its last value.
    pub fn object(entries: Vec<(Text<'a>, Val<'a>)>) -> Self {
        Val::Object(
            Arc::new(Container::of_entries(entries).0),
            Expansion::Pending,
        )
    }

    /// This object with the entries of `later` laid over it. `combine` gives the value of each key
    /// of `later`, from the earlier value, which may be missing, and the later one.
    pub fn overlay<E>(
        &self,
        later: &Self,
        mut combine: impl FnMut(Self, Self) -> Result<Self, E>,
    ) -> Result<Self, E> {
        let mut entries = Vec::new();
        for (key, value) in later.entries() {
            let earlier = self.get(&key).unwrap_or(Val::MISSING);
            entries.push((key, combine(earlier, value)?));
        }
        Ok(self.with_entries(entries))
    }

    /// Lays `later` over this value. Objects merge at every depth; any other value replaces.
    pub fn merge(self, later: Self) -> Self {
        if self.kind() != Kind::Object || later.kind() != Kind::Object {
            return later;
        }
        let Ok(merged) = self
            .overlay::<std::convert::Infallible>(&later, |earlier, later| Ok(earlier.merge(later)));
        merged
    }

    /// The size of the value, as far as it is known without walking it.
    pub fn extent(&self) -> Extent {
        match self {
            Val::Array(container, _) => container.extent,
            Val::Object(container, _) => container.extent,
            Val::String(text, _) => Extent {
                depth: 0,
                bytes: text.len(),
            },
            _ => Extent { depth: 0, bytes: 1 },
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
            Val::Array(..) | Val::JsonArray(..) | Val::CapturedArray(..) => Kind::Array,
            Val::Object(..) | Val::JsonObject(..) | Val::CapturedObject(..) => Kind::Object,
            Val::Summary(kind, _) => *kind,
        }
    }

    /// Whether there is no value.
    #[inline]
    pub fn is_missing(&self) -> bool {
        matches!(self, Val::Missing(_))
    }

    /// Whether there is no value, or it is null.
    pub fn is_null_or_missing(&self) -> bool {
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

    /// The text of a string, or the JSON of any other value.
    pub fn plain_text(&self) -> Cow<'_, str> {
        (self.as_str()).map_or_else(|| self.to_string().into(), Cow::Borrowed)
    }

    /// This value, or `default` if it is missing.
    pub fn or(self, default: Self) -> Self {
        if self.is_missing() { default } else { self }
    }

    /// Makes sure that nothing in the value is expanded.
    #[inline]
    pub fn verbatim(self) -> Self {
        self.inside(Expansion::Off)
    }

    /// Applies the `expansion` of the container that the value was taken from.
    #[inline]
    pub fn inside(mut self, expansion: Expansion) -> Self {
        if let Val::String(_, own)
        | Val::Array(_, own)
        | Val::Object(_, own)
        | Val::JsonArray(_, own)
        | Val::JsonObject(_, own)
        | Val::CapturedArray(_, own)
        | Val::CapturedObject(_, own) = &mut self
        {
            *own = expansion.min(*own);
        }
        self
    }

    /// A clone that borrows its text, which avoids updating a reference count.
    #[inline]
    pub fn borrowed(&self) -> Val<'_> {
        match self {
            Val::String(text, expansion) => Val::String(Text::Borrowed(text), *expansion),
            other => other.clone(),
        }
    }

    /// A deep copy that borrows nothing. References in its strings are expanded when they are used.
    pub fn detached(&self) -> Val<'static> {
        match (self, self.kind()) {
            (Val::Bool(bool), _) => Val::Bool(*bool),
            (Val::Number(number), _) => Val::Number(number.clone().into_owned()),
            (Val::String(text, _), _) => Val::String(text.clone().into_owned(), Expansion::Pending),
            (_, Kind::Array) => Val::array_with_gaps(
                self.iter_with_gaps()
                    .map(|(_, item)| item.detached())
                    .collect(),
            ),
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
            Val::Array(container, _) => Some(container.len()),
            Val::Object(container, _) => Some(container.len()),
            Val::JsonArray(items, _) => Some(items.len()),
            Val::JsonObject(entries, _) => Some(entries.len()),
            Val::CapturedArray(members, _) | Val::CapturedObject(members, _) => Some(members.len()),
            Val::Summary(_, length) => Some(*length),
            _ => None,
        }
    }

    /// The value of an object's key.
    #[inline]
    pub fn get(&self, key: &str) -> Option<Val<'a>> {
        match self {
            Val::JsonObject(entries, expansion) => {
                Some(Val::from_json(find(entries, key)?, *expansion))
            }
            Val::Object(container, expansion) => {
                Some(container.find(key)?.clone().inside(*expansion))
            }
            Val::CapturedObject(entries, expansion) => {
                Some(captured::find(entries, key)?.to_val(*expansion))
            }
            _ => None,
        }
    }

    /// An array's item.
    pub fn item(&self, index: usize) -> Option<Val<'a>> {
        match self {
            Val::JsonArray(items, expansion) => Some(Val::from_json(items.get(index)?, *expansion)),
            Val::Array(container, expansion) => {
                Some(container.get(index)?.clone().inside(*expansion))
            }
            Val::CapturedArray(items, expansion) => Some(items.get(index)?.1.to_val(*expansion)),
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
        let length = if let Val::Summary(..) = self {
            None
        } else {
            self.members()
        };
        Members {
            of: self.clone(),
            keyed,
            keeps_gaps: false,
            positions: 0..length.unwrap_or(0),
        }
    }

    /// Like [`iter`](Self::iter), but a [gap](Self::array_with_gaps) is missing and not null. Loops
    /// use this.
    pub fn iter_with_gaps(&self) -> Members<'a> {
        Members {
            keeps_gaps: true,
            ..self.iter()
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

/// See [`Val::iter`].
pub struct Members<'a> {
    of: Val<'a>,
    keyed: Option<serde_json::map::Iter<'a>>,
    keeps_gaps: bool,
    positions: std::ops::Range<usize>,
}

impl Members<'_> {
    /// Skips the first `count` members of an array, or of an object that was built.
    pub fn skip_items(mut self, count: usize) -> Self {
        self.positions.start += count;
        self
    }
}

impl<'a> Iterator for Members<'a> {
    type Item = (Option<Text<'a>>, Val<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let position = self.positions.next()?;
        match &self.of {
            Val::JsonObject(_, expansion) => {
                let (key, value) = self.keyed.as_mut()?.next()?;
                Some((Some(Text::Borrowed(key)), Val::from_json(value, *expansion)))
            }
            Val::Object(container, expansion) => {
                let (key, value) = container.get(position)?.clone();
                Some((Some(key), value.inside(*expansion)))
            }
            Val::CapturedObject(entries, expansion) => {
                let (key, value) = &entries[position];
                Some((Some(Text::Borrowed(key)), value.to_val(*expansion)))
            }
            array if self.keeps_gaps => Some((None, array.item(position)?)),
            array => Some((None, array.item(position)?.or(Val::Null))),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl ExactSizeIterator for Members<'_> {}
