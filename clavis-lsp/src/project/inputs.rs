//! The files that checks have read: templates, includes, schemas and samples.
//!
//! They are polled one by one, because they may be where no scan or watcher looks.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_syntax::files::real_path;
use clavis_syntax::parse::Partial;

use crate::project::disk::{Snapshot, Stamp};

#[derive(Default)]
pub struct Inputs {
    stamps: RefCell<Snapshot>,
    /// The templates with a file that could not be loaded. An error does not give that file's path.
    incomplete: RefCell<BTreeSet<PathBuf>>,
}

impl Inputs {
    /// Starts to follow a file, which need not exist.
    pub fn add(&self, path: &Path) {
        let mut stamps = self.stamps.borrow_mut();
        stamps
            .entry(real_path(path))
            .or_insert_with_key(|path| Stamp::of(path));
    }

    /// Follows the files that a parse of `template` has read.
    pub fn add_parsed(&self, template: &Path, parsed: &Result<Partial>) {
        self.add(template);
        let Ok(Partial { tree, faults }) = parsed else {
            return;
        };
        let includes = tree.sources.0.iter().skip(1);
        includes
            .filter_map(|source| source.path.as_deref())
            .for_each(|path| self.add(path));
        let is_unreadable = |error: &Error| error.kind() == ErrorKind::Io;
        if faults
            .errors()
            .iter()
            .any(|fault| is_unreadable(&fault.error))
        {
            self.add_incomplete(template);
        }
    }

    pub fn add_incomplete(&self, template: &Path) {
        self.incomplete.borrow_mut().insert(template.into());
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.stamps.borrow().contains_key(path)
    }

    /// The files that have changed since the last call.
    pub fn take_changed(&mut self) -> Vec<PathBuf> {
        let stamps = self.stamps.get_mut().iter_mut();
        stamps
            .filter_map(|(path, stamp)| {
                (std::mem::replace(stamp, Stamp::of(path)) != *stamp).then(|| path.clone())
            })
            .collect()
    }

    pub fn take_incomplete(&mut self) -> BTreeSet<PathBuf> {
        self.incomplete.take()
    }
}
