//! The sample context beside a template: `ask.context.json` for `ask.json`.

use std::path::Path;

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_syntax::format::{Format, read_data};

use crate::project::Project;
use crate::project::template::ProjectTemplate;

pub struct Sample {
    /// The name of the sample's file.
    pub name: String,
    pub context: Result<Val<'static>>,
}

pub fn is_sample(path: &Path) -> bool {
    path.file_stem()
        .is_some_and(|stem| stem.to_string_lossy().ends_with(".context"))
}

impl Project {
    pub fn sample_of(&self, template: &ProjectTemplate) -> Option<Sample> {
        let own = template.path().file_name()?.to_str()?;
        let stems = own.rmatch_indices('.').map(|(dot, _)| &own[..dot]);
        let mut names = stems.flat_map(|stem| {
            ["json", "jsonc", "yaml", "yml"].map(|extension| format!("{stem}.context.{extension}"))
        });
        let path = |name: &str| template.path().with_file_name(name);
        let name =
            names.find(|name| path(name).is_file() || self.document(&path(name)).is_some())?;
        let config = self.config_of(template);
        let context = config.read(&path(&name), &name).and_then(|text| {
            let format = Format::of_path(&name).unwrap_or_default();
            Ok(read_data(
                text.trim_start_matches('\u{feff}'),
                &name,
                format,
                &config.limits(),
            )?
            .detached())
        });
        Some(Sample { name, context })
    }
}
