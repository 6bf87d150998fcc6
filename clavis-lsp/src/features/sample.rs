//! The diagnostics of a sample context that cannot be read.

use std::path::Path;

use lsp_types::{Diagnostic, DiagnosticSeverity};

use crate::features::diagnostics::{diagnostic_of, place_of};
use crate::lines::Lines;
use crate::project::Project;

/// An error at its place if `path` is a broken sample, or a warning if it is a template with one.
pub fn diagnostic(project: &Project, path: &Path) -> Option<Diagnostic> {
    let lines = Lines::new(&project.document(path)?.text);
    if let Some(sample) = project.sample_at(path) {
        let error = sample.context.err()?;
        // An error in data has a position but no length, so one character is marked.
        let start = error.location().map_or(0, |at| at.offset());
        let range = lines.range(start..start + 1);
        return Some(diagnostic_of(
            &error,
            [error.message(), ""],
            range,
            DiagnosticSeverity::Error,
        ));
    }
    let templates = project.templates_of(path);
    let sample = project.sample_of(templates.iter().find(|template| template.path() == path)?)?;
    let error = sample.context.err()?;
    let message = format!(
        "the sample context `{}` cannot be used: {}",
        sample.name,
        error.message()
    );
    Some(diagnostic_of(
        &error,
        [&message, &place_of(&error)],
        lines.range(0..1),
        DiagnosticSeverity::Warning,
    ))
}
