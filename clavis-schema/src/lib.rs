//! JSON Schema and OpenAPI: loading, the static check of a template, defaults and examples.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

mod check;
mod closest;
mod constraint;
mod defaults;
mod exact;
mod example;
mod formats;
mod guard;
mod keywords;
mod load;
mod mismatch;
pub mod outline;
mod pattern;
pub mod place;
pub mod prune;
mod reply;
mod rules;
pub mod scaffold;
pub mod schema;
mod text;
mod unchecked;
pub mod uri;
pub mod validate;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::PathBuf;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_syntax::analysis::declaration::Declaration;
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::pattern::declared::PartDeclarations;
use clavis_syntax::config::Config;
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::Site;
use clavis_syntax::tree::Tree;

use crate::check::{fit, length, literals, shape, typos, walk};
use crate::constraint::SchemaView;
use crate::load::bundle::{self, DefectSeverity, SchemaDefect, SchemaRole};
use crate::load::documents::Documents;
use crate::load::draft::Draft;
use crate::reply::ReplySchema;
use crate::schema::Schema;

pub use crate::load::documents::SchemaFetch;

/// A document that a command made from a schema's file.
pub struct GeneratedJson {
    /// The document, without white space.
    pub json: String,
    /// Warnings about the file.
    pub warnings: Vec<Error>,
}

/// The schemas of one template.
pub struct Schemas {
    /// The schema of the context.
    pub input: Option<Schema>,
    /// The schema of the output.
    pub output: Option<Schema>,
    /// The schema of the replies that the template reads.
    reply: Option<ReplySchema>,
    /// The local files that they were read from.
    pub files: Vec<PathBuf>,
    /// The malformed keywords that loading skipped.
    skipped: Vec<SchemaDefect>,
    /// Warnings about their files and about the option `unchecked`. They stay warnings under `strict`.
    warnings: Vec<Error>,
}

impl Schemas {
    /// Loads the schemas that the options name, or else those in the template's `schemas` block.
    pub fn load(tree: &Tree, config: &Config, fetch: Option<SchemaFetch<'_>>) -> Result<Self> {
        let in_block = |key| tree.schemas.as_ref().and_then(|block| block.get(key));
        let draft = in_block("dialect").map(|name| {
            Draft::named(name.as_str().unwrap_or_default())
                .map_err(|error| tree.sources.locate(error, name.span, ""))
        });
        let mut documents = Documents::new(config, fetch, draft.transpose()?);
        Self::load_from(&mut documents, tree, config)
    }

    fn load_from(documents: &mut Documents<'_>, tree: &Tree, config: &Config) -> Result<Self> {
        let in_block = |key| tree.schemas.as_ref().and_then(|block| block.get(key));
        let mut skipped = Vec::new();
        let mut load = |option: &Option<String>, key, role| {
            let inline = in_block(key).filter(|_| option.is_none());
            let in_template = |error: Error, keys: &[String]| match inline {
                Some(doc) if error.location().is_none() => {
                    tree.sources
                        .locate(error, doc.nearest(keys).span, "in this schema")
                }
                _ => error,
            };
            let entry = match (option, inline) {
                (Some(reference), _) => documents.open_option(reference, role),
                (None, Some(doc)) => documents.add_inline(doc, &tree.sources.0[0]),
                (None, None) => return Ok(None),
            };
            let entry = entry.map_err(|error| in_template(error, &[]))?;
            bundle::bundle(documents, &entry, role, &mut skipped)
                .map(Some)
                .map_err(|defect| in_template(defect.located(), &defect.keys))
        };
        let input = load(&config.input_schema, "input", SchemaRole::Input)?;
        let output = load(&config.output_schema, "output", SchemaRole::Output)?;
        let entries =
            config.unchecked_entries(output.is_some() || config.reply_schema.is_some())?;
        let reply = (config.reply_schema.as_ref())
            .map(|reference| ReplySchema::load(reference, &entries, documents, &mut skipped))
            .transpose()?;
        // An entry needs to lead somewhere in only one of the schemas.
        let warning = |entry| {
            let schemas = output
                .iter()
                .chain(reply.as_ref().map(|reply| &reply.schema));
            let each: Option<Vec<_>> = schemas.map(|one| one.entry_warning(entry)).collect();
            (each.and_then(|mut each| each.pop()))
                .or_else(|| unchecked::other_tags_warning(entry, &tree.root, output.is_some()))
        };
        let mut warnings = documents.warnings.clone();
        warnings.extend(entries.iter().filter_map(warning));
        Ok(Self {
            input,
            output: output
                .map(|schema| schema.without(&entries, &tree.root))
                .transpose()?,
            reply,
            files: documents.files.clone(),
            skipped,
            warnings,
        })
    }

