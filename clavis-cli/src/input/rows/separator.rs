//! Finds the separator of a table's cells.

use clavis::ErrorKind;

use crate::failure::{self, Result};
use crate::input::records::{Records, TableSyntax};

/// Moves past blank lines and a `sep=` line, and gives the separator that the latter names.
pub fn skip_preamble(records: &mut Records<'_>) -> Result<Option<u8>> {
    let mut declared = None;
    loop {
        let length = records.peek(TableSyntax::LINES)?.length;
        let line = &records.bytes()[..length];
        match line
            .strip_prefix(b"\"")
            .unwrap_or(line)
            .strip_prefix(b"sep=")
        {
            Some([separator, b'\r' | b'\n' | b'"', ..]) => declared = Some(*separator),
            _ if length == 0 || !line.trim_ascii().is_empty() => return Ok(declared),
            _ => {}
        }
        records.consume(length);
    }
}

/// The most frequent separator outside quotes in the header, which `bytes` starts with.
pub fn guess_separator(bytes: &[u8], name: &str, strict: bool) -> Result<u8> {
    let mut counts = [b',', b';', b'\t'].map(|separator| (0, separator));
    // A quote opens only at the start of a cell, or straight after the quote that it doubles.
    let (mut is_quoted, mut may_open) = (false, true);
    for byte in bytes {
        match byte {
            b'"' if is_quoted || may_open => (is_quoted, may_open) = (!is_quoted, true),
            _ if is_quoted => {}
            b'\r' | b'\n' => break,
            b' ' => {}
            _ => {
                let candidate = counts.iter_mut().find(|(_, separator)| separator == byte);
                may_open = candidate.map(|(count, _)| *count += 1).is_some();
            }
        }
    }
    counts.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    let [(_, separator), (others, _), _] = counts;
    if others > 0 {
        let message = format!(
            "the header of `{name}` has several kinds of separator, and {:?} is used\n  = help: add a first line such as `sep=;` to choose one",
            char::from(separator)
        );
        failure::warn_or_fail(ErrorKind::Syntax, message, strict)?;
    }
    Ok(separator)
}
