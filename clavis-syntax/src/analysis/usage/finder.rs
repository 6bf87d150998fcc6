//! The walk through a tree that finds its [`Usage`].

use std::collections::HashMap;
use std::sync::Arc;

use clavis_core::language::function::{Function, Parameter, Passing};
use clavis_core::language::loops::LoopField;
use clavis_core::language::operator::Operator;
use clavis_core::language::source::SourceRule;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::path::PathSegment;

use crate::analysis::types;
use crate::analysis::usage::{CaseUse, Usage, UseId};
use crate::tree::expr::{Expr, ExprKind, Part, Placeholder};
use crate::tree::{For, Match, Member, Node, NodeKind, Tree};

impl Usage {
    /// Records the uses in `tree`.
    pub fn of(tree: &Tree) -> Self {
        let usage = Usage::default();
        let slots = vec![None; tree.slots];
        let guards = HashMap::new();
        let mut finder = UsageFinder {
            usage,
            slots,
            guards,
            paths_read: Vec::new(),
            placeholder: None,
            tolerates_missing: false,
            case_reads: Vec::new(),
            item_depths: HashMap::new(),
        };
        finder.usage.add(None);
        finder.node(&tree.root, Kinds::ANY);
        finder.usage
    }
}

struct UsageFinder {
    usage: Usage,
    /// The path that each slot stands for, and the list that it is an item of.
    slots: Vec<Option<(UseId, Option<UseId>)>>,
    /// For each path, how many of the enclosing conditions read it.
    guards: HashMap<UseId, usize>,
    /// Every path that has been read so far. A condition's paths are those added by its test.
    paths_read: Vec<UseId>,
    placeholder: Option<Arc<Placeholder>>,
    /// Whether the current expression copes with a missing value.
    tolerates_missing: bool,
    /// What each of the enclosing cases of `$is` has read, and whether it needs it.
    case_reads: Vec<Vec<(UseId, bool)>>,
    /// For the items of each list, how many cases enclose the last loop over it.
    item_depths: HashMap<UseId, usize>,
}

impl UsageFinder {
    /// Records the uses in a node whose value must have one of `kinds`.
    fn node(&mut self, node: &Node, kinds: Kinds) {
        match &node.kind {
            NodeKind::Placeholder(placeholder) => {
                self.placeholder = Some(placeholder.clone());
                if let Some(id) = self.value(&placeholder.expr, kinds) {
                    self.usage.uses[id].fills.push(placeholder.site);
                }
            }
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::If(parts) => self.condition(parts, kinds),
            NodeKind::Match(choice) => _ = self.match_cases(choice, kinds),
            NodeKind::For(each) => self.for_loop(each),
            NodeKind::Let(bindings, body) => {
                for (slot, value) in bindings {
                    self.slots[*slot] = self.operand(value, Kinds::ANY, false).map(|id| (id, None));
                }
                self.node(body, kinds);
            }
            NodeKind::Flatten(source, _) => self.flatten(source),
            NodeKind::Spread(source, _) => self.node(source, Kinds::only(Kind::Array)),
            NodeKind::Object(members, _) => members.iter().for_each(|member| match member {
                Member::Entry(key, value) => [key, value]
                    .into_iter()
                    .for_each(|node| self.node(node, Kinds::ANY)),
                Member::Spread(source, _) => self.node(source, Kinds::only(Kind::Object)),
            }),
            NodeKind::Calls(program) => program.paths.iter().for_each(|(segments, _)| {
                self.walk(Some(Usage::CONTEXT), segments)
                    .into_iter()
                    .for_each(|id| self.read(id, Kinds::ANY));
            }),
            NodeKind::Array(items) => items.iter().for_each(|item| self.node(item, Kinds::ANY)),
            NodeKind::Nothing | NodeKind::Const(_) => {}
        }
    }

