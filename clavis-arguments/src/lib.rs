//! What the macros share with the language server: the arguments of a call, the struct or enum under
//! a derive ([`mod@derive`]), and the types that `reply!` generates ([`reply`]).
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

pub mod caller;
pub mod derive;
pub mod inline;
pub mod names;
mod options;
pub mod reply;
pub mod rustdoc;
pub mod text;

use clavis_core::dialect::{Grammar, Rules};
use clavis_core::error::{Error, ErrorKind};
use clavis_syntax::config::{Config, OptionKind};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, Path, Result, Token, Visibility, token};

use crate::reply::{OwnType, check_reply};
use crate::text::StringArgument;

/// What a template is compiled for.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A `Template`.
    Dynamic,
    /// A builder or a derive.
    Typed,
    /// The types of `reply!`.
    Reply,
}

impl Form {
    /// Refuses the options that this form cannot have.
    pub fn check(self, config: &Config) -> std::result::Result<(), Error> {
        match self {
            Self::Dynamic => Ok(()),
            Self::Typed => check_typed(config),
            Self::Reply => check_reply(config),
        }
    }
}

/// A call of `clavis!`, after the path of the crate and a semicolon.
pub struct Invocation {
    /// The `struct Name =` part, which only a builder has.
    pub header: Option<Header>,
    /// The template's source and options.
    pub arguments: Arguments,
}

/// `pub struct Name =`, with its attributes.
pub struct Header {
    /// The attributes and doc comments.
    pub attributes: Vec<Attribute>,
    /// The struct's visibility.
    pub visibility: Visibility,
    /// The struct's name.
    pub name: Ident,
}

/// A template's source and options.
pub struct Arguments {
    /// The path of the `clavis` crate.
    pub krate: TokenStream,
    /// The template.
    pub source: TemplateSource,
    /// Where errors in the template are reported.
    pub span: Span,
    config: Config,
    /// The options whose values are strings. They may read files, so they are evaluated later.
    texts: Vec<(OptionKind, Vec<StringArgument>)>,
    /// The host's functions, in the order of their names in `config`.
    pub functions: Vec<Path>,
    /// The entries of `types(…)`, which only a reply has.
    pub types: Vec<OwnType>,
    /// The errors found while parsing the source and the options.
    pub faults: Vec<syn::Error>,
}

/// How a call gives its template.
pub enum TemplateSource {
    /// As a string or a file.
    Text(StringArgument),
    /// As JSON in Rust tokens.
    Inline(proc_macro2::Group),
    /// The source did not parse. Its error is in `Arguments::faults`.
    Unknown,
}

impl Parse for Invocation {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let krate = input.parse::<TokenTree>()?;
        input.parse::<Token![;]>()?;
        let ahead = input.fork();
        ahead.call(Attribute::parse_outer)?;
        ahead.parse::<Visibility>()?;
        let header = ahead
            .peek(Token![struct])
            .then(|| input.parse())
            .transpose()?;
        Ok(Self {
            header,
            arguments: Arguments::parse(input, quote!(#krate)),
        })
    }
}

impl Parse for Header {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        input.parse::<Token![struct]>()?;
        let name = input.parse()?;
        input.parse::<Token![=]>()?;
        Ok(Self {
            attributes,
            visibility,
            name,
        })
    }
}

impl Arguments {
    /// Parses all of `input`. Errors are collected in `faults` instead of returned, so that the macro
    /// can still emit fallback code.
    pub fn parse(input: ParseStream<'_>, krate: TokenStream) -> Self {
        Self::parse_for(false, input, krate)
    }

    fn parse_for(is_reply: bool, input: ParseStream<'_>, krate: TokenStream) -> Self {
        let config = Config {
            strict: is_reply,
            is_typed_reply: is_reply,
            reads_any_file: true,
            keeps_schema_files: true,
            ..Config::default()
        };

        let mut arguments = Self {
            krate,
            source: TemplateSource::Unknown,
            span: input.span(),
            config,
            texts: Vec::new(),
            functions: Vec::new(),
            types: Vec::new(),
            faults: Vec::new(),
        };
        let mut first = true;
        let mut seen = Vec::new();
        while first || !input.is_empty() {
            let read = match std::mem::take(&mut first) {
                true => arguments.source(input),
                false => arguments.option(input, &mut seen),
            };
            let ends = || input.is_empty() || input.peek(Token![,]) || input.peek(Token![;]);
            match read {
                Ok(()) if ends() => {}
                Ok(()) => arguments.faults.push(input.error("expected `,`")),
                Err(fault) => arguments.faults.push(fault),
            }
            while !ends() && input.parse::<TokenTree>().is_ok() {}
            let _separator = input.parse::<TokenTree>();
        }
        arguments
    }

    fn source(&mut self, input: ParseStream<'_>) -> Result<()> {
        if input.peek(token::Brace) || input.peek(token::Bracket) {
            self.source = TemplateSource::Inline(inline::group(input.parse()?));
        } else {
            let text: StringArgument = input.parse()?;
            self.span = text.span();
            self.source = TemplateSource::Text(text);
        }
        Ok(())
    }
}

/// Refuses the options that a typed payload cannot have.
fn check_typed(config: &Config) -> std::result::Result<(), Error> {
    let grammar = Rules::of(config.dialect.unwrap_or_default()).grammar;
    let refusal = match config.recursive {
        _ if grammar == Grammar::Calls => "the `calls` dialect has no typed form",
        Some(true) => "a typed payload never expands its values, so it cannot be `recursive`",
        _ => return Ok(()),
    };
    let help = "use `clavis!(…)` without a struct".to_owned();
    Err(Error::new(ErrorKind::Options, refusal).with_help(help))
}
