//! A template read backwards: what a document must have, and which of its parts go where in the
//! context. It is JSON, which generated code can hold as text. `src/extract/pattern.rs` reads it.

use clavis_core::language::function::Function;
use clavis_core::value::path::PathSegment;
use serde_json::{Value, json};

use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, OnNull, Part, Placeholder, Slot};
use crate::tree::{For, Match, Member, Node, NodeKind, Tree};

/// An index beyond this would build a huge list from one value.
const MAX_INDEX: i64 = 1 << 16;

/// The parts of the pattern in one flat list, whose last is the root. Each has its place under `at`.
pub fn of_tree(tree: &Tree, file_name: &dyn Fn(&str) -> String) -> Value {
    let mut reader = Reverser {
        tree,
        file_name,
        parts: Vec::new(),
        loops: Vec::new(),
        tested: Vec::new(),
        read: Vec::new(),
    };
    reader.node(&tree.root);
    reader.parts.into()
}

/// A path from the context, or from the item of the loop in a slot.
type Path = (Option<Slot>, Vec<PathSegment<'static>>);

struct Reverser<'t> {
    tree: &'t Tree,
    file_name: &'t dyn Fn(&str) -> String,
    parts: Vec<Value>,
    /// The slots of the loops around this node, each with the depth of its item in the context.
    loops: Vec<(Slot, usize)>,
    /// The paths that a `$if` around this node tests.
    tested: Vec<Path>,
    /// Every path so far.
    read: Vec<Path>,
}

