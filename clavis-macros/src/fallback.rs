//! Stand-ins for the items of a faulty template, so that one mistake gives one error.

use std::collections::{BTreeSet, HashSet};

use clavis_arguments::Header;
use clavis_syntax::analysis::usage::{Usage, UseId};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use clavis_arguments::names;

/// Members of an `impl Payload` that stand in for a faulty template's, so that code which uses
/// the type shows no errors of its own.
pub fn payload_members(errors: &[TokenStream]) -> TokenStream {
    quote! {
        fn __compiled() -> &'static __c::Compiled {
            #(#errors);*
        }

        fn __write<__Out: __c::Sink + ?::core::marker::Sized>(&self, _: &__c::Render<'_>, _: &mut __Out) -> __c::Result<()> {
            __c::Ok(())
        }
    }
}

/// A module of aliases for the types that `usage` implies, and for those in `aliases`. Each stands for a
/// type that contains the last `compile_error!`, so rustc reports no further errors where it is used.
/// That type is `__Faulty`, and has this `lifetime`.
fn faulty_aliases(
    Header {
        visibility, name, ..
    }: &Header,
    usage: &Usage,
    errors: &[TokenStream],
    mut aliases: BTreeSet<Ident>,
    lifetime: Option<TokenStream>,
) -> TokenStream {
    let last = errors.last();
    let others = &errors[..errors.len().saturating_sub(1)];
    let module = format_ident!("__{name}");
    if !usage.uses.is_empty() {
        let owner = name.unraw().to_string();
        type_names(usage, Usage::CONTEXT, &owner, "", &mut aliases);
    }
    let faulty = match &lifetime {
        Some(own) => quote!([&#own (); #last]),
        // rustc refuses a struct pattern on an array, but not on an associated type that it cannot find.
        None => quote!(<[(); #last] as ::core::iter::IntoIterator>::IntoIter),
    };
    quote! {
        #(#others)*

        #[allow(non_snake_case, non_camel_case_types, dead_code, unreachable_pub)]
        #[doc(hidden)]
        mod #module {
            pub type __Faulty<#lifetime> = #faulty;
            #(pub use self::__Faulty as #aliases;)*
        }

        // The user's own names shadow a glob import, so the aliases cannot clash with them.
        #[allow(unused_imports, ambiguous_glob_reexports)]
        #visibility use #module::*;
    }
}

/// Stand-ins for the types of a reply.
pub fn reply_types(header: &Header, usage: &Usage, errors: &[TokenStream]) -> TokenStream {
    faulty_aliases(header, usage, errors, [header.name.clone()].into(), None)
}

/// Stand-ins for the payload's struct, its builder and its other types.
pub fn types(header: &Header, usage: &Usage, errors: &[TokenStream]) -> TokenStream {
    let Header {
        visibility, name, ..
    } = header;
    let module = format_ident!("__{name}");
    let aliases = faulty_aliases(header, usage, errors, BTreeSet::new(), Some(quote!('a)));
    quote! {
        #aliases

        /// A payload whose template has a fault.
        #[derive(Clone, Debug)]
        #visibility struct #name<'a>(::core::marker::PhantomData<&'a ()>);

        impl #name<'_> {
            /// A stand-in for the builder. It is never called, since the template does not compile.
            #visibility fn builder() -> #module::__Faulty<'static> {
                ::core::unreachable!()
            }
        }
    }
}

/// Adds to `found` the name of each type that could be generated for the use `id` or a path below
/// it. `words` are the keys that lead to it from the struct `owner`.
fn type_names(usage: &Usage, id: UseId, owner: &str, words: &str, found: &mut BTreeSet<Ident>) {
    const MAX_NAMES: usize = 2000;
    let name = |words: &str| names::camel(owner, words, &mut HashSet::new());
    let used = &usage.uses[id];
    if found.len() > MAX_NAMES {
        return;
    }
    if !words.is_empty() {
        found.insert(name(words));
    }
    if let Some(items) = used.items {
        let item = name(&format!("{words} item"));
        type_names(usage, items, &item.to_string(), "", found);
        found.insert(item);
    }
    for (key, child) in &used.keys {
        type_names(usage, *child, owner, &format!("{words} {key}"), found);
    }
}
