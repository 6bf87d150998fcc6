//! `#[derive(Payload)]`: a template that renders from the fields of the user's struct.

use clavis_arguments::{Arguments, Form};
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::ParseStream;
use syn::{DeriveInput, Error, parse_quote};

use crate::codegen::{Access, Generator, PayloadCode, nesting};
use crate::fallback;
use crate::load::Loader;
use clavis_arguments::derive::fields::StructFields;

pub fn expand(input: &DeriveInput) -> TokenStream {
    let mut attributes = input
        .attrs
        .iter()
        .filter(|attribute| attribute.path().is_ident("clavis"));
    let parse = |input: ParseStream<'_>| Ok(Arguments::parse(input, quote!(::clavis)));
    let arguments = match (attributes.next(), attributes.next()) {
        (Some(attribute), None) => attribute.parse_args_with(parse),
        (_, Some(second)) => Err(Error::new_spanned(
            second,
            "put the source and all options in one `#[clavis(…)]`",
        )),
        _ => Err(Error::new(
            input.ident.span(),
            "`Payload` needs a template: add `#[clavis(include_str!(\"…\"))]`",
        )),
    };
    let krate = arguments
        .as_ref()
        .map_or(quote!(::clavis), |arguments| arguments.krate.clone());
    let (members, items) = match (arguments, StructFields::new(input)) {
        (Ok(arguments), Ok(fields)) => members(&arguments, &fields),
        (Err(error), _) | (_, Err(error)) => (
            fallback::payload_members(&[error.into_compile_error()]),
            quote!(),
        ),
    };
    let name = &input.ident;
    let (generics, parameters, bounds) = input.generics.split_for_impl();
    let nesting = nesting::payload_impls(
        &krate,
        &input.generics,
        &quote!(#name #parameters),
        "Derived",
    );
    let mut with_position = input.generics.clone();
    with_position
        .params
        .push(parse_quote!(const __POSITION: usize));
    let (with_position, ..) = with_position.split_for_impl();
    quote! {
        const _: () = {
            use #krate::__private as __c;
            #items
            #nesting
            impl #with_position __c::HoldsPayload<__POSITION> for #name #parameters #bounds {}
            #[automatically_derived]
            impl #generics #krate::Payload for #name #parameters #bounds {
                #members
            }
        };
    }
}

/// The members of the impl, and the items that they need.
fn members(arguments: &Arguments, fields: &StructFields) -> (TokenStream, TokenStream) {
    let mut loader = Loader::new(arguments);
    let code = loader.load(Form::Typed).and_then(|loaded| {
        let code = Generator::new(&loaded, arguments, Access::Fields(fields)).payload();
        code.inspect(|code| loader.warn(&code.warnings, &loaded.tree))
            .map_err(|error| loader.report(&error))
            .ok()
    });
    match code {
        Some(PayloadCode { members, items, .. }) => (
            members,
            items.into_iter().chain(loader.side_effects()).collect(),
        ),
        None => (fallback::payload_members(&loader.errors()), quote!()),
    }
}
