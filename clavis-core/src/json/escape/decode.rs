//! Finding and decoding the escapes of a JSON string.

use std::borrow::Cow;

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

/// The text of the string that `json` starts with, and what follows it. Text with an escape is
/// copied, into a buffer that starts with this `capacity`.
#[inline]
pub fn split_string(json: &str, capacity: usize) -> Option<(Cow<'_, str>, &str)> {
    let mut rest = json.strip_prefix('"')?;
    let mut text = String::new();
    loop {
        let (plain, special) = rest.split_at(quote_or_backslash(rest.as_bytes())?);
        if let Some(after) = special.strip_prefix('"') {
            let text = if text.is_empty() {
                plain.into()
            } else {
                (text + plain).into()
            };
            return Some((text, after));
        }
        if text.is_empty() {
            text.reserve(capacity);
        }
        let (char, length) = unescape(special)?;
        text.push_str(plain);
        text.push(char);
        rest = &special[length..];
    }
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
