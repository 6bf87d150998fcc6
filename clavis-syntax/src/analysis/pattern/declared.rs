//! What a reply's schema says about the values that a pattern takes.

use std::collections::HashMap;

use crate::analysis::pattern::PartId;

/// The declaration of each placeholder, loop and `$is` that the schema describes.
pub type PartDeclarations = HashMap<PartId, PartDeclaration>;

/// What the schema says about the value of one part.
#[derive(Clone, Default)]
pub struct PartDeclaration {
    /// The value's type, apart from null. It is `None` if the schema allows any value.
    pub of: Option<ReplyType>,
    /// The schema's description.
    pub description: Option<String>,
}

/// The Rust type of a value in a reply.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each is the Rust type of that name")]
pub enum ReplyType {
    String,
    Bool,
    I64,
    U64,
    F32,
    F64,
    Vec(Box<ReplyType>),
    Value,
}
