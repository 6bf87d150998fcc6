//! Conditions and loops in text: `${if …}` to `${endif}`, and `${for … in …}` to `${endfor}`.

use std::ops::Range;
use std::sync::Arc;

use clavis_core::cursor::Cursor;
use clavis_core::error::ErrorKind;

use crate::fault::Fault;
use crate::parse::scanner::{BlockKind, OpenBlock, Scanner, TextParts};
use crate::span::Span;
use crate::tree::expr::{Part, Placeholder};
use crate::tree::{Binding, For, Node, NodeKind};

/// A tag that opens, continues or closes a block.
enum BlockTag {
    If(Placeholder),
    Elif(Placeholder),
    Else,
    EndIf,
    For {
        name: String,
        name_span: Span,
        source: Placeholder,
    },
    EndFor,
}

impl Scanner<'_, '_> {
    /// Adds the placeholder or the tag at `at`, which is not inside another placeholder.
    pub(super) fn add_placeholder_or_tag(
        &mut self,
        at: usize,
        parts: &mut TextParts,
    ) -> Result<(), Fault> {
        let mut ahead = Cursor {
            at: at + self.start_marker.len(),
            ..self.cursor
        };
        ahead.skip_space();
        let word = ahead.name(false).unwrap_or_default();
        let after_word = ahead;
        let is_in = |wants_if: bool| self.blocks.iter().any(|block| block.is_if() == wants_if);
        let closer = match word {
            "else" if is_in(true) => Some(BlockTag::Else),
            "endif" if is_in(true) => Some(BlockTag::EndIf),
            "endfor" if is_in(false) => Some(BlockTag::EndFor),
            _ => None,
        };
        if ahead.eat_spaced(ahead.end) {
            if let Some(tag) = closer {
                self.cursor = ahead;
                return self.add_tag(at, tag, parts);
            }
            self.check_stray_tag(word, at..ahead.at);
        }
        // Text that parses as a placeholder is always a placeholder. It is only read as a tag if
        // that fails, so that keys named `if` or `for` keep working.
        let fault = match self.add_placeholder(at, parts) {
            Err(fault) if fault.error.kind() == ErrorKind::Syntax => fault,
            other => return other,
        };
        let is_spaced = after_word.rest().starts_with(char::is_whitespace);
        if !matches!(word, "if" | "elif" | "for")
            || !(is_spaced || after_word.rest().starts_with('('))
        {
            return Err(fault);
        }
        let failed_at = std::mem::replace(&mut self.cursor, after_word);
        match self.isolated(at, |scanner| scanner.opening_tag(at, word))? {
            Ok(tag) => self.add_tag(at, tag, parts),
            Err(_) if !is_spaced => {
                self.cursor = failed_at;
                Err(fault)
            }
            Err(fault) => {
                self.has_faulty_tag = true;
                Err(fault)
            }
        }
    }

    /// Warns if the placeholder at `range`, which holds only `word`, looks like a tag but is read
    /// as a key.
    fn check_stray_tag(&mut self, word: &str, range: Range<usize>) {
        let help = match word {
            "elif" => "give it a test, or write `else`",
            _ if self.blocks.is_empty() => return,
            "else" => "a `for` has no `else`; put the loop inside an `if` on its list",
            "endif" => "the open block is a `for`, which `endfor` ends",
            "endfor" => "the open block is an `if`, which `endif` ends",
            _ => return,
        };
        let fault = self.fault(
            range,
            format!("this reads the key `{word}`, and is not a tag"),
        );
        self.parser
            .warn_only(fault.help(format!("{help}; if the key is meant, write `['{word}']`")));
    }

    fn opening_tag(&mut self, at: usize, word: &str) -> Result<BlockTag, Fault> {
        if word != "for" {
            let test = self.placeholder(at)?;
            return Ok(if word == "if" {
                BlockTag::If(test)
            } else {
                BlockTag::Elif(test)
            });
        }
        self.cursor.skip_space();
        let start = self.cursor.at;
        let name = self.cursor.name(false).map(str::to_owned);
        let name_span = self.span(start..self.cursor.at);
        self.cursor.skip_space();
        match name.filter(|_| self.cursor.name(false) == Some("in")) {
            Some(name) => Ok(BlockTag::For {
                name,
                name_span,
                source: self.placeholder(at)?,
            }),
            None => Err(self
                .fault(at..self.cursor.at, "expected a name and `in`")
                .help(format!(
                    "write it as in `{}for doc in docs{}`",
                    self.start_marker, self.cursor.end
                ))),
        }
    }

    /// Opens, continues or closes a block for the tag between `at` and the cursor.
    fn add_tag(&mut self, at: usize, tag: BlockTag, parts: &mut TextParts) -> Result<(), Fault> {
        let span = self.span(at..self.cursor.at);
        self.drop_line_of_tag(at, parts);
        let node = |placeholder| Node {
            kind: NodeKind::Placeholder(Arc::new(placeholder)),
            span,
        };
        match tag {
            BlockTag::If(test) => {
                let test = node(test);
                self.parser.check_condition(&test);
                self.open_block(
                    span,
                    BlockKind::If {
                        done: Vec::new(),
                        test: Some(test),
                    },
                    parts,
                )
            }
            BlockTag::For {
                name,
                name_span,
                source,
            } => {
                let site = source.site;
                let slot = self.parser.open_loop();
                let source = node(source);
                self.parser
                    .bind(&name, Binding::Value(slot), name_span, source.span);
                for state in ["loop".to_owned(), format!("loop_{name}")] {
                    self.parser
                        .bind(&state, Binding::Loop(slot), name_span, source.span);
                }
                self.open_block(
                    span,
                    BlockKind::For {
                        source,
                        name,
                        slot,
                        site,
                    },
                    parts,
                )
            }
            BlockTag::Elif(test) => self.next_branch(span, Some(node(test)), parts),
            BlockTag::Else => self.next_branch(span, None, parts),
            BlockTag::EndIf | BlockTag::EndFor => {
                self.close_inner(matches!(tag, BlockTag::EndIf), parts);
                self.close_block(parts);
                Ok(())
            }
        }
    }

