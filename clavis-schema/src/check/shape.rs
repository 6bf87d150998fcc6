//! The shape of a template's output: its literals, containers and branches, and the types of the rest.

use clavis_core::error::ErrorKind;
use clavis_core::language::function::Function;
use clavis_core::language::source::SourceRule;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::{Site, Span};
use clavis_syntax::tree::expr::{Expr, ExprKind, Part, Slot};
use clavis_syntax::tree::{For, Match, Member, Node, NodeKind, Tree};
use serde_json::Value;

use crate::check::input::{InputChecker, KnownType};
use crate::constraint::SchemaView;
use crate::exact;
use crate::mismatch::MemberKey;
use crate::schema::Schema;

pub struct OutputShape {
    pub kind: ShapeKind,
    pub span: Span,
}

pub enum ShapeKind {
    /// The value is left out.
    Absent,
    /// A literal scalar.
    Const(Value),
    Unknown(UnknownValue),
    Array(ShapeItems),
    /// The entries whose keys are known, and whether there may be others.
    Object(Vec<ShapeEntry>, bool),
    /// An object whose keys are computed, and whose values all have this shape.
    Map(Box<OutputShape>),
    Branches(Vec<OutputShape>),
}

/// A value that comes from the context.
pub struct UnknownValue {
    pub kinds: Kinds,
    /// Its possible values, if the input schema lists them.
    pub values: Option<Vec<Value>>,
    /// The least number of characters, if it is a string.
    pub shortest: usize,
    /// The placeholder, if the value is exactly one placeholder.
    pub site: Option<Site>,
}

#[derive(Default)]
pub struct ShapeItems {
    /// Each item, with its index if that is the same in every render.
    pub shapes: Vec<(Option<usize>, OutputShape)>,
    /// The number of items that every render writes.
    pub fewest: usize,
    /// Whether a loop or a spread can add any number.
    pub unbounded: bool,
}

pub struct ShapeEntry {
    pub key: String,
    pub key_span: Span,
    pub value: OutputShape,
    /// Whether the entry comes from a `$spread`, and so may be absent.
    pub spread: bool,
}

impl OutputShape {
    pub fn kinds(&self) -> Kinds {
        match &self.kind {
            ShapeKind::Absent => Kinds::NONE,
            ShapeKind::Const(value) => Kinds::of([Val::from_json(value, Expansion::Off).kind()]),
            ShapeKind::Unknown(unknown) => unknown.kinds,
            ShapeKind::Array(_) => Kinds::of([Kind::Array]),
            ShapeKind::Object(..) | ShapeKind::Map(_) => Kinds::of([Kind::Object]),
            ShapeKind::Branches(branches) => branches
                .iter()
                .fold(Kinds::NONE, |kinds, branch| kinds | branch.kinds()),
        }
    }

    /// The value, if this has no placeholder or directive in it.
    pub fn to_const(&self) -> Option<Val<'_>> {
        match &self.kind {
            ShapeKind::Const(value) => Some(Val::from_json(value, Expansion::Off)),
            ShapeKind::Array(items) if !items.unbounded && items.fewest == items.shapes.len() => {
                items
                    .shapes
                    .iter()
                    .map(|(_, item)| item.to_const())
                    .collect::<Option<_>>()
                    .map(Val::array)
            }
            ShapeKind::Object(entries, false) => entries
                .iter()
                .map(|entry| Some((Text::Borrowed(&entry.key), entry.value.to_const()?)))
                .collect::<Option<_>>()
                .map(Val::object),
            _ => None,
        }
    }

    /// The part that `keys` lead to, or the last part on the way that can be identified.
    pub fn nearest(&self, keys: &[MemberKey]) -> &OutputShape {
        let (Ok(shape) | Err(shape)) =
            keys.iter()
                .try_fold(self, |shape, key| match (&shape.kind, key) {
                    (ShapeKind::Object(entries, _), MemberKey::Key(key)) => entries
                        .iter()
                        .find(|entry| entry.key == *key)
                        .map(|entry| &entry.value)
                        .ok_or(shape),
                    (ShapeKind::Array(items), MemberKey::Item(at)) => items
                        .shapes
                        .iter()
                        .find(|(index, _)| *index == Some(*at))
                        .map(|(_, item)| item)
                        .ok_or(shape),
                    _ => Err(shape),
                });
        shape
    }

    /// Flattens nested branches into a list of shapes.
    fn into_branches(self) -> Vec<OutputShape> {
        match self.kind {
            ShapeKind::Branches(branches) => branches
                .into_iter()
                .flat_map(OutputShape::into_branches)
                .collect(),
            _ => vec![self],
        }
    }
}

