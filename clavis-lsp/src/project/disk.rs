//! The files of a workspace, and whether they have changed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use ignore::{DirEntry, WalkBuilder};

use crate::project::rust_files::is_rust;
use crate::project::settings::GlobSettings;
use crate::project::template::has_template_name;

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

/// The files that scans have found.
pub type Snapshot = BTreeMap<PathBuf, Stamp>;

/// Files that are new or changed, with their stamps, and files that are gone, with `None`.
pub type Changes = Vec<(PathBuf, Option<Stamp>)>;

/// Decides which files a scan finds: Rust files, manifests and templates that git would not ignore.
#[derive(Clone, Default)]
pub struct ScanScope {
    /// The workspace folders.
    pub folders: Vec<PathBuf>,
    /// The packages of open files that are in no workspace folder.
    pub packages: BTreeSet<PathBuf>,
    pub settings: GlobSettings,
}

impl ScanScope {
    pub fn roots(&self) -> impl Iterator<Item = &PathBuf> {
        self.folders.iter().chain(&self.packages)
    }

    pub fn is_in_folder(&self, path: &Path) -> bool {
        self.folders.iter().any(|folder| path.starts_with(folder))
    }

    /// Compares the disk with `known`, but only at and under the `targets`. A file that is itself a
    /// target counts as changed, because a stamp can miss a quick second write.
    pub fn scan(self: Arc<Self>, targets: Arc<BTreeSet<PathBuf>>, known: &Snapshot) -> Changes {
        let walks = self.roots().flat_map(|root| self.walk(root, &targets));
        let found: HashMap<_, _> = walks.map(|path| (path.clone(), Stamp::of(&path))).collect();
        let known: HashMap<_, _> = targets
            .iter()
            .flat_map(|target| files_under(known, target))
            .collect();
        let gone = known
            .keys()
            .copied()
            .filter(|path| !found.contains_key(*path));
        let changed = found
            .iter()
            .filter(|(path, stamp)| known.get(path) != Some(stamp) || targets.contains(*path));
        gone.map(|path| (path.clone(), None))
            .chain(changed.map(|(path, stamp)| (path.clone(), Some(*stamp))))
            .collect()
    }

    /// The walk starts at `root` even for one target, so that the ignore files on the way apply.
    fn walk(
        self: &Arc<Self>,
        root: &Path,
        targets: &Arc<BTreeSet<PathBuf>>,
    ) -> impl Iterator<Item = PathBuf> {
        let (scope, targets) = (self.clone(), targets.clone());
        let is_whole = root.ancestors().any(|above| targets.contains(above));
        let admits = move |entry: &DirEntry| {
            (is_whole || leads_to_target(entry.path(), &targets)) && scope.admits(entry)
        };
        WalkBuilder::new(root)
            .hidden(false)
            .filter_entry(admits)
            .build()
            .take(MAX_ENTRIES)
            .flatten()
            .filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()))
            .filter(|entry| self.wants(entry))
            .map(DirEntry::into_path)
    }

    fn admits(&self, entry: &DirEntry) -> bool {
        let (name, path) = (entry.file_name(), entry.path());
        let is_generated = name == ".git"
            || name == "node_modules"
            || (name == "target" && path.with_file_name("Cargo.toml").exists());
        !is_generated && (!is_hidden(entry) || self.settings.may_reach(path, &self.folders))
    }

    fn wants(&self, file: &DirEntry) -> bool {
        let path = file.path();
        let is_source = is_rust(path) || is_manifest(path) || has_template_name(path);
        (is_source && !is_hidden(file)) || self.settings.config_for(path, &self.folders).is_some()
    }
}

/// Whether the name of `entry`, or of a folder between it and the root, starts with a dot.
fn is_hidden(entry: &DirEntry) -> bool {
    let mut names = entry.path().iter().rev().take(entry.depth());
    names.any(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether `path` is at, above or under one of the `targets`.
fn leads_to_target(path: &Path, targets: &BTreeSet<PathBuf>) -> bool {
    let mut later = targets.range::<Path, _>((Bound::Included(path), Bound::Unbounded));
    later.next().is_some_and(|target| target.starts_with(path))
        || path.ancestors().any(|above| targets.contains(above))
}

/// The `files` that are at or under `path`.
fn files_under<'f>(
    files: &'f Snapshot,
    path: &'f Path,
) -> impl Iterator<Item = (&'f PathBuf, &'f Stamp)> {
    files
        .range::<Path, _>((Bound::Included(path), Bound::Unbounded))
        .take_while(move |(file, _)| file.starts_with(path))
}

/// What must be scanned after a change to `path`. That is a whole folder for a file of ignore rules.
pub fn target_of(path: &Path) -> &Path {
    [".gitignore", ".ignore", ".git", ".git/info/exclude"]
        .iter()
        .map(Path::new)
        .find(|rules| path.ends_with(rules))
        .and_then(|rules| path.ancestors().nth(rules.iter().count()))
        .unwrap_or(path)
}

pub fn is_manifest(path: &Path) -> bool {
    path.ends_with("Cargo.toml")
}

/// The folders above `path` that have a `Cargo.toml`, nearest first.
pub fn packages_of(path: &Path) -> impl Iterator<Item = &Path> {
    path.ancestors()
        .filter(|folder| folder.join("Cargo.toml").is_file())
}
