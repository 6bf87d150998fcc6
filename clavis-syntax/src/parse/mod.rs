//! From a document to the checked tree.
//!
//! A fault does not stop the parser. It is recorded, and the tree keeps whatever could be read.

mod block;
mod default;
mod dialect;
pub mod directive;
mod expression;
mod include;
mod invariant;
mod placeholder;
mod scanner;
mod string;
mod warnings;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use clavis_core::dialect::{Dialect, Grammar};
use clavis_core::error::{Error, Result};
use clavis_core::settings::Settings;
use clavis_core::value::Val;

use crate::analysis::types;
use crate::config::Config;
use crate::fault::{Fault, Faults};
use crate::format::doc::{Body, Doc, QuoteStyle};
use crate::format::keys::repeated_keys;
use crate::format::{DocumentReader, Format, template_format};
use crate::source::{Source, Sources};
use crate::span::{Site, Span};
use crate::tree::expr::{Part, Slot};
use crate::tree::{Binding, Definition, Member, Node, NodeKind, Tree};

/// Where a template comes from.
pub enum Input {
    /// Text that is already in memory.
    Text(Source),
    /// The path of a file, and its name in error messages.
    File(PathBuf, String),
}

/// The result of parsing: a tree that may be incomplete, and the faults that were found.
pub struct Partial {
    /// Everything that could be parsed. It must not be rendered if there are faults.
    pub tree: Tree,
    /// The errors in the template.
    pub faults: Faults,
}

impl Partial {
    /// The tree, or an error that holds all the faults.
    pub fn finish(self) -> Result<Tree> {
        self.faults.finish(&self.tree.sources)?;
        Ok(self.tree)
    }
}

/// Reads and checks a template. It only fails if the options are invalid or the text cannot be
/// loaded. Mistakes in the template are returned in [`Partial::faults`].
pub fn parse(input: Input, config: &Config) -> Result<Partial> {
    config.check_delimiters()?;
    let (source, extension) = match input {
        Input::Text(source) => (source, None),
        Input::File(path, name) => {
            let text = config.read(&path, &name)?;
            (
                Source::new(name, Some(path.clone()), text),
                template_format(&path),
            )
        }
    };
    let mut parser = Parser::new(config, source)?;
    let doc = parser.read(0, config.format.or(extension).unwrap_or_default());
    parse_document(parser, doc)
}

/// Like [`parse`], for a text that is one string, as `$include` reads a Markdown file.
pub fn parse_prose(source: Source, config: &Config) -> Result<Partial> {
    config.check_delimiters()?;
    let mut parser = Parser::new(config, source)?;
    let doc = parser.read_as_string(0);
    parse_document(parser, Some(doc))
}

/// Parses `doc`, which `parser` has read from the template's own file.
fn parse_document(mut parser: Parser<'_>, doc: Option<Doc>) -> Result<Partial> {
    let config = parser.config;
    let (schemas, template) = match doc.as_ref().and_then(with_schemas) {
        Some((schemas, template)) => (Some(schemas.clone()), Some(template)),
        None => (None, doc.as_ref()),
    };
    if schemas.is_some() {
        parser.dialect = config.dialect.unwrap_or(Dialect::Sdt);
    }
    parser.settings = config.settings(parser.dialect)?;
    let span = template.map(|doc| doc.span).unwrap_or_default();
    parser.site(span);
    let root = match template {
        Some(doc) if parser.settings.rules.grammar == Grammar::Calls => parser.calls(doc),
        Some(doc) => parser.node(doc, Position::Value),
        None => Node {
            kind: NodeKind::Nothing,
            span,
        },
    };
    Ok(parser.finish(root, schemas))
}

/// Parses the inside of one placeholder as a template of its own.
pub fn parse_expression(source: Source, config: &Config) -> Result<Tree> {
    config.check_delimiters()?;
    let span = Span::new(0, 0..source.text.len());
    let text = source.text.clone();
    let mut parser = Parser::new(config, source)?;
    parser.settings = config.settings(parser.dialect)?;
    parser.site(span);
    let root = match parser.settings.rules.grammar {
        Grammar::Calls => {
            let string = |text: String| Doc {
                span,
                body: Body::String(text.into(), QuoteStyle::Bare),
            };
            let call = [string("$query".into()), string(text)];
            parser.calls(&Doc {
                span,
                body: Body::Array(call.into()),
            })
        }
        _ => parser.bare_expression(&text, span),
    };
    parser.finish(root, None).finish()
}

/// The `schemas` block and the `template` of a document that embeds its own schemas.
fn with_schemas(doc: &Doc) -> Option<(&Doc, &Doc)> {
    let only = |doc: &Doc, keys: [&str; 3]| {
        doc.entries()
            .is_some_and(|entries| entries.iter().all(|(key, _)| keys.contains(&key.name())))
    };
    let schemas = doc.get("schemas")?;
    let template = doc.get("template")?;
    (only(doc, ["schemas", "template", "$schema"]) && only(schemas, ["dialect", "input", "output"]))
        .then_some((schemas, template))
}

