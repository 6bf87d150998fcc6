//! Finding and decoding the escapes of a JSON string.

use crate::json::escape::{needs_escape, special_bytes};

/// The offset of the first quote, backslash or control character, or else the length of `text`.
#[inline(always)]
pub(crate) fn find_special_byte(text: &[u8]) -> usize {
    // Most keys end within a few words.
    let mut at = 0;
    while let Some(word) = text[at..].first_chunk() {
        match special_bytes(u64::from_le_bytes(*word)) {
            0 if at == 16 => at = skip_plain_blocks(text, at + 8),
            0 => at += 8,
            found => return at + found.trailing_zeros() as usize / 8,
        }
    }
    let is_plain = |byte: &&u8| !needs_escape(**byte);
    at + text[at..].iter().take_while(is_plain).count()
}

/// Moves `at` past the blocks that hold no special byte.
#[inline(never)]
fn skip_plain_blocks(text: &[u8], at: usize) -> usize {
    const BLOCK: usize = 32;
    // This is the test of `special_bytes`, in a form that the compiler vectorizes.
    let is_special = |byte: &u8| u8::from(byte ^ 2 <= 0x20) | u8::from(*byte == b'\\');
    let is_plain =
        |block: &&[u8; BLOCK]| block.iter().fold(0, |any, byte| any | is_special(byte)) == 0;
    let (blocks, _) = text[at..].as_chunks();
    at + BLOCK * blocks.iter().take_while(is_plain).count()
}

/// Decodes the inside of a string into `text`. It stops at the closing quote, at anything invalid or
/// at the end of `json`, and returns what is left.
pub(crate) fn decode_text<'j>(mut json: &'j str, text: &mut String) -> &'j str {
    loop {
        let (plain, rest) = json.split_at(find_special_byte(json.as_bytes()));
        text.push_str(plain);
        let Some((char, length)) = rest.starts_with('\\').then(|| unescape(rest)).flatten() else {
            return rest;
        };
        text.push(char);
        json = &rest[length..];
    }
}

/// The UTF-16 code unit of the `\u` escape at the start of `json`.
pub(crate) fn code_unit(json: &str) -> Option<u16> {
    let digits = json.get(..6)?.strip_prefix("\\u")?;
    digits.chars().try_fold(0, |unit, digit| {
        Some(unit << 4 | digit.to_digit(16)? as u16)
    })
}

/// The character that the JSON escape at the start of `json` stands for, and the escape's length.
#[inline]
pub fn unescape(json: &str) -> Option<(char, usize)> {
    let char = match json.as_bytes().get(1)? {
        b'b' => '\x08',
        b'f' => '\x0c',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        itself @ (b'"' | b'\\' | b'/') => char::from(*itself),
        _ => {
            let units = [code_unit(json)?].into_iter().chain(code_unit(&json[6..]));
            let char = char::decode_utf16(units).next()?.ok()?;
            return Some((char, 6 * char.len_utf16()));
        }
    };
    Some((char, 2))
}
