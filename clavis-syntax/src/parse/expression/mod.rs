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
enum Level {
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
    fn level(self) -> Level {
        use Operator::*;
        match self {
            Infix::Or => Level::Or,
            Infix::And => Level::And,
            Infix::Where => Level::Where,
            Infix::Operator(In | Contains | StartsWith | EndsWith | Before | After) => {
                Level::Search
            }
            Infix::Operator(Add | Subtract) => Level::Sum,
            Infix::Operator(Multiply | Divide | Remainder) => Level::Product,
            Infix::Operator(Power) => Level::Power,
            Infix::Operator(_) => Level::Compare,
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
        self.above(Level::Any)
    }

    /// Reads an expression whose operators all bind more tightly than `level`.
    fn above(&mut self, level: Level) -> Result<Expr, Fault> {
        self.cursor.skip_space();
        let start = self.cursor.at;
        let mut left = self.nested(|scanner| scanner.operand(level))?;
        while let Some(infix) = self.infix(level) {
            left = self.nested(|scanner| scanner.combine(start, left, infix))?;
        }
        Ok(left)
    }

    /// Whether this is the whole language, with lists, projections and pointers.
    fn is_full(&self) -> bool {
        self.parser.settings.rules.grammar == Grammar::Full
    }

    fn closes(&self) -> bool {
        self.brackets == 0 && self.cursor.at_end()
    }

    fn infix(&mut self, above: Level) -> Option<Infix> {
        self.cursor.skip_space();
        let rest = self.cursor.rest();
        let (symbol, infix) = Infix::all().find(|(symbol, _)| starts_with_token(rest, symbol))?;
        let taken = !self.closes() && infix.level() > above;
        self.cursor.at += if taken { symbol.len() } else { 0 };
        taken.then_some(infix)
    }

    fn combine(&mut self, start: usize, mut left: Expr, infix: Infix) -> Result<Expr, Fault> {
        let operator_end = self.cursor.at;
        let after_where = self.last_where.take();
        let slot = self.parser.slots;
        if let Infix::Where = infix {
            self.wheres.push(self.parser.open_loop());
        }
        let level = if infix.level() == Level::Power {
            Level::Sign
        } else {
            infix.level()
        };
        self.cursor.skip_space();
        let right_start = self.cursor.at;
        let mut right = self.above(level)?;
        let right_end = self.cursor.text[..self.cursor.at].trim_end().len();
        if let (Infix::And | Infix::Or, Some((test, end))) = (infix, after_where)
            && let Some(operator @ ("and" | "or")) =
                self.cursor.text.get(end..operator_end).map(str::trim_start)
        {
            let end = self.span(right_end..right_end).end;
            self.parser.operator_after_where(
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
                    Operator::In => self.searched(&mut right, right_start..right_end),
                    Operator::Contains => {
                        self.searched(&mut left, start..operator_end - operator.symbol().len())
                    }
                    _ if infix.level() == Level::Compare => {
                        let whole = self.span(start..right_end);
                        self.parser.check_comparison(&left, &right, whole)
                    }
                    _ => {}
                }
                ExprKind::Binary(left.into(), operator, right.into())
            }
            Infix::Where => {
                self.wheres.pop();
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

    /// Looks at the `list` of an `in` or `contains`, whose text is at `range`.
    fn searched(&mut self, list: &mut Expr, range: Range<usize>) {
        let mut text = Cursor::new(self.cursor.text[range].trim_end());
        let is_one_literal = text.eat("[") && {
            text.skip_space();
            text.string().is_some()
                || text
                    .name(true)
                    .is_some_and(|word| word.parse::<i64>().is_ok())
        };
        if is_one_literal && text.eat_spaced("]") && text.rest().is_empty() {
            self.parser.key_as_list(list.span);
        }
        self.parser.mark_invariant(list);
    }

    fn operand(&mut self, level: Level) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let kind = if self.closes() {
            return Err(self.unexpected("a value"));
        } else if self.eat_not() {
            let tight = self.parser.settings.rules.tight_not;
            let own = if tight { Level::Sign } else { Level::Not };
            ExprKind::Not(self.above(if level > own { level } else { own })?.into())
        } else if self.cursor.eat("-") {
            negated(self.above(Level::Sign)?)
        } else if self.cursor.eat("+") {
            ExprKind::Sign(Operator::Add, self.above(Level::Sign)?.into())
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

/// Whether `text` starts with `token`, and not with a longer word that begins so.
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
