//! Clipppy's placeholders: `$name`, `${name}` and `${name = default}`.

use std::sync::Arc;

use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;

use crate::fault::Fault;
use crate::format::{Format, read_data};
use crate::parse::default;
use crate::parse::scanner::{Scanner, TextParts};
use crate::tree::expr::{Expr, ExprKind, Part};

impl Scanner<'_, '_> {
    /// Adds the text before the dollar sign at `at`, and then the placeholder or literal `$` that
    /// follows.
    pub fn clipppy_dollar(&mut self, at: usize, parts: &mut TextParts) -> Result<(), Fault> {
        parts.push_text(&self.cursor.text[self.cursor.at..at]);
        self.cursor.at = at + 1;
        if self.cursor.rest().starts_with('{') {
            return self.add_placeholder(at, parts);
        }
        match self.identifier()? {
            Some(name) => parts.0.push(Part::Placeholder(Arc::new(
                self.finish_placeholder(at, name),
            ))),
            None => {
                if self.parser.settings.escape == Some(true) {
                    self.cursor.eat("$");
                }
                parts.push_text("$");
            }
        }
        Ok(())
    }

    fn identifier(&mut self) -> Result<Option<Expr>, Fault> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let length = rest
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
            .count();
        if length == 0 || rest.starts_with(|char: char| char.is_ascii_digit()) {
            return Ok(None);
        }
        self.cursor.at += length;
        let segments = vec![PathSegment::Key(rest[..length].to_owned().into())];
        self.expr(
            start,
            ExprKind::Read {
                segments,
                raw: false,
            },
        )
        .map(Some)
    }

    /// Reads the rest of the placeholder that starts at `at`, including its end marker.
    pub fn clipppy_placeholder(&mut self, at: usize) -> Result<Expr, Fault> {
        self.cursor.skip_space();
        let start = self.cursor.at;
        let mut expr = self
            .identifier()?
            .ok_or_else(|| self.unexpected("an identifier"))?;
        if self.cursor.eat_spaced("=") {
            self.cursor.skip_space();
            let default_start = self.cursor.at;
            let default = self.clipppy_default(at)?;
            let default = self.expr(default_start, ExprKind::Const(default))?;
            expr = self.expr(start, ExprKind::Default(expr.into(), default.into()))?;
        }
        if self.cursor.eat_spaced(self.cursor.end) {
            Ok(expr)
        } else {
            Err(self.unclosed(at))
        }
    }

    fn clipppy_default(&mut self, at: usize) -> Result<Val<'static>, Fault> {
        let text = self.cursor.text;
        let start = self.cursor.at;
        if let Some(close) = self.closing_parenthesis()? {
            self.cursor.at = close + 1;
            return Ok(Val::string(unescaped(&text[start + 1..close])));
        }
        self.cursor.at = self
            .cursor
            .rest()
            .find(self.cursor.end)
            .map_or(text.len(), |end| start + end);
        let default = unescaped(text[start..self.cursor.at].trim_end());
        let fills_the_scalar = self.bare && at == 0 && self.cursor.rest() == self.cursor.end;
        Ok(if fills_the_scalar {
            self.as_yaml(default)
        } else {
            Val::string(default)
        })
    }

    /// Parses `text` as the YAML value that it would be without the placeholder around it.
    fn as_yaml(&self, text: String) -> Val<'static> {
        if !cfg!(feature = "yaml") {
            return default::parse_value(&text);
        }
        let item = format!("- {text}");
        let list = read_data(&item, "", Format::Yaml, &self.parser.settings.limits).ok();
        let value = list
            .filter(|list| list.members() == Some(1))
            .and_then(|list| list.item(0));
        // Text such as `a: b` or `red #2` is not meant as a mapping or a comment.
        let value = value.filter(|value| match value.members() {
            Some(_) => text.starts_with(['[', '{']),
            None => !text.contains('#') || text.starts_with(['"', '\'']),
        });
        value.map_or_else(|| Val::string(text), |value| value.detached().verbatim())
    }
}

fn unescaped(text: &str) -> String {
    let pieces: Vec<_> = text
        .split("\\\\")
        .map(|piece| piece.replace("\\)", ")"))
        .collect();
    pieces.join("\\")
}
