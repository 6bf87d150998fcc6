//! A strict payload's checks against its output schema, as Rust.

use clavis_core::json::sink::quoted;
use clavis_syntax::guard::{Guard, Plain, PlainNumbers, PlainStrings};
use clavis_syntax::plan::Op;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::codegen::{Generator, constants};

impl Generator<'_> {
    /// `ops`, and then the check of what they wrote.
    pub fn guarded(&mut self, guard: &Guard, ops: &[Op]) -> TokenStream {
        let writes = self.writes(ops);
        let fits = guard.fits.as_ref().map(|(definition, plain)| {
            let fast_checks = fast_checks(plain);
            quote!((#(#fast_checks ||)* Self::__compiled().schemas.accepts(#definition, json)))
        });
        let counter = guard
            .item_count
            .map(|_| quote!(let _items = ::core::cell::Cell::new(0usize);));
        let is_in_bounds = guard.item_count.map(|(fewest, most)| {
            let most = constants::size(most);
            quote!((#fewest..=#most).contains(&_items.get()))
        });
        let tests = fits.into_iter().chain(is_in_bounds);
        let may_be_empty = !guard.is_required;
        let count = guard
            .is_counted
            .then(|| quote!(_items.set(_items.get() + usize::from(_is_written));));
        quote! {
            let _is_written = {
                let start = out.size();
                #counter
                #writes
                let json = __c::written(out, start);
                let fits = if json.is_empty() { #may_be_empty } else { #(#tests &&)* true };
                if !fits {
                    render.request_validation();
                }
                !json.is_empty()
            };
            #count
        }
    }
}

/// Tests of `json`, of which any one shows that it is `plain`.
fn fast_checks(plain: &Plain) -> Vec<TokenStream> {
    let first_bytes = [
        (plain.null, "n"),
        (plain.boolean, "tf"),
        (plain.array, "["),
        (plain.object, "{"),
    ];
    let first_bytes: Vec<u8> = first_bytes
        .iter()
        .filter(|(is_plain, _)| *is_plain)
        .flat_map(|(_, bytes)| bytes.bytes())
        .collect();
    let by_type =
        (!first_bytes.is_empty()).then(|| quote!(::core::matches!(json[0], #(#first_bytes)|*)));
    let strings = plain.string.as_ref().map(
        |PlainStrings {
             shortest,
             longest,
             values,
         }| {
            let Some(values) = values else {
                let longest = constants::size(*longest);
                return quote!(__c::is_string(json, #shortest, #longest));
            };
            let fitting = values
                .iter()
                .filter(|value| (*shortest..=*longest).contains(&value.chars().count()));
            let literals = fitting.map(|value| Literal::byte_string(quoted(value).as_bytes()));
            quote!((#(json == #literals ||)* false))
        },
    );
    let numbers = plain.number.map(|PlainNumbers { whole, low, high }| {
        let [low, high] = [low, high].map(f64::to_bits);
        quote!(__c::is_number(json, #whole, f64::from_bits(#low), f64::from_bits(#high)))
    });
    strings.into_iter().chain(numbers).chain(by_type).collect()
}
