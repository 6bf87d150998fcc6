//! Finding the placeholders of a string, and reading what surrounds their expressions.

use std::ops::Range;
use std::sync::Arc;

use clavis_core::cursor::Cursor;
use clavis_core::dialect::Grammar;
use clavis_core::error::ErrorKind;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::fault::Fault;
use crate::format::doc::Style;
use crate::format::offsets::Offsets;
use crate::parse::Parser;
use crate::parse::block::OpenBlock;
use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, OnNull, Part, Placeholder, Slot};
use crate::tree::{Node, NodeKind};

/// Reads the placeholders of one string.
pub(crate) struct Scanner<'s, 'c> {
    pub parser: &'s mut Parser<'c>,
    pub cursor: Cursor<'s>,
    pub start: &'s str,
    offsets: Offsets,
    /// Whether the string stands in no quotes.
    pub bare: bool,
    /// Whether this is inside `${{…}}`.
    pub raw: bool,
    /// How many brackets and parentheses are open. Inside them no end marker closes anything.
    pub brackets: usize,
    /// Whether the innermost of them is square, so that a colon separates a slice.
    pub in_index: bool,
    /// The slots of the items of the `where` tests that this is inside.
    pub wheres: Vec<Slot>,
    /// The test of the last `where`, and the offset at which it ended.
    pub last_where: Option<(Span, usize)>,
    /// The blocks that are open, from the outermost.
    pub(super) blocks: Vec<OpenBlock>,
    /// Whether a tag could not be read, after which blocks may seem not to match.
    pub has_faulty_tag: bool,
    depth: usize,
}

/// The parts of a string so far.
#[derive(Default)]
pub(crate) struct Parts(pub Vec<Part>);

impl Parts {
    /// Removes these characters from the end of the fixed text.
    pub fn trim_end(&mut self, blanks: [char; 2]) {
        if let Some(Part::Fixed(last)) = self.0.last_mut() {
            last.truncate(last.trim_end_matches(blanks).len());
        }
        self.0
            .pop_if(|last| matches!(last, Part::Fixed(text) if text.is_empty()));
    }

    pub fn text(&mut self, text: &str) {
        match self.0.last_mut() {
            Some(Part::Fixed(last)) => last.push_str(text),
            _ if text.is_empty() => {}
            _ => self.0.push(Part::Fixed(text.to_owned())),
        }
    }
}

impl<'c> Parser<'c> {
    pub(crate) fn string(&mut self, text: &Text<'static>, style: Style, span: Span) -> NodeKind {
        let (start, end) = &self.config.delimiters;
        let bare_names = self.settings.rules.grammar == Grammar::Clipppy;
        if !(text.contains(start) || (bare_names && text.contains('$'))) {
            return NodeKind::Const(Val::String(text.clone(), Expansion::Off));
        }
        let mut scanner = self.scanner(text, style, span, start, end);
        let parts = scanner.parts();
        // Clipppy's quotes make a string of whatever is in them.
        let keeps_type = !bare_names || style == Style::Bare;
        match parts.as_slice() {
            [Part::Fixed(text)] => NodeKind::Const(Val::string(text.clone())),
            [Part::Placeholder(placeholder)] if keeps_type => {
                NodeKind::Placeholder(placeholder.clone())
            }
            _ => NodeKind::Text(parts),
        }
    }

    /// Checks `text` as the inside of a placeholder.
    pub(crate) fn bare_expression(&mut self, text: &str, span: Span) -> Node {
        let (start, end) = &self.config.delimiters;
        let closed = format!("{text}{end}");
        let mut scanner = self.scanner(&closed, Style::Bare, span, start, end);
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

    fn scanner<'s>(
        &'s mut self,
        text: &'s str,
        style: Style,
        span: Span,
        start: &'s str,
        end: &'s str,
    ) -> Scanner<'s, 'c> {
        let source = self
            .sources
            .file(span)
            .text
            .get(span.range())
            .unwrap_or_default();
        Scanner {
            offsets: Offsets::new(text, style, source, span),
            cursor: Cursor {
                text,
                at: 0,
                end,
                wide_names: self.settings.rules.wide_names,
            },
            parser: self,
            start,
            bare: style == Style::Bare,
            raw: false,
            brackets: 0,
            in_index: false,
            wheres: Vec::new(),
            last_where: None,
            blocks: Vec::new(),
            has_faulty_tag: false,
            depth: 0,
        }
    }
}

