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
    /// The name of the file beside `template` that is its sample.
    fn sample_name(&self, template: &ProjectTemplate) -> Option<String> {
        let own = template.path().file_name()?.to_str()?;
        let stems = own.rmatch_indices('.').map(|(dot, _)| &own[..dot]);
        let mut names = stems.flat_map(|stem| {
            ["json", "jsonc", "yaml", "yml"].map(|extension| format!("{stem}.context.{extension}"))
        });
        names.find(|name| {
            let path = template.path().with_file_name(name);
            self.inputs.add(&path);
            path.is_file() || self.document(&path).is_some()
        })
    }

    /// The sample in the file at `path`, if it is that of a template.
    pub fn sample_at(&self, path: &Path) -> Option<Sample> {
        if !is_sample(path) {
            return None;
        }
        // `self.templates` lacks the files that count as templates only for their `schemas` block.
        let files = self.templates.iter().map(|template| template.path());
        let files = files.chain(self.documents.keys().map(|file| &**file));
        let owner = files
            .filter(|file| file.parent() == path.parent())
            .flat_map(|file| self.templates_of(file))
            .find(|template| {
                self.sample_name(template)
                    .is_some_and(|name| template.path().with_file_name(name) == path)
            })?;
        self.sample_of(&owner)
    }

    pub fn sample_of(&self, template: &ProjectTemplate) -> Option<Sample> {
        let name = self.sample_name(template)?;
        let path = template.path().with_file_name(&name);
        let config = self.config_of(template);
        let context = config.read(&path, &name).and_then(|text| {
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
