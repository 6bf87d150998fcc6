//! Completion: turns each candidate into the text to insert, quoted for the file's format.

use std::ops::Range;

use clavis_core::json::sink::quoted;
use clavis_core::value::path::{PathSegment, is_name_char, spell};
use clavis_syntax::format::Format;
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTag, CompletionResponse,
    TextDocumentPositionParams, TextEdit,
};

use crate::cursor::candidates::{Candidate, CandidateRole};
use crate::cursor::{Choices, EditorCursor, is_followed_by_colon};
use crate::features::hover::markdown;
use crate::features::include_paths;
use crate::project::Project;

pub fn complete(project: &Project, at: &TextDocumentPositionParams) -> Option<CompletionResponse> {
    let cursor = EditorCursor::new(project, at)?;
    if let Some(items) = include_paths::complete(&cursor) {
        return Some(CompletionResponse::CompletionItemList(items));
    }
    let Choices { range, candidates } = cursor.choices()?;
    let items = candidates
        .into_iter()
        .map(|candidate| item(&cursor, range.clone(), candidate));
    Some(CompletionResponse::CompletionItemList(items.collect()))
}

fn item(
    cursor: &EditorCursor<'_>,
    mut range: Range<usize>,
    candidate: Candidate,
) -> CompletionItem {
    let Candidate {
        name,
        role,
        detail,
        notes,
        is_deprecated,
        ..
    } = candidate;
    let text = cursor.lines.text;
    let is_yaml = cursor.format() == Some(Format::Yaml);
    let is_quoted = text[range.clone()].starts_with(['"', '\'']);
    let string = || {
        if is_yaml && !is_quoted && is_plain_in_yaml(&name) {
            name.clone()
        } else {
            quoted(&name)
        }
    };
    let new_text = match role {
        CandidateRole::RequiredKey | CandidateRole::Key | CandidateRole::Directive
            if is_followed_by_colon(text, range.end) =>
        {
            string()
        }
        CandidateRole::RequiredKey | CandidateRole::Key | CandidateRole::Directive => {
            string() + ": "
        }
        CandidateRole::Text => string(),
        CandidateRole::Function if !text[range.end..].starts_with('(') => format!("{name}("),
        CandidateRole::Path if name.is_empty() || !name.chars().all(is_name_char) => {
            range.start -= usize::from(text[..range.start].ends_with('.'));
            let key = spell("", &[PathSegment::Key(name.clone().into())]);
            let in_string = cursor.format().is_some() && !is_yaml;
            if in_string {
                key.replace('\\', "\\\\").replace('"', "\\\"")
            } else {
                key
            }
        }
        CandidateRole::Local
        | CandidateRole::Path
        | CandidateRole::Literal
        | CandidateRole::Function
        | CandidateRole::Tag => name.clone(),
    };
    // The client filters by everything typed in the range, including a leading quote or dot.
    let lead = text[range.clone()]
        .chars()
        .next()
        .filter(|char| "\"'.".contains(*char));
    CompletionItem {
        kind: Some(match role {
            CandidateRole::Local => CompletionItemKind::Variable,
            CandidateRole::RequiredKey | CandidateRole::Key => CompletionItemKind::Property,
            CandidateRole::Path => CompletionItemKind::Field,
            CandidateRole::Text | CandidateRole::Literal => CompletionItemKind::EnumMember,
            CandidateRole::Directive | CandidateRole::Tag => CompletionItemKind::Keyword,
            CandidateRole::Function => CompletionItemKind::Function,
        }),
        detail: match role {
            CandidateRole::RequiredKey => {
                Some(detail.map_or("required".into(), |kind| kind + ", required"))
            }
            _ => detail,
        },
        documentation: (!notes.is_empty()).then(|| markdown(&notes).into()),
        sort_text: Some(format!("{}{name}", role as u8)),
        filter_text: lead.map(|lead| format!("{lead}{name}")),
        text_edit: Some(TextEdit::new(cursor.lines.range(range), new_text).into()),
        tags: is_deprecated.then(|| vec![CompletionItemTag::Deprecated]),
        label: name,
        ..Default::default()
    }
}

/// Whether YAML reads `text` without quotes as that string.
fn is_plain_in_yaml(text: &str) -> bool {
    text.starts_with(|char: char| char.is_alphabetic() || char == '$')
        && text
            .chars()
            .all(|char| char.is_alphanumeric() || "$_-./".contains(char))
        && !["true", "false", "null"].contains(&&*text.to_lowercase())
}
