//! Rust names for the keys of a template.

use heck::{ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};

/// `words` with only what an identifier can hold, or `empty` if that leaves nothing.
fn usable(words: &str, empty: &str) -> String {
    let name: String = words
        .chars()
        .filter(|char| unicode_ident::is_xid_continue(*char))
        .collect();
    match name.chars().next() {
        None => empty.to_owned(),
        Some(first) if unicode_ident::is_xid_start(first) => name,
        Some(_) => format!("_{name}"),
    }
}

/// The name of the field for a path.
pub fn snake(keys: &[&str]) -> Ident {
    let name = usable(&keys.join("_").to_snake_case(), "value");
    match name.as_str() {
        "self" | "super" | "crate" => Ident::new(&format!("{name}_"), Span::call_site()),
        _ if name == "gen" || syn::parse_str::<syn::Ident>(&name).is_err() => {
            Ident::new_raw(&name, Span::call_site())
        }
        _ => Ident::new(&name, Span::call_site()),
    }
}

/// The name of the setter for a path.
pub fn setter(keys: &[&str]) -> Ident {
    Some(snake(keys))
        .filter(|name| name != "build")
        .unwrap_or_else(|| Ident::new("build_", Span::call_site()))
}

/// The name of the constructor for a case of `$is`.
pub fn constructor(case: &str) -> Ident {
    let name = snake(&[case]);
    let is_taken = ["builder", "to_builder", "into_owned"]
        .iter()
        .any(|taken| name == taken);
    if is_taken {
        Ident::new(&format!("{name}_"), Span::call_site())
    } else {
        name
    }
}

/// The name of a type or variant: `prefix` and then `words`. It is not among `taken`, and is
/// added to them.
pub fn camel(prefix: &str, words: &str, taken: &mut std::collections::HashSet<String>) -> Ident {
    let base = usable(&format!("{prefix}{}", words.to_upper_camel_case()), "Empty");
    let numbered = (2..).map(|number| format!("{base}{number}"));
    let mut candidates = std::iter::once(base.clone()).chain(numbered);
    let name = candidates
        .find(|name| name != "Self" && taken.insert(name.clone()))
        .unwrap_or_default();
    Ident::new(&name, Span::call_site())
}

/// A number that stands for `name` where rustc must compare names (FNV-1a).
pub fn hash(name: &str) -> u64 {
    name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
