//! Stand-ins for the types of a faulty template, so that one mistake gives one error.

use std::collections::{BTreeSet, HashSet};

use clavis_runtime::is_name_char;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use crate::input::Header;
use crate::names;

/// The payload's struct, and whatever other types the template `text` seems to call for. Those,
/// and the builder, are a type with the last error inside it: rustc lets any use of that pass.
pub fn types(header: &Header, text: &str, marker: &str, errors: &[TokenStream]) -> TokenStream {
    let Header {
        visibility, name, ..
    } = header;
    let (last, others) = (errors.last(), &errors[..errors.len().saturating_sub(1)]);
    let (module, guesses) = (format_ident!("__{name}"), guesses(name, text, marker));
    quote! {
        #(#others)*

        #[allow(non_snake_case, non_camel_case_types, dead_code, unreachable_pub)]
        #[doc(hidden)]
        mod #module {
            pub type __Faulty<'a> = [&'a (); #last];
            #(pub use self::__Faulty as #guesses;)*
        }

        // A glob gives way to the user's own names.
        #[allow(unused_imports, ambiguous_glob_reexports)]
        #visibility use #module::*;

        /// A payload whose template has a fault.
        #[derive(Clone, Debug)]
        #visibility struct #name<'a>(::core::marker::PhantomData<&'a ()>);

        impl #name<'_> {
            /// Starts nothing.
            #visibility fn builder() -> #module::__Faulty<'static> {
                ::core::unreachable!()
            }
        }
    }
}

/// There is no tree to go by, so each marker's path is tried below each loop before it.
fn guesses(name: &Ident, text: &str, marker: &str) -> BTreeSet<Ident> {
    const MOST: usize = 2000;
    let (mut owners, mut guesses) = (vec![name.unraw().to_string()], BTreeSet::new());
    let pieces: Vec<_> = text.split(marker).collect();
    for pair in pieces.windows(2) {
        let path = pair[1].trim_start_matches([' ', '+', '{']);
        let path = &path[..path
            .find(|char| !is_name_char(char) && char != '.')
            .unwrap_or(path.len())];
        let below_item = path.split_once('.').map(|(_, rest)| rest);
        let is_loop = pair[0]
            .trim_end_matches([' ', '"', '\'', ':'])
            .ends_with("$for");
        for (number, owner) in owners.clone().iter().enumerate() {
            let Some(words) = (if number == 0 { Some(path) } else { below_item })
                .filter(|_| guesses.len() < MOST)
            else {
                continue;
            };
            let [value, item] = ["", " item"]
                .map(|end| names::camel(owner, &format!("{words}{end}"), &mut HashSet::new()));
            owners.extend(is_loop.then(|| item.to_string()));
            guesses.extend([value, item]);
        }
    }
    guesses
}
