//! Form 2: a struct and its builder, generated from the template.

mod docs;
mod hollow;
mod items;
mod model;

use proc_macro2::TokenStream;
use quote::quote;

pub use model::{Model, Storage};

use crate::code::{self, Access, Generator};
use crate::input::{Arguments, Header};
use crate::load::{Form, Loader};

pub fn expand(header: &Header, arguments: &Arguments) -> TokenStream {
    let mut loader = Loader::new(arguments);
    let generated = loader.load(Form::Typed).and_then(|loaded| {
        let generated = Model::new(&loaded, &header.name).and_then(|model| {
            let members =
                Generator::new(&loaded, arguments, Access::Slots(&model)).payload(&loader.files)?;
            Ok((items::types(&model, header, &arguments.krate), members))
        });
        generated.map_err(|error| loader.report(&error)).ok()
    });
    let (types, members) = generated.unwrap_or_else(|| {
        let (text, marker) = loader.text();
        (
            hollow::types(header, &text, &marker, &loader.errors()),
            code::hollow_payload(&[quote!(::core::unreachable!())]),
        )
    });
    let (name, krate) = (&header.name, &arguments.krate);
    quote! {
        #types
        const _: () = {
            use #krate::__private as __c;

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
