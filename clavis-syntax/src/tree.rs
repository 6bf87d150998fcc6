//! The checked tree. Names are resolved, includes are in place, and no format shows any more.

use std::sync::Arc;

use clavis_runtime::{Dialect, Function, LoopField, Operator, Settings, Step, Text, Val};

use crate::{Doc, Sources, Span, calls};

/// The number of a loop's item, a `$let` value or the item of a `where`, among those in scope.
pub type Slot = usize;

/// The number of a place at which rendering can fail. See [`Tree::sites`].
pub type Site = u32;

/// The start and the end of a slice, where they are written.
pub type Bounds = [Option<Box<Expr>>; 2];

/// The slot that a path starts at with its name, unless it starts at the context, and its steps.
pub type PlainPath<'e> = (Option<(Slot, &'e str)>, &'e [Step<'static>]);

/// A checked template.
pub struct Tree {
    /// The document.
    pub root: Node,
    /// The dialect that it was read in.
    pub dialect: Dialect,
    /// What it renders under.
    pub settings: Settings,
    /// Its files.
    pub sources: Sources,
    /// The span of each site. The first is the whole document.
    pub sites: Vec<Span>,
    /// How many slots are in use at once, at most.
    pub slots: usize,
    /// Its `schemas` block.
    pub schemas: Option<Doc>,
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
    Hole(Arc<Hole>),
    /// A string with placeholders in it.
    Text(Vec<Part>),
    /// An array.
    Array(Vec<Node>),
    /// An object that is no directive.
    Object(Vec<Member>, Site),
    /// `$if`: the test, `$then` and `$else`.
    If(Box<[Node; 3]>),
    /// `$for`.
    For(Box<For>),
    /// `$flatten`.
    Flatten(Box<Node>, Site),
    /// `$spread` as an array's item.
    Spread(Box<Node>, Site),
    /// `$let` and its `$in`.
    Let(Vec<(Slot, Node)>, Box<Node>),
    /// A whole document of the `calls` dialect.
    Calls(Arc<calls::Program>),
}

/// A part of an object.
pub enum Member {
    /// A key and its value.
    Entry(Node, Node),
    /// `$spread`.
    Spread(Node, Site),
}

/// A loop.
pub struct For {
    /// What it visits.
    pub source: Node,
    /// The slot of its item and of its `loop`.
    pub slot: Slot,
    /// `$sort`.
    pub sort: Option<Node>,
    /// `$reverse`.
    pub reverse: Option<Node>,
    /// `$each`.
    pub body: Node,
    /// Where its errors are reported.
    pub site: Site,
}

/// A part of a string.
#[derive(Clone)]
pub enum Part {
    /// Text.
    Fixed(String),
    /// A placeholder.
    Hole(Arc<Hole>),
}

/// A placeholder.
pub struct Hole {
    /// What gives its value.
    pub expr: Expr,
    /// Its text as it was written, with the markers.
    pub placeholder: String,
    /// Where its errors are reported.
    pub site: Site,
}

/// An expression.
#[derive(Clone)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it stands.
    pub span: Span,
    pub(crate) height: u32,
}

