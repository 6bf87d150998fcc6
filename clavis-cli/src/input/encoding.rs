//! A stream of UTF-8 or UTF-16 as UTF-8.

use std::io::{self, Read};

use clavis_core::encoding::Encoding;

/// Decodes `input` to UTF-8 without a byte-order mark. Input that is not UTF-16 passes through
/// unchecked.
pub fn utf8(mut input: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    // UTF-32 can start as UTF-16 does. Other input is not kept waiting for more bytes.
    if Encoding::detect(&start).0 == Encoding::Utf16Le {
        input.by_ref().take(2).read_to_end(&mut start)?;
    }
    let utf16 = match Encoding::detect(&start) {
        (Encoding::Utf16Le, _) => Some(encoding_rs::UTF_16LE),
        (Encoding::Utf16Be, _) => Some(encoding_rs::UTF_16BE),
        (Encoding::Utf32, 1..) => {
            return Err(io::Error::other("its encoding is UTF-32; save it as UTF-8"));
        }
        (Encoding::Utf8 | Encoding::Utf32, _) => None,
    };
    let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(decoder
        .encoding(utf16)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(io::Cursor::new(start).chain(input)))
}
