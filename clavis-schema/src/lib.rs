//! JSON Schema and OpenAPI: loading, the static check of a template, defaults and examples.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

mod check;
mod constraint;
mod defaults;
mod example;
mod load;
pub mod schema;
pub mod validate;

use std::collections::HashMap;
use std::path::PathBuf;

use clavis_core::error::Result;
use clavis_syntax::analysis::declaration::Declaration;
use clavis_syntax::config::Config;
use clavis_syntax::fault::Faults;
use clavis_syntax::span::Site;
use clavis_syntax::tree::Tree;

use crate::check::{fit, shape, typos};
use crate::constraint::View;
use crate::load::bundle;
use crate::load::documents::{Documents, Fetch};
use crate::load::draft::Draft;
use crate::schema::Schema;

/// The schemas of one template.
pub struct Schemas {
    /// The schema of the context.
    pub input: Option<Schema>,
    /// The schema of the output.
    pub output: Option<Schema>,
    /// The local files that they were read from.
    pub files: Vec<PathBuf>,
}

impl Schemas {
    /// Loads what the options name, or else the template's `schemas` block.
    pub fn load(tree: &Tree, config: &Config, fetch: Option<Fetch<'_>>) -> Result<Self> {
        let in_block = |key| tree.schemas.as_ref().and_then(|block| block.get(key));
        let draft = in_block("dialect").map(|name| {
            Draft::named(name.as_str().unwrap_or_default())
                .map_err(|error| tree.sources.locate(error, name.span, ""))
        });
        let mut documents = Documents::new(config, fetch, draft.transpose()?);
        let mut load = |option: &Option<String>, key, closes| match (option, in_block(key)) {
            (Some(reference), _) => {
                let entry = documents.open_option(reference)?;
                bundle::bundle(&mut documents, entry, closes).map(Some)
            }
            (None, Some(doc)) => documents
                .add_inline(doc.to_val().to_value(), &tree.sources.0[0])
                .and_then(|entry| bundle::bundle(&mut documents, entry, closes))
                .map(Some)
                .map_err(|error| tree.sources.locate(error, doc.span, "in this schema")),
            (None, None) => Ok(None),
        };
        let input = load(&config.input_schema, "input", true)?;
        let output = load(&config.output_schema, "output", false)?;
        Ok(Self {
            input,
            output,
            files: documents.files,
        })
    }

    /// Fails with all that is sure to be wrong with `tree` under these schemas, and else adds to its
    /// warnings.
    pub fn check(&self, tree: &mut Tree, config: &Config) -> Result<()> {
        let mut faults = self.faults(tree, config);
        tree.warnings.extend(faults.take_warnings());
        faults.finish(&tree.sources)
    }

    /// The errors and warnings of `tree` under these schemas.
    pub fn faults(&self, tree: &Tree, config: &Config) -> Faults {
        if self.input.is_none() && self.output.is_none() {
            return Faults::default();
        }
        let mut faults = Faults::default();
        let shape = shape::of_tree(tree, self.input.as_ref(), &mut faults);
        if let Some(output) = &self.output {
            let view = View::new(output);
            fit::check(&view, &shape)
                .into_iter()
                .for_each(|fault| faults.add(fault));
            let report = typos::Report {
                faults: &mut faults,
                strict: config.strict,
            };
            typos::walk(
                &view,
                &shape,
                (!config.allow_unknown_keys).then_some(report),
                &mut |_, _| {},
            );
        }
        faults
    }

    /// What the output schema says about the place of each whole placeholder.
    pub fn declarations(&self, tree: &Tree) -> HashMap<Site, Declaration> {
        let mut declarations = HashMap::new();
        if let Some(output) = &self.output {
            let view = View::new(output);
            let shape = shape::of_tree(tree, self.input.as_ref(), &mut Faults::default());
            typos::walk(&view, &shape, None, &mut |site, constraint| {
                declarations.insert(site, view.declared(constraint));
            });
        }
        declarations
    }
}