impl Scanner<'_, '_> {
    pub fn span(&self, range: Range<usize>) -> Span {
        self.offsets.span(range)
    }

    pub fn fault(&self, range: Range<usize>, message: impl Into<String>) -> Fault {
        Fault::syntax(self.span(range), message)
    }

    /// An expression that runs from `start` to here.
    pub fn expr(&mut self, start: usize, kind: ExprKind) -> Result<Expr, Fault> {
        let end = self.cursor.text[..self.cursor.at]
            .trim_end()
            .len()
            .max(start);
        let expr = Expr::new(kind, self.span(start..end));
        self.parser.spend(32, expr.span)?;
        if expr.height as usize > self.parser.settings.limits.max_depth {
            return Err(self.too_deep(start));
        }
        Ok(expr)
    }

    fn too_deep(&self, at: usize) -> Fault {
        let error = self
            .parser
            .settings
            .limits
            .too_deep("the nesting of an expression");
        Fault::of(error, self.span(at..at + 1))
    }

    /// Runs `inner` one level deeper.
    pub fn nested<T>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.depth > self.parser.settings.limits.max_depth {
            return Err(self.too_deep(self.cursor.at));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// The parts of the whole string.
    fn parts(&mut self) -> Vec<Part> {
        let mut parts = Parts::default();

        let clipppy = self.parser.settings.rules.grammar == Grammar::Clipppy && self.start == "${";
        let marker = if clipppy { "$" } else { self.start };
        while let Some(at) = self
            .cursor
            .rest()
            .find(marker)
            .map(|at| self.cursor.at + at)
        {
            let read = if clipppy {
                self.clipppy_dollar(at, &mut parts)
            } else {
                self.marker(at, &mut parts)
            };
            if let Err(fault) = read {
                self.parser.faults.add(self.with_shell_hint(at, fault));
                if self.parser.faults.is_final() {
                    break;
                }
                self.skip_faulty(at);
                parts.0.extend(
                    self.leading_path(at)
                        .map(|path| Part::Placeholder(Arc::new(path))),
                );
            }
        }
        parts.text(self.cursor.rest());
        self.close_unclosed(0, &mut parts);
        parts.0
    }

    /// Moves past the faulty placeholder at `at`.
    fn skip_faulty(&mut self, at: usize) {
        self.cursor.at = self.cursor.at.max(at + self.start.len());
        let rest = self.cursor.rest();
        let next = rest.find(self.start).unwrap_or(rest.len());
        let end = self.cursor.end;
        self.cursor.at += rest[..next].find(end).map_or(next, |at| at + end.len());
    }

    /// The names and dots that the faulty placeholder at `at` starts with. They stand for it in a
    /// partial tree.
    fn leading_path(&mut self, at: usize) -> Option<Placeholder> {
        let resume = self.cursor;
        let mut ahead = Cursor {
            at: at + self.start.len(),
            ..resume
        };
        ahead.eat_spaced("{");
        ahead.eat_spaced("+");
        let start = ahead.at;
        let mut end = ahead.name(false).map(|_| ahead.at)?;
        while ahead.eat(".") && ahead.name(false).is_some() {
            end = ahead.at;
        }
        self.cursor = Cursor {
            text: &resume.text[..end],
            at: start,
            ..resume
        };
        let path = self.path();
        self.cursor = resume;
        Some(self.finish(at, path.ok()?))
    }

    /// Adds the text up to the start marker at `at`, and then what the marker starts.
    pub fn marker(&mut self, at: usize, parts: &mut Parts) -> Result<(), Fault> {
        let text = self.cursor.text;
        let from = self.cursor.at;
        let settings = &self.parser.settings;
        match (settings.doubled(text, from, at), settings.escape) {
            (Some(extra), Some(true)) => {
                parts.text(&text[from..extra.start]);
                parts.text(self.start);
                self.cursor.at = extra.end + self.start.len();
                return Ok(());
            }
            (Some(extra), None) => {
                return Err(self.fault(extra.start..at + self.start.len(), "`$${` can be read in two ways").help(
                    "set `escape = true` to get the text `${`, or `escape = false` to get `$` and then the \
                     value; `${'${'}` and `${'$'}` work under either",
                ));
            }
            // In `<<<a>>` the marker is the last two characters, but in `{{{a}}}` the first two.
            (Some(extra), _) if extra.start == at && !self.start.starts_with(['{', '[']) => {
                parts.text(&text[from..extra.end]);
                self.cursor.at = extra.end;
                return Ok(());
            }
            _ => {}
        }
        parts.text(&text[from..at]);
        match self.depth == 0 && settings.rules.grammar == Grammar::Full {
            true => self.add_placeholder_or_tag(at, parts),
            false => self.add_placeholder(at, parts),
        }
    }

    /// Runs `read` on the placeholder at `at`, apart from the state of any expression around it.
    /// The outer `Err` is a limit.
    pub(super) fn isolated<T>(
        &mut self,
        at: usize,
        read: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<Result<T, Fault>, Fault> {
        let slots = self.parser.slots;
        let raw = self.raw;
        let brackets = std::mem::take(&mut self.brackets);
        let in_index = std::mem::take(&mut self.in_index);
        let result = self.nested(read);
        self.raw = raw;
        self.brackets = brackets;
        self.in_index = in_index;
        self.parser.free_slots(slots);
        self.wheres.clear();
        let marker = self.span(at..at + self.start.len());
        self.parser.spend(32 + (self.cursor.at - at) / 2, marker)?;
        Ok(result)
    }

    /// Adds the placeholder at `at`, or its text in a dialect that refuses none.
    pub fn add_placeholder(&mut self, at: usize, parts: &mut Parts) -> Result<(), Fault> {
        let inside = at + self.start.len();
        self.cursor.at = inside;
        let placeholder = self.isolated(at, |scanner| scanner.placeholder(at))?;
        let rules = self.parser.settings.rules;
        match placeholder {
            Ok(placeholder) => parts.0.push(Part::Placeholder(Arc::new(placeholder))),
            Err(fault) if rules.malformed_is_text && fault.error.kind() != ErrorKind::Limit => {
                if rules.grammar != Grammar::Dotted {
                    self.cursor.at = inside;
                }
                parts.text(&self.cursor.text[at..self.cursor.at]);
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    /// Reads from after the start marker at `at` to after the end marker.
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
        Ok(self.finish(at, expr))
    }

    /// The placeholder that runs from `at` to here.
    pub fn finish(&mut self, at: usize, expr: Expr) -> Placeholder {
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
                    self.start
                )));
        }
        let raw = has_modifiers && self.cursor.eat("{");
        let required = has_modifiers && self.cursor.eat_spaced("+");
        self.cursor.skip_space();
        (self.raw, self.cursor.end) = (raw, if raw { "}" } else { end });
        let inside = self.inside(at, grammar, required);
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

    fn inside(&mut self, at: usize, grammar: Grammar, required: bool) -> Result<Expr, Fault> {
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

    pub fn at_default(&self) -> bool {
        let rest = self.cursor.rest();
        !self.cursor.at_end()
            && (self.cursor.starts_shell_default(rest)
                || (rest.starts_with('=') && !rest.starts_with("==")))
    }

    /// Reads a placeholder that is only names and dots, whatever else those could mean.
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
        let own = &rest[..rest.find(self.start).unwrap_or(rest.len())];
        let own = &own[..own.find('\n').unwrap_or(own.len())];
        let explained = fault
            .error
            .help()
            .is_some_and(|_| rest.contains(self.cursor.end));
        let just_closed =
            self.cursor.text[at..self.cursor.at].ends_with(self.cursor.end) && explained;
        let touches = !self.cursor.text[..self.cursor.at].ends_with(char::is_whitespace);
        let nests = rest.starts_with(self.start) && touches && explained;
        if fault.error.kind() == ErrorKind::Limit
            || own.contains(self.cursor.end)
            || just_closed
            || nests
        {
            return fault;
        }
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
