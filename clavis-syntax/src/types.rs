//! The types that an expression can have, and the faults that follow from them alone.

use clavis_runtime::{ErrorKind, Function, Kind, LoopField, Operator, Render, Rules};

use crate::tree::{Expr, ExprKind, Member, Node, NodeKind};
use crate::{Fault, Faults, Span};

/// A set of JSON types. A value may always be missing as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kinds(u8);

const KINDS: [Kind; 6] = [
    Kind::String,
    Kind::Number,
    Kind::Boolean,
    Kind::Array,
    Kind::Object,
    Kind::Null,
];

impl Kinds {
    /// No type.
    pub const NONE: Self = Kinds(0);
    /// Every type.
    pub const ANY: Self = Kinds(0b111_1110);

    /// The set of these types.
    pub fn of(kinds: impl IntoIterator<Item = Kind>) -> Self {
        Kinds(kinds.into_iter().fold(0, |set, kind| set | 1 << kind as u8)) & Self::ANY
    }

    /// The types that a function's table lists, where none means any.
    pub(crate) fn listed(kinds: &[Kind]) -> Self {
        Self::of(kinds.iter().copied()).or_any()
    }

    /// Every type if there is none, so that one fault leads to no other.
    pub fn or_any(self) -> Self {
        if self == Self::NONE { Self::ANY } else { self }
    }

    /// Whether `kind` is in the set.
    pub fn has(self, kind: Kind) -> bool {
        self.0 & 1 << kind as u8 != 0
    }

    /// The types, with null last.
    pub fn iter(self) -> impl Iterator<Item = Kind> + Clone {
        KINDS.into_iter().filter(move |kind| self.has(*kind))
    }

    /// The set as it stands in a sentence.
    pub fn phrase(self) -> String {
        match self {
            Self::ANY => "any value".into(),
            Self::NONE => "nothing".into(),
            _ => self
                .iter()
                .map(Kind::phrase)
                .collect::<Vec<_>>()
                .join(" or "),
        }
    }
}

impl std::ops::BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Kinds(self.0 | other.0)
    }
}

impl std::ops::BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Kinds(self.0 & other.0)
    }
}

/// What is known about the values that paths lead to.
pub trait Knowledge {
    /// The dialect's rules.
    fn rules(&self) -> &'static Rules;

    /// Reports values whose types do not suit their use.
    fn mistyped(&mut self, span: Span, message: String);

    /// The types of `expr`, where they come from more than its operands.
    fn known(&mut self, expr: &Expr) -> Option<Kinds>;
}

/// The types that `expr` can have. An operation that suits none of its operands' is reported.
pub fn infer(expr: &Expr, knowledge: &mut dyn Knowledge) -> Kinds {
    if let Some(kinds) = knowledge.known(expr) {
        return kinds.or_any();
    }
    let operands: Vec<Kinds> = expr
        .children()
        .into_iter()
        .map(|child| infer(child, knowledge))
        .collect();
    result(expr, &operands, knowledge.rules()).unwrap_or_else(|message| {
        knowledge.mistyped(expr.span, message);
        Kinds::ANY
    })
}

/// The types of `expr` as far as its outermost operation tells them.
pub(crate) fn shallow(expr: &Expr) -> Kinds {
    let operands = vec![Kinds::ANY; expr.children().len()];
    result(expr, &operands, Rules::of(clavis_runtime::Dialect::Clavis)).unwrap_or(Kinds::ANY)
}

/// The types of `expr`, given those of its children.
pub fn result(expr: &Expr, operands: &[Kinds], rules: &Rules) -> Result<Kinds, String> {
    let one = |kind| Kinds::of([kind]);
    let some = |kinds: Kinds, refusal: &dyn Fn() -> String| match kinds {
        Kinds::NONE => Err(refusal()),
        kinds => Ok(kinds),
    };
    match (&expr.kind, operands) {
        (ExprKind::Const(value), _) => Ok(one(value.kind())),
        (ExprKind::Loop(_, None), _) => Ok(one(Kind::Object)),
        (ExprKind::Loop(_, Some(LoopField::Index)), _) => Ok(one(Kind::Number)),
        (ExprKind::Loop(_, Some(LoopField::Key)), _) => Ok(Kinds::of([Kind::Number, Kind::String])),
        (ExprKind::Loop(..) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..), _) => {
            Ok(one(Kind::Boolean))
        }
        (ExprKind::Text(_), _) => Ok(one(Kind::String)),
        (ExprKind::Required(..), [value]) => Ok(*value),
        (ExprKind::Default(..), [value, default]) => Ok(*value | *default),
        (ExprKind::Sign(..), [operand]) => some(*operand & one(Kind::Number), &|| {
            format!("a sign needs a number, not {}", operand.phrase())
        }),
        (ExprKind::Slice { .. }, [base, ..]) => {
            some(*base & Kinds::of([Kind::String, Kind::Array]), &|| {
                format!("{} cannot be sliced", base.phrase())
            })
        }
        (ExprKind::Where { .. }, [source, _]) => iterable(*source).map(|()| one(Kind::Array)),
        (ExprKind::Binary(_, operator, _), [left, right]) => {
            let results = left
                .iter()
                .flat_map(|a| right.iter().filter_map(move |b| operator.result(a, b)));
            some(Kinds::of(results), &|| {
                Operator::refusal(*operator, &left.phrase(), &right.phrase())
            })
        }
        (ExprKind::Call(function, _), _) => {
            for (position, given) in operands.iter().enumerate() {
                if !given
                    .iter()
                    .any(|kind| function.takes(position, kind, rules.scalars_are_text))
                {
                    return Err(function.refusal(position, &given.phrase()));
                }
            }
            Ok(match (function, operands) {
                (Function::Nvl | Function::Merge, [a, b, ..]) => *a | *b,
                _ => Kinds::listed(function.result()),
            })
        }
        _ => Ok(Kinds::ANY),
    }
}

