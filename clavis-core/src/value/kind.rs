//! JSON's types, alone and in sets.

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

    /// The name for use in a message, such as "an array".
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

/// A set of JSON types. A value may always be missing as well.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u8);

const KINDS: [Kind; 6] = [
    Kind::String,
    Kind::Number,
    Kind::Boolean,
    Kind::Array,
    Kind::Object,
    Kind::Null,
];

impl Kinds {
    /// No type.
    pub const NONE: Self = Kinds(0);
    /// Every type.
    pub const ANY: Self = Kinds(0b111_1110);

    /// The set of these types.
    pub fn of(kinds: impl IntoIterator<Item = Kind>) -> Self {
        kinds.into_iter().fold(Self::NONE, Self::with)
    }

    /// The set of one type.
    pub const fn only(kind: Kind) -> Self {
        Self::NONE.with(kind)
    }

    /// This set with one more type.
    pub const fn with(self, kind: Kind) -> Self {
        Kinds((self.0 | 1 << kind as u8) & Self::ANY.0)
    }

    /// This set without null.
    pub const fn without_null(self) -> Self {
        Kinds(self.0 & !Self::only(Kind::Null).0)
    }

    /// Turns the empty set into every type, so that one error does not cause further ones.
    pub fn or_any(self) -> Self {
        if self == Self::NONE { Self::ANY } else { self }
    }

    /// Whether `kind` is in the set.
    pub fn has(self, kind: Kind) -> bool {
        self.0 & 1 << kind as u8 != 0
    }

    /// The types, with null last.
    pub fn iter(self) -> impl Iterator<Item = Kind> + Clone {
        KINDS.into_iter().filter(move |kind| self.has(*kind))
    }

    /// The set for use in a message, such as "a string or a number".
    pub fn phrase(self) -> String {
        match self {
            Self::ANY => "any value".into(),
            Self::NONE => "nothing".into(),
            _ => self
                .iter()
                .map(Kind::phrase)
                .collect::<Vec<_>>()
                .join(" or "),
        }
    }
}

impl std::ops::BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Kinds(self.0 | other.0)
    }
}

impl std::ops::BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Kinds(self.0 & other.0)
    }
}
