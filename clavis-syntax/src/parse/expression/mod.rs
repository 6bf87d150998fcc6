//! The parser of expressions. This file has the operators.

mod call;
mod literal;
mod path;
mod pointer;
mod unexpected;

use std::ops::Range;

use clavis_core::cursor::Cursor;
use clavis_core::dialect::Grammar;
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_core::value::path::is_name_char;

use crate::fault::Fault;
use crate::parse::scanner::Scanner;
use crate::tree::expr::{Expr, ExprKind};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Any,
    Or,
    And,
    Not,
    Where,
    Search,
    Compare,
    Sum,
    Product,
    Sign,
    Power,
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Where,
    Operator(Operator),
}

impl Infix {
    fn level(self) -> Precedence {
        use Operator::*;
        match self {
            Infix::Or => Precedence::Or,
            Infix::And => Precedence::And,
            Infix::Where => Precedence::Where,
            Infix::Operator(In | Contains | StartsWith | EndsWith | Before | After) => {
                Precedence::Search
            }
            Infix::Operator(Add | Subtract) => Precedence::Sum,
            Infix::Operator(Multiply | Divide | Remainder) => Precedence::Product,
            Infix::Operator(Power) => Precedence::Power,
            Infix::Operator(_) => Precedence::Compare,
        }
    }

    fn all() -> impl Iterator<Item = (&'static str, Infix)> {
        let words = [
            ("or", Infix::Or),
            ("and", Infix::And),
            ("where", Infix::Where),
        ];
        words.into_iter().chain(
            Operator::ALL
                .iter()
                .map(|op| (op.symbol(), Infix::Operator(*op))),
        )
    }
}

impl Scanner<'_, '_> {
    pub fn expression(&mut self) -> Result<Expr, Fault> {
        self.expression_above(Precedence::Any)
    }

    /// Reads an expression whose operators all bind more tightly than `level`.
    fn expression_above(&mut self, level: Precedence) -> Result<Expr, Fault> {
        self.cursor.skip_space();
        let start = self.cursor.at;
        let mut left = self.nested(|scanner| scanner.operand(level))?;
        while let Some(infix) = self.infix(level) {
            left = self.nested(|scanner| scanner.combine(start, left, infix))?;
        }
        Ok(left)
    }

    /// Whether the dialect has the full grammar, with lists, projections and pointers.
    fn is_full(&self) -> bool {
        self.parser.settings.rules.grammar == Grammar::Full
    }

    /// Whether the cursor is at an end marker that is outside all brackets.
    fn at_closing_marker(&self) -> bool {
        self.brackets == 0 && self.cursor.at_end()
    }

    /// Reads the next operator, if it binds more tightly than `above`.
    fn infix(&mut self, above: Precedence) -> Option<Infix> {
        self.cursor.skip_space();
        let rest = self.cursor.rest();
        let (symbol, infix) = Infix::all().find(|(symbol, _)| starts_with_token(rest, symbol))?;
        let taken = !self.at_closing_marker() && infix.level() > above;
        self.cursor.at += if taken { symbol.len() } else { 0 };
        taken.then_some(infix)
    }

    /// Reads the right operand of `infix`, and joins it to `left`, which starts at `start`.
    fn combine(&mut self, start: usize, mut left: Expr, infix: Infix) -> Result<Expr, Fault> {
        let operator_end = self.cursor.at;
        let after_where = self.last_where.take();
        let slot = self.parser.slots;
        if let Infix::Where = infix {
            self.where_slots.push(self.parser.open_loop());
        }
        let level = if infix.level() == Precedence::Power {
            Precedence::Sign
        } else {
            infix.level()
        };
        self.cursor.skip_space();
        let right_start = self.cursor.at;
        let mut right = self.expression_above(level)?;
        let right_end = self.cursor.text[..self.cursor.at].trim_end().len();
        if let (Infix::And | Infix::Or, Some((test, end))) = (infix, after_where)
            && let Some(operator @ ("and" | "or")) =
                self.cursor.text.get(end..operator_end).map(str::trim_start)
        {
            let end = self.span(right_end..right_end).end;
            self.parser.warn_operator_after_where(
                self.span(operator_end - operator.len()..operator_end),
                test,
                end,
            );
        }
        let kind = match infix {
            Infix::Or => {
                self.parser
                    .check_or(&left, &right, self.span(start..right_end));
                ExprKind::Or(left.into(), right.into())
            }
            Infix::And => ExprKind::And(left.into(), right.into()),
            Infix::Operator(operator) => {
                match operator {
                    Operator::In => self.check_searched_list(&mut right, right_start..right_end),
                    Operator::Contains => self.check_searched_list(
                        &mut left,
                        start..operator_end - operator.symbol().len(),
                    ),
                    _ if infix.level() == Precedence::Compare => {
                        let whole = self.span(start..right_end);
                        self.parser.check_comparison(&left, &right, whole)
                    }
                    _ => {}
                }
                ExprKind::Binary(left.into(), operator, right.into())
            }
            Infix::Where => {
                self.where_slots.pop();
                self.parser.free_slots(slot);
                self.last_where = Some((self.span(right_start..right_end), right_end));
                ExprKind::Where {
                    source: left.into(),
                    slot,
                    test: right.into(),
                }
            }
        };
        self.expr(start, kind)
    }

