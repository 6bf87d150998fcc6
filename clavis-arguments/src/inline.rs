//! JSON that is written as Rust tokens.

use clavis_core::json::sink::quoted;
use clavis_syntax::source::{LineColumn, Source};
use proc_macro2::{Delimiter, Group, Span, TokenTree};
use syn::Lit;

use crate::caller::{Caller, in_calling_file};

/// The text of inline JSON. Each token keeps its line and column, so that errors point into
/// the Rust file.
pub struct Inline<'c> {
    caller: &'c dyn Caller,
    text: String,
    /// The line and column that the text has reached.
    position: LineColumn,
    /// Where each token starts in the text.
    tokens: Vec<(usize, Span)>,
}

/// The braces or brackets in `tree`, which a `macro_rules!` wrapper may have wrapped.
pub(crate) fn group(tree: TokenTree) -> Group {
    match tree {
        TokenTree::Group(inner) if inner.delimiter() != Delimiter::None => inner,
        TokenTree::Group(wrapper) => wrapper.stream().into_iter().next().map_or(wrapper, group),
        other => Group::new(Delimiter::None, other.into()),
    }
}

impl<'c> Inline<'c> {
    /// Converts the tokens of `group` to text.
    pub fn new(group: &Group, caller: &'c dyn Caller) -> Self {
        let mut inline = Self {
            caller,
            text: String::new(),
            position: caller.position(group.span_open()),
            tokens: Vec::new(),
        };
        inline.tree(group.clone().into());
        inline
    }

    /// The text, as a template in the calling file.
    pub fn source(&self, group: &Group) -> Source {
        in_calling_file(self.caller, group.span_open(), self.text.clone())
    }

    /// The token at an offset of the text.
    pub fn span_at(&self, offset: usize) -> Option<Span> {
        self.tokens
            .iter()
            .rfind(|(start, _)| *start <= offset)
            .map(|(_, span)| *span)
    }

    fn tree(&mut self, tree: TokenTree) {
        match tree {
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Brace => ("{", "}"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::None => ("", ""),
                };
                self.token(open, group.span_open());
                group.stream().into_iter().for_each(|tree| self.tree(tree));
                self.token(close, group.span_close());
            }
            TokenTree::Literal(literal) => match Lit::new(literal.clone()) {
                Lit::Str(string) => self.token(&quoted(&string.value()), literal.span()),
                _ => self.token(&literal.to_string(), literal.span()),
            },
            other => self.token(&other.to_string(), other.span()),
        }
    }

    fn token(&mut self, text: &str, span: Span) {
        if text.is_empty() {
            return;
        }
        let LineColumn { line, column } = self.caller.position(span);
        // A token forwarded by a `macro_rules!` wrapper has an unrelated position. No white space may
        // separate it from a `-` or `$` before it.
        let joins = self.text.ends_with(['-', '$']);
        if line > self.position.line && !joins {
            self.text.push_str(&"\n".repeat(line - self.position.line));
            self.position = LineColumn { line, column: 1 };
        }
        if line == self.position.line && column > self.position.column && !joins {
            self.text
                .push_str(&" ".repeat(column - self.position.column));
            self.position.column = column;
        } else if self.text.ends_with(char::is_alphanumeric)
            && text.starts_with(char::is_alphanumeric)
        {
            self.text.push(' ');
        }
        self.tokens.push((self.text.len(), span));
        self.text.push_str(text);
        self.position.column += text.chars().count();
    }
}
