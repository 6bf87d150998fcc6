//! The built-in functions, and calls to the host's.

use serde_json::Value;

use crate::render::cost;
use crate::{Error, Kind, Limits, Render, Result, Val, collect_value, quoted};

/// The error of a host function.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

const TEXT: &[Kind] = &[Kind::String];
const NUMBER: &[Kind] = &[Kind::Number];
const ARRAY: &[Kind] = &[Kind::Array];
const FILL: &[Kind] = &[Kind::String, Kind::Number];
const SCALAR: &[Kind] = &[Kind::String, Kind::Number, Kind::Boolean];
const SIZED: &[Kind] = &[Kind::String, Kind::Array, Kind::Object];
const ANY: &[Kind] = &[];

macro_rules! functions {
    ($($variant:ident = $name:literal($($parameter:ident: $kinds:ident),+) -> $result:ident,)+) => {
        /// A built-in function.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $(#[doc = concat!("`", $name, "`")] $variant,)+
        }

        impl Function {
            /// Every function.
            pub const ALL: &[Function] = &[$(Function::$variant),+];

            /// How a template spells it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Function::$variant => $name,)+
                }
            }

            /// Each parameter's name and the types that it takes. No types means any.
            pub fn parameters(self) -> &'static [(&'static str, &'static [Kind])] {
                match self {
                    $(Function::$variant => &[$((stringify!($parameter), $kinds)),+],)+
                }
            }

            /// The types of the result. No types means any.
            pub fn result(self) -> &'static [Kind] {
                const BOOLEAN: &[Kind] = &[Kind::Boolean];
                match self {
                    $(Function::$variant => $result,)+
                }
            }
        }
    };
}

functions! {
    Upper = "uc"(text: TEXT) -> TEXT,
    Lower = "lc"(text: TEXT) -> TEXT,
    ToId = "to_id"(text: TEXT) -> TEXT,
    Pad = "pad"(fill: FILL, width: NUMBER, x: SCALAR) -> TEXT,
    QuoteList = "quote_list"(list: ANY) -> TEXT,
    Json = "json"(x: ANY) -> TEXT,
    Yaml = "yaml"(x: ANY) -> TEXT,
    Nvl = "nvl"(x: ANY, fallback: ANY) -> ANY,
    Size = "size"(x: SIZED) -> NUMBER,
    Type = "type"(x: ANY) -> TEXT,
    Exists = "exists"(x: ANY) -> BOOLEAN,
    Merge = "merge"(a: ANY, b: ANY, deep: ANY) -> ANY,
    Join = "join"(list: ARRAY, separator: TEXT) -> TEXT,
}

impl Function {
    /// Whether the parameter at `position` takes a value of this kind.
    pub fn takes(self, position: usize, kind: Kind, scalars_are_text: bool) -> bool {
        let kinds = self.parameters()[position].1;
        kinds.is_empty()
            || kinds.contains(&kind)
            || (scalars_are_text && kinds == TEXT && SCALAR.contains(&kind))
    }

    /// The message for an argument that the parameter at `position` does not take.
    pub fn refusal(self, position: usize, found: &str) -> String {
        let (parameter, kinds) = self.parameters()[position];
        let kinds: Vec<_> = kinds.iter().map(|kind| kind.phrase()).collect();
        format!(
            "`{}` needs {} for `{parameter}`, not {found}",
            self.name(),
            kinds.join(" or ")
        )
    }
}

