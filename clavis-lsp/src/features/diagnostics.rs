//! The errors and warnings of a file, and their quick fixes.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use clavis_core::error::{Error, ErrorKind};
use clavis_core::json::sink::quoted;
use clavis_core::suggest::truncate_for_error;
use clavis_syntax::fault::{Fault, Fix};
use clavis_syntax::parse::Partial;
use clavis_syntax::span::Span;
use clavis_syntax::tree::Tree;
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, Diagnostic,
    DiagnosticRelatedInformation, DiagnosticSeverity, TextEdit, Uri, WorkspaceEdit,
};

use crate::features::definition::location;
use crate::features::{sample, unchecked, unknown_names};
use crate::lines::Lines;
use crate::project::template::{ProjectTemplate, file_number};
use crate::project::{Project, path_of};

/// A diagnostic, with what its quick fixes need.
struct Finding {
    diagnostic: Diagnostic,
    /// The title and the edit of a fix in the same file.
    fix: Option<(String, TextEdit)>,
    /// The entry of the option `unchecked` that lifts the error.
    unchecked: Option<String>,
}

pub fn of_file(project: &Project, path: &Path) -> Vec<Diagnostic> {
    distinct(findings(project, path))
        .into_iter()
        .map(|finding| finding.diagnostic)
        .chain(sample::diagnostic(project, path))
        .collect()
}

pub fn quick_fixes(
    project: &Project,
    params: &CodeActionParams,
) -> Option<Vec<CodeActionResponse>> {
    let uri = &params.text_document.uri;
    let mut asked = findings(project, &path_of(uri)?);
    asked.retain(|(_, finding)| {
        let range = finding.diagnostic.range;
        range.start <= params.range.end && params.range.start <= range.end
    });
    // Each call that has the error needs an entry of its own, so duplicates count here.
    let in_calls = Vec::from_iter(asked.iter().filter_map(|(template, finding)| {
        let (call, entry) = (template.call.as_ref()?, finding.unchecked.as_ref()?);
        let (title, uri, edit) = unchecked::fix(project, call, entry)?;
        Some(quick_fix(title, finding.diagnostic.clone(), uri, edit))
    }));
    let in_file = distinct(asked).into_iter().filter_map(|finding| {
        let (title, edit) = finding.fix?;
        Some(CodeAction {
            is_preferred: Some(true),
            ..quick_fix(title, finding.diagnostic, uri.clone(), edit)
        })
    });
    let actions = in_file.chain(in_calls);
    Some(actions.map(CodeActionResponse::CodeAction).collect())
}

/// The action that mends `diagnostic` with one `edit` of the file `uri`.
fn quick_fix(title: String, diagnostic: Diagnostic, uri: Uri, edit: TextEdit) -> CodeAction {
    CodeAction {
        title,
        kind: Some(CodeActionKind::QuickFix),
        diagnostics: Some(vec![diagnostic]),
        edit: Some(WorkspaceEdit {
            changes: Some([(uri, vec![edit])].into()),
            ..Default::default()
        }),
        ..Default::default()
    }
}

/// A file's errors and warnings, each with the template whose check gave it.
fn findings(project: &Project, path: &Path) -> Vec<(Rc<ProjectTemplate>, Finding)> {
    let Some(document) = project.document(path) else {
        return Vec::new();
    };
    let file = CheckedFile {
        project,
        path,
        lines: Lines::new(&document.text),
    };
    let mut all = Vec::new();
    for template in project.templates_of(path) {
        let found = file.check(&template).into_iter();
        all.extend(found.map(|finding| (template.clone(), finding)));
    }
    all
}

/// The `findings` in the order of the text, without those that another template gave already.
fn distinct(findings: Vec<(Rc<ProjectTemplate>, Finding)>) -> Vec<Finding> {
    let mut all: Vec<Finding> = Vec::new();
    for (_, finding) in findings {
        let Diagnostic { range, message, .. } = &finding.diagnostic;
        let is_same = |known: &Finding| {
            known.diagnostic.range == *range && known.diagnostic.message == *message
        };
        if !all.iter().any(is_same) {
            all.push(finding);
        }
    }
    all.sort_by_key(|finding| finding.diagnostic.range);
    all
}

/// The diagnostic of `error`. Its message has the lines of `text` that are not empty, and then the help.
pub(super) fn diagnostic_of(
    error: &Error,
    text: [&str; 2],
    range: lsp_types::Range,
    severity: DiagnosticSeverity,
) -> Diagnostic {
    let help = error.help().map(|help| format!("help: {help}"));
    let lines = text.into_iter().chain(help.as_deref());
    Diagnostic {
        range,
        severity: Some(severity),
        code: Some(error.kind().to_string().into()),
        source: Some("clavis".into()),
        message: Vec::from_iter(lines.filter(|line| !line.is_empty()))
            .join("\n")
            .into(),
        ..Default::default()
    }
}

/// The line of a message that says where `error` is. It is empty if the error has no location.
pub(super) fn place_of(error: &Error) -> String {
    error
        .location()
        .map(|at| format!("at {at}"))
        .unwrap_or_default()
}

struct CheckedFile<'p> {
    project: &'p Project,
    path: &'p Path,
    lines: Lines<'p>,
}

