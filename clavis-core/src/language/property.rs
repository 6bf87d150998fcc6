//! `.length`, `.upper` and `.lower`.

use crate::value::kind::{Kind, Kinds};

/// A built-in property of a value. If an object has a key of the same name, the key takes
/// precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    /// The number of characters, items or keys.
    Length,
    /// A string in upper case.
    Upper,
    /// A string in lower case.
    Lower,
}

impl Property {
    /// The property that `key` names.
    pub fn named(key: &str) -> Option<Self> {
        match key {
            "length" => Some(Self::Length),
            "upper" => Some(Self::Upper),
            "lower" => Some(Self::Lower),
            _ => None,
        }
    }

    /// The types that have it.
    pub const fn owners(self) -> Kinds {
        match self {
            Self::Length => Kinds::only(Kind::String)
                .with(Kind::Array)
                .with(Kind::Object),
            Self::Upper | Self::Lower => Kinds::only(Kind::String),
        }
    }

    /// The types that have the property when it is a bare name, with no path before it. On an
    /// object a bare name is always a key, so that a missing `length` does not become the number of
    /// keys.
    pub fn bare_owners(self) -> Kinds {
        self.owners() & Kinds::of([Kind::String, Kind::Array])
    }

    /// The type of the property's value.
    pub fn kind(self) -> Kind {
        match self {
            Self::Length => Kind::Number,
            Self::Upper | Self::Lower => Kind::String,
        }
    }
}
