//! `clavis!(struct …)`: a struct and its builder, generated from the template.

mod items;
mod setters;

use clavis_arguments::{Arguments, Form, Header};
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::{Access, Generator, PayloadCode, nesting};
use crate::fallback;
use crate::load::Loader;
use crate::model::setters::Model;

pub fn expand(header: &Header, arguments: &Arguments) -> TokenStream {
    let mut loader = Loader::new(arguments);
    let generated = loader.load(Form::Typed).and_then(|loaded| {
        let generated = Model::new(&loaded, &header.name).and_then(|model| {
            let PayloadCode { members, items, .. } =
                Generator::new(&loaded, arguments, Access::Setters(&model)).payload()?;
            let types = items::types(&model, header, &arguments.krate, loaded.config.strict);
            Ok((
                types.into_iter().chain(loader.side_effects()).collect(),
                items,
                members,
            ))
        });
        generated.map_err(|error| loader.report(&error)).ok()
    });
    let (types, items, members) = generated.unwrap_or_else(|| {
        (
            fallback::types(header, &loader.usage(), &loader.errors()),
            quote!(),
            fallback::payload_members(&[quote!(::core::unreachable!())]),
        )
    });
    let name = &header.name;
    let krate = &arguments.krate;
    let nesting = nesting::payload_impls(
        krate,
        &syn::Generics::default(),
        &quote!(#name<'_>),
        "Built",
    );
    quote! {
        #types
        const _: () = {
            use #krate::__private as __c;
            #items
            #nesting

            #[automatically_derived]
            impl #krate::Payload for #name<'_> {
                #members
            }

            #[automatically_derived]
            impl __c::Serialize for #name<'_> {
                fn serialize<S: __c::Serializer>(&self, serializer: S) -> __c::Result<S::Ok, S::Error> {
                    __c::Serialize::serialize(&#krate::Payload::as_json(self), serializer)
                }
            }
        };
    }
}
