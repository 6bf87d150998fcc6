//! The open files, and the templates that they belong to.

pub mod calls;
pub mod disk;
mod inputs;
mod reply;
mod rust_files;
pub mod sample;
mod scanner;
mod schemas;
mod settings;
pub mod template;
pub mod tokens;
mod watch;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use clavis_schema::uri::AbsoluteUri;
use clavis_syntax::config::Config;
use clavis_syntax::files::real_path;
use lsp_types::{
    DidChangeTextDocumentParams, TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri,
};
use serde_json::Value;

use crate::lines;
use crate::project::disk::ScanScope;
use crate::project::inputs::Inputs;
use crate::project::rust_files::{RustFiles, is_rust};
use crate::project::scanner::FolderScanner;
use crate::project::schemas::SchemaCache;
use crate::project::template::ProjectTemplate;

/// A file as the editor holds it.
pub struct OpenDocument {
    pub uri: Uri,
    pub version: i32,
    pub text: Arc<str>,
    /// Whether its folder has left the workspace since it was opened.
    is_orphan: bool,
}

/// The server's view of the workspace. Files are keyed by their canonical paths.
#[derive(Default)]
pub struct Project {
    scope: ScanScope,
    documents: BTreeMap<PathBuf, OpenDocument>,
    /// Whether the workspace has been read. That waits until the first file is opened.
    is_loaded: bool,
    /// Whether the client reports the changes in the workspace folders.
    has_events: bool,
    scanner: FolderScanner,
    inputs: Inputs,
    /// The files that have changed on disk and are yet to be read.
    unread: BTreeSet<PathBuf>,
    pub rust_files: RustFiles,
    /// The templates of the macro calls in each Rust file.
    called: BTreeMap<PathBuf, Vec<Rc<ProjectTemplate>>>,
    /// The templates found by file name or by a glob, even those that another template includes.
    named: BTreeMap<PathBuf, Rc<ProjectTemplate>>,
    /// Whether `templates`, or the diagnostics of any open file, may be out of date.
    is_unsettled: bool,
    /// The templates of macro calls, followed by those found by file name or by a glob in the settings.
    templates: Vec<Rc<ProjectTemplate>>,
    schemas: SchemaCache,
    /// The files that a change touches directly. They are checked first.
    affected: BTreeSet<PathBuf>,
    /// The other files whose diagnostics may be out of date.
    maybe_affected: BTreeSet<PathBuf>,
}

pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    let path = AbsoluteUri::parse(uri.as_ref())?.to_file_path()?;
    Some(real_path(&path))
}

impl Project {
    pub fn document(&self, path: &Path) -> Option<&OpenDocument> {
        self.documents.get(path)
    }

    /// The URI under which the client knows a file.
    pub fn uri_of(&self, path: &Path) -> Option<Uri> {
        let path = real_path(path);
        self.document(&path)
            .map(|document| document.uri.clone())
            .or_else(|| Some(AbsoluteUri::from_file_path(&path)?.as_str().into()))
    }

    /// The templates that have `path` as their own file or as an include.
    pub fn templates_of(&self, path: &Path) -> Vec<Rc<ProjectTemplate>> {
        let known: Vec<_> = self
            .templates
            .iter()
            .filter(|template| template.reads(path))
            .cloned()
            .collect();
        // Any edit can add or remove a `schemas` block, so this check is not cached.
        if known.is_empty()
            && self
                .document(path)
                .is_some_and(|document| !document.is_orphan && document.text.contains("schemas"))
        {
            let template = ProjectTemplate::of_file(path.into(), Config::default());
            if self
                .parse(&template, None)
                .is_ok_and(|partial| partial.tree.schemas.is_some())
            {
                return vec![Rc::new(template)];
            }
        }
        known
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        let Some(path) = path_of(&item.uri) else {
            return;
        };
        let document = OpenDocument {
            uri: item.uri,
            version: item.version,
            text: item.text.into(),
            is_orphan: false,
        };
        self.documents.insert(path.clone(), document);
        self.find_packages();
        self.refresh(&path);
        // The file may be an include that was missing.
        self.retry_incomplete();
        if !std::mem::replace(&mut self.is_loaded, true) {
            self.catch_up();
        }
        self.settle();
    }

    pub fn close(&mut self, path: &Path) {
        self.documents.remove(path);
        // The client may have saved the file, and no scan may have found it yet.
        self.scanner.request([&path.to_owned()]);
        self.refresh(path);
        self.settle();
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(path) = path_of(&params.text_document.text_document_identifier.uri) else {
            return;
        };
        let Some(document) = self.documents.get_mut(&path) else {
            return;
        };
        document.version = params.text_document.version;
        for change in params.content_changes {
            document.text = match change {
                Change::TextDocumentContentChangePartial(part) => {
                    lines::edited(&document.text, part.range, &part.text).into()
                }
                Change::TextDocumentContentChangeWholeDocument(whole) => whole.text.into(),
            };
        }
        self.refresh(&path);
        self.settle();
    }

    pub fn change_folders(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        self.scope
            .folders
            .retain(|folder| !removed.contains(folder));
        self.scanner.request(&added);
        for folder in added {
            if !self.scope.folders.contains(&folder) {
                self.scope.folders.push(folder);
            }
        }
        for (path, document) in &mut self.documents {
            let has_left = removed.iter().any(|folder| path.starts_with(folder));
            document.is_orphan = (document.is_orphan || has_left) && !self.scope.is_in_folder(path);
        }
        // A removed folder may lie in another, under a name that scans of that one skip.
        self.scanner.request(removed);
        self.find_packages();
        self.apply_scope();
    }

