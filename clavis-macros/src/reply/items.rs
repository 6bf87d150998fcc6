//! The declarations of a reply's types, and their impls of `Debug`, `Clone`, `PartialEq` and `Variants`.
//!
//! The impls are not derived, since a type from `types(…)` need not have those traits.

use clavis_arguments::Header;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{Attribute, Path, Token};

use crate::variants;
use clavis_arguments::reply::types::{Constructor, ConstructorStyle, ReplyTypes, TypeDefinition};

pub fn declarations(types: &ReplyTypes<'_>, header: &Header) -> TokenStream {
    let declare = |(at, definition): (usize, &TypeDefinition)| {
        let TypeDefinition {
            name,
            doc,
            constructors,
            ..
        } = definition;
        let attributes = (header.attributes.iter())
            .filter_map(|attribute| passed_on(attribute, definition, at == 0));
        let visibility = &header.visibility;
        let body = if definition.is_enum {
            let variants = constructors.iter().map(|own| variant(own, false));
            quote!(enum #name { #(#variants),* })
        } else {
            let fields = constructors.iter().flat_map(|own| &own.fields);
            let fields = fields.map(|field| {
                let (doc, member, of) = (&field.doc, &field.member, &field.of);
                quote!(#[doc = #doc] pub #member: #of)
            });
            quote!(struct #name { #(#fields),* })
        };
        // The user's own doc comment comes first, as a paragraph of its own. A program need not read
        // every field, and cannot box a large variant.
        quote! {
            #(#attributes)*
            #[doc = ""]
            #[doc = #doc]
            #[allow(dead_code, clippy::large_enum_variant)]
            #[allow(clippy::option_option, clippy::doc_markdown)]
            #visibility #body
        }
    };
    types.definitions.iter().enumerate().map(declare).collect()
}

/// What `definition` gets of one of the user's attributes. The main type gets all of it. The others get
/// `allow`, `cfg`, and the standard derives that the main type needs them to have.
fn passed_on(
    attribute: &Attribute,
    definition: &TypeDefinition,
    is_main: bool,
) -> Option<TokenStream> {
    let paths = attribute.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated);
    let Some(derives) = paths.ok().filter(|_| attribute.path().is_ident("derive")) else {
        return (is_main
            || ["allow", "cfg"]
                .iter()
                .any(|name| attribute.path().is_ident(name)))
        .then(|| attribute.to_token_stream());
    };
    let is_needed = |path: &Path| {
        let name = path.segments.last().map(|last| last.ident.to_string());
        match name.as_deref().unwrap_or_default() {
            "Debug" | "Clone" | "PartialEq" | "Serialize" | "Deserialize" | "Variants" => false,
            "Copy" | "Eq" | "Hash" | "Ord" | "PartialOrd" => true,
            "Default" => definition.is_inline,
            _ => is_main,
        }
    };
    let derives = derives.into_iter().filter(is_needed);
    Some(quote!(#[derive(#(#derives),*)]))
}

/// The declaration of a variant. `with_renames` adds serde's names, for the derive of `Variants`.
fn variant(constructor: &Constructor, with_renames: bool) -> TokenStream {
    let Constructor {
        variant,
        key,
        doc,
        fields,
        style,
    } = constructor;
    let rename = |key: &str| with_renames.then(|| quote!(#[serde(rename = #key)]));
    let fields = fields.iter().map(|field| {
        let (doc, member, of) = (&field.doc, &field.member, &field.of);
        let rename = rename(&field.key);
        match style {
            ConstructorStyle::Named => quote!(#[doc = #doc] #rename #member: #of),
            _ => quote!(#[doc = #doc] #of),
        }
    });
    let content = match style {
        ConstructorStyle::Unit => quote!(),
        ConstructorStyle::Newtype => quote!((#(#fields)*)),
        ConstructorStyle::Named => quote!({ #(#fields),* }),
    };
    let rename = rename(key);
    quote!(#[doc = #doc] #rename #variant #content)
}

pub fn impls(definition: &TypeDefinition, krate: &TokenStream) -> TokenStream {
    let name = &definition.name;
    let arms = |arm: fn(&Constructor) -> TokenStream| definition.constructors.iter().map(arm);
    let (debug, clone, equal) = (arms(debug_arm), arms(clone_arm), arms(equal_arm));
    let debug = quote! {
        fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
            match self { #(#debug,)* }
        }
    };
    let clone = quote!(fn clone(&self) -> Self { match self { #(#clone,)* } });
    let equal = quote! {
        fn eq(&self, other: &Self) -> ::core::primitive::bool {
            match (self, other) { #(#equal,)* _ => false }
        }
    };
    let mut impls = definition.implement(&quote!(::core::fmt::Debug), &debug);
    impls.extend(definition.implement(&quote!(::core::clone::Clone), &clone));
    impls.extend(definition.implement(&quote!(::core::cmp::PartialEq), &equal));
    if definition.is_enum {
        let variants = definition.constructors.iter().map(|own| variant(own, true));
        let derived = syn::parse2(quote!(enum #name { #(#variants),* }))
            .and_then(|input| variants::impls(&input, krate));
        impls.extend(derived.unwrap_or_else(syn::Error::into_compile_error));
    }
    impls
}

fn debug_arm(constructor: &Constructor) -> TokenStream {
    let values = constructor.variables("value");
    let pattern = constructor.with(quote!(Self), &values);
    let name = (constructor.variant.as_ref()).map_or(constructor.key.clone(), ToString::to_string);
    let labels = constructor.fields.iter().map(|field| match &field.member {
        syn::Member::Named(name) => name.unraw().to_string(),
        syn::Member::Unnamed(_) => String::new(),
    });
    match constructor.style {
        ConstructorStyle::Named => {
            quote!(#pattern => __c::debug(f, #name, &[#(#labels),*], &[#(#values),*]))
        }
        _ => quote!(#pattern => f.debug_tuple(#name)#(.field(#values))*.finish()),
    }
}

fn clone_arm(constructor: &Constructor) -> TokenStream {
    let values = constructor.variables("value");
    let pattern = constructor.with(quote!(Self), &values);
    let clones = values
        .iter()
        .map(|value| quote!(::core::clone::Clone::clone(#value)));
    let copy = constructor.with(quote!(Self), clones);
    quote!(#pattern => #copy)
}

fn equal_arm(constructor: &Constructor) -> TokenStream {
    let [own, other] = ["own", "other"].map(|prefix| constructor.variables(prefix));
    let [left, right] = [&own, &other].map(|values| constructor.with(quote!(Self), values));
    quote!((#left, #right) => true #(&& #own == #other)*)
}
