//! Defaults and validation around a render.

use std::sync::OnceLock;

use clavis_core::error::Result;
use clavis_core::json::builder::value_from_valid_json;
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_schema::schema::Schema;
use clavis_schema::validate::{Validated, Validator};
use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::tree::Tree;
use serde_json::Value;

use crate::options::Options;

#[doc(hidden)]
pub struct Schemas {
    input: Lazy,
    output: Lazy,
    validate: bool,
}

/// A schema that is compiled when it is first needed, if the macro embedded it as JSON.
struct Lazy {
    json: Option<&'static str>,
    validator: OnceLock<Result<Validator>>,
}

impl Lazy {
    fn ready(schema: Option<Schema>) -> Result<Self> {
        let validator = schema.map(Validator::new).transpose()?;
        Ok(Self {
            json: None,
            validator: validator.map(Ok).map(OnceLock::from).unwrap_or_default(),
        })
    }

    #[inline]
    fn get(&self) -> Result<Option<&Validator>> {
        let compiled = match self.json {
            Some(json) => Some(
                self.validator
                    .get_or_init(|| Validator::new(Schema::from_json(json)?)),
            ),
            None => self.validator.get(),
        };
        compiled
            .map(|compiled| compiled.as_ref().map_err(Clone::clone))
            .transpose()
    }
}

impl Schemas {
    #[doc(hidden)]
    pub const fn embedded(
        input: Option<&'static str>,
        output: Option<&'static str>,
        validate: bool,
    ) -> Self {
        Self {
            input: Lazy {
                json: input,
                validator: OnceLock::new(),
            },
            output: Lazy {
                json: output,
                validator: OnceLock::new(),
            },
            validate,
        }
    }

    /// Loads the schemas of a template, and checks it against them.
    pub(crate) fn load(tree: &mut Tree, options: &Options) -> Result<Self> {
        let fetcher = options.fetcher.as_deref().map(|fetch| fetch as _);
        let schemas = clavis_schema::Schemas::load(tree, &options.config, fetcher)?;
        schemas.check(tree, &options.config)?;
        let input = Lazy::ready(schemas.input)?;
        let output = Lazy::ready(schemas.output)?;
        Ok(Self {
            input,
            output,
            validate: options.config.validate,
        })
    }

    /// Fills in the input schema's defaults, and validates the result.
    #[inline]
    pub(crate) fn prepare<'c>(&'c self, context: Val<'c>, limits: &Limits) -> Result<Val<'c>> {
        let Some(input) = self.input.get()? else {
            return Ok(context);
        };
        let context = input.schema().with_defaults(context, limits)?;
        if self.validate {
            input.validate(&context.to_value()?, Validated::Context)?;
        }
        Ok(context)
    }

    #[inline]
    fn output(&self) -> Result<Option<&Validator>> {
        if self.validate {
            self.output.get()
        } else {
            Ok(None)
        }
    }

    pub(crate) fn check_output(&self, output: &Value) -> Result<()> {
        self.output()?
            .map_or(Ok(()), |schema| schema.validate(output, Validated::Output))
    }

    #[inline]
    pub(crate) fn check_json(&self, output: &[u8]) -> Result<()> {
        let Some(schema) = self.output()? else {
            return Ok(());
        };
        let output = value_from_valid_json(&String::from_utf8_lossy(output))?;
        schema.validate(&output, Validated::Output)
    }

    /// Validates what a typed payload holds, and its output. The caller asked for this, so the
    /// option `validate` does not apply.
    pub(crate) fn check_payload(&self, values: &Val<'_>, output: &Value) -> Result<()> {
        if let Some(input) = self.input.get()? {
            input.validate(&values.to_value()?, Validated::Fields)?;
        }
        self.output
            .get()?
            .map_or(Ok(()), |schema| schema.validate(output, Validated::Output))
    }

    /// Contexts made from the input schema, from the fullest to the barest.
    pub(crate) fn examples(&self) -> Result<Vec<Val<'static>>> {
        Ok(self
            .input
            .get()?
            .map(|input| input.schema().examples())
            .unwrap_or_default())
    }

    /// Adds what the output schema suggests for an example.
    pub(crate) fn suggest(&self, tree: &Tree, usage: &mut Usage) {
        if let Ok(Some(output)) = self.output.get() {
            output.schema().suggest(tree, usage);
        }
    }
}
