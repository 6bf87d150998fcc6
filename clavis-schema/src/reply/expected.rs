//! A pattern as a tree for the check, in which fixed arrays and objects are opened like any other.

use std::collections::HashMap;

use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_syntax::analysis::pattern::{PartId, PathMarks, PatternPart, ReversedTemplate};
use clavis_syntax::span::Span;
use clavis_syntax::tree::{Member, NodeKind, Tree};

use crate::mismatch::MemberKey;

/// What a template expects of one value of a reply.
pub struct Expected {
    pub form: ExpectedForm,
    pub span: Span,
    /// Whether only a value that is there can match, because this is or holds a fixed value.
    pub has_fixed: bool,
    /// How many of the paths that are read in here are tested by a `$if`.
    pub tested: usize,
}

pub enum ExpectedForm {
    Anything,
    Scalar(Val<'static>),
    Capture(Reading),
    /// A string with these placeholders.
    Text(Vec<Reading>),
    Array(Vec<ExpectedMember>),
    Object {
        members: Vec<ExpectedMember>,
        is_case: bool,
    },
    Condition(Box<Expected>, Option<Box<Expected>>),
    Cases(Reading, Vec<Expected>, Option<Box<Expected>>),
    Loop(Reading, Box<Expected>),
}

pub struct ExpectedMember {
    pub key: MemberKey,
    pub key_span: Span,
    pub value: Expected,
}

/// A placeholder, or the one that gives a `$for` or a `$is` its path.
pub struct Reading {
    pub id: PartId,
    pub span: Span,
    pub marks: PathMarks,
}

impl Reading {
    /// Whether the placeholder says what happens without a value, with `?`, a default or `+`.
    pub fn is_marked(&self) -> bool {
        self.marks.is_optional || self.marks.has_default || self.marks.is_required
    }
}

/// The spans that a pattern does not keep, each by the span of the node around it.
#[derive(Default)]
pub struct InnerSpans {
    /// The key and the value of each member of a container.
    members: HashMap<(Span, String), (Span, Span)>,
    /// The placeholder of each `$for` and `$is`.
    subjects: HashMap<Span, Span>,
}

impl InnerSpans {
    pub fn of(tree: &Tree) -> Self {
        let mut spans = Self::default();
        let mut pending = vec![&*tree.root];
        while let Some(node) = pending.pop() {
            match &node.kind {
                NodeKind::Object(members, _) => {
                    for member in members {
                        if let Member::Entry(key, value) = member
                            && let Some(name) = key.as_const().and_then(Val::as_str)
                        {
                            let both = (key.span, value.span);
                            spans.members.insert((node.span, name.to_owned()), both);
                        }
                    }
                }
                NodeKind::Array(items) => {
                    for (at, item) in items.iter().enumerate() {
                        let both = (item.span, item.span);
                        spans.members.insert((node.span, at.to_string()), both);
                    }
                }
                NodeKind::For(each) => drop(spans.subjects.insert(node.span, each.source.span)),
                NodeKind::Match(choice) => {
                    spans.subjects.insert(node.span, choice.subject.span);
                }
                _ => {}
            }
            pending.extend(node.children());
        }
        spans
    }

    /// The member `key` of the container at `outer`. `value` is given the span of its value.
    fn member(
        &self,
        outer: Span,
        key: MemberKey,
        value: impl FnOnce(Span) -> Expected,
    ) -> ExpectedMember {
        let spans = self.members.get(&(outer, key.to_string()));
        let (key_span, value_span) = spans.copied().unwrap_or((outer, outer));
        ExpectedMember {
            key,
            key_span,
            value: value(value_span),
        }
    }
}

impl Expected {
    /// What `pattern` expects of a whole reply.
    pub fn of(pattern: &ReversedTemplate, spans: &InnerSpans) -> Self {
        Self::part(pattern.root(), pattern, spans)
    }

