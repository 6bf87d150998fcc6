//! From a checked template to Rust.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

mod builder;
mod codegen;
mod compiler;
mod derive;
mod fallback;
mod load;
mod manual;
mod model;
mod reply;
mod template;
mod variants;

use clavis_arguments::Invocation;
use proc_macro::TokenStream;

/// `clavis!`, after the path of the crate and a semicolon.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: TokenStream) -> TokenStream {
    match syn::parse(input) {
        Ok(Invocation {
            header: Some(header),
            arguments,
        }) => builder::expand(&header, &arguments),
        Ok(Invocation {
            header: None,
            arguments,
        }) => template::expand(&arguments),
        Err(error) => error.into_compile_error(),
    }
    .into()
}

/// `reply!`, after the path of the crate and a semicolon.
#[doc(hidden)]
#[proc_macro]
pub fn expand_reply(input: TokenStream) -> TokenStream {
    syn::parse(input)
        .map_or_else(syn::Error::into_compile_error, |invocation| {
            reply::expand(&invocation)
        })
        .into()
}

/// A page of the manual as a doc string. Its path starts at the calling package.
#[doc(hidden)]
#[proc_macro]
pub fn manual_page(input: TokenStream) -> TokenStream {
    let path = syn::parse_macro_input!(input as syn::LitStr);
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    match manual::for_rustdoc(&std::path::Path::new(&package).join(path.value())) {
        Ok(markdown) => quote::quote!(#markdown),
        Err(error) => syn::Error::new(path.span(), error).into_compile_error(),
    }
    .into()
}

/// Renders a template from the fields of a struct.
///
/// `#[clavis(…)]` on the struct takes the same source and options as `clavis!`, and
/// `#[clavis(rename = "…")]` on a field gives it another name in the template. The trait
/// `Payload` has an example.
#[proc_macro_derive(Payload, attributes(clavis))]
pub fn derive_payload(input: TokenStream) -> TokenStream {
    derive::expand(&syn::parse_macro_input!(input)).into()
}

/// Lets a payload's paths and `$is` see an enum in the shape that serde gives it.
///
/// It follows the enum's `#[serde(…)]` attributes, and needs `Serialize` only to read through
/// `serialize_with`, `flatten`, `untagged` and `into`. A case that names no variant does not compile,
/// nor does a variant without a case, unless there is an `$else`.
#[proc_macro_derive(Variants, attributes(serde, clavis))]
pub fn derive_variants(input: TokenStream) -> TokenStream {
    variants::expand(&syn::parse_macro_input!(input))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
