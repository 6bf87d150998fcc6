//! The parts of its context that a template can read, so that no other is serialized.
//!
//! Only keys and the items of loops are followed. Whatever else is done with a value needs all of it.

use std::collections::BTreeMap;

use clavis_core::language::property::Property;
use clavis_core::value::needs::Need;
use clavis_core::value::path::PathSegment;

use crate::span::Site;
use crate::tree::expr::{Expr, ExprKind, Part, Placeholder};
use crate::tree::{For, Node, NodeKind, Tree};

/// The needs of `tree`, without those of references in the context's own strings.
pub fn needs(tree: &Tree) -> Vec<Need> {
    let mut finder = Finder {
        values: vec![Value::default()],
        slots: vec![None; tree.slots],
    };
    finder.node(&tree.root);
    let mut order = vec![(String::new(), ROOT)];
    let mut needs = Vec::new();
    while let Some((key, number)) = order.get(needs.len()).cloned() {
        let Value {
            is_whole,
            keys,
            items,
            site,
        } = std::mem::take(&mut finder.values[number]);
        let first = order.len();
        order.extend(keys);
        let keys = first..order.len();
        if keys.len() <= Need::MAX_UNSORTED {
            order[first..].sort_by_key(|(_, number)| *number);
        }
        order.extend(items.map(|items| (String::new(), items)));
        needs.push(Need {
            key: key.into(),
            is_whole,
            items: items.map(|_| keys.end),
            keys,
            site: site.unwrap_or(Need::NO_SITE),
        });
    }
    needs
}

const ROOT: usize = 0;

/// A value of the context. The numbers are those of other values.
#[derive(Default)]
struct Value {
    is_whole: bool,
    keys: BTreeMap<String, usize>,
    items: Option<usize>,
    site: Option<Site>,
}

struct Finder {
    values: Vec<Value>,
    /// The value that each slot holds, unless all that it could hold is needed anyway.
    slots: Vec<Option<usize>>,
}

impl Finder {
    fn node(&mut self, node: &Node) {
        match &node.kind {
            NodeKind::Calls(_) => self.values[ROOT].is_whole = true,
            NodeKind::Placeholder(placeholder) => self.placeholder(placeholder),
            NodeKind::For(each) => self.repetition(each),
            NodeKind::Text(parts) => parts.iter().for_each(|part| self.part(part)),
            NodeKind::Let(bindings, body) => {
                for (slot, value) in bindings {
                    self.node(value);
                    self.slots[*slot] = None;
                }
                self.node(body);
            }
            _ => node
                .children()
                .into_iter()
                .for_each(|child| self.node(child)),
        }
    }

    fn part(&mut self, part: &Part) {
        match part {
            Part::Fixed(_) => {}
            Part::Placeholder(placeholder) => self.placeholder(placeholder),
            Part::If(nodes) => nodes.iter().for_each(|node| self.node(node)),
            Part::For(each) => self.repetition(each),
        }
    }

    fn repetition(&mut self, each: &For) {
        let list = match each.source.as_placeholder() {
            Some(source) => self.place(&source.expr),
            None => {
                self.node(&each.source);
                None
            }
        };
        each.reverse.iter().for_each(|reverse| self.node(reverse));
        self.slots[each.slot] = list.map(|list| {
            let next = self.values.len();
            let items = *self.values[list].items.get_or_insert(next);
            self.reach(items)
        });
        each.sort
            .iter()
            .chain(&each.key)
            .chain([&each.body])
            .for_each(|node| self.node(node));
    }

    /// Makes sure that there is a value of this `number`.
    fn reach(&mut self, number: usize) -> usize {
        if number == self.values.len() {
            self.values.push(Value::default());
        }
        number
    }

    fn placeholder(&mut self, placeholder: &Placeholder) {
        let Some(value) = self.place(&placeholder.expr) else {
            return;
        };
        let value = &mut self.values[value];
        value.is_whole = true;
        if let Some((None, _)) = placeholder.expr.as_path() {
            value.site.get_or_insert(placeholder.site);
        }
    }

    fn read(&mut self, expr: &Expr) {
        if let Some(value) = self.place(expr) {
            self.values[value].is_whole = true;
        }
    }

    /// The value that `expr` leads to, if it is a path of keys. Any other has its operands read.
    fn place(&mut self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Read { segments, .. } => return self.below(ROOT, segments),
            ExprKind::Local { slot, .. } => return self.slots[*slot],
            ExprKind::Optional(value, _) => return self.place(value),
            ExprKind::Walk { base, segments, .. } => {
                return self.place(base).and_then(|base| self.below(base, segments));
            }
            ExprKind::Where {
                source,
                slot,
                test: inner,
            }
            | ExprKind::Project {
                source,
                slot,
                rest: inner,
            } => {
                self.read(source);
                self.slots[*slot] = None;
                self.read(inner);
            }
            _ => expr
                .children()
                .into_iter()
                .for_each(|child| self.read(child)),
        }
        None
    }

    fn below(&mut self, mut value: usize, segments: &[PathSegment<'_>]) -> Option<usize> {
        for segment in segments {
            let key = match segment {
                PathSegment::Key(key) if Property::named(key).is_none() => key.to_string(),
                _ => {
                    self.values[value].is_whole = true;
                    return None;
                }
            };
            let next = self.values.len();
            let child = *self.values[value].keys.entry(key).or_insert(next);
            value = self.reach(child);
        }
        Some(value)
    }
}
