//! The state of reading one string. The files that read its placeholders, expressions and blocks
//! each add their methods to [`Scanner`].

use std::ops::Range;

use clavis_core::cursor::Cursor;

use crate::fault::Fault;
use crate::format::doc::QuoteStyle;
use crate::format::offsets::Offsets;
use crate::parse::Parser;
use crate::span::{Site, Span};
use crate::tree::Node;
use crate::tree::expr::{Expr, ExprKind, Part, Slot};

/// Reads the placeholders of one string.
pub(crate) struct Scanner<'s, 'c> {
    pub parser: &'s mut Parser<'c>,
    pub cursor: Cursor<'s>,
    pub start_marker: &'s str,
    offsets: Offsets,
    /// Whether the string was written without quotes.
    pub bare: bool,
    /// Whether the cursor is inside `${{…}}`.
    pub raw: bool,
    /// How many brackets and parentheses are open. An end marker inside them does not close the
    /// placeholder.
    pub brackets: usize,
    /// Whether the innermost open bracket is square, so that a colon separates the bounds of a
    /// slice.
    pub in_index: bool,
    /// The item slot of each `where` test around the cursor, from the outermost.
    pub where_slots: Vec<Slot>,
    /// The test of the last `where`, and the offset at which it ended.
    pub last_where: Option<(Span, usize)>,
    /// The blocks that are open, from the outermost.
    pub(super) blocks: Vec<OpenBlock>,
    /// Whether a tag failed to parse. Unmatched blocks are then not reported, since that tag is
    /// their likely cause.
    pub has_faulty_tag: bool,
    /// How deeply the expression that is being read is nested. It is 0 outside a placeholder.
    pub depth: usize,
}

/// The parts of a string that have been read so far.
#[derive(Default)]
pub(crate) struct TextParts(pub Vec<Part>);

impl TextParts {
    /// Removes `blanks` from the end of the last part, if that is fixed text.
    pub fn trim_end(&mut self, blanks: [char; 2]) {
        if let Some(Part::Fixed(last)) = self.0.last_mut() {
            last.truncate(last.trim_end_matches(blanks).len());
        }
        self.0
            .pop_if(|last| matches!(last, Part::Fixed(text) if text.is_empty()));
    }

    pub fn push_text(&mut self, text: &str) {
        match self.0.last_mut() {
            Some(Part::Fixed(last)) => last.push_str(text),
            _ if text.is_empty() => {}
            _ => self.0.push(Part::Fixed(text.to_owned())),
        }
    }
}

/// A block whose closing tag is still to come.
pub(super) struct OpenBlock {
    /// The span of the opening tag.
    pub span: Span,
    /// The parts of the enclosing text that come before the opening tag.
    pub outer: TextParts,
    pub kind: BlockKind,
}

pub(super) enum BlockKind {
    If {
        /// The test and the text of each branch that has ended.
        done: Vec<(Node, Node)>,
        /// The test of the current branch, or `None` after `${else}`.
        test: Option<Node>,
    },
    For {
        source: Node,
        name: String,
        slot: Slot,
        site: Site,
    },
}

impl OpenBlock {
    pub fn is_if(&self) -> bool {
        matches!(self.kind, BlockKind::If { .. })
    }

    /// How many levels of nesting the block adds. Each `${elif}` adds one, because it becomes a
    /// condition inside the `${else}` of the previous branch.
    pub fn depth(&self) -> usize {
        match &self.kind {
            BlockKind::If { done, .. } => 1 + done.len(),
            BlockKind::For { .. } => 1,
        }
    }

    pub fn unclosed(&self, markers: (&str, &str)) -> Fault {
        let word = if self.is_if() { "if" } else { "for" };
        let help = format!(
            "end it with `{}end{word}{}`, within the same string",
            markers.0, markers.1
        );
        Fault::syntax(self.span, format!("this `{word}` is not closed")).help(help)
    }
}

impl<'c> Parser<'c> {
    /// A scanner at the start of `text`, which is the decoded string at `span`.
    pub(super) fn scanner<'s>(
        &'s mut self,
        text: &'s str,
        style: QuoteStyle,
        span: Span,
    ) -> Scanner<'s, 'c> {
        let (start, end) = &self.config.delimiters;
        let source = self.text_at(span);
        Scanner {
            offsets: Offsets::new(text, style, source, span),
            cursor: Cursor {
                text,
                at: 0,
                end,
                wide_names: self.settings.rules.wide_names,
            },
            parser: self,
            start_marker: start,
            bare: style == QuoteStyle::Bare,
            raw: false,
            brackets: 0,
            in_index: false,
            where_slots: Vec::new(),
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

    /// Makes the expression between `start` and the cursor. Fails if it nests too deeply or the
    /// parser's budget runs out.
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
        self.parser.note_repeated_work(&expr);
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

    /// Runs `inner` one level deeper, or fails if that would exceed `max_depth`.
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

    /// Runs `read` on the placeholder at `at`, and then restores the state of any enclosing
    /// expression. The inner result is that of `read`. The outer one fails if the parser's budget
    /// runs out.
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
        self.where_slots.clear();
        let marker = self.span(at..at + self.start_marker.len());
        self.parser.spend(32 + (self.cursor.at - at) / 2, marker)?;
        Ok(result)
    }
}
