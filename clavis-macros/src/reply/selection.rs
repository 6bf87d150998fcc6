//! The code that looks ahead in a value for its tags, to choose a case or to pass over a loop's item.

use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_syntax::analysis::pattern::{PartId, PatternPart, own_keys};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// The tags that the branches of one choice test. Each is looked up at most once.
#[derive(Clone, Default)]
pub struct Selection {
    /// The keys that lead to each tag.
    paths: Vec<Vec<String>>,
}

/// The test for one branch.
pub struct BranchTest {
    /// An expression that is false only if the branch is ruled out.
    pub may_fit: TokenStream,
    /// Like `may_fit`, but it looks up only the first tag. The others count if they are known already.
    pub may_fit_so_far: TokenStream,
    /// The positions of the branch's tags among those of the selection.
    pub tags: Vec<usize>,
}

impl Selection {
    /// The test for the part `id`, on the value that comes next in `reader`.
    pub fn test(&mut self, parts: &[PatternPart], id: PartId) -> BranchTest {
        let mut found = Vec::new();
        find_tags(parts, id, &mut Vec::new(), &mut found);
        let (mut tags, mut tests, mut lazy_tests) = (Vec::new(), Vec::new(), Vec::new());
        for (path, json) in found {
            let at = self.paths.iter().position(|known| *known == path);
            let at = at.unwrap_or_else(|| {
                self.paths.push(path.clone());
                self.paths.len() - 1
            });
            let variable = variable(at);
            tests.push(quote!(reader.tag(&mut #variable, &[#(#path),*])? == #json));
            lazy_tests.push(quote! {
                #variable.is_none_or(|tag: &::core::primitive::str| tag == #json)
            });
            tags.push(at);
        }
        let may_fit = match own_keys(parts, id) {
            _ if !tests.is_empty() => quote!(#(#tests)&&*),
            keys if parts[id].needs_a_key() => quote!(#(reader.has_key(#keys)?)||*),
            _ => quote!(true),
        };
        let so_far = tests.iter().take(1).chain(lazy_tests.iter().skip(1));
        BranchTest {
            may_fit,
            may_fit_so_far: quote!(#(#so_far)&&*),
            tags,
        }
    }

    /// The variables that the tests so far need.
    pub fn declarations(&self) -> TokenStream {
        let declare = |(at, path): (usize, &Vec<String>)| {
            let variable = variable(at);
            let known = match (at, &path[..]) {
                (0, [key]) => {
                    let start = format!("{{{}:", Val::text(key));
                    quote!(reader.leading_tag(#start))
                }
                _ => quote!(__c::None),
            };
            quote!(let mut #variable = #known;)
        };
        self.paths.iter().enumerate().map(declare).collect()
    }

    /// Gives up if the document repeats the key of a tag that was looked up. The chosen branch's `own`
    /// tags are left out, since reading that branch notices their repeats.
    pub fn check_repeats(&self, own: &[usize]) -> TokenStream {
        let others = self
            .paths
            .iter()
            .enumerate()
            .filter(|(at, _)| !own.contains(at));
        let check = |(at, path): (usize, &Vec<String>)| {
            let variable = variable(at);
            quote!(reader.check_single(#variable, &[#(#path),*])?;)
        };
        others.map(check).collect()
    }
}

fn variable(at: usize) -> Ident {
    format_ident!("tag_{at}")
}

/// Adds the keys to each fixed scalar in the part `id`, and its JSON, to `found`.
fn find_tags(
    parts: &[PatternPart],
    id: PartId,
    path: &mut Vec<String>,
    found: &mut Vec<(Vec<String>, String)>,
) {
    match &parts[id] {
        PatternPart::Entries { entries, .. } => {
            // The template's first tag is the likeliest to tell the branches apart.
            let mut entries = Vec::from_iter(entries.iter());
            entries.sort_by_key(|(_, value)| *value);
            for (key, value) in entries {
                path.push(key.to_string());
                find_tags(parts, *value, path, found);
                path.pop();
            }
        }
        PatternPart::Fixed(fixed) => {
            if let Ok(value) = fixed.value() {
                find_fixed_tags(value, path, found);
            }
        }
        _ => {}
    }
}

fn find_fixed_tags(
    value: &Val<'_>,
    path: &mut Vec<String>,
    found: &mut Vec<(Vec<String>, String)>,
) {
    if let Val::Null | Val::Bool(_) | Val::String(..) | Val::Number(Number::Int(_)) = value {
        found.push((path.clone(), value.to_string()));
    }
    for (key, member) in value.entries() {
        path.push(key.to_string());
        find_fixed_tags(&member, path, found);
        path.pop();
    }
}
