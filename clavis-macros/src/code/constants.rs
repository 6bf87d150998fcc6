//! Values that are known at compile time, as Rust.

use std::fmt::Debug;
use std::path::Path;

use clavis_runtime::{Kind, Limits, Number, Settings, Step, Val};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::input::package_folder;
use crate::load::Loaded;

pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(quote!(__c::None), |value| quote!(__c::Some(#value)))
}

/// The name of a variant without fields.
pub fn variant(value: impl Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}

pub fn steps(steps: &[Step<'_>]) -> TokenStream {
    let steps = steps.iter().map(|step| match step {
        Step::Key(key) => {
            let key = &**key;
            quote!(__c::Step::Key(__c::Lent(#key)))
        }
        Step::Index(index) => quote!(__c::Step::Index(#index)),
    });
    quote!(const { &[#(#steps),*] })
}

/// A literal as a `Val`.
pub fn literal(value: &Val<'_>) -> TokenStream {
    match value {
        Val::Null => quote!(__c::Val::Null),
        Val::Bool(bool) => quote!(__c::Val::Bool(#bool)),
        Val::String(text, _) => {
            let text = &**text;
            quote!(__c::Val::text(#text))
        }
        Val::Number(Number::Int(int)) => quote!(__c::Val::Number(__c::Number::Int(#int))),
        Val::Number(number) => {
            let digits = number.spell(str::to_owned);
            quote!(__c::Val::Number(__c::Number::Digits(__c::Lent(#digits))))
        }
        _ if value.kind() == Kind::Array && value.members() == Some(0) => {
            quote!(__c::Val::JsonArray(&[], false))
        }
        _ => {
            let json = format!("{value:?}");
            quote!(__c::Val::of_trusted(#json)?)
        }
    }
}

/// The `Compiled` of a template.
pub fn compiled(loaded: &Loaded, size_hint: usize) -> TokenStream {
    let tree = &loaded.tree;
    let Settings {
        on_missing,
        recursive,
        escape,
        start,
        end,
        explains,
        limits,
        ..
    } = &tree.settings;
    let (dialect, on_missing, escape) =
        (variant(tree.dialect), variant(on_missing), option(*escape));
    let (start, end) = (&**start, &**end);
    let Limits {
        max_depth,
        max_source,
        max_output,
        max_steps,
    } = *limits;
    // The target's `usize` may be narrower than the host's.
    let max_output = match u32::try_from(max_output) {
        Ok(_) => quote!(#max_output),
        Err(_) => {
            let wide = max_output as u64;
            quote!(__c::saturating_size(#wide))
        }
    };
    let sites = tree.sites.iter().map(|span| {
        let location = tree.sources.file(*span).location(*span);
        let (file, pointer) = (
            portable(location.file().unwrap_or_default()),
            location.pointer(),
        );
        let numbers = [
            location.line(),
            location.column(),
            location.offset(),
            location.length(),
        ];
        let numbers = numbers.map(Literal::usize_unsuffixed);
        quote!(__c::Location::fixed(#file, #pointer, [#(#numbers),*]))
    });
    let ([input, output], validate) = (loaded.schema_texts().map(option), loaded.config.validate);
    quote!(__c::Compiled {
        settings: __c::Settings {
            rules: __c::Rules::of(__c::Dialect::#dialect),
            on_missing: __c::OnMissing::#on_missing,
            recursive: #recursive,
            escape: #escape,
            start: __c::Lent(#start),
            end: __c::Lent(#end),
            explains: #explains,
            limits: __c::Limits {
                max_depth: #max_depth,
                max_source: #max_source,
                max_output: #max_output,
                max_steps: #max_steps,
            },
        },
        sites: &[#(#sites),*],
        size_hint: #size_hint,
        schemas: __c::Schemas::embedded(#input, #output, #validate),
    })
}

/// A file's name without the folders of the machine that compiles it.
fn portable(name: &str) -> String {
    let path = Path::new(name);
    if path.is_relative() {
        return name.to_owned();
    }
    let inside = path
        .strip_prefix(package_folder())
        .ok()
        .or(path.file_name().map(Path::new));
    inside
        .map(|path| path.display().to_string())
        .unwrap_or_default()
}
