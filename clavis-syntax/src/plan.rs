//! The tree as a list of writes, with all fixed text serialized and joined.
//!
//! The interpreter runs a plan and the macro prints it as Rust, so commas and left-out values are
//! decided here and nowhere else.

use std::sync::Arc;

use clavis_core::dialect::OnMissing;
use clavis_core::json::sink::quoted;

use crate::calls::Program;
use crate::guard::{Guard, Guards};
use crate::span::{DOCUMENT_SITE, Site, Span};
use crate::tree::expr::{Expr, ExprKind, Part, Placeholder, Slot};
use crate::tree::{For, Match, Member, Node, NodeKind, Tree};

/// One write.
pub enum Op {
    /// Fixed JSON.
    Fixed(String),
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

    /// Whether it is a placeholder that is marked with `?`.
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
    /// Plans `tree`, with a check after each node that has one of the `guards`.
    pub fn of(tree: &Tree, guards: &Guards) -> Self {
        let planner = Planner {
            tree,
            guards,
            ops: Vec::new(),
        };
        let text = |parts: &Arc<[Part]>| planner.separately(|planner| planner.text(parts)).0;
        Self {
            ops: planner.block(&tree.root, Absent::Null).0,
            texts: tree.texts.iter().map(text).collect(),
        }
    }

    /// A guess at the size of the output, for a buffer's first allocation.
    pub fn size_hint(&self) -> usize {
        fn total(ops: &[Op]) -> usize {
            ops.iter()
                .map(|op| match op {
                    Op::Fixed(json) => json.len(),
                    Op::Guarded(_, ops) => total(ops),
                    _ => 64,
                })
                .sum()
        }
        total(&self.ops)
    }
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
    guards: &'t Guards,
    ops: Vec<Op>,
}

