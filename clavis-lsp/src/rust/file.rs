//! What is known of every Rust file without tokenizing it.

use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;

use crate::project::Project;
use crate::rust::scopes::ParsedFile;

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
    parsed: OnceCell<Option<Rc<ParsedFile>>>,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|char: char| !char.is_alphanumeric() && char != '_')
        .filter(|word| !word.is_empty())
}

/// The text after each occurrence of `word`.
fn after<'t>(text: &'t str, word: &'t str) -> impl Iterator<Item = &'t str> {
    (text.match_indices(word)).map(move |(at, _)| &text[at + word.len()..])
}

impl FileTypes {
    pub fn new(text: &str) -> Self {
        let declared = ["struct ", "enum ", "type ", "mod "]
            .into_iter()
            .flat_map(|keyword| after(text, keyword))
            .filter_map(|rest| words(rest).next());
        let impls = ["Deref", "IntoIterator"]
            .into_iter()
            .flat_map(|name| after(text, name))
            .filter_map(|rest| rest.trim_start().strip_prefix("for"));
        let mut extended = Vec::new();
        for rest in impls.chain(after(text, "deref!")) {
            let header = rest.chars().take(MAX_HEADER).skip(2);
            let length = 2 + header.take_while(|char| !"{;".contains(*char)).count();
            let header = String::from_iter(rest.chars().take(length));
            extended.extend(words(&header).map(Box::from));
            extended.extend(header.contains('$').then(|| "$".into()));
        }
        Self {
            declared: declared.map(Box::from).collect(),
            reexports: text.contains("pub use") || text.contains(") use"),
            extended,
            parsed: OnceCell::new(),
        }
    }

    /// Whether a glob import of this file may find `name` in it.
    pub fn may_export(&self, name: &str) -> bool {
        self.reexports || self.declared.iter().any(|own| **own == *name)
    }
}

/// The items of the Rust file at `path`, which are kept until its text changes.
pub fn parsed(project: &Project, path: &Path) -> Option<Rc<ParsedFile>> {
    let parse = || ParsedFile::new(&project.rust_text(path)?);
    let cell = &project.rust_files.types_of(path)?.parsed;
    cell.get_or_init(|| parse().map(Rc::new)).clone()
}
