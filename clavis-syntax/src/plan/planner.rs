//! Turns each node of the tree into writes.

use std::ops::Range;
use std::sync::Arc;

use clavis_core::dialect::OnMissing;
use clavis_core::json::sink::{TreeCache, quoted};

use crate::guard::Guards;
use crate::plan::{Cases, IfMissing, Loop, LoopOutput, ObjectOp, Op, Operand, Plan};
use crate::span::{DOCUMENT_SITE, Site};
use crate::tree::expr::{Expr, ExprKind, Part, Placeholder, Slot};
use crate::tree::{For, Match, Member, Node, NodeKind, Tree};

impl Plan {
    /// Plans `tree`, with a check after each node that has one of the `guards`.
    pub fn of(tree: &Tree, guards: &Guards) -> Self {
        let planner = Planner {
            tree,
            guards,
            ops: Vec::new(),
            constants: Vec::new(),
        };
        let text = |parts: &Arc<[Part]>| planner.separately(|planner| planner.text(parts)).0;
        Self {
            ops: planner.block(&tree.root, WhenOmitted::Null).0,
            texts: tree.texts.iter().map(text).collect(),
        }
    }
}

/// What happens where a value is left out.
#[derive(Clone, Copy, PartialEq)]
enum WhenOmitted {
    /// The value's key, which has this many bytes, is removed again.
    Retract(usize),
    Null,
    /// Nothing is written, and the enclosing write sees that its buffer is empty.
    Empty,
    /// Like `Empty`, but a missing placeholder also counts as left out in every mode except
    /// `error`.
    Source,
}

impl WhenOmitted {
    fn ops(self) -> Vec<Op> {
        match self {
            WhenOmitted::Retract(length) => vec![Op::Retract(length)],
            WhenOmitted::Null => vec![Op::Fixed("null".into())],
            WhenOmitted::Empty | WhenOmitted::Source => Vec::new(),
        }
    }
}

/// Whether the container has written a member yet, which decides whether the next one needs a
/// comma.
#[derive(Clone, Copy, PartialEq)]
enum HasMembers {
    No,
    Maybe,
    Yes,
}

/// A smaller constant is not worth an [`Op::Constant`], and stays in the fixed JSON around it.
const MIN_CONSTANT: usize = 256;

struct Planner<'t> {
    tree: &'t Tree,
    guards: &'t Guards,
    ops: Vec<Op>,
    /// The large constants that `finish` will cut out: the index of an [`Op::Fixed`], and a byte
    /// range in it.
    constants: Vec<(usize, Range<usize>)>,
}

