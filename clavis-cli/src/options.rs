//! The library's options, from the flags.

use clavis::__private::cli::with_fetcher;
use clavis::Options;

use crate::args::OptionArgs;
use crate::failure::Result;
use crate::input::context;

fn set_if_given<T>(options: Options, value: Option<T>, set: fn(Options, T) -> Options) -> Options {
    value.into_iter().fold(options, set)
}

/// The options for a command that reads an OpenAPI file, and no template.
pub fn for_api(offline: bool, max_source: Option<usize>) -> Options {
    let options = set_if_given(Options::new(), max_source, Options::max_source);
    with_fetcher(options, (!offline).then_some(crate::fetch::fetch))
}

impl OptionArgs {
    /// The options for reading contexts.
    pub fn for_data(&self) -> Options {
        let mut options = Options::new();
        options = set_if_given(options, self.max_depth, Options::max_depth);
        options = set_if_given(options, self.max_source, Options::max_source);
        set_if_given(options, self.max_output, Options::max_output)
    }

    /// The options for the template.
    pub fn for_template(&self) -> Result<Options> {
        let mut options = self
            .for_data()
            .allow_unknown_keys(self.allow_unknown_keys)
            .unchecked(&self.unchecked)
            .strict(self.strict)
            .check_formats(self.check_formats)
            .validate(self.validate);
        options = set_if_given(options, self.dialect, Options::dialect);
        options = set_if_given(options, self.format, Options::format);
        options = set_if_given(options, self.on_missing, Options::on_missing);
        options = set_if_given(options, self.recursive, Options::recursive);
        options = set_if_given(options, self.escape, Options::escape);
        options = set_if_given(options, self.focus.clone(), Options::focus);
        options = set_if_given(options, self.input_schema.clone(), Options::input_schema);
        options = set_if_given(options, self.output_schema.clone(), Options::output_schema);
        options = set_if_given(options, self.reply_schema.clone(), Options::reply_schema);
        options = set_if_given(options, self.include_root.clone(), Options::include_root);
        options = set_if_given(options, self.max_steps, Options::max_steps);
        if let [start, end] = &self.delimiters[..] {
            options = options.delimiters(start, end);
        }
        options = with_fetcher(options, (!self.offline).then_some(crate::fetch::fetch));
        for (name, file) in &self.lookup {
            options = options.function(name, context::lookup(file, &self.for_data())?);
        }
        Ok(options)
    }
}
