//! The quick fix that adds an entry of the option `unchecked` to a macro call.

use clavis_core::limits::Limits;
use clavis_syntax::files;
use lsp_types::{CodeAction, CodeActionKind, Diagnostic, TextEdit, WorkspaceEdit};
use proc_macro2::{Group, TokenStream, TokenTree};

use crate::lines::Lines;
use crate::project::Project;
use crate::project::template::CallText;
use crate::project::tokens::{inside, with_tokens};

/// The action that adds `entry` to `call`, and so lifts the error `diagnostic`.
pub fn action(
    project: &Project,
    call: &CallText,
    entry: &str,
    diagnostic: Diagnostic,
) -> Option<CodeAction> {
    let text = match project.document(&call.file) {
        Some(document) => document.text.to_string(),
        None => files::read(&call.file, "", Limits::DEFAULT.max_source).ok()?,
    };
    let text = text.trim_start_matches('\u{feff}');
    let (at, new_text) = with_tokens(text, |tokens| {
        insertion(
            &group_of(tokens, text, &call.arguments)?,
            &format!("{entry:?}"),
        )
    })??;
    let edit = TextEdit::new(Lines::new(text).range(at..at), new_text);
    Some(CodeAction {
        title: format!(
            "Add `{entry}` to `unchecked` in `{}`",
            call.file.file_name()?.display()
        ),
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(vec![diagnostic]),
        edit: Some(WorkspaceEdit {
            changes: Some([(project.uri_of(&call.file)?, vec![edit])].into()),
            ..Default::default()
        }),
        ..Default::default()
    })
}

/// The brackets in `text` that hold exactly `arguments`.
fn group_of(tokens: TokenStream, text: &str, arguments: &str) -> Option<Group> {
    let mut pending = Vec::from_iter(tokens);
    while let Some(token) = pending.pop() {
        match token {
            TokenTree::Group(group) if text[inside(&group)] == *arguments => return Some(group),
            TokenTree::Group(group) => pending.extend(group.stream()),
            _ => {}
        }
    }
    None
}

/// The offset and the text that add the string `literal` to the option in `call`, or else add the option.
fn insertion(call: &Group, literal: &str) -> Option<(usize, String)> {
    let tokens = Vec::from_iter(call.stream());
    let value = tokens.windows(3).find_map(|window| match window {
        [TokenTree::Ident(name), TokenTree::Punct(_), value] if name == "unchecked" => Some(value),
        _ => None,
    });
    match value {
        Some(TokenTree::Group(list)) => Some(append(list, literal)),
        Some(_) => None,
        None => Some(append(call, &format!("unchecked = [{literal}]"))),
    }
}

/// The offset and the text that add `item` after the last of the comma-separated items in `list`.
fn append(list: &Group, item: &str) -> (usize, String) {
    let Some(last) = list.stream().into_iter().last() else {
        return (inside(list).start, item.to_owned());
    };
    let new_text = match &last {
        TokenTree::Punct(comma) if comma.as_char() == ',' => format!(" {item},"),
        _ => format!(", {item}"),
    };
    (last.span().byte_range().end, new_text)
}