impl Reverser<'_> {
    fn add(&mut self, span: Span, mut part: Value) -> usize {
        let location = self.tree.sources.file(span).location(span);
        part["at"] = location.to_json(self.file_name);
        self.parts.push(part);
        self.parts.len() - 1
    }

    /// Adds a part that fits anything, because of `what` it is.
    fn opaque(&mut self, span: Span, what: &str) -> usize {
        self.add(span, json!({"opaque": what}))
    }

    fn node(&mut self, node: &Node) -> usize {
        if is_fixed(node) {
            return self.add(node.span, json!({"fixed": fixed_json(node)}));
        }
        let part = match &node.kind {
            NodeKind::Placeholder(placeholder) => return self.placeholder(placeholder),
            NodeKind::Let(_, body) => return self.node(body),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(items) => Ok(self.array(items)),
            NodeKind::Object(members, _) => Ok(self.object(members)),
            NodeKind::If(parts) => self.condition(parts),
            NodeKind::Match(choice) => self.choice(choice),
            NodeKind::For(each) => self.repetition(each),
            NodeKind::Flatten(..) => Err("`$flatten`"),
            NodeKind::Spread(..) => Err("`$spread`"),
            NodeKind::Nothing | NodeKind::Const(_) | NodeKind::Calls(_) => Err("this value"),
        };
        match part {
            Ok(part) => self.add(node.span, part),
            Err(what) => self.opaque(node.span, what),
        }
    }

    fn placeholder(&mut self, placeholder: &Placeholder) -> usize {
        let span = self.tree.sites[placeholder.site as usize];
        match self.target(&placeholder.expr) {
            Some((_, target)) => self.add(span, json!({"capture": target})),
            None => self.opaque(span, "a computed value"),
        }
    }

    /// Where the value of `expr` goes, if it is a path with at most marks, a default and `json`.
    fn target(&mut self, mut expr: &Expr) -> Option<(Path, Value)> {
        let mut target = json!({});
        loop {
            let (key, value, inner) = match &expr.kind {
                ExprKind::Optional(inner, on_null) => {
                    target["keeps_null"] = (*on_null == OnNull::Keep).into();
                    ("optional", true.into(), &**inner)
                }
                ExprKind::Required(inner, _) => ("required", true.into(), &**inner),
                ExprKind::Default(inner, default) => (
                    "default",
                    default.as_const().map(ToString::to_string).into(),
                    &**inner,
                ),
                ExprKind::Call(Function::Json, arguments) if target.get("json").is_none() => {
                    ("json", true.into(), arguments.first()?)
                }
                _ => break,
            };
            target[key] = value;
            expr = inner;
        }
        let path = self.path(expr)?;
        if self.tested.contains(&path) {
            target["optional"] = true.into();
        }
        if self
            .tested
            .iter()
            .any(|(slot, tested)| *slot == path.0 && path.1.starts_with(tested))
        {
            target["tested"] = true.into();
        }
        let segments = path.1.iter().map(|segment| match segment {
            PathSegment::Key(key) => Value::from(&**key),
            PathSegment::Index(index) => Value::from(*index),
            PathSegment::Numeral(index) => Value::from(*index),
        });
        target["path"] = segments.collect();
        target["slot"] = path.0.into();
        self.read.push(path.clone());
        Some((path, target))
    }

    fn path(&self, expr: &Expr) -> Option<Path> {
        let ((slot, mut path), segments): (Path, &[_]) = match &expr.kind {
            ExprKind::Read { segments, .. } => ((None, Vec::new()), segments),
            ExprKind::Local { slot, .. } => ((Some(*slot), Vec::new()), &[]),
            ExprKind::Walk { base, segments, .. } => (self.path(base)?, segments),
            _ => return None,
        };
        path.extend_from_slice(segments);
        let has_place = |segment: &PathSegment<'_>| match segment.resolved(false) {
            PathSegment::Index(index) => (0..MAX_INDEX).contains(&index),
            _ => true,
        };
        let fits = self.depth(slot)? + path.len() <= self.tree.settings.limits.max_depth;
        (fits && path.iter().all(has_place)).then_some((slot, path))
    }

    /// How deep in the context the paths from `slot` start, unless it is no loop's item.
    fn depth(&self, slot: Option<Slot>) -> Option<usize> {
        let of_loop = |slot| {
            self.loops
                .iter()
                .find(|(own, _)| *own == slot)
                .map(|(_, depth)| *depth)
        };
        slot.map_or(Some(0), of_loop)
    }

    /// Whether a path since the `first` one read starts with `path`, and has `more` segments or more.
    fn has_read(&self, first: usize, (slot, path): &Path, more: usize) -> bool {
        self.read[first..].iter().any(|read| {
            read.0 == *slot && read.1.starts_with(path) && read.1.len() >= path.len() + more
        })
    }

    /// The fixed text before the first placeholder, and each placeholder with the text after it.
    fn text(&mut self, parts: &[Part]) -> Result<Value, &'static str> {
        let mut start = String::new();
        let mut gaps: Vec<(&Placeholder, String)> = Vec::new();
        for part in parts {
            match (part, gaps.last_mut()) {
                (Part::Fixed(text), last) => {
                    last.map_or(&mut start, |last| &mut last.1).push_str(text)
                }
                (Part::Placeholder(_), Some((_, after))) if after.is_empty() => {
                    return Err("text with two placeholders side by side");
                }
                (Part::Placeholder(placeholder), _) => gaps.push((placeholder, String::new())),
                (Part::If(_) | Part::For(_), _) => return Err("text with a block"),
            }
        }
        let gaps: Vec<_> = gaps
            .into_iter()
            .map(|(placeholder, after)| json!([self.placeholder(placeholder), after]))
            .collect();
        Ok(json!({"text": gaps, "start": start}))
    }

    fn array(&mut self, items: &[Node]) -> Value {
        let mut parts = Vec::new();
        for item in items {
            parts.push(self.node(item));
            // The items after a spread have no known position.
            if matches!(item.kind, NodeKind::Spread(..)) {
                break;
            }
        }
        json!({"items": parts})
    }

    fn object(&mut self, members: &[Member]) -> Value {
        let mut entries = Vec::new();
        for member in members {
            match member {
                Member::Entry(key, value) => match key.as_const().and_then(|key| key.as_str()) {
                    Some(key) => entries.push(json!([key, self.node(value)])),
                    None => drop(self.opaque(key.span, "a computed key")),
                },
                Member::Spread(source, _) => drop(self.opaque(source.span, "`$spread`")),
            }
        }
        json!({"entries": entries})
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3]) -> Result<Value, &'static str> {
        const WHAT: &str = "a `$if` whose test is not a path that its `$then` reads";
        let path = test
            .as_placeholder()
            .and_then(|test| self.path(&test.expr))
            .ok_or(WHAT)?;
        let (first_part, first_read) = (self.parts.len(), self.read.len());
        self.tested.push(path.clone());
        let then = self.node(then);
        self.tested.pop();
        if !self.has_read(first_read, &path, 0) {
            self.parts.truncate(first_part);
            self.read.truncate(first_read);
            return Err(WHAT);
        }
        let otherwise =
            (!matches!(otherwise.kind, NodeKind::Nothing)).then(|| self.node(otherwise));
        Ok(json!({"then": then, "else": otherwise}))
    }

    fn choice(&mut self, choice: &Match) -> Result<Value, &'static str> {
        let subject = choice
            .subject
            .as_placeholder()
            .and_then(|subject| self.target(&subject.expr));
        let (path, target) = subject.ok_or("a `$is` on a computed value")?;
        let mut cases = Vec::new();
        for case in &choice.cases {
            let first_read = self.read.len();
            let body = self.node(&case.body);
            self.mark_as_case(body);
            // A case that reads below the subject sees it as serde's form of an enum.
            cases.push(json!([
                case.name,
                body,
                self.has_read(first_read, &path, 1)
            ]));
        }
        let otherwise = choice
            .otherwise
            .as_ref()
            .map(|otherwise| self.node(otherwise));
        Ok(json!({"cases": cases, "else": otherwise, "target": target}))
    }

    /// Marks the part `id` as the body of a case, and so the branches of a `$if` in its place.
    fn mark_as_case(&mut self, id: usize) {
        let part = &mut self.parts[id];
        part["is_case"] = true.into();
        if part.get("then").is_some() {
            let branches = ["then", "else"].map(|branch| part[branch].as_u64());
            for branch in branches.into_iter().flatten() {
                self.mark_as_case(branch as usize);
            }
        }
    }

    fn repetition(&mut self, each: &For) -> Result<Value, &'static str> {
        if each.sort.is_some() || each.reverse.is_some() || each.key.is_some() {
            return Err("a loop with `$sort`, `$reverse` or `$key`");
        }
        let source = each
            .source
            .as_placeholder()
            .and_then(|source| self.target(&source.expr));
        let ((slot, path), target) = source.ok_or("a loop over a computed value")?;
        let first_read = self.read.len();
        self.loops
            .push((each.slot, self.depth(slot).unwrap_or(0) + path.len() + 1));
        let body = self.node(&each.body);
        self.loops.pop();
        let has_keys = self.has_read(first_read, &(Some(each.slot), Vec::new()), 1);
        Ok(json!({"each": body, "slot": each.slot, "has_keys": has_keys, "target": target}))
    }
}

fn is_fixed(node: &Node) -> bool {
    match &node.kind {
        NodeKind::Const(_) => true,
        NodeKind::Array(_) | NodeKind::Object(_, None) => node.children().into_iter().all(is_fixed),
        _ => false,
    }
}

/// The JSON of a node that [`is_fixed`].
fn fixed_json(node: &Node) -> String {
    let children: Vec<_> = node.children().into_iter().map(fixed_json).collect();
    match node.as_const() {
        Some(value) => value.to_string(),
        None if matches!(node.kind, NodeKind::Array(_)) => format!("[{}]", children.join(",")),
        None => format!(
            "{{{}}}",
            children
                .chunks(2)
                .map(|entry| entry.join(":"))
                .collect::<Vec<_>>()
                .join(",")
        ),
    }
}
