//! Finding and decoding the escapes of a JSON string.

use crate::json::escape::needs_escape;
#[cfg(target_arch = "x86_64")]
use crate::json::escape::x86::first_special;
#[cfg(not(target_arch = "x86_64"))]
use portable_first_special as first_special;

/// The position of the first quote, backslash or control character among the last `count` bytes of
/// `block`, counted from the start of those.
#[cfg(any(not(target_arch = "x86_64"), test))]
#[inline(always)]
fn portable_first_special(block: &[u8; 16], count: usize) -> Option<usize> {
    let bytes = u128::from_le_bytes(*block) >> (8 * (16 - count));
    let [low, high] = [bytes as u64, (bytes >> 64) as u64].map(super::special_bytes);
    let at = (u128::from(high) << 64 | u128::from(low)).trailing_zeros() as usize / 8;
    (at < count).then_some(at)
}

/// The offset of the first quote, backslash or control character from `from` on, or else the length
/// of `text`.
#[inline(always)]
pub(crate) fn find_special_byte(text: &[u8], from: usize) -> usize {
    // Most keys end within one block.
    let block = text
        .get(from..from + 16)
        .and_then(|block| block.first_chunk());
    match block.and_then(|block| first_special(block, 16)) {
        Some(at) => from + at,
        None => find_in_long_text(text, from + block.map_or(0, |block| block.len())),
    }
}

#[inline(never)]
fn find_in_long_text(text: &[u8], mut from: usize) -> usize {
    while let Some(block) = text[from..].first_chunk() {
        if let Some(at) = first_special(block, 16) {
            return from + at;
        }
        from += 16;
    }
    let rest = &text[from..];
    let at = match text.last_chunk() {
        Some(block) if !rest.is_empty() => first_special(block, rest.len()),
        _ => rest.iter().position(|byte| needs_escape(*byte)),
    };
    from + at.unwrap_or(rest.len())
}

/// Decodes the inside of a string into `text`. It stops at the closing quote, at anything invalid or
/// at the end of `json`, and returns what is left.
pub(crate) fn decode_text<'j>(mut json: &'j str, text: &mut String) -> &'j str {
    loop {
        let (plain, rest) = json.split_at(find_special_byte(json.as_bytes(), 0));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_search_finds_each_byte_at_each_position() {
        for (byte, at) in (0..=255).flat_map(|byte| (0..16).map(move |at| (byte, at))) {
            let mut block = [b'!'; 16];
            block[at] = byte;
            for count in 1..=16 {
                let expected = (at + count).checked_sub(16).filter(|_| needs_escape(byte));
                assert_eq!(first_special(&block, count), expected);
                assert_eq!(portable_first_special(&block, count), expected);
            }
        }
    }
}
