//! The table of built-in functions.
//!
//! To add one, give it a row here and a body in `clavis-runtime/src/eval/functions`. The parser,
//! the static checks, both engines and the error messages all read the row.

use crate::dialect::Rules;
use crate::language::VariantName;
use crate::language::property::Property;
use crate::value::kind::{Kind, Kinds};

/// What is known about a built-in function without running it.
pub struct Descriptor {
    /// How a template spells it.
    pub name: &'static str,
    /// Its parameters. Optional and lazy ones come last.
    pub parameters: &'static [Parameter],
    /// The types of its result.
    pub returns: Returns,
    /// What it gives, in a line.
    pub help: &'static str,
}

/// One parameter of a function.
#[derive(Clone, Copy)]
pub struct Parameter {
    /// Its name in messages.
    pub name: &'static str,
    /// The types that it takes.
    pub kinds: Kinds,
    /// Its value as a template would spell it, if the argument may be left out.
    pub default: Option<&'static str>,
    /// How its argument is evaluated.
    pub passing: Passing,
}

/// How an argument is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// All of it is needed. If it is missing, so is the result.
    Value,
    /// Only its type and length are needed. If it is missing, so is the result.
    Summary,
    /// It is tested as by `$if`, or for being there, so it may be missing.
    Condition,
    /// All of it is needed, and it may be missing.
    MaybeMissing,
    /// It is only evaluated if the function chooses it as its result.
    Lazy,
}

/// The types of a function's result.
#[derive(Clone, Copy)]
pub enum Returns {
    /// These, whatever the arguments are.
    Kinds(Kinds),
    /// Those of the arguments at these positions.
    Arguments(&'static [usize]),
}

const ANY: Kinds = Kinds::ANY;
const TEXT: Kinds = Kinds::only(Kind::String);
const NUMBER: Kinds = Kinds::only(Kind::Number);
const BOOLEAN: Kinds = Kinds::only(Kind::Boolean);
const ARRAY: Kinds = Kinds::only(Kind::Array);
const TEXT_OR_NUMBER: Kinds = TEXT.with(Kind::Number);
const SCALAR: Kinds = TEXT_OR_NUMBER.with(Kind::Boolean);
const SIZED: Kinds = Property::Length.owners();

macro_rules! functions {
    ($(
        #[doc = $help:literal]
        $variant:ident = $name:literal(
            $($(#[$passing:ident])? $parameter:ident: $kinds:ident $(= $default:literal)?),+
        ) -> $returns:tt;
    )+) => {
        /// A built-in function.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $(#[doc = $help] $variant,)+
        }

        impl Function {
            /// Every function.
            pub const ALL: &[Function] = &[$(Function::$variant),+];

            /// Its row of the table.
            pub const fn descriptor(self) -> &'static Descriptor {
                match self {
                    $(Function::$variant => const { &Descriptor {
                        name: $name,
                        parameters: &[$(Parameter {
                            name: stringify!($parameter),
                            kinds: $kinds,
                            default: functions!(@default $($default)?),
                            passing: functions!(@passing $($passing)?),
                        }),+],
                        returns: functions!(@returns $returns),
                        help: $help.trim_ascii(),
                    } },)+
                }
            }
        }

        impl VariantName for Function {
            fn variant_name(self) -> &'static str {
                match self {
                    $(Function::$variant => stringify!($variant),)+
                }
            }
        }
    };
    (@default) => { None };
    (@default $default:literal) => { Some($default) };
    (@passing) => { Passing::Value };
    (@passing $passing:ident) => { Passing::$passing };
    (@returns $kinds:ident) => { Returns::Kinds($kinds) };
    (@returns $positions:tt) => { Returns::Arguments(&$positions) };
}

// A result in brackets has the types of the arguments at those positions.
functions! {
    /// The text in upper case.
    Upper = "uc"(text: TEXT) -> TEXT;
    /// The text in lower case.
    Lower = "lc"(text: TEXT) -> TEXT;
    /// The text's runs of letters and digits, in lower case, joined by `_`.
    ToId = "to_id"(text: TEXT) -> TEXT;
    /// `x`, filled on the left to at least `width` characters.
    Pad = "pad"(fill: TEXT_OR_NUMBER, width: NUMBER, x: SCALAR) -> TEXT;
    /// The items as text, with `separator` between them.
    Join = "join"(list: ARRAY, separator: TEXT) -> TEXT;
    /// Each item as a JSON string, joined by spaces.
    QuoteList = "quote_list"(list: ANY) -> TEXT;
    /// Compact JSON.
    Json = "json"(x: ANY) -> TEXT;
    /// Compact JSON, which is YAML too.
    Yaml = "yaml"(x: ANY) -> TEXT;
    /// `fallback` if `x` is null or missing, and else `x`.
    Nvl = "nvl"(#[MaybeMissing] x: ANY, #[Lazy] fallback: ANY) -> [0, 1];
    /// Whether `x` is there. Null is.
    Exists = "exists"(#[Condition] x: ANY) -> BOOLEAN;
    /// The number of characters, items or keys.
    Size = "size"(#[Summary] x: SIZED) -> NUMBER;
    /// `null`, `boolean`, `number`, `string`, `array` or `object`.
    Type = "type"(#[Summary] x: ANY) -> TEXT;
    /// Two arrays joined, two objects overlaid, or else `b`.
    Merge = "merge"(a: ANY, b: ANY, deep: ANY = "false") -> [0, 1];
}

impl Function {
    /// The most parameters that a function has.
    pub const MAX_PARAMETERS: usize = {
        let mut most = 0;
        let mut at = 0;
        while at < Self::ALL.len() {
            let own = Self::ALL[at].descriptor().parameters.len();
            most = if own > most { own } else { most };
            at += 1;
        }
        most
    };

    /// The function that a template calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|function| function.descriptor().name == name)
    }
}

impl Descriptor {
    /// The call as the manual writes it, such as `merge(a, b, deep = false)`.
    pub fn signature(&self) -> String {
        let parameter = |parameter: &Parameter| match parameter.default {
            Some(default) => format!("{} = {default}", parameter.name),
            None => parameter.name.to_owned(),
        };
        let parameters: Vec<_> = self.parameters.iter().map(parameter).collect();
        format!("{}({})", self.name, parameters.join(", "))
    }

    /// How many arguments are evaluated before the call. The others are lazy.
    pub fn eager_count(&self) -> usize {
        self.parameters
            .iter()
            .take_while(|parameter| parameter.passing != Passing::Lazy)
            .count()
    }

    /// The message for an argument of the types `found`, if the parameter at `position` takes none.
    #[inline]
    pub fn check(&self, position: usize, found: Kinds, rules: &Rules) -> Result<(), String> {
        let Parameter { name, kinds, .. } = self.parameters[position];
        let taken = if rules.scalars_are_text && kinds == TEXT {
            SCALAR
        } else {
            kinds
        };
        if taken & found != Kinds::NONE {
            return Ok(());
        }
        Err(format!(
            "`{}` needs {} for `{name}`, not {}",
            self.name,
            kinds.phrase(),
            found.phrase()
        ))
    }
}
