//! What the `clavis` command needs beyond the public API.

use std::path::Path;
use std::sync::Arc;

use clavis_core::dialect::{Grammar, OnMissing};
use clavis_core::error::{Error, ErrorKind, HostError};
use clavis_core::limits::Limits;
use clavis_core::settings::Settings;
use clavis_core::value::Val;
use clavis_runtime::lookup::arena::Arena;
use clavis_syntax::parse::parse_prose;
use clavis_syntax::source::Source;

use crate::context::Context;
use crate::options::Options;
use crate::schemas::Schemas;
use crate::template::Template;

/// The schemas of a template.
pub fn schemas(template: &Template) -> &Schemas {
    template.schemas()
}

/// The limits that `options` set, or else their defaults.
pub fn limits(options: &Options) -> Limits {
    options.config.limits()
}

/// Loads the `text` of the file `path` as a template that is one string.
pub fn prose_template(path: &Path, text: String, options: &Options) -> Result<Template, Error> {
    let source = Source::new(path.display().to_string(), Some(path.into()), text);
    let tree = parse_prose(source, &options.config)?.finish()?;
    Template::load(tree, options)
}

type Fetch = fn(&str) -> Result<Fetched, HostError>;

/// The body at a URL, and the URL that redirects led to.
pub type Fetched = (Vec<u8>, Option<String>);

/// Like `Options::schema_fetcher`, for a client that reports the URL after redirects. It also turns on
/// the cache of parsed schema files.
pub fn with_fetcher(mut options: Options, fetch: Option<Fetch>) -> Options {
    options.fetcher = fetch.map(|fetch| Arc::new(fetch) as _);
    options.config.keeps_schema_files = true;
    options
}

/// The value of a context.
pub fn value_of(context: Context<'_>) -> Val<'_> {
    context.0
}

/// A value as a context.
pub fn context_of(value: Val<'_>) -> Context<'_> {
    Context(value)
}

/// Whether a render may depend on parts of the context that `Template::trace` does not name.
pub fn reads_untraced(template: &Template) -> bool {
    template.settings().rules.grammar == Grammar::Calls || template.schemas().has_input()
}

/// If the mode `ignore` left a placeholder in `output`, returns the error that the mode `error` would
/// give.
pub fn unfilled(template: &Template, context: &Context<'_>, output: &[u8]) -> Option<Error> {
    let settings = template.settings();
    let has_marker = || String::from_utf8_lossy(output).contains(&*settings.start);
    if settings.on_missing != OnMissing::Ignore || !has_marker() {
        return None;
    }
    let settings = Settings {
        on_missing: OnMissing::Error,
        records_causes: true,
        ..settings.clone()
    };
    let error = template
        .write(
            &settings,
            template.context(context, &mut Arena::default()).ok()?,
            None,
            &mut Vec::new(),
        )
        .err();
    error.filter(|error| error.kind() == ErrorKind::MissingKey)
}