/// Whether a value is an item of an array. There, an object with only a `$spread` adds items to the
/// array.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Position {
    Value,
    Item,
}

/// What has been included so far.
pub(crate) struct Includes {
    /// The folder that files must lie under, if there is one.
    root: Option<PathBuf>,
    /// Each file's number by its real path.
    files: HashMap<PathBuf, u32>,
    /// A cache of includes, by the including file and the directive's text. It holds the value and
    /// its [weight](Doc::weight), or `None` if the file is faulty.
    targets: HashMap<(u32, String), Option<(Doc, usize)>>,
    /// The values that are being included, from the outermost.
    chain: Vec<(Span, String)>,
    /// See [`Tree::includes`].
    links: Vec<(Span, Span)>,
}

impl Includes {
    pub fn new(config: &Config, template: &Source) -> Self {
        let real = template
            .path
            .as_ref()
            .and_then(|path| path.canonicalize().ok());
        Self {
            root: config.root_for(template),
            files: real.map(|path| (path, 0)).into_iter().collect(),
            targets: HashMap::new(),
            chain: Vec::new(),
            links: Vec::new(),
        }
    }
}

/// The state of reading one template. Each file of this folder adds the methods for its syntax.
pub(crate) struct Parser<'c> {
    pub config: &'c Config,
    pub dialect: Dialect,
    pub settings: Settings,
    pub sources: Sources,
    pub faults: Faults,
    pub sites: Vec<Span>,
    pub includes: Includes,
    pub texts: Vec<Arc<[Part]>>,
    pub definitions: Vec<Definition>,
    /// The slots of the enclosing loops, filters and projections, from the outermost.
    pub loops: Vec<Slot>,
    /// See [`Tree::indexing_loops`].
    pub indexing_loops: BTreeSet<Slot>,
    /// How many loop invariants have been numbered so far.
    pub invariants: u32,
    /// See [`Tree::is_basic`].
    pub is_basic: bool,
    /// The bindings of each name in scope, from the outermost to the innermost.
    pub names: HashMap<String, Vec<Binding>>,
    /// How many slots are in use now.
    pub slots: usize,
    max_slots: usize,
    pub depth: usize,
    /// Whether the current value comes from an include with `$raw`, and so is only data.
    in_raw_include: bool,
    /// The size of the template with its includes and aliases, which `max_source` limits.
    pub size: usize,
    /// The work that reading placeholders may still take. See [`Parser::spend`].
    budget: usize,
}

impl<'c> Parser<'c> {
    fn new(config: &'c Config, source: Source) -> Result<Self> {
        let limits = config.limits();
        if source.text.len() > limits.max_source {
            return Err(Error::limit(
                "max_source",
                limits.max_source,
                "the size of the template",
            ));
        }
        Ok(Self {
            config,
            dialect: config.dialect.unwrap_or_default(),
            settings: Settings {
                limits,
                ..Settings::DATA
            },
            size: source.text.len(),
            budget: limits
                .max_source
                .max(1 << 16)
                .saturating_add(Self::allowance(&source.text)),
            includes: Includes::new(config, &source),
            sources: Sources(vec![source]),
            faults: Faults::default(),
            sites: Vec::new(),
            names: HashMap::new(),
            texts: Vec::new(),
            definitions: Vec::new(),
            loops: Vec::new(),
            indexing_loops: BTreeSet::new(),
            invariants: 0,
            is_basic: true,
            slots: 0,
            max_slots: 0,
            depth: 0,
            in_raw_include: false,
        })
    }

    fn finish(mut self, root: Node, schemas: Option<Doc>) -> Partial {
        types::check_literals(&root, self.settings.rules, &mut self.faults);
        let tree = Tree {
            root: Box::new(root),
            dialect: self.dialect,
            settings: self.settings,
            sources: self.sources,
            sites: self.sites,
            slots: self.max_slots,
            texts: self.texts,
            definitions: self.definitions,
            includes: self.includes.links,
            warnings: self.faults.take_warnings(),
            indexing_loops: self.indexing_loops,
            is_basic: self.is_basic,
            schemas,
        };
        Partial {
            tree,
            faults: self.faults,
        }
    }

    /// Parses one of the sources.
    pub fn read(&mut self, file: u32, format: Format) -> Option<Doc> {
        let source = &mut self.sources.0[file as usize];
        source.format = Some(format);
        let (start, end) = &self.config.delimiters;
        let limits = self.settings.limits;
        let reader = DocumentReader {
            text: &source.text,
            file,
            format,
            markers: Some((start, end)),
            limits,
        };
        let doc = reader.document(&mut self.faults, &mut self.size)?;
        doc.check_keys(&mut self.faults);
        source.doc = Some(doc.clone());
        Some(doc)
    }

    /// How much `text` adds to the budget, which is enough to parse it once.
    fn allowance(text: &str) -> usize {
        text.len().saturating_mul(64)
    }

    /// Adds a file, and returns its number.
    pub fn add_source(&mut self, source: Source) -> u32 {
        self.budget = self.budget.saturating_add(Self::allowance(&source.text));
        self.sources.0.push(source);
        self.sources.0.len() as u32 - 1
    }

