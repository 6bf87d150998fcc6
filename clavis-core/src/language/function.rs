//! The table of built-in functions.
//!
//! To add one, give it a row here and a body in `clavis-runtime/src/eval/functions`. The parser,
//! the static checks, both engines and the error messages all read the row.

use crate::dialect::Rules;
use crate::error::Error;
use crate::language::VariantName;
use crate::language::property::Property;
use crate::value::kind::{Kind, Kinds};

/// What is known about a built-in function without running it.
pub struct Descriptor {
    /// Its name in a template.
    pub name: &'static str,
    /// Its parameters. Optional and lazy ones come last.
    pub parameters: &'static [Parameter],
    /// The types of its result.
    pub returns: Returns,
    /// A one-line description of its result.
    pub help: &'static str,
}

/// One parameter of a function.
#[derive(Clone, Copy)]
pub struct Parameter {
    /// Its name in messages.
    pub name: &'static str,
    /// The types that it takes.
    pub kinds: Kinds,
    /// Its default as a template expression, if the argument may be left out.
    pub default: Option<&'static str>,
    /// How its argument is evaluated.
    pub passing: Passing,
    /// A valid argument as JSON, for `Template::example`. It is set where some values of the
    /// parameter's types would fail.
    pub sample: Option<&'static str>,
}

/// How an argument is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// All of it is needed. If it is missing, so is the result.
    Value,
    /// Only its type and length are needed. If it is missing, so is the result.
    Summary,
    /// Only its truth or its presence is tested, so it may be missing.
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
const OBJECT: Kinds = Kinds::only(Kind::Object);
const CONTAINER: Kinds = ARRAY.with(Kind::Object);
const TEXT_OR_ARRAY: Kinds = TEXT.with(Kind::Array);
const SIZED: Kinds = Property::Length.owners();

