//! The arguments of the macros.

pub mod inline;
mod options;
pub mod text;

use clavis_syntax::config::{Config, OptionKind};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, Path, Result, Token, Visibility, token};

use crate::input::text::StringArgument;

/// A call of `clavis!`.
pub struct Invocation {
    pub header: Option<Header>,
    pub arguments: Arguments,
}

/// `pub struct Name =`, with its attributes.
pub struct Header {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
}

/// A template's source and options.
pub struct Arguments {
    /// The path of the `clavis` crate.
    pub krate: TokenStream,
    pub source: TemplateSource,
    /// Where errors in the template are reported.
    pub span: Span,
    pub config: Config,
    /// The options whose values are strings. They may read files, so they are worked out later.
    texts: Vec<(OptionKind, Vec<StringArgument>)>,
    /// The host's functions, in the order of their names in `config`.
    pub functions: Vec<Path>,
    /// What is wrong with the options.
    pub faults: Vec<syn::Error>,
}

pub enum TemplateSource {
    Text(StringArgument),
    Inline(proc_macro2::Group),
    /// Something else, which is among the faults.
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
    /// Reads all of `input`. Its faults are kept, so that the caller can still emit a stand-in.
    pub fn parse(input: ParseStream<'_>, krate: TokenStream) -> Self {
        let config = Config {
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
