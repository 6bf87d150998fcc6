//! Defaults and validation around a render.

use std::sync::OnceLock;

use clavis_core::error::{Error, Result};
use clavis_core::json::builder::value_from_valid_json;
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_schema::prune::prune;
use clavis_schema::scaffold::{ScaffoldDetail, scaffold, scaffold_reply};
use clavis_schema::schema::Schema;
use clavis_schema::validate::{InvalidValue, Validated, count_values};
use clavis_schema::{GeneratedJson, SchemaFetch, outline};
use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::tree::Tree;

use crate::options::Options;

#[doc(hidden)]
pub struct Schemas {
    storage: SchemaStorage,
    /// The option `validate`.
    validate: bool,
}

enum SchemaStorage {
    /// The macro embedded them as JSON, which is read when it is first needed.
    Embedded {
        input: Embedded,
        output: Embedded,
        outline: Option<&'static str>,
    },
    Loaded(clavis_schema::Schemas),
}

struct Embedded {
    json: Option<&'static str>,
    schema: OnceLock<Result<Schema>>,
}

impl Embedded {
    const fn new(json: Option<&'static str>) -> Self {
        Self {
            json,
            schema: OnceLock::new(),
        }
    }

    #[inline]
    fn get(&self) -> Result<Option<&Schema>> {
        let Some(json) = self.json else {
            return Ok(None);
        };
        self.parsed(json).map(Some)
    }

    #[inline(never)]
    fn parsed(&self, json: &str) -> Result<&Schema> {
        let schema = self.schema.get_or_init(|| Schema::from_json(json));
        schema.as_ref().map_err(Clone::clone)
    }
}

impl Schemas {
    #[doc(hidden)]
    pub const fn embedded(
        input: Option<&'static str>,
        output: Option<&'static str>,
        outline: Option<&'static str>,
        validate: bool,
    ) -> Self {
        let storage = SchemaStorage::Embedded {
            input: Embedded::new(input),
            output: Embedded::new(output),
            outline,
        };
        Self { storage, validate }
    }

    /// Loads the schemas of a template, and checks it against them.
    pub(crate) fn load(tree: &mut Tree, options: &Options) -> Result<Self> {
        let schemas = clavis_schema::Schemas::load(tree, &options.config, fetcher(options))?;
        schemas.check(tree, &options.config)?;
        Ok(Self {
            storage: SchemaStorage::Loaded(schemas),
            validate: options.config.validate,
        })
    }

    #[inline]
    pub(crate) fn has_input(&self) -> bool {
        match &self.storage {
            SchemaStorage::Embedded { input, .. } => input.json.is_some(),
            SchemaStorage::Loaded(schemas) => schemas.input.is_some(),
        }
    }

    fn input(&self) -> Result<Option<&Schema>> {
        match &self.storage {
            SchemaStorage::Embedded { input, .. } => input.get(),
            SchemaStorage::Loaded(schemas) => Ok(schemas.input.as_ref()),
        }
    }

    #[inline]
    fn output(&self) -> Result<Option<&Schema>> {
        match &self.storage {
            SchemaStorage::Embedded { output, .. } => output.get(),
            SchemaStorage::Loaded(schemas) => Ok(schemas.output.as_ref()),
        }
    }

    /// Fills in the input schema's defaults, and validates the result.
    #[inline]
    pub(crate) fn prepare<'c>(&'c self, context: Val<'c>, limits: &Limits) -> Result<Val<'c>> {
        let Some(input) = self.input()? else {
            return Ok(context);
        };
        let context = input.with_defaults(context, limits)?;
        if self.validate {
            count_values(&context, 0)?;
            input
                .validate(&context, Validated::Context)
                .map_err(|invalid| invalid.error)?;
        }
        Ok(context)
    }

