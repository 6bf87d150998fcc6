//! The calls of `clavis!` and `reply!`, and the `#[clavis]` attributes, in a Rust file.

use std::path::{Path, PathBuf};

use clavis_arguments::caller::{Caller, Files};
use clavis_arguments::inline::Inline;
use clavis_arguments::reply::ReplyInvocation;
use clavis_arguments::{Arguments, Form, Invocation, TemplateSource};
use clavis_core::limits::Limits;
use clavis_syntax::files;
use clavis_syntax::parse::Input;
use clavis_syntax::source::LineColumn;
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};

use crate::project::disk::packages_of;
use crate::project::template::{CallText, ProjectTemplate};
use crate::project::tokens::{
    inside, is_punct, is_safe_to_parse, is_word, parse_invocation, with_tokens,
};

/// syn recurses into brackets, so a call that nests deeper than any valid template is skipped.
const MAX_NESTING: usize = Limits::MAX_DEPTH + 8;

#[derive(PartialEq)]
pub struct MacroCall {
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

/// The calls in the Rust source `text`, or `None` if it does not tokenize.
pub fn calls_in(text: &str) -> Option<Vec<MacroCall>> {
    if !text.contains("clavis") && !text.contains("reply!") {
        return Some(Vec::new());
    }
    let call = |(kind, group)| MacroCall {
        kind,
        arguments: text[inside(&group)].to_owned(),
    };
    with_tokens(text, |tokens| {
        call_groups(tokens).into_iter().map(call).collect()
    })
}

/// The brackets of the call that has exactly these `arguments`. `tokens` are those of `text`.
pub fn group_of_call(tokens: TokenStream, text: &str, arguments: &str) -> Option<Group> {
    let mut groups = call_groups(tokens).into_iter().map(|(_, group)| group);
    groups.find(|group| text[inside(group)] == *arguments)
}

/// The kind and the brackets of each call in `tokens`.
fn call_groups(tokens: TokenStream) -> Vec<(CallKind, Group)> {
    let mut calls = Vec::new();
    let mut pending = vec![(tokens, false)];
    while let Some((tokens, in_attribute)) = pending.pop() {
        let tokens = Vec::from_iter(tokens);
        for (at, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else {
                continue;
            };
            let kind = match &tokens[..at] {
                [.., TokenTree::Ident(name), bang] if is_punct(bang, '!') => {
                    CallKind::of_macro(&name.to_string())
                }
                [.., TokenTree::Ident(name)] if name == "clavis" && in_attribute => {
                    Some(CallKind::Attribute)
                }
                _ => None,
            };
            let opens_attribute = group.delimiter() == Delimiter::Bracket
                && matches!(&tokens[..at], [.., hash] if is_punct(hash, '#'));
            match kind {
                Some(kind) if is_readable(group) => calls.push((kind, group.clone())),
                _ => pending.push((group.stream(), in_attribute || opens_attribute)),
            }
        }
    }
    calls
}

/// Whether the arguments in `call` can be parsed without overflowing the stack. syn reads attributes,
/// `types(…)` and `functions(…)` as Rust.
fn is_readable(call: &Group) -> bool {
    let precedes_rust =
        |token| is_punct(token, '#') || is_word(token, "types") || is_word(token, "functions");
    let tokens = Vec::from_iter(call.stream());
    is_shallow(call.stream(), MAX_NESTING)
        && tokens.windows(2).all(|pair| match pair {
            [before, TokenTree::Group(rust)] if precedes_rust(before) => {
                is_safe_to_parse(rust.stream())
            }
            _ => true,
        })
}

fn is_shallow(tokens: TokenStream, levels: usize) -> bool {
    tokens.into_iter().all(|token| match token {
        TokenTree::Group(group) => levels > 0 && is_shallow(group.stream(), levels - 1),
        _ => true,
    })
}

impl MacroCall {
    fn parse(&self, tokens: TokenStream) -> Option<(Arguments, Form)> {
        if self.kind == CallKind::Attribute {
            let parse = |input: ParseStream<'_>| Ok(Arguments::parse(input, TokenStream::new()));
            return Some((parse.parse2(tokens).ok()?, Form::Typed));
        }
        if self.kind == CallKind::Reply {
            let ReplyInvocation { arguments, .. } = parse_invocation(tokens)?;
            return Some((arguments, Form::Reply));
        }
        let Invocation { header, arguments } = parse_invocation(tokens)?;
        Some((arguments, header.map_or(Form::Dynamic, |_| Form::Typed)))
    }

    /// The template of this call, which is in `rust_file`.
    pub fn template(&self, rust_file: &Path) -> Option<ProjectTemplate> {
        with_tokens(&self.arguments, |tokens| {
            self.template_from(tokens, &CallingFile(rust_file))
        })?
    }

    fn template_from(
        &self,
        tokens: TokenStream,
        caller: &CallingFile<'_>,
    ) -> Option<ProjectTemplate> {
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
