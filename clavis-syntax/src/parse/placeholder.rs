//! Reading one placeholder: its expression, and the `+`, braces, `?` and default around that.

use std::sync::Arc;

use clavis_core::dialect::Grammar;
use clavis_core::error::ErrorKind;
use clavis_core::value::path::PathSegment;

use crate::fault::Fault;
use crate::format::doc::QuoteStyle;
use crate::parse::Parser;
use crate::parse::scanner::Scanner;
use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, OnNull, Placeholder};
use crate::tree::{Node, NodeKind};

impl Parser<'_> {
    /// Parses `text` as the inside of a placeholder, without its markers.
    pub(crate) fn bare_expression(&mut self, text: &str, span: Span) -> Node {
        let (start, end) = &self.config.delimiters;
        let closed = format!("{text}{end}");
        let mut scanner = self.scanner(&closed, QuoteStyle::Bare, span);
        let placeholder =
            scanner
                .placeholder(0)
                .and_then(|placeholder| match scanner.cursor.rest() {
                    "" => Ok(placeholder),
                    _ => Err(scanner.fault(
                        scanner.cursor.at - end.len()..text.len(),
                        "expected an operator",
                    )),
                });
        let kind = match placeholder {
            Ok(placeholder) => NodeKind::Placeholder(Arc::new(Placeholder {
                spelling: format!("{start}{closed}"),
                ..placeholder
            })),
            Err(fault) => self.fail(fault),
        };
        Node { kind, span }
    }
}

impl Scanner<'_, '_> {
    /// Reads the rest of the placeholder that starts at `at`, including its end marker.
    pub(super) fn placeholder(&mut self, at: usize) -> Result<Placeholder, Fault> {
        self.last_where = None;
        let expr = match self.parser.settings.rules.grammar {
            Grammar::Dotted => {
                let start = self.cursor.at;
                let segments = self
                    .cursor
                    .dotted()
                    .ok_or_else(|| self.fault(at..start, "expected a path"))?;
                self.expr(
                    start,
                    ExprKind::Read {
                        segments: segments.into_iter().map(PathSegment::into_owned).collect(),
                        raw: false,
                    },
                )?
            }
            Grammar::Clipppy => self.clipppy_placeholder(at)?,
            _ => self
                .with_modifiers(at)
                .map_err(|fault| self.as_unclosed(at, fault))?,
        };
        Ok(self.finish_placeholder(at, expr))
    }

    /// Makes the placeholder between `at` and the cursor, and gives it a site.
    pub fn finish_placeholder(&mut self, at: usize, expr: Expr) -> Placeholder {
        let site = self.parser.site(self.span(at..self.cursor.at));
        Placeholder {
            expr,
            spelling: self.cursor.text[at..self.cursor.at].to_owned(),
            site,
        }
    }

    /// Reads an expression with the braces, the `+` and the default that its dialect allows.
    fn with_modifiers(&mut self, at: usize) -> Result<Expr, Fault> {
        let grammar = self.parser.settings.rules.grammar;
        let end = self.cursor.end;
        let has_modifiers = grammar != Grammar::Expression;
        if self.cursor.eat_spaced(end) {
            return Err(self
                .fault(at..self.cursor.at, "placeholder is empty")
                .label("expected a path")
                .help(format!(
                    "to get the marker as text, write `{0}'{0}'{end}`",
                    self.start_marker
                )));
        }
        let raw = has_modifiers && self.cursor.eat("{");
        let required = has_modifiers && self.cursor.eat_spaced("+");
        self.cursor.skip_space();
        (self.raw, self.cursor.end) = (raw, if raw { "}" } else { end });
        let inside = self.expression_with_suffix(at, grammar, required);
        self.cursor.end = end;
        let expr = inside?;
        if (raw && !self.cursor.eat_spaced("}")) || !self.cursor.eat_spaced(end) {
            return Err(self.unexpected(&format!("an operator or `{end}`")));
        }
        if !required {
            return Ok(expr);
        }
        self.parser.settings.records_causes = true;
        self.expr(
            at,
            ExprKind::Required(expr.into(), self.cursor.text[at..self.cursor.at].into()),
        )
    }

