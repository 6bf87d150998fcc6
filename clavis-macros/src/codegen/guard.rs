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
            quote!((#(#fast_checks ||)* Self::__compiled().schemas.accepts(#definition, _json)))
        });
        let counter = guard
            .item_count
            .map(|_| quote!(let _items = ::core::cell::Cell::new(0usize);));
        let is_in_bounds = guard.item_count.map(|(fewest, most)| {
            let most = constants::size(most);
            quote!((#fewest..=#most).contains(&_items.get()))
        });
        let tests: Vec<_> = fits.into_iter().chain(is_in_bounds).collect();
        let fits = match &tests[..] {
            [] => quote!(|_| true),
            tests => quote!(|_json| #(#tests)&&*),
        };
        let is_required = guard.is_required;
        let block = quote!({
            let start = out.size();
            #counter
            #writes
            __c::check_written(render, (&*out, start), #is_required, #fits)
        });
        match guard.is_counted {
            true => quote!(if #block { _items.set(_items.get() + 1); }),
            false => quote!(#block;),
        }
    }
}

/// Tests of the written `_json`. If any of them passes, it fits without the validator.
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
        (!first_bytes.is_empty()).then(|| quote!(::core::matches!(_json[0], #(#first_bytes)|*)));
    let strings = plain.string.as_ref().map(
        |PlainStrings {
             shortest,
             longest,
             values,
         }| {
            let Some(values) = values else {
                let longest = constants::size(*longest);
                return quote!(__c::is_string(_json, #shortest, #longest));
            };
            let fitting = values
                .iter()
                .filter(|value| (*shortest..=*longest).contains(&value.chars().count()));
            let literals = fitting.map(|value| Literal::byte_string(quoted(value).as_bytes()));
            quote!((#(_json == #literals ||)* false))
        },
    );
    let numbers = plain.number.map(|PlainNumbers { whole, low, high }| {
        let [low, high] = [low, high].map(float);
        quote!(__c::is_number(_json, #whole, #low, #high))
    });
    strings.into_iter().chain(numbers).chain(by_type).collect()
}

fn float(value: f64) -> TokenStream {
    match value {
        f64::INFINITY => quote!(::core::primitive::f64::INFINITY),
        f64::NEG_INFINITY => quote!(::core::primitive::f64::NEG_INFINITY),
        _ => quote!(#value),
    }
}
