//! What a template's output can be, with its branches kept apart.

use clavis_runtime::{Kind, Val};
use clavis_syntax::tree::{Expr, ExprKind, For, Member, Node, NodeKind, Part, Site, Tree};
use clavis_syntax::types::{self, Kinds, Knowledge};
use clavis_syntax::{Faults, Span};
use serde_json::Value;

use crate::Schema;
use crate::input::{Inputs, Known};
use crate::place::View;

pub struct Shape {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    /// The value is left out.
    Absent,
    /// A scalar that is known.
    Const(Value),
    Unknown(Unknown),
    Array(Items),
    /// The entries whose keys are known, and whether there may be others.
    Object(Vec<Entry>, bool),
    Branches(Vec<Shape>),
}

/// A value that comes from the context.
pub struct Unknown {
    pub kinds: Kinds,
    /// All that it can be, if the input schema lists that.
    pub values: Option<Vec<Value>>,
    /// The characters that a string has at least.
    pub shortest: usize,
    /// The placeholder, if it is all of one.
    pub site: Option<Site>,
}

#[derive(Default)]
pub struct Items {
    /// Each item, with its index if that is sure.
    pub shapes: Vec<(Option<usize>, Shape)>,
    /// How many are sure to be there.
    pub fewest: usize,
    /// Whether a loop or a spread can add any number.
    pub unbounded: bool,
}

pub struct Entry {
    pub key: String,
    pub key_span: Span,
    pub value: Shape,
    /// Whether a `$spread` brings it, and so may not.
    pub spread: bool,
}

impl Shape {
    pub fn kinds(&self) -> Kinds {
        match &self.form {
            Form::Absent => Kinds::NONE,
            Form::Const(value) => Kinds::of([Val::of_json(value, false).kind()]),
            Form::Unknown(unknown) => unknown.kinds,
            Form::Array(_) => Kinds::of([Kind::Array]),
            Form::Object(..) => Kinds::of([Kind::Object]),
            Form::Branches(branches) => branches
                .iter()
                .fold(Kinds::NONE, |kinds, branch| kinds | branch.kinds()),
        }
    }

    /// The shapes that this one can be, with no branches at their top.
    fn into_branches(self) -> Vec<Shape> {
        match self.form {
            Form::Branches(branches) => branches
                .into_iter()
                .flat_map(Shape::into_branches)
                .collect(),
            _ => vec![self],
        }
    }
}

impl Items {
    fn push(&mut self, shape: Shape, always: bool) {
        let index = (!self.unbounded && self.shapes.len() == self.fewest).then_some(self.fewest);
        self.fewest += usize::from(always);
        self.shapes.push((index, shape));
    }

    /// Adds the items of whatever arrays `source` can be, at places that are not known.
    fn splice(&mut self, source: Shape) {
        self.unbounded = true;
        for branch in source.into_branches() {
            if let Form::Array(items) = branch.form {
                self.shapes
                    .extend(items.shapes.into_iter().map(|(_, shape)| (None, shape)));
            }
        }
    }
}

/// The shape of `tree`. On the way its paths and expressions are checked against `input`.
pub fn of_tree(tree: &Tree, input: Option<&Schema>, faults: &mut Faults) -> Shape {
    let (rules, slots) = (tree.settings.rules, vec![Known::of(Kinds::ANY); tree.slots]);
    let mut shaper = Shaper {
        inputs: Inputs {
            view: input.map(View::new),
            rules,
            slots,
            faults,
        },
        tree,
    };
    shaper.node(&tree.root)
}

struct Shaper<'i, 's> {
    inputs: Inputs<'i, 's>,
    tree: &'i Tree,
}

fn unknown(kinds: Kinds) -> Unknown {
    Unknown {
        kinds,
        values: None,
        shortest: 0,
        site: None,
    }
}

fn literal(value: &Val<'_>) -> Form {
    match (value.kind(), value.members(), value.to_value()) {
        (Kind::Array, Some(0), _) => Form::Array(Items::default()),
        (Kind::Object, Some(0), _) => Form::Object(Vec::new(), false),
        (_, None, Ok(scalar)) => Form::Const(scalar),
        (kind, ..) => Form::Unknown(unknown(Kinds::of([kind]))),
    }
}

