//! Finds a probe in a tree, with its routes in the output and in the context.

use clavis_core::value::path::PathSegment;
use clavis_schema::place::Step;
use clavis_syntax::format::doc::Doc;
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::{Expr, ExprKind, Part, Slot};
use clavis_syntax::tree::{For, Member, Node, NodeKind, Tree};
use serde_json::Value;

use crate::cursor::probe::{PROBE, Sought};
use crate::cursor::typed::TypedRoutes;

/// The steps from the root of the output or of the context to one value.
pub type Route = Vec<Step>;

/// A loop's item or a `$let` value that is in scope.
#[derive(Clone)]
pub struct LocalName {
    /// The span of the loop's source or of the `$let` value.
    pub source: Span,
    /// The context paths that the name may refer to. A computed value has none.
    pub routes: Vec<Route>,
}

/// What kind of word the cursor is on, with what is needed to list its candidates.
pub enum CursorTarget {
    /// A key of the object at `route` in the output. `others` are the keys that it already has.
    Key {
        others: Vec<String>,
        route: Option<Route>,
        /// The key's own value, if that is a literal. It may be a tag that selects an alternative.
        literal: Option<Value>,
    },
    /// The name of a case of `$is`. `others` are the existing cases, and `subject` is what `$if` reads.
    Case {
        others: Vec<String>,
        subject: Vec<Route>,
    },
    /// The value that is written at this route.
    Value(Route),
    /// A field of `loop`.
    LoopField,
    /// A key of one of these `parents` in the context.
    Path {
        parents: Vec<Route>,
        /// The names in scope, if the cursor is on the path's first segment.
        locals: Option<Vec<LocalName>>,
        starts_placeholder: bool,
        /// The routes that the rest of the template reads.
        read: Vec<Route>,
    },
}

/// Finds the probe in `tree`. With `typed`, paths are followed as a derive follows them, and are
/// recorded in `typed`.
pub fn find<'t>(
    tree: &'t Tree,
    file: u32,
    sought: Sought,
    typed: Option<&'t TypedRoutes<'t>>,
) -> Option<CursorTarget> {
    let object = match sought {
        Sought::Key => Some(object_with_probe(
            tree.sources.0[file as usize].doc.as_ref()?,
        )?),
        _ => None,
    };
    let mut search = ProbeSearch {
        file,
        sought,
        object,
        typed,
        slots: vec![Vec::new(); tree.slots],
        locals: Vec::new(),
        read: Vec::new(),
        found: None,
    };
    search.node(&tree.root, Some(&OutputRoute::default()));
    if let Some(CursorTarget::Path { read, .. }) = &mut search.found {
        *read = search.read;
    }
    let in_directive = || {
        Some(CursorTarget::Key {
            others: other_keys(object?),
            route: None,
            literal: None,
        })
    };
    search.found.or_else(in_directive)
}

fn object_with_probe(doc: &Doc) -> Option<&Doc> {
    if doc.get(PROBE).is_some() {
        return Some(doc);
    }
    let values = doc
        .entries()
        .unwrap_or_default()
        .iter()
        .map(|(_, value)| value);
    values
        .chain(doc.items().unwrap_or_default())
        .find_map(object_with_probe)
}

fn other_keys(object: &Doc) -> Vec<String> {
    let keys = object
        .entries()
        .unwrap_or_default()
        .iter()
        .map(|(key, _)| key.name());
    keys.filter(|key| *key != PROBE)
        .map(str::to_owned)
        .collect()
}

/// Where a node's value goes in the output.
#[derive(Clone, Default)]
struct OutputRoute {
    route: Route,
    /// How many levels of array the enclosing `$spread` and `$flatten` directives remove.
    wrappers: usize,
}

impl OutputRoute {
    fn then(&self, step: Step) -> Option<Self> {
        match (self.wrappers, step) {
            (0, step) => Some(Self {
                route: [&self.route[..], &[step]].concat(),
                wrappers: 0,
            }),
            (wrappers, Step::Item(_)) => Some(Self {
                wrappers: wrappers - 1,
                ..self.clone()
            }),
            _ => None,
        }
    }

    fn wrapped(&self) -> Self {
        Self {
            wrappers: self.wrappers + 1,
            ..self.clone()
        }
    }
}

struct ProbeSearch<'t> {
    file: u32,
    sought: Sought,
    /// The object that has the probe for a key.
    object: Option<&'t Doc>,
    typed: Option<&'t TypedRoutes<'t>>,
    /// For each local's slot, the context paths that it may refer to.
    slots: Vec<Vec<Route>>,
    locals: Vec<LocalName>,
    read: Vec<Route>,
    found: Option<CursorTarget>,
}

fn extended(mut routes: Vec<Route>, steps: impl IntoIterator<Item = Step> + Clone) -> Vec<Route> {
    routes
        .iter_mut()
        .for_each(|route| route.extend(steps.clone()));
    routes
}

