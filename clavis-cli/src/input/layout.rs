//! Tells how the rows of a batch are written, from the file's name and its first bytes.

use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;

use clavis::Format;

use crate::input::lines::is_break;

/// The most bytes of comments and white space that are searched for the first row.
const MAX_PREAMBLE: usize = 1 << 20;

/// How the rows of a batch are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// JSON Lines.
    Lines,
    /// One array, in JSON or YAML.
    Array,
    /// CSV, or another table whose separator is yet to be found.
    Table,
    /// A table with tabs.
    Tsv,
}

impl Layout {
    /// The layout of the file `path`, and a reader that gives `input` from its start.
    pub fn detect(path: &Path, mut input: impl BufRead) -> io::Result<(Self, impl Read)> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let mut start = Vec::new();
        let layout = match extension.to_str() {
            Some("jsonl" | "ndjson") => Self::Lines,
            Some("csv") => Self::Table,
            Some("tsv") => Self::Tsv,
            _ => loop {
                let length = input
                    .fill_buf()
                    .inspect(|block| start.extend(*block))?
                    .len();
                input.consume(length);
                let is_all = length == 0 || start.len() > MAX_PREAMBLE;
                match Self::of_start(&start, is_all) {
                    Some(Self::Table)
                        if Format::of_path(path).is_some() && !opens_with_header(&start) =>
                    {
                        break Self::Array;
                    }
                    Some(layout) => break layout,
                    None if is_all => break Self::Table,
                    None => {}
                }
            },
        };
        if layout == Self::Lines {
            // Lines are parsed one by one, so a comment of several lines above the first row is blanked.
            let preamble = start.len() - after_comments(&start).len();
            for byte in start[..preamble].iter_mut().filter(|byte| !is_break(byte)) {
                *byte = b' ';
            }
        }
        Ok((layout, Cursor::new(start).chain(input)))
    }

    /// The layout that the `start` of a file shows, or `None` if it does not show one yet. `is_all`
    /// says that no more will be read.
    fn of_start(start: &[u8], is_all: bool) -> Option<Self> {
        match after_comments(start) {
            [] if is_all && !start.trim_ascii().is_empty() => return Some(Self::Lines),
            [] => return None,
            [b'/'] | [b'/', b'*', ..] if !is_all => return None,
            [b'{', ..] => return Some(Self::Lines),
            [b'[', ..] => return Some(Self::Array),
            _ => {}
        }
        if opens_with_header(start) {
            return Some(Self::Table);
        }
        let first_line = (start.split_inclusive(is_break))
            .filter(|line| is_all || line.last().is_some_and(is_break))
            .map(<[u8]>::trim_ascii)
            .find(|line| !line.is_empty() && !line.starts_with(b"#"));
        let mut words = first_line
            .or(is_all.then_some(&[]))?
            .split(|byte| *byte == b' ');
        Some(match words.next() {
            Some(b"-" | b"---" | b"%YAML") => Self::Array,
            _ => Self::Table,
        })
    }
}

/// Whether the first line has a table's separator, and is no comment, item or entry of YAML.
fn opens_with_header(start: &[u8]) -> bool {
    let line = start
        .trim_ascii_start()
        .split(is_break)
        .next()
        .unwrap_or_default();
    let is_separator = |byte: &u8| b",;\t".contains(byte);
    match line {
        [b'#' | b'-', next, ..] => is_separator(next),
        _ => line.iter().any(is_separator) && !line.contains(&b':'),
    }
}

/// `json` without the white space and the closed comments at its start.
pub fn after_comments(mut json: &[u8]) -> &[u8] {
    loop {
        json = json.trim_ascii_start();
        let length = match json {
            [b'/', b'/', ..] => Some(json.iter().position(is_break).unwrap_or(json.len())),
            [b'/', b'*', inside @ ..] => memchr::memmem::find(inside, b"*/").map(|end| end + 4),
            _ => None,
        };
        match length {
            Some(length) => json = &json[length..],
            None => return json,
        }
    }
}
