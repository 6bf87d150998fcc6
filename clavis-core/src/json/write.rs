//! Writes a `Val` as JSON text, as a `serde_json::Value` or to any serializer. References in its
//! strings are not expanded.

use std::fmt;
use std::sync::LazyLock;

use serde_core::ser::{self, Serialize, SerializeMap, SerializeSeq, SerializeStruct};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::error::Result;
use crate::json::builder::collect_value;
use crate::json::serializer::{RAW_VALUE, SerializeError};
use crate::json::sink::{Group, Sink};
use crate::json::utf8::into_string;
use crate::limits::Limits;
use crate::value::Val;
use crate::value::kind::Kind;
use crate::value::number::Number;
use crate::value::text::Text;

impl Val<'_> {
    /// Writes the value. A missing one writes nothing.
    pub fn write_to(&self, out: &mut dyn Sink) -> Result<()> {
        self.write_nested(out, 0)
    }

    fn write_nested(&self, out: &mut dyn Sink, depth: usize) -> Result<()> {
        match self {
            Val::Missing(_) => {}
            Val::Null => out.fixed("null"),
            Val::Bool(bool) => out.bool(*bool),
            Val::Number(number) => out.number(number.finite()?),
            Val::String(text, _) => out.string(text),
            _ if depth == Limits::MAX_DEPTH => {
                return Err(Limits::UNBOUNDED.too_deep("the nesting of a value"));
            }
            _ => {
                self.check_distinct_keys()?;
                let is_array = self.kind() == Kind::Array;
                out.open(
                    if is_array { Group::Array } else { Group::Map },
                    self.members().unwrap_or(0),
                );
                for (key, member) in self.iter() {
                    out.comma();
                    if let Some(key) = key {
                        out.key(&key);
                    }
                    member.write_nested(out, depth + 1)?;
                }
                out.fixed(if is_array { "]" } else { "}" });
            }
        }
        Ok(())
    }

    /// The value as compact JSON.
    pub fn to_json(&self) -> Result<String> {
        let mut json = Vec::new();
        self.write_to(&mut json)?;
        Ok(into_string(json))
    }

    /// A copy as a `serde_json::Value`. It fails rather than round an integer.
    pub fn to_value(&self) -> Result<Value> {
        collect_value(&Limits::UNBOUNDED, |out| self.write_to(out))
    }
}

/// Prints compact JSON. A value that JSON cannot hold, such as NaN, prints its error instead.
impl fmt::Display for Val<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_json() {
            Ok(json) => f.write_str(&json),
            Err(error) => write!(f, "<{}>", error.message()),
        }
    }
}

impl fmt::Debug for Val<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Val::Missing(_) => f.write_str("unset"),
            _ => fmt::Display::fmt(self, f),
        }
    }
}

impl Serialize for Val<'_> {
    fn serialize<S: ser::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Val::Missing(_) | Val::Null => to.serialize_unit(),
            Val::Bool(bool) => to.serialize_bool(*bool),
            Val::String(text, _) => to.serialize_str(text),
            Val::Number(Number::Int(int)) => to.serialize_i64(*int),
            Val::Number(Number::Uint(uint)) => to.serialize_u64(*uint),
            Val::Number(number) => number.spell(|digits| serialize_digits(digits, to)),
            _ if self.kind() == Kind::Array => {
                let mut array = to.serialize_seq(self.members())?;
                self.iter()
                    .try_for_each(|(_, item)| array.serialize_element(&item))?;
                array.end()
            }
            _ => {
                let mut object = to.serialize_map(self.members())?;
                self.entries()
                    .try_for_each(|(key, value)| object.serialize_entry(&*key, &value))?;
                object.end()
            }
        }
    }
}

/// Serializes a number with all its digits. If it has a fraction and the serializer cannot take raw
/// JSON, it becomes the nearest double.
fn serialize_digits<S: ser::Serializer>(digits: &str, to: S) -> Result<S::Ok, S::Error> {
    if let Ok(uint) = digits.parse() {
        return to.serialize_u64(uint);
    }
    if let Ok(wide) = digits.parse() {
        return to.serialize_u128(wide);
    }
    if let Ok(wide @ ..0) = digits.parse() {
        return to.serialize_i128(wide);
    }
    let real: f64 = digits.parse().unwrap_or(f64::NAN);
    let is_exact = real.is_finite() && Number::Float(real).spell(|shortest| shortest == digits);
    let takes_json_text =
        is_serde_json::<S>() || typeid::of::<S::Error>() == typeid::of::<SerializeError>();
    let builds_value = typeid::of::<S>() == typeid::of::<serde_json::value::Serializer>();
    let would_round = builds_value && Number::Digits(Text::Borrowed(digits)).is_too_wide_for_json();
    if takes_json_text && !is_exact && !would_round {
        return serialize_raw(digits, to);
    }
    if !real.is_finite() || (real != 0.0 && !digits.contains(['.', 'e', 'E'])) {
        return Err(ser::Error::custom(
            "a number is too large for this serializer",
        ));
    }
    to.serialize_f64(real)
}

/// Gives well-formed `json` to one of serde_json's serializers, as its `RawValue` would.
///
/// Making a real `RawValue` means checking the text again, so this imitates one. The imitation rests
/// on a private name of serde_json, so it is probed once, and not used if it has stopped working.
pub fn serialize_raw<S: ser::Serializer>(json: &str, to: S) -> Result<S::Ok, S::Error> {
    static IS_KNOWN: LazyLock<bool> = LazyLock::new(|| serde_json_knows(RAW_VALUE));
    if *IS_KNOWN || !is_serde_json::<S>() {
        return imitate_raw_value(RAW_VALUE, json, to);
    }
    let raw: &RawValue = serde_json::from_str(json).map_err(ser::Error::custom)?;
    raw.serialize(to)
}

fn imitate_raw_value<S: ser::Serializer>(
    name: &'static str,
    json: &str,
    to: S,
) -> Result<S::Ok, S::Error> {
    let mut raw = to.serialize_struct(name, 1)?;
    raw.serialize_field(name, json)?;
    raw.end()
}

/// Whether serde_json writes a struct of this `name` as raw JSON.
fn serde_json_knows(name: &'static str) -> bool {
    const SAMPLE: &str = "[1.50]";
    let mut output = Vec::new();
    imitate_raw_value(name, SAMPLE, &mut serde_json::Serializer::new(&mut output)).is_ok()
        && output == SAMPLE.as_bytes()
}

/// Whether `S` is one of serde_json's serializers.
pub fn is_serde_json<S: ser::Serializer>() -> bool {
    typeid::of::<S::Error>() == typeid::of::<serde_json::Error>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probe_tells_the_private_name_from_another() {
        assert!(serde_json_knows(RAW_VALUE));
        assert!(!serde_json_knows("$serde_json::private::Renamed"));
    }
}
