//! What only a call of `reply!` has.

use clavis_core::dialect::OnMissing;
use clavis_core::error::{Error, ErrorKind};
use clavis_syntax::config::Config;
use proc_macro2::{Span, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitStr, Result, Token, Type};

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
