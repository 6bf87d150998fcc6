//! Errors and warnings that rustc gives for the macro, since they depend on the fields' types.
//!
//! Each is a `Check` for a method of `src/typed`, whose `rank.rs` explains the other half.

use std::collections::HashMap;

use clavis_core::suggest::truncate_for_error;
use clavis_syntax::span::Span;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::load::Loaded;
use clavis_arguments::names;

/// Collects the items that the checks of one payload need.
pub struct Diagnostics<'a> {
    loaded: &'a Loaded,
    items: Vec<TokenStream>,
    /// The name of the method of each warning, and its text.
    warnings: Vec<(Ident, String)>,
    /// The name that was made for each message, which the steps of one path share.
    known: HashMap<String, Ident>,
    /// How many items have a name that starts with each word.
    counts: HashMap<&'static str, usize>,
}

/// An error about the type of a value.
pub struct TypeError<'e> {
    /// What the type should be. rustc shows this as a trait that the type lacks.
    pub quality: &'static str,
    /// In this text, `{Self}` stands for the type.
    pub message: &'e str,
    pub note: &'e str,
}

impl<'a> Diagnostics<'a> {
    pub fn new(loaded: &'a Loaded) -> Self {
        Self {
            loaded,
            items: Vec::new(),
            warnings: Vec::new(),
            known: HashMap::new(),
            counts: HashMap::new(),
        }
    }

    /// The text of the template at `span`, for a message.
    pub fn quote(&self, span: Span) -> String {
        let text = &self.loaded.tree.sources.file(span).text;
        truncate_for_error(text.get(span.range()).unwrap_or_default())
    }

    /// `message` after the file, line and column of `span`.
    fn located(&self, span: Span, message: &str) -> String {
        let location = self.loaded.tree.sources.file(span).location(span);
        format!("{location}: {message}")
    }

    /// A new name for an item. It stands beside the user's bounds and functions, so it must not be
    /// one that they are likely to use.
    fn item_name(&mut self, word: &'static str) -> Ident {
        let count = self.counts.entry(word).or_default();
        *count += 1;
        match count {
            1 => format_ident!("{word}InTemplate"),
            _ => format_ident!("{word}InTemplate{count}"),
        }
    }

    /// `name`, with the span that makes rustc point at `span` of the template.
    pub fn pointing_at(&self, name: &Ident, span: Span) -> Ident {
        let mut name = name.clone();
        name.set_span(self.loaded.token_at(span));
        name
    }

    /// A check that fails to compile if the version of the method that rustc picks takes a `Check<T>`.
    pub fn error(&mut self, span: Span, error: &TypeError<'_>) -> TokenStream {
        let message = self.located(span, error.message);
        let name = self.known.get(&message).cloned().unwrap_or_else(|| {
            let name = self.item_name(error.quality);
            let [text, note] = [&message, error.note].map(format_string);
            self.items.push(quote! {
                #[diagnostic::on_unimplemented(message = #text, label = "in this template", note = #note)]
                trait #name {
                    fn check(&self) {}
                }
                #[diagnostic::do_not_recommend]
                impl #name for __c::Accepted {}
            });
            self.known.insert(message, name.clone());
            name
        });
        let name = self.pointing_at(&name, span);
        let check = self.pointing_at(&format_ident!("check"), span);
        quote::quote_spanned!(name.span()=> #name::#check)
    }

    /// Like [`error`](Self::error), but the check gives a warning.
    pub fn warning(&mut self, span: Span, message: &str) -> TokenStream {
        let message = self.located(span, message);
        let name = self.known.get(&message).cloned().unwrap_or_else(|| {
            let name = format_ident!("warning{}", self.warnings.len() + 1);
            self.warnings.push((name.clone(), message.clone()));
            self.known.insert(message, name.clone());
            name
        });
        let name = self.pointing_at(&name, span);
        quote!(|verdict| verdict.#name())
    }

    /// An error under `strict`, and else the `warning`.
    pub fn error_if_strict(
        &mut self,
        span: Span,
        quality: &'static str,
        message: &str,
        warning: &str,
    ) -> TokenStream {
        if !self.loaded.tree.settings.strict {
            return self.warning(span, warning);
        }
        let note = "`strict` turns this warning into an error";
        let error = TypeError {
            quality,
            message,
            note,
        };
        self.error(span, &error)
    }

    /// A type that stands for a set of names.
    pub fn name_set<'n>(&mut self, texts: impl IntoIterator<Item = &'n String>) -> Ident {
        let name = self.item_name("Names");
        let mut hashes: Vec<_> = texts.into_iter().map(|text| names::hash(text)).collect();
        hashes.sort_unstable();
        hashes.dedup();
        self.items.push(quote! {
            enum #name {}
            #(impl __c::Lists<#hashes> for #name {})*
        });
        name
    }

    /// All items, to stand beside the impl.
    pub fn take_items(&mut self) -> TokenStream {
        let items = std::mem::take(&mut self.items);
        let (methods, notes): (Vec<_>, Vec<_>) = self.warnings.drain(..).unzip();
        // A macro has no stable way to warn but the use of a deprecated item. rustc finds
        // the first trait first, since the second needs one more reference.
        let warnings = (!methods.is_empty()).then(|| {
            quote! {
                #[allow(dead_code)]
                trait NoWarningInTemplate {
                    #(fn #methods(&self) {})*
                }
                impl NoWarningInTemplate for __c::Accepted {}
                #[allow(dead_code)]
                trait WarningInTemplate {
                    #(#[deprecated = #notes] fn #methods(&self) {})*
                }
                impl<T: ?::core::marker::Sized> WarningInTemplate for &T {}
            }
        });
        quote!(#(#items)* #warnings)
    }
}

/// `text` for `on_unimplemented`, with every brace escaped but those of `{Self}`.
fn format_string(text: &str) -> String {
    let escaped = text.replace('{', "{{").replace('}', "}}");
    escaped.replace("`{{Self}}`", "`{Self}`")
}
