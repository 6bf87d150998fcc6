//! Writes a starting template for a schema, for `clavis new`.

mod reply;
mod samples;
mod writer;

use clavis_core::error::Result;
use clavis_syntax::config::Config;
use clavis_syntax::parse::{Input, parse};
use clavis_syntax::source::Source;
use clavis_syntax::tree::Tree;

use crate::load::documents::{Documents, SchemaFetch};
use crate::reply::ReplySchema;
use crate::{GeneratedJson, Schemas};

/// The template that fits any schema.
const WHOLE_BODY: &str = r#""${body}""#;

/// How much of a schema a starting template spells out.
#[derive(Clone, Copy)]
pub struct ScaffoldDetail {
    /// Whether it has the optional keys too.
    pub all: bool,
    /// How many levels of objects and lists are written out, optional ones included. With `None`, only
    /// the required ones are, to a few levels.
    pub depth: Option<usize>,
}

/// A starting template for the schema at `reference`, which loads under `strict`. It comes from the
/// first of the vendor's samples that fits, or else from the schema alone.
pub fn scaffold(
    reference: &str,
    detail: ScaffoldDetail,
    config: &Config,
    fetch: Option<SchemaFetch<'_>>,
) -> Result<GeneratedJson> {
    let mut config = config.clone();
    config.output_schema = Some(reference.to_owned());
    config.input_schema = None;
    config.reply_schema = None;
    config.strict = true;
    let mut documents = Documents::new(&config, fetch, None);
    let schemas = Schemas::load_from(&mut documents, &parsed(WHOLE_BODY)?, &config)?;
    let mut json = WHOLE_BODY.to_owned();
    if let Some(schema) = &schemas.output {
        let mut samples = samples::of(reference, &mut documents)?;
        samples.retain(|sample| sample.members() != Some(0) && schema.accepts(0, sample));
        // The last attempt writes out only the top level.
        let shallow = ScaffoldDetail {
            depth: Some(detail.depth.unwrap_or(1).min(1)),
            ..detail
        };
        // A sample can fit and still fail under `strict`, with a key that the schema does not list.
        let attempts = samples.iter().map(|sample| (Some(sample), detail));
        let errors = |json: &str| Some(schemas.faults(&parsed(json).ok()?, &config).errors().len());
        // A defect of the schema itself is no reason to pass over a template.
        let unavoidable = errors(WHOLE_BODY);
        for (sample, detail) in attempts.chain([(None, detail), (None, shallow)]) {
            let template = writer::template(schema, sample, detail).to_json()?;
            if errors(&template) == unavoidable {
                json = template;
                break;
            }
        }
    }
    Ok(GeneratedJson {
        json,
        warnings: schemas.warnings,
    })
}

/// A template that reads the reply at `reference`, and passes the check against it. It has `depth`
/// levels of objects and lists, or else as many as give a readable size.
pub fn scaffold_reply(
    reference: &str,
    depth: Option<usize>,
    config: &Config,
    fetch: Option<SchemaFetch<'_>>,
) -> Result<GeneratedJson> {
    let mut config = config.clone();
    config.reply_schema = Some(reference.to_owned());
    config.input_schema = None;
    config.output_schema = None;
    let schemas = Schemas::load(&parsed(WHOLE_BODY)?, &config, fetch)?;
    let mut json = WHOLE_BODY.to_owned();
    if let Some(ReplySchema { schema, .. }) = &schemas.reply {
        let depth = depth.unwrap_or_else(|| reply::default_depth(schema));
        json = reply::template(schema, depth).to_json()?;
    }
    Ok(GeneratedJson {
        json,
        warnings: schemas.warnings,
    })
}

fn parsed(template: &str) -> Result<Tree> {
    let source = Source::new(String::new(), None, template.to_owned());
    parse(Input::Text(source), &Config::default())?.finish()
}
