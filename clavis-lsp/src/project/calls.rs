//! The calls of `clavis!` and `reply!`, and the `#[clavis]` attributes, in a workspace's Rust files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clavis_arguments::caller::{Caller, Files};
use clavis_arguments::inline::Inline;
use clavis_arguments::reply::ReplyInvocation;
use clavis_arguments::{Arguments, Form, Invocation, TemplateSource};
use clavis_core::limits::Limits;
use clavis_syntax::files;
use clavis_syntax::parse::Input;
use clavis_syntax::source::LineColumn;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};

use crate::project::disk::packages_of;
use crate::project::template::{CallText, ProjectTemplate};
use crate::project::tokens::{inside, with_tokens};
use crate::rust::FileTypes;

/// syn recurses into brackets, so a call that nests deeper than any valid template is skipped.
const MAX_NESTING: usize = Limits::MAX_DEPTH + 8;

pub fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rs")
}

#[derive(Default)]
pub struct MacroCalls(BTreeMap<PathBuf, RustFile>);

#[derive(Default)]
struct RustFile {
    calls: Vec<MacroCall>,
    types: FileTypes,
}

#[derive(PartialEq)]
struct MacroCall {
    kind: CallKind,
    /// The source between its brackets.
    arguments: String,
}

#[derive(Clone, Copy, PartialEq)]
enum CallKind {
    Clavis,
    Reply,
    Attribute,
}

impl CallKind {
    fn of_macro(name: &str) -> Option<Self> {
        match name {
            "clavis" => Some(Self::Clavis),
            "reply" => Some(Self::Reply),
            _ => None,
        }
    }
}

impl MacroCalls {
    /// Forgets a file, and returns whether that changes anything for the templates.
    pub fn remove(&mut self, path: &Path) -> bool {
        let differs = self.update(path, "");
        self.0.remove(path);
        differs
    }

    /// Reads the calls in a file's `text`, and returns whether they have changed. If the text does
    /// not tokenize, as with unbalanced brackets, the previous calls are kept.
    pub fn update(&mut self, path: &Path, text: &str) -> bool {
        let file = self.0.entry(path.into()).or_default();
        file.types = FileTypes::new(text);
        let may_have_calls = text.contains("clavis") || text.contains("reply!");
        let text = if may_have_calls { text } else { "" };
        let Some(calls) = with_tokens(text, |tokens| calls_in(tokens, text)) else {
            return false;
        };
        let differs = calls != file.calls;
        file.calls = calls;
        differs
    }

    pub fn types_of(&self, path: &Path) -> Option<&FileTypes> {
        Some(&self.0.get(path)?.types)
    }

    pub fn types(&self) -> impl Iterator<Item = (&PathBuf, &FileTypes)> {
        self.0.iter().map(|(path, file)| (path, &file.types))
    }

    /// The templates of the calls in one file.
    pub fn templates(&self, path: &Path) -> Vec<ProjectTemplate> {
        let calls = self.0.get(path).into_iter().flat_map(|file| &file.calls);
        calls
            .filter_map(|call| {
                with_tokens(&call.arguments, |tokens| {
                    call.template(tokens, &CallingFile(path))
                })?
            })
            .collect()
    }
}

fn calls_in(tokens: TokenStream, text: &str) -> Vec<MacroCall> {
    let mut calls = Vec::new();
    let mut pending = vec![(tokens, false)];
    while let Some((tokens, in_attribute)) = pending.pop() {
        let tokens = Vec::from_iter(tokens);
        for (at, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else {
                continue;
            };
            let kind = match &tokens[..at] {
                [.., TokenTree::Ident(name), TokenTree::Punct(bang)] if bang.as_char() == '!' => {
                    CallKind::of_macro(&name.to_string())
                }
                [.., TokenTree::Ident(name)] if name == "clavis" && in_attribute => {
                    Some(CallKind::Attribute)
                }
                _ => None,
            };
            let opens_attribute = group.delimiter() == Delimiter::Bracket
                && matches!(&tokens[..at], [.., TokenTree::Punct(hash)] if hash.as_char() == '#');
            match kind {
                Some(kind) if is_shallow(group.stream(), MAX_NESTING) => calls.push(MacroCall {
                    kind,
                    arguments: text[inside(group)].to_owned(),
                }),
                _ => pending.push((group.stream(), in_attribute || opens_attribute)),
            }
        }
    }
    calls
}

fn is_shallow(tokens: TokenStream, levels: usize) -> bool {
    tokens.into_iter().all(|token| match token {
        TokenTree::Group(group) => levels > 0 && is_shallow(group.stream(), levels - 1),
        _ => true,
    })
}

impl MacroCall {
    fn parse(&self, own: TokenStream) -> Option<(Arguments, Form)> {
        if self.kind == CallKind::Attribute {
            let parse = |input: ParseStream<'_>| Ok(Arguments::parse(input, TokenStream::new()));
            return Some((parse.parse2(own).ok()?, Form::Typed));
        }
        let mut tokens: TokenStream = "clavis;".parse().ok()?;
        tokens.extend(own);
        if self.kind == CallKind::Reply {
            let ReplyInvocation { arguments, .. } = syn::parse2(tokens).ok()?;
            return Some((arguments, Form::Reply));
        }
        let Invocation { header, arguments } = syn::parse2(tokens).ok()?;
        Some((arguments, header.map_or(Form::Dynamic, |_| Form::Typed)))
    }

    fn template(&self, tokens: TokenStream, caller: &CallingFile<'_>) -> Option<ProjectTemplate> {
        let (arguments, form) = self.parse(tokens)?;
        let mut files = Files::new(caller);
        let mut faults = arguments.faults.clone();
        let config = arguments.config(form, &mut files, &mut faults);
        let refusal = form.check(&config).err();
        let call = CallText {
            file: caller.0.into(),
            arguments: self.arguments.clone(),
            is_attribute: self.kind == CallKind::Attribute,
        };
        let faults = faults
            .iter()
            .map(ToString::to_string)
            .chain(refusal.map(|error| error.message().to_owned()));
        let faults = faults.map(|fault| call.mistake(fault)).collect();
        let input = match &arguments.source {
            TemplateSource::Text(text) => text.input(&mut files).ok()?,
            TemplateSource::Inline(group) => Input::Text(Inline::new(group, caller).source(group)),
            TemplateSource::Unknown => return None,
        };
        let template = match input {
            Input::File(path, _) => ProjectTemplate::of_file(files::real_path(&path), config),
            Input::Text(source) => ProjectTemplate::of_text(caller.0.into(), source.text, config),
        };
        let template = template.with_argument_files(&files.paths);
        Some(template.with_faults(faults).with_call(call))
    }
}

/// A Rust file with macro calls. It answers the questions that the macros would ask the compiler.
struct CallingFile<'p>(&'p Path);

impl Caller for CallingFile<'_> {
    fn file(&self, _: Span) -> Option<PathBuf> {
        Some(self.0.into())
    }

    fn position(&self, _: Span) -> LineColumn {
        LineColumn::START
    }

    fn variable(&self, name: &str) -> Option<String> {
        match name {
            "CARGO_MANIFEST_DIR" => packages_of(self.0).next()?.to_str().map(str::to_owned),
            _ => std::env::var(name).ok(),
        }
    }
}
