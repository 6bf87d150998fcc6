//! Completion of the path in `$include`, from the files beside the template.

use clavis_core::json::sink::quoted;
use clavis_syntax::format::Format;
use lsp_types::{CompletionItem, CompletionItemKind, TextEdit};

use crate::cursor::EditorCursor;

/// The most entries that are listed of one folder.
const MAX_ENTRIES: usize = 2000;

/// The entries of the folder that is typed so far, or `None` if the cursor is not in such a path.
pub fn complete(cursor: &EditorCursor<'_>) -> Option<Vec<CompletionItem>> {
    let is_yaml = cursor.format()? == Format::Yaml;
    let (text, line) = (cursor.lines.text, cursor.lines.line_around(cursor.offset));
    let (quote, typed) = typed_path(text.get(line.start..cursor.offset)?)?;
    if quote.is_none() && !is_yaml {
        return None;
    }
    let (folder, name) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let after = text.get(cursor.offset..line.end)?;
    let rest = after.find(ends_name(quote)).unwrap_or(after.len());
    let range = cursor
        .lines
        .range(cursor.offset - name.len()..cursor.offset + rest);
    let has_slash = after[rest..].starts_with('/');

    let entries = cursor.path.parent()?.join(folder).read_dir();
    let items = (entries.into_iter().flatten().flatten().take(MAX_ENTRIES)).filter_map(|entry| {
        let label = entry.file_name().into_string().ok()?;
        let is_hidden = label.starts_with('.') && !name.starts_with('.');
        if is_hidden || entry.path() == cursor.path {
            return None;
        }
        let mut new_text = match quote {
            Some('"') => quoted(&label)
                .strip_prefix('"')?
                .strip_suffix('"')?
                .to_owned(),
            Some(_) => label.replace('\'', "''"),
            None => label.clone(),
        };
        let is_folder = entry.path().is_dir();
        new_text.extend((is_folder && !has_slash).then_some('/'));
        Some(CompletionItem {
            kind: Some(if is_folder {
                CompletionItemKind::Folder
            } else {
                CompletionItemKind::File
            }),
            text_edit: Some(TextEdit::new(range, new_text).into()),
            label,
            ..Default::default()
        })
    });
    Some(items.collect())
}

/// The opening quote and the start of the path, if `before` ends inside the value of `$include`.
fn typed_path(before: &str) -> Option<(Option<char>, &str)> {
    let (_, after_key) = before.rsplit_once("$include")?;
    let value = after_key
        .trim_start_matches(['"', '\'', ' '])
        .strip_prefix(':')?
        .trim_start();
    let quote = value
        .chars()
        .next()
        .filter(|char| ['"', '\''].contains(char));
    let typed = &value[usize::from(quote.is_some())..];
    let has_ended = |name: &str| name.contains(ends_name(quote));
    (!typed.split('/').any(has_ended)).then_some((quote, typed))
}

/// The test for a character that ends a name in a path that opens with `quote`. A pointer starts at `#`.
fn ends_name(quote: Option<char>) -> impl Fn(char) -> bool {
    move |char| "/#".contains(char) || quote.map_or(" ,]}".contains(char), |quote| char == quote)
}
