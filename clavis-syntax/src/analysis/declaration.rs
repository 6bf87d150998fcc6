//! What a schema says about a value, in the terms of a builder's setters.

use clavis_core::value::kind::{Kind, Kinds};

/// The type that a schema gives a value, as far as a builder can express it.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "the names are those of the setters' types")]
pub enum SetterType {
    #[default]
    Any,
    Text,
    Integer,
    Number,
    Boolean,
    Enum(Vec<String>),
    List(Box<SetterType>),
    Object(Vec<(String, Declaration)>),
}

/// What a schema says about one value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declaration {
    /// Its type.
    pub of: SetterType,
    /// Whether it must be there and has no default.
    pub required: bool,
    /// Its default, as JSON.
    pub default: Option<String>,
    /// Its description.
    pub description: Option<String>,
    /// The Rust types that can fit it.
    pub allowed: Allowed,
}

/// The JSON that a place allows, in as much detail as a Rust type can be checked against.
#[derive(Clone, Debug, PartialEq)]
pub struct Allowed {
    /// The JSON types.
    pub kinds: Kinds,
    /// Whether a number may have a fraction.
    pub fractions: bool,
    /// The only strings, if they are listed.
    pub strings: Option<Vec<String>>,
    /// What the items of an array allow.
    pub items: Option<Box<Allowed>>,
    /// The entry of the option `unchecked` that would allow anything here.
    pub unchecked: Option<String>,
}

impl Allowed {
    /// Whether it takes values of this `kind`, which may be numbers that have fractions.
    pub fn takes(&self, kind: Kind, has_fractions: bool) -> bool {
        self.kinds.has(kind) && (self.fractions || !has_fractions)
    }

    /// Any value of these types.
    pub fn of(kinds: Kinds) -> Self {
        Self {
            kinds,
            fractions: true,
            strings: None,
            items: None,
            unchecked: None,
        }
    }
}

impl Default for Allowed {
    fn default() -> Self {
        Self::of(Kinds::ANY)
    }
}