macro_rules! functions {
    ($(
        #[doc = $help:literal]
        $variant:ident = $name:literal(
            $($(#[$passing:ident])? $parameter:ident: $kinds:ident $(= $default:literal)? $(, like $sample:literal)?);+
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
                            sample: functions!(@default $($sample)?),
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
    /// The text's runs of letters and digits with their marks, in lower case, joined by `_`.
    ToId = "to_id"(text: TEXT) -> TEXT;
    /// `x`, filled on the left to at least `width` characters.
    Pad = "pad"(fill: TEXT_OR_NUMBER; width: NUMBER; x: SCALAR) -> TEXT;
    /// The items as text, with `separator` between them.
    Join = "join"(list: ARRAY; separator: TEXT) -> TEXT;
    /// Each item as a JSON string, joined by spaces.
    QuoteList = "quote_list"(list: ANY) -> TEXT;
    /// Compact JSON.
    Json = "json"(x: ANY) -> TEXT;
    /// Compact JSON, which is YAML too.
    Yaml = "yaml"(x: ANY) -> TEXT;
    /// `fallback` if `x` is null or missing, and else `x`.
    Nvl = "nvl"(#[MaybeMissing] x: ANY; #[Lazy] fallback: ANY) -> [0, 1];
    /// Whether `x` is there. Null is.
    Exists = "exists"(#[Condition] x: ANY) -> BOOLEAN;
    /// The number of characters, items or keys.
    Size = "size"(#[Summary] x: SIZED) -> NUMBER;
    /// `null`, `boolean`, `number`, `string`, `array` or `object`.
    Type = "type"(#[Summary] x: ANY) -> TEXT;
    /// Two arrays joined, two objects overlaid, or else `b`.
    Merge = "merge"(a: ANY; b: ANY; deep: ANY = "false") -> [0, 1];

    // The functions above are the basic ones. See `is_basic`.

    /// `a` if `test` is true, and else `b`. Only that one is evaluated.
    If = "if"(#[Condition] test: ANY; #[Lazy] a: ANY; #[Lazy] b: ANY) -> [1, 2];
    /// The text without white space at either end.
    Trim = "trim"(text: TEXT) -> TEXT;
    /// The text with every `from` replaced by `to`. Neither is a pattern.
    Replace = "replace"(text: TEXT; from: TEXT; to: TEXT) -> TEXT;
    /// The parts between the separators. An empty separator gives the characters.
    Split = "split"(text: TEXT; separator: TEXT) -> ARRAY;
    /// At most `n` characters, of which `end` is the last if the text was cut.
    Truncate = "truncate"(text: TEXT; n: NUMBER; end: TEXT = "'…'") -> TEXT;
    /// `x` as it would stand inside text.
    String = "string"(x: ANY) -> TEXT;
    /// The JSON number in the text. A number passes through.
    Number = "number"(text: TEXT_OR_NUMBER, like "1") -> NUMBER;
    /// The value of JSON text, with its order of keys and its digits.
    ParseJson = "parse_json"(text: TEXT, like "\"{}\"") -> ANY;
    /// A text's UTF-8, or a list of bytes, in standard base64 with padding.
    Base64 = "base64"(data: TEXT_OR_ARRAY) -> TEXT;
    /// The text with all but letters, digits and `-._~` as `%XX`.
    UrlEncode = "urlencode"(text: TEXT) -> TEXT;
    /// The text with `&`, `<`, `>` and both quotes as HTML entities.
    Html = "html"(text: TEXT) -> TEXT;
    /// `x` to `digits` decimal places. Halves go away from zero.
    Round = "round"(x: NUMBER; digits: NUMBER = "0") -> NUMBER;
    /// The greatest whole number that is not above `x`.
    Floor = "floor"(x: NUMBER) -> NUMBER;
    /// The least whole number that is not below `x`.
    Ceil = "ceil"(x: NUMBER) -> NUMBER;
    /// `x` without its sign.
    Abs = "abs"(x: NUMBER) -> NUMBER;
    /// The sum of the numbers, or 0.
    Sum = "sum"(list: ARRAY, like "[1,2]") -> NUMBER;
    /// The least number or string. Missing for an empty list.
    Min = "min"(list: ARRAY, like "[1,2]") -> TEXT_OR_NUMBER;
    /// The greatest number or string. Missing for an empty list.
    Max = "max"(list: ARRAY, like "[1,2]") -> TEXT_OR_NUMBER;
    /// The integers from `start` up to, but without, `end`.
    Range = "range"(start: NUMBER; end: NUMBER) -> ARRAY;
    /// The object's keys, in its order.
    Keys = "keys"(object: OBJECT, like "{\"key\":1}") -> ARRAY;
    /// The object's values, in its order.
    Values = "values"(object: OBJECT, like "{\"key\":1}") -> ARRAY;
    /// The object with only this key, or list of keys.
    Pick = "pick"(object: OBJECT; keys: TEXT_OR_ARRAY) -> OBJECT;
    /// The object without these keys. With `deep`, every object within `x` loses them.
    Omit = "omit"(x: CONTAINER, like "{}"; keys: TEXT_OR_ARRAY; deep: BOOLEAN = "false") -> CONTAINER;
    /// `x` without null, `[]` and `{}`, from the inside out. Missing if nothing is left.
    Compact = "compact"(x: ANY) -> [0];
    /// The first occurrence of each item.
    Unique = "unique"(list: ARRAY) -> ARRAY;
    /// An object of lists, by each item's `key` as text.
    GroupBy = "group_by"(list: ARRAY, like "[]"; key: TEXT) -> OBJECT;
    /// The time `t` in a `strftime` format. `t` is RFC 3339 or Unix seconds.
    FormatTime = "format_time"(
        t: TEXT_OR_NUMBER, like "1893456000";
        format: TEXT, like "\"%F\"";
        zone: TEXT = "'UTC'", like "\"UTC\""
    ) -> TEXT;
    /// The time `t` after a duration such as `-30m` or `PT36H`, as RFC 3339 in UTC.
    AddTime = "add_time"(t: TEXT_OR_NUMBER, like "1893456000"; duration: TEXT, like "\"1h\"") -> TEXT;
    /// The time `t` in whole Unix seconds.
    UnixTime = "unix_time"(t: TEXT_OR_NUMBER, like "1893456000") -> NUMBER;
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

    /// Whether every dialect has this function. A typed payload that calls any other function gets
    /// the default limits, since those functions can return much more than they are given.
    pub fn is_basic(self) -> bool {
        self as u8 <= Function::Merge as u8
    }

    /// The error for calling it without the cargo feature `time`, if it needs that.
    pub fn lacks_time_feature(self) -> Option<Error> {
        let needs = matches!(
            self,
            Function::FormatTime | Function::AddTime | Function::UnixTime
        );
        needs.then(|| Error::missing_feature(&format!("`{}`", self.descriptor().name), "time"))
    }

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

    /// Fails with a message if the parameter at `position` accepts none of the types `found`.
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

/// The message for a call of `name` with the wrong number of arguments.
pub fn wrong_argument_count(
    name: &str,
    takes: std::ops::RangeInclusive<usize>,
    given: usize,
) -> String {
    let takes = match takes.into_inner() {
        (1, 1) => "1 argument".to_owned(),
        (fewest, most) if fewest == most => format!("{most} arguments"),
        (fewest, most) => format!("{fewest} or {most} arguments"),
    };
    format!("`{name}` takes {takes}, not {given}")
}
