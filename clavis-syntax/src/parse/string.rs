//! Splitting a string into fixed text, placeholders and blocks.

use std::sync::Arc;

use clavis_core::cursor::Cursor;
use clavis_core::dialect::Grammar;
use clavis_core::error::ErrorKind;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::fault::Fault;
use crate::format::doc::QuoteStyle;
use crate::parse::Parser;
use crate::parse::scanner::{Scanner, TextParts};
use crate::span::Span;
use crate::tree::NodeKind;
use crate::tree::expr::{Part, Placeholder};

impl Parser<'_> {
    /// Parses a string of the document into a constant, one whole placeholder, or text with parts.
    pub(crate) fn string(
        &mut self,
        text: &Text<'static>,
        style: QuoteStyle,
        span: Span,
    ) -> NodeKind {
        let (start, _) = &self.config.delimiters;
        let bare_names = self.settings.rules.grammar == Grammar::Clipppy;
        if !(text.contains(start) || (bare_names && text.contains('$'))) {
            return NodeKind::Const(Val::String(text.clone(), Expansion::Off));
        }
        let mut scanner = self.scanner(text, style, span);
        let parts = scanner.parts();
        // In Clipppy, a quoted placeholder always gives a string.
        let keeps_type = !bare_names || style == QuoteStyle::Bare;
        match parts.as_slice() {
            [Part::Fixed(text)] => NodeKind::Const(Val::string(text.clone())),
            [Part::Placeholder(placeholder)] if keeps_type => {
                NodeKind::Placeholder(placeholder.clone())
            }
            _ => NodeKind::Text(parts),
        }
    }
}

impl Scanner<'_, '_> {
    /// Reads the whole string. After a faulty placeholder, it reports the fault and goes on.
    fn parts(&mut self) -> Vec<Part> {
        let mut parts = TextParts::default();
        let clipppy =
            self.parser.settings.rules.grammar == Grammar::Clipppy && self.start_marker == "${";
        let marker = if clipppy { "$" } else { self.start_marker };
        while let Some(at) = self
            .cursor
            .rest()
            .find(marker)
            .map(|at| self.cursor.at + at)
        {
            let read = if clipppy {
                self.clipppy_dollar(at, &mut parts)
            } else {
                self.add_marker(at, &mut parts)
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
        parts.push_text(self.cursor.rest());
        self.close_unclosed(0, &mut parts);
        parts.0
    }

    /// Moves past the faulty placeholder at `at`.
    fn skip_faulty(&mut self, at: usize) {
        self.cursor.at = self.cursor.at.max(at + self.start_marker.len());
        let rest = self.cursor.rest();
        let next = rest.find(self.start_marker).unwrap_or(rest.len());
        let end = self.cursor.end;
        self.cursor.at += rest[..next].find(end).map_or(next, |at| at + end.len());
    }

    /// Reads the dotted path at the start of the faulty placeholder at `at`. A partial tree keeps
    /// that path in place of the placeholder.
    fn leading_path(&mut self, at: usize) -> Option<Placeholder> {
        let resume = self.cursor;
        let mut ahead = Cursor {
            at: at + self.start_marker.len(),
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
        Some(self.finish_placeholder(at, path.ok()?))
    }

    /// Adds the text before the start marker at `at`, and then the escape, placeholder or tag that
    /// the marker starts.
    pub fn add_marker(&mut self, at: usize, parts: &mut TextParts) -> Result<(), Fault> {
        let text = self.cursor.text;
        let from = self.cursor.at;
        let settings = &self.parser.settings;
        match (settings.doubled(text, from, at), settings.escape) {
            (Some(extra), Some(true)) => {
                parts.push_text(&text[from..extra.start]);
                parts.push_text(self.start_marker);
                self.cursor.at = extra.end + self.start_marker.len();
                return Ok(());
            }
            (Some(extra), None) => {
                let markers = extra.start..at + self.start_marker.len();
                let help = "set `escape = true` to get the text `${`, or `escape = false` to get \
                            `$` and then the value; `${'${'}` and `${'$'}` work under either";
                let fault = self.fault(markers, "`$${` can be read in two ways");
                return Err(fault.help(help));
            }
            // In `<<<a>>` the marker is the last two characters, but in `{{{a}}}` the first two.
            (Some(extra), _) if extra.start == at && !self.start_marker.starts_with(['{', '[']) => {
                parts.push_text(&text[from..extra.end]);
                self.cursor.at = extra.end;
                return Ok(());
            }
            _ => {}
        }
        parts.push_text(&text[from..at]);
        match self.depth == 0 && settings.rules.grammar == Grammar::Full {
            true => self.add_placeholder_or_tag(at, parts),
            false => self.add_placeholder(at, parts),
        }
    }

    /// Adds the placeholder at `at`. Some dialects keep a malformed placeholder as text.
    pub fn add_placeholder(&mut self, at: usize, parts: &mut TextParts) -> Result<(), Fault> {
        let inside = at + self.start_marker.len();
        self.cursor.at = inside;
        let placeholder = self.isolated(at, |scanner| scanner.placeholder(at))?;
        let rules = self.parser.settings.rules;
        match placeholder {
            Ok(placeholder) => parts.0.push(Part::Placeholder(Arc::new(placeholder))),
            Err(fault) if rules.malformed_is_text && fault.error.kind() != ErrorKind::Limit => {
                if rules.grammar != Grammar::Dotted {
                    self.cursor.at = inside;
                }
                parts.push_text(&self.cursor.text[at..self.cursor.at]);
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }
}
