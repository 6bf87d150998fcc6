//! The tree as a list of writes, with all fixed text serialized and joined.
//!
//! The interpreter runs a plan and the macro prints it as Rust, so commas and left-out values are
//! decided here and nowhere else.

use std::sync::Arc;

use clavis_runtime::{OnMissing, Val, quoted};

use crate::calls::Program;
use crate::tree::{Expr, ExprKind, For, Hole, Member, Node, NodeKind, Part, Site, Slot, Tree};

/// One write.
pub enum Op {
    /// Fixed JSON.
    Fixed(String),
    /// A comma, if a member came before.
    Comma,
    /// Takes back a key of this many bytes, and the comma before it.
    Retract(usize),
    /// A placeholder as a whole value, and what follows if it is left out.
    Value(Arc<Hole>, Vec<Op>),
    /// A placeholder that a directive works on. If it is missing, nothing is written.
    Source(Arc<Hole>),
    /// A placeholder inside text.
    Piece(Arc<Hole>),
    /// `$if`, and its two branches.
    If(Operand, Vec<Op>, Vec<Op>),
    /// `$for`.
    For(Box<Loop>),
    /// `$let`, and its body.
    Let(Vec<(Slot, Operand)>, Vec<Op>),
    /// Adds the items of the array that these write.
    Splice(Vec<Op>, Site),
    /// Flattens the array that the first write. The second follow if it is left out.
    Flatten(Vec<Op>, Vec<Op>, Site),
    /// An object with a computed key or a `$spread`.
    Object(Vec<Entry>, Site),
    /// A whole document of the `calls` dialect.
    Calls(Arc<Program>),
}

/// A value that a directive needs before it can write.
pub enum Operand {
    /// A placeholder, or a string or scalar that stands for one.
    Hole(Arc<Hole>),
    /// Any other template.
    Block(Vec<Op>),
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
    /// Whether it writes the array's brackets. Inside `$spread` it does not.
    pub brackets: bool,
    /// One turn.
    pub body: Vec<Op>,
    /// What follows if the source is null or missing.
    pub absent: Vec<Op>,
    /// Where its errors are reported.
    pub site: Site,
}

/// See [`Op::Object`].
pub enum Entry {
    /// A key, and what writes its value.
    Keyed(Arc<Hole>, Vec<Op>),
    /// What writes the object to spread.
    Spread(Vec<Op>, Site),
}

/// The writes that render `tree`.
pub fn plan(tree: &Tree) -> Vec<Op> {
    Planner {
        tree,
        ops: Vec::new(),
    }
    .block(&tree.root, Absent::Null)
    .0
}

/// A guess at the size of the output, for a buffer's first allocation.
pub fn size_hint(ops: &[Op]) -> usize {
    ops.iter()
        .map(|op| {
            if let Op::Fixed(json) = op {
                json.len()
            } else {
                64
            }
        })
        .sum()
}

/// What happens where a value is left out.
#[derive(Clone, Copy, PartialEq)]
enum Absent {
    /// Its key of this many bytes is taken back.
    Retract(usize),
    Null,
    /// Nothing is written, and whoever reads the buffer sees that.
    Empty,
    /// The same, and a missing placeholder counts as left out in every mode but `error`.
    Source,
}

impl Absent {
    fn ops(self) -> Vec<Op> {
        match self {
            Absent::Retract(length) => vec![Op::Retract(length)],
            Absent::Null => vec![Op::Fixed("null".into())],
            Absent::Empty | Absent::Source => Vec::new(),
        }
    }
}

/// What is known about the members of a container so far.
#[derive(Clone, Copy, PartialEq)]
enum Before {
    None,
    Maybe,
    Some,
}

struct Planner<'t> {
    tree: &'t Tree,
    ops: Vec<Op>,
}

