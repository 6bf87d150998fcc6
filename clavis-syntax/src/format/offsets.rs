//! Maps a position in a decoded string back to the file, across escapes, folded lines and
//! indentation.

use std::ops::Range;

use clavis_core::json::escape::decode::unescape;

use crate::format::doc::QuoteStyle;
use crate::span::Span;

/// The points at which offsets in a decoded string shift against those in its source.
pub(crate) struct Offsets {
    whole: Span,
    /// Pairs of an offset in the string and one in the source.
    shifts: Vec<(usize, usize)>,
}

impl Offsets {
    /// Lines `text` up with `source`, which is the file's text at `whole`.
    pub(crate) fn new(text: &str, style: QuoteStyle, source: &str, whole: Span) -> Self {
        let quoted = style == QuoteStyle::Escaped && source.starts_with('"');
        let mut at = usize::from(quoted);
        let mut shifts = vec![(0, at)];
        if source[at..].starts_with(text) && !(quoted && text.contains('\\')) {
            return Self { whole, shifts };
        }
        for (offset, char) in text.char_indices() {
            let (skipped, length) = find(&source[at..], char, quoted);
            if skipped > 0 {
                shifts.push((offset, at + skipped));
            }
            at += skipped + length;
            if length != char.len_utf8() {
                shifts.push((offset + char.len_utf8(), at));
            }
        }
        Self { whole, shifts }
    }

    /// The span of a range of the string.
    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        let map = |offset: usize| {
            let (from, to) = self.shifts[self.shifts.partition_point(|(at, _)| *at <= offset) - 1];
            (self.whole.start as usize + to + offset - from).min(self.whole.end as usize)
        };
        Span::new(self.whole.file, map(range.start)..map(range.end))
    }
}

/// Finds where `char` is written in `source`. Returns its offset and its length there, which
/// differs for an escape.
fn find(source: &str, char: char, escapes: bool) -> (usize, usize) {
    let mut rest = source;
    loop {
        let skipped = source.len() - rest.len();
        let mut chars = rest.chars();
        match (chars.next(), chars.next()) {
            (Some('\\'), Some('\n' | '\r')) if escapes => rest = &rest[2..],
            (Some('\\'), Some(letter)) if escapes => {
                let length = match letter {
                    'x' => 4,
                    'U' => 10,
                    _ => unescape(rest).map_or(1 + letter.len_utf8(), |(_, length)| length),
                };
                return (
                    skipped,
                    if rest.is_char_boundary(length) {
                        length
                    } else {
                        1
                    },
                );
            }
            (Some(found), _) if found == char => return (skipped, char.len_utf8()),
            // YAML's line folding puts a space or a line feed where the source has another line
            // ending.
            (Some(found), _) if char.is_whitespace() => {
                return (skipped, usize::from(found == '\n'));
            }
            (Some(found), _) => rest = &rest[found.len_utf8()..],
            (None, _) => return (skipped, 0),
        }
    }
}