impl<'a> Render<'a> {
    /// Calls a built-in function with as many arguments as it has parameters.
    pub fn call(&self, function: Function, arguments: impl AsRef<[Val<'a>]>) -> Result<Val<'a>> {
        self.call_with(function, arguments.as_ref())
    }

    fn call_with(&self, function: Function, arguments: &[Val<'a>]) -> Result<Val<'a>> {
        self.steps(1)?;
        let argument = |position: usize| arguments.get(position).cloned().unwrap_or(Val::MISSING);
        match function {
            Function::Exists => return Ok(Val::Bool(!self.present(argument(0)).is_missing())),
            Function::Nvl => {
                let first = self.resolve(argument(0))?;
                return Ok(if first.is_nothing() {
                    argument(1)
                } else {
                    first
                });
            }
            _ => {}
        }
        let mut values = [Val::Null, Val::Null, Val::Null];
        for (position, value) in values
            .iter_mut()
            .enumerate()
            .take(function.parameters().len())
        {
            *value = self.resolve(argument(position))?;
            if value.is_missing() {
                return Ok(value.clone().passed_on());
            }
            if !function.takes(position, value.kind(), self.settings.rules.scalars_are_text) {
                return Err(Error::mistyped(
                    function.refusal(position, value.kind().phrase()),
                ));
            }
        }
        self.apply(function, values)
    }

    fn apply(&self, function: Function, [a, b, c]: [Val<'a>; 3]) -> Result<Val<'a>> {
        match function {
            Function::Upper => self.recased(&self.as_text(a)?, str::to_uppercase),
            Function::Lower => self.recased(&self.as_text(a)?, str::to_lowercase),
            Function::ToId => self.recased(&self.as_text(a)?, to_id),
            Function::Pad => self.pad(&self.as_text(a)?, &b, &self.as_text(c)?),
            Function::Json | Function::Yaml => self.admit(Val::string(
                self.capture(0, |out| self.put(out, &a).map(drop))?,
            )),
            Function::Size => Ok(self.property(&a, "length")?.unwrap_or(Val::MISSING)),
            Function::Type => Ok(Val::text(a.kind().name())),
            Function::Merge => self.merge(self.settle(a)?, self.settle(b)?, c.is_true()),
            Function::Join => self.join(&a, &self.as_text(b)?, false),
            Function::QuoteList if a.kind() == Kind::Array => self.join(&a, " ", true),
            Function::QuoteList => self.join(&Val::array(vec![a]), " ", true),
            Function::Exists | Function::Nvl => Ok(a),
        }
    }

    /// A value as it would stand inside text.
    pub fn as_text(&self, value: Val<'a>) -> Result<crate::Text<'a>> {
        match value {
            Val::String(text, false) => Ok(text),
            other => self.as_text(self.text(|out| self.put_text(out, &other))?),
        }
    }

    pub(crate) fn recased(&self, text: &str, change: fn(&str) -> String) -> Result<Val<'a>> {
        // Case tables are slow outside ASCII.
        self.charge(if text.is_ascii() {
            0
        } else {
            text.len() * 3 * cost::BYTE
        })?;
        self.admit(Val::string(change(text)))
    }

    fn pad(&self, fill: &str, width: &Val<'a>, text: &str) -> Result<Val<'a>> {
        let width = if let Val::Number(number) = width {
            number.whole()
        } else {
            None
        };
        let Some(width @ 0..) = width else {
            return Err(Error::mistyped(
                "`pad` needs a whole `width` that is not negative",
            ));
        };
        let (period, length) = (self.characters(fill)?, self.characters(text)?);
        if period == 0 {
            return Err(Error::mistyped("`pad` needs a `fill` that is not empty"));
        }
        let lacking = usize::try_from(width)
            .unwrap_or(usize::MAX)
            .saturating_sub(length);
        // Typed payloads have no `max_output`, yet a width is not something they hold.
        let most = match self.settings.limits.max_output {
            usize::MAX => Limits::DEFAULT.max_output,
            most => most,
        };
        if (lacking / period).saturating_mul(fill.len()) > most {
            return Err(Error::limit("max_output", most, "the width of `pad`"));
        }
        let mut padded = fill.repeat(lacking / period);
        padded.reserve_exact(fill.len() + text.len());
        padded.extend(fill.chars().take(lacking % period));
        self.admit(Val::string(padded + text))
    }

    fn join(&self, list: &Val<'a>, separator: &str, quote: bool) -> Result<Val<'a>> {
        self.text(|out| {
            let mut separator_due = "";
            for (_, item) in list.iter() {
                self.charge(cost::VISIT)?;
                let item = self.resolve(item)?;
                if item.is_missing() {
                    continue;
                }
                self.write_piece(out, std::mem::replace(&mut separator_due, separator))?;
                if quote {
                    let text = self.as_text(item)?;
                    self.check_room(out, &text)?;
                    self.steps(1)?;
                    self.write_piece(out, &quoted(&text))?;
                } else {
                    self.put_text(out, &item)?;
                }
            }
            Ok(())
        })
    }

    /// Joins two arrays, overlays two objects, and otherwise gives `over`.
    fn merge(&self, under: Val<'a>, over: Val<'a>, deep: bool) -> Result<Val<'a>> {
        match (under.kind(), over.kind()) {
            (Kind::Array, Kind::Array) => self.concatenate(&under, &over),
            (Kind::Object, Kind::Object) => self.nested(|| {
                let mut entries: Vec<_> = under.entries().collect();
                for (key, value) in over.entries() {
                    let earlier = under.get(&key).filter(|_| deep).unwrap_or(Val::MISSING);
                    entries.push((key, self.merge(earlier, value, deep)?));
                }
                self.charge(
                    entries
                        .iter()
                        .map(|(key, _)| 4 * cost::STEP + key.len())
                        .sum(),
                )?;
                self.admit(Val::object(entries))
            }),
            _ => Ok(over),
        }
    }

    /// Calls a function of the host. What it gives is never expanded, and `None` is missing.
    pub fn call_host<R: Into<Option<Value>>>(
        &self,
        name: &str,
        function: impl FnOnce(&[Value]) -> Result<R, HostError>,
        arguments: impl AsRef<[Val<'a>]>,
    ) -> Result<Val<'a>> {
        let mut values = Vec::new();
        for argument in arguments.as_ref() {
            let argument = self.settle(argument.clone())?;
            if argument.is_missing() {
                return Ok(argument.passed_on());
            }
            values.push(collect_value(&self.settings.limits, |out| {
                self.put(out, &argument)?;
                self.charge(4 * cost::STEP + 2 * out.size() * cost::BYTE)
            })?);
        }
        self.steps(4)?;
        match function(&values).map(Into::into) {
            Ok(Some(value)) => self.build(0, |out| {
                self.put(out, &Val::of_json(&value, false)).map(drop)
            }),
            Ok(None) => Ok(Val::MISSING),
            Err(cause) => {
                let reason: String = cause.to_string().chars().take(200).collect();
                Err(Error::mistyped(format!("`{name}` failed: {reason}")).with_source(cause))
            }
        }
    }
}

fn to_id(text: &str) -> String {
    let mut id = String::new();
    for word in text
        .split(|char: char| !char.is_alphanumeric())
        .filter(|word| !word.is_empty())
    {
        if !id.is_empty() {
            id.push('_');
        }
        id.push_str(word);
    }
    id.to_lowercase()
}
