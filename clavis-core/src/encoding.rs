//! Detects a file's encoding from its first bytes.

/// How a text is encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, which is assumed where nothing points to another.
    Utf8,
    /// UTF-16, with the low byte first.
    Utf16Le,
    /// UTF-16, with the high byte first.
    Utf16Be,
    /// UTF-32, which Clavis does not read.
    Utf32,
}

impl Encoding {
    /// The encoding of a text that starts with `bytes`, and the length of its byte-order mark.
    pub fn detect(bytes: &[u8]) -> (Self, usize) {
        match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => (Self::Utf32, 4),
            [0, 0, ..] | [_, 0, 0, 0, ..] => (Self::Utf32, 0),
            [0xff, 0xfe, ..] => (Self::Utf16Le, 2),
            [0xfe, 0xff, ..] => (Self::Utf16Be, 2),
            // Without a byte-order mark, UTF-16 shows in the zero byte of its first ASCII
            // character.
            [_, 0, ..] => (Self::Utf16Le, 0),
            [0, _, ..] => (Self::Utf16Be, 0),
            [0xef, 0xbb, 0xbf, ..] => (Self::Utf8, 3),
            _ => (Self::Utf8, 0),
        }
    }
}
