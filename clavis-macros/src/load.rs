//! From a macro's arguments to a checked template, or to compile errors.

use std::collections::HashMap;
use std::rc::Rc;

use clavis_arguments::caller::Files;
use clavis_arguments::inline::Inline;
use clavis_arguments::{Arguments, Form, TemplateSource};
use clavis_core::error::{Error, ErrorKind};
use clavis_core::location::Location;
use clavis_syntax::analysis::declaration::Declaration;
use clavis_syntax::analysis::example::example_contexts;
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::pattern::declared::PartDeclarations;
use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::config::Config;
use clavis_syntax::fault::Fault;
use clavis_syntax::guard::Guards;
use clavis_syntax::parse::{Input, Partial, parse};
use clavis_syntax::span::Site;
use clavis_syntax::tree::Tree;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::compiler::{Compiler, tracking};

/// A checked template, with everything that code generation needs.
pub struct Loaded {
    pub tree: Tree,
    pub config: Config,
    /// Whether a render counts its steps and its output against the limits.
    pub counts_work: bool,
    /// The checks of a strict typed payload against its output schema.
    pub guards: Option<Guards>,
    tokens: Rc<TemplateTokens>,
    #[cfg(feature = "schema")]
    pub schemas: clavis_schema::Schemas,
}

/// The Rust tokens of a template, which compile errors point at.
struct TemplateTokens {
    /// The span of the macro's whole template argument.
    whole: Span,
    /// Inline JSON, and the name of the file that it stands in.
    inline: Option<(Inline<'static>, String)>,
}

impl TemplateTokens {
    /// The token of inline JSON at `location`, or else the whole source.
    fn at(&self, location: Option<&Location>) -> Span {
        let token = self
            .inline
            .as_ref()
            .zip(location)
            .and_then(|((inline, name), at)| {
                inline
                    .span_at(at.offset())
                    .filter(|_| at.file() == Some(name))
            });
        token.unwrap_or(self.whole)
    }
}

impl Loaded {
    /// The Rust token that errors about `span` point at.
    pub fn token_at(&self, span: clavis_syntax::span::Span) -> Span {
        self.tokens
            .at(Some(&self.tree.sources.file(span).location(span)))
    }

    /// What the input schema declares for a path, in which `None` stands for an array's items.
    /// `required` only considers the keys after the last `None`.
    pub fn declared(&self, _path: &[Option<&str>]) -> Option<Declaration> {
        #[cfg(feature = "schema")]
        return self.schemas.input.as_ref()?.declared(_path);
        #[cfg(not(feature = "schema"))]
        None
    }

    /// What the output schema declares for each placeholder that is a whole value.
    pub fn declarations(&self) -> HashMap<Site, Declaration> {
        #[cfg(feature = "schema")]
        return self.schemas.declarations(&self.tree);
        #[cfg(not(feature = "schema"))]
        HashMap::new()
    }

    /// What the reply's schema declares for the parts of its pattern.
    pub fn reply_declarations(&self, _pattern: &ReversedTemplate) -> PartDeclarations {
        #[cfg(feature = "schema")]
        return self.schemas.reply_declarations(_pattern);
        #[cfg(not(feature = "schema"))]
        HashMap::new()
    }

    /// The candidates for `Template::example`, as JSON.
    pub fn example_contexts(&self) -> Vec<String> {
        let usage = &mut Usage::of(&self.tree);
        #[cfg(feature = "schema")]
        self.schemas
            .output
            .iter()
            .for_each(|output| output.suggest(&self.tree, usage));
        let mut contexts: Vec<_> = example_contexts(usage)
            .map(|example| example.to_string())
            .collect();
        contexts.dedup();
        contexts
    }

    fn add_guards(&mut self) {
        #[cfg(feature = "schema")]
        if self.config.strict && self.config.validate {
            self.guards = self
                .schemas
                .output
                .as_mut()
                .map(|output| output.guards(&self.tree));
        }
    }

    /// Removes the default limits on output and steps, since a typed payload already holds the data
    /// that it writes. Limits set in the options still apply. The defaults stay if the template
    /// calls a function whose result can be much larger than its input, such as `range`.
    fn lift_default_limits(&mut self) {
        if !self.tree.is_basic {
            return;
        }
        let Config {
            max_output,
            max_steps,
            ..
        } = self.config;
        let limits = &mut self.tree.settings.limits;
        limits.max_output = max_output.unwrap_or(usize::MAX);
        limits.max_steps = max_steps.unwrap_or(u64::MAX);
        self.counts_work = max_output.is_some() || max_steps.is_some();
    }

