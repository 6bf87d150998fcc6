//! Hover: the type and documentation of the word under the pointer.

use clavis_syntax::span::Span;
use lsp_types::{Hover, MarkupContent, MarkupKind, TextDocumentPositionParams};

use crate::cursor::EditorCursor;
use crate::cursor::candidates::CandidateRole;
use crate::project::Project;

pub fn hover(project: &Project, at: &TextDocumentPositionParams) -> Option<Hover> {
    let cursor = EditorCursor::new(project, at)?;
    generated_type(&cursor).or_else(|| word(&cursor))
}

/// The Rust type that `reply!` generates for the placeholder under the pointer.
fn generated_type(cursor: &EditorCursor<'_>) -> Option<Hover> {
    let here = Span::new(cursor.file, cursor.offset..cursor.offset + 1);
    let tree = &cursor.tree;
    let placeholders = tree.root.all_placeholders().into_iter();
    let placeholder =
        (placeholders.map(|own| tree.sites[own.site as usize])).find(|span| span.contains(here))?;
    let values = (cursor.template).generated_values(tree, cursor.schemas.as_ref()?)?;
    let around = values.into_iter().filter(|value| value.span.contains(here));
    let value = around.min_by_key(|value| value.span.range().len())?;
    let code = format!("```rust\n{}\n```", value.code);
    Some(Hover {
        contents: markdown(&Vec::from_iter([code].into_iter().chain(value.description))).into(),
        range: Some(cursor.lines.range(placeholder.range())),
    })
}

fn word(cursor: &EditorCursor<'_>) -> Option<Hover> {
    let (range, candidate) = cursor.written()?;
    let name = &candidate.name;
    let heading = candidate.detail.map(|detail| match candidate.role {
        CandidateRole::Function => format!("`{detail}`"),
        CandidateRole::RequiredKey => format!("`{name}: {detail}` (required)"),
        _ => format!("`{name}: {detail}`"),
    });
    let deprecation = candidate
        .is_deprecated
        .then(|| "**Deprecated.**".to_owned());
    let paragraphs = Vec::from_iter(
        heading
            .into_iter()
            .chain(deprecation)
            .chain(candidate.notes),
    );
    (!paragraphs.is_empty()).then(|| Hover {
        contents: markdown(&paragraphs).into(),
        range: Some(cursor.lines.range(range)),
    })
}

pub fn markdown(paragraphs: &[String]) -> MarkupContent {
    MarkupContent {
        kind: MarkupKind::Markdown,
        value: paragraphs.join("\n\n"),
    }
}