    /// Removes the whole line of the tag between `at` and the cursor, if nothing else is on that
    /// line.
    fn drop_line_of_tag(&mut self, at: usize, parts: &mut TextParts) {
        const BLANK: [char; 2] = [' ', '\t'];
        let before = self.cursor.text[..at].trim_end_matches(BLANK);
        let after = self.cursor.rest().trim_start_matches(BLANK);
        let next_line = after
            .strip_prefix("\r\n")
            .or(after.strip_prefix('\n'))
            .or(after.is_empty().then_some(after));
        if let Some(next_line) = next_line.filter(|_| before.is_empty() || before.ends_with('\n')) {
            parts.trim_end(BLANK);
            self.cursor.at = self.cursor.text.len() - next_line.len();
        }
    }

    fn open_block(
        &mut self,
        span: Span,
        kind: BlockKind,
        parts: &mut TextParts,
    ) -> Result<(), Fault> {
        self.blocks.push(OpenBlock {
            span,
            outer: std::mem::take(parts),
            kind,
        });
        self.check_block_depth(span)
    }

    fn check_block_depth(&self, span: Span) -> Result<(), Fault> {
        let limits = self.parser.settings.limits;
        match self.parser.depth + self.blocks.iter().map(OpenBlock::depth).sum::<usize>()
            > limits.max_depth
        {
            true => Err(Fault::of(limits.too_deep("the nesting of blocks"), span)),
            false => Ok(()),
        }
    }

    /// Starts the branch of `${elif next}`, or of `${else}` if there is no `next`.
    fn next_branch(
        &mut self,
        span: Span,
        next: Option<Node>,
        parts: &mut TextParts,
    ) -> Result<(), Fault> {
        next.iter()
            .for_each(|test| self.parser.check_condition(test));
        self.close_inner(true, parts);
        let fault = match self.blocks.last_mut().map(|block| &mut block.kind) {
            Some(BlockKind::If {
                done,
                test: test @ Some(_),
            }) => {
                let ended = std::mem::replace(test, next);
                done.extend(ended.map(|test| (test, text_node(parts, span))));
                return self.check_block_depth(span);
            }
            Some(_) => Fault::syntax(span, "this branch comes after the `else`"),
            None => Fault::syntax(span, "this `elif` has no `if` before it in its string"),
        };
        if !self.has_faulty_tag {
            self.parser.faults.add(fault);
        }
        Ok(())
    }

    /// Reports and closes any blocks that are still open inside the innermost `if`, or inside the
    /// innermost `for` if `wants_if` is false.
    fn close_inner(&mut self, wants_if: bool, parts: &mut TextParts) {
        if let Some(position) = self
            .blocks
            .iter()
            .rposition(|block| block.is_if() == wants_if)
        {
            self.close_unclosed(position + 1, parts);
        }
    }

    /// Reports and closes all but the first `kept` open blocks.
    pub(super) fn close_unclosed(&mut self, kept: usize, parts: &mut TextParts) {
        while let Some(block) = self.blocks[kept..].last() {
            if !self.has_faulty_tag {
                self.parser
                    .faults
                    .add(block.unclosed((self.start_marker, self.cursor.end)));
            }
            self.close_block(parts);
        }
    }

    /// Ends the innermost block, and goes on with the text around it.
    fn close_block(&mut self, parts: &mut TextParts) {
        let Some(OpenBlock { span, outer, kind }) = self.blocks.pop() else {
            return;
        };
        let body = text_node(parts, span);
        *parts = outer;
        match kind {
            BlockKind::If { mut done, test } => {
                let mut otherwise = match test {
                    Some(test) => {
                        done.push((test, body));
                        text_node(&mut TextParts::default(), span)
                    }
                    None => body,
                };
                for (test, then) in done.into_iter().rev() {
                    otherwise = Node {
                        kind: NodeKind::Text(vec![Part::If(Arc::new([test, then, otherwise]))]),
                        span,
                    };
                }
                if let NodeKind::Text(block) = otherwise.kind {
                    parts.0.extend(block);
                }
            }
            BlockKind::For {
                source,
                name,
                slot,
                site,
            } => {
                self.parser
                    .unbind([&*name, "loop", &format!("loop_{name}")], slot);
                parts.0.push(Part::For(Arc::new(For {
                    source,
                    slot,
                    sort: None,
                    reverse: None,
                    key: None,
                    body,
                    site,
                })));
            }
        }
    }
}

fn text_node(parts: &mut TextParts, span: Span) -> Node {
    Node {
        kind: NodeKind::Text(std::mem::take(&mut parts.0)),
        span,
    }
}
