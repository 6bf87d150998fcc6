//! Fast paths for printing the most common numbers. They print the same digits as itoa and zmij,
//! which print all other numbers.
//!
//! Each path builds its text in a register and stores it once. Those crates write digits to a
//! buffer, and copying from it right away stalls the processor. The benchmark's row "derive" shows
//! the gain on `chat`, `event` and `vector`.

const ZEROS: u64 = u64::from_le_bytes(*b"00000000");
const EIGHT_DIGITS: u64 = 100_000_000;

/// Appends the first `length` bytes of `word`.
#[inline(always)]
fn put(out: &mut Vec<u8>, word: u64, length: u32) {
    let end = out.len() + length as usize;
    out.extend_from_slice(&word.to_le_bytes());
    out.truncate(end);
}

/// Writes `number` if it has at most 16 digits, and says whether it did.
#[inline(always)]
pub(super) fn natural(out: &mut Vec<u8>, number: u64) -> bool {
    match number {
        0..100 => two_digits(out, number),
        _ if number < EIGHT_DIGITS * EIGHT_DIGITS => many_digits(out, number),
        _ => return false,
    }
    true
}

/// Writes a number below 100.
#[inline(always)]
fn two_digits(out: &mut Vec<u8>, number: u64) {
    let tens = (number * 103) >> 10;
    match tens {
        0 => out.push(b'0' + number as u8),
        _ => out.extend_from_slice(&[b'0' + tens as u8, b'0' + (number - tens * 10) as u8]),
    }
}

/// Writes a number from 100 to just below 10¹⁶.
#[inline]
fn many_digits(out: &mut Vec<u8>, number: u64) {
    match number / EIGHT_DIGITS {
        0 => return leading_digits(out, number),
        leading @ 1..100 => two_digits(out, leading),
        leading => leading_digits(out, leading),
    }
    put(out, eight_digits(number % EIGHT_DIGITS) | ZEROS, 8);
}

/// Writes a number from 1 to just below 10⁸.
#[inline(always)]
fn leading_digits(out: &mut Vec<u8>, number: u64) {
    // The length is computed from the number, so the processor need not wait for the digits.
    let length = (number as u32 | 1).ilog10() + 1;
    put(
        out,
        eight_digits(number) >> (8 * (8 - length)) | ZEROS,
        length,
    );
}

/// Writes `float` if it has at most four decimal places, and says whether it did. The digits are
/// the same as zmij's.
///
/// No two decimals of at most 15 digits are the same double. So if one with four places gives
/// `float` back, it is the shortest that does, once its trailing zeros are gone.
#[inline]
pub(super) fn short_decimal(out: &mut Vec<u8>, float: f64) -> bool {
    let scaled = (float * 1e4 + 0.5) as i64;
    if !(1..1_000_000_000_000).contains(&scaled) || scaled as f64 / 1e4 != float {
        return false;
    }
    let scaled = scaled as u64;
    natural(out, scaled / 10_000);
    let places = digits_of_fours(scaled % 10_000);
    let length = 8 - (places | 1).leading_zeros() / 8;
    put(out, (places | ZEROS) << 8 | u64::from(b'.'), 1 + length);
    true
}

/// One row for each binary exponent of the `f32` from 2⁻¹⁶ to 1. A row holds `k` and 5ᵏ, where the
/// gap between neighbouring floats is below 10⁻ᵏ and at least a tenth of that.
const SCALES: [(u32, u64); 16] = {
    let mut scales = [(0, 0); 16];
    let mut row = 0;
    while row < scales.len() {
        let places = (1u64 << (24 + row)).ilog10();
        scales[row] = (places, 5u64.pow(places));
        row += 1;
    }
    scales
};

/// The shortest decimal of a fraction: `leading` over 10 to the `places`, and then one `last` digit.
struct Fraction {
    leading: u64,
    places: u32,
    last: u64,
}

impl Fraction {
    /// The shortest decimal of `single`, if [`SCALES`] covers it. That holds for nearly every
    /// number of an embedding.
    ///
    /// At most one decimal of `k` places reads back as `single`. If there is none, the nearest of
    /// `k + 1` places does. All of this is exact in 64 bits.
    #[inline(always)]
    fn of(single: f32) -> Option<Self> {
        let bits = single.to_bits();
        let row = 126u32.wrapping_sub(bits >> 23 & 0xff);
        let mantissa = u64::from(bits & 0x7f_ffff);
        // Below a power of two the gap is half as wide.
        let &(places, gap) = SCALES.get(row as usize).filter(|_| mantissa != 0)?;
        // `scaled` is the value times 10ᵏ, with `shift` bits after the point.
        let shift = 24 + row - places;
        let scaled = (mantissa | 1 << 23) * gap;
        let after_point = (1 << shift) - 1;
        let upper = scaled + gap / 2;
        let tenfold = (scaled & after_point) * 10;
        let last = (tenfold + after_point / 2 + (tenfold >> shift & 1)) >> shift;
        let last = std::hint::select_unpredictable(upper & after_point < gap, 0, last);
        Some(Self {
            leading: upper >> shift,
            places,
            last,
        })
    }
}

