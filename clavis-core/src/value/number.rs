//! Printing, comparing and calculating with numbers.

use std::cmp::Ordering;

use crate::error::{Error, Result};
use crate::json::digits::widened;
use crate::language::operator::Operator;
use crate::value::decimal::Decimal;
use crate::value::text::Text;

/// A JSON number, in the form in which it arrived.
#[derive(Clone, Debug)]
pub enum Number<'a> {
    /// A signed integer.
    Int(i64),
    /// An unsigned integer.
    Uint(u64),
    /// A double.
    Float(f64),
    /// An `f32`, which prints with fewer digits than the double that equals it.
    Single(f32),
    /// A literal, kept as it was written.
    Digits(Text<'a>),
}

/// A number converted for arithmetic and comparison.
#[derive(Clone, Copy)]
enum Amount {
    Whole(i128),
    Real(f64),
}

impl Amount {
    fn real(self) -> f64 {
        match self {
            Amount::Whole(whole) => whole as f64,
            Amount::Real(real) => real,
        }
    }
}

impl<'a> Number<'a> {
    /// The length of the JSON number at the start of `text`.
    #[inline]
    pub fn literal_length(text: &str) -> Option<usize> {
        crate::json::numbers::number_length(text.as_bytes())
    }

    /// Parses a well-formed JSON number. Only an `i64` is converted; any other number keeps its
    /// digits.
    #[inline]
    pub fn literal(digits: Text<'a>) -> Self {
        match digits.parse() {
            Ok(int) if &*digits != "-0" => Number::Int(int),
            _ => Number::Digits(digits),
        }
    }

    /// A serde_json number, with all the digits that it kept.
    #[inline]
    pub fn from_json(number: &serde_json::Number) -> Self {
        if json_keeps_digits() {
            return Number::literal(number.to_string().into());
        }
        match (number.as_i64(), number.as_u64()) {
            (Some(int), _) => Number::Int(int),
            (_, Some(uint)) => Number::Uint(uint),
            _ => Number::Float(number.as_f64().unwrap_or(f64::NAN)),
        }
    }

    /// The nearest serde_json number, unless it is too large for one.
    #[inline]
    pub fn to_json(&self) -> Option<serde_json::Number> {
        match self {
            Number::Int(int) => Some((*int).into()),
            Number::Uint(uint) => Some((*uint).into()),
            Number::Float(_) | Number::Single(_) => serde_json::Number::from_f64(self.real()),
            // serde_json's own reading of a fraction can be off in the last bit.
            Number::Digits(digits) => match digits.parse::<serde_json::Number>().ok()? {
                near if near.is_f64() && near.as_f64() != Some(self.real()) => {
                    serde_json::Number::from_f64(self.real())
                }
                exact => Some(exact),
            },
        }
    }

    /// Whether this is an integer that [`to_json`](Self::to_json) turns into another number.
    #[inline]
    pub fn is_too_wide_for_json(&self) -> bool {
        matches!(self, Number::Digits(digits) if !digits.contains(['.', 'e', 'E']))
            && !json_keeps_digits()
            && self.needs_its_digits(Decimal::of)
    }

    /// Whether neither a 64-bit integer nor a double holds this number exactly. `value_of` converts
    /// both sides of that comparison. A schema passes its own, since it treats the full decimal
    /// expansion of a double as equal to that double.
    pub fn needs_its_digits(&self, value_of: fn(&Number<'_>) -> Decimal) -> bool {
        matches!(self, Number::Digits(digits) if digits.parse::<u64>().is_err())
            && (!self.real().is_finite() || value_of(self) != value_of(&Number::Float(self.real())))
    }

    /// A copy that borrows nothing.
    pub fn into_owned(self) -> Number<'static> {
        match self {
            Number::Int(int) => Number::Int(int),
            Number::Uint(uint) => Number::Uint(uint),
            Number::Float(float) => Number::Float(float),
            Number::Single(single) => Number::Single(single),
            Number::Digits(digits) => Number::Digits(digits.into_owned()),
        }
    }

    /// Calls `read` with the number's JSON text.
    #[inline(always)]
    pub fn spell<T>(&self, read: impl FnOnce(&str) -> T) -> T {
        let mut whole = itoa::Buffer::new();
        let mut real = zmij::Buffer::new();
        read(match self {
            Number::Int(int) => whole.format(*int),
            Number::Uint(uint) => whole.format(*uint),
            Number::Float(float) => real.format(*float),
            Number::Single(single) => real.format(*single),
            Number::Digits(digits) => digits,
        })
    }

    /// Refuses NaN and infinity, which JSON cannot hold.
    #[inline]
    pub fn finite(&self) -> Result<&Self> {
        match self {
            Number::Float(float) if !float.is_finite() => Err(not_finite()),
            Number::Single(single) if !single.is_finite() => Err(not_finite()),
            _ => Ok(self),
        }
    }

