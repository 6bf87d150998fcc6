//! Form 3: `#[derive(Payload)]`.

use std::collections::HashMap;

use clavis_runtime::{ErrorKind, brief, nearest};
use clavis_syntax::Fault;
use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Data, DeriveInput, Error, Fields, Ident, LitStr, Result};

use crate::code::{self, Access, Generator};
use crate::input::Arguments;
use crate::load::{Form, Loader};
use crate::names;

/// The struct's fields, by the names under which the template reads them.
pub struct Struct {
    name: Ident,
    fields: Vec<(String, Ident)>,
    positions: HashMap<String, usize>,
}

impl Struct {
    fn new(input: &DeriveInput) -> Result<Self> {
        let Data::Struct(syn::DataStruct {
            fields: fields @ (Fields::Named(_) | Fields::Unit),
            ..
        }) = &input.data
        else {
            return Err(Error::new(
                input.ident.span(),
                "`Payload` needs a struct with named fields",
            ));
        };
        let mut this = Self {
            name: input.ident.clone(),
            fields: Vec::new(),
            positions: HashMap::new(),
        };
        for (field, ident) in fields
            .iter()
            .filter_map(|field| Some((field, field.ident.clone()?)))
        {
            let mut key = ident.unraw().to_string();
            for attribute in field
                .attrs
                .iter()
                .filter(|attribute| attribute.path().is_ident("clavis"))
            {
                attribute.parse_nested_meta(|meta| match meta.path.is_ident("rename") {
                    true => meta.value()?.parse().map(|name: LitStr| key = name.value()),
                    false => Err(meta.error("the only option of a field is `rename = \"…\"`")),
                })?;
            }
            if this
                .positions
                .insert(key.clone(), this.fields.len())
                .is_some()
            {
                return Err(Error::new(
                    ident.span(),
                    format!("two fields have the name `{key}` in the template"),
                ));
            }
            this.fields.push((key, ident));
        }
        Ok(this)
    }

    /// The field that has `key` for its name, or else the Rust form of it.
    pub fn field(&self, key: &str) -> Option<&Ident> {
        let rust = || {
            self.positions
                .get(&names::snake(&[key]).unraw().to_string())
        };
        Some(&self.fields[*self.positions.get(key).or_else(rust)?].1)
    }

    pub fn lacks(&self, key: &str, span: clavis_syntax::Span) -> Fault {
        let message = format!("`{}` has no field `{}`", self.name, brief(key));
        Fault::new(ErrorKind::MissingKey, span, message)
            .help(format!(
                "add the field `{}`, or rename one with `#[clavis(rename = \"…\")]`",
                names::snake(&[key])
            ))
            .suggest(nearest(key, self.fields.iter().map(|(key, _)| key)))
    }
}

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
    let members = match (arguments, Struct::new(input)) {
        (Ok(arguments), Ok(fields)) => members(&arguments, &fields),
        (Err(error), _) | (_, Err(error)) => code::hollow_payload(&[error.into_compile_error()]),
    };
    let (name, (generics, parameters, bounds)) = (&input.ident, input.generics.split_for_impl());
    quote! {
        const _: () = {
            use #krate::__private as __c;
            #[automatically_derived]
            impl #generics #krate::Payload for #name #parameters #bounds {
                #members
            }
        };
    }
}

fn members(arguments: &Arguments, fields: &Struct) -> TokenStream {
    let mut loader = Loader::new(arguments);
    let members = loader.load(Form::Typed).and_then(|loaded| {
        let mut generator = Generator::new(&loaded, arguments, Access::Fields(fields));
        generator
            .payload(&loader.files)
            .map_err(|error| loader.report(&error))
            .ok()
    });
    members.unwrap_or_else(|| code::hollow_payload(&loader.errors()))
}
