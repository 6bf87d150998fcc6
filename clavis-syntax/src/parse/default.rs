//! The default of a placeholder.

use std::sync::Arc;

use clavis_core::cursor::Cursor;
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_core::value::text::Text;

use crate::fault::Fault;
use crate::parse::scanner::{Scanner, TextParts};
use crate::tree::expr::{Expr, ExprKind, Part};

/// Parses a default's text as a JSON scalar, an empty container or a quoted string. Any other text
/// becomes a string as it is.
pub(super) fn parse_value(text: &str) -> Val<'static> {
    let mut cursor = Cursor::new(text);
    match text {
        "null" => Val::Null,
        "true" | "false" => Val::Bool(text == "true"),
        "[]" => Val::array(Vec::new()),
        "{}" => Val::object(Vec::new()),
        _ if Number::literal_length(text) == Some(text.len()) => {
            Val::Number(Number::literal(Text::Borrowed(text)).into_owned())
        }
        _ => Val::string(
            cursor
                .string()
                .filter(|_| cursor.rest().is_empty())
                .unwrap_or(text.into()),
        ),
    }
}

impl Scanner<'_, '_> {
    /// Reads the default of the placeholder at `at`, up to its end marker.
    pub fn default(&mut self, at: usize) -> Result<Expr, Fault> {
        self.cursor.skip_space();
        let start = self.cursor.at;
        if let Some(literal) = self.enclosed_literal()? {
            return self.expr(start, ExprKind::Const(literal));
        }
        let parenthesis = self.closing_parenthesis()?;
        let mut parts = self.default_parts(at, parenthesis)?;
        if let (None, Some(Part::Fixed(last))) = (parenthesis, parts.last_mut()) {
            last.truncate(last.trim_end().len());
        }
        if parenthesis.is_none() {
            let text = self.cursor.text[start..self.cursor.at].trim_end();
            // A start marker such as `[[` can look like a list, so a default that starts with a
            // placeholder gets no warning.
            if !text.starts_with(self.start_marker) {
                self.parser
                    .check_default(text, self.span(start..start + text.len()));
            }
        }
        parts.retain(|part| !matches!(part, Part::Fixed(text) if text.is_empty()));
        let kind = match (parts.as_slice(), parenthesis) {
            ([], _) => ExprKind::Const(Val::text("")),
            ([Part::Fixed(text)], None) => ExprKind::Const(parse_value(text)),
            ([Part::Fixed(text)], Some(_)) => ExprKind::Const(Val::string(text.clone())),
            ([Part::Placeholder(placeholder)], None) => return Ok(placeholder.expr.clone()),
            _ => {
                let parts: Arc<[Part]> = parts.into();
                self.parser.texts.push(parts.clone());
                ExprKind::Text(self.parser.texts.len() - 1, parts)
            }
        };
        self.expr(start, kind)
    }

    /// Reads a default that is `{}` or one quoted string. Either may hold the end marker.
    fn enclosed_literal(&mut self) -> Result<Option<Val<'static>>, Fault> {
        let mut ahead = self.cursor;
        let found = ahead.eat("{}") || ahead.string().is_some();
        let literal = &self.cursor.text[self.cursor.at..ahead.at];
        self.parser
            .spend(literal.len() / 2, self.span(self.cursor.at..ahead.at))?;
        ahead.skip_space();
        if !found || !ahead.at_end() {
            return Ok(None);
        }
        self.cursor = ahead;
        Ok(Some(parse_value(literal)))
    }

    /// The offset of the closing `)`, if the default at the cursor is wrapped in parentheses.
    pub fn closing_parenthesis(&mut self) -> Result<Option<usize>, Fault> {
        let Some(inside) = self.cursor.rest().strip_prefix('(') else {
            return Ok(None);
        };
        let mut open = 1;
        let mut escaped = false;
        let mut closes = false;
        let stop = inside.char_indices().find(|(at, char)| {
            match (std::mem::take(&mut escaped), char) {
                (false, '\\') => escaped = true,
                (_, '(') => open += 1,
                (false, ')') => {
                    open -= 1;
                    closes = inside[at + 1..].trim_start().starts_with(self.cursor.end);
                }
                _ => {}
            }
            closes || open == 0
        });
        let length = stop.map_or(inside.len(), |(at, _)| at);
        self.parser
            .spend(length, self.span(self.cursor.at..self.cursor.at + 1))?;
        Ok(closes.then_some(self.cursor.at + 1 + length))
    }

    /// Reads up to the closing `parenthesis` if there is one, or else up to the end marker.
    fn default_parts(&mut self, at: usize, parenthesis: Option<usize>) -> Result<Vec<Part>, Fault> {
        let mut parts = TextParts::default();
        self.cursor.at += usize::from(parenthesis.is_some());
        loop {
            let here = self.cursor.at;
            let rest = self.cursor.rest();
            let Some(char) = rest.chars().next() else {
                return Err(self.unclosed(at));
            };
            let doubled = rest.strip_prefix(char).is_some_and(|rest| {
                rest.starts_with(self.start_marker) && self.start_marker.starts_with(char)
            });
            match parenthesis {
                Some(close) if here >= close && self.cursor.eat(")") => return Ok(parts.0),
                None if self.cursor.at_end() => return Ok(parts.0),
                Some(_) if rest.starts_with("\\)") || rest.starts_with("\\\\") => {
                    parts.push_text(&rest[1..2]);
                    self.cursor.at += 2;
                }
                _ if rest.starts_with(self.start_marker) => {
                    self.inner_placeholder(here, &mut parts)?
                }
                _ if doubled => self.inner_placeholder(here + char.len_utf8(), &mut parts)?,
                _ => {
                    parts.push_text(&rest[..char.len_utf8()]);
                    self.cursor.at += char.len_utf8();
                }
            }
        }
    }

    /// Reads a placeholder inside a default. It ends with the template's end marker, even inside
    /// `${{…}}`.
    fn inner_placeholder(&mut self, at: usize, parts: &mut TextParts) -> Result<(), Fault> {
        let end = std::mem::replace(&mut self.cursor.end, &self.parser.config.delimiters.1);
        let read = self.add_marker(at, parts);
        self.cursor.end = end;
        read
    }
}