    fn amount(&self) -> Amount {
        let read = |text: &str| match text.parse() {
            Ok(whole) => Amount::Whole(whole),
            Err(_) => Amount::Real(text.parse().unwrap_or(f64::NAN)),
        };
        match self {
            Number::Int(int) => Amount::Whole((*int).into()),
            Number::Uint(uint) => Amount::Whole((*uint).into()),
            Number::Float(float) => Amount::Real(*float),
            Number::Single(_) | Number::Digits(_) => self.spell(read),
        }
    }

    /// The nearest double.
    #[inline]
    pub fn real(&self) -> f64 {
        match self {
            Number::Float(float) => *float,
            Number::Single(single) => widened(*single).unwrap_or_else(|| self.amount().real()),
            _ => self.amount().real(),
        }
    }

    /// The number as an integer, if it has no fraction.
    pub fn whole(&self) -> Option<i128> {
        match self.amount() {
            Amount::Whole(whole) => Some(whole),
            Amount::Real(real) => (real.fract() == 0.0).then_some(real as i128),
        }
    }

    /// Orders by value, exactly even between an integer and a double. NaN has no order.
    pub fn compare(&self, other: &Number<'_>) -> Option<Ordering> {
        let mixed = |whole: i128, real: f64| {
            Some(
                (whole as f64)
                    .partial_cmp(&real)?
                    .then(whole.cmp(&(real as i128))),
            )
        };
        match (self.amount(), other.amount()) {
            (Amount::Whole(a), Amount::Whole(b)) => Some(a.cmp(&b)),
            (Amount::Real(a), Amount::Real(b)) => a.partial_cmp(&b),
            (Amount::Whole(a), Amount::Real(b)) => mixed(a, b),
            (Amount::Real(a), Amount::Whole(b)) => mixed(b, a).map(Ordering::reverse),
        }
    }

    /// The number without its fraction.
    pub fn truncated(&self) -> Number<'a> {
        match self.amount() {
            Amount::Whole(_) => self.clone(),
            Amount::Real(real) => Number::Float(real.trunc()),
        }
    }

    /// Applies one of the six arithmetic operators.
    pub fn calculate(&self, operator: Operator, other: &Self) -> Result<Number<'static>> {
        use Operator::{Add, Divide, Multiply, Power, Remainder, Subtract};
        let a = self.finite()?.amount();
        let b = other.finite()?.amount();
        if matches!(operator, Divide | Remainder) && b.real() == 0.0 {
            return Err(Error::type_error("division by zero"));
        }
        let result = match (operator, a, b) {
            (Add, Amount::Whole(a), Amount::Whole(b)) => whole(a.checked_add(b)),
            (Subtract, Amount::Whole(a), Amount::Whole(b)) => whole(a.checked_sub(b)),
            (Multiply, Amount::Whole(a), Amount::Whole(b)) => whole(a.checked_mul(b)),
            (Remainder, Amount::Whole(a), Amount::Whole(b)) => whole(a.checked_rem(b)),
            (Divide, Amount::Whole(a), Amount::Whole(b)) if a.wrapping_rem(b) == 0 => {
                whole(a.checked_div(b))
            }
            (Power, Amount::Whole(a), Amount::Whole(b @ 0..)) => {
                // An exponent above 128 overflows unless the base is -1, 0 or 1, and then only its
                // parity matters.
                whole(a.checked_pow(b.min(128 + b % 2) as u32))
            }
            (Add, ..) => real(a.real() + b.real()),
            (Subtract, ..) => real(a.real() - b.real()),
            (Multiply, ..) => real(a.real() * b.real()),
            (Divide, ..) => real(a.real() / b.real()),
            (Remainder, ..) => real(a.real() % b.real()),
            _ => real(a.real().powf(b.real())),
        };
        let symbol = operator.symbol();
        result.ok_or_else(|| Error::type_error(format!("the result of `{symbol}` is out of range")))
    }
}

fn whole(result: Option<i128>) -> Option<Number<'static>> {
    let result = result?;
    i64::try_from(result)
        .map(Number::Int)
        .or(u64::try_from(result).map(Number::Uint))
        .ok()
}

fn real(result: f64) -> Option<Number<'static>> {
    let exact = (result.fract() == 0.0).then_some(result as i128);
    whole(exact).or(result.is_finite().then_some(Number::Float(result)))
}

/// Whether serde_json has its feature `arbitrary_precision`, which any crate of a build can set.
#[inline]
fn json_keeps_digits() -> bool {
    serde_json::Number::from_u128(u128::MAX).is_some()
}

#[cold]
fn not_finite() -> Error {
    Error::type_error("NaN and infinity cannot be written as JSON")
}
