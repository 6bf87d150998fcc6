//! A stream of UTF-8 or UTF-16 as UTF-8.

use std::io::{self, Read};

use clavis_core::encoding::Encoding;

/// Decodes `input` to UTF-8 without a byte-order mark. Input that is not UTF-16 passes through
/// unchecked.
pub fn utf8(mut input: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    let utf16 = match Encoding::detect(&start).0 {
        Encoding::Utf16Le => Some(encoding_rs::UTF_16LE),
        Encoding::Utf16Be => Some(encoding_rs::UTF_16BE),
        Encoding::Utf8 | Encoding::Utf32 => None,
    };
    let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(decoder
        .encoding(utf16)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(io::Cursor::new(start).chain(input)))
}
