//! What is known of every Rust file without tokenizing it.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use crate::project::Project;
use crate::rust::scopes::FileScopes;

/// How much of the text after a trait's name is searched for the type that implements it.
const MAX_HEADER: usize = 200;

/// The findings of a plain text search, which errs on the side of finding too much.
#[derive(Default)]
pub struct FileTypes {
    /// The words after `struct`, `enum`, `type` and `mod`.
    declared: Vec<Box<str>>,
    /// Whether it has a `pub use`.
    reexports: bool,
    /// The types for which it may implement `Deref` or `IntoIterator`, which give a type keys other than
    /// its fields. `$` stands for the parameter of a macro, which can be any type.
    pub extended: Vec<Box<str>>,
    parsed: OnceCell<Option<Rc<FileScopes>>>,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|char: char| !char.is_alphanumeric() && char != '_')
        .filter(|word| !word.is_empty())
}

/// The text after each occurrence of `word`.
fn after<'t>(text: &'t str, word: &'t str) -> impl Iterator<Item = &'t str> {
    memchr::memmem::find_iter(text.as_bytes(), word).map(move |at| &text[at + word.len()..])
}

/// The start of `text`, up to a block or a semicolon. It may open with a macro's brace.
fn header(text: &str) -> &str {
    let ends = |(count, (_, char)): &(usize, (usize, char))| {
        *count == MAX_HEADER || (*count >= 2 && "{;".contains(*char))
    };
    let end = text.char_indices().enumerate().find(ends);
    end.map_or(text, |(_, (at, _))| &text[..at])
}

/// See [`FileTypes::extended`].
fn extended_types(text: &str) -> BTreeSet<&str> {
    const TRAITS: [&str; 2] = ["Deref", "IntoIterator"];
    let after_traits = || TRAITS.into_iter().flat_map(|name| after(text, name));
    let mut types = BTreeSet::new();
    // An impl of a trait that is imported under another name could be for any type.
    if after_traits().any(|rest| rest.starts_with(" as ") && !rest.starts_with(" as _")) {
        types.insert("$");
    }
    let impls = after_traits().filter_map(|rest| rest.trim_start().strip_prefix("for"));
    for header in impls.chain(after(text, "deref!")).map(header) {
        types.extend(words(header));
        // A struct that the same macro declares is unknown anyway.
        if let Some(parameter) = after(header, "$").find_map(|rest| words(rest).next())
            && !text.contains(&format!("struct ${parameter}"))
        {
            types.insert("$");
        }
    }
    if types.is_empty() {
        return types;
    }
    // An impl may name its type by an alias, or by `use … as`.
    let renames = |statement: &&str| {
        let mut names = after(statement, "type ").chain(after(statement, " as "));
        names.any(|rest| words(rest).next().is_some_and(|name| types.contains(name)))
    };
    let renamed = Vec::from_iter(text.split([';', '}']).filter(renames).flat_map(words));
    types.extend(renamed);
    types
}

impl FileTypes {
    pub fn new(text: &str) -> Self {
        let declared = ["struct ", "enum ", "type ", "mod "]
            .into_iter()
            .flat_map(|keyword| after(text, keyword))
            .filter_map(|rest| words(rest).next());
        Self {
            declared: declared.map(Box::from).collect(),
            reexports: text.contains("pub use") || text.contains(") use"),
            extended: extended_types(text).into_iter().map(Box::from).collect(),
            parsed: OnceCell::new(),
        }
    }

    /// Whether a glob import of this file may find `name` in it.
    pub fn may_export(&self, name: &str) -> bool {
        self.reexports || self.declared.iter().any(|own| **own == *name)
    }
}

/// The items of the Rust file at `path`, which are kept until its text changes.
pub fn parsed(project: &Project, path: &Path) -> Option<Rc<FileScopes>> {
    let parse = || FileScopes::new(&project.rust_text(path)?);
    let cell = &project.rust_files.types_of(path)?.parsed;
    cell.get_or_init(|| parse().map(Rc::new)).clone()
}
