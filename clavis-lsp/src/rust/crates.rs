//! Which file holds a module or a crate, by the conventions of rustc and Cargo.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use clavis_core::limits::Limits;
use clavis_syntax::files::{self, real_path};
use toml::Table;

use crate::project::Project;
use crate::project::disk::packages_of;
use crate::rust::file::parsed;
use crate::rust::scopes::{FileScopes, NameBinding};

/// A module or a block, with the way to it from the root of its crate.
pub struct Namespace {
    pub file: PathBuf,
    /// Its number among the scopes of `file`.
    pub scope: usize,
    pub parent: Option<Rc<Namespace>>,
    /// The folder of its modules' files. A block has none.
    pub folder: Option<PathBuf>,
    /// Whether it is known to be the root of a crate.
    pub is_root: bool,
}

fn is_named(path: &Path, names: &[&str]) -> bool {
    (path.file_name()).is_some_and(|own| names.iter().any(|name| own == *name))
}

impl Namespace {
    fn of_module_file(file: PathBuf, parent: Option<Rc<Self>>, is_root: bool) -> Rc<Self> {
        let folder = match is_root || is_named(&file, &["mod.rs"]) {
            true => file.parent().map(Path::to_owned),
            false => Some(file.with_extension("")),
        };
        Rc::new(Self {
            file,
            scope: 0,
            parent,
            folder,
            is_root,
        })
    }

    /// The module that `file` holds. It has a parent if exactly one file declares it.
    pub fn of_file(project: &Project, file: &Path) -> Rc<Self> {
        let own = match is_named(file, &["mod.rs"]) {
            true => file.parent().unwrap_or(file).to_owned(),
            false => file.with_extension(""),
        };
        let folder = own.parent().unwrap_or(&own);
        let name = own.file_name().unwrap_or_default().to_string_lossy();
        let declares_it = |parent: &PathBuf| {
            let binds = |file: Rc<FileScopes>| {
                matches!(
                    file.scopes[0].names.get(&*name),
                    Some((NameBinding::FileModule, _))
                )
            };
            parsed(project, parent).is_some_and(binds)
        };
        if is_named(file, &["lib.rs", "main.rs"]) {
            return Self::of_module_file(file.into(), None, true);
        }
        let beside = ["lib.rs", "main.rs", "mod.rs"].map(|name| folder.join(name));
        let parents = beside.into_iter().chain([folder.with_extension("rs")]);
        match &Vec::from_iter(parents.filter(declares_it))[..] {
            [parent] => {
                Self::of_module_file(file.into(), Some(Self::of_file(project, parent)), false)
            }
            parents => {
                let is_target = is_named(folder, &["benches", "bin", "examples", "tests"])
                    && !is_named(file, &["mod.rs"]);
                Self::of_module_file(file.into(), None, parents.is_empty() && is_target)
            }
        }
    }

    /// The scope of this number in the same file, directly inside this one. A module has a `name`.
    pub fn inner(self: &Rc<Self>, scope: usize, name: Option<&str>) -> Rc<Self> {
        Rc::new(Self {
            file: self.file.clone(),
            scope,
            parent: Some(self.clone()),
            folder: name
                .map(|name| (self.folder.as_ref()).map_or_else(PathBuf::new, |own| own.join(name))),
            is_root: false,
        })
    }

    /// The module that `mod name;` declares here.
    pub fn file_module(self: &Rc<Self>, project: &Project, name: &str) -> Option<Rc<Self>> {
        let own = self.folder.as_ref()?.join(name);
        let files = [own.with_extension("rs"), own.join("mod.rs")];
        let file = files
            .into_iter()
            .find(|file| project.rust_files.types_of(file).is_some())?;
        Some(Self::of_module_file(file, Some(self.clone()), false))
    }

    /// This namespace, and then those around it.
    pub fn ancestors(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(Some(self), |own| own.parent.as_ref())
    }

    /// This namespace and those around it, without the blocks.
    pub fn modules(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Self>> {
        self.ancestors().filter(|own| own.folder.is_some())
    }

    pub fn root(self: &Rc<Self>) -> Option<&Rc<Self>> {
        self.ancestors().find(|own| own.is_root)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.scope == other.scope && self.file == other.file
    }
}

fn manifest(package: &Path) -> Option<Table> {
    let text = files::read(&package.join("Cargo.toml"), "", Limits::DEFAULT.max_source);
    text.ok()?.parse().ok()
}

fn text_at<'m>(manifest: &'m Table, table: &str, key: &str) -> Option<&'m str> {
    manifest.get(table)?.get(key)?.as_str()
}

/// The root of the library that `file` knows as `name`: that of its own package, or of a dependency
/// with a `path`.
pub fn library(file: &Path, name: &str) -> Option<Rc<Namespace>> {
    let is_it = |own: &str| own.replace('-', "_") == name;
    let package = packages_of(file).next()?;
    let own = manifest(package)?;
    let tables = ["dependencies", "dev-dependencies"].into_iter();
    let mut dependencies = tables
        .filter_map(|table| own.get(table)?.as_table())
        .flatten();
    let folder = match dependencies.find(|(key, _)| is_it(key)) {
        Some((key, entry)) if entry.get("workspace").is_some() => {
            let (root, workspace) = packages_of(file)
                .find_map(|root| Some((root, manifest(root)?.remove("workspace")?)))?;
            root.join(
                workspace
                    .get("dependencies")?
                    .get(key)?
                    .get("path")?
                    .as_str()?,
            )
        }
        Some((_, entry)) => package.join(entry.get("path")?.as_str()?),
        None => {
            let library = text_at(&own, "lib", "name").or(text_at(&own, "package", "name"))?;
            is_it(library).then(|| package.to_owned())?
        }
    };
    let root = folder.join(text_at(&manifest(&folder)?, "lib", "path").unwrap_or("src/lib.rs"));
    Some(Namespace::of_module_file(real_path(&root), None, true))
}
