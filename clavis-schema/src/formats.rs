//! The formats that the option `check_formats` asserts.

use std::cmp::Ordering;

use clavis_core::date::{SECOND, parse_instant};
use clavis_core::value::Val;
use clavis_core::value::number::Number;

use crate::exact;
use crate::keywords::Keywords;

/// The keyword that bundling adds beside a `format` that is checked. The bundled schema then
/// carries the option to every check, including those in generated code.
const ASSERTED: &str = "asserted format";

/// A value of `format` that can be checked.
pub struct ValueFormat {
    name: &'static str,
    demand: FormatDemand,
}

enum FormatDemand {
    /// The least and the greatest number.
    Range(i64, u64),
    /// The test of a string, and an example that passes it.
    Text(fn(&str) -> bool, &'static str),
}

#[rustfmt::skip]
static FORMATS: [ValueFormat; 11] = [
    ValueFormat::range("int8", i8::MIN as i64, i8::MAX as u64),
    ValueFormat::range("int16", i16::MIN as i64, i16::MAX as u64),
    ValueFormat::range("int32", i32::MIN as i64, i32::MAX as u64),
    ValueFormat::range("int64", i64::MIN, i64::MAX as u64),
    ValueFormat::range("uint8", 0, u8::MAX as u64),
    ValueFormat::range("uint16", 0, u16::MAX as u64),
    ValueFormat::range("uint32", 0, u32::MAX as u64),
    ValueFormat::range("uint64", 0, u64::MAX),
    ValueFormat::text("date-time", is_date_time, "2030-01-01T00:00:00Z"),
    ValueFormat::text("date", is_date, "2030-01-01"),
    ValueFormat::text("uuid", is_uuid, "00000000-0000-4000-8000-000000000000"),
];

impl ValueFormat {
    const fn range(name: &'static str, least: i64, greatest: u64) -> Self {
        let demand = FormatDemand::Range(least, greatest);
        Self { name, demand }
    }

    const fn text(name: &'static str, test: fn(&str) -> bool, example: &'static str) -> Self {
        let demand = FormatDemand::Text(test, example);
        Self { name, demand }
    }

    /// The format called `name`, if it can be checked.
    pub fn named(name: &str) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.name == name)
    }

    /// Marks the `format` of a schema as one to check, if it can be checked.
    pub fn assert_in(keywords: &mut Keywords) {
        let name = keywords.get("format").and_then(|name| name.as_str());
        if let Some(format) = name.and_then(Self::named) {
            keywords.insert(ASSERTED.into(), format.name.into());
        }
    }

    /// The format that [`assert_in`](Self::assert_in) marked.
    pub fn asserted_by(keywords: &Keywords) -> Option<&'static Self> {
        Self::named(keywords.get(ASSERTED)?.as_str()?)
    }

    /// The least and the greatest number, if this is an integer width.
    pub fn bounds(&self) -> Option<(Number<'static>, Number<'static>)> {
        match self.demand {
            FormatDemand::Range(least, greatest) => Some((
                Number::Int(least),
                i64::try_from(greatest).map_or(Number::Uint(greatest), Number::Int),
            )),
            FormatDemand::Text(..) => None,
        }
    }

    /// A string in this format, if it is a format of strings.
    pub fn example_text(&self) -> Option<&'static str> {
        match self.demand {
            FormatDemand::Range(..) => None,
            FormatDemand::Text(_, example) => Some(example),
        }
    }

    /// Whether `value` is in this format. A format does not restrict values of other types.
    pub fn allows(&self, value: &Val<'_>) -> bool {
        match (&self.demand, value) {
            (FormatDemand::Text(test, _), Val::String(text, _)) => test(text),
            (_, Val::Number(number)) => self.bounds().is_none_or(|(least, greatest)| {
                exact::compare(number, &least).is_some_and(Ordering::is_ge)
                    && exact::compare(number, &greatest).is_some_and(Ordering::is_le)
            }),
            _ => true,
        }
    }

    /// The words that complete "must be".
    pub fn describe(&self) -> String {
        let name = self.name;
        match self.demand {
            FormatDemand::Range(least, greatest) => {
                format!("a number in the format `{name}` ({least} to {greatest})")
            }
            FormatDemand::Text(_, example) => {
                format!("a string in the format `{name}` (such as {example})")
            }
        }
    }
}

/// Whether `text` follows `layout`, in which `9` is a digit and `F` a hexadecimal digit.
fn has_layout(text: &str, layout: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| match wanted {
        b'9' => byte.is_ascii_digit(),
        b'F' => byte.is_ascii_hexdigit(),
        _ => byte.eq_ignore_ascii_case(&wanted),
    };
    text.len() == layout.len() && text.bytes().zip(layout.bytes()).all(fits)
}

fn is_uuid(text: &str) -> bool {
    has_layout(text, "FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF")
}

/// Whether `text` is a `full-date` of RFC 3339.
fn is_date(text: &str) -> bool {
    has_layout(text, "9999-99-99") && parse_instant(text).is_some()
}

/// Whether `text` is a `date-time` of RFC 3339, which allows fewer layouts than ISO 8601.
fn is_date_time(text: &str) -> bool {
    const START: &str = "9999-99-99T99:99:99";
    const SECONDS_PER_DAY: i128 = 86_400;
    let Some((start, rest)) = text.split_at_checked(START.len()) else {
        return false;
    };
    let offset = rest.strip_prefix('.').map_or(rest, |fraction| {
        fraction.trim_start_matches(|char: char| char.is_ascii_digit())
    });
    // A leap second can only be the last second of a day in UTC.
    let is_possible =
        |instant: i128| !start.ends_with("60") || instant.div_euclid(SECOND) % SECONDS_PER_DAY == 0;
    has_layout(start, START)
        && ["Z", "+99:99", "-99:99"]
            .iter()
            .any(|layout| has_layout(offset, layout))
        && parse_instant(text).is_some_and(is_possible)
}
