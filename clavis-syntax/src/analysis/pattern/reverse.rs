//! Makes the pattern of a template from its tree.

use clavis_core::language::function::Function;
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;

use crate::analysis::pattern::{
    CaseNameIs, Destination, FixedValue, PartId, PathMarks, PatternCase, PatternLoop, PatternPart,
    ReversedTemplate, key_order,
};
use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, OnNull, Part, Placeholder, Slot};
use crate::tree::{For, Match, Member, Node, NodeKind, Tree};

/// An index beyond this would build a huge list from one value.
const MAX_INDEX: i64 = 1 << 16;

impl ReversedTemplate {
    /// Reads `tree` backwards.
    pub fn of(tree: &Tree) -> Self {
        let mut reverser = Reverser {
            tree,
            parts: Vec::new(),
            loops: Vec::new(),
            tested: Vec::new(),
            read: Vec::new(),
        };
        reverser.node(&tree.root);
        let (parts, spans) = reverser.parts.into_iter().unzip();
        Self { parts, spans }
    }
}

/// A part, or else the name of the construct that cannot be read backwards.
type Reversal = Result<PatternPart, &'static str>;

/// A path from the context, or from the item of the loop in a slot.
type Path = (Option<Slot>, Vec<PathSegment<'static>>);

struct Reverser<'t> {
    tree: &'t Tree,
    parts: Vec<(PatternPart, Span)>,
    /// The slots of the loops around this node, each with the depth of its item in the context.
    loops: Vec<(Slot, usize)>,
    /// The paths that a `$if` around this node tests.
    tested: Vec<Path>,
    /// Every path that has been read so far.
    read: Vec<Path>,
}