impl CheckedFile<'_> {
    /// Checks in the macro's order: the options, the syntax, the schemas, and then the Rust types.
    fn check(&self, template: &ProjectTemplate) -> Vec<Finding> {
        // Report only the errors in the options: parsing with bad options would add false errors.
        if !template.faults.is_empty() {
            return template
                .faults
                .iter()
                .map(|fault| self.at_start(&Error::new(ErrorKind::Options, fault)))
                .collect();
        }
        let Partial { tree, mut faults } = match self.project.parse(template, None) {
            Ok(partial) => partial,
            Err(error) => return vec![self.at_start(&error)],
        };
        let Some(file) = file_number(&tree, self.path) else {
            return Vec::new();
        };
        let mut findings = Vec::new();
        if faults.errors().is_empty() {
            let errors = match self.project.schemas_of(template, &tree) {
                Ok(schemas) => {
                    faults = schemas.faults(&tree, &template.config);
                    match faults.errors().is_empty() {
                        true => template.reply_errors(&tree, &schemas),
                        false => Vec::new(),
                    }
                }
                Err(error) => vec![error],
            };
            for error in errors {
                match error.location().and_then(|at| tree.sources.span_of(at)) {
                    Some(span) => faults.add(Fault::of(error, span)),
                    None => findings.push(self.at_start(&error)),
                }
            }
            unknown_names::check(self.project, template, &tree, &mut faults);
        }
        let warnings = faults.take_warnings();
        let errors = faults
            .errors()
            .iter()
            .map(|fault| (fault, DiagnosticSeverity::Error));
        let warnings = tree
            .warnings
            .iter()
            .chain(&warnings)
            .map(|fault| (fault, DiagnosticSeverity::Warning));
        findings.extend(
            errors
                .chain(warnings)
                .filter_map(|(fault, severity)| self.finding(fault, severity, &tree, file)),
        );
        findings
    }

    /// Reports an error at the start of the file, because it has no span in the template.
    fn at_start(&self, error: &Error) -> Finding {
        self.report(error, &place_of(error), 0..1, DiagnosticSeverity::Error)
    }

    /// Reports `fault` at its span, or at the `$include` that leads to it. Returns `None` if the
    /// fault is neither in this file nor in one that this file includes.
    fn finding(
        &self,
        fault: &Fault,
        severity: DiagnosticSeverity,
        tree: &Tree,
        file: u32,
    ) -> Option<Finding> {
        if fault.span.file == file {
            return Some(Finding {
                fix: fault.fix.as_deref().and_then(|fix| self.edit(fix)),
                ..self.report(&fault.error, &fault.label, fault.span.range(), severity)
            });
        }
        let source = tree.sources.file(fault.span);
        let place = format!("at {}", source.location(fault.span));
        let related = location(self.project, source, fault.span).map(|location| {
            DiagnosticRelatedInformation::new(location, fault.error.message().into())
        });
        let include = include_of(tree, fault.span, file)?;
        let mut finding = self.report(&fault.error, &place, include.range(), severity);
        finding.diagnostic.related_information = Some(Vec::from_iter(related));
        Some(finding)
    }

    /// Reports `error` at `range`, with `label` under its message and without a fix.
    fn report(
        &self,
        error: &Error,
        label: &str,
        range: Range<usize>,
        severity: DiagnosticSeverity,
    ) -> Finding {
        let range = self.lines.range(range);
        Finding {
            diagnostic: diagnostic_of(error, [error.message(), label], range, severity),
            fix: None,
            unchecked: error.unchecked().map(|entry| entry.to_string()),
        }
    }

    fn edit(&self, Fix { span, word, text }: &Fix) -> Option<(String, TextEdit)> {
        let written = self.lines.text.get(span.range())?;
        let (range, new_text) = match word {
            None => (span.range(), text.clone()),
            Some(word) if written == quoted(word) => (span.range(), quoted(text)),
            Some(word) => {
                let is_part = |char: char| char.is_alphanumeric() || char == '_';
                let stands_alone = |at: &usize| {
                    !written[..*at].ends_with(is_part)
                        && !written[at + word.len()..].starts_with(is_part)
                };
                let start = span.start as usize
                    + written
                        .rmatch_indices(word)
                        .map(|(at, _)| at)
                        .find(stands_alone)?;
                (start..start + word.len(), text.clone())
            }
        };
        let title = match (written, &**text) {
            (_, "") => format!("Remove `{}`", truncate_for_error(written)),
            ("", _) => format!("Add `{text}`"),
            _ => format!("Change to `{}`", truncate_for_error(text)),
        };
        Some((title, TextEdit::new(self.lines.range(range), new_text)))
    }
}

/// The `$include` in `file` that brings `span` in, directly or through other includes.
fn include_of(tree: &Tree, mut span: Span, file: u32) -> Option<Span> {
    for _ in &tree.sources.0 {
        let from_elsewhere = tree
            .includes
            .iter()
            .filter(|(directive, target)| target.file == span.file && directive.file != span.file);
        span = from_elsewhere
            .min_by_key(|(directive, target)| (!target.contains(span), directive.file != file))?
            .0;
        if span.file == file {
            return Some(span);
        }
    }
    None
}
