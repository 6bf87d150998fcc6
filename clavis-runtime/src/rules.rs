//! The table of dialects, and the settings that one template renders under.

use crate::{Error, ErrorKind, Result, Text};

/// Which system's files a template is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// The whole language.
    #[default]
    Clavis,
    /// Dotted paths and nothing else. It refuses no placeholder.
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

/// Implements `FromStr` for an option's enum, with an error that lists the names.
#[doc(hidden)]
#[macro_export]
macro_rules! named {
    ($type:ty, $what:literal, $($name:literal => $variant:ident),+) => {
        impl std::str::FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => {
                        let message = format!("unknown {} `{}`", $what, $crate::brief(name));
                        let help = format!("use one of: {}", [$($name),+].join(", "));
                        Err(Error::new(ErrorKind::Options, message).with_help(help))
                    }
                }
            }
        }
    };
}

named!(Dialect, "dialect", "clavis" => Clavis, "plain" => Plain, "sdt" => Sdt,
    "clarive" => Clarive, "clipppy" => Clipppy, "calls" => Calls);
named!(OnMissing, "`on_missing` mode", "ignore" => Ignore, "error" => Error, "omit" => Omit,
    "empty" => Empty);

/// What may stand between the markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grammar {
    /// A path or an expression, with `+`, braces and a default.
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
    /// Those, and `$sort`, `$reverse`, `$spread`, `$let` and `$include`.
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
    /// Keys hold placeholders.
    pub placeholders_in_keys: bool,
    /// A malformed placeholder is text, not an error.
    pub malformed_is_text: bool,
    /// Names may hold `-` and `:`.
    pub wide_names: bool,
    /// `.length`, `.upper` and `.lower` exist, and strings have indexes.
    pub properties: bool,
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
    /// An array or object may stand inside text.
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
    placeholders_in_keys: true,
    malformed_is_text: false,
    wide_names: true,
    properties: true,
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
    placeholders_in_keys: false,
    malformed_is_text: true,
    properties: false,
    ..CLAVIS
};

const SDT: Rules = Rules {
    on_missing: OnMissing::Omit,
    recursive: false,
    escape: Some(false),
    grammar: Grammar::Expression,
    directives: Directives::Basic,
    wide_names: false,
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

/// The bounds on one load or render.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Levels of a document, an expression or a chain of references.
    pub max_depth: usize,
    /// Bytes of a template, with its includes and aliases expanded.
    pub max_source: usize,
    /// Bytes of the output, or of a value built on the way.
    pub max_output: usize,
    /// Placeholders, calls and loop turns.
    pub max_steps: u64,
}

impl Limits {
    /// The limits that hold where no option says otherwise.
    pub const DEFAULT: Self = Self {
        max_depth: 128,
        max_source: 32 << 20,
        max_output: 128 << 20,
        max_steps: 20_000_000,
    };

    /// The highest `max_depth` that takes effect. Deeper nesting would not fit a 2 MiB stack.
    pub const DEEPEST: usize = 256;

    /// The error for passing `max_depth`.
    #[cold]
    pub fn too_deep(&self, what: &str) -> Error {
        let help = format!("`max_depth` cannot be raised above {}", Self::DEEPEST);
        Error::limit("max_depth", self.max_depth, what)
            .with_help((self.max_depth == Self::DEEPEST).then_some(help))
    }
}

/// A dialect's rules with the options laid over them.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The dialect's preset.
    pub rules: &'static Rules,
    /// What a missing value gives.
    pub on_missing: OnMissing,
    /// Whether strings from the context are expanded.
    pub recursive: bool,
    /// Whether a doubled first character escapes the start marker.
    pub escape: Option<bool>,
    /// The start marker.
    pub start: Text<'static>,
    /// The end marker.
    pub end: Text<'static>,
    /// Whether a missing value can end in an error, and so must remember why it is missing.
    pub explains: bool,
    /// The bounds on a render.
    pub limits: Limits,
}

impl Settings {
    /// The extra character, if the start marker at `at` has its first one doubled. Text before
    /// `from` has been used up.
    pub fn doubled(&self, text: &str, from: usize, at: usize) -> Option<std::ops::Range<usize>> {
        let first = self.start.chars().next()?;
        if text[from..at].ends_with(first) {
            return Some(at - first.len_utf8()..at);
        }
        // In `<<<` the search stops at the extra character itself.
        let next = at + first.len_utf8();
        text[next..].starts_with(&*self.start).then_some(at..next)
    }

    /// For work on values that belongs to no template.
    pub const DATA: Self = Self {
        rules: &PLAIN,
        on_missing: OnMissing::Omit,
        recursive: false,
        escape: None,
        start: Text::Lent("${"),
        end: Text::Lent("}"),
        explains: false,
        limits: Limits {
            max_depth: Limits::DEEPEST,
            max_output: usize::MAX,
            max_steps: u64::MAX,
            ..Limits::DEFAULT
        },
    };
}