    fn text(&mut self, parts: &[Part]) {
        for part in parts {
            match part {
                Part::Fixed(_) => {}
                Part::Placeholder(placeholder) => {
                    self.placeholder = Some(placeholder.clone());
                    self.value(&placeholder.expr, Kinds::ANY);
                }
                Part::If(nodes) => self.condition(nodes, Kinds::ANY),
                Part::For(each) => self.for_loop(each),
            }
        }
    }

    fn for_loop(&mut self, each: &For) {
        let list = self.operand(&each.source, SourceRule::Loop.kinds(), true);
        self.enter(each.slot, list);
        each.reverse
            .iter()
            .for_each(|reverse| self.test_node(reverse));
        for key in each.sort.iter().chain(&each.key) {
            self.node(key, Kinds::of([Kind::String, Kind::Number]));
        }
        let NodeKind::Match(choice) = &each.body.kind else {
            return self.node(&each.body, Kinds::ANY);
        };
        let item = self.slots[each.slot].map(|(item, _)| item);
        if let (Some(subject), Some(item)) = (self.match_cases(choice, Kinds::ANY), item)
            && (subject == item || self.usage.uses[subject].parent == Some(item))
        {
            self.usage.uses[item].selector.get_or_insert(subject);
        }
    }

    /// Records the uses in a `$is`, and gives that of its subject.
    fn match_cases(&mut self, choice: &Match, kinds: Kinds) -> Option<UseId> {
        let subject = match choice.subject.as_placeholder() {
            Some(placeholder) => {
                self.placeholder = Some(placeholder.clone());
                let is_plain = placeholder.expr.as_path().is_some();
                if is_plain {
                    self.path(&placeholder.expr, Kinds::ANY)
                        .inspect(|id| self.read(*id, Kinds::ANY))
                } else {
                    self.value(&placeholder.expr, Kinds::ANY)
                }
            }
            None => {
                self.node(&choice.subject, Kinds::ANY);
                None
            }
        };
        for case in &choice.cases {
            let reads = self.case(&case.body, kinds);
            if let Some(subject) = subject {
                self.usage.uses[subject].cases.push(CaseUse {
                    name: case.name.clone(),
                    reads,
                });
            }
        }
        choice
            .otherwise
            .iter()
            .for_each(|body| drop(self.case(body, kinds)));
        subject
    }

    /// The paths that one case reads. The case may not be taken, so none of them is always needed.
    fn case(&mut self, body: &Node, kinds: Kinds) -> Vec<(UseId, bool)> {
        self.case_reads.push(Vec::new());
        self.node(body, kinds);
        let reads = self.case_reads.pop().unwrap_or_default();
        if let Some(outer) = self.case_reads.last_mut() {
            outer.extend(reads.iter().map(|(id, _)| (*id, false)));
        }
        reads
    }

    /// Runs `inner` under a condition on the paths that `test` reads.
    fn guarded(&mut self, test: impl FnOnce(&mut Self), inner: impl FnOnce(&mut Self)) {
        let first = self.paths_read.len();
        test(self);
        let tested = self.paths_read.split_off(first);
        tested
            .iter()
            .for_each(|id| *self.guards.entry(*id).or_default() += 1);
        inner(self);
        tested
            .iter()
            .for_each(|id| *self.guards.entry(*id).or_default() -= 1);
    }

