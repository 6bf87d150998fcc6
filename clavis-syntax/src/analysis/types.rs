//! The types that an expression can have, and the errors that those types alone show.

use clavis_core::dialect::{Dialect, Rules};
use clavis_core::error::ErrorKind;
use clavis_core::language::function::Returns;
use clavis_core::language::loops::LoopField;
use clavis_core::language::operator::Operator;
use clavis_core::language::source::SourceRule;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};

use crate::fault::{Fault, Faults};
use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, Part};
use crate::tree::{Member, Node, NodeKind};

/// What is known about the values that paths lead to.
pub trait Knowledge {
    /// The dialect's rules.
    fn rules(&self) -> &'static Rules;

    /// Reports values whose types do not suit their use.
    fn type_error(&mut self, span: Span, message: String);

    /// The types of `expr`, if more is known of it than its operands show.
    fn known(&mut self, expr: &Expr) -> Option<Kinds>;
}

/// The types that `expr` can have. An operation is reported if no type of its operands suits it.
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
        knowledge.type_error(expr.span, message);
        Kinds::ANY
    })
}

/// The types of `expr` as far as its outermost operation tells them.
pub fn shallow(expr: &Expr) -> Kinds {
    let operands = vec![Kinds::ANY; expr.children().len()];
    result(expr, &operands, Rules::of(Dialect::Clavis)).unwrap_or(Kinds::ANY)
}

/// The types that each side of `operator` can have, if the result must be one of `wanted`. Each
/// depends on what the outermost operation of the other side shows.
pub fn operands(left: &Expr, operator: Operator, right: &Expr, wanted: Kinds) -> [Kinds; 2] {
    let gives_wanted =
        |left, right| (operator.result(left, right)).is_some_and(|own| wanted.has(own));
    let [left, right] = [left, right].map(shallow);
    let suits_left = |own: &Kind| right.iter().any(|other| gives_wanted(*own, other));
    let suits_right = |own: &Kind| left.iter().any(|other| gives_wanted(other, *own));
    [
        Kinds::of(Kinds::ANY.iter().filter(suits_left)),
        Kinds::of(Kinds::ANY.iter().filter(suits_right)),
    ]
}

/// The types of `expr`, given those of its children.
pub fn result(expr: &Expr, operands: &[Kinds], rules: &Rules) -> Result<Kinds, String> {
    let one = Kinds::only;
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
        (ExprKind::Text(..), _) => Ok(one(Kind::String)),
        (ExprKind::Required(..) | ExprKind::Optional(..), [value]) => Ok(*value),
        (ExprKind::List(_), _) => Ok(one(Kind::Array)),
        (ExprKind::Default(..), [value, default]) => Ok(*value | *default),
        (ExprKind::Sign(..), [operand]) => some(*operand & one(Kind::Number), &|| {
            format!("a sign needs a number, not {}", operand.phrase())
        }),
        (ExprKind::Slice { .. }, [base, ..]) => {
            some(*base & Kinds::of([Kind::String, Kind::Array]), &|| {
                format!("{} cannot be sliced", base.phrase())
            })
        }
        (ExprKind::Where { .. } | ExprKind::Project { .. }, [source, _]) => {
            SourceRule::Loop.check(*source).map(|()| one(Kind::Array))
        }
        (ExprKind::Binary(_, operator, _), [left, right]) => {
            let results = left
                .iter()
                .flat_map(|a| right.iter().filter_map(move |b| operator.result(a, b)));
            some(Kinds::of(results), &|| {
                Operator::refusal(*operator, &left.phrase(), &right.phrase())
            })
        }
        (ExprKind::Call(function, _), _) => {
            let descriptor = function.descriptor();
            for (position, given) in operands.iter().enumerate() {
                descriptor.check(position, *given, rules)?;
            }
            Ok(match descriptor.returns {
                Returns::Kinds(kinds) => kinds,
                Returns::Arguments(positions) => positions
                    .iter()
                    .fold(Kinds::NONE, |all, at| all | operands[*at]),
            })
        }
        _ => Ok(Kinds::ANY),
    }
}

/// What can be known with no context and no schema.
struct Literals<'f>(&'static Rules, &'f mut Faults);

impl Knowledge for Literals<'_> {
    fn rules(&self) -> &'static Rules {
        self.0
    }

    fn type_error(&mut self, span: Span, message: String) {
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

/// Reports the type errors that occur with any context.
pub(crate) fn check_literals(node: &Node, rules: &'static Rules, faults: &mut Faults) {
    for placeholder in node.placeholders() {
        infer(&placeholder.expr, &mut Literals(rules, faults));
    }
    for (source, rule) in sources(node) {
        if let Some(Err(message)) = literal_kind(source).map(|kind| rule.check(Kinds::only(kind))) {
            let fault = Fault::new(ErrorKind::Type, source.span, message);
            faults.add(match &source.kind {
                NodeKind::Const(Val::String(..)) => {
                    fault.help("to read a value of that name, make it a placeholder")
                }
                _ => fault,
            });
        }
    }
    for child in node.children() {
        check_literals(child, rules, faults);
    }
}

/// The values that the directive `node` takes, each with the rule for its type.
fn sources(node: &Node) -> Vec<(&Node, SourceRule)> {
    match &node.kind {
        NodeKind::For(each) => vec![(&each.source, SourceRule::Loop)],
        NodeKind::Spread(source, _) => vec![(source, SourceRule::ArraySpread)],
        NodeKind::Flatten(source, _) => {
            let items = if let NodeKind::Array(items) = &source.kind {
                &items[..]
            } else {
                &[]
            };
            let items = items.iter().map(|item| (item, SourceRule::FlattenItem));
            items.chain([(&**source, SourceRule::Flatten)]).collect()
        }
        NodeKind::Object(members, _) => members
            .iter()
            .filter_map(|member| match member {
                Member::Spread(source, _) => Some((source, SourceRule::ObjectSpread)),
                Member::Entry(..) => None,
            })
            .collect(),
        NodeKind::Text(parts) => parts
            .iter()
            .filter_map(|part| match part {
                Part::For(each) => Some((&each.source, SourceRule::Loop)),
                Part::Fixed(_) | Part::Placeholder(_) | Part::If(_) => None,
            })
            .collect(),
        NodeKind::Nothing
        | NodeKind::Const(_)
        | NodeKind::Placeholder(_)
        | NodeKind::Match(_)
        | NodeKind::Array(_)
        | NodeKind::If(_)
        | NodeKind::Let(..)
        | NodeKind::Calls(_) => Vec::new(),
    }
}

/// The JSON type of what `node` writes, if that does not depend on the context.
pub fn literal_kind(node: &Node) -> Option<Kind> {
    match &node.kind {
        NodeKind::Const(value) => Some(value.kind()),
        NodeKind::Text(_) => Some(Kind::String),
        NodeKind::For(each) if each.key.is_some() => Some(Kind::Object),
        NodeKind::Array(_) | NodeKind::For(_) | NodeKind::Flatten(..) => Some(Kind::Array),
        NodeKind::Object(..) => Some(Kind::Object),
        NodeKind::Nothing
        | NodeKind::Placeholder(_)
        | NodeKind::Match(_)
        | NodeKind::If(_)
        | NodeKind::Let(..)
        | NodeKind::Spread(..)
        | NodeKind::Calls(_) => None,
    }
}