impl<'s> Shaper<'_, 's> {
    fn node(&mut self, node: &Node) -> Shape {
        let form = match &node.kind {
            NodeKind::Nothing => Form::Absent,
            NodeKind::Const(value) => literal(value),
            NodeKind::Hole(hole) => self.hole(&hole.expr, Some(hole.site), node.span),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(nodes) => self.array(nodes),
            NodeKind::Object(members, _) => self.object(members),
            NodeKind::If(parts) => self.condition(parts),
            NodeKind::For(each) => self.repetition(each),
            NodeKind::Let(bindings, body) => {
                for (slot, value) in bindings {
                    self.inputs.slots[*slot] = self.operand(value);
                }
                return self.node(body);
            }
            NodeKind::Flatten(source, _) => self.flatten(source),
            NodeKind::Spread(source, _) => {
                return self.source(source, Kind::Array, "`$spread` in an array");
            }
            NodeKind::Calls(program) => {
                program.paths.iter().for_each(|(steps, site)| {
                    drop(self.inputs.read(steps, self.tree.sites[*site as usize]))
                });
                Form::Unknown(unknown(Kinds::ANY))
            }
        };
        Shape {
            form,
            span: node.span,
        }
    }

    fn hole(&mut self, expr: &Expr, site: Option<Site>, span: Span) -> Form {
        match &expr.kind {
            ExprKind::Const(Val::Null) if self.inputs.rules.null_is_missing => Form::Absent,
            ExprKind::Const(value) => literal(value),
            ExprKind::Default(value, default) => {
                let value = Shape {
                    form: self.hole(value, site, span),
                    span,
                };
                Form::Branches(vec![
                    value,
                    Shape {
                        form: self.hole(default, None, default.span),
                        span: default.span,
                    },
                ])
            }
            _ => {
                let known = self.inputs.expr(expr);
                let listed = known.place.values().filter(|values| {
                    values
                        .iter()
                        .all(|value| !value.is_array() && !value.is_object())
                });
                let values = listed.map(|values| values.into_iter().cloned().collect());
                Form::Unknown(Unknown {
                    values,
                    site,
                    ..unknown(known.kinds)
                })
            }
        }
    }

    fn text(&mut self, parts: &[Part]) -> Form {
        let mut shortest = 0;
        for part in parts {
            match part {
                Part::Fixed(text) => shortest += text.chars().count(),
                Part::Hole(hole) => drop(self.inputs.expr(&hole.expr)),
            }
        }
        Form::Unknown(Unknown {
            shortest,
            ..unknown(Kinds::of([Kind::String]))
        })
    }

    fn operand(&mut self, node: &Node) -> Known<'s> {
        match &node.kind {
            NodeKind::Hole(hole) => self.inputs.expr(&hole.expr),
            _ => Known::of(self.node(node).kinds()),
        }
    }

    fn source(&mut self, node: &Node, kind: Kind, what: &str) -> Shape {
        let shape = self.node(node);
        self.inputs
            .expect_kind(shape.kinds().or_any(), kind, what, shape.span);
        shape
    }

    fn array(&mut self, nodes: &[Node]) -> Form {
        let mut items = Items::default();
        nodes.iter().for_each(|node| self.item(node, &mut items));
        Form::Array(items)
    }

    fn item(&mut self, node: &Node, items: &mut Items) {
        match &node.kind {
            NodeKind::Nothing => {}
            NodeKind::Spread(..) => items.splice(self.node(node)),
            NodeKind::If(parts) if spreads(node) => {
                items.unbounded = true;
                self.operand(&parts[0]);
                parts[1..].iter().for_each(|branch| {
                    let sure = items.fewest;
                    self.item(branch, items);
                    items.fewest = sure;
                });
            }
            NodeKind::Let(bindings, body) => {
                for (slot, value) in bindings {
                    self.inputs.slots[*slot] = self.operand(value);
                }
                self.item(body, items);
            }
            NodeKind::Const(_) | NodeKind::Text(_) | NodeKind::Array(_) | NodeKind::Object(..) => {
                items.push(self.node(node), true)
            }
            _ => items.push(self.node(node), false),
        }
    }

    fn object(&mut self, members: &[Member]) -> Form {
        let (mut entries, mut open) = (Vec::new(), false);
        for member in members {
            match member {
                Member::Entry(key, value) => match (self.node(key).form, self.node(value)) {
                    (Form::Const(Value::String(name)), value) => entries.push(Entry {
                        key: name,
                        key_span: key.span,
                        value,
                        spread: false,
                    }),
                    _ => open = true,
                },
                Member::Spread(source, _) => {
                    open = true;
                    for branch in self
                        .source(source, Kind::Object, "`$spread` in an object")
                        .into_branches()
                    {
                        if let Form::Object(more, _) = branch.form {
                            entries.extend(more.into_iter().map(|entry| Entry {
                                spread: true,
                                ..entry
                            }));
                        }
                    }
                }
            }
        }
        Form::Object(entries, open)
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3]) -> Form {
        let test = self.node(test);
        let (then, otherwise) = (self.node(then), self.node(otherwise));
        Form::Branches(match &test.form {
            Form::Const(value) if Val::of_json(value, false).is_true() => vec![then],
            Form::Const(_) => vec![otherwise],
            _ => vec![then, otherwise],
        })
    }

    fn repetition(&mut self, each: &For) -> Form {
        let source = self.operand(&each.source);
        if let Err(message) = types::iterable(source.kinds) {
            self.inputs.mistyped(each.source.span, message);
        }
        each.reverse
            .iter()
            .for_each(|reverse| drop(self.operand(reverse)));
        self.inputs.enter(each.slot, &source);
        each.sort.iter().for_each(|sort| drop(self.operand(sort)));
        let mut items = Items {
            unbounded: true,
            ..Items::default()
        };
        self.item(&each.body, &mut items);
        Form::Array(Items { fewest: 0, ..items })
    }

    fn flatten(&mut self, source: &Node) -> Form {
        let mut arrays = Items::default();
        arrays.splice(self.source(source, Kind::Array, "`$flatten`"));
        let mut items = Items {
            unbounded: true,
            ..Items::default()
        };
        for (_, array) in arrays.shapes {
            self.inputs.expect_kind(
                array.kinds().or_any(),
                Kind::Array,
                "each item of `$flatten`",
                array.span,
            );
            items.splice(array);
        }
        Form::Array(items)
    }
}

/// Whether an array's item is a `$spread` on some branch.
fn spreads(node: &Node) -> bool {
    match &node.kind {
        NodeKind::If(parts) => parts[1..].iter().any(spreads),
        NodeKind::Let(_, body) => spreads(body),
        kind => matches!(kind, NodeKind::Spread(..)),
    }
}
