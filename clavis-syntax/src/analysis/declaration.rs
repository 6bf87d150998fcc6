//! What a schema says about a value, in the terms of a builder's setters.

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
}