    fn flatten(&mut self, source: &Node) {
        let array = Kinds::only(Kind::Array);
        match &source.kind {
            NodeKind::Array(items) => items.iter().for_each(|item| self.node(item, array)),
            NodeKind::For(each) if matches!(each.body.kind, NodeKind::Placeholder(_)) => {
                self.node(source, array);
                self.node(&each.body, array);
            }
            NodeKind::Placeholder(placeholder) => {
                self.placeholder = Some(placeholder.clone());
                let items = self
                    .value(&placeholder.expr, array)
                    .and_then(|id| self.usage.below(id, None));
                items
                    .into_iter()
                    .for_each(|items| self.narrow_kinds(items, array));
            }
            _ => self.node(source, array),
        }
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3], kinds: Kinds) {
        self.guarded(
            |finder| finder.test_node(test),
            |finder| {
                finder.node(then, kinds);
                finder.node(otherwise, kinds);
            },
        );
    }

    fn test_node(&mut self, test: &Node) {
        let NodeKind::Placeholder(placeholder) = &test.kind else {
            return self.node(test, Kinds::ANY);
        };
        self.placeholder = Some(placeholder.clone());
        self.tolerant(|finder| finder.test(&placeholder.expr, Kinds::ANY));
    }

    /// The path that a loop's source or a `$let` value stands for, without reading all of it.
    fn operand(&mut self, node: &Node, kinds: Kinds, looped: bool) -> Option<UseId> {
        let NodeKind::Placeholder(placeholder) = &node.kind else {
            self.node(node, kinds);
            return None;
        };
        self.placeholder = Some(placeholder.clone());
        if looped {
            return self.list(&placeholder.expr, kinds);
        }
        // A `$let` name with a default is never missing, so reading it does not make its path needed.
        self.path(&placeholder.expr, kinds)
            .filter(|_| !matches!(placeholder.expr.kind, ExprKind::Default(..)))
    }

    fn enter(&mut self, slot: usize, list: Option<UseId>) {
        self.slots[slot] = list.and_then(|list| Some((self.usage.below(list, None)?, Some(list))));
        self.item_depths
            .extend(self.slots[slot].map(|(item, _)| (item, self.case_reads.len())));
    }

    fn tolerant<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.tolerates_missing, true);
        let result = inner(self);
        self.tolerates_missing = outer;
        result
    }

    fn narrow_kinds(&mut self, id: UseId, kinds: Kinds) {
        let known = &mut self.usage.uses[id].kinds;
        *known = Some(*known & kinds)
            .filter(|both| *both != Kinds::NONE)
            .unwrap_or(*known);
    }

    fn read(&mut self, id: UseId, kinds: Kinds) {
        let guarded = self
            .usage
            .lineage(id)
            .any(|id| self.guards.get(&id).is_some_and(|count| *count > 0));
        self.narrow_kinds(id, kinds);
        self.paths_read.push(id);
        let needed = !self.tolerates_missing && !guarded;
        // A loop's items have a builder of their own, to which the cases around the loop do not apply.
        let item_of = |id: UseId| self.usage.lineage(id).find(|id| self.usage.is_item(*id));
        let is_own_item = item_of(id)
            .is_some_and(|item| self.item_depths.get(&item) == Some(&self.case_reads.len()));
        let used = &mut self.usage.uses[id];
        used.needed |= needed && (self.case_reads.is_empty() || is_own_item);
        if let Some(reads) = self.case_reads.last_mut() {
            reads.push((id, needed));
        }
        if let Some(placeholder) = self.placeholder.as_ref().filter(|placeholder| {
            used.placeholders
                .last()
                .is_none_or(|last| last.site != placeholder.site)
        }) {
            used.placeholders.push(placeholder.clone());
        }
    }

    /// Records the uses in an expression of which the whole value is needed.
    fn value(&mut self, expr: &Expr, kinds: Kinds) -> Option<UseId> {
        let id = self.path(expr, kinds)?;
        self.usage.uses[id].whole = true;
        let passes_on = matches!(
            expr.kind,
            ExprKind::Default(..) | ExprKind::Required(..) | ExprKind::Optional(..)
        );
        if !passes_on {
            self.read(id, kinds);
        }
        Some(id)
    }

    /// Records the uses in an expression of which only the truth, the size or the type is needed.
    fn test(&mut self, expr: &Expr, kinds: Kinds) {
        if let Some(id) = self.path(expr, kinds) {
            self.usage.uses[id].tested = true;
            self.read(id, kinds);
        }
    }

    /// Records the uses in an expression whose items are needed one by one.
    fn list(&mut self, expr: &Expr, kinds: Kinds) -> Option<UseId> {
        let id = match &expr.kind {
            ExprKind::Default(value, default)
                if default.as_const().is_some_and(|d| d.kind() == Kind::Array) =>
            {
                return self.tolerant(|finder| finder.list(value, kinds));
            }
            ExprKind::Default(..) => return self.value(expr, kinds),
            ExprKind::Optional(value, _) => {
                return self.tolerant(|finder| finder.list(value, kinds));
            }
            _ => self.path(expr, kinds)?,
        };
        self.usage.uses[id].listed = true;
        self.read(id, kinds);
        Some(id)
    }

    fn walk(&mut self, from: Option<UseId>, segments: &[PathSegment<'_>]) -> Option<UseId> {
        segments
            .iter()
            .try_fold(from?, |id, segment| match &segment.resolved(false) {
                PathSegment::Numeral(_) => None,
                PathSegment::Key(key) => {
                    let member = self.usage.below(id, Some(key))?;
                    self.usage.uses[member].is_in_path = true;
                    Some(member)
                }
                PathSegment::Index(index) => {
                    let list = &mut self.usage.uses[id];
                    let fewest = usize::try_from(if *index < 0 {
                        index.unsigned_abs()
                    } else {
                        *index as u64 + 1
                    });
                    (list.whole, list.min_items) = (true, list.min_items.max(fewest.unwrap_or(0)));
                    self.read(id, Kinds::of([Kind::Array, Kind::String]));
                    self.usage.below(id, None)
                }
            })
    }

    /// The path that `expr` stands for. Any other expression has its uses recorded, and gives `None`.
    fn path(&mut self, expr: &Expr, kinds: Kinds) -> Option<UseId> {
        match &expr.kind {
            ExprKind::Read { segments, .. } => self.walk(Some(Usage::CONTEXT), segments),
            ExprKind::Local { slot, .. } => self.slots[*slot].map(|(id, _)| id),
            ExprKind::Walk { base, segments, .. } => {
                let base = self.path(base, Kinds::ANY);
                self.walk(base, segments)
            }
            ExprKind::Scoped { slot, name, outer } => {
                self.tolerant(|finder| finder.value(outer, kinds));
                let own = self.usage.below(self.slots[*slot]?.0, Some(name))?;
                self.usage.uses[own].whole = true;
                Some(own)
            }
            ExprKind::Slice { base, bounds } => {
                let list = self.list(base, Kinds::of([Kind::Array, Kind::String]));
                for bound in bounds.iter().flatten() {
                    self.value(bound, Kinds::only(Kind::Number));
                    if let (Some(list), Some(Val::Number(number))) = (list, bound.as_const()) {
                        let fewest = &mut self.usage.uses[list].min_items;
                        *fewest = (number.real().abs() as usize)
                            .saturating_add(1)
                            .max(*fewest);
                    }
                }
                list
            }
            ExprKind::Where { source, slot, test } => {
                let list = self.list(source, Kinds::of([Kind::Array, Kind::Object]));
                self.enter(*slot, list);
                self.tolerant(|finder| finder.test(test, Kinds::ANY));
                list
            }
            ExprKind::Optional(value, _) => self.tolerant(|finder| {
                let id = finder.path(value, kinds)?;
                finder.read(id, kinds);
                Some(id)
            }),
            ExprKind::Project { source, slot, rest } => {
                let list = self.list(source, SourceRule::Loop.kinds());
                self.enter(*slot, list);
                self.tolerant(|finder| finder.value(rest, Kinds::ANY));
                None
            }
            ExprKind::Required(value, _) => {
                let id = self.path(value, kinds)?;
                self.read(id, kinds);
                (self.usage.uses[id].required, self.usage.uses[id].tested) = (true, true);
                Some(id)
            }
            ExprKind::Default(value, default) => {
                let id = self.tolerant(|finder| finder.value(value, kinds));
                self.value(default, kinds);
                self.usage.uses[id?]
                    .defaults
                    .extend(default.as_const().cloned());
                id
            }
            _ => {
                self.computation(expr, kinds);
                None
            }
        }
    }

    fn computation(&mut self, expr: &Expr, kinds: Kinds) {
        match &expr.kind {
            ExprKind::Loop(slot, None | Some(LoopField::Key)) => {
                if let Some((_, Some(list))) = self.slots[*slot] {
                    self.usage.uses[list].keyed = true;
                }
            }
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => self.tolerant(|finder| {
                expr.children()
                    .into_iter()
                    .for_each(|child| finder.test(child, Kinds::ANY));
            }),
            ExprKind::Index { base, key, .. } => {
                self.value(base, Kinds::of([Kind::Array, Kind::Object]));
                self.value(key, Kinds::of([Kind::String, Kind::Number]));
            }
            ExprKind::Sign(_, operand) => _ = self.value(operand, Kinds::only(Kind::Number)),
            ExprKind::Binary(left, operator, right) => self.binary(left, *operator, right, kinds),
            ExprKind::Call(Function::If, arguments) => self.guarded(
                |finder| finder.tolerant(|finder| finder.test(&arguments[0], Kinds::ANY)),
                |finder| {
                    arguments[1..]
                        .iter()
                        .for_each(|branch| _ = finder.value(branch, kinds))
                },
            ),
            ExprKind::Call(function, arguments) => {
                for (argument, parameter) in arguments.iter().zip(function.descriptor().parameters)
                {
                    self.argument(argument, parameter);
                }
            }
            ExprKind::Text(_, parts) => {
                let outer = self.placeholder.clone();
                self.text(parts);
                self.placeholder = outer;
            }
            _ => expr
                .children()
                .into_iter()
                .for_each(|child| _ = self.value(child, Kinds::ANY)),
        }
    }

    fn argument(&mut self, argument: &Expr, parameter: &Parameter) {
        let kinds = parameter.kinds;
        match parameter.passing {
            Passing::Condition => self.tolerant(|finder| finder.test(argument, kinds)),
            Passing::MaybeMissing => _ = self.tolerant(|finder| finder.value(argument, kinds)),
            Passing::Summary => self.test(argument, kinds),
            Passing::Value | Passing::Lazy => {
                let id = match &argument.kind {
                    // An example needs numbers in a list that is added up or compared.
                    ExprKind::Project { source, slot, rest } if parameter.sample.is_some() => {
                        let list = self.list(source, SourceRule::Loop.kinds());
                        self.enter(*slot, list);
                        self.tolerant(|finder| finder.value(rest, Kinds::only(Kind::Number)));
                        None
                    }
                    _ => self.value(argument, kinds),
                };
                if let Some(used) = id.map(|id| &mut self.usage.uses[id]) {
                    used.sample = used.sample.or(parameter.sample);
                }
            }
        }
    }

    fn binary(&mut self, left: &Expr, operator: Operator, right: &Expr, result: Kinds) {
        let equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let [left_kinds, right_kinds] = types::operands(left, operator, right, result);
        for (own, mut kinds, other) in [(left, left_kinds, right), (right, right_kinds, left)] {
            let other = types::shallow(other);
            if equality && other == Kinds::only(Kind::Null) {
                self.tolerant(|finder| finder.test(own, Kinds::ANY));
                continue;
            }
            // An example should have the likeliest of the types that the operator takes.
            if operator.is_ordering() || operator == Operator::Add || equality {
                let likely = if other == Kinds::ANY && !equality {
                    Kinds::only(Kind::Number)
                } else {
                    other
                };
                kinds = Some(kinds & likely)
                    .filter(|kinds| *kinds != Kinds::NONE)
                    .unwrap_or(kinds);
            }
            if let (Some(id), Operator::Before | Operator::After) =
                (self.value(own, kinds.or_any()), operator)
            {
                self.usage.uses[id].sample = Some("\"2030-01-01T00:00:00Z\"");
            }
        }
    }
}
