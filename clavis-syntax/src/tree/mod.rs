//! The checked tree. Names are resolved, includes are in place, and nothing depends on the file's format.

pub mod expr;

use std::collections::BTreeSet;
use std::sync::Arc;

use clavis_core::dialect::Dialect;
use clavis_core::error::{Error, Result};
use clavis_core::settings::Settings;
use clavis_core::value::Val;

use crate::calls::Program;
use crate::config::Config;
use crate::fault::Fault;
use crate::format::doc::Doc;
use crate::source::Sources;
use crate::span::{Site, Span};
use crate::tree::expr::{Part, Placeholder, Slot, placeholders};

/// A checked template.
pub struct Tree {
    /// The document. It is boxed because guards know nodes by address, also after the tree has moved.
    pub root: Box<Node>,
    /// The dialect that it was read in.
    pub dialect: Dialect,
    /// The settings that it renders with.
    pub settings: Settings,
    /// Its files.
    pub sources: Sources,
    /// The span of each place at which a render can fail. The first is the whole document.
    pub sites: Vec<Span>,
    /// How many slots are in use at once, at most.
    pub slots: usize,
    /// The text of each [`Text`](expr::ExprKind::Text), by its number.
    pub texts: Vec<Arc<[Part]>>,
    /// Every name that the template defines.
    pub definitions: Vec<Definition>,
    /// For each `$include`, the span of its file name and the span of the included value.
    pub includes: Vec<(Span, Span)>,
    /// The likely mistakes that did not stop it from loading.
    pub warnings: Vec<Fault>,
    /// The slots of the loops that have an [`Invariant`](expr::Invariant).
    pub indexing_loops: BTreeSet<Slot>,
    /// Whether it only calls [basic](clavis_core::language::function::Function::is_basic) functions.
    pub is_basic: bool,
    /// Its `schemas` block.
    pub schemas: Option<Doc>,
}

/// A name that a loop or `$let` defines.
pub struct Definition {
    /// The name.
    pub name: String,
    /// What it stands for.
    pub binding: Binding,
    /// Where it is defined.
    pub span: Span,
    /// The span of the node that gives its value: a loop's source, or a value of `$let`.
    pub source: Span,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub enum Binding {
    /// A loop's item, or a `$let` value.
    Value(Slot),
    /// The `loop` of the loop whose item is in this slot.
    Loop(Slot),
}

/// One value of the document.
pub struct Node {
    /// What it is.
    pub kind: NodeKind,
    /// Where it stands.
    pub span: Span,
}

/// See [`Node`].
pub enum NodeKind {
    /// A value that is always left out.
    Nothing,
    /// A scalar with no placeholder.
    Const(Val<'static>),
    /// A string that is one placeholder.
    Placeholder(Arc<Placeholder>),
    /// A string with placeholders in it.
    Text(Vec<Part>),
    /// An array.
    Array(Vec<Node>),
    /// An object that is no directive. It has a site if it has a computed key or a `$spread`.
    Object(Vec<Member>, Option<Site>),
    /// `$if`: the test, `$then` and `$else`.
    If(Box<[Node; 3]>),
    /// `$if` with `$is`.
    Match(Box<Match>),
    /// `$for`.
    For(Box<For>),
    /// `$flatten`.
    Flatten(Box<Node>, Site),
    /// `$spread` as an array's item.
    Spread(Box<Node>, Site),
    /// `$let` and its `$in`.
    Let(Vec<(Slot, Node)>, Box<Node>),
    /// A whole document of the `calls` dialect.
    Calls(Arc<Program>),
}

/// A part of an object.
pub enum Member {
    /// A key and its value.
    Entry(Node, Node),
    /// `$spread`.
    Spread(Node, Site),
}

/// `$if` with `$is`, which chooses a case by a value.
pub struct Match {
    /// The value of `$if`.
    pub subject: Node,
    /// The entries of `$is`.
    pub cases: Vec<Case>,
    /// `$else`.
    pub otherwise: Option<Node>,
    /// Where its errors are reported.
    pub site: Site,
}

/// One entry of `$is`.
pub struct Case {
    /// The key.
    pub name: String,
    /// Where the key stands.
    pub span: Span,
    /// The value.
    pub body: Node,
}

impl Match {
    /// The body of each case, and `$else`.
    pub fn branches(&self) -> impl Iterator<Item = &Node> {
        self.cases
            .iter()
            .map(|case| &case.body)
            .chain(&self.otherwise)
    }
}

impl For {
    fn children(&self) -> Vec<&Node> {
        let optional = [&self.sort, &self.reverse, &self.key].into_iter().flatten();
        [&self.source]
            .into_iter()
            .chain(optional)
            .chain([&self.body])
            .collect()
    }
}

impl Part {
    fn children(&self) -> Vec<&Node> {
        match self {
            Part::Fixed(_) | Part::Placeholder(_) => Vec::new(),
            Part::If(nodes) => nodes.iter().collect(),
            Part::For(each) => each.children(),
        }
    }
}

/// A loop.
pub struct For {
    /// The list or object that it loops over.
    pub source: Node,
    /// The slot of its item and of its `loop`.
    pub slot: Slot,
    /// `$sort`.
    pub sort: Option<Node>,
    /// `$reverse`.
    pub reverse: Option<Node>,
    /// `$key`.
    pub key: Option<Node>,
    /// `$each`.
    pub body: Node,
    /// Where its errors are reported.
    pub site: Site,
}

impl Node {
    /// The nodes directly inside this one, in the order in which they render.
    pub fn children(&self) -> Vec<&Node> {
        match &self.kind {
            NodeKind::Array(items) => items.iter().collect(),
            NodeKind::Object(members, _) => members
                .iter()
                .flat_map(|member| match member {
                    Member::Entry(key, value) => [Some(key), Some(value)],
                    Member::Spread(source, _) => [Some(source), None],
                })
                .flatten()
                .collect(),
            NodeKind::If(parts) => parts.iter().collect(),
            NodeKind::For(each) => each.children(),
            NodeKind::Match(choice) => [&choice.subject]
                .into_iter()
                .chain(choice.branches())
                .collect(),
            NodeKind::Text(parts) => parts.iter().flat_map(Part::children).collect(),
            NodeKind::Flatten(inner, _) | NodeKind::Spread(inner, _) => vec![inner],
            NodeKind::Let(bindings, body) => bindings
                .iter()
                .map(|(_, node)| node)
                .chain([&**body])
                .collect(),
            NodeKind::Nothing
            | NodeKind::Const(_)
            | NodeKind::Placeholder(_)
            | NodeKind::Calls(_) => Vec::new(),
        }
    }