impl Planner<'_> {
    fn fixed(&mut self, json: &str) {
        match self.ops.last_mut() {
            Some(Op::Fixed(run)) => run.push_str(json),
            _ => self.ops.push(Op::Fixed(json.to_owned())),
        }
    }

    fn separately<T>(&self, inner: impl FnOnce(&mut Self) -> T) -> (Vec<Op>, T) {
        let mut planner = Planner {
            tree: self.tree,
            guards: self.guards,
            ops: Vec::new(),
        };
        let result = inner(&mut planner);
        (planner.ops, result)
    }

    fn block(&self, node: &Node, absent: Absent) -> (Vec<Op>, bool) {
        self.separately(|planner| planner.value(node, absent))
    }

    /// Plans a value, and says whether it is always written.
    fn value(&mut self, node: &Node, absent: Absent) -> bool {
        let Some(guard) = self.guards.get(node) else {
            return self.unguarded(node, absent);
        };
        let (ops, always) = self.separately(|planner| planner.unguarded(node, absent));
        self.ops.push(Op::Guarded(Box::new(guard.clone()), ops));
        always
    }

    fn unguarded(&mut self, node: &Node, absent: Absent) -> bool {
        match &node.kind {
            NodeKind::Nothing => self.ops.extend(absent.ops()),
            NodeKind::Const(value) => self.fixed(&value.to_string()),
            NodeKind::Placeholder(placeholder) => return self.placeholder(placeholder, absent),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(items) => {
                self.fixed("[");
                self.items(items, Before::None);
                self.fixed("]");
            }
            NodeKind::Object(members, None) => self.object(members),
            NodeKind::Object(members, Some(site)) => self.computed_object(members, *site),
            NodeKind::If(parts) => return self.condition(parts, absent),
            NodeKind::Match(choice) => self.choice(choice, absent),
            NodeKind::Let(bindings, body) => return self.bindings(bindings, body, absent),
            NodeKind::For(each) => self
                .ops
                .push(self.repetition(each, LoopOutput::Array, absent)),
            NodeKind::Flatten(source, site) => {
                let source = self.block(source, Absent::Source).0;
                self.ops.push(Op::Flatten(source, absent.ops(), *site));
            }
            NodeKind::Spread(source, site) => {
                self.spread(source, *site);
                self.ops.push(Op::Retract(0));
            }
            NodeKind::Calls(program) => self.ops.push(Op::Calls(program.clone())),
        }
        matches!(
            node.kind,
            NodeKind::Const(_)
                | NodeKind::Text(_)
                | NodeKind::Array(_)
                | NodeKind::Object(..)
                | NodeKind::Calls(_)
        )
    }

    fn if_missing(&self, placeholder: &Placeholder, absent: Absent) -> IfMissing {
        match placeholder.is_optional() || self.tree.settings.on_missing == OnMissing::Omit {
            true => IfMissing::Omit(absent.ops()),
            false => IfMissing::Substitute,
        }
    }

    fn placeholder(&mut self, placeholder: &Arc<Placeholder>, absent: Absent) -> bool {
        if absent == Absent::Source {
            self.ops.push(Op::Source(placeholder.clone()));
            return false;
        }
        let if_missing = self.if_missing(placeholder, absent);
        let always = matches!(if_missing, IfMissing::Substitute);
        self.ops.push(Op::Value(placeholder.clone(), if_missing));
        always
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3], absent: Absent) -> bool {
        let (then, then_always) = self.block(then, absent);
        let (otherwise, otherwise_always) = self.block(otherwise, absent);
        self.ops.push(Op::If(self.operand(test), then, otherwise));
        then_always && otherwise_always
    }

    fn choice(&mut self, choice: &Match, absent: Absent) {
        self.ops.push(Op::Match(Box::new(Cases {
            subject: self.operand(&choice.subject),
            names: choice.cases.iter().map(|case| case.name.clone()).collect(),
            spans: choice.cases.iter().map(|case| case.span).collect(),
            bodies: choice
                .cases
                .iter()
                .map(|case| self.block(&case.body, absent).0)
                .collect(),
            otherwise: choice
                .otherwise
                .as_ref()
                .map_or_else(|| absent.ops(), |body| self.block(body, absent).0),
            has_else: choice.otherwise.is_some(),
            site: choice.site,
        })));
    }

    fn bindings(&mut self, bindings: &[(Slot, Node)], body: &Node, absent: Absent) -> bool {
        let bindings = bindings
            .iter()
            .map(|(slot, node)| (*slot, self.operand(node)))
            .collect();
        let (body, always) = self.block(body, absent);
        self.ops.push(Op::Let(bindings, body));
        always
    }

    /// Plans a string with placeholders. All text is lowered here, whatever it is used for.
    fn text(&mut self, parts: &[Part]) {
        self.fixed("\"");
        self.parts(parts);
        self.fixed("\"");
    }

    /// Plans `parts` inside the string that is open.
    fn parts(&mut self, parts: &[Part]) {
        for part in parts {
            match part {
                Part::Fixed(text) => {
                    let json = quoted(text);
                    self.fixed(&json[1..json.len() - 1]);
                }
                Part::Placeholder(placeholder) => self.ops.push(Op::Piece(
                    placeholder.clone(),
                    self.if_missing(placeholder, Absent::Empty),
                )),
                Part::If(nodes) => {
                    let [test, then, otherwise] = &**nodes;
                    self.ops.push(Op::If(
                        self.operand(test),
                        self.block_text(then),
                        self.block_text(otherwise),
                    ));
                }
                Part::For(each) => self.ops.push(self.loop_of(
                    each,
                    LoopOutput::Inline,
                    self.block_text(&each.body),
                    Absent::Empty,
                )),
            }
        }
    }

    /// The writes of the text inside a block.
    fn block_text(&self, body: &Node) -> Vec<Op> {
        let parts = if let NodeKind::Text(parts) = &body.kind {
            &parts[..]
        } else {
            &[]
        };
        self.separately(|planner| planner.parts(parts)).0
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
                self.member(&format!("{key}:"), value, &mut before);
            }
        }
        self.fixed("}");
    }

    fn computed_object(&mut self, members: &[Member], site: Site) {
        let entry = |member: &Member| match member {
            Member::Entry(key, value) => ObjectOp::Keyed(
                self.operand_at(key, site),
                self.block(value, Absent::Empty).0,
            ),
            Member::Spread(source, site) => {
                ObjectOp::Spread(self.block(source, Absent::Source).0, *site)
            }
        };
        self.ops
            .push(Op::Object(members.iter().map(entry).collect(), site));
    }

    /// Plans the items of `source` in the array that is open.
    fn spread(&mut self, source: &Node, site: Site) {
        match &source.kind {
            NodeKind::Array(items) => self.items(items, Before::Maybe),
            NodeKind::For(each) if each.key.is_none() => {
                self.ops
                    .push(self.repetition(each, LoopOutput::Inline, Absent::Empty))
            }
            _ => self
                .ops
                .push(Op::Splice(self.block(source, Absent::Source).0, site)),
        }
    }

    fn repetition(&self, each: &For, output: LoopOutput, absent: Absent) -> Op {
        if let Some(key) = &each.key {
            let output = LoopOutput::Object(self.operand_at(key, each.site));
            return self.loop_of(
                each,
                output,
                self.block(&each.body, Absent::Empty).0,
                absent,
            );
        }
        let item = if self.tree.settings.rules.loop_keeps_null {
            Absent::Null
        } else {
            Absent::Retract(0)
        };
        let (body, _) = self.separately(|planner| {
            planner.ops.push(Op::Comma);
            planner.value(&each.body, item)
        });
        self.loop_of(each, output, body, absent)
    }

    fn loop_of(&self, each: &For, output: LoopOutput, body: Vec<Op>, absent: Absent) -> Op {
        Op::For(Box::new(Loop {
            source: self.operand(&each.source),
            slot: each.slot,
            sort: each.sort.as_ref().map(|sort| self.operand(sort)),
            reverse: each.reverse.as_ref().map(|reverse| self.operand(reverse)),
            output,
            body,
            absent: absent.ops(),
            site: each.site,
        }))
    }

    fn operand(&self, node: &Node) -> Operand {
        self.operand_at(node, DOCUMENT_SITE)
    }

    /// `node` as an operand. A literal has no site of its own, and is reported at `site`.
    fn operand_at(&self, node: &Node, site: Site) -> Operand {
        if let Some(literal) = node.as_const() {
            let expr = Expr::new(ExprKind::Const(literal.clone()), node.span);
            return Operand::Placeholder(Arc::new(Placeholder {
                expr,
                spelling: String::new(),
                site,
            }));
        }
        match node.as_placeholder() {
            Some(placeholder) => Operand::Placeholder(placeholder.clone()),
            None => Operand::Block(self.block(node, Absent::Source).0),
        }
    }
}
