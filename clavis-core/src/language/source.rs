//! The types that each directive takes as its source.

use crate::value::kind::{Kind, Kinds};

/// The source of a directive. Null and a missing value are always accepted, and add nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceRule {
    /// The source of `$for` or `where`.
    Loop,
    /// `$spread` as an array's item.
    ArraySpread,
    /// `$spread` in an object.
    ObjectSpread,
    /// `$flatten`.
    Flatten,
    /// One item of the source of `$flatten`.
    FlattenItem,
}

impl SourceRule {
    /// The types that it takes, apart from null.
    pub fn kinds(self) -> Kinds {
        match self {
            Self::Loop => Kinds::only(Kind::Array).with(Kind::Object),
            Self::ObjectSpread => Kinds::only(Kind::Object),
            Self::ArraySpread | Self::Flatten | Self::FlattenItem => Kinds::only(Kind::Array),
        }
    }

    /// Fails with a message if the directive accepts none of the types `found`.
    pub fn check(self, found: Kinds) -> Result<(), String> {
        let is_nothing = found == Kinds::NONE || found == Kinds::only(Kind::Null);
        match is_nothing || found & self.kinds() != Kinds::NONE {
            true => Ok(()),
            false => Err(self.refusal(found)),
        }
    }

    /// The message for a source of the types `found`.
    #[cold]
    pub fn refusal(self, found: Kinds) -> String {
        let found = found.phrase();
        let source = match self {
            Self::Loop => {
                return format!("only an array or an object can be iterated, and this is {found}");
            }
            Self::ArraySpread => "`$spread` in an array",
            Self::ObjectSpread => "`$spread` in an object",
            Self::Flatten => "`$flatten`",
            Self::FlattenItem => "each item of `$flatten`",
        };
        format!("{source} must be {}, not {found}", self.kinds().phrase())
    }
}
