//! Rust names for the keys of a template.

use std::collections::{HashMap, HashSet};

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
    let starts_with_digit = key.starts_with(|char: char| char.is_numeric());
    (core != key && snake != key && is_snake && !starts_with_digit)
        .then(|| Ident::new(key, Span::call_site()))
}

/// The name of the setter for a path.
pub fn setter(keys: &[&str]) -> Ident {
    Some(snake(keys))
        .filter(|name| name != "build")
        .unwrap_or_else(|| Ident::new("build_", Span::call_site()))
}

/// Like [`setter`], but keeps the signs and underscores of the keys, to tell `_id` from `id`.
pub fn exact_setter(keys: &[&str]) -> Ident {
    if keys
        .iter()
        .all(|key| NameKind::Setter.signed(key).is_none())
    {
        return setter(keys);
    }
    let word = |key: &&str| {
        NameKind::Setter
            .signed(key)
            .unwrap_or_else(|| snake(&[key]))
    };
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
    /// The name to use.
    pub name: Ident,
    /// The name that earlier releases gave the item, if that differs.
    pub alias: Option<Ident>,
}

/// The kind of item that [`distinct`] names.
#[derive(Clone, Copy)]
pub enum NameKind {
    /// A field of a struct.
    Field,
    /// A setter of a builder.
    Setter,
    /// The constructor for a case of `$is`.
    Constructor,
    /// A variant of an enum.
    Variant,
}

impl NameKind {
    /// The name of the `count`th key that has the Rust name of `key`. The first has no number.
    fn numbered(self, key: &str, count: usize) -> Ident {
        match (self, count) {
            (NameKind::Field, 1) => snake(&[key]),
            (NameKind::Setter, 1) => setter(&[key]),
            (NameKind::Constructor, 1) => constructor(key),
            (NameKind::Field | NameKind::Setter | NameKind::Constructor, _) => {
                setter(&[key, &count.to_string()])
            }
            (NameKind::Variant, _) => {
                let base = usable(&key.to_upper_camel_case(), "Empty");
                // `Self` is a keyword, so its numbers start at 2.
                let name = match count + usize::from(base == "Self") {
                    1 => base,
                    count => format!("{base}{count}"),
                };
                Ident::new(&name, Span::call_site())
            }
        }
    }

    /// The first name for `key` that is not among `taken`, to which it is added.
    fn claim(self, key: &str, taken: &mut HashSet<Ident>) -> Ident {
        let mut count = 1;
        while !taken.insert(self.numbered(key, count)) {
            count += 1;
        }
        self.numbered(key, count)
    }

    /// A name that shows the sign by which `key` differs from another.
    fn signed(self, key: &str) -> Option<Ident> {
        match (self, key.chars().next()?) {
            (_, '-') => Some(self.numbered(&format!("minus{key}"), 1)),
            (_, '+') => Some(self.numbered(&format!("plus{key}"), 1)),
            (NameKind::Variant, _) => None,
            _ => with_underscores(key),
        }
    }
}

/// A name for each of `keys`. Where two have the same Rust name, the one that is spelt most like it
/// gets that name.
pub fn distinct(kind: NameKind, keys: &[&str]) -> Vec<Distinct> {
    // Earlier releases numbered clashing keys in order, and programs still use those names.
    let mut taken = HashSet::new();
    let released: Vec<_> = keys.iter().map(|key| kind.claim(key, &mut taken)).collect();
    let winners = winners(kind, keys);
    let named = keys
        .iter()
        .zip(released)
        .enumerate()
        .map(|(at, (key, released))| {
            let plain = kind.numbered(key, 1);
            let released = Some(released).filter(|name| !winners.contains_key(name));
            let name = match (winners.get(&plain), &released, kind) {
                (Some(winner), ..) if *winner == at => plain,
                // A match must name every variant, so a variant is only renamed if it has to be.
                (None, Some(released), _) | (_, Some(released), NameKind::Variant) => {
                    released.clone()
                }
                _ => (kind.signed(key).filter(|name| taken.insert(name.clone())))
                    .or_else(|| released.clone())
                    .unwrap_or_else(|| kind.claim(key, &mut taken)),
            };
            let alias = released.filter(|released| *released != name);
            Distinct { name, alias }
        });
    named.collect()
}

/// The names of [`distinct`], for items that no release has named. A key that is its own Rust name goes
/// first, so the numbers of the others start at 2.
pub fn exact_first(kind: NameKind, keys: &[&str]) -> Vec<Ident> {
    let mut order = Vec::from_iter(0..keys.len());
    order.sort_by_key(|at| kind.numbered(keys[*at], 1).unraw() != keys[*at]);
    let names = distinct(kind, &Vec::from_iter(order.iter().map(|at| keys[*at])));
    let mut named = Vec::from_iter(order.into_iter().zip(names));
    named.sort_by_key(|(at, _)| *at);
    named.into_iter().map(|(_, own)| own.name).collect()
}

/// For each plain name, the position of the key that gets it: the key that is that very name, or
/// else the first that has no sign at either end.
fn winners(kind: NameKind, keys: &[&str]) -> HashMap<Ident, usize> {
    let mut winners = HashMap::new();
    for (at, key) in keys.iter().enumerate() {
        let plain = kind.numbered(key, 1);
        if plain.unraw() == key {
            winners.insert(plain, at);
        } else if key.trim_matches(|char: char| !char.is_alphanumeric()) == *key {
            winners.entry(plain).or_insert(at);
        }
    }
    winners
}

/// A number that stands for `name` where rustc must compare names (FNV-1a).
pub fn hash(name: &str) -> u64 {
    name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// The hash that all spellings of a key share, such as `userId` and `user_id`. A name that starts
/// with a sign, such as `-1` or `<`, has only its own spelling.
///
/// This follows the snake case by which a key finds a Rust field. A render has no such
/// conversion, and its `has_same_words` covers what serde's `rename_all` can do.
pub fn snake_hash(key: &str) -> u64 {
    match key.starts_with(|char: char| char.is_alphanumeric() || matches!(char, '_' | '$' | '@')) {
        true => hash(&key.to_snake_case()),
        false => hash(key),
    }
}
