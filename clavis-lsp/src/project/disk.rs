//! The files of a workspace, and whether they have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use ignore::{DirEntry, WalkBuilder};

/// The most entries that are visited under one folder, which might be a whole disk.
const MAX_ENTRIES: usize = 100_000;

/// A file's modification time and size, or `None` if it does not exist.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp(Option<(SystemTime, u64)>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        Self(
            path.metadata()
                .and_then(|file| Ok((file.modified()?, file.len())))
                .ok(),
        )
    }
}

#[derive(Default, PartialEq)]
pub struct Snapshot(BTreeMap<PathBuf, Stamp>);

impl Snapshot {
    /// The files under `roots` that git would not ignore, and the `others`.
    pub fn take(roots: &BTreeSet<&Path>, others: impl Iterator<Item = PathBuf>) -> Self {
        let is_generated = |entry: &DirEntry| {
            let name = entry.file_name();
            name == "node_modules"
                || (name == "target" && entry.path().with_file_name("Cargo.toml").exists())
        };
        let walk = |root| {
            WalkBuilder::new(root)
                .filter_entry(move |entry| !is_generated(entry))
                .build()
                .take(MAX_ENTRIES)
        };
        let files = roots
            .iter()
            .flat_map(walk)
            .flatten()
            .filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()));
        let paths = files.map(DirEntry::into_path).chain(others);
        Self(paths.map(|path| (path.clone(), Stamp::of(&path))).collect())
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.keys()
    }

    pub fn stamp(&self, path: &Path) -> Option<Stamp> {
        self.0.get(path).copied()
    }
}

/// The folders above `path` that have a `Cargo.toml`, nearest first.
pub fn packages_of(path: &Path) -> impl Iterator<Item = &Path> {
    path.ancestors()
        .filter(|folder| folder.join("Cargo.toml").is_file())
}
