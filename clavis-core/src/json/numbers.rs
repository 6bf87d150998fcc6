//! Reads JSON numbers, eight digits at a time.

/// The digits at the start of `word`: their number, and the word with each as its value.
#[inline(always)]
fn leading_digits(word: &[u8; 8]) -> (usize, u64) {
    let values = u64::from_le_bytes(*word) ^ u64::from_le_bytes([b'0'; 8]);
    // Adding 0x76 sets the top bit of a value above 9. A carry only disturbs the bytes after it.
    let others = values | values.wrapping_add(u64::from_le_bytes([0x76; 8]));
    let count = (others & u64::from_le_bytes([0x80; 8])).trailing_zeros() / 8;
    (count as usize, values)
}

/// The number that the first `count` bytes of `values` spell, each of which is from 0 to 9.
#[inline(always)]
fn combine_digits(count: usize, values: u64) -> u64 {
    // Each step joins neighbours: digits into pairs, then into fours, then into one number.
    let digits = values.unbounded_shl(64 - 8 * count as u32);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The offset after the digits that start at `from`, if there are any.
#[inline(always)]
fn after_digits(bytes: &[u8], from: usize) -> Option<usize> {
    let mut end = from;
    while bytes.get(end).is_some_and(u8::is_ascii_digit) {
        end += 1;
    }
    (end > from).then_some(end)
}

/// The length of the JSON number at the start of `bytes`.
#[inline(always)]
pub fn number_length(bytes: &[u8]) -> Option<usize> {
    let mut end = match bytes {
        [b'1'..=b'9', ..] => after_digits(bytes, 0)?,
        [b'0', ..] => 1,
        [b'-', b'0', ..] => 2,
        [b'-', ..] => after_digits(bytes, 1)?,
        _ => return None,
    };
    if bytes.get(end) == Some(&b'.') {
        let word = bytes[end + 1..].first_chunk();
        end = match word.map(|word| leading_digits(word).0) {
            Some(count @ 1..8) => end + 1 + count,
            Some(8) => after_digits(bytes, end + 8)?,
            _ => after_digits(bytes, end + 1)?,
        };
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let sign = usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        end = after_digits(bytes, end + 1 + sign)?;
    }
    Some(end)
}

/// The value and the length of a number such as `-0.0123`, with one digit before its point and up to 14
/// after it. Embeddings are made of these. For any other number it is `None`.
#[inline(always)]
pub fn short_fraction(bytes: &[u8]) -> Option<(f64, usize)> {
    const POWERS_OF_TEN: [u64; 15] = {
        let mut powers = [1; 15];
        let mut at = 1;
        while at < powers.len() {
            powers[at] = powers[at - 1] * 10;
            at += 1;
        }
        powers
    };
    let window: &[u8; 20] = bytes.first_chunk()?;
    let sign = usize::from(window[0] == b'-');
    let [whole @ b'0'..=b'9', b'.', fraction @ ..] = &window[sign..] else {
        return None;
    };
    let (first_count, first) = leading_digits(fraction.first_chunk()?);
    let (second_count, second) = leading_digits(fraction[8..].first_chunk()?);
    let second_count = if first_count == 8 { second_count } else { 0 };
    let count = first_count + second_count;
    let scale = *POWERS_OF_TEN.get(count)?;
    if count == 0 || matches!(fraction[count], b'e' | b'E') {
        return None;
    }
    let digits = u64::from(whole - b'0') * scale
        + combine_digits(first_count, first) * POWERS_OF_TEN[second_count]
        + combine_digits(second_count, second);
    // Both numbers are below 2^53, so they are exact as doubles, and the division rounds only once.
    let size = digits as i64 as f64 / scale as i64 as f64;
    let float = f64::from_bits(size.to_bits() | (sign as u64) << 63);
    Some((float, sign + 2 + count))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]

        #[test]
        fn a_short_fraction_is_the_nearest_double(
            number in "-?[0-9]\\.[0-9]{1,17}([eE]-?[0-9])?",
            after in "[,\\] é:/]",
        ) {
            let text = format!("{number}{after}12345678901234567890");
            prop_assert_eq!(number_length(text.as_bytes()), Some(number.len()));
            let fraction = number.split_once('.').unwrap().1;
            let is_short = fraction.len() <= 14 && !fraction.contains(['e', 'E']);
            let expected = is_short.then(|| (number.parse::<f64>().unwrap().to_bits(), number.len()));
            let found = short_fraction(text.as_bytes()).map(|(float, length)| (float.to_bits(), length));
            prop_assert_eq!(found, expected);
        }
    }
}