/// See [`Expr`].
#[derive(Clone)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum ExprKind {
    /// A literal.
    Const(Val<'static>),
    /// A path of the context. A `raw` value is never expanded.
    Read {
        steps: Vec<Step<'static>>,
        raw: bool,
    },
    /// The value in a slot.
    Local { slot: Slot, raw: bool },
    /// A field of `loop`, or all of it.
    Loop(Slot, Option<LoopField>),
    /// A name inside `where`: the key of the item in `slot` if it has one, else `outer`.
    Scoped {
        slot: Slot,
        name: Text<'static>,
        outer: Box<Expr>,
    },
    /// A path below `base`, which errors call `label`.
    Walk {
        base: Box<Expr>,
        label: Box<str>,
        steps: Vec<Step<'static>>,
    },
    /// `base[key]`, where the key is computed.
    Index {
        base: Box<Expr>,
        label: Box<str>,
        key: Box<Expr>,
    },
    /// `base[start:end]`.
    Slice { base: Box<Expr>, bounds: Bounds },
    /// `-x` or `+x`.
    Sign(Operator, Box<Expr>),
    /// `not x`.
    Not(Box<Expr>),
    /// `a and b`.
    And(Box<Expr>, Box<Expr>),
    /// `a or b`.
    Or(Box<Expr>, Box<Expr>),
    /// Any other operator.
    Binary(Box<Expr>, Operator, Box<Expr>),
    /// `source where test`, with each item in `slot`.
    Where {
        source: Box<Expr>,
        slot: Slot,
        test: Box<Expr>,
    },
    /// A built-in function.
    Call(Function, Vec<Expr>),
    /// The host's function of this number.
    Host(usize, Vec<Expr>),
    /// `${+x}`, with the placeholder's text.
    Required(Box<Expr>, Box<str>),
    /// A value, and its default.
    Default(Box<Expr>, Box<Expr>),
    /// A string with placeholders in it.
    Text(Vec<Part>),
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self {
            kind,
            span,
            height: 0,
        };
        expr.height = expr
            .children()
            .iter()
            .map(|child| child.height + 1)
            .max()
            .unwrap_or(0);
        expr
    }

    /// The expressions directly inside this one, in the order of the text.
    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Const(_) | Read { .. } | Local { .. } | Loop(..) => Vec::new(),
            Scoped { outer: a, .. }
            | Walk { base: a, .. }
            | Sign(_, a)
            | Not(a)
            | Required(a, _) => vec![a],
            Index {
                base: a, key: b, ..
            }
            | Where {
                source: a, test: b, ..
            } => vec![a, b],
            And(a, b) | Or(a, b) | Binary(a, _, b) | Default(a, b) => vec![a, b],
            Slice { base, bounds } => [base]
                .into_iter()
                .chain(bounds.iter().flatten())
                .map(|x| &**x)
                .collect(),
            Call(_, arguments) | Host(_, arguments) => arguments.iter().collect(),
            Text(parts) => holes(parts).map(|hole| &hole.expr).collect(),
        }
    }

    /// The plain path that this is.
    #[inline]
    pub fn as_path(&self) -> Option<PlainPath<'_>> {
        match &self.kind {
            ExprKind::Read { steps, raw: false } => Some((None, steps)),
            ExprKind::Local { slot, raw: false } => Some((Some((*slot, "")), &[])),
            ExprKind::Walk { base, label, steps } => match base.kind {
                ExprKind::Local { slot, raw: false } => Some((Some((slot, label)), steps)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The literal that this is.
    pub fn as_const(&self) -> Option<&Val<'static>> {
        if let ExprKind::Const(value) = &self.kind {
            Some(value)
        } else {
            None
        }
    }
}

/// The placeholders among `parts`.
pub fn holes(parts: &[Part]) -> impl Iterator<Item = &Arc<Hole>> {
    parts.iter().filter_map(|part| {
        if let Part::Hole(hole) = part {
            Some(hole)
        } else {
            None
        }
    })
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
            NodeKind::For(each) => {
                let parts = [
                    Some(&each.source),
                    each.sort.as_ref(),
                    each.reverse.as_ref(),
                    Some(&each.body),
                ];
                parts.into_iter().flatten().collect()
            }
            NodeKind::Flatten(inner, _) | NodeKind::Spread(inner, _) => vec![inner],
            NodeKind::Let(bindings, body) => bindings
                .iter()
                .map(|(_, node)| node)
                .chain([&**body])
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The placeholders of a string.
    pub fn holes(&self) -> Vec<&Arc<Hole>> {
        match &self.kind {
            NodeKind::Hole(hole) => vec![hole],
            NodeKind::Text(parts) => holes(parts).collect(),
            _ => Vec::new(),
        }
    }

    /// The literal that this is.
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
    pub fn refuse_schemas(&self, config: &crate::Config) -> clavis_runtime::Result<()> {
        let in_block = self
            .schemas
            .as_ref()
            .and_then(|block| block.get("input").or(block.get("output")));
        if in_block.is_none() && config.input_schema.is_none() && config.output_schema.is_none() {
            return Ok(());
        }
        let kind = clavis_runtime::ErrorKind::Options;
        let help = "add `features = [\"schema\"]` to the `clavis-json` dependency".to_owned();
        Err(
            clavis_runtime::Error::new(kind, "a schema needs the cargo feature `schema`")
                .with_help(help),
        )
    }
}