/// Refuses types of which none can be iterated. Null can: it gives nothing.
pub fn iterable(kinds: Kinds) -> Result<(), String> {
    match kinds & Kinds::of([Kind::Array, Kind::Object]) {
        Kinds::NONE if kinds != Kinds::of([Kind::Null]) => {
            Err(Render::not_iterable(&kinds.phrase()))
        }
        _ => Ok(()),
    }
}

/// What can be known with no context and no schema.
struct Literals<'f>(&'static Rules, &'f mut Faults);

impl Knowledge for Literals<'_> {
    fn rules(&self) -> &'static Rules {
        self.0
    }

    fn mistyped(&mut self, span: Span, message: String) {
        self.1.add(Fault::new(ErrorKind::Type, span, message));
    }

    fn known(&mut self, expr: &Expr) -> Option<Kinds> {
        // The right side may never run.
        let (ExprKind::And(left, _) | ExprKind::Or(left, _)) = &expr.kind else {
            return None;
        };
        infer(left, self);
        Some(Kinds::of([Kind::Boolean]))
    }
}

/// Reports what is mistyped whatever the context holds.
pub(crate) fn check_literals(node: &Node, rules: &'static Rules, faults: &mut Faults) {
    for hole in node.holes() {
        infer(&hole.expr, &mut Literals(rules, faults));
    }
    let mut expect = |node: &Node, wanted: Kind, rule: &str| {
        if let Some(kind) = literal_kind(node).filter(|kind| ![wanted, Kind::Null].contains(kind)) {
            let message = format!("{rule} must be {}, not {}", wanted.phrase(), kind.phrase());
            faults.add(Fault::new(ErrorKind::Type, node.span, message));
        }
    };
    match &node.kind {
        NodeKind::For(each) if literal_kind(&each.source) != Some(Kind::Object) => {
            expect(&each.source, Kind::Array, "the source of `$for`");
        }
        NodeKind::Spread(source, _) => expect(source, Kind::Array, "`$spread` in an array"),
        NodeKind::Flatten(source, _) => {
            expect(source, Kind::Array, "`$flatten`");
            if let NodeKind::Array(items) = &source.kind {
                items
                    .iter()
                    .for_each(|item| expect(item, Kind::Array, "each item of `$flatten`"));
            }
        }
        NodeKind::Object(members, _) => members.iter().for_each(|member| {
            if let Member::Spread(source, _) = member {
                expect(source, Kind::Object, "`$spread` in an object");
            }
        }),
        _ => {}
    }
    for child in node.children() {
        check_literals(child, rules, faults);
    }
}

fn literal_kind(node: &Node) -> Option<Kind> {
    match &node.kind {
        NodeKind::Const(value) => Some(value.kind()),
        NodeKind::Text(_) => Some(Kind::String),
        NodeKind::Array(_) | NodeKind::For(_) | NodeKind::Flatten(..) => Some(Kind::Array),
        NodeKind::Object(..) => Some(Kind::Object),
        _ => None,
    }
}

/// The type that a schema gives a value, as far as a builder can express it.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "the names are those of the setters' types")]
pub enum Type {
    #[default]
    Any,
    Text,
    Integer,
    Number,
    Boolean,
    Enum(Vec<String>),
    List(Box<Type>),
    Object(Vec<(String, Declared)>),
}

/// What a schema says about one value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Declared {
    /// Its type.
    pub of: Type,
    /// Whether it must be there and has no default.
    pub required: bool,
    /// Its default, as JSON.
    pub default: Option<String>,
    /// Its description.
    pub description: Option<String>,
}
