//! Follows changes on disk, from the client's events or by polling.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clavis_schema::uri::AbsoluteUri;
use clavis_syntax::files::normalize;
use lsp_types::{FileChangeType, FileEvent, Uri};

use crate::project::{Project, disk};

/// How long changed files are read before the server looks for a message again.
const TIME_SLICE: Duration = Duration::from_millis(5);

/// The path under which a scan finds the file at `uri`, even if its folder is gone or it is a link.
fn scanned_path(uri: &Uri) -> Option<PathBuf> {
    let path = normalize(&AbsoluteUri::parse(uri.as_ref())?.to_file_path()?);
    let in_real = |above: &Path| {
        Some(
            above
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(above).ok()?),
        )
    };
    path.ancestors().skip(1).find_map(in_real)
}

impl Project {
    /// Notes that the client reports the changes in the workspace folders from now on.
    pub fn rely_on_events(&mut self) {
        self.has_events = true;
        // A file may have changed between the last scan and the start of the client's watcher.
        self.scanner.request(&self.scope.folders);
    }

    pub fn apply_events(&mut self, events: &[FileEvent]) {
        for event in events {
            let Some(path) = scanned_path(&event.uri) else {
                continue;
            };
            // A folder changes with its entries, which have events of their own.
            if event.kind == FileChangeType::Changed && path.is_dir() {
                continue;
            }
            self.scanner.request([&disk::target_of(&path).to_owned()]);
            if self.inputs.contains(&path) {
                self.unread.insert(path);
            }
        }
        self.unread.extend(self.inputs.take_changed());
        self.work();
    }

    /// Looks for changes to the files that checks have read, or have failed to read.
    pub fn poll_inputs(&mut self) {
        if !self.documents.is_empty() {
            self.unread.extend(self.inputs.take_changed());
            self.retry_incomplete();
        }
    }

    /// Requests a scan of the roots for which the client sends no events.
    pub fn poll_roots(&mut self) {
        if self.documents.is_empty() {
            return;
        }
        self.scanner.request(&self.scope.packages);
        if !self.has_events {
            self.scanner.request(&self.scope.folders);
        }
    }

    /// Whether [`Self::work`] has anything left to do.
    pub fn is_busy(&self) -> bool {
        self.is_loaded && (self.scanner.is_busy() || self.has_unread_files())
    }

    pub fn has_unread_files(&self) -> bool {
        !self.unread.is_empty()
    }

    /// Takes in changes on disk for a short time. It never waits for a scan.
    pub fn work(&mut self) {
        if !self.is_loaded {
            return;
        }
        let start = Instant::now();
        if self.scanner.has_result() {
            self.unread.extend(self.scanner.finish());
        }
        self.scanner.start(&self.scope);
        while let Some(path) = self.unread.pop_first() {
            self.read_changed(&path);
            if start.elapsed() > TIME_SLICE {
                break;
            }
        }
        if self.unread.is_empty() {
            self.settle();
        }
    }

    /// Waits for the requested scans, and takes in all that they find.
    pub fn catch_up(&mut self) {
        while self.is_busy() {
            self.unread.extend(self.scanner.finish());
            self.work();
        }
        self.settle();
    }

    fn read_changed(&mut self, path: &Path) {
        self.refresh(path);
        if !self.inputs.contains(path) && !disk::is_manifest(path) {
            return;
        }
        self.is_unsettled = true;
        // A manifest decides `CARGO_MANIFEST_DIR` for the calls under it.
        let package = path.parent().filter(|_| disk::is_manifest(path));
        let callers = self.called.iter().filter(|(file, templates)| {
            let mut read = templates
                .iter()
                .flat_map(|template| &template.argument_files);
            read.any(|read| read == path)
                || package.is_some_and(|package| file.starts_with(package))
        });
        let callers: Vec<_> = callers.map(|(file, _)| file.clone()).collect();
        callers.iter().for_each(|file| self.find_called(file));
    }

    /// Checks again the templates with a file that could not be loaded, as it may be there now.
    pub(super) fn retry_incomplete(&mut self) {
        let incomplete = self.inputs.take_incomplete();
        self.list_files_again(|template| incomplete.contains(template.path()));
        self.affected.extend(incomplete);
    }
}