    /// Applies the client's settings, and returns a message for each mistake in them.
    pub fn configure(&mut self, settings: &Value) -> Vec<String> {
        let faults = self.scope.settings.update(settings);
        self.scanner.request(&self.scope.folders);
        self.apply_scope();
        faults
    }

    /// Takes the file that should be checked next.
    pub fn next_affected(&mut self) -> Option<PathBuf> {
        let path = self
            .affected
            .pop_first()
            .or_else(|| self.maybe_affected.pop_first())?;
        self.maybe_affected.remove(&path);
        Some(path)
    }

    /// Requests a scan of the package of each open file outside the workspace folders. Closing a file
    /// does not call this, because the next file is often in the same package.
    fn find_packages(&mut self) {
        let outside = self
            .documents
            .iter()
            .filter(|(path, document)| !document.is_orphan && !self.scope.is_in_folder(path));
        let packages: BTreeSet<_> = outside
            .filter_map(|(path, _)| disk::packages_of(path).last().map(Path::to_owned))
            .collect();
        if packages != self.scope.packages {
            self.scanner
                .request(packages.difference(&self.scope.packages));
            self.scope.packages = packages;
            self.forget_outside();
        }
    }

    fn forget_outside(&mut self) {
        for path in self.scanner.restrict_to(&self.scope) {
            self.refresh(&path);
        }
    }

    /// Finds the templates anew after a change to the folders or the settings.
    fn apply_scope(&mut self) {
        self.forget_outside();
        self.named.clear();
        let found = self.scanner.paths().filter(|path| !is_rust(path));
        let paths: Vec<_> = found.chain(self.documents.keys()).cloned().collect();
        paths.iter().for_each(|path| self.refresh(path));
        self.is_unsettled = true;
        self.settle();
    }

    /// Updates what depends on one file, which may be new, changed or gone.
    fn refresh(&mut self, path: &Path) {
        let is_open = self
            .document(path)
            .is_some_and(|document| !document.is_orphan);
        let exists = is_open || self.scanner.has_found(path);
        if is_rust(path) {
            let differs = if exists {
                let text = self.rust_text(path).unwrap_or_default();
                self.rust_files.update(path, &text)
            } else {
                self.rust_files.remove(path)
            };
            if differs {
                self.find_called(path);
            }
            // Any Rust file may declare a type that a derive's template reads.
            self.is_unsettled = true;
        }
        if self.inputs.contains(path) {
            self.list_files_again(|template| template.reads(path));
            // A file that counts as a template only for its `schemas` block has no list of includes.
            let unlisted = self
                .documents
                .keys()
                .filter(|file| !self.templates.iter().any(|template| template.reads(file)));
            self.maybe_affected.extend(unlisted.cloned());
        }
        if !exists {
            self.is_unsettled |= self.named.remove(path).is_some();
        } else if !self.named.contains_key(path) {
            self.find_named(path);
        }
        if self.documents.contains_key(path) {
            self.affected.insert(path.into());
        }
        self.is_unsettled |= sample::is_sample(path);
    }

    fn find_called(&mut self, rust_file: &Path) {
        let templates = Vec::from_iter(
            self.rust_files
                .templates(rust_file)
                .into_iter()
                .map(Rc::new),
        );
        for template in &templates {
            self.list_files(template);
            self.affected.extend(template.files());
            template
                .argument_files
                .iter()
                .for_each(|file| self.inputs.add(file));
        }
        if templates.is_empty() {
            self.called.remove(rust_file);
        } else {
            self.called.insert(rust_file.into(), templates);
        }
        self.is_unsettled = true;
    }

    fn find_named(&mut self, path: &Path) {
        let config = self.scope.settings.config_for(path, &self.scope.folders);
        let config = config.or_else(|| template::has_template_name(path).then(Config::default));
        if let Some(config) = config.filter(|_| !sample::is_sample(path)) {
            let template = ProjectTemplate::of_file(path.into(), config);
            self.list_files(&template);
            self.named.insert(path.into(), Rc::new(template));
            self.is_unsettled = true;
        }
    }

    /// Updates the files of the templates that `is_outdated` selects, and has them checked again.
    fn list_files_again(&mut self, is_outdated: impl Fn(&ProjectTemplate) -> bool) {
        let all = self.called.values().flatten().chain(self.named.values());
        for template in all.filter(|template| is_outdated(template)) {
            let files = template.files();
            self.list_files(template);
            self.is_unsettled |= files != template.files();
            self.affected.extend(files);
        }
    }

    /// Rebuilds `templates` if need be, and has every open file checked again. It parses nothing.
    fn settle(&mut self) {
        if !std::mem::take(&mut self.is_unsettled) {
            return;
        }
        // An included file is checked through its includer, which decides the names in scope.
        let called = self.called.values().flatten();
        let mut parts: BTreeSet<_> = called
            .clone()
            .flat_map(|template| template.files())
            .collect();
        for (path, includer) in &self.named {
            let is_part = |file: &PathBuf| self.named.get(file).is_some_and(|own| !own.reads(path));
            parts.extend(includer.files().into_iter().filter(is_part));
        }
        let wholes = self
            .named
            .values()
            .filter(|own| !parts.contains(own.path()));
        self.templates = called.chain(wholes).cloned().collect();
        self.maybe_affected.extend(self.documents.keys().cloned());
    }
}
