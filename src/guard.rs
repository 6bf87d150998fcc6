//! The fast checks that a strict payload makes on the JSON that it has just written. `false` does
//! not mean that the value is invalid, only that the validator must decide.

use clavis_core::json::sink::Sink;
use clavis_runtime::render::Render;

/// The bytes written to `out` from the offset `start` on. They are empty if the value was left out.
#[inline(always)]
pub fn written<S: Sink + ?Sized>(out: &S, start: usize) -> &[u8] {
    out.json()
        .and_then(|json| json.get(start..))
        .unwrap_or_default()
}

/// Checks the value written to `out` from `start` on, and returns whether there is one. The whole output
/// will be validated if the value fails `fits`, or is left out although it `is_required`.
#[inline(always)]
pub fn check_written<S: Sink + ?Sized>(
    render: &Render<'_>,
    (out, start): (&S, usize),
    is_required: bool,
    fits: impl FnOnce(&[u8]) -> bool,
) -> bool {
    let json = Some(written(out, start)).filter(|json| !json.is_empty());
    if !json.map_or(!is_required, fits) {
        render.request_validation();
    }
    json.is_some()
}

/// Whether `json` can be shown, without decoding it, to be a string of `shortest` to `longest`
/// characters.
#[inline(always)]
pub fn is_string(json: &[u8], shortest: usize, longest: usize) -> bool {
    /// The most bytes that a character takes: `\u001f`.
    const WIDEST: usize = 6;
    let [b'"', text @ .., b'"'] = json else {
        return false;
    };
    let is_one_byte_each = || text.iter().all(|byte| byte.is_ascii() && *byte != b'\\');
    text.len() <= longest
        && (text.len().div_ceil(WIDEST) >= shortest
            || (text.len() >= shortest && is_one_byte_each()))
}

/// Whether `json` is a number from `low` to `high`, without a fraction if `whole` is set. A number
/// with an exponent or many digits is left to the validator.
#[inline(always)]
pub fn is_number(json: &[u8], whole: bool, low: f64, high: f64) -> bool {
    /// With this many digits, both the digits and the power of ten are exact as doubles.
    const MAX_DIGITS: usize = 15;
    let digits = json.strip_prefix(b"-").unwrap_or(json);
    if !whole && low == f64::NEG_INFINITY && high == f64::INFINITY {
        return digits.first().is_some_and(u8::is_ascii_digit);
    }
    let mut mantissa = 0i64;
    let mut scale = 0i64;
    for byte in digits.iter().take(MAX_DIGITS) {
        match byte {
            b'0'..=b'9' => {
                mantissa = mantissa * 10 + i64::from(byte - b'0');
                scale *= 10;
            }
            b'.' if !whole => scale = 1,
            _ => return false,
        }
    }
    let size = if scale == 0 {
        mantissa as f64
    } else {
        mantissa as f64 / scale as f64
    };
    digits.len() <= MAX_DIGITS
        && (low..=high).contains(&if digits.len() < json.len() {
            -size
        } else {
            size
        })
}