pub fn step(segment: &PathSegment<'_>) -> Step {
    match segment {
        PathSegment::Key(key) => Step::Key(key.to_string()),
        PathSegment::Index(index) => Step::Item(usize::try_from(*index).ok()),
        PathSegment::Numeral(_) => Step::Member,
    }
}

impl ProbeSearch<'_> {
    /// Visits `node`. If it is a single path, returns the context paths that it may refer to.
    fn node(&mut self, node: &Node, output: Option<&OutputRoute>) -> Vec<Route> {
        let then = |step| output.and_then(|output| output.then(step));
        match &node.kind {
            NodeKind::Placeholder(placeholder) => return self.expr(&placeholder.expr),
            NodeKind::Const(value)
                if self.sought == Sought::Value && value.as_str() == Some(PROBE) =>
            {
                let route = output
                    .filter(|output| output.wrappers == 0)
                    .map(|output| output.route.clone());
                self.report(route.map(CursorTarget::Value));
            }
            NodeKind::Nothing | NodeKind::Const(_) | NodeKind::Calls(_) => {}
            NodeKind::Text(parts) => self.parts(parts),
            NodeKind::Array(items) => {
                let is_fixed = |item: &Node| {
                    matches!(
                        item.kind,
                        NodeKind::Const(_)
                            | NodeKind::Text(_)
                            | NodeKind::Array(_)
                            | NodeKind::Object(..)
                    )
                };
                let fixed = items.iter().take_while(|item| is_fixed(item)).count();
                for (index, item) in items.iter().enumerate() {
                    self.node(
                        item,
                        then(Step::Item(Some(index).filter(|_| index <= fixed))).as_ref(),
                    );
                }
            }
            NodeKind::Object(members, _) => self.object(node.span, members, output),
            NodeKind::If(nodes) => self.condition(nodes, output),
            NodeKind::Match(choice) => {
                let subject = self.node(&choice.subject, None);
                if let Some(cases) = self
                    .object
                    .filter(|_| choice.cases.iter().any(|case| case.name == PROBE))
                {
                    self.report(Some(CursorTarget::Case {
                        others: other_keys(cases),
                        subject: subject.clone(),
                    }));
                }
                let typed = self.typed;
                let visit = |branch: &Node| drop(self.node(branch, output));
                match typed {
                    Some(typed) => typed.visit_cases(choice, &subject, visit),
                    None => choice.branches().for_each(visit),
                }
            }
            NodeKind::For(each) => self.for_loop(each, output),
            NodeKind::Flatten(source, _) | NodeKind::Spread(source, _) => {
                drop(self.node(source, output.map(OutputRoute::wrapped).as_ref()))
            }
            NodeKind::Let(bindings, body) => {
                let outer = self.locals.len();
                for (slot, value) in bindings {
                    let routes = self.node(value, None);
                    self.bind(*slot, value.span, routes);
                }
                self.node(body, output);
                self.locals.truncate(outer);
            }
        }
        Vec::new()
    }

    fn report(&mut self, found: Option<CursorTarget>) {
        self.found = self.found.take().or(found);
    }

    fn bind(&mut self, slot: Slot, source: Span, routes: Vec<Route>) {
        self.slots[slot] = routes.clone();
        self.locals.push(LocalName { source, routes });
    }

    fn parts(&mut self, parts: &[Part]) {
        for part in parts {
            match part {
                Part::Fixed(_) => {}
                Part::Placeholder(placeholder) => drop(self.expr(&placeholder.expr)),
                Part::If(nodes) => self.condition(nodes, None),
                Part::For(each) => self.for_loop(each, None),
            }
        }
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3], output: Option<&OutputRoute>) {
        self.node(test, None);
        self.node(then, output);
        self.node(otherwise, output);
    }

    fn for_loop(&mut self, each: &For, output: Option<&OutputRoute>) {
        let items = extended(self.node(&each.source, None), [Step::Member]);
        each.reverse
            .iter()
            .for_each(|reverse| drop(self.node(reverse, None)));
        self.bind(each.slot, each.source.span, items);
        each.sort
            .iter()
            .chain(&each.key)
            .for_each(|node| drop(self.node(node, None)));
        let step = if each.key.is_some() {
            Step::Member
        } else {
            Step::Item(None)
        };
        self.node(
            &each.body,
            output.and_then(|output| output.then(step)).as_ref(),
        );
        self.locals.pop();
    }

    fn object(&mut self, span: Span, members: &[Member], output: Option<&OutputRoute>) {
        let name = |key: &Node| key.as_const()?.as_str().map(str::to_owned);
        let entries = members.iter().filter_map(|member| {
            let Member::Entry(key, value) = member else {
                return None;
            };
            let literal = value
                .as_const()
                .filter(|value| value.as_str() != Some(PROBE));
            Some((
                name(key).filter(|key| key != PROBE)?,
                literal.and_then(|value| value.to_value().ok()),
            ))
        });
        let output = output.and_then(|output| output.then(Step::Having(entries.collect())));
        if let Some(object) = self.object.filter(|object| object.span == span) {
            let literal = members.iter().find_map(|member| match member {
                Member::Entry(key, value) if name(key)? == PROBE => {
                    value.as_const()?.to_value().ok()
                }
                _ => None,
            });
            self.report(Some(CursorTarget::Key {
                // A probe puts null after a key that has no value yet.
                literal: literal.filter(|literal| !literal.is_null()),
                others: other_keys(object),
                route: output.clone().map(|output| output.route),
            }));
        }
        for member in members {
            match member {
                Member::Entry(key, value) => {
                    self.node(key, None);
                    let step = name(key).map_or(Step::Member, Step::Key);
                    self.node(
                        value,
                        output
                            .as_ref()
                            .and_then(|output| output.then(step))
                            .as_ref(),
                    )
                }
                Member::Spread(source, _) => self.node(source, output.as_ref()),
            };
        }
    }

    /// `routes`, each followed by the `segments` of the path at `span`.
    fn walk(&self, routes: Vec<Route>, segments: &[PathSegment<'_>], span: Span) -> Vec<Route> {
        match self.typed {
            Some(typed) => typed.walk(routes, segments, span),
            None => extended(routes, segments.iter().map(step)),
        }
    }

    /// Visits `expr`, and returns the context paths that it may refer to.
    fn expr(&mut self, expr: &Expr) -> Vec<Route> {
        // Several nested paths can end at the probe. The outermost one overwrites the others.
        let was_found = self.found.is_some();
        let checked = self.typed.and_then(|typed| typed.checked);
        let routes = match &expr.kind {
            // A derive reads these two from a serialized value, whose keys rustc does not check.
            ExprKind::Scoped { outer, .. } if checked.is_some_and(|own| own.is_known(outer)) => {
                Vec::new()
            }
            ExprKind::Default(value, default) if checked.is_some() && !default.is_empty_list() => {
                self.expr(value);
                self.expr(default);
                Vec::new()
            }
            ExprKind::Read { segments, .. } => self.walk(vec![Vec::new()], segments, expr.span),
            ExprKind::Local { slot, .. } => self.slots[*slot].clone(),
            ExprKind::Loop(_, None) => Vec::new(),
            ExprKind::Scoped { slot, name, outer } => {
                let key = [PathSegment::Key(name.clone())];
                let own = self.walk(self.slots[*slot].clone(), &key, outer.span);
                match checked {
                    Some(_) => own,
                    None => [own, self.expr(outer)].concat(),
                }
            }
            ExprKind::Walk { base, segments, .. } => {
                let base = self.expr(base);
                self.walk(base, segments, expr.span)
            }
            ExprKind::Index { base, key, .. } => {
                self.expr(key);
                extended(self.expr(base), [Step::Member])
            }
            ExprKind::Slice { base, bounds } => {
                bounds
                    .iter()
                    .flatten()
                    .for_each(|bound| drop(self.expr(bound)));
                self.expr(base)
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
                let list = self.expr(source);
                self.slots[*slot] = extended(list.clone(), [Step::Member]);
                self.expr(inner);
                return if matches!(expr.kind, ExprKind::Where { .. }) {
                    list
                } else {
                    Vec::new()
                };
            }
            ExprKind::Optional(value, _) | ExprKind::Required(value, _) => return self.expr(value),
            ExprKind::Default(value, default) => {
                self.expr(default);
                return self.expr(value);
            }
            _ => {
                expr.children()
                    .into_iter()
                    .for_each(|child| drop(self.expr(child)));
                return Vec::new();
            }
        };
        let ends_at =
            |end: usize| !was_found && expr.span.file == self.file && expr.span.end as usize == end;
        let (parents, locals, starts_placeholder) = match self.sought {
            Sought::Parent { end } if ends_at(end) && matches!(expr.kind, ExprKind::Loop(..)) => {
                self.found = Some(CursorTarget::LoopField);
                return routes;
            }
            Sought::Parent { end } if ends_at(end) => {
                let parents = routes.iter().map(|route| match self.typed {
                    Some(typed) => typed.narrowed(route.clone(), PROBE),
                    None => route.clone(),
                });
                (parents.collect(), None, false)
            }
            Sought::Name { end, is_first } if ends_at(end) => {
                let parents = routes
                    .iter()
                    .filter_map(|route| Some(route.split_last()?.1.to_vec()));
                (parents.collect(), Some(self.locals.clone()), is_first)
            }
            _ => {
                self.read.extend(routes.iter().cloned());
                return routes;
            }
        };
        self.found = Some(CursorTarget::Path {
            parents,
            locals,
            starts_placeholder,
            read: Vec::new(),
        });
        routes
    }
}