    /// Takes the cost of scanning text or making a node from the budget. Only text that is read
    /// many times, through aliases, includes or backtracking, can use the budget up.
    pub fn spend(&mut self, cost: usize, span: Span) -> Result<(), Fault> {
        self.budget = self.budget.checked_sub(cost).ok_or_else(|| {
            let what = "the work of reading the placeholders";
            Fault::of(
                Error::limit("max_source", self.settings.limits.max_source, what),
                span,
            )
        })?;
        Ok(())
    }

    /// Registers `span` as a place at which rendering can fail.
    pub fn site(&mut self, span: Span) -> Site {
        self.sites.push(span);
        self.sites.len() as Site - 1
    }

    /// Takes the next slot. The caller gives it back with `free_slots`.
    pub fn take_slot(&mut self) -> Slot {
        self.slots += 1;
        self.max_slots = self.max_slots.max(self.slots);
        self.slots - 1
    }

    /// Takes the slot for a loop's item.
    pub fn open_loop(&mut self) -> Slot {
        let slot = self.take_slot();
        self.loops.push(slot);
        slot
    }

    /// Frees `slot` and all later ones, and closes the loops that had them.
    pub fn free_slots(&mut self, slot: Slot) {
        self.slots = slot;
        while self.loops.pop_if(|open| *open >= slot).is_some() {}
    }

    /// Parses one value. A faulty value becomes [`NodeKind::Nothing`].
    pub fn node(&mut self, doc: &Doc, position: Position) -> Node {
        let kind = match &doc.body {
            _ if self.faults.is_final() => NodeKind::Nothing,
            Body::Scalar(Val::Null) if self.settings.rules.null_is_missing => NodeKind::Nothing,
            Body::Scalar(value) => {
                self.check_leading_zero(doc.span);
                NodeKind::Const(value.clone())
            }
            Body::String(..) if self.in_raw_include => NodeKind::Const(doc.to_val().verbatim()),
            Body::String(text, style) => self.string(text, *style, doc.span),
            _ if self.depth == self.settings.limits.max_depth => self.fail(Fault::of(
                self.settings.limits.too_deep("the nesting of the document"),
                doc.span,
            )),
            _ => {
                self.depth += 1;
                let node = self.container(doc, position);
                self.depth -= 1;
                return node;
            }
        };
        Node {
            kind,
            span: doc.span,
        }
    }

    fn container(&mut self, doc: &Doc, position: Position) -> Node {
        let kind = match &doc.body {
            Body::Array(items) => {
                let mut nodes = Vec::with_capacity(items.len());
                for item in items.iter() {
                    nodes.push(self.node(item, Position::Item));
                }
                NodeKind::Array(nodes)
            }
            _ if self.in_raw_include => self.raw_object(doc),
            _ => match self.directive(doc, position) {
                Some(node) => return node,
                None => self.object(doc),
            },
        };
        Node {
            kind,
            span: doc.span,
        }
    }

    fn object(&mut self, doc: &Doc) -> NodeKind {
        self.check_stray_companions(doc);
        let mut members = Vec::new();
        for (key, value) in doc.entries().unwrap_or_default() {
            members.push(match self.spreads(key) {
                true => Member::Spread(self.node(value, Position::Value), self.site(value.span)),
                false => Member::Entry(self.key(key), self.node(value, Position::Value)),
            });
        }
        // Escapes can make two keys equal that were written differently.
        let fixed = members.iter().filter_map(|member| match member {
            Member::Entry(key, _) => Some((key.as_const()?.as_str()?, key.span)),
            Member::Spread(..) => None,
        });
        repeated_keys(fixed.clone(), &mut self.faults);
        let is_computed = fixed.count() < members.len();
        let site = is_computed.then(|| self.site(doc.span));
        NodeKind::Object(members, site)
    }

    /// An object in which no key is a directive or holds a placeholder.
    fn raw_object(&mut self, doc: &Doc) -> NodeKind {
        let mut members = Vec::new();
        for (key, value) in doc.entries().unwrap_or_default() {
            members.push(Member::Entry(
                self.key(key),
                self.node(value, Position::Value),
            ));
        }
        NodeKind::Object(members, None)
    }

    fn key(&mut self, key: &Doc) -> Node {
        match self.settings.rules.placeholders_in_keys {
            true => self.node(key, Position::Value),
            false => Node {
                kind: NodeKind::Const(key.to_val().verbatim()),
                span: key.span,
            },
        }
    }

    /// Wraps `inside` in the template's markers, for a help message or a fix.
    fn with_markers(&self, inside: &str) -> String {
        format!("{}{inside}{}", &*self.settings.start, &*self.settings.end)
    }

    /// The source text at `span`.
    fn text_at(&self, span: Span) -> &str {
        self.sources
            .file(span)
            .text
            .get(span.range())
            .unwrap_or_default()
    }

    /// Reports a fault, and returns the node that replaces the faulty value.
    pub fn fail(&mut self, fault: Fault) -> NodeKind {
        self.faults.add(fault);
        NodeKind::Nothing
    }
}
