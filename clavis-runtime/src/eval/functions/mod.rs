//! The bodies of the built-in functions, by subject. `clavis_core::language::function` has their
//! signatures.

mod collections;
mod host;
mod text;

use clavis_core::error::{Error, Result};
use clavis_core::language::function::{Function, Passing};
use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};

use crate::render::Render;

/// What a function with lazy parameters gives.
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
                            .map_err(Error::type_error)?;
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
        };
        value.map(Choice::Value)
    }
}
