//! Finds the word at a cursor and builds probes: copies of the file in which a marker replaces that
//! word and open brackets are closed, so that half-typed text parses.

use std::ops::Range;

use clavis_core::settings::Settings;
use clavis_core::value::path::is_name_char;
use clavis_syntax::format::Format;
use clavis_syntax::span::Span;

use crate::lines::Lines;

/// The marker that replaces the word at the cursor.
pub const PROBE: &str = "clavis_cursor";

/// What to look for in the tree of a probe's text.
#[derive(Clone, Copy, PartialEq)]
pub enum Sought {
    /// A key that is [`PROBE`].
    Key,
    /// A value that is [`PROBE`].
    Value,
    /// The name [`PROBE`], which ends at this offset, and whether it starts its placeholder.
    Name { end: usize, is_first: bool },
    /// The path before the cursor's dot, which ends at this offset.
    Parent { end: usize },
}

/// A file's text, with one part replaced.
pub struct Probe {
    pub text: String,
    pub sought: Sought,
    replaced: Range<usize>,
    inserted: usize,
}

impl Probe {
    fn new(whole: &str, replaced: Range<usize>, text: &str, sought: Sought) -> Self {
        Self {
            text: [&whole[..replaced.start], text, &whole[replaced.end..]].concat(),
            sought,
            replaced,
            inserted: text.len(),
        }
    }

    /// Maps a span of the probe's text back to the real text. `file` is the probed file's number.
    pub fn original(&self, span: Span, file: u32) -> Span {
        let end = self.replaced.start + self.inserted;
        if span.file != file || (span.start as usize) < end {
            return span;
        }
        let moved = |at: u32| at as usize - end + self.replaced.end;
        Span::new(file, moved(span.start)..moved(span.end))
    }
}

pub struct CursorWord {
    /// The word, with its quotes.
    pub range: Range<usize>,
    /// For each reading of the word, such as a key or a value, the probes to try until one parses.
    pub readings: Vec<Vec<Probe>>,
}

impl CursorWord {
    pub fn at(
        lines: &Lines<'_>,
        offset: usize,
        format: Option<Format>,
        settings: &Settings,
    ) -> Option<Self> {
        let line = lines.line_around(offset);
        let cursor_line = CursorLine {
            text: lines.text,
            offset: offset.min(line.end),
            line,
            format,
            settings,
        };
        let before = cursor_line.before();
        let inside = before
            .rfind(&*settings.start)
            .map(|at| at + settings.start.len());
        match inside.filter(|inside| !before[*inside..].contains(&*settings.end)) {
            Some(inside) => cursor_line.in_placeholder(cursor_line.line.start + inside),
            None => format.map(|_| cursor_line.in_document()),
        }
    }
}

/// The line that the cursor is on, within the file's text.
struct CursorLine<'t> {
    text: &'t str,
    line: Range<usize>,
    offset: usize,
    format: Option<Format>,
    settings: &'t Settings,
}

