//! What the `clavis` command needs beyond the public API.

use std::sync::Arc;

use clavis_core::error::HostError;

use crate::options::Options;
use crate::schemas::Schemas;
use crate::template::Template;

/// The schemas of a template.
pub fn schemas(template: &Template) -> &Schemas {
    template.schemas()
}

/// The body at a URL, and the URL that redirects led to.
pub type Fetched = (Vec<u8>, Option<String>);

/// `Options::schema_fetcher`, for a client that tells where redirects led. It also keeps the
/// schemas' files from one template to the next.
pub fn with_fetcher(
    mut options: Options,
    fetch: Option<fn(&str) -> Result<Fetched, HostError>>,
) -> Options {
    options.fetcher = fetch.map(|fetch| Arc::new(fetch) as _);
    options.config.keeps_schema_files = true;
    options
}