    /// Checks the `list` that an `in` or `contains` searches, whose text is at `range`. Warns if it
    /// is really a key, and marks it if it is a loop invariant.
    fn check_searched_list(&mut self, list: &mut Expr, range: Range<usize>) {
        let mut text = Cursor::new(self.cursor.text[range].trim_end());
        let is_one_literal = text.eat("[") && {
            text.skip_space();
            text.string().is_some()
                || text
                    .name(true)
                    .is_some_and(|word| word.parse::<i64>().is_ok())
        };
        if is_one_literal && text.eat_spaced("]") && text.rest().is_empty() {
            self.parser.warn_key_as_list(list.span);
        }
        self.parser.mark_invariant(list);
    }

    fn operand(&mut self, level: Precedence) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let kind = if self.at_closing_marker() {
            return Err(self.unexpected("a value"));
        } else if self.eat_not() {
            let tight = self.parser.settings.rules.tight_not;
            let own = if tight {
                Precedence::Sign
            } else {
                Precedence::Not
            };
            ExprKind::Not(
                self.expression_above(if level > own { level } else { own })?
                    .into(),
            )
        } else if self.cursor.eat("-") {
            negated(self.expression_above(Precedence::Sign)?)
        } else if self.cursor.eat("+") {
            ExprKind::Sign(
                Operator::Add,
                self.expression_above(Precedence::Sign)?.into(),
            )
        } else {
            let primary = self.primary()?;
            return self.segments(start, primary);
        };
        self.expr(start, kind)
    }

    /// Moves past `not`, unless it is a name because no operand follows it.
    fn eat_not(&mut self) -> bool {
        let mut ahead = self.cursor;
        let word =
            ahead.name(self.in_index) == Some("not") && !ahead.rest().starts_with(['.', '[']);
        ahead.skip_space();
        let rest = ahead.rest();
        let is_operator = |(symbol, _)| starts_with_token(rest, symbol) && symbol != "-";
        let found = word
            && !ahead.at_end()
            && rest.starts_with(|char| is_name_char(char) || "('\"[.".contains(char))
            && !rest.starts_with(':')
            && !Infix::all().any(is_operator);
        if found {
            self.cursor = ahead;
        }
        found
    }

    fn primary(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        if let Some(literal) = self.literal()? {
            return self.expr(start, ExprKind::Const(literal));
        }
        if self.cursor.eat("(") {
            return self.bracketed(")", Self::expression);
        }
        if self.is_full() && self.cursor.rest().starts_with('/') {
            return self.pointer();
        }
        match self.call_name() {
            Some(name) => {
                let arguments = self.arguments(|scanner, _| scanner.expression())?;
                self.call(start, &name, arguments)
            }
            None => self.first_name(),
        }
    }

    /// Runs `inner` between a bracket that has been read and its `closer`.
    pub fn bracketed<T>(
        &mut self,
        closer: &str,
        inner: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let in_index = std::mem::replace(&mut self.in_index, closer == "]");
        self.brackets += 1;
        let value = inner(self)?;
        if !self.cursor.eat_spaced(closer) {
            return Err(self.unexpected(&format!("`{closer}`")));
        }
        self.brackets -= 1;
        self.in_index = in_index;
        Ok(value)
    }
}

/// Whether `text` starts with `token`. A token that is a word must not be the start of a longer
/// word.
fn starts_with_token(text: &str, token: &str) -> bool {
    let in_word = |char: char| char.is_alphanumeric() || char == '_';
    text.strip_prefix(token)
        .is_some_and(|rest| !(token.starts_with(in_word) && rest.starts_with(in_word)))
}

fn negated(operand: Expr) -> ExprKind {
    match operand.as_const() {
        Some(Val::Number(Number::Int(int @ 0..))) => {
            ExprKind::Const(Val::Number(Number::Int(-int)))
        }
        _ => ExprKind::Sign(Operator::Subtract, operand.into()),
    }
}
