//! Finds what could be written at the cursor, even in a file that does not parse.
//!
//! There is no second parser for half-typed text. `probe` puts a known word at the cursor and closes
//! what is open around it, the real parser reads that, and `search` finds the word in the tree.
//! `candidates` then asks the schemas and the sample. Completion lists all of the candidates; hover
//! and definition take the one that matches the word under the cursor.

pub mod candidates;
mod help;
mod probe;
pub mod search;
mod structs;
pub mod typed;

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use clavis_schema::Schemas;
use clavis_syntax::format::Format;
use clavis_syntax::tree::Tree;
use lsp_types::TextDocumentPositionParams;

use crate::cursor::candidates::{Candidate, CandidateSources};
use crate::cursor::probe::{CursorWord, Probe};
use crate::lines::Lines;
use crate::project::template::{ProjectTemplate, file_number};
use crate::project::{Project, path_of};

pub use crate::cursor::probe::is_followed_by_colon;

/// A position in a file of one template.
pub struct EditorCursor<'p> {
    pub project: &'p Project,
    pub template: Rc<ProjectTemplate>,
    pub path: PathBuf,
    pub lines: Lines<'p>,
    pub offset: usize,
    /// The template parsed from the editor's text, without a probe.
    pub tree: Tree,
    /// The file's number in `tree`.
    pub file: u32,
    pub schemas: Option<Rc<Schemas>>,
}

/// The word at a cursor, and the candidates that could replace it.
pub struct Choices {
    /// The word, with its quotes.
    pub range: Range<usize>,
    pub candidates: Vec<Candidate>,
}

impl<'p> EditorCursor<'p> {
    pub fn new(project: &'p Project, at: &TextDocumentPositionParams) -> Option<Self> {
        let path = path_of(&at.text_document.uri)?;
        let lines = Lines::new(&project.document(&path)?.text);
        let lacks_schemas = |template: &Rc<ProjectTemplate>| {
            (
                template.config.output_schema.is_none() && template.config.reply_schema.is_none(),
                template.config.input_schema.is_none(),
                template.derive().is_none(),
            )
        };
        let template = project
            .templates_of(&path)
            .into_iter()
            .min_by_key(lacks_schemas)?;
        let tree = project.parse(&template, None).ok()?.tree;
        Some(Self {
            offset: lines.offset(at.position),
            file: file_number(&tree, &path)?,
            schemas: project.schemas_of(&template, &tree).ok(),
            project,
            template,
            path,
            lines,
            tree,
        })
    }

    /// The file's format. Included text has none.
    pub fn format(&self) -> Option<Format> {
        self.tree.sources.0[self.file as usize].format
    }

    pub fn choices(&self) -> Option<Choices> {
        self.choices_at(self.offset)
    }

    /// The range of the word under the cursor, and the candidate that matches that word.
    pub fn written(&self) -> Option<(Range<usize>, Candidate)> {
        let rest = &self.lines.text[self.offset..];
        let inside_quotes = rest.starts_with(['"', '\'']).then_some(self.offset + 1);
        [self.offset]
            .into_iter()
            .chain(inside_quotes)
            .find_map(|offset| {
                let Choices { range, candidates } = self.choices_at(offset)?;
                let word = self.lines.text[range.clone()].trim_matches(['"', '\'']);
                let is_called = self.lines.text[range.end..]
                    .trim_start_matches(' ')
                    .starts_with('(');
                let candidate = candidates.into_iter().find(|candidate| {
                    candidate.name == word && candidate.is_function() == is_called
                })?;
                Some((range, candidate))
            })
    }

    fn choices_at(&self, offset: usize) -> Option<Choices> {
        let word_at_cursor =
            CursorWord::at(&self.lines, offset, self.format(), &self.tree.settings)?;
        let sample = self
            .project
            .sample_of(&self.template)
            .and_then(|sample| sample.context.ok());
        let ask = |probe: &Probe| {
            let tree = self
                .project
                .parse(&self.template, Some((&self.path, &probe.text)))
                .ok()?
                .tree;
            let file = file_number(&tree, &self.path)?;
            let found = search::find(&tree, file, probe.sought, None)?;
            let sources = CandidateSources {
                tree: &tree,
                schemas: self.schemas.as_deref(),
                sample: sample.as_ref(),
                host_functions: &self.template.config.functions,
            };
            let mut candidates = sources.candidates(found);
            let word = self.lines.text[word_at_cursor.range.clone()].trim_matches(['"', '\'']);
            self.add_rust_names(&mut candidates, &tree, file, probe.sought, word);
            candidates.iter_mut().for_each(|candidate| {
                candidate.move_definition(|span| probe.original(span, self.file))
            });
            Some(candidates)
        };
        let candidates = word_at_cursor
            .readings
            .iter()
            .filter_map(|attempts| attempts.iter().find_map(ask))
            .flatten()
            .collect();
        Some(Choices {
            range: word_at_cursor.range,
            candidates,
        })
    }
}