    /// The placeholders of a string.
    pub fn placeholders(&self) -> Vec<&Arc<Placeholder>> {
        if let NodeKind::Text(parts) = &self.kind {
            return placeholders(parts).collect();
        }
        Vec::from_iter(self.as_placeholder())
    }

    /// The placeholders of this node and of all nodes inside it, in the order in which they render.
    pub fn all_placeholders(&self) -> Vec<&Arc<Placeholder>> {
        let mut all = Vec::new();
        self.collect_placeholders(&mut all);
        all
    }

    fn collect_placeholders<'n>(&'n self, all: &mut Vec<&'n Arc<Placeholder>>) {
        let NodeKind::Text(parts) = &self.kind else {
            all.extend(self.as_placeholder());
            return (self.children().into_iter()).for_each(|child| child.collect_placeholders(all));
        };
        for part in parts {
            if let Part::Placeholder(placeholder) = part {
                all.push(placeholder);
            }
            (part.children().into_iter()).for_each(|child| child.collect_placeholders(all));
        }
    }

    /// Whether this is one placeholder that is marked with `?` or `??`.
    pub fn is_optional(&self) -> bool {
        self.as_placeholder()
            .is_some_and(|placeholder| placeholder.is_optional())
    }

    /// The placeholder, if the node is nothing but one.
    pub fn as_placeholder(&self) -> Option<&Arc<Placeholder>> {
        if let NodeKind::Placeholder(placeholder) = &self.kind {
            Some(placeholder)
        } else {
            None
        }
    }

    /// The value, if the node is a literal.
    pub fn as_const(&self) -> Option<&Val<'static>> {
        if let NodeKind::Const(value) = &self.kind {
            Some(value)
        } else {
            None
        }
    }
}

impl Tree {
    /// Fails if the template has a schema. A build without the feature `schema` calls this.
    pub fn refuse_schemas(&self, config: &Config) -> Result<()> {
        let in_block = self
            .schemas
            .as_ref()
            .and_then(|block| block.get("input").or(block.get("output")));
        let options = [
            &config.input_schema,
            &config.output_schema,
            &config.reply_schema,
        ];
        if in_block.is_none() && options.iter().all(|option| option.is_none()) {
            return config.unchecked_entries(false).map(drop);
        }
        Err(Error::missing_feature("a schema", "schema"))
    }
}
