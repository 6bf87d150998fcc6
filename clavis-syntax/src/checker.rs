//! From a document to the checked tree.

use std::collections::HashMap;
use std::path::PathBuf;

use clavis_runtime::{Dialect, Error, Grammar, Result, Settings, Val};

use crate::format::{Body, Reading, Style, repeated_keys};
use crate::include::Includes;
use crate::tree::{Member, Node, NodeKind, Site, Slot, Tree};
use crate::{Config, Doc, Fault, Faults, Format, Source, Sources, Span, calls, files, types};

/// Where a template comes from.
pub enum Input {
    /// Text that is at hand.
    Text(Source),
    /// A file, and what errors call it.
    File(PathBuf, String),
}

/// Reads and checks a template. The error holds all of its faults.
pub fn check(input: Input, config: &Config) -> Result<Tree> {
    config.check_delimiters()?;
    let (source, extension) = match input {
        Input::Text(source) => (source, None),
        Input::File(path, name) => {
            let text = files::read(&path, &name, config.limits().max_source)?;
            (
                Source::new(name, Some(path.clone()), text),
                Format::of_path(path),
            )
        }
    };
    let mut checker = Checker::new(config, source)?;
    let doc = checker.read(0, config.format.or(extension).unwrap_or_default());
    let (schemas, template) = match doc.as_ref().and_then(with_schemas) {
        Some((schemas, template)) => (Some(schemas.clone()), Some(template)),
        None => (None, doc.as_ref()),
    };
    if schemas.is_some() {
        checker.dialect = config.dialect.unwrap_or(Dialect::Sdt);
    }
    checker.settings = config.settings(checker.dialect)?;
    let span = template.map(|doc| doc.span).unwrap_or_default();
    checker.site(span);
    let root = match template {
        Some(doc) if checker.settings.rules.grammar == Grammar::Calls => {
            calls::check(&mut checker, doc)
        }
        Some(doc) => checker.node(doc, Place::Value),
        None => Node {
            kind: NodeKind::Nothing,
            span,
        },
    };
    checker.finish(root, schemas)
}

/// Checks the inside of one placeholder as a template of its own.
pub fn check_expression(source: Source, config: &Config) -> Result<Tree> {
    config.check_delimiters()?;
    let span = Span::new(0, 0..source.text.len());
    let text = source.text.clone();
    let mut checker = Checker::new(config, source)?;
    checker.settings = config.settings(checker.dialect)?;
    checker.site(span);
    let root = match checker.settings.rules.grammar {
        Grammar::Calls => {
            let string = |text: String| Doc {
                span,
                body: Body::String(text.into(), Style::Bare),
            };
            let call = [string("$query".into()), string(text)];
            calls::check(
                &mut checker,
                &Doc {
                    span,
                    body: Body::Array(call.into()),
                },
            )
        }
        _ => checker.unmarked(&text, span),
    };
    checker.finish(root, None)
}

/// The two halves of a document that brings its own schemas.
fn with_schemas(doc: &Doc) -> Option<(&Doc, &Doc)> {
    let only = |doc: &Doc, keys: [&str; 3]| {
        doc.entries()
            .is_some_and(|entries| entries.iter().all(|(key, _)| keys.contains(&key.name())))
    };
    let (schemas, template) = (doc.get("schemas")?, doc.get("template")?);
    (only(doc, ["schemas", "template", "$schema"]) && only(schemas, ["dialect", "input", "output"]))
        .then_some((schemas, template))
}

/// Whether a value is an array's item, where `$spread` alone adds items.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Value,
    Item,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(crate) enum Bound {
    Value(Slot),
    Loop(Slot),
}

pub(crate) struct Checker<'c> {
    pub config: &'c Config,
    pub dialect: Dialect,
    pub settings: Settings,
    pub sources: Sources,
    pub faults: Faults,
    pub sites: Vec<Span>,
    pub includes: Includes,
    /// For each name, its meanings from the outermost to the innermost.
    pub names: HashMap<String, Vec<Bound>>,
    /// The slots that are in use now.
    pub slots: usize,
    most_slots: usize,
    depth: usize,
    /// The count for `max_source`.
    pub size: usize,
    /// What may still be spent on placeholders. See [`Checker::spend`].
    budget: usize,
}

