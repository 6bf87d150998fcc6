//! The errors and warnings of a file, and their quick fixes.

use std::ops::Range;
use std::path::Path;

use clavis_core::error::{Error, ErrorKind};
use clavis_core::json::sink::quoted;
use clavis_core::suggest::truncate_for_error;
use clavis_syntax::fault::{Fault, Fix};
use clavis_syntax::parse::Partial;
use clavis_syntax::span::Span;
use clavis_syntax::tree::Tree;
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, Diagnostic,
    DiagnosticRelatedInformation, DiagnosticSeverity, TextEdit, WorkspaceEdit,
};
use serde_json::json;

use crate::features::definition::location;
use crate::features::unchecked;
use crate::features::unknown_names;
use crate::lines::Lines;
use crate::project::template::{ProjectTemplate, file_number};
use crate::project::{Project, path_of};

/// A diagnostic, and the title and edit of its quick fix.
type Finding = (Diagnostic, Option<(String, TextEdit)>);

pub fn of_file(project: &Project, path: &Path) -> Vec<Diagnostic> {
    findings(project, path)
        .into_iter()
        .map(|(diagnostic, _)| diagnostic)
        .collect()
}

pub fn quick_fixes(
    project: &Project,
    params: &CodeActionParams,
) -> Option<Vec<CodeActionResponse>> {
    let uri = &params.text_document.uri;
    let is_asked = |(diagnostic, _): &Finding| {
        diagnostic.range.start <= params.range.end && params.range.start <= diagnostic.range.end
    };
    let actions = findings(project, &path_of(uri)?)
        .into_iter()
        .filter(is_asked)
        .filter_map(|(diagnostic, fix)| {
            let (title, edit) = fix?;
            Some(CodeActionResponse::CodeAction(CodeAction {
                title,
                kind: Some(CodeActionKind::QuickFix),
                diagnostics: Some(vec![diagnostic]),
                is_preferred: Some(true),
                edit: Some(WorkspaceEdit {
                    changes: Some([(uri.clone(), vec![edit])].into()),
                    ..Default::default()
                }),
                ..Default::default()
            }))
        });
    let exceptions = unchecked_actions(project, &path_of(uri)?, &is_asked)?;
    Some(actions.chain(exceptions).collect())
}

/// For each schema error that `is_asked`, the action that lifts it in the call that it comes from.
fn unchecked_actions(
    project: &Project,
    path: &Path,
    is_asked: &dyn Fn(&Finding) -> bool,
) -> Option<Vec<CodeActionResponse>> {
    let lines = Lines::new(&project.document(path)?.text);
    let file = CheckedFile {
        project,
        path,
        lines,
    };
    let mut actions = Vec::new();
    for template in project.templates_of(path) {
        for (diagnostic, _) in file.check(&template).into_iter().filter(is_asked) {
            let entry = (diagnostic.data.as_ref())
                .and_then(|data| Some(data["unchecked"].as_str()?.to_owned()));
            if let Some((call, entry)) = template.call.as_ref().zip(entry) {
                actions.extend(unchecked::action(project, call, &entry, diagnostic));
            }
        }
    }
    Some(
        actions
            .into_iter()
            .map(CodeActionResponse::CodeAction)
            .collect(),
    )
}

/// A file's errors and warnings from every template that uses it, without duplicates.
fn findings(project: &Project, path: &Path) -> Vec<Finding> {
    let Some(document) = project.document(path) else {
        return Vec::new();
    };
    let file = CheckedFile {
        project,
        path,
        lines: Lines::new(&document.text),
    };
    let mut all: Vec<Finding> = Vec::new();
    for finding in project
        .templates_of(path)
        .iter()
        .flat_map(|template| file.check(template))
    {
        if !all.iter().any(|(known, _)| {
            (known.range, &known.message) == (finding.0.range, &finding.0.message)
        }) {
            all.push(finding);
        }
    }
    all.sort_by_key(|(diagnostic, _)| diagnostic.range);
    all
}

struct CheckedFile<'p> {
    project: &'p Project,
    path: &'p Path,
    lines: Lines<'p>,
}

impl CheckedFile<'_> {
    /// Checks in the macro's order: the options, then the syntax, and then the schemas.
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
                    let generated = (faults.errors().is_empty())
                        .then(|| template.generated_values(&tree, &schemas));
                    generated.and_then(Result::err).unwrap_or_default()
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
        let place = error
            .location()
            .map(|at| format!("at {at}"))
            .unwrap_or_default();
        (
            self.diagnostic(error, &place, 0..1, DiagnosticSeverity::Error),
            None,
        )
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
            let fix = fault.fix.as_deref().and_then(|fix| self.edit(fix));
            return Some((
                self.diagnostic(&fault.error, &fault.label, fault.span.range(), severity),
                fix,
            ));
        }
        let source = tree.sources.file(fault.span);
        let place = format!("at {}", source.location(fault.span));
        let related = location(self.project, source, fault.span).map(|location| {
            DiagnosticRelatedInformation::new(location, fault.error.message().into())
        });
        let diagnostic = Diagnostic {
            related_information: Some(Vec::from_iter(related)),
            ..self.diagnostic(
                &fault.error,
                &place,
                include_of(tree, fault.span, file)?.range(),
                severity,
            )
        };
        Some((diagnostic, None))
    }

    fn diagnostic(
        &self,
        error: &Error,
        label: &str,
        range: Range<usize>,
        severity: DiagnosticSeverity,
    ) -> Diagnostic {
        let help = error
            .help()
            .map(|help| format!("help: {help}"))
            .unwrap_or_default();
        let lines: Vec<_> = [error.message(), label, &help]
            .into_iter()
            .filter(|line| !line.is_empty())
            .collect();
        Diagnostic {
            range: self.lines.range(range),
            severity: Some(severity),
            code: Some(error.kind().to_string().into()),
            source: Some("clavis".into()),
            message: lines.join("\n").into(),
            data: error.unchecked().map(|entry| json!({"unchecked": entry})),
            ..Default::default()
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
