//! What the language server needs beyond the public API.

use clavis_core::error::Result;
use clavis_syntax::config::Config;
use clavis_syntax::parse::{Input, parse};
use serde_json::Value;

use crate::options::Options;
use crate::template::Template;

/// Loads a template for a preview. The editor cannot run the host's functions, so each is replaced
/// by one that returns the text of its call.
pub fn template(input: Input, mut config: Config) -> Result<Template> {
    let names = std::mem::take(&mut config.functions);
    let options = Options {
        config,
        ..Options::new()
    };
    let options = names.into_iter().fold(options, |options, name| {
        options.function(name.clone(), move |arguments| {
            let arguments: Vec<_> = arguments.iter().map(Value::to_string).collect();
            Ok(Value::from(format!("{name}({})", arguments.join(", "))))
        })
    });
    Template::load(parse(input, &options.config)?.finish()?, &options)
}