/// Writes `single` if it is a [`Fraction`], and says whether it did.
#[inline(always)]
pub(super) fn fraction(out: &mut Vec<u8>, single: f32) -> bool {
    let Some(Fraction {
        leading,
        places,
        last,
    }) = Fraction::of(single)
    else {
        return false;
    };
    let sign = single.to_bits() >> 31;
    // The digits start after 1 to 6 bytes, so `last` falls in the second word.
    let start = 8 * (sign + places - 6);
    let digits = eight_digits(leading);
    let [low, high] = [digits << start, digits >> (64 - start) | last << start];
    let head = [*b"0.000000", *b"-0.00000"][sign as usize];
    let length = if high == 0 {
        8 - low.leading_zeros() / 8
    } else {
        16 - high.leading_zeros() / 8
    };
    let end = out.len() + length as usize;
    out.extend_from_slice(
        [
            (low | u64::from_le_bytes(head)).to_le_bytes(),
            (high | ZEROS).to_le_bytes(),
        ]
        .as_flattened(),
    );
    out.truncate(end);
    true
}

/// The double that has the same decimal digits as `single`, if that is a [`Fraction`].
#[inline]
pub(crate) fn widened(single: f32) -> Option<f64> {
    const POWERS_OF_TEN: [f64; 13] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12,
    ];
    let Fraction {
        leading,
        places,
        last,
    } = Fraction::of(single)?;
    // Both are exact as doubles, so their quotient is rounded once.
    let size = (leading * 10 + last) as i64 as f64 / POWERS_OF_TEN[places as usize + 1];
    Some(size.copysign(single.into()))
}

/// The digits of a number below 10⁸, one to a byte, with the first in the lowest.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    digits_of_fours((number as u32 / 10_000) as u64 | ((number as u32 % 10_000) as u64) << 32)
}

/// Like [`eight_digits`], for two numbers below 10⁴, one in each half of the word.
#[inline(always)]
fn digits_of_fours(fours: u64) -> u64 {
    let high = (fours * 5243) >> 19 & 0x7f_0000_007f;
    let twos = high | (fours - high * 100) << 16;
    let high = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    high | (twos - high * 10) << 8
}

#[cfg(test)]
mod tests {
    use crate::json::sink::Sink;
    use crate::value::number::Number;

    #[test]
    fn floats_print_as_in_serde_json() {
        let scaled = (0..30_000)
            .chain((0..3000).map(|n| n * 333_333_337 + 1))
            .chain(999_999_999_990..1_000_000_000_010i64);
        for float in
            scaled.flat_map(|n| [1e5, 1e4, 1e2, 1.0, -1e2, 7.0].map(|scale| n as f64 / scale))
        {
            let mut json = Vec::new();
            json.number(&Number::Float(float));
            assert_eq!(json, serde_json::to_vec(&float).unwrap(), "{float}");
        }
    }

    #[test]
    fn integers_of_every_length_print_correctly() {
        let near_powers = (0..20).flat_map(|power| {
            [
                10u64.pow(power) - 1,
                10u64.pow(power),
                u64::MAX / 10u64.pow(power),
            ]
        });
        let long = (0..200).map(|leading| leading * 100_000_000 + 7);
        for number in near_powers.chain(0..20_000).chain(long) {
            let mut json = Vec::new();
            json.number(&Number::Uint(number));
            json.number(&Number::Int(number as i64));
            assert_eq!(json, format!("{number}{}", number as i64).as_bytes());
        }
    }

    fn check_singles(step: usize) {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for bits in (2f32.powi(-18).to_bits()..=4f32.to_bits()).step_by(step) {
            for single in [f32::from_bits(bits), -f32::from_bits(bits)] {
                ours.clear();
                theirs.clear();
                ours.number(&Number::Single(single));
                serde_json::to_writer(&mut theirs, &single).unwrap();
                assert_eq!(ours, theirs, "{single}");
                assert_eq!(
                    Ok(Number::Single(single).real()),
                    str::from_utf8(&theirs).unwrap().parse()
                );
            }
        }
    }

    #[test]
    fn singles_print_as_in_serde_json() {
        // The second step gives round mantissas, whose last digit is a tie.
        [997, 1 << 11].into_iter().for_each(check_singles);
    }

    #[test]
    #[ignore = "checks 335 million floats, so run it with --release"]
    fn every_single_near_the_fast_path_prints_as_in_serde_json() {
        check_singles(1);
    }
}
