//! A string in a macro's arguments: a literal, `include_str!`, `concat!` or `env!`.

use std::path::PathBuf;

use clavis_core::limits::Limits;
use clavis_syntax::files;
use clavis_syntax::parse::Input;
use clavis_syntax::source::LineColumn;
use proc_macro2::Span;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Lit, LitStr, Macro, Result, Token};

use crate::caller::{Files, in_calling_file, shown};

/// A string argument that has not been evaluated yet.
pub enum StringArgument {
    /// A literal.
    Literal(LitStr),
    /// `include_str!`.
    Include(Box<StringArgument>),
    /// `concat!`.
    Concat(Vec<StringArgument>, Span),
    /// `env!`.
    Env(Box<StringArgument>),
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

    /// The span at which errors in this argument are reported.
    pub fn span(&self) -> Span {
        match self {
            StringArgument::Literal(literal) => literal.span(),
            StringArgument::Include(inner) | StringArgument::Env(inner) => inner.span(),
            StringArgument::Concat(parts, span) => parts.last().map_or(*span, StringArgument::span),
        }
    }

    /// Evaluates the string, and records in `files` what that reads.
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
                let value = files.caller.variable(&name).ok_or_else(|| {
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

    /// The path of the file that this string names, and the name to show for it in errors.
    fn file(&self, files: &mut Files) -> Result<(PathBuf, String)> {
        let path = self.locate(&self.value(files)?, files);
        files
            .paths
            .extend(Some(path.clone()).filter(|path| path.is_file()));
        Ok((path.clone(), shown(&path)))
    }

    /// This argument as input for the template parser.
    pub fn input(&self, files: &mut Files) -> Result<Input> {
        if let StringArgument::Include(path) = self {
            return path.file(files).map(|(path, name)| Input::File(path, name));
        }
        let mut source = in_calling_file(files.caller, self.span(), self.value(files)?);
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
            // The text differs from the Rust source, as after an escape, so positions are relative to
            // the template's own start.
            None => {
                source.name = "<template>".into();
                source.origin = LineColumn::START;
            }
        }
        Ok(Input::Text(source))
    }

    /// Resolves `path` against the folder of the calling file.
    ///
    /// The parts of a `concat!` in a `macro_rules!` wrapper can come from different files, so the
    /// first folder that has the path is taken.
    pub(crate) fn locate(&self, path: &str, files: &Files) -> PathBuf {
        let mut spans = Vec::new();
        self.spans(&mut spans);
        let mut folders: Vec<PathBuf> = spans
            .iter()
            .filter_map(|span| Some(files.caller.file(*span)?.parent()?.into()))
            .collect();
        if folders.is_empty() {
            let package = files.caller.package_folder();
            folders = vec![package.join("src"), package];
        }
        let found = folders
            .iter()
            .map(|folder| folder.join(path))
            .find(|path| path.exists());
        found.unwrap_or_else(|| folders[0].join(path))
    }

    fn spans(&self, spans: &mut Vec<Span>) {
        match self {
            StringArgument::Concat(parts, _) => parts.iter().for_each(|part| part.spans(spans)),
            _ => spans.push(self.span()),
        }
    }
}
