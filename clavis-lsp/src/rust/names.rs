//! Finds what a path of Rust names, through modules, imports and globs.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::project::Project;
use crate::project::disk::packages_of;
use crate::rust::crates::{self, Namespace};
use crate::rust::declaration::RustDeclaration;
use crate::rust::file::parsed;
use crate::rust::scopes::{NameBinding, Visibility};
use crate::rust::types::StandardType;

/// The most scopes that are searched for one path, and the longest chain of imports that is followed.
const MAX_SEARCHES: usize = 2000;
const MAX_IMPORTS: usize = 32;

/// What a name stands for.
#[derive(Clone)]
pub enum Meaning {
    /// A type, and the namespace that declares it.
    Type(Rc<RustDeclaration>, Rc<Namespace>),
    Module(Rc<Namespace>),
    /// An item of the standard library, by the last segment of its path.
    Standard(String),
    /// Something that cannot be read.
    Opaque,
    /// Nothing that can be seen, but a macro or a glob of another crate may bind the name.
    Doubtful,
    Absent,
}

/// A name in the scope of a file.
type Search = (PathBuf, usize, String);

/// Answers the questions of one request. It keeps its answers, so it must not outlive an edit.
pub struct Resolver<'p> {
    pub(super) project: &'p Project,
    meanings: RefCell<HashMap<Search, Meaning>>,
    libraries: RefCell<HashMap<(PathBuf, String), Meaning>>,
    /// The files that may give a type keys other than its fields, by the type's name.
    extensions: OnceCell<HashMap<&'p str, Vec<&'p Path>>>,
    /// The searches under way. Globs can form cycles.
    open: RefCell<Vec<Search>>,
    searches: Cell<usize>,
}

impl<'p> Resolver<'p> {
    pub fn new(project: &'p Project) -> Self {
        Self {
            project,
            meanings: RefCell::default(),
            libraries: RefCell::default(),
            extensions: OnceCell::new(),
            open: RefCell::default(),
            searches: Cell::new(0),
        }
    }

    /// What `path` means where it is written in `from`.
    pub(super) fn meaning(&self, from: &Rc<Namespace>, path: &[String]) -> Meaning {
        let search = (from.file.clone(), from.scope, path.join("::"));
        let mut meanings = self.meanings.borrow_mut();
        let find = || {
            self.searches.set(0);
            self.path(from, path, true)
        };
        meanings.entry(search).or_insert_with(find).clone()
    }

    /// Whether the package of `file` may implement `Deref` or `IntoIterator` for its type `name`.
    pub(super) fn is_extended(&self, name: &str, file: &Path) -> bool {
        let extensions = self.extensions.get_or_init(|| {
            let mut files = HashMap::<_, Vec<_>>::new();
            for (path, types) in self.project.rust_files.types() {
                for name in &types.extended {
                    files.entry(&**name).or_default().push(path.as_path());
                }
            }
            files
        });
        let files = [name, "$"]
            .into_iter()
            .filter_map(|name| extensions.get(name));
        let package = OnceCell::new();
        files.flatten().any(|other| {
            let package = package.get_or_init(|| packages_of(file).next());
            package.is_none_or(|package| other.starts_with(package))
        })
    }

    /// Follows `path` segment by segment. `through_globs` is false for the path of a glob, because
    /// seeking that through every other glob would take exponential time.
    fn path(&self, from: &Rc<Namespace>, path: &[String], through_globs: bool) -> Meaning {
        let module =
            |own: Option<&Rc<Namespace>>| own.cloned().map_or(Meaning::Opaque, Meaning::Module);
        let (start, rest) = match path {
            [] => return Meaning::Opaque,
            [first, name, rest @ ..] if first.is_empty() => (self.library(from, name), rest),
            [first, rest @ ..] if first == "crate" => (module(from.root()), rest),
            [first, rest @ ..] if first == "self" => (module(from.modules().next()), rest),
            [first, rest @ ..] if first == "super" => (module(from.modules().nth(1)), rest),
            [first, rest @ ..] => (self.in_scope(from, first, through_globs), rest),
        };
        rest.iter().fold(start, |owner, name| match owner {
            Meaning::Module(own) if name == "super" => module(own.modules().nth(1)),
            Meaning::Module(own) => match self.member(&own, name, None, true) {
                Meaning::Absent | Meaning::Doubtful => Meaning::Opaque,
                meaning => meaning,
            },
            Meaning::Standard(_) => Meaning::Standard(name.clone()),
            _ => Meaning::Opaque,
        })
    }

