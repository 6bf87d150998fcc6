//! From a macro's arguments to a checked template, or to compile errors.

use std::collections::HashMap;

use clavis_runtime::{Error, ErrorKind, OnMissing, Rules, Settings};
use clavis_syntax::tree::{Site, Tree};
use clavis_syntax::types::Declared;
use clavis_syntax::usage::Usage;
use clavis_syntax::{Config, Input};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

use crate::input::{Arguments, Files, Inline, Source};

/// Which of the forms a template is compiled for.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Dynamic,
    Typed,
}

/// A checked template with what the code for it needs.
pub struct Loaded {
    pub tree: Tree,
    pub config: Config,
    /// What the output schema says about the place of each whole placeholder.
    pub places: HashMap<Site, Declared>,
    #[cfg(feature = "schema")]
    pub schemas: clavis_schema::Schemas,
}

impl Loaded {
    /// What the input schema says about a path, in which `None` stands for an array's items.
    /// Whether it is required is judged from the last of those on.
    pub fn declared(&self, _path: &[Option<&str>]) -> Option<Declared> {
        #[cfg(feature = "schema")]
        return self.schemas.input.as_ref()?.declared(_path);
        #[cfg(not(feature = "schema"))]
        None
    }

    /// The candidates for `Template::example`, as JSON.
    pub fn sketches(&self) -> Vec<String> {
        let usage = &mut Usage::of(&self.tree);
        #[cfg(feature = "schema")]
        self.schemas
            .output
            .iter()
            .for_each(|output| output.suggest(&self.tree, usage));
        let mut sketches: Vec<_> = clavis_syntax::sketches(usage)
            .map(|sketch| format!("{sketch:?}"))
            .collect();
        sketches.dedup();
        sketches
    }

    /// The JSON of the input schema and of the output schema.
    pub fn schema_texts(&self) -> [Option<String>; 2] {
        #[cfg(feature = "schema")]
        return [&self.schemas.input, &self.schemas.output]
            .map(|schema| schema.as_ref().map(|s| s.to_json()));
        #[cfg(not(feature = "schema"))]
        [None, None]
    }
}

/// One expansion: what it has read, and what was wrong.
pub struct Loader<'a> {
    arguments: &'a Arguments,
    pub files: Files,
    faults: Vec<syn::Error>,
    inline: Option<(Inline, String)>,
}

impl<'a> Loader<'a> {
    pub fn new(arguments: &'a Arguments) -> Self {
        Self {
            arguments,
            files: Files::default(),
            faults: arguments.faults.clone(),
            inline: None,
        }
    }

    /// The template, unless it or its options have faults.
    pub fn load(&mut self, form: Form) -> Option<Loaded> {
        let mut config = self
            .arguments
            .full_config(&mut self.files, &mut self.faults);
        if form == Form::Typed {
            config.on_missing = config.on_missing.or(Some(OnMissing::Omit));
            config.recursive = config.recursive.or(Some(false));
            self.check_typed(&config);
        }
        let input = match &self.arguments.source {
            Source::Text(text) => text
                .input(&mut self.files)
                .map_err(|fault| self.faults.push(fault))
                .ok()?,
            Source::Inline(group) => {
                let inline = Inline::new(group);
                let source = inline.source(group);
                self.inline = Some((inline, source.name.clone()));
                Input::Text(source)
            }
            Source::Unknown => return None,
        };
        // Under the wrong options, a right template would show faults too.
        if !self.faults.is_empty() {
            return None;
        }
        let mut loaded = self
            .check(input, config)
            .map_err(|error| self.report(&error))
            .ok()?;
        if form == Form::Typed {
            let limits = &mut loaded.tree.settings.limits;
            (limits.max_output, limits.max_steps) = (Settings::DATA.limits.max_output, u64::MAX);
        }
        Some(loaded)
    }

    fn check_typed(&mut self, config: &Config) {
        let grammar = Rules::of(config.dialect.unwrap_or_default()).grammar;
        let refusal = match config.recursive {
            _ if grammar == clavis_runtime::Grammar::Calls => {
                "the `calls` dialect has no typed form"
            }
            Some(true) => "a typed payload never expands its values, so it cannot be `recursive`",
            _ => return,
        };
        let help = "use `clavis!(…)` without a struct".to_owned();
        self.report(&Error::new(ErrorKind::Options, refusal).with_help(help));
    }

    fn check(&mut self, input: Input, config: Config) -> Result<Loaded, Error> {
        let tree = clavis_syntax::check(input, &config)?;
        self.files.paths.extend(
            tree.sources
                .0
                .iter()
                .skip(1)
                .filter_map(|source| source.path.clone()),
        );
        #[cfg(feature = "schema")]
        {
            let schemas = clavis_schema::Schemas::load(&tree, &config, None)?;
            self.files.paths.extend(schemas.files.iter().cloned());
            let places = schemas.check(&tree, &config)?;
            Ok(Loaded {
                tree,
                config,
                places,
                schemas,
            })
        }
        #[cfg(not(feature = "schema"))]
        {
            tree.refuse_schemas(&config)?;
            Ok(Loaded {
                tree,
                config,
                places: HashMap::new(),
            })
        }
    }

    /// The template's text as far as it can be had, and its start marker.
    pub fn text(&mut self) -> (String, String) {
        let text = match &self.arguments.source {
            Source::Text(text) => text.value(&mut self.files).unwrap_or_default(),
            Source::Inline(group) => Inline::new(group).source(group).text,
            Source::Unknown => String::new(),
        };
        (
            text,
            self.arguments
                .full_config(&mut self.files, &mut Vec::new())
                .delimiters
                .0,
        )
    }

    /// Adds each fault of `error`.
    pub fn report(&mut self, error: &Error) {
        for fault in error.faults() {
            let token =
                self.inline
                    .as_ref()
                    .zip(fault.location())
                    .and_then(|((inline, name), at)| {
                        inline
                            .span_at(at.offset())
                            .filter(|_| at.file() == Some(name))
                    });
            self.fail(token.unwrap_or(self.arguments.span), format!("{fault:#}"));
        }
    }

    pub fn fail(&mut self, span: Span, message: String) {
        self.faults.push(syn::Error::new(span, message));
    }

    /// One `compile_error!` for each fault. Each can stand as a type, an expression or an item.
    pub fn errors(&self) -> Vec<TokenStream> {
        let error = |fault: &syn::Error| {
            let message = fault.to_string();
            quote_spanned!(fault.span()=> ::core::compile_error! { #message })
        };
        self.faults.iter().map(error).collect()
    }
}