impl Planner<'_> {
    fn fixed(&mut self, json: &str) {
        match self.ops.last_mut() {
            Some(Op::Fixed(run)) => run.push_str(json),
            _ => self.ops.push(Op::Fixed(json.to_owned())),
        }
    }

    /// The index of the last write, and its length if it is fixed JSON.
    fn end(&self) -> (usize, usize) {
        let length = match self.ops.last() {
            Some(Op::Fixed(run)) => run.len(),
            _ => 0,
        };
        (self.ops.len() - 1, length)
    }

    /// Plans `members` between brackets, and notes the container if it is a large constant.
    fn container(&mut self, [open, close]: [&str; 2], members: impl FnOnce(&mut Self)) {
        self.fixed(open);
        let (first, inside) = self.end();
        members(self);
        self.fixed(close);
        let (last, end) = self.end();
        if first == last && end - inside >= MIN_CONSTANT {
            let is_inner =
                |(at, bytes): &mut (usize, Range<usize>)| *at == last && bytes.start >= inside;
            while self.constants.pop_if(is_inner).is_some() {}
            self.constants.push((last, inside - open.len()..end));
        }
    }

    /// Returns the writes, with each large constant cut out of the fixed JSON around it.
    fn finish(self) -> Vec<Op> {
        let mut constants = self.constants.into_iter().peekable();
        let mut ops = Vec::with_capacity(self.ops.len());
        for (position, mut op) in self.ops.into_iter().enumerate() {
            if let Op::Fixed(run) = &mut op {
                let mut done = 0;
                while let Some((_, bytes)) = constants.next_if(|(at, _)| *at == position) {
                    ops.push(Op::Fixed(run[done..bytes.start].to_owned()));
                    done = bytes.end;
                    ops.push(Op::Constant(run[bytes].to_owned(), TreeCache::new()));
                }
                run.drain(..done);
            }
            ops.push(op);
        }
        ops.retain(|op| !matches!(op, Op::Fixed(run) if run.is_empty()));
        ops
    }

    /// Runs `inner` on a new planner, and returns its writes and its result.
    fn separately<T>(&self, inner: impl FnOnce(&mut Self) -> T) -> (Vec<Op>, T) {
        let mut planner = Planner {
            tree: self.tree,
            guards: self.guards,
            ops: Vec::new(),
            constants: Vec::new(),
        };
        let result = inner(&mut planner);
        (planner.finish(), result)
    }

    /// Plans `node` as a separate list of writes, and says whether it is always written.
    fn block(&self, node: &Node, absent: WhenOmitted) -> (Vec<Op>, bool) {
        self.separately(|planner| planner.value(node, absent))
    }

    /// Plans a value, and says whether it is always written.
    fn value(&mut self, node: &Node, absent: WhenOmitted) -> bool {
        let Some(guard) = self.guards.get(node) else {
            return self.unguarded(node, absent);
        };
        let (ops, always) = self.separately(|planner| planner.unguarded(node, absent));
        self.ops.push(Op::Guarded(Box::new(guard.clone()), ops));
        always
    }

    fn unguarded(&mut self, node: &Node, absent: WhenOmitted) -> bool {
        match &node.kind {
            NodeKind::Nothing => self.ops.extend(absent.ops()),
            NodeKind::Const(value) => self.fixed(&value.to_string()),
            NodeKind::Placeholder(placeholder) => return self.placeholder(placeholder, absent),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(items) => {
                self.container(["[", "]"], |planner| planner.items(items, HasMembers::No));
            }
            NodeKind::Object(members, None) => {
                self.container(["{", "}"], |planner| planner.entries(members));
            }
            NodeKind::Object(members, Some(site)) => self.computed_object(members, *site),
            NodeKind::If(parts) => return self.condition(parts, absent),
            NodeKind::Match(choice) => self.match_cases(choice, absent),
            NodeKind::Let(bindings, body) => return self.bindings(bindings, body, absent),
            NodeKind::For(each) => self
                .ops
                .push(self.for_loop(each, LoopOutput::Array, absent)),
            NodeKind::Flatten(source, site) => {
                let source = self.block(source, WhenOmitted::Source).0;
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

    fn if_missing(&self, placeholder: &Placeholder, absent: WhenOmitted) -> IfMissing {
        match placeholder.is_optional() || self.tree.settings.on_missing == OnMissing::Omit {
            true => IfMissing::Omit(absent.ops()),
            false => IfMissing::Substitute,
        }
    }

    fn placeholder(&mut self, placeholder: &Arc<Placeholder>, absent: WhenOmitted) -> bool {
        if absent == WhenOmitted::Source {
            self.ops.push(Op::Source(placeholder.clone()));
            return false;
        }
        let if_missing = self.if_missing(placeholder, absent);
        let always = matches!(if_missing, IfMissing::Substitute);
        self.ops.push(Op::Value(placeholder.clone(), if_missing));
        always
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3], absent: WhenOmitted) -> bool {
        let (then, then_always) = self.block(then, absent);
        let (otherwise, otherwise_always) = self.block(otherwise, absent);
        self.ops.push(Op::If(self.operand(test), then, otherwise));
        then_always && otherwise_always
    }

    fn match_cases(&mut self, choice: &Match, absent: WhenOmitted) {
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

    fn bindings(&mut self, bindings: &[(Slot, Node)], body: &Node, absent: WhenOmitted) -> bool {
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
                    self.if_missing(placeholder, WhenOmitted::Empty),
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
                    WhenOmitted::Empty,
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
    fn member(&mut self, key: &str, value: &Node, has_members: &mut HasMembers) {
        if let NodeKind::Nothing = value.kind {
            return;
        }
        match has_members {
            HasMembers::No => {}
            HasMembers::Maybe => self.ops.push(Op::Comma),
            HasMembers::Yes => self.fixed(","),
        }
        if !key.is_empty() {
            self.fixed(key);
        }
        let always = self.value(value, WhenOmitted::Retract(key.len()));
        *has_members = if always || *has_members == HasMembers::Yes {
            HasMembers::Yes
        } else {
            HasMembers::Maybe
        };
    }

    fn items(&mut self, items: &[Node], mut has_members: HasMembers) {
        for item in items {
            self.member("", item, &mut has_members);
        }
    }

    fn entries(&mut self, members: &[Member]) {
        let mut has_members = HasMembers::No;
        for member in members {
            if let Member::Entry(
                Node {
                    kind: NodeKind::Const(key),
                    ..
                },
                value,
            ) = member
            {
                self.member(&format!("{key}:"), value, &mut has_members);
            }
        }
    }

    fn computed_object(&mut self, members: &[Member], site: Site) {
        let entry = |member: &Member| match member {
            Member::Entry(key, value) => ObjectOp::Keyed(
                self.operand_at(key, site),
                self.block(value, WhenOmitted::Empty).0,
            ),
            Member::Spread(source, site) => {
                ObjectOp::Spread(self.block(source, WhenOmitted::Source).0, *site)
            }
        };
        self.ops
            .push(Op::Object(members.iter().map(entry).collect(), site));
    }

    /// Plans the items of `source` in the array that is open.
    fn spread(&mut self, source: &Node, site: Site) {
        match &source.kind {
            NodeKind::Array(items) => self.items(items, HasMembers::Maybe),
            NodeKind::For(each) if each.key.is_none() => {
                self.ops
                    .push(self.for_loop(each, LoopOutput::Inline, WhenOmitted::Empty))
            }
            _ => self
                .ops
                .push(Op::Splice(self.block(source, WhenOmitted::Source).0, site)),
        }
    }

    fn for_loop(&self, each: &For, output: LoopOutput, absent: WhenOmitted) -> Op {
        if let Some(key) = &each.key {
            let output = LoopOutput::Object(self.operand_at(key, each.site));
            return self.loop_of(
                each,
                output,
                self.block(&each.body, WhenOmitted::Empty).0,
                absent,
            );
        }
        let item = if self.tree.settings.rules.loop_keeps_null {
            WhenOmitted::Null
        } else {
            WhenOmitted::Retract(0)
        };
        let (body, _) = self.separately(|planner| {
            planner.ops.push(Op::Comma);
            planner.value(&each.body, item)
        });
        self.loop_of(each, output, body, absent)
    }

    fn loop_of(&self, each: &For, output: LoopOutput, body: Vec<Op>, absent: WhenOmitted) -> Op {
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
            None => Operand::Block(self.block(node, WhenOmitted::Source).0),
        }
    }
}
