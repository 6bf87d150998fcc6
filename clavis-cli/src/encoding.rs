//! A stream of UTF-8 or UTF-16 as UTF-8.

use std::io::{self, Read};

/// `input` as UTF-8 without a byte-order mark. Bytes that are no UTF-16 pass through unchecked.
pub fn utf8(mut input: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    // Without a mark, the zero half of a first ASCII character gives UTF-16 away.
    let unmarked = match start[..] {
        [_, 0] => Some(encoding_rs::UTF_16LE),
        [0, _] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(decoder
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(io::Cursor::new(start).chain(input)))
}