    /// What a bare `name` means: an item of the enclosing blocks or module, the prelude's, or a crate.
    fn in_scope(&self, from: &Rc<Namespace>, name: &str, through_globs: bool) -> Meaning {
        let mut may_be_hidden = false;
        for scope in from.ancestors() {
            match self.member(scope, name, None, through_globs) {
                Meaning::Absent => {}
                Meaning::Doubtful => may_be_hidden = true,
                _ if may_be_hidden => return Meaning::Opaque,
                meaning => return meaning,
            }
            if scope.folder.is_some() {
                break;
            }
        }
        match name {
            "Box" | "Option" | "String" | "Vec" | "str" => Meaning::Standard(name.to_owned()),
            _ => self.library(from, name),
        }
    }

    fn library(&self, from: &Namespace, name: &str) -> Meaning {
        if ["alloc", "core", "indexmap", "std"].contains(&name) {
            return Meaning::Standard(name.to_owned());
        }
        let find = || crates::library(&from.file, name).map_or(Meaning::Opaque, Meaning::Module);
        let mut libraries = self.libraries.borrow_mut();
        let entry = libraries.entry((from.file.clone(), name.to_owned()));
        entry.or_insert_with(find).clone()
    }

    /// What `scope` binds to `name`. An `importer`, which has a glob of `scope`, gets only what it can see.
    fn member(
        &self,
        scope: &Rc<Namespace>,
        name: &str,
        importer: Option<&Rc<Namespace>>,
        through_globs: bool,
    ) -> Meaning {
        let search = (scope.file.clone(), scope.scope, name.to_owned());
        self.searches.set(self.searches.get() + 1);
        if self.searches.get() > MAX_SEARCHES || self.open.borrow().len() > MAX_IMPORTS {
            return Meaning::Opaque;
        }
        if self.open.borrow().contains(&search) {
            return Meaning::Absent;
        }
        self.open.borrow_mut().push(search);
        let meaning = self.bound(scope, name, importer, through_globs);
        self.open.borrow_mut().pop();
        meaning.unwrap_or(Meaning::Opaque)
    }

    fn bound(
        &self,
        scope: &Rc<Namespace>,
        name: &str,
        importer: Option<&Rc<Namespace>>,
        through_globs: bool,
    ) -> Option<Meaning> {
        let outsider = importer.filter(|own| !own.ancestors().any(|outer| outer.is_same(scope)));
        if outsider.is_some()
            && !self
                .project
                .rust_files
                .types_of(&scope.file)?
                .may_export(name)
        {
            return Some(Meaning::Doubtful);
        }
        // Gives `None` if the visibility is not certain.
        let is_visible = |visibility| match (outsider, visibility) {
            (None, _) | (_, Visibility::Public) => Some(true),
            (_, Visibility::Private) => Some(false),
            (Some(own), Visibility::Crate) => Some(own.root()?.is_same(scope.root()?)),
            (Some(own), Visibility::Restricted) => {
                (own.is_same(scope.modules().nth(1)?)).then_some(true)
            }
        };
        let file = parsed(self.project, &scope.file)?;
        let items = &file.scopes[scope.scope];
        if let Some((binding, visibility)) = items.names.get(name) {
            return Some(match binding {
                _ if !is_visible(*visibility)? => Meaning::Absent,
                NameBinding::Type(declaration) => Meaning::Type(declaration.clone(), scope.clone()),
                NameBinding::Import(path) => self.path(scope, path, true),
                NameBinding::InlineModule(own) => Meaning::Module(scope.inner(*own, Some(name))),
                NameBinding::FileModule => Meaning::Module(scope.file_module(self.project, name)?),
                NameBinding::Opaque => Meaning::Opaque,
            });
        }
        // A macro's item would hide that of a glob.
        if items.generated.iter().any(|start| name.starts_with(start)) {
            return Some(Meaning::Doubtful);
        }
        let mut meaning = Meaning::Absent;
        for (path, visibility) in &items.globs {
            if !is_visible(*visibility)? {
                continue;
            }
            let found = match through_globs.then(|| self.path(scope, path, false)) {
                Some(Meaning::Module(own)) => self.member(&own, name, Some(scope), true),
                Some(Meaning::Standard(_)) if StandardType::named(name).is_some() => {
                    Meaning::Standard(name.to_owned())
                }
                _ => Meaning::Doubtful,
            };
            meaning = match (meaning, found) {
                (known, Meaning::Absent) | (Meaning::Absent | Meaning::Doubtful, known) => known,
                (known, Meaning::Doubtful) => known,
                (known, found) => known.is_same(&found).then_some(known)?,
            };
        }
        Some(meaning)
    }
}

impl Meaning {
    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Type(own, _), Self::Type(other, _)) => Rc::ptr_eq(own, other),
            (Self::Module(own), Self::Module(other)) => own.is_same(other),
            (Self::Standard(own), Self::Standard(other)) => own == other,
            _ => false,
        }
    }
}
