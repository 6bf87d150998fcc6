//! The impls of `Serialize` and `Deserialize` for a reply's types. They give the form of serde's derive,
//! with the template's own keys.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::ext::IdentExt;

use clavis_arguments::reply::types::{
    Constructor, ConstructorStyle, FieldPresence, ReplyField, TypeDefinition,
};

pub fn impls(definition: &TypeDefinition) -> TokenStream {
    let owner = definition.name.unraw().to_string();
    let numbered = definition.constructors.iter().zip(0u32..);
    let arms = numbered.map(|(constructor, index)| serialize_arm(constructor, &owner, index));
    let serialize = quote! {
        fn serialize<__S: __c::Serializer>(&self, to: __S) -> __c::Result<__S::Ok, __S::Error> {
            match self { #(#arms)* }
        }
    };
    let mut impls = definition.implement(&quote!(__c::Serialize), &serialize);
    impls.extend(deserialize(definition, &owner));
    impls
}

fn serialize_arm(constructor: &Constructor, owner: &str, index: u32) -> TokenStream {
    let Constructor { key, fields, .. } = constructor;
    let values = constructor.variables("value");
    let pattern = constructor.with(quote!(Self), &values);
    // After `??`, null and no value are different, so `None` is left out.
    let is_written = |(field, value): (&ReplyField, &Ident)| match field.presence {
        FieldPresence::Nullable => quote!(#value.is_some()),
        _ => quote!(true),
    };
    let is_written = Vec::from_iter(fields.iter().zip(&values).map(is_written));
    let count = quote!(0 #(+ #is_written as ::core::primitive::usize)*);
    let (start, writer) = match (constructor.style, &constructor.variant) {
        (ConstructorStyle::Unit, _) => {
            return quote!(#pattern => to.serialize_unit_variant(#owner, #index, #key),);
        }
        (ConstructorStyle::Newtype, _) => {
            return quote! {
                #pattern => to.serialize_newtype_variant(#owner, #index, #key, #(#values)*),
            };
        }
        (_, Some(_)) => (
            quote!(serialize_struct_variant(#owner, #index, #key, #count)),
            quote!(__r::SerializeStructVariant),
        ),
        (_, None) => (
            quote!(serialize_struct(#owner, #count)),
            quote!(__r::SerializeStruct),
        ),
    };
    let keys = fields.iter().map(|field| &field.key);
    quote!(#pattern => {
        let mut fields = to.#start?;
        #(if #is_written {
            #writer::serialize_field(&mut fields, #keys, #values)?;
        })*
        #writer::end(fields)
    })
}

fn deserialize(definition: &TypeDefinition, owner: &str) -> TokenStream {
    let TypeDefinition {
        name, constructors, ..
    } = definition;
    let (body, from_variant) = if definition.is_enum {
        let keys = constructors.iter().map(|own| &own.key);
        let arms = constructors.iter().enumerate().map(|(index, own)| {
            let value = deserialize_variant(own);
            match index + 1 == constructors.len() {
                true => quote!(_ => #value),
                false => quote!(#index => #value),
            }
        });
        let from_variant = quote! {
            impl __r::FromVariant for #name {
                fn from_variant<'de, __A: __r::VariantAccess<'de>>(
                    index: ::core::primitive::usize,
                    from: __A,
                ) -> __c::Result<Self, __A::Error> {
                    match index { #(#arms,)* }
                }
            }
        };
        (
            quote!(__r::deserialize_enum(from, #owner, &[#(#keys),*])),
            from_variant,
        )
    } else {
        let read = |keys| quote!(__r::deserialize_fields(from, #owner, #keys));
        (deserialize_named(&constructors[0], read), quote!())
    };
    quote! {
        #[automatically_derived]
        impl<'de> __r::Deserialize<'de> for #name {
            fn deserialize<__D: __r::Deserializer<'de>>(
                from: __D,
            ) -> __c::Result<Self, __D::Error> {
                #body
            }
        }
        #from_variant
    }
}

fn deserialize_variant(constructor: &Constructor) -> TokenStream {
    let variant = &constructor.variant;
    match constructor.style {
        ConstructorStyle::Unit => quote!(from.unit_variant().map(|()| Self::#variant)),
        ConstructorStyle::Newtype => quote!(from.newtype_variant().map(Self::#variant)),
        ConstructorStyle::Named => {
            deserialize_named(constructor, |keys| quote!(__r::variant_fields(from, #keys)))
        }
    }
}

/// Builds `constructor` from the slots that the call `read` gives for its keys.
fn deserialize_named(
    constructor: &Constructor,
    read: impl Fn(TokenStream) -> TokenStream,
) -> TokenStream {
    let slots = constructor.variables("slot");
    let keys = constructor.fields.iter().map(|field| &field.key);
    let read = read(quote!(&[#(#keys),*]));
    let fields = constructor.fields.iter().zip(&slots);
    let values = fields.map(|(ReplyField { key, presence, .. }, slot)| match presence {
        FieldPresence::Required => quote!(__r::required(#slot, #key)?),
        FieldPresence::Nested => quote!(__r::or_empty(#slot)?),
        FieldPresence::Optional => quote!(::core::option::Option::flatten(#slot)),
        FieldPresence::Nullable => quote!(#slot),
    });
    let value = constructor.with(quote!(Self), values);
    let slots = pairs(&slots);
    quote!(#read.and_then(|#slots| __c::Ok(#value)))
}

/// `slots` as a balanced tree of pairs, which rustc follows without deep recursion.
fn pairs(slots: &[Ident]) -> TokenStream {
    match slots {
        [] => quote!(()),
        [only] => quote!(#only),
        _ => {
            let (left, right) = slots.split_at(slots.len() / 2);
            let [left, right] = [left, right].map(pairs);
            quote!((#left, #right))
        }
    }
}
