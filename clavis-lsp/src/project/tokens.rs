//! Tokenizes Rust source with positions, and answers small questions about tokens.

use std::ops::Range;

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parse;

/// The weight of tokens at which syn might overflow the stack.
const MAX_WEIGHT: usize = 120;

/// Calls `read` with the tokens of `text`, or returns `None` if it does not tokenize.
///
/// A span's `byte_range` is its place in `text`, but only during `read`. proc-macro2 keeps a copy of
/// every text that it has seen, so that copy is dropped afterwards. `read` must not call this again,
/// and no span in its result may be asked for its position.
pub fn with_tokens<T>(text: &str, read: impl FnOnce(TokenStream) -> T) -> Option<T> {
    let result = text.parse().ok().map(read);
    proc_macro2::extra::invalidate_current_thread_spans();
    result
}

/// The range between the brackets of `group`.
pub fn inside(group: &Group) -> Range<usize> {
    group.span_open().byte_range().end..group.span_close().byte_range().start
}

/// Parses the `arguments` of a macro call, after the crate's path that `clavis!` and `reply!` put first.
pub fn parse_invocation<T: Parse>(arguments: TokenStream) -> Option<T> {
    syn::parse2(quote!(clavis; #arguments)).ok()
}

pub fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(own) if own == word)
}

pub fn is_punct(token: &TokenTree, char: char) -> bool {
    matches!(token, TokenTree::Punct(own) if own.as_char() == char)
}

/// Whether one of `words` is an identifier anywhere in `group`.
pub fn mentions(group: &Group, words: &[&str]) -> bool {
    let mut pending = Vec::from_iter(group.stream());
    while let Some(token) = pending.pop() {
        match token {
            TokenTree::Ident(own) if words.iter().any(|word| own == word) => return true,
            TokenTree::Group(inner) => pending.extend(inner.stream()),
            _ => {}
        }
    }
    false
}

/// Whether syn can parse `tokens` as Rust without overflowing the stack. It recurses at `<` and `&`
/// as well as at brackets.
pub fn is_safe_to_parse(tokens: TokenStream) -> bool {
    weighs_less(tokens, MAX_WEIGHT)
}

/// Whether each comma-separated part of `tokens` weighs less than `budget`. A token weighs about as
/// much as the stack that syn may need for it, and a group gets what is left of the budget.
fn weighs_less(tokens: TokenStream, budget: usize) -> bool {
    let (mut weight, mut angles, mut previous) = (0, 0_usize, ' ');
    tokens.into_iter().all(|token| {
        let char = match &token {
            TokenTree::Punct(punct) => punct.as_char(),
            _ => ' ',
        };
        match (std::mem::replace(&mut previous, char), char) {
            (_, ',') if angles == 0 => weight = 0,
            (_, '<') => (weight, angles) = (weight + 6, angles + 1),
            ('-', '>') | (_, ':' | '#') | ('#', _) => {}
            (_, '>') => angles = angles.saturating_sub(1),
            _ if matches!(token, TokenTree::Ident(_)) => weight += 1,
            _ => weight += 3,
        }
        weight < budget
            && match token {
                TokenTree::Group(group) => weighs_less(group.stream(), budget - weight - 1),
                _ => true,
            }
    })
}