    /// Reads the expression of the placeholder at `at`, and the `?`, `??` or default after it.
    fn expression_with_suffix(
        &mut self,
        at: usize,
        grammar: Grammar,
        required: bool,
    ) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let value = match grammar {
            Grammar::Clarive => return self.clarive(),
            Grammar::Expression => return self.expression(),
            _ => match self.only_a_path()? {
                Some(path) => path,
                None => self.expression()?,
            },
        };
        self.cursor.skip_space();
        if let Some((mark, on_null)) = self.optional_mark() {
            self.cursor.eat(mark);
            if required {
                return Err(self
                    .fault(
                        at..self.cursor.at,
                        "a placeholder cannot be both required and optional",
                    )
                    .help(format!("remove the `+` or the `{mark}`")));
            }
            return self.expr(start, ExprKind::Optional(value.into(), on_null));
        }
        if !self.at_default() {
            return Ok(value);
        }
        if required {
            return Err(self.fault(
                at..self.cursor.at + 1,
                "a required placeholder cannot have a default",
            ));
        }
        self.cursor.at += if self.cursor.rest().starts_with('=') {
            1
        } else {
            2
        };
        let default = self.default(at)?;
        self.expr(start, ExprKind::Default(value.into(), default.into()))
    }

    /// The `?` or `??` that ends the placeholder here. The shorter is tried first, because the end
    /// marker may start with `?` too.
    fn optional_mark(&self) -> Option<(&'static str, OnNull)> {
        let marks = [("?", OnNull::Omit), ("??", OnNull::Keep)];
        marks.into_iter().find(|(mark, _)| {
            let mut ahead = self.cursor;
            !ahead.at_end() && ahead.eat(mark) && ahead.eat_spaced(ahead.end)
        })
    }

    /// Whether `=`, `:-` or `:=` starts a default at the cursor.
    pub fn at_default(&self) -> bool {
        let rest = self.cursor.rest();
        !self.cursor.at_end()
            && (self.cursor.starts_shell_default(rest)
                || (rest.starts_with('=') && !rest.starts_with("==")))
    }

    /// Reads the placeholder as a path if it holds only names and dots, even if those could also be
    /// read as a keyword or a number.
    fn only_a_path(&mut self) -> Result<Option<Expr>, Fault> {
        let before = self.cursor;
        let mut dotted = self.cursor.name(false).is_some();
        while dotted && !self.cursor.at_end() && self.cursor.eat(".") {
            dotted = self.cursor.name(false).is_some();
        }
        self.cursor.skip_space();
        let whole =
            dotted && (self.cursor.at_end() || self.at_default() || self.optional_mark().is_some());
        self.cursor = before;
        whole.then(|| self.path()).transpose()
    }

    /// Turns a fault into "not closed" if the placeholder at `at` has no end marker of its own.
    fn as_unclosed(&self, at: usize, fault: Fault) -> Fault {
        let rest = self.cursor.rest();
        let own = &rest[..rest.find(self.start_marker).unwrap_or(rest.len())];
        let own = &own[..own.find('\n').unwrap_or(own.len())];
        let has_help = fault
            .error
            .help()
            .is_some_and(|_| rest.contains(self.cursor.end));
        let just_closed =
            self.cursor.text[at..self.cursor.at].ends_with(self.cursor.end) && has_help;
        let is_adjacent = !self.cursor.text[..self.cursor.at].ends_with(char::is_whitespace);
        let nests = rest.starts_with(self.start_marker) && is_adjacent && has_help;
        if fault.error.kind() == ErrorKind::Limit
            || own.contains(self.cursor.end)
            || just_closed
            || nests
        {
            return fault;
        }
        // These messages already say what is wrong with the end of the placeholder.
        match fault.error.message() {
            "placeholder is empty" | "string is not closed" | "placeholder is not closed" => fault,
            _ => self.unclosed(at),
        }
    }

    pub fn unclosed(&self, at: usize) -> Fault {
        let end = self.cursor.text[..self.cursor.at].trim_end().len();
        self.fault(at..end.max(at), "placeholder is not closed")
            .label(format!("expected `{}`", self.cursor.end))
    }
}
