//! The arguments of `reply!`, and the types that it generates.
//!
//! `finder.rs` makes a model of the context that the pattern fills, and `types.rs` names its types.

mod defaults;
mod finder;
pub mod model;
pub mod types;

use clavis_core::dialect::OnMissing;
use clavis_core::error::{Error, ErrorKind};
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::pattern::declared::PartDeclarations;
use clavis_syntax::config::Config;
use clavis_syntax::tree::Tree;
use proc_macro2::{Span, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitStr, Result, Token, Type};

use crate::reply::model::ReplyModel;
use crate::{Arguments, Header};

/// A call of `reply!`, after the path of the crate and a semicolon.
pub struct ReplyInvocation {
    /// The `struct Name =` or `enum Name =` part.
    pub header: Header,
    /// Whether that says `enum`.
    pub is_enum: bool,
    /// The template's source and options.
    pub arguments: Arguments,
}

/// One entry of `types(…)`, such as `calls.input = Arguments`.
pub struct OwnType {
    /// The keys of the path, each with its token.
    pub path: Vec<(String, Span)>,
    /// The user's type.
    pub of: Type,
}

/// Why a call of `reply!` has no types.
pub enum ReplyMistakes {
    /// The faults of its template.
    InTemplate(Error),
    /// The mistakes in its header or in `types(…)`.
    InArguments(Vec<syn::Error>),
}

impl ReplyInvocation {
    /// The model of the reply that `pattern` reads. `tree` is its template, and `declared` is what the
    /// reply schema says.
    pub fn model(
        &self,
        tree: &Tree,
        pattern: &ReversedTemplate,
        declared: &PartDeclarations,
    ) -> std::result::Result<ReplyModel, ReplyMistakes> {
        let mut model =
            ReplyModel::new(tree, pattern, declared).map_err(ReplyMistakes::InTemplate)?;
        let mut mistakes = Vec::from_iter(wrong_keyword(&self.header, self.is_enum, &model));
        mistakes.extend((self.arguments.types.iter()).filter_map(|own| model.use_type(own).err()));
        if !mistakes.is_empty() {
            return Err(ReplyMistakes::InArguments(mistakes));
        }
        model
            .check_defaults(tree, pattern)
            .map_err(ReplyMistakes::InTemplate)?;
        Ok(model)
    }
}

/// The error for `struct` where the template makes an enum, or the reverse.
fn wrong_keyword(header: &Header, is_enum: bool, model: &ReplyModel) -> Option<syn::Error> {
    let name = &header.name;
    let message = match (is_enum, model.is_enum()) {
        (false, true) => format!("the template's root is `$is`, so write `enum {name}`"),
        (true, false) => format!("the template's root is not `$is`, so write `struct {name}`"),
        _ => return None,
    };
    Some(syn::Error::new(name.span(), message))
}

impl Parse for ReplyInvocation {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let krate = input.parse::<TokenTree>()?;
        input.parse::<Token![;]>()?;
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        let is_enum = input.parse::<Option<Token![enum]>>()?.is_some();
        if !is_enum && input.parse::<Option<Token![struct]>>()?.is_none() {
            return Err(
                input.error("expected `struct Name =` or `enum Name =` before the template")
            );
        }
        let name = input.parse()?;
        input.parse::<Token![=]>()?;
        Ok(Self {
            header: Header {
                attributes,
                visibility,
                name,
            },
            is_enum,
            arguments: Arguments::parse_for(true, input, quote!(#krate)),
        })
    }
}

impl Parse for OwnType {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mut path = Vec::new();
        while path.is_empty() || input.parse::<Option<Token![.]>>()?.is_some() {
            path.push(match input.parse::<Option<LitStr>>()? {
                Some(key) => (key.value(), key.span()),
                None => Ident::parse_any(input).map(|key| (key.unraw().to_string(), key.span()))?,
            });
        }
        input.parse::<Token![=]>()?;
        Ok(Self {
            path,
            of: input.parse()?,
        })
    }
}

/// Refuses the options that a reply cannot have.
pub(crate) fn check_reply(config: &Config) -> std::result::Result<(), Error> {
    let (message, help) = if config.input_schema.is_some() || config.output_schema.is_some() {
        (
            "a reply has no input or output schema",
            "name the vendor's file with `reply_schema`",
        )
    } else if !config.strict
        || config
            .on_missing
            .is_some_and(|mode| mode != OnMissing::Error)
    {
        (
            "a reply is always strict",
            "give `?` or a default to each value that may be absent",
        )
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Options, message).with_help(help.to_owned()))
}
