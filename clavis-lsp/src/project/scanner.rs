//! Runs scans on another thread, one at a time, and keeps what they have found.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crate::project::disk::{Changes, ScanScope, Snapshot};

struct Scan {
    targets: Arc<BTreeSet<PathBuf>>,
    thread: JoinHandle<Changes>,
}

#[derive(Default)]
pub struct FolderScanner {
    snapshot: Arc<Snapshot>,
    /// The files and folders that the next scan looks at.
    targets: BTreeSet<PathBuf>,
    running: Option<Scan>,
}

impl FolderScanner {
    pub fn has_found(&self, path: &Path) -> bool {
        self.snapshot.contains_key(path)
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.snapshot.keys()
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some() || !self.targets.is_empty()
    }

    pub fn request<'p>(&mut self, targets: impl IntoIterator<Item = &'p PathBuf>) {
        self.targets.extend(targets.into_iter().cloned());
    }

    /// Forgets the files that are under no root of a changed `scope`, and returns them.
    pub fn restrict_to(&mut self, scope: &ScanScope) -> Vec<PathBuf> {
        // A running scan has the old scope, so its result is dropped and it is done again.
        if let Some(scan) = self.running.take() {
            self.request(&*scan.targets);
        }
        let is_outside = |path: &&PathBuf| !scope.roots().any(|root| path.starts_with(root));
        let outside: Vec<_> = self.paths().filter(is_outside).cloned().collect();
        for path in &outside {
            Arc::make_mut(&mut self.snapshot).remove(path);
        }
        outside
    }

    /// Starts a scan, if one is requested and none is running.
    pub fn start(&mut self, scope: &ScanScope) {
        if self.running.is_some() || self.targets.is_empty() {
            return;
        }
        let targets = Arc::new(std::mem::take(&mut self.targets));
        let (scope, known) = (Arc::new(scope.clone()), self.snapshot.clone());
        let own_targets = targets.clone();
        match thread::Builder::new().spawn(move || scope.scan(own_targets, &known)) {
            Ok(thread) => self.running = Some(Scan { targets, thread }),
            Err(cause) => eprintln!("clavis: cannot start a scan: {cause}"),
        }
    }

    pub fn has_result(&self) -> bool {
        self.running
            .as_ref()
            .is_some_and(|scan| scan.thread.is_finished())
    }

    /// Waits for the running scan, and returns the files that are new, changed or gone.
    pub fn finish(&mut self) -> Vec<PathBuf> {
        let changes = self.running.take().and_then(|scan| scan.thread.join().ok());
        let snapshot = Arc::make_mut(&mut self.snapshot);
        let record = |(path, stamp): (PathBuf, _)| {
            match stamp {
                Some(stamp) => snapshot.insert(path.clone(), stamp),
                None => snapshot.remove(&path),
            };
            path
        };
        changes.into_iter().flatten().map(record).collect()
    }
}
