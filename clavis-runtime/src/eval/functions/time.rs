//! The functions on times. None reads the clock, and no error quotes its argument.

use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use clavis_core::value::decimal::{Decimal, Rounding};
use clavis_core::value::number::Number;
use jiff::fmt::strtime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

use crate::render::Render;

/// What one call counts for, whatever its arguments are.
const STEPS: usize = 16;

impl<'a> Render<'a> {
    fn timestamp(&self, time: &Val<'_>) -> Result<Timestamp> {
        self.charge_steps(STEPS)?;
        let timestamp = match time {
            Val::Number(seconds) => {
                let seconds = Decimal::of(seconds.finite()?);
                let nanoseconds = seconds
                    .round(9, Rounding::Floor)
                    .scaled(9)
                    .to_number()
                    .whole();
                let range = Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond();
                nanoseconds
                    .filter(|count| range.contains(count))
                    .and_then(|count| Timestamp::from_nanosecond(count).ok())
            }
            _ => time.as_str().and_then(|text| text.parse().ok()),
        };
        timestamp.ok_or_else(|| {
Error::type_error("a time must be RFC 3339 or Unix seconds, within the year 9999")
.with_help("write it as in `2030-06-15T08:30:00Z`, with its offset; divide milliseconds by 1000".to_owned())
})
    }

    pub(super) fn format_time(&self, time: &Val<'_>, format: &str, zone: &str) -> Result<Val<'a>> {
        /// The most that a byte of the format can give: `%255Y` is 255 digits.
        const GROWTH: usize = 64;
        let time = self.timestamp(time)?;
        let zone = DateTimeParser::new().parse_time_zone(zone).map_err(|_| {
            Error::type_error("`format_time` does not know this `zone`").with_help(
                "write a name such as `Europe/Oslo`, or an offset such as `+02:00`".to_owned(),
            )
        })?;
        self.reserve_text(format.len().saturating_mul(GROWTH))?;
        let text = strtime::format(format, &time.to_zoned(zone)).map_err(|_| {
            Error::type_error("`format_time` was given a malformed `format`").with_help(
                "write it as in `%Y-%m-%d %H:%M`, with `%%` for a percent sign".to_owned(),
            )
        })?;
        Ok(Val::string(text))
    }

    pub(super) fn add_time(&self, time: &Val<'_>, duration: &str) -> Result<Val<'a>> {
        let span: Span = duration.parse().map_err(|_| {
            Error::type_error("`add_time` was given a malformed `duration`")
                .with_help("write it as in `-30m`, `2d 4h` or `PT36H`".to_owned())
        })?;
        let sum = self
            .timestamp(time)?
            .to_zoned(TimeZone::UTC)
            .checked_add(span);
        let sum = sum
            .ok()
            .filter(|sum| sum.year() >= 0)
            .ok_or_else(|| Error::type_error("the result of `add_time` is out of range"))?;
        Ok(Val::string(sum.timestamp().to_string()))
    }

    pub(super) fn unix_time(&self, time: &Val<'_>) -> Result<Val<'a>> {
        let seconds = self
            .timestamp(time)?
            .as_nanosecond()
            .div_euclid(1_000_000_000);
        Ok(Val::Number(Number::Int(seconds as i64)))
    }
}