    fn part(id: PartId, pattern: &ReversedTemplate, spans: &InnerSpans) -> Self {
        let span = pattern.spans[id];
        let inner = |id: PartId| Self::part(id, pattern, spans);
        let boxed = |id: PartId| Box::new(inner(id));
        let reading = |id: PartId, marks| {
            let own = pattern.spans[id];
            let span = spans.subjects.get(&own).copied().unwrap_or(own);
            Reading { id, span, marks }
        };
        let form = match &pattern.parts[id] {
            PatternPart::Opaque(_) => ExpectedForm::Anything,
            PatternPart::Fixed(fixed) => match fixed.value() {
                Ok(value) => return Self::fixed(value, span, spans),
                Err(_) => ExpectedForm::Anything,
            },
            PatternPart::Capture(to) => ExpectedForm::Capture(reading(id, to.marks)),
            PatternPart::Text(_, gaps) => {
                let captures = gaps.iter().filter_map(|(_, id)| match &pattern.parts[*id] {
                    PatternPart::Capture(to) => Some(reading(*id, to.marks)),
                    _ => None,
                });
                ExpectedForm::Text(captures.collect())
            }
            PatternPart::Items(items) => {
                let item = |(at, id): (usize, &PartId)| {
                    spans.member(span, MemberKey::Item(at), |_| inner(*id))
                };
                ExpectedForm::Array(items.iter().enumerate().map(item).collect())
            }
            PatternPart::Entries { entries, is_case } => {
                let mut members = Vec::from_iter(entries.iter().map(|(key, id)| {
                    spans.member(span, MemberKey::Key(key.to_string()), |_| inner(*id))
                }));
                members.sort_by_key(|member| member.key_span);
                let is_case = *is_case;
                ExpectedForm::Object { members, is_case }
            }
            PatternPart::Condition(then, otherwise) => {
                ExpectedForm::Condition(boxed(*then), otherwise.map(boxed))
            }
            PatternPart::Cases(to, cases, otherwise) => ExpectedForm::Cases(
                reading(id, to.marks),
                cases.iter().map(|case| inner(case.body)).collect(),
                otherwise.map(boxed),
            ),
            PatternPart::Loop(to, each) => {
                ExpectedForm::Loop(reading(id, to.marks), boxed(each.body))
            }
        };
        let has_fixed = form.members().iter().any(|one| one.value.has_fixed);
        let tested = form.tested();
        Self {
            form,
            span,
            has_fixed,
            tested,
        }
    }

    fn fixed(value: &Val<'_>, span: Span, spans: &InnerSpans) -> Self {
        let member =
            |key, value: Val<'_>| spans.member(span, key, |span| Self::fixed(&value, span, spans));
        let form = match value.kind() {
            Kind::Object => ExpectedForm::Object {
                members: (value.entries())
                    .map(|(key, value)| member(MemberKey::Key(key.to_string()), value))
                    .collect(),
                is_case: false,
            },
            Kind::Array => ExpectedForm::Array(
                (value.iter().enumerate())
                    .map(|(at, (_, item))| member(MemberKey::Item(at), item))
                    .collect(),
            ),
            _ => ExpectedForm::Scalar(value.clone().detached()),
        };
        Self {
            form,
            span,
            has_fixed: true,
            tested: 0,
        }
    }
}

impl ExpectedForm {
    /// The members of an array or an object.
    pub fn members(&self) -> &[ExpectedMember] {
        match self {
            Self::Array(members) | Self::Object { members, .. } => members,
            _ => &[],
        }
    }

    fn tested(&self) -> usize {
        let count = |reading: &Reading| usize::from(reading.marks.is_tested);
        match self {
            Self::Capture(reading) | Self::Cases(reading, ..) | Self::Loop(reading, _) => {
                count(reading)
            }
            Self::Text(readings) => readings.iter().map(count).sum(),
            _ => self.members().iter().map(|one| one.value.tested).sum(),
        }
    }
}
