//! Converts between byte offsets and the protocol's positions, whose columns count UTF-16 units.

use std::ops::Range;

use lsp_types::Position;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// A file's text as the parser sees it, which is without a byte-order mark.
pub struct Lines<'t> {
    pub text: &'t str,
    /// Whether the client's text starts with a byte-order mark, which shifts the first line's columns.
    has_mark: bool,
    starts: Vec<usize>,
}

impl<'t> Lines<'t> {
    pub fn new(whole: &'t str) -> Self {
        let text = whole.strip_prefix(BYTE_ORDER_MARK).unwrap_or(whole);
        let ends = text
            .match_indices(['\n', '\r'])
            .filter(|(at, _)| !text[*at..].starts_with("\r\n"));
        Self {
            text,
            has_mark: text.len() < whole.len(),
            starts: std::iter::once(0)
                .chain(ends.map(|(at, _)| at + 1))
                .collect(),
        }
    }

    /// The line that holds `offset`, without its line end.
    pub fn line_around(&self, offset: usize) -> Range<usize> {
        let start = self.starts[self.line_of(offset)];
        let length = self.text[start..].find(['\n', '\r']);
        start..length.map_or(self.text.len(), |length| start + length)
    }

    fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|start| *start <= offset) - 1
    }

    fn mark_width(&self, line: usize) -> usize {
        usize::from(self.has_mark && line == 0)
    }

    /// The byte offset of a position, clamped to the end of its line and of the text.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else {
            return self.text.len();
        };
        let line = self.line_around(start);
        let mut column = self.mark_width(position.line as usize);
        let reached = self.text[line.clone()].char_indices().find(|(_, char)| {
            column += char.len_utf16();
            column > position.character as usize
        });
        reached.map_or(line.end, |(at, _)| start + at)
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        let start = self.starts[line];
        let before = self.text[start..]
            .char_indices()
            .take_while(|(at, _)| start + at < offset);
        let column =
            self.mark_width(line) + before.map(|(_, char)| char.len_utf16()).sum::<usize>();
        Position::new(line as u32, column as u32)
    }

    pub fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(bytes.start), self.position(bytes.end))
    }
}

/// Returns `whole` with `range` replaced by `text`.
pub fn edited(whole: &str, range: lsp_types::Range, text: &str) -> String {
    let lines = Lines::new(whole);
    let mark = whole.len() - lines.text.len();
    let offset = |position| {
        if position == Position::new(0, 0) {
            0
        } else {
            mark + lines.offset(position)
        }
    };
    let start = offset(range.start);
    [
        &whole[..start],
        text,
        &whole[offset(range.end).max(start)..],
    ]
    .concat()
}
