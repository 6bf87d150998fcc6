//! Placeholders and their expressions.

use std::sync::Arc;

use clavis_core::language::function::Function;
use clavis_core::language::loops::LoopField;
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;

use crate::span::{Site, Span};
use crate::tree::{For, Node};

/// The number of a loop's item, a `$let` value or the item of a `where`, among those in scope.
pub type Slot = usize;

/// The start and the end of a slice, where they are written.
pub type Bounds = [Option<Box<Expr>>; 2];

/// The start of a path and its steps. The start is a slot and its name, or `None` for the context.
pub type PlainPath<'e> = (Option<(Slot, &'e str)>, &'e [PathSegment<'static>]);

/// A part of a string.
#[derive(Clone)]
pub enum Part {
    /// Text.
    Fixed(String),
    /// A placeholder.
    Placeholder(Arc<Placeholder>),
    /// `${if …}`: the test, and the text of each branch.
    If(Arc<[Node; 3]>),
    /// `${for …}`, whose body is text.
    For(Arc<For>),
}

/// A placeholder.
pub struct Placeholder {
    /// What gives its value.
    pub expr: Expr,
    /// Its text as it was written, with the markers.
    pub spelling: String,
    /// Where its errors are reported.
    pub site: Site,
}

impl Placeholder {
    /// Whether it is left out when it is missing, in every mode.
    pub fn is_optional(&self) -> bool {
        let mut expr = &self.expr;
        while let ExprKind::Default(_, default) = &expr.kind {
            expr = default;
        }
        matches!(expr.kind, ExprKind::Optional(..))
    }
}

/// What an optional placeholder does with null. Both kinds leave out a missing value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnNull {
    /// `${x?}`: null is left out too.
    Omit,
    /// `${x??}`: null is a value like any other.
    Keep,
}

/// Marks the list of an `in` that stays the same throughout a loop, and so can be indexed once.
#[derive(Clone, Copy)]
pub struct Invariant {
    /// The slot of the outermost such loop.
    pub loop_slot: Slot,
    /// The list's number among those that are marked.
    pub number: u32,
    /// How many slots are in use around the list. A `where` item in one of them can hide its names.
    pub outer_slots: usize,
}

/// An expression.
#[derive(Clone)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it stands.
    pub span: Span,
    /// Set on a list that `in` can index.
    pub invariant: Option<Box<Invariant>>,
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
        segments: Vec<PathSegment<'static>>,
        raw: bool,
    },
    /// The value in a slot.
    Local { slot: Slot, raw: bool },
    /// A field of `loop`, or all of it.
    Loop(Slot, Option<LoopField>),
    /// A name inside `where`: the key of the item in `slot` if it has one, else `outer`. If both
    /// are missing, it can be a property of the innermost item.
    Scoped {
        slot: Slot,
        name: Text<'static>,
        outer: Box<Expr>,
    },
    /// A path below `base`, which errors call `label`.
    Walk {
        base: Box<Expr>,
        label: Box<str>,
        segments: Vec<PathSegment<'static>>,
    },
    /// `base[key]`, where the key is computed. The `label` is empty if the base is the context.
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
    /// `source[*]` and the `rest` of the path, with each item in `slot`.
    Project {
        source: Box<Expr>,
        slot: Slot,
        rest: Box<Expr>,
    },
    /// `[a, b]`.
    List(Vec<Expr>),
    /// `${x?}` or `${x??}`.
    Optional(Box<Expr>, OnNull),
    /// A built-in function.
    Call(Function, Vec<Expr>),
    /// The host's function of this number.
    Host(usize, Vec<Expr>),
    /// `${+x}`, with the placeholder's text.
    Required(Box<Expr>, Box<str>),
    /// A value, and its default.
    Default(Box<Expr>, Box<Expr>),
    /// A default with placeholders in it, and its number among the tree's `texts`.
    Text(usize, Arc<[Part]>),
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self {
            kind,
            span,
            invariant: None,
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

    /// Whether it is the literal `[]`.
    pub fn is_empty_list(&self) -> bool {
        self.as_const()
            .is_some_and(|value| value.kind() == Kind::Array && value.members() == Some(0))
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
            | Optional(a, _)
            | Required(a, _) => vec![a],
            Index {
                base: a, key: b, ..
            }
            | Project {
                source: a, rest: b, ..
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
            List(arguments) | Call(_, arguments) | Host(_, arguments) => arguments.iter().collect(),
            Text(_, parts) => placeholders(parts)
                .map(|placeholder| &placeholder.expr)
                .collect(),
        }
    }

    /// This expression and all within it.
    pub fn descendants(&self) -> Vec<&Expr> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(expr) = all.get(next) {
            all.extend(expr.children());
            next += 1;
        }
        all
    }

    /// The names in this invariant list that a key of an enclosing `where`'s item can hide. For an item
    /// with such a key the list is a different one, so its index cannot be used.
    pub fn hideable_names(&self) -> Vec<&Expr> {
        let outer_slots = self
            .invariant
            .as_ref()
            .map_or(0, |invariant| invariant.outer_slots);
        let mut names = self.descendants();
        names.retain(
            |expr| matches!(expr.kind, ExprKind::Scoped { slot, .. } if slot < outer_slots),
        );
        names
    }

    /// The item and the list of an `in` or `contains` whose list can be indexed.
    pub fn as_indexed_search(&self) -> Option<(&Expr, &Expr, Invariant)> {
        let (item, list) = match &self.kind {
            ExprKind::Binary(item, Operator::In, list)
            | ExprKind::Binary(list, Operator::Contains, item) => (item, list),
            _ => return None,
        };
        Some((item, list, **list.invariant.as_ref()?))
    }

    /// Whether this only looks a value up, and computes nothing.
    pub fn is_path(&self) -> bool {
        matches!(
            self.kind,
            ExprKind::Read { .. }
                | ExprKind::Local { .. }
                | ExprKind::Scoped { .. }
                | ExprKind::Walk { .. }
                | ExprKind::Index { .. }
        )
    }

    /// The start and the steps, if this is a path of constant keys and indexes.
    #[inline]
    pub fn as_path(&self) -> Option<PlainPath<'_>> {
        match &self.kind {
            ExprKind::Read {
                segments,
                raw: false,
            } => Some((None, segments)),
            ExprKind::Local { slot, raw: false } => Some((Some((*slot, "")), &[])),
            ExprKind::Walk {
                base,
                label,
                segments,
            } => match base.kind {
                ExprKind::Local { slot, raw: false } => Some((Some((slot, label)), segments)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The value, if this is a literal.
    pub fn as_const(&self) -> Option<&Val<'static>> {
        if let ExprKind::Const(value) = &self.kind {
            Some(value)
        } else {
            None
        }
    }
}

/// The placeholders among `parts`, without those inside blocks.
pub fn placeholders(parts: &[Part]) -> impl Iterator<Item = &Arc<Placeholder>> {
    parts.iter().filter_map(|part| {
        if let Part::Placeholder(placeholder) = part {
            Some(placeholder)
        } else {
            None
        }
    })
}