    /// The schema of the document that the template describes: its output, or else the reply.
    pub fn document(&self) -> Option<&Schema> {
        (self.output.as_ref()).or(self.reply.as_ref().map(|reply| &reply.schema))
    }

    /// One note for each malformed keyword that was skipped in an OpenAPI file.
    pub fn notes(&self) -> Vec<Error> {
        self.skipped
            .iter()
            .filter(|defect| defect.severity == DefectSeverity::Note)
            .map(SchemaDefect::located)
            .collect()
    }

    /// Checks `tree` against these schemas. Returns the errors, and adds the warnings to the tree.
    pub fn check(&self, tree: &mut Tree, config: &Config) -> Result<()> {
        let mut faults = self.faults(tree, config);
        tree.warnings.extend(faults.take_warnings());
        faults.finish(&tree.sources)
    }

    /// The errors and warnings of `tree` under these schemas.
    pub fn faults(&self, tree: &Tree, config: &Config) -> Faults {
        if self.input.is_none() && self.output.is_none() && self.reply.is_none() {
            return Faults::default();
        }
        let mut faults = Faults::default();
        let shape = shape::of_tree(tree, self.input.as_ref(), &mut faults);
        let start = tree.root.span.first_byte();
        for warning in &self.warnings {
            faults.warn_only(Fault::of(warning.clone(), start).among_others());
        }
        let reported = self
            .skipped
            .iter()
            .filter(|defect| defect.severity > DefectSeverity::Note);
        if let Some(defect) = reported.min_by_key(|defect| Reverse(defect.severity)) {
            let error = defect.located();
            let place = error
                .location()
                .map(|at| format!(", at {at},"))
                .unwrap_or_default();
            faults.warn(
                Fault::new(
                    ErrorKind::Schema,
                    start,
                    format!("{}{place} and is not checked", error.message()),
                ),
                config.strict && defect.severity == DefectSeverity::StrictError,
            );
        }
        length::check(self, tree, &shape, config, &mut faults);
        if let Some(output) = &self.output {
            let view = SchemaView::new(output);
            let misfits = fit::check(&view, &shape);
            for misfit in &misfits {
                faults.add(misfit.to_fault(output));
            }
            if faults.errors().is_empty() {
                literals::check(&view, &shape, config, &mut faults);
            }
            if !config.allow_unknown_keys {
                typos::check(&view, &shape, &misfits, config.strict, &mut faults);
            }
        }
        if let Some(reply) = &self.reply {
            reply.check(tree, &mut faults);
        }
        faults
    }

    /// What the reply schema declares for the placeholders, loops and `$is` of `pattern`.
    pub fn reply_declarations(&self, pattern: &ReversedTemplate) -> PartDeclarations {
        let reply = self.reply.as_ref();
        reply.map_or_else(PartDeclarations::new, |reply| reply.declarations(pattern))
    }

    /// What the output schema declares for each placeholder that is a whole value.
    pub fn declarations(&self, tree: &Tree) -> HashMap<Site, Declaration> {
        let mut declarations = HashMap::new();
        if let Some(output) = &self.output {
            let mut view = SchemaView::new(output);
            view.opens_subtypes = false;
            let shape = shape::of_tree(tree, self.input.as_ref(), &mut Faults::default());
            walk::placeholders(&view, &shape, |site, constraint, keys| {
                let mut declared = view.declared(constraint);
                declared.allowed.unchecked = output.entry_for(keys, None);
                declarations.insert(site, declared);
            });
        }
        declarations
    }
}
