//! The bodies of the built-in functions, by subject. `clavis_core::language::function` has their
//! signatures.

mod collections;
mod encodings;
mod host;
mod numbers;
mod text;
#[cfg(feature = "time")]
mod time;

use std::cmp::Ordering;

use clavis_core::error::{Error, Result};
use clavis_core::language::function::{Function, Passing};
use clavis_core::language::property::Property;
use clavis_core::value::decimal::Rounding;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::{Expansion, Val};

use crate::render::Render;

/// The result of a function that may have lazy parameters.
pub enum Choice<'a> {
    /// This value.
    Value(Val<'a>),
    /// The lazy argument at this position, which the caller now evaluates.
    Argument(usize),
}

impl<'a> Render<'a> {
    /// Calls a built-in function that has no lazy parameters, with an argument for each.
    pub fn call(&self, function: Function, arguments: impl AsRef<[Val<'a>]>) -> Result<Val<'a>> {
        Ok(match self.choose(function, arguments.as_ref())? {
            Choice::Value(value) => value,
            Choice::Argument(_) => Val::MISSING,
        })
    }

    /// Calls a built-in function with the arguments that are not lazy.
    pub fn choose(&self, function: Function, arguments: &[Val<'a>]) -> Result<Choice<'a>> {
        self.charge_steps(1)?;
        let descriptor = function.descriptor();
        let mut values = [Val::MISSING; Function::MAX_PARAMETERS];
        for (position, argument) in arguments.iter().enumerate() {
            values[position] = match descriptor.parameters[position].passing {
                Passing::Condition | Passing::MaybeMissing | Passing::Lazy => argument.clone(),
                Passing::Value | Passing::Summary => match self.resolve(argument.clone())? {
                    missing @ Val::Missing(_) => return Ok(Choice::Value(missing.propagated())),
                    value => {
                        descriptor
                            .check(position, Kinds::only(value.kind()), self.settings.rules)
                            .map_err(|message| wrong_argument(message, &value))?;
                        value
                    }
                },
            };
        }
        self.apply(function, values)
    }

    fn apply(
        &self,
        function: Function,
        [a, b, c]: [Val<'a>; Function::MAX_PARAMETERS],
    ) -> Result<Choice<'a>> {
        let value = match function {
            Function::Upper => self.recased(&self.as_text(a)?, str::to_uppercase),
            Function::Lower => self.recased(&self.as_text(a)?, str::to_lowercase),
            Function::ToId => self.recased(&self.as_text(a)?, text::to_id),
            Function::Pad => self.pad(&self.as_text(a)?, &b, &self.as_text(c)?),
            Function::Join => self.join(&a, &self.as_text(b)?, false),
            Function::QuoteList if a.kind() == Kind::Array => self.join(&a, " ", true),
            Function::QuoteList => self.join(&Val::array(vec![a]), " ", true),
            Function::Json | Function::Yaml => {
                let json = self.capture(0, |out| self.put(out, &a).map(drop))?;
                self.check_limits(Val::string(json))
            }
            Function::Nvl => match self.resolve(a)? {
                Val::Missing(_) | Val::Null => return Ok(Choice::Argument(1)),
                value => Ok(value),
            },
            Function::Exists => Ok(Val::Bool(!self.non_null(a).is_missing())),
            Function::Size => Ok(self.property(&a, Property::Length)?.unwrap_or(Val::MISSING)),
            Function::Type => Ok(Val::text(a.kind().name())),
            Function::Merge => self.merge(self.expand_deep(a)?, self.expand_deep(b)?, c.is_true()),
            Function::If => return Ok(Choice::Argument(if self.test(a)? { 1 } else { 2 })),
            Function::Trim => self.check_limits(Val::string(self.as_text(a)?.trim().to_owned())),
            Function::Replace => {
                self.replace(&self.as_text(a)?, &self.as_text(b)?, &self.as_text(c)?)
            }
            Function::Split => self.split(&self.as_text(a)?, &self.as_text(b)?),
            Function::Truncate => self.truncate(self.as_text(a)?, &b, &self.as_text(c)?),
            Function::String => Ok(Val::String(self.as_text(a)?, Expansion::Off)),
            Function::Number => numbers::parse(a),
            Function::ParseJson => self.parse_json(&self.as_text(a)?),
            Function::Base64 if a.kind() == Kind::Array => self.base64_of_list(&a),
            Function::Base64 => self.base64(&self.as_text(a)?),
            Function::UrlEncode => self.url_encode(&self.as_text(a)?),
            Function::Html => self.html(&self.as_text(a)?),
            Function::Round => {
                numbers::round(&a, whole_number(&b, "round", "digits")?, Rounding::Nearest)
            }
            Function::Floor => numbers::round(&a, 0, Rounding::Floor),
            Function::Ceil => numbers::round(&a, 0, Rounding::Ceiling),
            Function::Abs => numbers::abs(&a),
            Function::Sum => self.sum(&a),
            Function::Min => self.extreme(&a, Ordering::Less),
            Function::Max => self.extreme(&a, Ordering::Greater),
            Function::Range => self.integers(
                whole_number(&a, "range", "start")?,
                whole_number(&b, "range", "end")?,
            ),
            Function::Keys => self.list_of(&a, |key, _| Val::String(key, Expansion::Off)),
            Function::Values => self.list_of(&self.expand_deep(a)?, |_, value| value),
            Function::Pick => self.pick(&a, b),
            Function::Omit => self.omit(a, b, c.is_true()),
            Function::Compact => self.compact(self.expand_deep(a)?),
            Function::Unique => self.unique(&self.expand_deep(a)?),
            Function::GroupBy => self.group_by(&self.expand_deep(a)?, &self.as_text(b)?),
            #[cfg(feature = "time")]
            Function::FormatTime => self.format_time(&a, &self.as_text(b)?, &self.as_text(c)?),
            #[cfg(feature = "time")]
            Function::AddTime => self.add_time(&a, &self.as_text(b)?),
            #[cfg(feature = "time")]
            Function::UnixTime => self.unix_time(&a),
            // Cargo can build the macros with a feature that this target lacks.
            #[cfg(not(feature = "time"))]
            Function::FormatTime | Function::AddTime | Function::UnixTime => {
                function.lacks_time_feature().map_or(Ok(Val::MISSING), Err)
            }
        };
        value.map(Choice::Value)
    }
}

#[cold]
fn wrong_argument(message: String, argument: &Val<'_>) -> Error {
    let help = "give it a value with `nvl`, or test for it with `if`";
    Error::type_error(message).with_help(matches!(argument, Val::Null).then(|| help.to_owned()))
}

/// The argument for `parameter` of `function`, which must be a number without a fraction.
fn whole_number(argument: &Val<'_>, function: &str, parameter: &str) -> Result<i128> {
    let whole = if let Val::Number(number) = argument {
        number.whole()
    } else {
        None
    };
    whole.ok_or_else(|| {
        Error::type_error(format!(
            "`{function}` needs a whole number for `{parameter}`"
        ))
    })
}

/// Like [`whole_number`], for a count of characters, which must not be negative.
fn character_count(argument: &Val<'_>, function: &str, parameter: &str) -> Result<usize> {
    match whole_number(argument, function, parameter)? {
        ..0 => Err(Error::type_error(format!(
            "`{function}` needs a `{parameter}` that is not negative"
        ))),
        count => Ok(usize::try_from(count).unwrap_or(usize::MAX)),
    }
}
