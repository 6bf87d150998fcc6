//! `#[derive(Variants)]`: the impls through which paths and `$is` see an enum.

mod model;

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{DeriveInput, Generics, Result, parse_quote};

use crate::codegen::nesting;
use crate::names;
use crate::variants::model::{EnumModel, FieldModel, Style, VariantModel};

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let model = EnumModel::new(input)?;
    let krate = crate_path(input)?;
    let mut with_lifetime = input.generics.clone();
    with_lifetime.params.insert(0, parse_quote!('value));
    let name = &input.ident;
    let (generics, parameters, bounds) = input.generics.split_for_impl();
    let printer = Printer {
        input,
        model: &model,
        with_lifetime,
        this: quote!(#name #parameters),
    };
    let this = &printer.this;

    let idents: Vec<_> = model
        .variants
        .iter()
        .map(|variant| &variant.ident)
        .collect();
    let texts = model.variants.iter().map(|variant| &variant.name);
    let hashes: Vec<_> = model
        .variants
        .iter()
        .map(|variant| names::hash(&variant.name))
        .collect();
    let chain = idents.iter().zip(&hashes).rfold(
        quote!(()),
        |rest, (ident, hash)| quote!(__c::Variants<variant::#ident, #hash, #rest>),
    );
    let contents = model
        .variants
        .iter()
        .filter_map(|variant| printer.content_struct(variant));
    let Part {
        ty: keys_type,
        value: keys,
        items: keys_struct,
    } = printer.keys();
    let shape = printer.shape(&krate);
    Ok(quote! {
        #[allow(non_camel_case_types, dead_code, unreachable_patterns, unreachable_pub)]
        #[allow(private_interfaces, clippy::all, clippy::pedantic)]
        const _: () = {
            use #krate::__private as __c;
            mod variant {
                #(pub struct #idents;)*
            }
            #(#contents)*
            #keys_struct
            #(impl #generics __c::HasVariant<#hashes> for #this #bounds {})*
            impl #generics __c::Enum for #this #bounds {
                type Variants = #chain;
                type Keys<'value> = #keys_type where Self: 'value;

                #[inline(always)]
                fn name(&self) -> &'static ::core::primitive::str {
                    match *self {
                        #(Self::#idents { .. } => #texts,)*
                    }
                }

                #[inline(always)]
                fn keys(this: ::core::option::Option<&Self>) -> Self::Keys<'_> {
                    #keys
                }
            }
            #shape
        };
    })
}

/// The path in `#[clavis(crate = …)]`, or the usual one.
fn crate_path(input: &DeriveInput) -> Result<TokenStream> {
    let mut krate = quote!(::clavis);
    for attribute in input
        .attrs
        .iter()
        .filter(|attribute| attribute.path().is_ident("clavis"))
    {
        attribute.parse_nested_meta(|meta| match meta.path.is_ident("crate") {
            true => meta
                .value()?
                .call(syn::Path::parse_mod_style)
                .map(|path| krate = path.into_token_stream()),
            false => Err(meta.error("the only option of an enum is `crate = …`")),
        })?;
    }
    Ok(krate)
}

/// What a key leads to: its type, the code that makes it from `this`, and the items that they need.
struct Part {
    ty: TokenStream,
    value: TokenStream,
    items: TokenStream,
}

struct Printer<'p> {
    input: &'p DeriveInput,
    model: &'p EnumModel,
    /// The enum's generics, after the lifetime `'value` of a borrow of it.
    with_lifetime: Generics,
    this: TokenStream,
}

