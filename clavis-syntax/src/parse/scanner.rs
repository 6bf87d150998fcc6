//! The state of reading one string. The files that read its placeholders, expressions and blocks
//! each add their methods to [`Scanner`].

use std::ops::Range;

use clavis_core::cursor::Cursor;

use crate::fault::Fault;
use crate::format::doc::Style;
use crate::format::offsets::Offsets;
use crate::parse::Parser;
use crate::span::{Site, Span};
use crate::tree::Node;
use crate::tree::expr::{Expr, ExprKind, Part, Slot};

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
    /// How deeply the expression that is being read is nested. It is 0 outside a placeholder.
    pub depth: usize,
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

/// A block whose closing tag is still to come.
pub(super) struct OpenBlock {
    /// Its opening tag.
    pub span: Span,
    /// The parts of the text around it, up to that tag.
    pub outer: Parts,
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

    /// How deep it nests its text. Each `${elif}` is a condition in the `${else}` of the last.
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
        style: Style,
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
}