    /// The JSON that says where each part of the output comes from, if there is an output schema.
    pub fn outline(&self, _file_name: &dyn Fn(&str) -> String) -> Option<String> {
        #[cfg(feature = "schema")]
        return self
            .schemas
            .output
            .as_ref()
            .map(|_| clavis_schema::outline::of_tree(&self.tree, _file_name).to_string());
        #[cfg(not(feature = "schema"))]
        None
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

/// The state of one macro expansion: the files that it has read, and its errors and warnings.
pub struct Loader<'a> {
    arguments: &'a Arguments,
    files: Files<'static>,
    faults: Vec<syn::Error>,
    warnings: Vec<syn::Error>,
    tokens: Rc<TemplateTokens>,
    /// What could be read of the template, even if it has faults.
    usage: Option<Usage>,
}

impl<'a> Loader<'a> {
    pub fn new(arguments: &'a Arguments) -> Self {
        Self {
            arguments,
            files: Files::new(&Compiler),
            faults: arguments.faults.clone(),
            tokens: Rc::new(TemplateTokens {
                whole: arguments.span,
                inline: None,
            }),
            usage: None,
            warnings: Vec::new(),
        }
    }

    /// The template, unless it or its options have faults.
    pub fn load(&mut self, form: Form) -> Option<Loaded> {
        let config = self
            .arguments
            .config(form, &mut self.files, &mut self.faults);
        if let Err(error) = form.check(&config) {
            self.report(&error);
        }
        let input = match &self.arguments.source {
            TemplateSource::Text(text) => text
                .input(&mut self.files)
                .map_err(|fault| self.faults.push(fault))
                .ok()?,
            TemplateSource::Inline(group) => {
                let inline = Inline::new(group, &Compiler);
                let source = inline.source(group);
                self.tokens = Rc::new(TemplateTokens {
                    whole: self.arguments.span,
                    inline: Some((inline, source.name.clone())),
                });
                Input::Text(source)
            }
            TemplateSource::Unknown => return None,
        };
        let is_absent = matches!(&input, Input::File(path, _) if !path.exists());
        let partial = parse(input, &config).map_err(|error| match error.kind() {
            ErrorKind::Io if is_absent => {
                error.with_help("a relative path starts at the folder of this Rust file".to_owned())
            }
            _ => error,
        });
        if form != Form::Dynamic {
            self.usage = partial
                .as_ref()
                .ok()
                .map(|partial| Usage::of(&partial.tree));
        }
        // With invalid options, even a correct template would show errors, so only the options are
        // reported.
        if !self.faults.is_empty() {
            return None;
        }
        let loaded = partial
            .and_then(Partial::finish)
            .and_then(|tree| self.check(tree, config));
        let mut loaded = loaded.map_err(|error| self.report(&error)).ok()?;
        self.warn(&loaded.tree.warnings, &loaded.tree);
        if form == Form::Typed {
            loaded.lift_default_limits();
            loaded.add_guards();
        }
        Some(loaded)
    }

    #[cfg_attr(not(feature = "schema"), allow(unused_mut))]
    fn check(&mut self, mut tree: Tree, config: Config) -> Result<Loaded, Error> {
        let included = tree.sources.0.iter().skip(1);
        self.files
            .paths
            .extend(included.filter_map(|source| source.path.clone()));
        #[cfg(not(feature = "schema"))]
        tree.refuse_schemas(&config)?;
        #[cfg(feature = "schema")]
        let schemas = {
            let schemas = clavis_schema::Schemas::load(&tree, &config, None)?;
            self.files.paths.extend(schemas.files.iter().cloned());
            schemas.check(&mut tree, &config)?;
            schemas
        };
        Ok(Loaded {
            tree,
            config,
            counts_work: true,
            guards: None,
            tokens: self.tokens.clone(),
            #[cfg(feature = "schema")]
            schemas,
        })
    }

    /// How a typed template uses its context, as far as it could be read.
    pub fn usage(&mut self) -> Usage {
        self.usage.take().unwrap_or_default()
    }

    /// Adds each fault of `error`.
    pub fn report(&mut self, error: &Error) {
        let faults: Vec<_> = error
            .faults()
            .map(|fault| self.diagnostic(&fault))
            .collect();
        self.faults.extend(faults);
    }

    /// Adds errors in the macro's arguments.
    pub fn add_errors(&mut self, errors: Vec<syn::Error>) {
        self.faults.extend(errors);
    }

    /// Adds `warnings` about `tree`.
    pub fn warn(&mut self, warnings: &[Fault], tree: &Tree) {
        let warnings: Vec<_> = warnings
            .iter()
            .map(|warning| self.diagnostic(&warning.located(&tree.sources)))
            .collect();
        self.warnings.extend(warnings);
    }

    fn diagnostic(&self, fault: &Error) -> syn::Error {
        syn::Error::new(self.tokens.at(fault.location()), format!("{fault:#}"))
    }

    /// Items that make rustc give the warnings, and track the files that were read.
    pub fn side_effects(&self) -> TokenStream {
        // On stable Rust, a macro can only cause a warning by using a deprecated item.
        let warning = |warning: &syn::Error| {
            let note = warning.to_string();
            let name = quote_spanned!(warning.span()=> TEMPLATE);
            quote!(const _: () = { #[deprecated(note = #note)] const #name: () = (); #name };)
        };
        self.warnings
            .iter()
            .map(warning)
            .chain([tracking(&self.files)])
            .collect()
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
