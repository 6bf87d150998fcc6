//! The Rust files of a workspace, with the macro calls and the types in each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clavis_core::limits::Limits;
use clavis_syntax::files;

use crate::project::Project;
use crate::project::calls::{MacroCall, calls_in};
use crate::project::template::ProjectTemplate;
use crate::rust::FileTypes;

pub fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rs")
}

#[derive(Default)]
pub struct RustFiles(BTreeMap<PathBuf, RustFile>);

#[derive(Default)]
struct RustFile {
    calls: Vec<MacroCall>,
    types: FileTypes,
}

impl RustFiles {
    /// Forgets a file, and returns whether it had any calls.
    pub fn remove(&mut self, path: &Path) -> bool {
        self.0
            .remove(path)
            .is_some_and(|file| !file.calls.is_empty())
    }

    /// Reads a file's `text`, and returns whether its calls have changed. If the text does not
    /// tokenize, as with unbalanced brackets, the previous calls are kept.
    pub fn update(&mut self, path: &Path, text: &str) -> bool {
        let file = self.0.entry(path.into()).or_default();
        file.types = FileTypes::new(text);
        let Some(calls) = calls_in(text) else {
            return false;
        };
        let differs = calls != file.calls;
        file.calls = calls;
        differs
    }

    pub fn types_of(&self, path: &Path) -> Option<&FileTypes> {
        Some(&self.0.get(path)?.types)
    }

    pub fn types(&self) -> impl Iterator<Item = (&PathBuf, &FileTypes)> {
        self.0.iter().map(|(path, file)| (path, &file.types))
    }

    /// The templates of the calls in one file.
    pub fn templates(&self, path: &Path) -> Vec<ProjectTemplate> {
        let calls = self.0.get(path).into_iter().flat_map(|file| &file.calls);
        calls.filter_map(|call| call.template(path)).collect()
    }
}

impl Project {
    /// The text of a Rust file: the editor's if the file is open, or else that on disk.
    pub fn rust_text(&self, path: &Path) -> Option<Arc<str>> {
        match self.document(path) {
            Some(document) => Some(document.text.clone()),
            None => Some(
                files::read(path, "", Limits::DEFAULT.max_source)
                    .ok()?
                    .into(),
            ),
        }
    }
}
