//! A JSON Pointer as a path.

use clavis_core::value::path::{PathSegment, pointer_keys};

use crate::fault::Fault;
use crate::parse::scanner::Scanner;
use crate::tree::expr::{Expr, ExprKind};

impl Scanner<'_, '_> {
    /// Reads a pointer. It ends at white space, at the end marker, and at what may follow a path.
    pub(super) fn pointer(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let mut path = None;
        while !self.at_closing_marker() && self.cursor.eat("/") {
            let before = self.cursor.at - 1;
            let segment = self.pointer_segment()?;
            path = Some(match (path, segment) {
                (Some(base), segment) => self.segment(start, before, base, segment)?,
                (None, PathSegment::Key(name)) => self.named(start, name)?,
                (None, position) => self.expr(
                    start,
                    ExprKind::Read {
                        segments: vec![position],
                        raw: self.raw,
                    },
                )?,
            });
        }
        path.ok_or_else(|| self.unexpected("a value"))
    }

    fn pointer_segment(&mut self) -> Result<PathSegment<'static>, Fault> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let ends = |(at, char): &(usize, char)| {
            char.is_whitespace()
                || "/()[],?=<>!".contains(*char)
                || self.cursor.starts_shell_default(&rest[*at..])
                || [self.cursor.end, self.start_marker]
                    .iter()
                    .any(|end| rest[*at..].starts_with(end))
        };
        let token = &rest[..rest
            .char_indices()
            .find(ends)
            .map_or(rest.len(), |(at, _)| at)];
        self.cursor.at += token.len();
        if token
            .split('~')
            .skip(1)
            .any(|after| !after.starts_with(['0', '1']))
        {
            return Err(self
                .fault(
                    start..self.cursor.at,
                    "`~` starts an escape in a JSON Pointer",
                )
                .help("write `~0` for `~`, and `~1` for `/`"));
        }
        Ok(match token.parse::<u32>() {
            Ok(number) if number.to_string() == token => PathSegment::Numeral(number),
            _ => PathSegment::Key(pointer_keys(token).next().unwrap_or_default().into()),
        })
    }
}