impl CursorLine<'_> {
    fn before(&self) -> &str {
        &self.text[self.line.start..self.offset]
    }

    /// The run of characters around the cursor that satisfy `is_part`, within `bounds`.
    fn word(&self, bounds: Range<usize>, is_part: impl Fn(char) -> bool + Copy) -> Range<usize> {
        let start = bounds.start
            + self.text[bounds.start..self.offset]
                .trim_end_matches(is_part)
                .len();
        start
            ..bounds.end
                - self.text[self.offset..bounds.end]
                    .trim_start_matches(is_part)
                    .len()
    }

    /// The offsets of the line's unescaped double quotes.
    fn quotes(&self) -> Vec<usize> {
        let mut is_escaped = false;
        let is_quote = |at: &usize| {
            let byte = self.text.as_bytes()[*at];
            let is_quote = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            is_quote
        };
        self.line.clone().filter(is_quote).collect()
    }

    /// The probes that put `text` in place of `replaced`. JSON needs only one. The YAML parser stops
    /// at its first error, so YAML gets more, which close quotes and brackets or cut off the file.
    fn attempts(&self, replaced: Range<usize>, text: &str, sought: Sought) -> Vec<Probe> {
        let mut attempts = vec![Probe::new(self.text, replaced.clone(), text, sought)];
        if self.format == Some(Format::Yaml) {
            let rest = replaced.start..self.text.len();
            let closers = closers(&self.text[self.line.start..replaced.start]);
            for end in ["", "\"", "'"] {
                attempts.push(Probe::new(
                    self.text,
                    replaced.clone(),
                    &format!("{text}{end}"),
                    sought,
                ));
                attempts.push(Probe::new(
                    self.text,
                    rest.clone(),
                    &format!("{text}{end}"),
                    sought,
                ));
                attempts.push(Probe::new(
                    self.text,
                    rest.clone(),
                    &format!("{text}{end}{closers}"),
                    sought,
                ));
            }
            attempts.remove(0);
        }
        attempts
    }

    fn in_document(&self) -> CursorWord {
        let is_yaml = self.format == Some(Format::Yaml);
        let quotes = self.quotes();
        let passed = quotes.partition_point(|at| *at < self.offset);
        let word = self.word(self.line.clone(), |char| {
            char != ':' && (is_name_char(char) || "./".contains(char))
        });
        let is_at = |at: usize, quote| self.text.as_bytes().get(at) == Some(&quote);
        let range = match (passed % 2 == 1, quotes.get(passed)) {
            (true, Some(close)) if quotes.len().is_multiple_of(2) => quotes[passed - 1]..close + 1,
            (true, _) => {
                quotes[passed - 1]
                    ..word.end + usize::from(is_at(word.end, b'"') && is_at(word.end + 1, b':'))
            }
            _ if is_yaml && word.start > 0 && is_at(word.start - 1, b'\'') => {
                word.start - 1..word.end + usize::from(is_at(word.end, b'\''))
            }
            _ => word,
        };
        let probe = if is_yaml {
            PROBE.to_owned()
        } else {
            format!(" \"{PROBE}\" ")
        };
        let readings = match is_followed_by_colon(self.text, range.end) {
            true => vec![self.attempts(range.clone(), &probe, Sought::Key)],
            false => vec![
                self.attempts(range.clone(), &format!("{probe}: null "), Sought::Key),
                self.attempts(range.clone(), &probe, Sought::Value),
            ],
        };
        CursorWord { range, readings }
    }

    /// The word in a placeholder whose expression starts at `inside`.
    fn in_placeholder(&self, inside: usize) -> Option<CursorWord> {
        let Settings {
            start, end, rules, ..
        } = self.settings;
        let rest = &self.text[self.offset..self.line.end];
        let string_end = self
            .quotes()
            .into_iter()
            .find(|at| *at >= self.offset && self.format.is_some());
        let limit = [rest.find(&**start).map(|at| self.offset + at), string_end]
            .into_iter()
            .flatten()
            .min()
            .unwrap_or(self.line.end);
        let close = self.text[self.offset..limit]
            .find(&**end)
            .map(|at| self.offset + at);
        let is_part = |char| is_name_char(char) && char != ':' && (char != '-' || rules.wide_names);
        let range = self.word(inside..close.unwrap_or(limit), is_part);
        let before = &self.text[inside..range.start];
        let is_literal =
            before.matches('\'').count() % 2 == 1 || before.contains(":-") || has_default(before);
        if is_literal {
            return None;
        }
        let replaced = inside..close.map_or(range.end, |close| close + end.len());
        let attempts = |before: &str| {
            let (expression, sought) = match before.strip_suffix('.') {
                Some(parent) => (
                    parent.to_owned(),
                    Sought::Parent {
                        end: inside + parent.len(),
                    },
                ),
                None => {
                    let end = inside + before.len() + PROBE.len();
                    (
                        format!("{before}{PROBE}"),
                        Sought::Name {
                            end,
                            is_first: range.start == inside,
                        },
                    )
                }
            };
            self.attempts(
                replaced.clone(),
                &format!("{expression}{}{}", closers(&expression), &**end),
                sought,
            )
        };
        // Fall back to the path alone, which parses even if a call around it lacks arguments. It comes
        // second because it drops an enclosing `where`, and so the names of that item.
        let path = &before[path_start(before, is_part)..];
        let readings = vec![attempts(before).into_iter().chain(attempts(path)).collect()];
        Some(CursorWord { range, readings })
    }
}

pub fn is_followed_by_colon(text: &str, offset: usize) -> bool {
    text[offset..]
        .trim_start_matches([' ', '\t'])
        .starts_with(':')
}

/// Whether `expression` has an `=` that is not part of a comparison operator.
fn has_default(expression: &str) -> bool {
    expression.match_indices('=').any(|(at, _)| {
        !expression[..at].ends_with(['=', '!', '<', '>']) && !expression[at + 1..].starts_with('=')
    })
}

/// The closing brackets for those that `text` leaves open, innermost first.
fn closers(text: &str) -> String {
    let mut open = Vec::new();
    for char in text.chars() {
        match "([{".find(char) {
            Some(kind) => open.push(char::from(b")]}"[kind])),
            None => drop(open.pop_if(|closer| *closer == char)),
        }
    }
    open.into_iter().rev().collect()
}

/// Where the path at the end of `expression` starts.
fn path_start(expression: &str, is_part: impl Fn(char) -> bool) -> usize {
    let mut depth = 0_usize;
    let ends_path = |(_, char): &(usize, char)| {
        let is_inside = depth > 0;
        depth = (depth + usize::from(*char == ']')).saturating_sub(usize::from(*char == '['));
        !(is_inside || is_part(*char) || ".]".contains(*char))
    };
    expression
        .char_indices()
        .rev()
        .find(ends_path)
        .map_or(0, |(at, char)| at + char.len_utf8())
}
