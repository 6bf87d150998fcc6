//! The tree as a list of writes, with all fixed text serialized and joined.
//!
//! The interpreter runs a plan and the macro prints it as Rust, so commas and left-out values are
//! decided here and nowhere else.

mod planner;

use std::sync::Arc;

use clavis_core::json::sink::TreeCache;

use crate::calls::Program;
use crate::guard::Guard;
use crate::span::{Site, Span};
use crate::tree::expr::{Placeholder, Slot};

/// One write.
pub enum Op {
    /// Fixed JSON.
    Fixed(String),
    /// A large fixed array or object.
    Constant(String, TreeCache),
    /// A comma, if a member came before.
    Comma,
    /// Takes back a key of this many bytes, and the comma before it.
    Retract(usize),
    /// A placeholder as a whole value.
    Value(Arc<Placeholder>, IfMissing),
    /// A placeholder that a directive works on. If it is missing, nothing is written.
    Source(Arc<Placeholder>),
    /// A placeholder inside text.
    Piece(Arc<Placeholder>, IfMissing),
    /// `$if`, and its two branches.
    If(Operand, Vec<Op>, Vec<Op>),
    /// `$is`.
    Match(Box<Cases>),
    /// `$for`.
    For(Box<Loop>),
    /// `$let`, and its body.
    Let(Vec<(Slot, Operand)>, Vec<Op>),
    /// Adds the items of the array that these write.
    Splice(Vec<Op>, Site),
    /// Flattens the array that the first write. The second follow if it is left out.
    Flatten(Vec<Op>, Vec<Op>, Site),
    /// An object with a computed key or a `$spread`.
    Object(Vec<ObjectOp>, Site),
    /// Writes whose JSON is then checked.
    Guarded(Box<Guard>, Vec<Op>),
    /// A whole document of the `calls` dialect.
    Calls(Arc<Program>),
}

/// What happens where a placeholder's value is missing.
pub enum IfMissing {
    /// It is left out, and these writes follow.
    Omit(Vec<Op>),
    /// The mode `on_missing` gives text in its place, or an error.
    Substitute,
}

/// A value that a directive needs before it can write.
pub enum Operand {
    /// A placeholder, or a literal that stands for one.
    Placeholder(Arc<Placeholder>),
    /// Any other template.
    Block(Vec<Op>),
}

impl Operand {
    /// The placeholder as it was written, if the mode `on_missing` applies to it.
    pub fn spelling(&self) -> Option<&str> {
        match self {
            Operand::Placeholder(placeholder) if !placeholder.is_optional() => {
                Some(&placeholder.spelling)
            }
            Operand::Placeholder(_) | Operand::Block(_) => None,
        }
    }

    /// Where its expression stands. Any other operand has nothing to report.
    pub fn span(&self) -> Span {
        match self {
            Operand::Placeholder(placeholder) => placeholder.expr.span,
            Operand::Block(_) => Span::default(),
        }
    }

    /// Whether it is a placeholder that is marked with `?` or `??`.
    pub fn is_optional(&self) -> bool {
        matches!(self, Operand::Placeholder(placeholder) if placeholder.is_optional())
    }
}

/// See [`Op::For`].
pub struct Loop {
    /// What it visits.
    pub source: Operand,
    /// The slot of its item and of its `loop`.
    pub slot: Slot,
    /// `$sort`.
    pub sort: Option<Operand>,
    /// `$reverse`.
    pub reverse: Option<Operand>,
    /// What its items make up.
    pub output: LoopOutput,
    /// What it writes for one item.
    pub body: Vec<Op>,
    /// What follows if the source is null or missing.
    pub absent: Vec<Op>,
    /// Where its errors are reported.
    pub site: Site,
}

/// What the items of a loop make up.
pub enum LoopOutput {
    /// An array.
    Array,
    /// A part of the array or the string that is open.
    Inline,
    /// An object, with this key for each.
    Object(Operand),
}

/// See [`Op::Match`].
pub struct Cases {
    /// What picks the case.
    pub subject: Operand,
    /// The name of each case.
    pub names: Vec<String>,
    /// Where each name stands.
    pub spans: Vec<Span>,
    /// What each case writes.
    pub bodies: Vec<Vec<Op>>,
    /// What follows if no case is picked.
    pub otherwise: Vec<Op>,
    /// Whether the template has an `$else`.
    pub has_else: bool,
    /// Where its errors are reported.
    pub site: Site,
}

/// See [`Op::Object`].
pub enum ObjectOp {
    /// A key, and what writes its value.
    Keyed(Operand, Vec<Op>),
    /// What writes the object to spread.
    Spread(Vec<Op>, Site),
}

/// The writes that render a tree.
pub struct Plan {
    /// Those of the document.
    pub ops: Vec<Op>,
    /// Those of each of the tree's `texts`, which write it as a JSON string.
    pub texts: Vec<Vec<Op>>,
}

impl Plan {
    /// A guess at the size of the output, for a buffer's first allocation.
    pub fn size_hint(&self) -> usize {
        fn total(ops: &[Op]) -> usize {
            ops.iter()
                .map(|op| match op {
                    Op::Fixed(json) | Op::Constant(json, _) => json.len(),
                    Op::Guarded(_, ops) => total(ops),
                    _ => 64,
                })
                .sum()
        }
        total(&self.ops)
    }
}
