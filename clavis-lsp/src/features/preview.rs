//! The command that renders the editor's text.

use clavis::__private::cli::context_of;
use clavis::__private::editor;
use clavis_core::error::{Error, ErrorKind};
use clavis_core::json::indent::indented;
use lsp_types::{ExecuteCommandParams, Uri};
use serde_json::{Value, json};

use crate::project::sample::Sample;
use crate::project::template::ProjectTemplate;
use crate::project::{Project, path_of};

pub const COMMAND: &str = "clavis.preview";

/// Returns an object with `output` or `error`. Its `context` is the sample's file name, or null if
/// an example context was generated.
pub fn execute(project: &Project, params: &ExecuteCommandParams) -> Result<Value, String> {
    let uri: Option<Uri> = params
        .arguments
        .iter()
        .flatten()
        .next()
        .and_then(|uri| uri.as_str().map(Uri::from));
    let path = uri
        .and_then(|uri| path_of(&uri))
        .filter(|_| params.command == COMMAND);
    let path = path.ok_or(format!(
        "the only command is `{COMMAND}`, and it takes a file's URI"
    ))?;
    let Some(template) = project.templates_of(&path).into_iter().next() else {
        let error = "this file is not known as a template: name it in a `clavis!` call or in the setting `clavis.templates`, or call it `*.clavis.*`";
        return Ok(json!({"context": null, "error": error}));
    };
    let sample = project.sample_of(&template);
    let context = sample.as_ref().map(|sample| sample.name.clone());
    Ok(match render(project, &template, sample) {
        Ok(output) => json!({"context": context, "output": indented(&output)}),
        Err(error) => json!({"context": context, "error": format!("{error:#}")}),
    })
}

fn render(
    project: &Project,
    template: &ProjectTemplate,
    sample: Option<Sample>,
) -> Result<String, Error> {
    Error::gather(
        template
            .faults
            .iter()
            .map(|fault| Error::new(ErrorKind::Options, fault)),
    )?;
    let loaded = editor::template(template.input(), project.config_of(template))?;
    loaded.render_string(&match sample {
        Some(sample) => context_of(sample.context?),
        None => loaded.example()?,
    })
}
