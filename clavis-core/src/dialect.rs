//! The table of dialects. A rule that differs between them is one field of [`Rules`].

use crate::error::{Error, ErrorKind};
use crate::suggest::truncate_for_error;

/// What a placeholder gives when its value is not there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OnMissing {
    /// The placeholder stays as it was written.
    Ignore,
    /// Rendering fails with [`ErrorKind::MissingKey`].
    Error,
    /// The key or array item is left out. Inside text the placeholder gives nothing.
    Omit,
    /// The empty string.
    Empty,
}

/// The template language that a file is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The whole language.
    #[default]
    Clavis,
    /// Dotted paths and nothing else. Any text between the markers is accepted.
    Plain,
    /// Structured Data Templates.
    Sdt,
    /// The variables of Clarive rules.
    Clarive,
    /// The templating of Clipppy's YAML files.
    Clipppy,
    /// Arrays that call functions, such as `["$get", "@.name"]`.
    Calls,
}

/// Implements `FromStr` and `VariantName` for an option's enum. The error lists the names.
#[doc(hidden)]
#[macro_export]
macro_rules! named {
    ($type:ty, $what:literal, $($name:literal => $variant:ident),+) => {
        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;

            fn from_str(name: &str) -> $crate::error::Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::dialect::unknown_name($what, name, &[$($name),+])),
                }
            }
        }

        impl $crate::language::VariantName for $type {
            fn variant_name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($variant),)+
                }
            }
        }
    };
}

/// The error for an option's value that is none of `names`.
pub fn unknown_name(what: &str, name: &str, names: &[&str]) -> Error {
    let message = format!("unknown {what} `{}`", truncate_for_error(name));
    Error::new(ErrorKind::Options, message).with_help(format!("use one of: {}", names.join(", ")))
}

named!(OnMissing, "`on_missing` mode", "ignore" => Ignore, "error" => Error, "omit" => Omit,
    "empty" => Empty);
named!(Dialect, "dialect", "clavis" => Clavis, "plain" => Plain, "sdt" => Sdt,
    "clarive" => Clarive, "clipppy" => Clipppy, "calls" => Calls);

/// The grammar of the text between a placeholder's markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    /// A path or an expression, with `+`, `?`, braces and a default; or the tag of a block.
    Full,
    /// Any text, split at its dots.
    Dotted,
    /// An expression.
    Expression,
    /// A path or one of Clarive's calls, with `+` and braces.
    Clarive,
    /// An identifier with a default, or one after a bare `$`.
    Clipppy,
    /// Strings hold no placeholders, and arrays are calls.
    Calls,
}

/// Which keys make an object a directive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Directives {
    /// None.
    None,
    /// `$if`, `$for` and `$flatten`.
    Basic,
    /// Those, and `$is`, `$key`, `$sort`, `$reverse`, `$spread`, `$let` and `$include`.
    All,
}

/// Every rule in which dialects differ.
#[derive(Debug)]
pub struct Rules {
    /// The default of the option `on_missing`.
    pub on_missing: OnMissing,
    /// The default of the option `recursive`.
    pub recursive: bool,
    /// The default of the option `escape`. `None` makes `$${` an error.
    pub escape: Option<bool>,
    /// What a placeholder holds.
    pub grammar: Grammar,
    /// Which directives exist.
    pub directives: Directives,
    /// Every built-in function can be called. Otherwise only the basic ones can, and only with all
    /// their arguments; any other call is treated as text.
    pub all_functions: bool,
    /// Keys hold placeholders.
    pub placeholders_in_keys: bool,
    /// A malformed placeholder is text, not an error.
    pub malformed_is_text: bool,
    /// Names may hold `-` and `:`.
    pub wide_names: bool,
    /// `.length`, `.upper` and `.lower` exist, and strings have indexes.
    pub properties: bool,
    /// An index that is a number reads an object's key with those digits.
    pub numbers_are_keys: bool,
    /// A null from a placeholder, or written in the template, is missing.
    pub null_is_missing: bool,
    /// A loop writes null for an item that gives nothing.
    pub loop_keeps_null: bool,
    /// A slice includes its end.
    pub inclusive_slices: bool,
    /// An index or slice out of range is an error.
    pub strict_ranges: bool,
    /// Arithmetic or ordering on a missing value is an error.
    pub strict_operands: bool,
    /// `not` binds as tightly as a sign.
    pub tight_not: bool,
    /// `and`, `or` and `not` take negative numbers as false.
    pub negative_is_false: bool,
    /// `%` drops the fractions of its operands.
    pub whole_remainder: bool,
    /// An array or object may be used inside text.
    pub structure_in_text: bool,
    /// Text functions take numbers and booleans.
    pub scalars_are_text: bool,
    /// `{"$oid": "…"}` in the context is its string.
    pub object_ids: bool,
}

const CLAVIS: Rules = Rules {
    on_missing: OnMissing::Ignore,
    recursive: true,
    escape: None,
    grammar: Grammar::Full,
    directives: Directives::All,
    all_functions: true,
    placeholders_in_keys: true,
    malformed_is_text: false,
    wide_names: true,
    properties: true,
    numbers_are_keys: true,
    null_is_missing: false,
    loop_keeps_null: false,
    inclusive_slices: false,
    strict_ranges: false,
    strict_operands: false,
    tight_not: false,
    negative_is_false: false,
    whole_remainder: false,
    structure_in_text: true,
    scalars_are_text: false,
    object_ids: false,
};

const PLAIN: Rules = Rules {
    escape: Some(false),
    grammar: Grammar::Dotted,
    directives: Directives::None,
    all_functions: false,
    placeholders_in_keys: false,
    malformed_is_text: true,
    properties: false,
    numbers_are_keys: false,
    ..CLAVIS
};

const SDT: Rules = Rules {
    on_missing: OnMissing::Omit,
    recursive: false,
    escape: Some(false),
    grammar: Grammar::Expression,
    directives: Directives::Basic,
    wide_names: false,
    numbers_are_keys: false,
    null_is_missing: true,
    loop_keeps_null: true,
    inclusive_slices: true,
    strict_ranges: true,
    strict_operands: true,
    tight_not: true,
    negative_is_false: true,
    whole_remainder: true,
    ..CLAVIS
};

const CLARIVE: Rules = Rules {
    escape: Some(true),
    grammar: Grammar::Clarive,
    structure_in_text: false,
    scalars_are_text: true,
    object_ids: true,
    ..PLAIN
};

const CLIPPPY: Rules = Rules {
    recursive: false,
    escape: Some(true),
    grammar: Grammar::Clipppy,
    placeholders_in_keys: true,
    ..PLAIN
};

const CALLS: Rules = Rules {
    on_missing: OnMissing::Omit,
    recursive: false,
    grammar: Grammar::Calls,
    ..PLAIN
};

impl Rules {
    /// Whether a template gets warnings. The dialects of other systems get none, since their own
    /// rules decide what a template means.
    pub fn has_warnings(&self) -> bool {
        self.grammar == Grammar::Full
    }

    /// The preset of a dialect.
    pub const fn of(dialect: Dialect) -> &'static Rules {
        match dialect {
            Dialect::Clavis => &CLAVIS,
            Dialect::Plain => &PLAIN,
            Dialect::Sdt => &SDT,
            Dialect::Clarive => &CLARIVE,
            Dialect::Clipppy => &CLIPPPY,
            Dialect::Calls => &CALLS,
        }
    }
}
