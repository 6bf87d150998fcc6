//! Finding and decoding the escapes of a JSON string.

use crate::json::swar::equal;

/// The position of the first quote or backslash.
#[inline(always)]
pub fn quote_or_backslash(json: &[u8]) -> Option<usize> {
    let is_special = |byte: &u8| matches!(byte, b'"' | b'\\');
    let mut at = 0;
    // Most keys end within a word or two, sooner than a call to `memchr` starts.
    while let Some(word) = json[at..]
        .first_chunk()
        .map(|word| u64::from_le_bytes(*word))
    {
        match equal(word, b'"') | equal(word, b'\\') {
            0 if at < 16 => at += 8,
            0 => return Some(at + memchr::memchr2(b'"', b'\\', &json[at..])?),
            found => return Some(at + found.trailing_zeros() as usize / 8),
        }
    }
    Some(at + json[at..].iter().position(is_special)?)
}

/// The character that the JSON escape at the start of `json` stands for, and the escape's length.
pub fn unescape(json: &str) -> Option<(char, usize)> {
    let unit = |at: usize| {
        let digits = json.get(at..at + 6)?.strip_prefix("\\u")?;
        digits.chars().try_fold(0u16, |unit, digit| {
            Some(unit << 4 | digit.to_digit(16)? as u16)
        })
    };
    let char = match json.as_bytes().get(1)? {
        b'b' => '\x08',
        b'f' => '\x0c',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        itself @ (b'"' | b'\\' | b'/') => char::from(*itself),
        _ => {
            let char = char::decode_utf16([unit(0)?].into_iter().chain(unit(6)))
                .next()?
                .ok()?;
            return Some((char, 6 * char.len_utf16()));
        }
    };
    Some((char, 2))
}
