//! Values that are known at compile time, as Rust.

use std::ops::Range;
use std::path::Path;

use clavis_arguments::caller::Caller;
use clavis_core::dialect::Dialect;
use clavis_core::error::ErrorKind;
use clavis_core::language::VariantName;
use clavis_core::limits::Limits;
use clavis_core::settings::Settings;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::needs::Need;
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis;
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use clavis_syntax::tree::Tree;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::compiler::Compiler;
use crate::load::Loaded;

pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(quote!(__c::None), |value| quote!(__c::Some(#value)))
}

/// The name of a variant without fields.
pub fn variant(value: impl VariantName) -> Ident {
    format_ident!("{}", value.variant_name())
}

pub fn segments(segments: &[PathSegment<'_>]) -> TokenStream {
    let segments = segments.iter().map(|segment| match segment {
        PathSegment::Key(key) => {
            let key = &**key;
            quote!(__c::PathSegment::Key(__c::Borrowed(#key)))
        }
        PathSegment::Index(index) => quote!(__c::PathSegment::Index(#index)),
        PathSegment::Numeral(number) => quote!(__c::PathSegment::Numeral(#number)),
    });
    quote!(const { &[#(#segments),*] })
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
            quote!(__c::Val::Number(__c::Number::Digits(__c::Borrowed(#digits))))
        }
        _ if value.kind() == Kind::Array && value.members() == Some(0) => {
            quote!(__c::Val::JsonArray(&[], __c::Expansion::Off))
        }
        _ => {
            let json = value.to_string();
            quote!(__c::Val::from_valid_json(#json)?)
        }
    }
}

/// A size for the target, whose `usize` may be narrower than the host's.
pub fn size(size: usize) -> TokenStream {
    match (u32::try_from(size), size as u64) {
        (Ok(_), _) => Literal::usize_unsuffixed(size).into_token_stream(),
        _ if size == usize::MAX => quote!(::core::primitive::usize::MAX),
        (Err(_), wide) => quote!(__c::saturating_size(#wide)),
    }
}

/// The `Compiled` of a template.
pub fn compiled(loaded: &Loaded, size_hint: usize) -> TokenStream {
    let tree = &loaded.tree;
    let settings = settings(&tree.settings, tree.dialect);
    let sites = tree.sites.iter().map(|span| location(tree, *span));
    let size_hint = size(size_hint);
    let [input, output] = loaded.schema_texts().map(option);
    let validate = loaded.config.validate;
    let outline = option(loaded.outline(&portable));
    quote!(__c::Compiled {
        settings: #settings,
        sites: &[#(#sites),*],
        size_hint: __c::SizeHint::new(#size_hint),
        schemas: __c::Schemas::embedded(#input, #output, #outline, #validate),
    })
}

/// `own`, as `Settings::typed` with the fields that differ from that.
pub fn settings(own: &Settings, dialect: Dialect) -> TokenStream {
    let (start, end) = (&*own.start, &*own.end);
    let usual = assignments(&Settings::typed("", ""), Dialect::Clavis);
    let changes = (assignments(own, dialect).into_iter().zip(usual))
        .filter_map(|(own, usual)| (own.to_string() != usual.to_string()).then_some(own));
    quote!({
        #[allow(unused_mut)]
        let mut settings = __c::Settings::typed(#start, #end);
        #(settings.#changes;)*
        settings
    })
}

/// An assignment of each field of `settings` but the markers.
fn assignments(settings: &Settings, dialect: Dialect) -> [TokenStream; 12] {
    let Settings {
        on_missing,
        recursive,
        strict,
        escape,
        records_causes,
        is_reply,
        repeats_work,
        limits,
        rules: _,
        start: _,
        end: _,
    } = settings;
    let Limits {
        max_depth,
        max_source,
        max_output,
        max_steps,
    } = *limits;
    let (dialect, on_missing) = (variant(dialect), variant(*on_missing));
    let (escape, max_output) = (option(*escape), size(max_output));
    [
        quote!(rules = __c::Rules::of(__c::Dialect::#dialect)),
        quote!(on_missing = __c::OnMissing::#on_missing),
        quote!(recursive = #recursive),
        quote!(strict = #strict),
        quote!(escape = #escape),
        quote!(records_causes = #records_causes),
        quote!(is_reply = #is_reply),
        quote!(repeats_work = #repeats_work),
        quote!(limits.max_depth = #max_depth),
        quote!(limits.max_source = #max_source),
        quote!(limits.max_output = #max_output),
        quote!(limits.max_steps = #max_steps),
    ]
}

pub fn location(tree: &Tree, span: Span) -> TokenStream {
    let location = tree.sources.file(span).location(span);
    let file = portable(location.file().unwrap_or_default());
    let pointer = location.pointer();
    let coordinates = [
        location.line(),
        location.column(),
        location.offset(),
        location.length(),
    ]
    .map(Literal::usize_unsuffixed);
    quote!(__c::Location::fixed(#file, #pointer, [#(#coordinates),*]))
}

/// The static that holds the warnings for `Template::warnings`.
pub fn warnings(tree: &Tree) -> TokenStream {
    let warnings = tree.warnings.iter().map(|Fault { error, span, .. }| {
        let is_schema = error.kind() == ErrorKind::Schema;
        let message = error.message();
        let help = option(error.help());
        let location = location(tree, *span);
        quote!(__c::Warning {
            is_schema: #is_schema,
            message: #message,
            help: #help,
            location: #location,
        })
    });
    let count = tree.warnings.len();
    quote!(static __CLAVIS_WARNINGS: [__c::Warning; #count] = [#(#warnings),*];)
}

/// A file's name without the folders of the machine that compiles it.
pub fn portable(name: &str) -> String {
    let path = Path::new(name);
    if path.is_relative() {
        return name.to_owned();
    }
    let inside = path
        .strip_prefix(Compiler.package_folder())
        .ok()
        .or(path.file_name().map(Path::new));
    inside
        .map(|path| path.display().to_string())
        .unwrap_or_default()
}

/// The static that holds the parts of a context that `tree` reads.
pub fn needs(tree: &Tree) -> TokenStream {
    let needs = analysis::needs::needs(tree);
    let count = needs.len();
    let needs = needs.into_iter().map(|Need { key, is_whole, keys, items, site }| {
        let (key, items) = (&*key, option(items));
        let Range { start, end } = keys;
        quote!(__c::Need { key: __c::Cow::Borrowed(#key), is_whole: #is_whole, keys: #start..#end, items: #items, site: #site })
    });
    quote!(static __CLAVIS_NEEDS: [__c::Need; #count] = [#(#needs),*];)
}
