//! What the macros ask of rustc, and what they tell it about the files that they read.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::PathBuf;

use clavis_arguments::caller::{Caller, Files};
use clavis_syntax::source::LineColumn;
use proc_macro2::{Span, TokenStream};
use quote::quote;

pub struct Compiler;

impl Caller for Compiler {
    fn file(&self, span: Span) -> Option<PathBuf> {
        span.unwrap().local_file()
    }

    fn position(&self, span: Span) -> LineColumn {
        LineColumn {
            line: span.unwrap().line(),
            column: span.unwrap().column(),
        }
    }

    fn variable(&self, name: &str) -> Option<String> {
        std::env::var(name).ok()
    }
}

thread_local! {
    /// The large files that this run of the compiler has been told about.
    static LARGE_FILES: RefCell<HashSet<String>> = RefCell::default();
}

fn is_large(path: &str) -> bool {
    std::fs::metadata(path).is_ok_and(|file| file.len() > 1 << 18)
}

/// Constants that mention each file and environment variable, so that a change to one rebuilds the
/// calling crate. They are unused, and add nothing to the binary.
pub fn tracking(files: &Files) -> TokenStream {
    let paths = files
        .paths
        .iter()
        .filter_map(|path| path.canonicalize().ok()?.to_str().map(str::to_owned));
    // rustc reads a file for each mention, so a large one is only named for a crate's first macro.
    let paths = paths.filter(|path| {
        !is_large(path) || LARGE_FILES.with_borrow_mut(|named| named.insert(path.clone()))
    });
    let variables = &files.variables;
    quote! {
        #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#paths);)*
        #(const _: &::core::primitive::str = ::core::env!(#variables);)*
    }
}
