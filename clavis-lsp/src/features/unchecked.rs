//! The quick fix that adds an entry of the option `unchecked` to a macro call.

use lsp_types::{TextEdit, Uri};
use proc_macro2::{Group, TokenTree};

use crate::lines::Lines;
use crate::project::Project;
use crate::project::calls::group_of_call;
use crate::project::template::CallText;
use crate::project::tokens::{inside, is_punct, with_tokens};

/// The title, the file and the edit of the fix that adds `entry` to `call`.
pub fn fix(project: &Project, call: &CallText, entry: &str) -> Option<(String, Uri, TextEdit)> {
    let text = project.rust_text(&call.file)?;
    let lines = Lines::new(&text);
    let (at, new_text) = with_tokens(lines.text, |tokens| {
        let group = group_of_call(tokens, lines.text, &call.arguments)?;
        insertion(&group, &format!("{entry:?}"))
    })??;
    let edit = TextEdit::new(lines.range(at..at), new_text);
    let name = call.file.file_name()?.display();
    let title = format!("Add `{entry}` to `unchecked` in `{name}`");
    Some((title, project.uri_of(&call.file)?, edit))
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
    let new_text = match is_punct(&last, ',') {
        true => format!(" {item},"),
        false => format!(", {item}"),
    };
    (last.span().byte_range().end, new_text)
}