impl ShapeItems {
    fn push(&mut self, shape: OutputShape, always: bool) {
        let index = (!self.unbounded && self.shapes.len() == self.fewest).then_some(self.fewest);
        self.fewest += usize::from(always);
        self.shapes.push((index, shape));
    }

    /// Adds the items of each array that `source` can be, with unknown indexes.
    fn splice(&mut self, source: OutputShape) {
        self.unbounded = true;
        for branch in source.into_branches() {
            if let ShapeKind::Array(items) = branch.kind {
                self.shapes
                    .extend(items.shapes.into_iter().map(|(_, shape)| (None, shape)));
            }
        }
    }
}

/// The shape of `tree`. Its paths and expressions are also checked against `input`.
pub fn of_tree(tree: &Tree, input: Option<&Schema>, faults: &mut Faults) -> OutputShape {
    of_node(&tree.root, tree, input, faults)
}

/// The shape of one node of `tree`. Variables that are bound outside the node may have any type.
pub fn of_node(
    node: &Node,
    tree: &Tree,
    input: Option<&Schema>,
    faults: &mut Faults,
) -> OutputShape {
    let rules = tree.settings.rules;
    let slots = vec![KnownType::of(Kinds::ANY); tree.slots];
    let mut shaper = ShapeFinder {
        inputs: InputChecker {
            view: input.map(SchemaView::new),
            rules,
            slots,
            faults,
        },
        tree,
    };
    shaper.node(node)
}

struct ShapeFinder<'i, 's> {
    inputs: InputChecker<'i, 's>,
    tree: &'i Tree,
}

fn unknown(kinds: Kinds) -> UnknownValue {
    UnknownValue {
        kinds,
        values: None,
        shortest: 0,
        site: None,
    }
}

fn literal(value: &Val<'_>) -> ShapeKind {
    match (value.kind(), value.members(), value.to_value()) {
        (Kind::Array, Some(0), _) => ShapeKind::Array(ShapeItems::default()),
        (Kind::Object, Some(0), _) => ShapeKind::Object(Vec::new(), false),
        (_, None, Ok(scalar)) if exact::fits_a_value(value) => ShapeKind::Const(scalar),
        (kind, ..) => ShapeKind::Unknown(unknown(Kinds::of([kind]))),
    }
}

