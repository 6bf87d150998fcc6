//! Prints the pattern of `Template::extract` as static data. It adds no function to the program.

use std::collections::HashMap;

use clavis_core::value::text::Text;
use clavis_syntax::analysis::pattern::{
    CaseNameIs, Destination, PartId, PathMarks, PatternCase, PatternLoop, PatternPart,
    ReversedTemplate,
};
use clavis_syntax::span::{Site, Span};
use clavis_syntax::tree::Tree;
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::constants::{location, option, segments};

/// The `EmbeddedPattern` for a pattern of `tree`. Generated code already has the locations of `sites`.
pub fn embedded_pattern(tree: &Tree, pattern: &ReversedTemplate, sites: &[Span]) -> TokenStream {
    let ReversedTemplate { parts, spans, .. } = pattern;
    let sites: HashMap<_, Site> = sites.iter().copied().zip(0..).collect();
    let locations = spans.iter().map(|span| match sites.get(span) {
        Some(site) => quote!(PartLocation::Site(#site)),
        None => {
            let location = location(tree, *span);
            quote!(PartLocation::Other(#location))
        }
    });
    let count = parts.len();
    let parts = parts.iter().map(part);
    quote!({
        use __c::pattern::*;
        static __CLAVIS_PARTS: [PatternPart; #count] = [#(#parts),*];
        EmbeddedPattern { parts: &__CLAVIS_PARTS, locations: &[#(#locations),*] }
    })
}

fn part(part: &PatternPart) -> TokenStream {
    match part {
        PatternPart::Opaque(what) => quote!(PatternPart::Opaque(#what)),
        PatternPart::Fixed(fixed) => {
            let json = fixed.json();
            quote!(PatternPart::fixed(#json))
        }
        PatternPart::Capture(to) => {
            let to = destination(to);
            quote!(PatternPart::Capture(#to))
        }
        PatternPart::Text(start, gaps) => {
            let (start, gaps) = (text(start), list(gaps.iter().map(text_and_part)));
            quote!(PatternPart::Text(#start, #gaps))
        }
        PatternPart::Items(items) => quote!(PatternPart::Items(__c::Cow::Borrowed(&[#(#items),*]))),
        PatternPart::Entries { entries, is_case } => {
            let entries = list(entries.iter().map(text_and_part));
            quote!(PatternPart::Entries { entries: #entries, is_case: #is_case })
        }
        PatternPart::Condition(then, otherwise) => {
            let otherwise = option(*otherwise);
            quote!(PatternPart::Condition(#then, #otherwise))
        }
        PatternPart::Cases(to, cases, otherwise) => {
            let (to, cases) = (destination(to), list(cases.iter().map(case)));
            let otherwise = option(*otherwise);
            quote!(PatternPart::Cases(#to, #cases, #otherwise))
        }
        PatternPart::Loop(
            to,
            PatternLoop {
                body,
                slot,
                has_keys,
            },
        ) => {
            let to = destination(to);
            quote!(PatternPart::Loop(#to, PatternLoop { body: #body, slot: #slot, has_keys: #has_keys }))
        }
    }
}

fn case(
    PatternCase {
        name,
        body,
        name_is,
    }: &PatternCase,
) -> TokenStream {
    let name = text(name);
    let name_is = match name_is {
        CaseNameIs::Key => quote!(Key),
        CaseNameIs::KeyOfValue => quote!(KeyOfValue),
        CaseNameIs::Literal => quote!(Literal),
        CaseNameIs::Text => quote!(Text),
    };
    quote!(PatternCase { name: #name, body: #body, name_is: CaseNameIs::#name_is })
}

fn destination(
    Destination {
        slot,
        path,
        default,
        marks,
    }: &Destination,
) -> TokenStream {
    let (slot, path) = (option(*slot), segments(path));
    let default = option(default.as_deref().map(text));
    let PathMarks {
        is_optional,
        keeps_null,
        is_required,
        is_tested,
        has_default,
        is_json,
    } = *marks;
    let fields = [
        is_optional.then(|| quote!(is_optional)),
        keeps_null.then(|| quote!(keeps_null)),
        is_required.then(|| quote!(is_required)),
        is_tested.then(|| quote!(is_tested)),
        has_default.then(|| quote!(has_default)),
        is_json.then(|| quote!(is_json)),
    ];
    let fields = fields.iter().flatten();
    let marks = if *marks == PathMarks::NONE {
        quote!(PathMarks::NONE)
    } else {
        quote!(PathMarks { #(#fields: true,)* ..PathMarks::NONE })
    };
    quote!(Destination::new(#slot, #path, #default, #marks))
}

fn text(text: &str) -> TokenStream {
    quote!(__c::Borrowed(#text))
}

fn text_and_part((key, id): &(Text<'_>, PartId)) -> TokenStream {
    let key = text(key);
    quote!((#key, #id))
}

fn list(items: impl Iterator<Item = TokenStream>) -> TokenStream {
    quote!(__c::Cow::Borrowed(&[#(#items),*]))
}