impl<'c> Checker<'c> {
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
            slots: 0,
            most_slots: 0,
            depth: 0,
        })
    }

    fn finish(mut self, root: Node, schemas: Option<Doc>) -> Result<Tree> {
        types::check_literals(&root, self.settings.rules, &mut self.faults);
        self.faults.finish(&self.sources)?;
        let Self {
            dialect,
            settings,
            sources,
            sites,
            most_slots: slots,
            ..
        } = self;
        Ok(Tree {
            root,
            dialect,
            settings,
            sources,
            sites,
            slots,
            schemas,
        })
    }

    /// Parses one of the sources.
    pub fn read(&mut self, file: u32, format: Format) -> Option<Doc> {
        let source = &mut self.sources.0[file as usize];
        let (start, end) = &self.config.delimiters;
        let limits = self.settings.limits;
        let reading = Reading {
            text: &source.text,
            file,
            format,
            markers: Some((start, end)),
            limits,
        };
        let doc = reading.document(&mut self.faults, &mut self.size)?;
        doc.check_keys(&mut self.faults);
        source.doc = Some(doc.clone());
        Some(doc)
    }

    /// What reading `text` once can cost.
    fn allowance(text: &str) -> usize {
        text.len().saturating_mul(64)
    }

    /// Adds a file, and returns its number.
    pub fn add_source(&mut self, source: Source) -> u32 {
        self.budget = self.budget.saturating_add(Self::allowance(&source.text));
        self.sources.0.push(source);
        self.sources.0.len() as u32 - 1
    }

    /// Pays for scanning or for a node. Only text that is read again and again, through aliases,
    /// includes or thousands of false starts, can use the budget up.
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

    pub fn site(&mut self, span: Span) -> Site {
        self.sites.push(span);
        self.sites.len() as Site - 1
    }

    /// Takes the next slot. The caller gives it back by lowering `slots`.
    pub fn take_slot(&mut self) -> Slot {
        self.slots += 1;
        self.most_slots = self.most_slots.max(self.slots);
        self.slots - 1
    }

    /// Checks one value. A faulty one comes back as nothing.
    pub fn node(&mut self, doc: &Doc, place: Place) -> Node {
        let kind = match &doc.body {
            _ if self.faults.is_final() => NodeKind::Nothing,
            Body::Scalar(Val::Null) if self.settings.rules.null_is_missing => NodeKind::Nothing,
            Body::Scalar(value) => NodeKind::Const(value.clone()),
            Body::String(text, style) => self.string(text, *style, doc.span),
            _ if self.depth == self.settings.limits.max_depth => self.fail(Fault::of(
                self.settings.limits.too_deep("the nesting of the document"),
                doc.span,
            )),
            _ => {
                self.depth += 1;
                let node = self.container(doc, place);
                self.depth -= 1;
                return node;
            }
        };
        Node {
            kind,
            span: doc.span,
        }
    }

    fn container(&mut self, doc: &Doc, place: Place) -> Node {
        let kind = match &doc.body {
            Body::Array(items) => {
                let mut nodes = Vec::with_capacity(items.len());
                for item in items.iter() {
                    nodes.push(self.node(item, Place::Item));
                }
                NodeKind::Array(nodes)
            }
            _ => match self.directive(doc, place) {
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
        let mut members = Vec::new();
        for (key, value) in doc.entries().unwrap_or_default() {
            members.push(match self.spreads(key) {
                true => Member::Spread(self.node(value, Place::Value), self.site(value.span)),
                false => Member::Entry(self.key(key), self.node(value, Place::Value)),
            });
        }
        // Escapes can make two keys equal that were written differently.
        let fixed = members.iter().filter_map(|member| match member {
            Member::Entry(key, _) => Some((key.as_const()?.as_str()?, key.span)),
            Member::Spread(..) => None,
        });
        repeated_keys(fixed.clone(), &mut self.faults);
        let site = if fixed.count() == members.len() {
            0
        } else {
            self.site(doc.span)
        };
        NodeKind::Object(members, site)
    }

    fn key(&mut self, key: &Doc) -> Node {
        match self.settings.rules.placeholders_in_keys {
            true => self.node(key, Place::Value),
            false => Node {
                kind: NodeKind::Const(key.to_val().frozen()),
                span: key.span,
            },
        }
    }

    /// Reports a fault, and gives what stands for the faulty value.
    pub fn fail(&mut self, fault: Fault) -> NodeKind {
        self.faults.add(fault);
        NodeKind::Nothing
    }
}