impl Planner<'_> {
    fn fixed(&mut self, json: &str) {
        match self.ops.last_mut() {
            Some(Op::Fixed(run)) => run.push_str(json),
            _ => self.ops.push(Op::Fixed(json.to_owned())),
        }
    }

    fn apart<T>(&self, inner: impl FnOnce(&mut Self) -> T) -> (Vec<Op>, T) {
        let mut planner = Planner {
            tree: self.tree,
            ops: Vec::new(),
        };
        let result = inner(&mut planner);
        (planner.ops, result)
    }

    fn block(&self, node: &Node, absent: Absent) -> (Vec<Op>, bool) {
        self.apart(|planner| planner.value(node, absent))
    }

    /// Plans a value, and says whether it is always written.
    fn value(&mut self, node: &Node, absent: Absent) -> bool {
        match &node.kind {
            NodeKind::Const(value) => self.fixed(&format!("{value:?}")),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(items) => {
                self.fixed("[");
                self.items(items, Before::None);
                self.fixed("]");
            }
            NodeKind::Object(members, 0) => self.object(members),
            NodeKind::Object(members, site) => self.computed_object(members, *site),
            NodeKind::Calls(program) => self.ops.push(Op::Calls(program.clone())),
            _ => return self.directive(node, absent),
        }
        true
    }

    fn directive(&mut self, node: &Node, absent: Absent) -> bool {
        let (op, always) = match &node.kind {
            NodeKind::Hole(hole) if absent == Absent::Source => (Op::Source(hole.clone()), false),
            NodeKind::Hole(hole) => {
                let omits = self.tree.settings.on_missing == OnMissing::Omit;
                (
                    Op::Value(hole.clone(), if omits { absent.ops() } else { Vec::new() }),
                    !omits,
                )
            }
            NodeKind::If(parts) => {
                let ((then, a), (otherwise, b)) =
                    (self.block(&parts[1], absent), self.block(&parts[2], absent));
                (Op::If(self.operand(&parts[0]), then, otherwise), a && b)
            }
            NodeKind::Let(bindings, body) => {
                let (body, always) = self.block(body, absent);
                (
                    Op::Let(
                        bindings
                            .iter()
                            .map(|(slot, node)| (*slot, self.operand(node)))
                            .collect(),
                        body,
                    ),
                    always,
                )
            }
            NodeKind::For(each) => (self.repetition(each, true, absent), false),
            NodeKind::Flatten(source, site) => (
                Op::Flatten(self.block(source, Absent::Source).0, absent.ops(), *site),
                false,
            ),
            NodeKind::Spread(source, site) => {
                self.spread(source, *site);
                (Op::Retract(0), false)
            }
            _ => {
                self.ops.extend(absent.ops());
                return false;
            }
        };
        self.ops.push(op);
        always
    }

    fn text(&mut self, parts: &[Part]) {
        self.fixed("\"");
        for part in parts {
            match part {
                Part::Fixed(text) => {
                    let json = quoted(text);
                    self.fixed(&json[1..json.len() - 1]);
                }
                Part::Hole(hole) => self.ops.push(Op::Piece(hole.clone())),
            }
        }
        self.fixed("\"");
    }

    /// Plans one member of a container, after the JSON of its `key` and colon.
    fn member(&mut self, key: &str, value: &Node, before: &mut Before) {
        if let NodeKind::Nothing = value.kind {
            return;
        }
        match before {
            Before::None => {}
            Before::Maybe => self.ops.push(Op::Comma),
            Before::Some => self.fixed(","),
        }
        if !key.is_empty() {
            self.fixed(key);
        }
        let always = self.value(value, Absent::Retract(key.len()));
        *before = if always || *before == Before::Some {
            Before::Some
        } else {
            Before::Maybe
        };
    }

    fn items(&mut self, items: &[Node], mut before: Before) {
        for item in items {
            self.member("", item, &mut before);
        }
    }

    fn object(&mut self, members: &[Member]) {
        let mut before = Before::None;
        self.fixed("{");
        for member in members {
            if let Member::Entry(
                Node {
                    kind: NodeKind::Const(key),
                    ..
                },
                value,
            ) = member
            {
                self.member(&format!("{key:?}:"), value, &mut before);
            }
        }
        self.fixed("}");
    }

    fn computed_object(&mut self, members: &[Member], site: Site) {
        let entry = |member: &Member| match member {
            Member::Entry(key, value) => Some(Entry::Keyed(
                as_hole(key, site)?,
                self.block(value, Absent::Empty).0,
            )),
            Member::Spread(source, site) => {
                Some(Entry::Spread(self.block(source, Absent::Source).0, *site))
            }
        };
        self.ops
            .push(Op::Object(members.iter().filter_map(entry).collect(), site));
    }

    /// Plans the items of `source` in the array that is open.
    fn spread(&mut self, source: &Node, site: Site) {
        match &source.kind {
            NodeKind::Array(items) => self.items(items, Before::Maybe),
            NodeKind::For(each) => self.ops.push(self.repetition(each, false, Absent::Empty)),
            _ => self
                .ops
                .push(Op::Splice(self.block(source, Absent::Source).0, site)),
        }
    }

    fn repetition(&self, each: &For, brackets: bool, absent: Absent) -> Op {
        let item = if self.tree.settings.rules.loop_keeps_null {
            Absent::Null
        } else {
            Absent::Retract(0)
        };
        Op::For(Box::new(Loop {
            source: self.operand(&each.source),
            slot: each.slot,
            sort: each.sort.as_ref().map(|sort| self.operand(sort)),
            reverse: each.reverse.as_ref().map(|reverse| self.operand(reverse)),
            brackets,
            body: self.block(&each.body, item).0,
            absent: absent.ops(),
            site: each.site,
        }))
    }

    fn operand(&self, node: &Node) -> Operand {
        as_hole(node, 0).map_or_else(
            || Operand::Block(self.block(node, Absent::Source).0),
            Operand::Hole,
        )
    }
}

/// A string or scalar as a placeholder. One that is only a literal is reported at `site`.
fn as_hole(node: &Node, site: Site) -> Option<Arc<Hole>> {
    let (kind, site) = match &node.kind {
        NodeKind::Hole(hole) => return Some(hole.clone()),
        NodeKind::Const(value) => (ExprKind::Const(Val::clone(value)), site),
        NodeKind::Text(parts) => (
            ExprKind::Text(parts.clone()),
            node.holes().first().map_or(site, |hole| hole.site),
        ),
        _ => return None,
    };
    Some(Arc::new(Hole {
        expr: Expr::new(kind, node.span),
        placeholder: String::new(),
        site,
    }))
}