    /// Validates a rendered document, unless the option `validate` is off. `output` gives the
    /// document, and `tree` is its template if that was parsed.
    #[inline]
    pub(crate) fn check_output<'o>(
        &self,
        tree: Option<&Tree>,
        output: impl FnOnce() -> Result<Val<'o>>,
    ) -> Result<()> {
        match self.output()? {
            Some(schema) if self.validate => self.validate_output(schema, tree, &output()?),
            _ => Ok(()),
        }
    }

    fn validate_output(
        &self,
        schema: &Schema,
        tree: Option<&Tree>,
        output: &Val<'_>,
    ) -> Result<()> {
        schema
            .validate(output, Validated::Output)
            .map_err(|InvalidValue { error, keys }| {
                let outline = match (&self.storage, tree) {
                    (SchemaStorage::Embedded { outline, .. }, _) => {
                        outline.and_then(|json| value_from_valid_json(json).ok())
                    }
                    (SchemaStorage::Loaded(_), tree) => {
                        tree.map(|tree| outline::of_tree(tree, &str::to_owned))
                    }
                };
                let Some(location) =
                    outline.and_then(|outline| outline::locate(&outline, output, &keys))
                else {
                    return error;
                };
                match tree
                    .and_then(|tree| tree.sources.span_of(&location))
                    .zip(tree)
                {
                    Some((span, tree)) => tree.sources.locate(error, span, ""),
                    None => error.at(location, None),
                }
            })
    }

    /// Validates what a typed payload holds, and its output. The caller asked for this, so the
    /// option `validate` does not apply.
    pub(crate) fn check_payload(&self, values: &Val<'_>, output: &Val<'_>) -> Result<()> {
        if let Some(input) = self.input()? {
            input
                .validate(values, Validated::Fields)
                .map_err(|invalid| invalid.error)?;
        }
        self.output()?
            .map_or(Ok(()), |schema| self.validate_output(schema, None, output))
    }

    /// Whether `json` fits a definition of the output schema. Any error counts as not fitting.
    #[doc(hidden)]
    pub fn accepts(&self, definition: usize, json: &[u8]) -> bool {
        let value = str::from_utf8(json)
            .ok()
            .and_then(|json| Val::from_valid_json(json).ok());
        self.output()
            .ok()
            .flatten()
            .zip(value)
            .is_some_and(|(schema, value)| schema.accepts(definition, &value))
    }

    /// Contexts made from the input schema, from the fullest to the barest.
    pub(crate) fn examples(&self) -> Result<Vec<Val<'static>>> {
        Ok(self.input()?.map(Schema::examples).unwrap_or_default())
    }

    /// Adds what the output schema suggests for an example.
    pub(crate) fn suggest(&self, tree: &Tree, usage: &mut Usage) {
        if let Ok(Some(output)) = self.output() {
            output.suggest(tree, usage);
        }
    }
}

/// What only the command line needs.
#[doc(hidden)]
impl Schemas {
    /// One note for each malformed keyword that was skipped in an OpenAPI file.
    pub fn notes(&self) -> Vec<Error> {
        if let SchemaStorage::Loaded(schemas) = &self.storage {
            schemas.notes()
        } else {
            Vec::new()
        }
    }

    /// A starting template for the schema at `reference`.
    pub fn scaffold(
        reference: &str,
        options: &Options,
        all: bool,
        depth: Option<usize>,
    ) -> Result<GeneratedJson> {
        let detail = ScaffoldDetail { all, depth };
        scaffold(reference, detail, &options.config, fetcher(options))
    }

    /// A starting template for the reply at `reference`.
    pub fn scaffold_reply(
        reference: &str,
        options: &Options,
        depth: Option<usize>,
    ) -> Result<GeneratedJson> {
        scaffold_reply(reference, depth, &options.config, fetcher(options))
    }

    /// The OpenAPI file at `address`, with only these `operations`.
    pub fn prune(address: &str, operations: &[String], options: &Options) -> Result<GeneratedJson> {
        prune(address, operations, &options.config, fetcher(options))
    }
}

fn fetcher(options: &Options) -> Option<SchemaFetch<'_>> {
    options
        .fetcher
        .as_deref()
        .map(|fetch| fetch as SchemaFetch<'_>)
}
