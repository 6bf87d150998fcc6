//! Escaping of JSON strings, byte for byte as serde_json does it.

pub mod decode;
#[cfg(any(target_arch = "aarch64", test))]
mod wide;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::json::swar::{below, equal};

/// From this length on, a string that does not fit is measured first, so that the buffer grows
/// only once.
pub const LONG: usize = 1 << 20;

/// For each byte up to the backslash, its escape sequence. The last byte of a row is the sequence's
/// length.
static ESCAPES: [[u8; 8]; 0x5d] = {
    let hex = b"0123456789abcdef";
    let mut table = [[0; 8]; 0x5d];
    let mut byte = 0;
    while byte < table.len() {
        let letter = match byte as u8 {
            0x08 => b'b',
            b'\t' => b't',
            b'\n' => b'n',
            0x0c => b'f',
            b'\r' => b'r',
            itself @ (b'"' | b'\\') => itself,
            _ => b'u',
        };
        let length = if letter == b'u' { 6 } else { 2 };
        table[byte] = [
            b'\\',
            letter,
            b'0',
            b'0',
            hex[byte >> 4],
            hex[byte & 15],
            0,
            length,
        ];
        byte += 1;
    }
    table
};

#[inline(always)]
fn needs_escape(byte: u8) -> bool {
    byte < 0x20 || byte == b'"' || byte == b'\\'
}

/// Tests eight bytes for [`needs_escape`] at once. The result is a mask as from [`below`].
#[inline(always)]
fn special_bytes(word: u64) -> u64 {
    // Flipping bit 1 turns the quote into 0x20 and keeps the control bytes below it.
    below(word ^ u64::from_le_bytes([2; 8]), 0x21) | equal(word, b'\\')
}

/// Appends `text`, escaped, and between quotes if `QUOTED`.
#[inline]
pub(crate) fn escape<const QUOTED: bool>(out: &mut Vec<u8>, text: &str) {
    #[cfg(target_arch = "x86_64")]
    if x86::copy_short::<QUOTED>(out, text.as_bytes()) {
        return;
    }
    escape_any(out, text.as_bytes(), QUOTED);
}

fn escape_any(out: &mut Vec<u8>, text: &[u8], quoted: bool) {
    if text.len() >= LONG && out.capacity() - out.len() < text.len() + text.len() / 16 {
        out.reserve(escaped_length(text) + text.len() / 16);
    }
    #[cfg(target_arch = "x86_64")]
    if x86::escape_long(out, text, quoted) {
        return;
    }
    if quoted {
        out.push(b'"');
    }
    #[cfg(target_arch = "aarch64")]
    wide::escape(out, text);
    #[cfg(not(target_arch = "aarch64"))]
    portable(out, text);
    if quoted {
        out.push(b'"');
    }
}

/// The length of `text` once it is escaped.
pub fn escaped_length(text: &[u8]) -> usize {
    let extra = |byte: &u8| {
        let short = matches!(byte, 0x08..=0x0a | 0x0c | 0x0d);
        u16::from(needs_escape(*byte)) + 4 * u16::from(*byte < 0x20 && !short)
    };
    // Summing in 16 bits lets the compiler vectorize the loop.
    let block = |block: &[u8]| usize::from(block.iter().map(extra).fold(0, u16::wrapping_add));
    text.len() + text.chunks(4096).map(block).sum::<usize>()
}

/// The escaper for any processor. It skips text that needs no escape eight bytes at a time.
#[inline]
fn portable(out: &mut Vec<u8>, text: &[u8]) {
    let mut copied = 0;
    let mut at = 0;
    while at < text.len() {
        if text[at..]
            .first_chunk()
            .is_some_and(|word| special_bytes(u64::from_le_bytes(*word)) == 0)
        {
            at += 8;
            continue;
        }
        for at in at..text.len().min(at + 8) {
            if needs_escape(text[at]) {
                let escape = &ESCAPES[usize::from(text[at])];
                out.extend_from_slice(&text[copied..at]);
                out.extend_from_slice(&escape[..usize::from(escape[7])]);
                copied = at + 1;
            }
        }
        at += 8;
    }
    if copied < text.len() {
        out.extend_from_slice(&text[copied..]);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn check(text: &str) {
        let expected = serde_json::to_vec(text).unwrap();
        let bare = &expected[1..expected.len() - 1];
        let mut quoted = Vec::new();
        let mut piece = vec![b'x'];
        let mut slow = Vec::new();
        escape::<true>(&mut quoted, text);
        escape::<false>(&mut piece, text);
        portable(&mut slow, text.as_bytes());
        assert_eq!(quoted, expected);
        assert_eq!(&piece[1..], bare);
        assert_eq!(slow, bare);
        slow.clear();
        wide::escape(&mut slow, text.as_bytes());
        assert_eq!(slow, bare);
        assert_eq!(escaped_length(text.as_bytes()), bare.len());
    }

    #[test]
    fn one_special_byte_at_every_place_of_every_length() {
        for length in 1..=200 {
            for place in 0..length {
                let mut text = vec![b'a'; length];
                text[place] = b"\"\\\n\x00\x1f \x7f"[(length + place) % 7];
                check(str::from_utf8(&text).unwrap());
            }
        }
    }

    #[test]
    fn every_ascii_byte_alone_and_in_a_long_run() {
        for byte in 0..0x80u8 {
            check(&char::from(byte).to_string());
            check(&char::from(byte).to_string().repeat(5000));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 12,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn agrees_with_serde_json_at_every_length_and_alignment(
            text in "([a-z ]{0,60}[\"\\\\\\x00-\\x1fé€😀]{1,3}){14}[a-z]{64}"
        ) {
            for start in 0..64 {
                for end in start..text.len().min(start + 400) {
                    text.get(start..end).map(check);
                }
            }
        }
    }
}
