//! A string in a macro's arguments: a literal, `include_str!`, `concat!` or `env!`.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clavis_core::limits::Limits;
use clavis_syntax::files;
use clavis_syntax::parse::Input;
use clavis_syntax::source::{LineColumn, Source};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Lit, LitStr, Macro, Result, Token};

pub enum StringArgument {
    Literal(LitStr),
    Include(Box<StringArgument>),
    Concat(Vec<StringArgument>, Span),
    Env(Box<StringArgument>),
}

/// What an expansion has read, so that a change to any of it rebuilds the caller.
#[derive(Default)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    variables: Vec<String>,
}

thread_local! {
    /// The large files that this run of the compiler has been told about.
    static LARGE_FILES: RefCell<HashSet<String>> = RefCell::default();
}

fn is_large(path: &str) -> bool {
    std::fs::metadata(path).is_ok_and(|file| file.len() > 1 << 18)
}

impl Files {
    /// Constants that name each file and variable. Nothing uses them, so they take no room.
    pub fn tracking(&self) -> TokenStream {
        let paths = self
            .paths
            .iter()
            .filter_map(|path| path.canonicalize().ok()?.to_str().map(str::to_owned));
        // rustc reads a file for each mention, so a large one is only named for a crate's first macro.
        let paths = paths.filter(|path| {
            !is_large(path) || LARGE_FILES.with_borrow_mut(|named| named.insert(path.clone()))
        });
        let variables = &self.variables;
        quote! {
            #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#paths);)*
            #(const _: &::core::primitive::str = ::core::env!(#variables);)*
        }
    }
}

const EXPECTED: &str = "expected a string literal, inline JSON, `include_str!`, `concat!` or `env!`; \
    for text that is only known at run time, use `Template::parse`";

impl Parse for StringArgument {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let start = input.span();
        if input.peek(LitStr) {
            return input.parse().map(StringArgument::Literal);
        }
        let call: Macro = input.parse().map_err(|_| Error::new(start, EXPECTED))?;
        let name = call
            .path
            .segments
            .last()
            .map(|last| last.ident.to_string())
            .unwrap_or_default();
        let parts =
            |input: ParseStream<'_>| input.parse_terminated(StringArgument::parse_part, Token![,]);
        if !matches!(name.as_str(), "concat" | "include_str" | "env") {
            return Err(Error::new(start, EXPECTED));
        }
        let mut parts = call.parse_body_with(parts)?.into_iter();
        match (name.as_str(), parts.len()) {
            ("concat", _) => Some(StringArgument::Concat(parts.collect(), start)),
            ("include_str", 1) => parts
                .next()
                .map(|path| StringArgument::Include(path.into())),
            ("env", 1 | 2) => parts.next().map(|name| StringArgument::Env(name.into())),
            _ => None,
        }
        .ok_or_else(|| Error::new(start, format!("`{name}!` takes one string")))
    }
}

impl StringArgument {
    /// Reads an argument of `concat!`, which may be any literal.
    fn parse_part(input: ParseStream<'_>) -> Result<Self> {
        if !input.peek(Lit) || input.peek(LitStr) {
            return input.parse();
        }
        let literal: Lit = input.parse()?;
        let text = match &literal {
            Lit::Int(int) => int.base10_digits().to_owned(),
            Lit::Float(float) => float.base10_digits().to_owned(),
            Lit::Bool(bool) => bool.value.to_string(),
            Lit::Char(char) => char.value().to_string(),
            _ => {
                return Err(Error::new(
                    literal.span(),
                    "this literal cannot be part of a string",
                ));
            }
        };
        Ok(StringArgument::Literal(LitStr::new(&text, literal.span())))
    }

    pub fn span(&self) -> Span {
        match self {
            StringArgument::Literal(literal) => literal.span(),
            StringArgument::Include(inner) | StringArgument::Env(inner) => inner.span(),
            StringArgument::Concat(parts, span) => parts.last().map_or(*span, StringArgument::span),
        }
    }

    /// The string.
    pub fn value(&self, files: &mut Files) -> Result<String> {
        match self {
            StringArgument::Literal(literal) => Ok(literal.value()),
            StringArgument::Concat(parts, _) => {
                parts.iter().map(|part| part.value(files)).collect()
            }
            StringArgument::Include(path) => {
                let (path, name) = path.file(files)?;
                files::read(&path, &name, Limits::DEFAULT.max_source)
                    .map_err(|error| Error::new(self.span(), error))
            }
            StringArgument::Env(name) => {
                let name = name.value(files)?;
                let value = std::env::var(&name).map_err(|_| {
                    Error::new(
                        self.span(),
                        format!("the environment variable `{name}` is not set at compile time"),
                    )
                })?;
                files.variables.push(name);
                Ok(value)
            }
        }
    }

    /// The file that this string names, and what errors call it.
    fn file(&self, files: &mut Files) -> Result<(PathBuf, String)> {
        let path = self.locate(&self.value(files)?);
        files
            .paths
            .extend(Some(path.clone()).filter(|path| path.is_file()));
        Ok((path.clone(), shown(&path)))
    }

    /// The template that this string is.
    pub fn input(&self, files: &mut Files) -> Result<Input> {
        if let StringArgument::Include(path) = self {
            return path.file(files).map(|(path, name)| Input::File(path, name));
        }
        let mut source = in_calling_file(self.span(), self.value(files)?);
        let written = if let StringArgument::Literal(literal) = self {
            literal.token().to_string()
        } else {
            String::new()
        };
        match written
            .find('"')
            .filter(|quote| written[quote + 1..].starts_with(&source.text))
        {
            Some(quote) => source.origin.column += quote + 1,
            // Rust's escapes have moved the text, so positions count from its own start.
            None => {
                source.name = "<template>".into();
                source.origin = LineColumn::START;
            }
        }
        Ok(Input::Text(source))
    }

    /// Where `path` leads from the calling file.
    ///
    /// The parts of a `concat!` in a `macro_rules!` wrapper can come from different files, so the
    /// first folder that has the path is taken.
    pub fn locate(&self, path: &str) -> PathBuf {
        let mut spans = Vec::new();
        self.spans(&mut spans);
        let mut folders: Vec<PathBuf> = spans
            .iter()
            .filter_map(|span| Some(span.local_file()?.parent()?.into()))
            .collect();
        if folders.is_empty() {
            folders = vec![package_folder().join("src"), package_folder()];
        }
        let found = folders
            .iter()
            .map(|folder| folder.join(path))
            .find(|path| path.exists());
        found.unwrap_or_else(|| folders[0].join(path))
    }

    fn spans(&self, spans: &mut Vec<proc_macro::Span>) {
        match self {
            StringArgument::Concat(parts, _) => parts.iter().for_each(|part| part.spans(spans)),
            _ => spans.push(self.span().unwrap()),
        }
    }
}

pub fn package_folder() -> PathBuf {
    std::env::var_os("CARGO_MANIFEST_DIR")
        .unwrap_or_default()
        .into()
}

/// A path as rustc would show it.
fn shown(path: &Path) -> String {
    let path = files::normalize(path);
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here)
        .unwrap_or(&path)
        .display()
        .to_string()
}

/// A template that stands in the Rust file itself, at `span`.
pub fn in_calling_file(span: Span, text: String) -> Source {
    let span = span.unwrap();
    let file = span
        .local_file()
        .unwrap_or_else(|| package_folder().join("src/lib.rs"));
    let mut source = Source::new(shown(&file), Some(file), text);
    source.origin = LineColumn {
        line: span.line().max(1),
        column: span.column().max(1),
    };
    source
}
