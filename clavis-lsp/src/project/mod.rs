//! The open files, and the templates that they belong to.

mod calls;
mod disk;
mod reply;
pub mod sample;
mod schemas;
mod settings;
pub mod template;
pub mod tokens;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clavis_schema::uri::AbsoluteUri;
use clavis_syntax::config::Config;
use clavis_syntax::files::real_path;
use lsp_types::{
    DidChangeTextDocumentParams, TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri,
};
use serde_json::Value;

use crate::lines;
use crate::project::calls::MacroCalls;
use crate::project::disk::Snapshot;
use crate::project::schemas::SchemaCache;
use crate::project::settings::GlobSettings;
use crate::project::template::ProjectTemplate;

/// A file as the editor holds it.
pub struct OpenDocument {
    pub uri: Uri,
    pub version: i32,
    pub text: Arc<str>,
}

/// The server's view of the workspace. Files are keyed by their canonical paths.
#[derive(Default)]
pub struct Project {
    folders: Vec<PathBuf>,
    documents: BTreeMap<PathBuf, OpenDocument>,
    settings: GlobSettings,
    snapshot: Snapshot,
    scan_time: Duration,
    calls: MacroCalls,
    /// The templates of macro calls, followed by those found by file name or by a glob in the settings.
    templates: Vec<Rc<ProjectTemplate>>,
    schemas: SchemaCache,
    /// The files whose diagnostics may be out of date.
    affected: BTreeSet<PathBuf>,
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
                .is_some_and(|document| document.text.contains("schemas"))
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
        };
        self.documents.insert(path, document);
        self.scan();
        self.find_templates();
    }

    pub fn close(&mut self, uri: &Uri) {
        let Some(path) = path_of(uri) else { return };
        self.documents.remove(&path);
        self.affected.insert(path);
        self.find_templates();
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
        let mut templates_changed =
            calls::is_rust(&path) && self.calls.update(&path, &document.text);
        for template in self
            .templates
            .iter()
            .filter(|template| template.reads(&path))
        {
            let files = template.files();
            self.list_files(template);
            templates_changed |= files != template.files();
            self.affected.extend(files);
        }
        self.affected.insert(path);
        if templates_changed {
            self.find_templates();
        }
    }

    pub fn change_folders(&mut self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        self.folders.retain(|folder| !removed.contains(folder));
        for folder in added {
            if !self.folders.contains(&folder) {
                self.folders.push(folder);
            }
        }
        self.rescan();
    }

    /// Applies the client's settings, and returns a message for each mistake in them.
    pub fn configure(&mut self, settings: &Value) -> Vec<String> {
        let faults = self.settings.update(settings);
        self.find_templates();
        faults
    }

    /// Looks for changes on disk, and updates the list of templates if there are any.
    pub fn rescan(&mut self) {
        if !self.documents.is_empty() && self.scan() {
            self.find_templates();
        }
    }

    /// How long to wait between scans. It grows with the time of a scan, to keep large workspaces cheap.
    pub fn poll_interval(&self) -> Duration {
        (self.scan_time * 50).max(Duration::from_secs(1))
    }

    pub fn take_affected(&mut self) -> BTreeSet<PathBuf> {
        std::mem::take(&mut self.affected)
    }

    /// Takes a new snapshot, and returns whether it differs from the last one.
    fn scan(&mut self) -> bool {
        let start = Instant::now();
        let outside = self
            .documents
            .keys()
            .filter(|path| !self.folders.iter().any(|folder| path.starts_with(folder)));
        let packages = outside.filter_map(|path| disk::packages_of(path).last());
        let roots = self
            .folders
            .iter()
            .map(PathBuf::as_path)
            .chain(packages)
            .collect();
        let read = self
            .templates
            .iter()
            .flat_map(|template| template.files())
            .chain(self.schemas.files());
        let snapshot = Snapshot::take(&roots, read);
        self.scan_time = start.elapsed();
        std::mem::replace(&mut self.snapshot, snapshot) != self.snapshot
    }

    fn find_templates(&mut self) {
        self.calls.refresh(&self.snapshot, &self.documents);
        let paths: BTreeSet<_> = self.snapshot.paths().chain(self.documents.keys()).collect();
        let by_name = paths.into_iter().filter_map(|path| {
            let config = self
                .settings
                .config_for(path, &self.folders)
                .or_else(|| template::has_template_name(path).then(Config::default))?;
            (!sample::is_sample(path)).then(|| ProjectTemplate::of_file(path.clone(), config))
        });
        let called = self.calls.templates();
        let by_name: Vec<_> = by_name.collect();
        called
            .iter()
            .chain(&by_name)
            .for_each(|template| self.list_files(template));
        // An included file is checked through its includer, which decides the names in scope.
        let is_part = |own: &ProjectTemplate| {
            called.iter().any(|other| other.reads(own.path()))
                || by_name
                    .iter()
                    .any(|other| other.reads(own.path()) && !own.reads(other.path()))
        };
        let parts: Vec<_> = by_name.iter().map(is_part).collect();
        let wholes = by_name
            .into_iter()
            .zip(parts)
            .filter_map(|(template, is_part)| (!is_part).then_some(template));
        self.templates = called.into_iter().chain(wholes).map(Rc::new).collect();
        self.affected.extend(self.documents.keys().cloned());
    }
}
