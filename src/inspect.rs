//! Inspecting a template: its warnings, the paths that it reads, and an example context.

use clavis_core::dialect::OnMissing;
use clavis_core::error::Error;
use clavis_core::location::Location;
use clavis_core::settings::Settings;
use clavis_core::value::Val;
use clavis_runtime::lookup::arena::Arena;
use clavis_runtime::render::ReadLog;
use clavis_syntax::analysis::example::example_contexts;
use clavis_syntax::analysis::usage::Usage;
use serde_core::Serialize;

use crate::__private::Warning;
use crate::context::Context;
use crate::template::{Engine, Template};

/// One placeholder's use of a context path. See [`Template::reads`].
///
/// ```
/// let template = clavis::clavis!({"retries": "${retries = 3}"});
/// let reads = template.reads();
/// assert_eq!(reads[0].path, "retries");
/// assert_eq!(reads[0].default.as_deref(), Some("3"));
/// assert_eq!(reads[0].location.pointer(), "/retries");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Read {
    /// The path, as in [`Template::variables`].
    pub path: String,
    /// The placeholder's default: JSON if it is a literal, and otherwise its source text.
    pub default: Option<String>,
    /// The placeholder's location in the template.
    pub location: Location,
}

/// The context paths that one render reached. See [`Template::trace`].
///
/// ```
/// let template = clavis::clavis!(["${host}", "${port}"], strict = true);
/// let trace = template.trace(&serde_json::json!({"host": "db"}));
/// assert_eq!(trace.used, ["host"]);
/// assert_eq!(trace.missing, ["port"]);
/// assert!(trace.error.is_none());
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The paths that had a value, in the order of their first use.
    pub used: Vec<String>,
    /// The paths that had no value.
    pub missing: Vec<String>,
    /// The error that stopped the render early, if there was one.
    pub error: Option<Error>,
}

impl Template {
    /// Warnings about likely mistakes in the template, each with a location and a suggested fix.
    /// [`strict`](crate::Options::strict) makes some of them errors, so that the template does not
    /// load. The manual's page on the language lists which.
    ///
    /// ```
    /// let template = clavis::Template::parse(r#"{"$if": "${count} > 5", "$then": "many"}"#)?;
    /// assert_eq!(template.warnings()[0].message(), "this condition is text, so it is always true");
    /// # Ok::<(), clavis::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<Error> {
        match &self.0 {
            Engine::Generated(generated) => {
                generated.warnings.iter().map(Warning::to_error).collect()
            }
            Engine::Parsed(parsed) => parsed
                .tree
                .warnings
                .iter()
                .map(|warning| warning.located(&parsed.tree.sources))
                .collect(),
        }
    }

    /// The context paths that the template reads, each once, in the order of the text.
    ///
    /// The list leaves out names that `$for` and `$let` define, and names inside `where`.
    ///
    /// ```
    /// let template = clavis::clavis!({"$for": "${order.lines}", "$each": "${item.sku} ${shop}"});
    /// assert_eq!(template.variables(), ["order.lines", "shop"]);
    /// ```
    pub fn variables(&self) -> Vec<&str> {
        match &self.0 {
            Engine::Generated(generated) => {
                generated.variables.iter().map(|(path, _)| *path).collect()
            }
            Engine::Parsed(parsed) => parsed
                .variables()
                .iter()
                .map(|variable| &*variable.path)
                .collect(),
        }
    }

    /// Every use of each of the [`variables`](Self::variables), grouped by path.
    ///
    /// ```
    /// let template = clavis::clavis!(["${port = 80}", "${host}", "${port}"]);
    /// let paths: Vec<_> = template.reads().into_iter().map(|read| read.path).collect();
    /// assert_eq!(paths, ["port", "port", "host"]);
    /// ```
    pub fn reads(&self) -> Vec<Read> {
        let mut reads = Vec::new();
        let mut add = |path: &str, default: Option<&str>, location| {
            reads.push(Read {
                path: path.to_owned(),
                default: default.map(str::to_owned),
                location,
            });
        };
        match &self.0 {
            Engine::Generated(generated) => generated.variables.iter().for_each(|(path, uses)| {
                let sites = generated.compiled.sites;
                uses.iter()
                    .for_each(|(site, default)| add(path, *default, sites[*site as usize].clone()));
            }),
            Engine::Parsed(parsed) => parsed.variables().iter().for_each(|variable| {
                for (site, default) in &variable.reads {
                    add(&variable.path, default.as_deref(), parsed.location(*site));
                }
            }),
        }
        reads
    }

    /// Renders the template and reports which paths were read: those in the branches taken, and those
    /// that recursion reached. A missing value stops the render only if it is marked with `+`.
    ///
    /// ```
    /// let context = serde_json::json!({"greeting": "Hello, ${name}"});
    /// let trace = clavis::clavis!(["${greeting}"]).trace(&context);
    /// assert_eq!((trace.used, trace.missing), (vec!["greeting".into()], vec!["name".into()]));
    /// ```
    pub fn trace<T: Serialize + ?Sized>(&self, context: &T) -> Trace {
        let reads = ReadLog::default();
        let settings = self.settings();
        let on_missing = if settings.on_missing == OnMissing::Error {
            OnMissing::Empty
        } else {
            settings.on_missing
        };
        let settings = Settings {
            on_missing,
            ..settings.clone()
        };
        let error = self
            .context(context, &mut Arena::default())
            .and_then(|context| self.write(&settings, context, Some(&reads), &mut Vec::new()))
            .err();
        let mut reads = Vec::from_iter(reads.into_inner());
        reads.sort_by_key(|(_, (order, _))| *order);
        let (used, missing): (Vec<_>, Vec<_>) =
            reads.into_iter().partition(|(_, (_, found))| *found);
        let [used, missing] =
            [used, missing].map(|reads| reads.into_iter().map(|(path, _)| path).collect());
        Trace {
            used,
            missing,
            error,
        }
    }

    /// Generates an example context with which the template renders successfully.
    ///
    /// Values come from the input schema's examples, defaults, enums and bounds, or else from the
    /// template's own paths, loops and defaults.
    ///
    /// ```
    /// let template = clavis::clavis!({"to": "${host}", "port": "${port = 80}"}, strict = true);
    /// let context = template.example()?;
    /// assert_eq!(template.render(&context)?["port"], 80);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// Several candidate contexts are tried by rendering them, which calls any host functions. If
    /// none renders, the first candidate's error is returned.
    pub fn example(&self) -> Result<Context<'static>, Error> {
        let mut candidates = self.schemas().examples()?;
        match &self.0 {
            Engine::Generated(generated) => {
                candidates.extend(
                    generated
                        .example_contexts
                        .iter()
                        .flat_map(|json| Val::from_valid_json(json)),
                );
            }
            Engine::Parsed(parsed) => {
                let mut usage = Usage::of(&parsed.tree);
                self.schemas().suggest(&parsed.tree, &mut usage);
                candidates.extend(example_contexts(&usage));
            }
        }
        let mut failure = None;
        for context in candidates
            .iter()
            .map(|candidate| Context(candidate.detached()))
        {
            match self.render_string(&context) {
                Ok(_) => return Ok(context),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        let empty = Context::default();
        self.render_string(&empty)
            .map(|_| empty)
            .map_err(|error| failure.unwrap_or(error))
    }
}
