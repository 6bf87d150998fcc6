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
    /// Removes the key that was just written, which has this many bytes, and the comma before it.
    Retract(usize),
    /// A placeholder as a whole value.
    Value(Arc<Placeholder>, IfMissing),
    /// A placeholder that is the input of a directive. If it is missing, nothing is written.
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
    /// Runs these writes to get an array, and adds its items to the open array.
    Splice(Vec<Op>, Site),
    /// `$flatten`. The first writes give the array. The second run instead if that is left out.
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
    /// The value is left out, and these writes run instead.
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

    /// The span of a placeholder's expression. A block has the empty default span.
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
    /// The collection to loop over.
    pub source: Operand,
    /// The slot of the item and of the `loop` variable.
    pub slot: Slot,
    /// `$sort`.
    pub sort: Option<Operand>,
    /// `$reverse`.
    pub reverse: Option<Operand>,
    /// What the loop produces.
    pub output: LoopOutput,
    /// The writes for one item.
    pub body: Vec<Op>,
    /// The writes that run instead if the source is null or missing.
    pub absent: Vec<Op>,
    /// Where its errors are reported.
    pub site: Site,
}

/// What a loop produces.
pub enum LoopOutput {
    /// An array.
    Array,
    /// Items or text that go directly into the enclosing array or string.
    Inline,
    /// An object, in which this operand gives the key of each item.
    Object(Operand),
}

/// See [`Op::Match`].
pub struct Cases {
    /// The value that selects the case.
    pub subject: Operand,
    /// The name of each case.
    pub names: Vec<String>,
    /// The span of each name.
    pub spans: Vec<Span>,
    /// What each case writes.
    pub bodies: Vec<Vec<Op>>,
    /// The writes that run if no case matches.
    pub otherwise: Vec<Op>,
    /// Whether the template has an `$else`.
    pub has_else: bool,
    /// Where its errors are reported.
    pub site: Site,
}

/// See [`Op::Object`].
pub enum ObjectOp {
    /// A key, and the writes for its value.
    Keyed(Operand, Vec<Op>),
    /// The writes for the object to spread.
    Spread(Vec<Op>, Site),
}

/// The writes that render a tree.
pub struct Plan {
    /// The writes for the document.
    pub ops: Vec<Op>,
    /// The writes for each of the tree's `texts`, as a JSON string.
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
