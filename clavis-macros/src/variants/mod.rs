//! `#[derive(Variants)]`: the impls through which paths and `$is` see an enum.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{DeriveInput, Result, parse_quote};

use crate::codegen::nesting;
use clavis_arguments::derive::keys::{self, EnumKey, KeyTarget, ScopeModel};
use clavis_arguments::derive::variants::{EnumModel, Style, Tagging, VariantModel};
use clavis_arguments::names;

/// The most variants that form a chain of pairs. rustc follows a chain only 128 deep.
const LONGEST_CHAIN: usize = 64;

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    impls(input, &crate_path(input)?)
}

/// The impls for the enum `input`. `krate` is the path of the `clavis` crate.
pub fn impls(input: &DeriveInput, krate: &TokenStream) -> Result<TokenStream> {
    let model = &EnumModel::new(input)?;
    let printer = Printer { input, model };
    let markers = model.written().map(|variant| &variant.ident);
    let names = printer.enum_impl();
    let tagging = printer.tagging_impls(krate);
    let keys = keys::keys(model);
    let keys = keys.iter().map(|key| printer.key_impls(key, &keys));
    Ok(quote! {
        #[allow(non_camel_case_types, dead_code, unreachable_patterns, unreachable_pub)]
        #[allow(private_interfaces, clippy::all, clippy::pedantic)]
        const _: () = {
            use #krate::__private as __c;
            mod variant {
                #(pub struct #markers;)*
            }
            #names
            #tagging
            #(#keys)*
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

struct Printer<'p> {
    input: &'p DeriveInput,
    model: &'p EnumModel,
}

impl Printer<'_> {
    /// The impl of a trait for the enum, with these generic `parameters` beside the enum's own.
    fn implement(
        &self,
        parameters: &[TokenStream],
        of_trait: TokenStream,
        members: TokenStream,
    ) -> TokenStream {
        let name = &self.input.ident;
        let (_, arguments, bounds) = self.input.generics.split_for_impl();
        let mut generics = self.input.generics.clone();
        let parameters = parameters
            .iter()
            .map(|own| -> syn::GenericParam { parse_quote!(#own) });
        generics.params.extend(parameters);
        let (generics, ..) = generics.split_for_impl();
        quote!(impl #generics __c::#of_trait for #name #arguments #bounds { #members })
    }

    fn marker_impl(&self, of_trait: TokenStream) -> TokenStream {
        self.implement(&[], of_trait, quote!())
    }

    fn enum_impl(&self) -> TokenStream {
        let variants = &self.model.variants;
        let pairs = variant_pairs(&Vec::from_iter(self.model.written()));
        let names = (variants.iter())
            .map(|VariantModel { ident, name, .. }| quote!(Self::#ident { .. } => #name,));
        let content_key = match &self.model.tagging {
            Tagging::Adjacent { content, .. } => quote! {
                fn content_key(&self) -> &'static ::core::primitive::str {
                    #content
                }
            },
            _ => quote!(),
        };
        let skipped = variants.iter().filter(|variant| variant.is_skipped);
        let skipped: Vec<_> = skipped.map(|variant| &variant.ident).collect();
        let is_skipped = (!skipped.is_empty()).then(|| {
            quote! {
                fn is_skipped(&self) -> ::core::primitive::bool {
                    ::core::matches!(self, #(Self::#skipped { .. })|*)
                }
            }
        });
        let members = quote! {
            type Variants = #pairs;

            #[inline(always)]
            fn name(&self) -> &'static ::core::primitive::str {
                match *self { #(#names)* }
            }

            #content_key
            #is_skipped
        };
        let mut impls = self.implement(&[], quote!(Enum), members);
        let hashes = variants.iter().map(|variant| names::hash(&variant.name));
        for hash in std::collections::BTreeSet::from_iter(hashes) {
            impls.extend(self.marker_impl(quote!(HasVariant<#hash>)));
        }
        impls
    }

    /// The impls that say where the enum has its variant's name.
    fn tagging_impls(&self, krate: &TokenStream) -> TokenStream {
        let mut with_content = (self.model.written()).filter(|own| own.style != Style::Unit);
        let all_keys_known = self.marker_impl(quote!(AllKeysKnown));
        match self.model.tagging {
            Tagging::Unknown => {
                let has_any_key = quote!(HasSerdeKey<__c::Whole, __Id>);
                let has_any_key = self.implement(&[quote!(__Id)], has_any_key, quote!());
                quote!(#has_any_key #all_keys_known)
            }
            Tagging::Internal { .. } if with_content.any(|own| own.style != Style::Struct) => {
                self.marker_impl(quote!(Tagged))
            }
            Tagging::Internal { .. } | Tagging::Adjacent { .. } => {
                let tagged = self.marker_impl(quote!(Tagged));
                quote!(#tagged #all_keys_known)
            }
            Tagging::External => {
                let tagged = self.marker_impl(quote!(ExternallyTagged));
                let hashes = with_content.map(|variant| names::hash(&variant.name));
                let contents: Vec<_> = hashes
                    .map(|hash| self.marker_impl(quote!(HasContent<#hash>)))
                    .collect();
                let as_name = contents.is_empty().then(|| self.name_impls(krate));
                quote!(#tagged #all_keys_known #(#contents)* #as_name)
            }
        }
    }

    /// The impls by which an enum of unit variants is written as a string, without serde.
    fn name_impls(&self, krate: &TokenStream) -> TokenStream {
        let members = quote! {
            type Origin = __c::Named;

            #[inline]
            fn write_templated<__Out: __c::Sink + ?::core::marker::Sized>(
                &self,
                _: &__c::Render<'_>,
                out: &mut __Out,
            ) -> __c::Result<()> {
                __c::Enum::written_name(self).map(|name| out.string(name))
            }

            #[inline]
            fn as_name(&self) -> ::core::option::Option<&'static ::core::primitive::str> {
                __c::Enum::written_name(self).ok()
            }
        };
        let DeriveInput {
            ident, generics, ..
        } = self.input;
        let (_, arguments, _) = generics.split_for_impl();
        let this = quote!(#ident #arguments);
        let templated = nesting::impls(krate, generics, &this, &members, &["Any", "Text"]);
        let marker = quote!(
            type Marker = __c::json_type::Text;
        );
        let json_type = self.implement(&[], quote!(JsonType), marker);
        quote!(#templated #json_type)
    }

    /// The impls by which a path reads `key`, which is one of `all`.
    fn key_impls(&self, key: &EnumKey<'_>, all: &[EnumKey<'_>]) -> TokenStream {
        let (snake, exact) = (names::snake_hash(&key.name), names::hash(&key.name));
        let is_alike = |other: &&EnumKey<'_>| {
            other.scope == key.scope && names::snake_hash(&other.name) == snake
        };
        let (id, mut parameters) = match key.scope {
            ScopeModel::Cases { tag } => {
                let tag = names::hash(tag);
                (quote!(#tag, #exact), Vec::new())
            }
            _ if all.iter().filter(is_alike).count() > 1 => (quote!(#snake, #exact), Vec::new()),
            _ => (
                quote!(#snake, __SPELLING),
                vec![quote!(const __SPELLING: ::core::primitive::u64)],
            ),
        };
        let (scope, serde_name) = (key.scope, key.serde_name);
        let serde_name = quote!(const SERDE_NAME: __c::SerdeName = __c::Some(#serde_name););
        let by_serde = key.needs_serde.then(|| {
            let of_trait = quote!(HasSerdeKey<#scope, __c::Name<#id>>);
            self.implement(&parameters, of_trait, serde_name.clone())
        });
        let by_field = key.target.as_ref().map(|target| {
            let (subject, value) = subject_of(target);
            let members = quote! {
                #serde_name

                #[inline(always)]
                fn get(this: ::core::option::Option<&'__value Self>) -> #subject {
                    #value
                }
            };
            parameters.push(quote!('__value));
            let of_trait = quote!(HasKey<'__value, #scope, __c::Name<#id>, #subject>);
            self.implement(&parameters, of_trait, members)
        });
        quote!(#by_serde #by_field)
    }
}

/// The type of the subject that `target` is, and the code that makes it from `this`.
fn subject_of(target: &KeyTarget<'_>) -> (TokenStream, TokenStream) {
    match target {
        KeyTarget::Tag => (quote!(__c::Tag<'__value, Self>), quote!(__c::Tag(this))),
        KeyTarget::Field(owners) => {
            let ty = &owners[0].1.ty;
            let arms = owners.iter().map(|(variant, field)| {
                let (variant, member) = (&variant.ident, &field.member);
                quote!(__c::Some(Self::#variant { #member: value, .. }) => __c::Some(value),)
            });
            (
                quote!(__c::Field<'__value, #ty>),
                quote!(__c::Field(match this { #(#arms)* _ => __c::None })),
            )
        }
        KeyTarget::View(VariantModel { ident, .. }, scope) => (
            quote!(__c::EnumView<'__value, Self, #scope>),
            quote!(__c::EnumView::new(
                this.filter(|this| ::core::matches!(this, Self::#ident { .. }))
            )),
        ),
    }
}

/// `variants` as the nested pairs of `Enum::Variants`.
fn variant_pairs(variants: &[&VariantModel]) -> TokenStream {
    if variants.len() > LONGEST_CHAIN {
        let (first, second) = variants.split_at(variants.len() / 2);
        let [first, second] = [first, second].map(variant_pairs);
        return quote!(((#first, #second), ()));
    }
    variants.iter().fold(quote!(()), |earlier, variant| {
        let (ident, hash) = (&variant.ident, names::hash(&variant.name));
        quote!((__c::Variant<variant::#ident, #hash>, #earlier))
    })
}
