//! The fields of `loop`.

use crate::language::VariantName;

/// A field of the `loop` variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopField {
    /// The position, from 0.
    Index,
    /// Whether this is the first item.
    First,
    /// Whether this is the last item.
    Last,
    /// The item's key in an object, or its position in an array.
    Key,
}

impl LoopField {
    /// Every field, with its name.
    pub const ALL: [(&str, LoopField); 4] = [
        ("index", Self::Index),
        ("first", Self::First),
        ("last", Self::Last),
        ("key", Self::Key),
    ];
}

impl VariantName for LoopField {
    fn variant_name(self) -> &'static str {
        match self {
            Self::Index => "Index",
            Self::First => "First",
            Self::Last => "Last",
            Self::Key => "Key",
        }
    }
}
