//! Go to definition: from an include to its file, a name to its loop or `$let`, a key to its schema
//! or its Rust field.

use clavis_syntax::source::Source;
use clavis_syntax::span::Span;
use lsp_types::{DefinitionResponse, Location, TextDocumentPositionParams};

use crate::cursor::EditorCursor;
use crate::cursor::candidates::DefinedAt;
use crate::lines::Lines;
use crate::project::Project;

pub fn definition(
    project: &Project,
    at: &TextDocumentPositionParams,
) -> Option<DefinitionResponse> {
    let cursor = EditorCursor::new(project, at)?;
    let location = included(&cursor).or_else(|| defined(&cursor))?;
    Some(DefinitionResponse::Definition(location.into()))
}

fn included(cursor: &EditorCursor<'_>) -> Option<Location> {
    let here = Span::new(cursor.file, cursor.offset..cursor.offset);
    let (_, target) = cursor
        .tree
        .includes
        .iter()
        .find(|(directive, _)| directive.contains(here))?;
    location(
        cursor.project,
        cursor.tree.sources.file(*target),
        Span {
            end: target.start,
            ..*target
        },
    )
}

fn defined(cursor: &EditorCursor<'_>) -> Option<Location> {
    let EditorCursor { project, tree, .. } = cursor;
    let (_, candidate) = cursor.written()?;
    let schemas = cursor.schemas.as_ref();
    let (schema, block_key, route) = match candidate.definition? {
        DefinedAt::InTemplate(span) => {
            return location(project, tree.sources.0.get(span.file as usize)?, span);
        }
        DefinedAt::InRust(path, range) => {
            return Some(Location::new(project.uri_of(&path)?, range));
        }
        DefinedAt::Output(route) => (schemas?.document(), "output", route),
        DefinedAt::Input(route) => (schemas?.input.as_ref(), "input", route),
    };
    let inline = tree.schemas.as_ref().and_then(|block| block.get(block_key));
    let (source, span) = schema?.place(&route).origin(&candidate.name, inline)?;
    location(project, source.unwrap_or(&tree.sources.0[0]), span)
}

pub fn location(project: &Project, source: &Source, span: Span) -> Option<Location> {
    Some(Location::new(
        project.uri_of(source.path.as_deref()?)?,
        Lines::new(&source.text).range(span.range()),
    ))
}
