//! Rust names for the keys of a template.

use std::collections::HashSet;

use heck::{ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;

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

/// `key` as a field's name, if only underscores at its ends set it apart from its snake case, as in
/// `_id` or `type_`.
pub fn with_underscores(key: &str) -> Option<Ident> {
    let core = key.trim_matches('_');
    let snake = snake(&[key]).to_string();
    let is_snake = snake.trim_start_matches("r#").trim_matches('_') == core;
    (core != key && snake != key && is_snake).then(|| Ident::new(key, Span::call_site()))
}

/// The name of the setter for a path.
pub fn setter(keys: &[&str]) -> Ident {
    Some(snake(keys))
        .filter(|name| name != "build")
        .unwrap_or_else(|| Ident::new("build_", Span::call_site()))
}

/// The same with the underscores around its keys, for a path such as `_id` that stands beside `id`.
pub fn exact_setter(keys: &[&str]) -> Ident {
    if keys.iter().all(|key| with_underscores(key).is_none()) {
        return setter(keys);
    }
    let word = |key: &&str| with_underscores(key).unwrap_or_else(|| snake(&[key]));
    let words: Vec<_> = keys
        .iter()
        .map(|key| word(key).unraw().to_string())
        .collect();
    Ident::new(&words.join("_"), Span::call_site())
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
pub fn camel(prefix: &str, words: &str, taken: &mut HashSet<String>) -> Ident {
    let base = usable(&format!("{prefix}{}", words.to_upper_camel_case()), "Empty");
    let numbered = (2..).map(|number| format!("{base}{number}"));
    let mut candidates = std::iter::once(base.clone()).chain(numbered);
    let name = candidates
        .find(|name| name != "Self" && taken.insert(name.clone()))
        .unwrap_or_default();
    Ident::new(&name, Span::call_site())
}

/// The name of one of several items.
pub struct Distinct {
    pub name: Ident,
    /// Another name that it has in released programs.
    pub alias: Option<Ident>,
}

/// The kind of item that [`distinct`] names.
#[derive(Clone, Copy)]
pub enum Item {
    Setter,
    Constructor,
    Variant,
}

impl Item {
    /// The names that `key` can have, from the best to ever higher numbers.
    fn candidates(self, key: &str) -> impl Iterator<Item = Ident> {
        (1..).filter_map(move |count: usize| {
            let number = count.to_string();
            Some(match (self, count) {
                (Item::Setter, 1) => setter(&[key]),
                (Item::Constructor, 1) => constructor(key),
                (Item::Setter | Item::Constructor, _) => setter(&[key, &number]),
                (Item::Variant, _) => {
                    let base = usable(&key.to_upper_camel_case(), "Empty");
                    let name = if count == 1 { base } else { base + &number };
                    (name != "Self").then(|| Ident::new(&name, Span::call_site()))?
                }
            })
        })
    }

    /// A name that shows the sign by which `key` differs from another.
    fn signed(self, key: &str) -> Option<Ident> {
        match (self, key.chars().next()?) {
            (_, '-') => self.candidates(&format!("minus{key}")).next(),
            (_, '+') => self.candidates(&format!("plus{key}")).next(),
            (Item::Variant, _) => None,
            _ => with_underscores(key),
        }
    }
}

/// A name for each of `keys`. Where two have the same Rust name, the one that is spelt most like it
/// gets that name.
pub fn distinct(item: Item, keys: &[&str]) -> Vec<Distinct> {
    let claim = |key: &str, taken: &mut HashSet<Ident>| {
        let mut candidates = item.candidates(key);
        candidates.find(|name| taken.insert(name.clone()))
    };
    // Released programs know the names that come of numbering the keys in order.
    let mut known = HashSet::new();
    let in_order: Vec<_> = keys
        .iter()
        .filter_map(|key| claim(key, &mut known))
        .collect();
    let best: Vec<_> = keys
        .iter()
        .filter_map(|key| item.candidates(key).next())
        .collect();

    let mut names = vec![None; keys.len()];
    let mut taken = HashSet::new();
    let is_exact = |at: &usize| best[*at].unraw() == keys[*at];
    let has_no_sign =
        |at: &usize| keys[*at].trim_matches(|c: char| !c.is_alphanumeric()) == keys[*at];
    let all = 0..keys.len();
    for at in all
        .clone()
        .filter(is_exact)
        .chain(all.clone().filter(has_no_sign))
    {
        if names[at].is_none() && taken.insert(best[at].clone()) {
            names[at] = Some(best[at].clone());
        }
    }
    let winners = taken.clone();
    all.map(|at| {
        let key = keys[at];
        let former = Some(in_order[at].clone()).filter(|name| !winners.contains(name));
        let signed = || item.signed(key).filter(|name| known.insert(name.clone()));
        let is_renamed =
            former.is_none() || (winners.contains(&best[at]) && matches!(item, Item::Setter));
        let name = (names[at].clone())
            .or_else(|| is_renamed.then(signed)?)
            .or_else(|| former.clone())
            .or_else(|| claim(key, &mut known))
            .unwrap_or_else(|| best[at].clone());
        Distinct {
            alias: former.filter(|former| *former != name),
            name,
        }
    })
    .collect()
}

/// A number that stands for `name` where rustc must compare names (FNV-1a).
pub fn hash(name: &str) -> u64 {
    name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// The hash that all spellings of a key share, such as `userId` and `user_id`. A name that starts
/// with a sign, such as `-1` or `<`, has only its own spelling.
pub fn snake_hash(key: &str) -> u64 {
    match key.starts_with(|char: char| char.is_alphanumeric() || matches!(char, '_' | '$' | '@')) {
        true => hash(&key.to_snake_case()),
        false => hash(key),
    }
}
