//! The diagnostics of a sample context that cannot be read.

use std::ops::Range;
use std::path::Path;

use clavis_core::error::Error;
use lsp_types::{Diagnostic, DiagnosticSeverity};

use crate::lines::Lines;
use crate::project::Project;

/// An error at its place if `path` is a broken sample, or a warning if it is a template with one.
pub fn diagnostic(project: &Project, path: &Path) -> Option<Diagnostic> {
    let lines = Lines::new(&project.document(path)?.text);
    let report = |error: &Error, message: String, range: Range<usize>, severity| Diagnostic {
        range: lines.range(range),
        severity: Some(severity),
        code: Some(error.kind().to_string().into()),
        source: Some("clavis".into()),
        message: match error.help() {
            Some(help) => format!("{message}\nhelp: {help}").into(),
            None => message.into(),
        },
        ..Default::default()
    };
    if let Some(sample) = project.sample_at(path) {
        let error = sample.context.err()?;
        // An error in data has a position but no length, so one character is marked.
        let start = error.location().map_or(0, |at| at.offset());
        let range = start..start + 1;
        let message = error.message().to_owned();
        return Some(report(&error, message, range, DiagnosticSeverity::Error));
    }
    let templates = project.templates_of(path);
    let sample = project.sample_of(templates.iter().find(|template| template.path() == path)?)?;
    let error = sample.context.err()?;
    let place = error.location().map(|at| format!("\nat {at}"));
    let message = format!(
        "the sample context `{}` cannot be used: {}{}",
        sample.name,
        error.message(),
        place.unwrap_or_default()
    );
    Some(report(&error, message, 0..1, DiagnosticSeverity::Warning))
}
