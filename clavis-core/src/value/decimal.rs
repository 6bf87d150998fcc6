//! A number as the decimal digits that it is written with, for rounding, exact order and exact division.

use std::cmp::Ordering;

use crate::value::number::Number;

/// `digits` times ten to the `exponent`. The digits have no zero at either end, so zero has none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    negative: bool,
    digits: Vec<u8>,
    exponent: i64,
}

/// Which way a number goes when it loses digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    /// To the nearest, with halves away from zero.
    Nearest,
    /// Toward negative infinity.
    Floor,
    /// Toward positive infinity.
    Ceiling,
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        /// A sort key for the magnitude. Zero is the smallest, and other numbers compare by the
        /// position of their first digit, then by their digits.
        fn size(number: &Decimal) -> (bool, i64, &[u8]) {
            let place = number.digits.len() as i64 + number.exponent;
            (!number.digits.is_empty(), place, &number.digits)
        }
        match (self.negative, other.negative) {
            (false, false) => size(self).cmp(&size(other)),
            (true, true) => size(other).cmp(&size(self)),
            (own, others) => others.cmp(&own),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Decimal {
    /// The digits of a finite number.
    pub fn of(number: &Number<'_>) -> Self {
        number.spell(|text| {
            let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
            let places = mantissa
                .split_once('.')
                .map_or(0, |(_, fraction)| fraction.len());
            let overflow = if exponent.starts_with('-') {
                i32::MIN
            } else {
                i32::MAX
            };
            let exponent = i64::from(exponent.parse().unwrap_or(overflow));
            let digits = mantissa
                .bytes()
                .filter(u8::is_ascii_digit)
                .skip_while(|digit| *digit == b'0');
            Self {
                negative: text.starts_with('-'),
                digits: digits.collect(),
                exponent: exponent - places as i64,
            }
            .trimmed()
        })
    }

    fn trimmed(mut self) -> Self {
        while self.digits.pop_if(|digit| *digit == b'0').is_some() {
            self.exponent += 1;
        }
        if self.digits.is_empty() {
            self.negative = false;
            self.exponent = 0;
        }
        self
    }

    /// Whether it has no fraction.
    pub fn is_whole(&self) -> bool {
        self.exponent >= 0
    }

    /// How many digits it has from the first to the last that is not zero.
    pub fn significant_digits(&self) -> usize {
        self.digits.len()
    }

    /// The number times ten to the `power`.
    pub fn scaled(self, power: i32) -> Self {
        Self {
            exponent: self.exponent + i64::from(power),
            ..self
        }
        .trimmed()
    }

    /// The number without its sign.
    pub fn abs(self) -> Self {
        Self {
            negative: false,
            ..self
        }
    }

    /// The number with at most `places` decimal places. Negative places round to tens and beyond.
    pub fn round(mut self, places: i32, rounding: Rounding) -> Self {
        let unit = -i64::from(places);
        if self.exponent >= unit || self.digits.is_empty() {
            return self;
        }
        let kept = self.digits.len() as i64 - (unit - self.exponent);
        let first_dropped = usize::try_from(kept).map_or(b'0', |kept| self.digits[kept]);
        let grows = match rounding {
            Rounding::Nearest => first_dropped >= b'5',
            Rounding::Floor => self.negative,
            Rounding::Ceiling => !self.negative,
        };
        self.digits.truncate(kept.max(0) as usize);
        self.exponent = unit;
        if grows {
            while self.digits.pop_if(|digit| *digit == b'9').is_some() {
                self.exponent += 1;
            }
            let last = self.digits.pop().unwrap_or(b'0');
            self.digits.push(last + 1);
        }
        self.trimmed()
    }

    /// Whether this is `step` times a whole number. If `step` has over 36 digits, only zero counts.
    pub fn is_multiple_of(&self, step: &Decimal) -> bool {
        let shift = self.exponent - step.exponent;
        if self.digits.is_empty() || shift < 0 || !(1..=36).contains(&step.digits.len()) {
            return self.digits.is_empty();
        }
        let divisor = step
            .digits
            .iter()
            .fold(0, |value, digit| value * 10 + u128::from(digit - b'0'));
        // Each trailing zero adds a factor of two and of five. The divisor has fewer than 128 of
        // either, so further zeros cannot change the answer.
        let zeros = std::iter::repeat_n(&b'0', shift.min(128) as usize);
        self.digits.iter().chain(zeros).fold(0, |rest, digit| {
            (rest * 10 + u128::from(digit - b'0')) % divisor
        }) == 0
    }

    /// Converts back to a number, written without an exponent unless it is very large or very
    /// small.
    pub fn to_number(&self) -> Number<'static> {
        let sign = if self.negative { "-" } else { "" };
        let digits = String::from_utf8_lossy(&self.digits);
        let whole = self.digits.len() as i64 + self.exponent;
        let text = match (self.exponent, whole) {
            _ if digits.is_empty() => return Number::Int(0),
            (0..=38, _) => format!("{sign}{digits}{}", "0".repeat(self.exponent as usize)),
            (..0, 1..) => format!(
                "{sign}{}.{}",
                &digits[..whole as usize],
                &digits[whole as usize..]
            ),
            (..0, -20..) => format!("{sign}0.{}{digits}", "0".repeat(-whole as usize)),
            (exponent, _) => format!("{sign}{digits}e{exponent}"),
        };
        Number::literal(text.into())
    }
}