impl Reverser<'_> {
    fn add(&mut self, span: Span, part: PatternPart) -> PartId {
        self.parts.push((part, span));
        self.parts.len() - 1
    }

    fn node(&mut self, node: &Node) -> PartId {
        if is_fixed(node) {
            let fixed = FixedValue::new(fixed_json(node).into());
            return self.add(node.span, PatternPart::Fixed(fixed));
        }
        let part = match &node.kind {
            NodeKind::Placeholder(placeholder) => return self.placeholder(placeholder),
            NodeKind::Let(_, body) => return self.node(body),
            NodeKind::Text(parts) => self.text(parts),
            NodeKind::Array(items) => Ok(self.array(items)),
            NodeKind::Object(members, _) => Ok(self.object(members)),
            NodeKind::If(parts) => self.condition(parts),
            NodeKind::Match(choice) => self.match_cases(choice),
            NodeKind::For(each) => self.for_loop(each),
            NodeKind::Flatten(..) => Err("`$flatten`"),
            NodeKind::Spread(..) => Err("`$spread`"),
            NodeKind::Nothing | NodeKind::Const(_) | NodeKind::Calls(_) => Err("this value"),
        };
        self.add(node.span, part.unwrap_or_else(PatternPart::Opaque))
    }

    fn placeholder(&mut self, placeholder: &Placeholder) -> PartId {
        let part = match self.destination(&placeholder.expr) {
            Some((_, destination)) => PatternPart::Capture(destination),
            None => PatternPart::Opaque("a computed value"),
        };
        self.add(self.tree.sites[placeholder.site as usize], part)
    }

    /// Where the value of `expr` goes. It must be a path, with at most marks, a default and `json`.
    fn destination(&mut self, mut expr: &Expr) -> Option<(Path, Destination)> {
        let (mut marks, mut default) = (PathMarks::NONE, None);
        loop {
            expr = match &expr.kind {
                ExprKind::Optional(inner, on_null) => {
                    marks.is_optional = true;
                    marks.keeps_null = *on_null == OnNull::Keep;
                    inner
                }
                ExprKind::Required(inner, _) => {
                    marks.is_required = true;
                    inner
                }
                ExprKind::Default(inner, value) => {
                    marks.has_default = true;
                    default = value.as_const().map(|value| value.to_string().into());
                    inner
                }
                ExprKind::Call(Function::Json, arguments) if !marks.is_json => {
                    marks.is_json = true;
                    arguments.first()?
                }
                _ => break,
            };
        }
        let path = self.path(expr)?;
        let (slot, segments) = &path;
        marks.is_optional |= self.tested.contains(&path);
        marks.is_tested =
            (self.tested.iter()).any(|(own, tested)| own == slot && segments.starts_with(tested));
        let destination = Destination {
            slot: *slot,
            path: segments.iter().map(|step| step.resolved(false)).collect(),
            default,
            marks,
        };
        self.read.push(path.clone());
        Some((path, destination))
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

    /// How deep in the context the paths from `slot` start. It is `None` for the slot of a `$let`.
    fn depth(&self, slot: Option<Slot>) -> Option<usize> {
        let of_loop = |slot| {
            self.loops
                .iter()
                .find(|(own, _)| *own == slot)
                .map(|(_, depth)| *depth)
        };
        slot.map_or(Some(0), of_loop)
    }

    /// Whether a path in `read[first..]` starts with `path`, and is at least `more` segments longer.
    fn has_read(&self, first: usize, (slot, path): &Path, more: usize) -> bool {
        self.read[first..].iter().any(|read| {
            read.0 == *slot && read.1.starts_with(path) && read.1.len() >= path.len() + more
        })
    }

    /// The fixed text before the first placeholder, and each placeholder with the text after it.
    fn text(&mut self, parts: &[Part]) -> Reversal {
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
        let gaps = gaps
            .into_iter()
            .map(|(placeholder, after)| (after.into(), self.placeholder(placeholder)))
            .collect();
        Ok(PatternPart::Text(start.into(), gaps))
    }

    fn array(&mut self, items: &[Node]) -> PatternPart {
        let mut parts = Vec::new();
        for item in items {
            parts.push(self.node(item));
            // The items after a spread have no known position.
            if matches!(item.kind, NodeKind::Spread(..)) {
                break;
            }
        }
        PatternPart::Items(parts.into())
    }

    fn object(&mut self, members: &[Member]) -> PatternPart {
        let mut entries: Vec<(Text<'static>, PartId)> = Vec::new();
        for member in members {
            let (span, what) = match member {
                Member::Entry(key, value) => {
                    if let Some(key) = key.as_const().and_then(|key| key.as_str()) {
                        entries.push((key.to_owned().into(), self.node(value)));
                        continue;
                    }
                    (key.span, "a computed key")
                }
                Member::Spread(source, _) => (source.span, "`$spread`"),
            };
            // No part refers to this one. It only makes `extract` fail under `strict`.
            self.add(span, PatternPart::Opaque(what));
        }
        entries.sort_by(|a, b| key_order(&a.0).cmp(&key_order(&b.0)));
        PatternPart::Entries {
            entries: entries.into(),
            is_case: false,
        }
    }

    fn condition(&mut self, [test, then, otherwise]: &[Node; 3]) -> Reversal {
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
        Ok(PatternPart::Condition(then, otherwise))
    }

    fn match_cases(&mut self, choice: &Match) -> Reversal {
        let subject = choice
            .subject
            .as_placeholder()
            .and_then(|subject| self.destination(&subject.expr));
        let (path, destination) = subject.ok_or("a `$is` on a computed value")?;
        let mut cases = Vec::new();
        for case in &choice.cases {
            let first_read = self.read.len();
            let body = self.node(&case.body);
            self.mark_as_case(body);
            // If a case reads below the subject, the subject is an enum as serde writes it.
            let name_is = if self.has_read(first_read, &path, 1) {
                CaseNameIs::Key
            } else if is_literal(&case.name) {
                CaseNameIs::Literal
            } else {
                CaseNameIs::Text
            };
            let name = case.name.clone().into();
            cases.push(PatternCase {
                name,
                body,
                name_is,
            });
        }
        let otherwise = choice
            .otherwise
            .as_ref()
            .map(|otherwise| self.node(otherwise));
        Ok(PatternPart::Cases(destination, cases.into(), otherwise))
    }

    /// Marks the part `id` as the body of a case. If it is a `$if`, this marks its branches.
    fn mark_as_case(&mut self, id: PartId) {
        match self.parts[id].0 {
            PatternPart::Entries {
                ref mut is_case, ..
            } => *is_case = true,
            PatternPart::Condition(then, otherwise) => {
                for branch in [then].into_iter().chain(otherwise) {
                    self.mark_as_case(branch);
                }
            }
            _ => {}
        }
    }

    fn for_loop(&mut self, each: &For) -> Reversal {
        if each.sort.is_some() || each.reverse.is_some() || each.key.is_some() {
            return Err("a loop with `$sort`, `$reverse` or `$key`");
        }
        let source = each
            .source
            .as_placeholder()
            .and_then(|source| self.destination(&source.expr));
        let ((slot, path), destination) = source.ok_or("a loop over a computed value")?;
        let first_read = self.read.len();
        self.loops
            .push((each.slot, self.depth(slot).unwrap_or(0) + path.len() + 1));
        let body = self.node(&each.body);
        self.loops.pop();
        let has_keys = self.has_read(first_read, &(Some(each.slot), Vec::new()), 1);
        Ok(PatternPart::Loop(
            destination,
            PatternLoop {
                body,
                slot: each.slot,
                has_keys,
            },
        ))
    }
}

/// Whether a boolean, a number or null picks the case `name`. No number is written `007` or `1.10`.
fn is_literal(name: &str) -> bool {
    let numbers = [
        name.parse().ok().map(Number::Int),
        name.parse().ok().map(Number::Uint),
        name.parse().ok().map(Number::Float),
    ];
    let prints_as_name =
        |number: &Number<'_>| number.finite().is_ok() && number.spell(|digits| digits == name);
    matches!(name, "true" | "false" | "null") || numbers.iter().flatten().any(prints_as_name)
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
