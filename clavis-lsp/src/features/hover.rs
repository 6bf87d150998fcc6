//! Hover: the type and documentation of the word under the pointer.

use lsp_types::{Hover, MarkupContent, MarkupKind, TextDocumentPositionParams};

use crate::cursor::EditorCursor;
use crate::cursor::candidates::CandidateRole;
use crate::project::Project;

pub fn hover(project: &Project, at: &TextDocumentPositionParams) -> Option<Hover> {
    let cursor = EditorCursor::new(project, at)?;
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
