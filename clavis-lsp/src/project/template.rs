//! One template with its options, read from the editor's text.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use clavis_core::error::Result;
use clavis_schema::Schemas;
use clavis_syntax::config::Config;
use clavis_syntax::files::real_path;
use clavis_syntax::parse::{Input, Partial, parse};
use clavis_syntax::source::Source;
use clavis_syntax::tree::Tree;

use crate::project::Project;

pub struct ProjectTemplate {
    /// The template's file, or the Rust file that holds it inline.
    path: PathBuf,
    /// The text of an inline template. The server then checks only the files that it includes.
    inline: Option<String>,
    pub config: Config,
    /// The macro call that names it.
    pub call: Option<CallText>,
    /// A message for each mistake in the options.
    pub faults: Vec<String>,
    /// The template's file and its includes, as of the last parse.
    files: RefCell<Vec<PathBuf>>,
    /// The other files that the arguments of its macro call read with `include_str!`.
    pub(super) argument_files: Vec<PathBuf>,
}

/// A macro call, as it is written.
pub struct CallText {
    /// The Rust file.
    pub file: PathBuf,
    /// The source between the call's brackets.
    pub arguments: String,
    /// Whether it is the `#[clavis]` attribute of a derive.
    pub is_attribute: bool,
}

impl CallText {
    /// The message for a mistake in this call, to be shown in its template.
    pub fn mistake(&self, cause: impl Display) -> String {
        let name = self.file.file_name().unwrap_or_default().display();
        format!("in the call in `{name}`: {cause}")
    }
}

/// Whether a file's name says that it is a template.
pub fn has_template_name(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.to_string_lossy().contains(".clavis."))
}

/// The number of the file at `path` among those of `tree`.
pub fn file_number(tree: &Tree, path: &Path) -> Option<u32> {
    let is_it = |source: &Source| {
        source
            .path
            .as_deref()
            .is_some_and(|own| real_path(own) == path)
    };
    tree.sources
        .0
        .iter()
        .position(is_it)
        .map(|number| number as u32)
}

impl ProjectTemplate {
    pub fn of_file(path: PathBuf, config: Config) -> Self {
        Self {
            files: RefCell::new(vec![path.clone()]),
            argument_files: Vec::new(),
            path,
            inline: None,
            call: None,
            config: Config {
                keeps_schema_files: true,
                ..config
            },
            faults: Vec::new(),
        }
    }

    pub fn of_text(rust_file: PathBuf, text: String, config: Config) -> Self {
        Self {
            inline: Some(text),
            files: RefCell::default(),
            ..Self::of_file(rust_file, config)
        }
    }

    pub fn with_faults(self, faults: Vec<String>) -> Self {
        Self { faults, ..self }
    }

    pub fn with_call(self, call: CallText) -> Self {
        Self {
            call: Some(call),
            ..self
        }
    }

    pub fn with_argument_files(mut self, paths: &[PathBuf]) -> Self {
        let paths = paths.iter().map(|path| real_path(path));
        self.argument_files = paths.filter(|path| *path != self.path).collect();
        self
    }

    /// The `#[clavis]` attribute that it comes from, if any.
    pub fn derive(&self) -> Option<&CallText> {
        self.call.as_ref().filter(|call| call.is_attribute)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.files.borrow().clone()
    }

    pub fn reads(&self, path: &Path) -> bool {
        self.files.borrow().iter().any(|file| file == path)
    }

    pub fn input(&self) -> Input {
        let name = self
            .path
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string();
        match &self.inline {
            Some(text) => Input::Text(Source::new(name, Some(self.path.clone()), text.clone())),
            None => Input::File(self.path.clone(), name),
        }
    }
}

impl Project {
    /// The options of `template`, set up to read open files from the editor instead of the disk.
    pub fn config_of(&self, template: &ProjectTemplate) -> Config {
        let open_files = self
            .documents
            .iter()
            .map(|(path, document)| (path.clone(), document.text.clone()))
            .collect();
        Config {
            open_files,
            ..template.config.clone()
        }
    }

    /// Parses `template`, with `substitute` as the text of one of its files if that is given.
    pub fn parse(
        &self,
        template: &ProjectTemplate,
        substitute: Option<(&Path, &str)>,
    ) -> Result<Partial> {
        let mut config = self.config_of(template);
        config.open_files.splice(
            ..0,
            substitute.map(|(path, text)| (path.into(), text.into())),
        );
        let parsed = parse(template.input(), &config);
        self.inputs.add_parsed(template.path(), &parsed);
        parsed
    }

    pub fn schemas_of(&self, template: &ProjectTemplate, tree: &Tree) -> Result<Rc<Schemas>> {
        let loaded = self.schemas.load(tree, &template.config);
        match &loaded {
            Ok(schemas) => schemas.files.iter().for_each(|file| self.inputs.add(file)),
            Err(_) => self.inputs.add_incomplete(template.path()),
        }
        loaded
    }

    /// Parses `template` to update its list of files.
    pub(super) fn list_files(&self, template: &ProjectTemplate) {
        let Ok(Partial { tree, faults }) = self.parse(template, None) else {
            return;
        };
        let sources = tree
            .sources
            .0
            .iter()
            .skip(usize::from(template.inline.is_some()));
        let mut files: Vec<_> = sources
            .filter_map(|source| source.path.as_deref().map(real_path))
            .collect();
        // A half-typed template may not show all its includes.
        if !faults.errors().is_empty() {
            files.extend(template.files());
        }
        files.sort();
        files.dedup();
        template.files.replace(files);
    }
}
