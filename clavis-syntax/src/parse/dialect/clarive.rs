//! Clarive's placeholders: a path, or a call with a path after it.

use clavis_core::error::ErrorKind;
use clavis_core::value::Val;
use clavis_core::value::number::Number;

use crate::fault::Fault;
use crate::parse::default;
use crate::parse::scanner::Scanner;
use crate::tree::expr::{Expr, ExprKind};

impl Scanner<'_, '_> {
    /// Reads a path or a call.
    pub fn clarive(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let Some(name) = self.call_name() else {
            return self.path();
        };
        let arguments = self.arguments(|scanner, position| {
            scanner.nested(|scanner| match (name.as_str(), position) {
                ("to_id", 0) => scanner.variable_or_text(),
                ("nvl", 1) => {
                    let start = scanner.cursor.at;
                    let fallback = default::parse_value(&scanner.free_text()?);
                    scanner.expr(start, ExprKind::Const(fallback))
                }
                _ => scanner.clarive_argument(),
            })
        })?;
        let call = self.call(start, &name, arguments)?;
        self.segments(start, call)
    }

    fn clarive_argument(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        match self.literal()? {
            Some(literal) => self.expr(start, ExprKind::Const(literal)),
            None => self.clarive(),
        }
    }

    /// Reads the key or index between square brackets.
    pub fn clarive_index(&mut self) -> Result<Expr, Fault> {
        let negative = self.cursor.eat_spaced("-");
        let mut index = self.nested(Self::clarive_argument)?;
        match &mut index.kind {
            ExprKind::Const(Val::Number(Number::Int(int))) if negative => *int = -*int,
            _ if negative => return Err(self.unexpected("an index")),
            _ => {}
        }
        Ok(index)
    }

    /// Reads the argument of `to_id`: a variable, with its own text as the default if it is
    /// missing.
    fn variable_or_text(&mut self) -> Result<Expr, Fault> {
        let before = self.cursor;
        let state = (self.brackets, self.in_index);
        let variable = self.clarive();
        self.cursor.skip_space();
        let closed = self.cursor.rest().starts_with(')');
        let read = self.cursor.at - before.at;
        (self.cursor, (self.brackets, self.in_index)) = (before, state);
        self.parser
            .spend(read, self.span(before.at..before.at + read))?;
        let text = Val::string(self.free_text()?);
        let text = self.expr(before.at, ExprKind::Const(text))?;
        match variable {
            Ok(variable) if closed => {
                self.expr(before.at, ExprKind::Default(variable.into(), text.into()))
            }
            Err(fault) if fault.error.kind() == ErrorKind::Limit => Err(fault),
            _ => Ok(text),
        }
    }

    /// Reads up to the parenthesis that closes the call.
    fn free_text(&mut self) -> Result<String, Fault> {
        let start = self.cursor.at;
        let mut open = 0;
        // A parenthesis inside a quoted string does not close the call.
        let mut ahead = self.cursor;
        let quoted = ahead.string().is_some();
        self.parser
            .spend(ahead.at - start, self.span(start..start))?;
        if !quoted {
            ahead.at = start;
        }
        let length = ahead.rest().find(|char| {
            open += i64::from(char == '(') - i64::from(char == ')');
            open < 0
        });
        self.cursor.at = length.map_or(ahead.text.len(), |length| ahead.at + length);
        Ok(self.cursor.text[start..self.cursor.at].trim().to_owned())
    }
}