impl<'s> ShapeFinder<'_, 's> {
    fn node(&mut self, node: &Node) -> OutputShape {
        let kind = match &node.kind {
            NodeKind::Nothing => ShapeKind::Absent,
            NodeKind::Const(value) => literal(value),
            NodeKind::Placeholder(placeholder) => Self::or_absent(
                self.placeholder(&placeholder.expr, Some(placeholder.site), node.span),
                node,
            ),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(nodes) => self.array(nodes),
            NodeKind::Object(members, _) => self.object(members),
            NodeKind::If(parts) => self.condition(parts),
            NodeKind::Match(choice) => self.match_cases(choice),
            NodeKind::For(each) => Self::or_absent(self.for_loop(each), &each.source),
            NodeKind::Let(bindings, body) => {
                self.bind(bindings);
                return self.node(body);
            }
            NodeKind::Flatten(source, _) => self.flatten(source),
            NodeKind::Spread(source, _) => {
                return self.source(source, SourceRule::ArraySpread);
            }
            NodeKind::Calls(program) => {
                program.paths.iter().for_each(|(segments, site)| {
                    drop(self.inputs.read(segments, self.tree.sites[*site as usize]))
                });
                ShapeKind::Unknown(unknown(Kinds::ANY))
            }
        };
        OutputShape {
            kind,
            span: node.span,
        }
    }

    fn placeholder(&mut self, expr: &Expr, site: Option<Site>, span: Span) -> ShapeKind {
        match &expr.kind {
            ExprKind::Const(Val::Null) if self.inputs.rules.null_is_missing => ShapeKind::Absent,
            ExprKind::Const(value) => literal(value),
            ExprKind::Default(value, default) => {
                let kind = self.placeholder(value, site, span);
                ShapeKind::Branches(vec![OutputShape { kind, span }, self.inner(default)])
            }
            ExprKind::Call(Function::If, arguments) => {
                self.inputs.expr(&arguments[0]);
                ShapeKind::Branches(
                    arguments[1..]
                        .iter()
                        .map(|branch| self.inner(branch))
                        .collect(),
                )
            }
            ExprKind::List(list) => {
                let mut items = ShapeItems::default();
                list.iter()
                    .for_each(|item| items.push(self.inner(item), item.as_const().is_some()));
                ShapeKind::Array(items)
            }
            _ => {
                let known = self.inputs.expr(expr);
                let listed = known.constraint.values().filter(|values| {
                    values
                        .iter()
                        .all(|value| !value.is_array() && !value.is_object())
                });
                let values = listed.map(|values| values.into_iter().cloned().collect());
                ShapeKind::Unknown(UnknownValue {
                    values,
                    site,
                    ..unknown(known.kinds)
                })
            }
        }
    }

    /// The shape of a part of a placeholder.
    fn inner(&mut self, expr: &Expr) -> OutputShape {
        OutputShape {
            kind: self.placeholder(expr, None, expr.span),
            span: expr.span,
        }
    }

    /// Adds an absent branch to `kind` if `node` is marked with `?` or `??`.
    fn or_absent(kind: ShapeKind, node: &Node) -> ShapeKind {
        if !node.is_optional() {
            return kind;
        }
        let span = node.span;
        ShapeKind::Branches(
            [kind, ShapeKind::Absent]
                .map(|kind| OutputShape { kind, span })
                .into(),
        )
    }

    fn match_cases(&mut self, choice: &Match) -> ShapeKind {
        let subject = self.operand(&choice.subject);
        let names: Option<Vec<_>> = subject
            .constraint
            .values()
            .filter(|_| !subject.kinds.has(Kind::Object))
            .map(|values| {
                values
                    .iter()
                    .map(|value| {
                        value
                            .as_str()
                            .map_or_else(|| value.to_string(), str::to_owned)
                    })
                    .collect()
            });
        for case in choice.cases.iter().filter(|case| case.name != "null") {
            if let Some(names) = names.as_ref().filter(|names| !names.contains(&case.name)) {
                let message = format!(
                    "the input schema never gives `{}` here",
                    truncate_for_error(&case.name)
                );
                self.inputs.faults.add(
                    Fault::new(ErrorKind::Schema, case.span, message)
                        .suggest(&case.name, nearest(&case.name, names)),
                );
            }
        }
        ShapeKind::Branches(choice.branches().map(|body| self.node(body)).collect())
    }

    fn text(&mut self, parts: &[Part]) -> ShapeKind {
        let mut shortest = 0;
        for part in parts {
            match part {
                Part::Fixed(text) => shortest += text.chars().count(),
                Part::Placeholder(placeholder) => self.inputs.expr_in_text(&placeholder.expr),
                Part::If(nodes) => drop(self.condition(nodes)),
                Part::For(each) => drop(self.for_loop(each)),
            }
        }
        ShapeKind::Unknown(UnknownValue {
            shortest,
            ..unknown(Kinds::of([Kind::String]))
        })
    }

    fn bind(&mut self, bindings: &[(Slot, Node)]) {
        for (slot, value) in bindings {
            self.inputs.slots[*slot] = self.operand(value);
        }
    }

    fn operand(&mut self, node: &Node) -> KnownType<'s> {
        match &node.kind {
            NodeKind::Placeholder(placeholder) => self.inputs.expr(&placeholder.expr),
            _ => KnownType::of(self.node(node).kinds()),
        }
    }

    fn source(&mut self, node: &Node, rule: SourceRule) -> OutputShape {
        let shape = self.node(node);
        self.inputs.expect_source(shape.kinds(), rule, shape.span);
        shape
    }

    fn array(&mut self, nodes: &[Node]) -> ShapeKind {
        let mut items = ShapeItems::default();
        nodes.iter().for_each(|node| self.item(node, &mut items));
        ShapeKind::Array(items)
    }

    fn item(&mut self, node: &Node, items: &mut ShapeItems) {
        match &node.kind {
            NodeKind::Nothing => {}
            NodeKind::Spread(..) => items.splice(self.node(node)),
            NodeKind::If(parts) if spreads(node) => {
                self.spreading_item(&parts[0], &parts[1..], items)
            }
            NodeKind::Match(choice) if spreads(node) => {
                self.spreading_item(&choice.subject, choice.branches(), items)
            }
            NodeKind::Let(bindings, body) => {
                self.bind(bindings);
                self.item(body, items);
            }
            NodeKind::Const(_) | NodeKind::Text(_) | NodeKind::Array(_) | NodeKind::Object(..) => {
                items.push(self.node(node), true)
            }
            NodeKind::Placeholder(_)
            | NodeKind::If(_)
            | NodeKind::Match(_)
            | NodeKind::For(_)
            | NodeKind::Flatten(..)
            | NodeKind::Calls(_) => items.push(self.node(node), false),
        }
    }

    /// Adds the items of an `$if` or `$is` on `subject` that has a `$spread` among its `branches`.
    fn spreading_item<'n>(
        &mut self,
        subject: &Node,
        branches: impl IntoIterator<Item = &'n Node>,
        items: &mut ShapeItems,
    ) {
        items.unbounded = true;
        self.operand(subject);
        let fewest = items.fewest;
        branches
            .into_iter()
            .for_each(|branch| self.item(branch, items));
        items.fewest = fewest;
    }

    fn object(&mut self, members: &[Member]) -> ShapeKind {
        let mut entries = Vec::new();
        let mut open = false;
        for member in members {
            match member {
                Member::Entry(key, value) => match (self.node(key).kind, self.node(value)) {
                    (ShapeKind::Const(Value::String(name)), value) => entries.push(ShapeEntry {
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
                        .source(source, SourceRule::ObjectSpread)
                        .into_branches()
                    {
                        if let ShapeKind::Object(more, _) = branch.kind {
                            entries.extend(more.into_iter().map(|entry| ShapeEntry {
                                spread: true,
                                ..entry
                            }));
                        }
                    }
                }
            }
        }
        ShapeKind::Object(entries, open)
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3]) -> ShapeKind {
        let test = self.node(test);
        let then = self.node(then);
        let otherwise = self.node(otherwise);
        ShapeKind::Branches(match &test.kind {
            ShapeKind::Const(value) if Val::from_json(value, Expansion::Off).is_true() => {
                vec![then]
            }
            ShapeKind::Const(_) => vec![otherwise],
            _ => vec![then, otherwise],
        })
    }

    fn for_loop(&mut self, each: &For) -> ShapeKind {
        let source = self.operand(&each.source);
        self.inputs
            .expect_source(source.kinds, SourceRule::Loop, each.source.span);
        each.reverse
            .iter()
            .for_each(|reverse| drop(self.operand(reverse)));
        self.inputs.enter(each.slot, &source);
        each.sort.iter().for_each(|sort| drop(self.operand(sort)));
        if let Some(key) = &each.key {
            self.node(key);
            return ShapeKind::Map(Box::new(self.node(&each.body)));
        }
        let mut items = ShapeItems {
            unbounded: true,
            ..ShapeItems::default()
        };
        self.item(&each.body, &mut items);
        ShapeKind::Array(ShapeItems { fewest: 0, ..items })
    }

    fn flatten(&mut self, source: &Node) -> ShapeKind {
        let mut arrays = ShapeItems::default();
        arrays.splice(self.source(source, SourceRule::Flatten));
        let mut items = ShapeItems {
            unbounded: true,
            ..ShapeItems::default()
        };
        for (_, array) in arrays.shapes {
            self.inputs
                .expect_source(array.kinds(), SourceRule::FlattenItem, array.span);
            items.splice(array);
        }
        ShapeKind::Array(items)
    }
}

/// Whether an array's item is a `$spread` on some branch.
fn spreads(node: &Node) -> bool {
    match &node.kind {
        NodeKind::If(parts) => parts[1..].iter().any(spreads),
        NodeKind::Match(choice) => choice.branches().any(spreads),
        NodeKind::Let(_, body) => spreads(body),
        kind => matches!(kind, NodeKind::Spread(..)),
    }
}