impl Printer<'_> {
    /// A `Copy` struct with these fields.
    fn record(&self, suffix: &str, fields: Vec<(Ident, Part)>) -> Part {
        let name = format_ident!("{}_{suffix}", self.input.ident);
        let this = &self.this;
        let (generics, parameters, bounds) = self.with_lifetime.split_for_impl();
        let keys: Vec<_> = fields.iter().map(|(key, _)| key).collect();
        let types = fields
            .iter()
            .map(|(_, part)| self.without_self(part.ty.clone()));
        let values = fields.iter().map(|(_, part)| &part.value);
        Part {
            ty: quote!(#name #parameters),
            value: quote!(#name { #(#keys: #values,)* __of: ::core::marker::PhantomData }),
            items: quote! {
                pub struct #name #generics #bounds {
                    #(pub #keys: #types,)*
                    __of: ::core::marker::PhantomData<&'value #this>,
                }
                impl #generics ::core::marker::Copy for #name #parameters #bounds {}
                impl #generics ::core::clone::Clone for #name #parameters #bounds {
                    fn clone(&self) -> Self {
                        *self
                    }
                }
            },
        }
    }

    /// `tokens` with the enum's own name for each `Self`, which would mean a generated struct.
    fn without_self(&self, tokens: TokenStream) -> TokenStream {
        let replace = |tree| match tree {
            TokenTree::Ident(ident) if ident == "Self" => self.this.clone(),
            TokenTree::Group(group) => {
                Group::new(group.delimiter(), self.without_self(group.stream())).into_token_stream()
            }
            other => other.into(),
        };
        tokens.into_iter().map(replace).collect()
    }

    /// One field, which is there if `this` is one of the variants that `owners` name.
    fn field(&self, owners: &[(&VariantModel, &FieldModel)]) -> Part {
        let name = &self.input.ident;
        let ty = &owners[0].1.ty;
        let arms = owners.iter().map(|(VariantModel { ident, .. }, FieldModel { member, .. })| {
quote!(__c::Some(#name::#ident { #member: value, .. }) => __c::Some(value),)
});
        Part {
            ty: quote!(__c::Field<'value, #ty>),
            value: quote!(__c::Field::new(match this { #(#arms)* _ => __c::None })),
            items: quote!(),
        }
    }

    fn fields_of(&self, variant: &VariantModel) -> Part {
        let fields = variant
            .fields
            .iter()
            .map(|field| (field.key.clone(), self.field(&[(variant, field)])));
        self.record(&variant.ident.unraw().to_string(), fields.collect())
    }

    fn content_struct(&self, variant: &VariantModel) -> Option<TokenStream> {
        matches!(variant.style, Style::Tuple | Style::Struct).then(|| self.fields_of(variant).items)
    }

    /// What `variant` holds, unless it is a unit.
    fn content(&self, variant: &VariantModel) -> Option<Part> {
        match variant.style {
            Style::Unit => None,
            Style::Newtype => Some(self.field(&[(variant, &variant.fields[0])])),
            Style::Tuple | Style::Struct => {
                let Part { ty, value, .. } = self.fields_of(variant);
                let this = &self.this;
                let name = &self.input.ident;
                let ident = &variant.ident;
                Some(Part {
                    ty: quote!(__c::Content<'value, #this, #ty>),
                    value: quote!(__c::Content { whole: this.filter(|this| ::core::matches!(this, #name::#ident { .. })), fields: #value }),
                    items: quote!(),
                })
            }
        }
    }

    /// The keys of the enum as a whole. With a tag, those are the tag and each field that has one type
    /// in all its variants. The others can be read inside a case.
    fn keys(&self) -> Part {
        let variants = &self.model.variants;
        let Some(tag) = &self.model.tag else {
            let keys = variants.iter().filter_map(|variant| {
                Some((names::snake(&[&variant.name]), self.content(variant)?))
            });
            return self.record("variants", keys.collect());
        };
        let this = &self.this;
        let mut keys = vec![(
            names::snake(&[tag]),
            Part {
                ty: quote!(__c::Tag<'value, #this>),
                value: quote!(__c::Tag::new(this)),
                items: quote!(),
            },
        )];
        let named = variants
            .iter()
            .filter(|variant| variant.style == Style::Struct);
        let fields: Vec<_> = named
            .flat_map(|variant| variant.fields.iter().map(move |field| (variant, field)))
            .collect();
        let spelling = |field: &FieldModel| field.ty.to_token_stream().to_string();
        for (_, field) in &fields {
            let owners: Vec<_> = fields
                .iter()
                .copied()
                .filter(|(_, other)| other.key == field.key)
                .collect();
            if keys.iter().all(|(key, _)| *key != field.key)
                && owners
                    .iter()
                    .all(|(_, other)| spelling(other) == spelling(field))
            {
                keys.push((field.key.clone(), self.field(&owners)));
            }
        }
        self.record("fields", keys)
    }

    /// The impls that say whether the enum is tagged, or only a name.
    fn shape(&self, krate: &TokenStream) -> TokenStream {
        let this = &self.this;
        let (generics, _, bounds) = self.input.generics.split_for_impl();
        if let Some(tag) = self.model.tag.as_deref().map(names::hash) {
            let cases = self.model.variants.iter().filter_map(|variant| {
                let Part { ty, value, .. } = self.content(variant)?;
                let name = names::hash(&variant.name);
                Some(quote! {
                    impl #generics __c::InCase<#tag, #name> for #this #bounds {
                        type Content<'value> = #ty where Self: 'value;

                        #[inline(always)]
                        fn content(this: ::core::option::Option<&Self>) -> Self::Content<'_> {
                            #value
                        }
                    }
                })
            });
            return quote!(impl #generics __c::Tagged for #this #bounds {} #(#cases)*);
        }
        let is_name = self
            .model
            .variants
            .iter()
            .all(|variant| variant.style == Style::Unit);
        let as_name = is_name.then(|| {
let members = quote! {
    type Origin = __c::Named;

    #[inline]
    fn write_templated<S: __c::Sink + ?::core::marker::Sized>(&self, _: &__c::Render<'_>, out: &mut S) -> __c::Result<()> {
        out.string(__c::Enum::name(self));
        __c::Ok(())
    }

    #[inline]
    fn as_name(&self) -> ::core::option::Option<&'static ::core::primitive::str> {
        __c::Some(__c::Enum::name(self))
    }
};
let templated = nesting::impls(krate, &self.input.generics, this, &members, &["Any", "Text"]);
quote!(#templated impl #generics __c::JsonType for #this #bounds { type Marker = __c::json_type::Text; })
});
        quote!(impl #generics __c::Untagged for #this #bounds {} #as_name)
    }
}
