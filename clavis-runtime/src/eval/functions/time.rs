//! The functions on times. None reads the clock, and no error quotes its argument.

use std::borrow::Cow;

use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use clavis_core::value::decimal::{Decimal, Rounding};
use clavis_core::value::number::Number;
use jiff::fmt::strtime::{self, BrokenDownTime, Config, PosixCustom};
use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, civil};

use crate::render::Render;

/// The steps that one call is charged, whatever its arguments are.
const STEPS: usize = 16;

const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;

/// The Unix time at which the year 9999 has ended at every offset that a time can be written with.
/// That is 26 hours after it ends in UTC.
const END_OF_9999: i128 = 253_402_300_800 + 26 * 3600;

/// The calendar, including its weekdays, repeats after this many years. `CYCLE_SECONDS` is their
/// length.
const CYCLE_YEARS: i16 = 400;
const CYCLE_SECONDS: i64 = 146_097 * 86_400;

/// An instant up to the end of the year 9999, which databases use for "never".
///
/// A [`Timestamp`] ends a day before that. A later instant is held as the same moment one cycle of
/// the calendar earlier, and each result is moved forward again.
struct Time {
    timestamp: Timestamp,
    /// How many cycles `timestamp` lies before the instant: 0 or 1.
    cycles: i16,
}

impl Time {
    fn from_nanoseconds(count: i128) -> Option<Self> {
        let cycles = i16::from(count > Timestamp::MAX.as_nanosecond());
        let count = count - i128::from(cycles) * i128::from(CYCLE_SECONDS) * NANOSECONDS_PER_SECOND;
        let range = Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond();
        let timestamp = range
            .contains(&count)
            .then(|| Timestamp::from_nanosecond(count))?
            .ok()?;
        Some(Self { timestamp, cycles })
    }

    fn from_seconds(seconds: Decimal) -> Option<Self> {
        let count = seconds
            .round(9, Rounding::Floor)
            .scaled(9)
            .to_number()
            .whole();
        Self::from_nanoseconds(count.filter(|count| *count < END_OF_9999 * NANOSECONDS_PER_SECOND)?)
    }

    fn parse(text: &str) -> Option<Self> {
        let pieces = Pieces::parse(text).ok()?;
        let local = pieces.date().to_datetime(pieces.time()?);
        let since_epoch = local.duration_since(civil::date(1970, 1, 1).at(0, 0, 0, 0));
        let offset = i128::from(pieces.to_numeric_offset()?.seconds());
        Self::from_nanoseconds(since_epoch.as_nanos() - offset * NANOSECONDS_PER_SECOND)
    }

    fn unix_seconds(&self) -> i64 {
        let seconds = self
            .timestamp
            .as_nanosecond()
            .div_euclid(NANOSECONDS_PER_SECOND);
        seconds as i64 + i64::from(self.cycles) * CYCLE_SECONDS
    }

    /// The date and time in `zone`. It is `None` if the year there is past 9999.
    fn in_zone(&self, zone: TimeZone) -> Option<BrokenDownTime> {
        let zoned = self.timestamp.to_zoned(zone);
        let mut fields = BrokenDownTime::from(&zoned);
        fields
            .set_year(Some(zoned.year() + self.cycles * CYCLE_YEARS))
            .ok()?;
        Some(fields)
    }

    /// The time in UTC after `span`, if that is in the years 0 to 9999.
    fn after(&self, span: Span) -> Option<civil::DateTime> {
        let sum = Offset::UTC
            .to_datetime(self.timestamp)
            .checked_add(span)
            .ok()?;
        let year = sum.year() + self.cycles * CYCLE_YEARS;
        sum.with().year(year).build().ok().filter(|_| year >= 0)
    }

    /// Replaces each `%s` in `format` with the real Unix time, since jiff would print the one 400
    /// years earlier. jiff would also round a fraction before 1970 up, where `unix_time` rounds down.
    fn fill_unix_seconds<'f>(&self, format: &'f str) -> Result<Cow<'f, str>, jiff::Error> {
        let actual = self.unix_seconds();
        if actual == self.timestamp.as_second() {
            return Ok(format.into());
        }
        let earlier = Timestamp::from_second(actual - i64::from(self.cycles) * CYCLE_SECONDS)?;
        // The two are equal or both have twelve digits, so the padding of one suits the other.
        let [earlier_digits, actual_digits] =
            [earlier.as_second(), actual].map(|seconds| seconds.to_string());
        let mut filled = String::new();
        let mut rest = format;
        while let Some(start) = rest.find('%') {
            let mut after_flags = rest[start + 1..]
                .trim_start_matches(|char: char| char.is_ascii_digit() || "_-^#.:".contains(char))
                .chars();
            let letter = after_flags.next();
            let (done, next) = rest.split_at(rest.len() - after_flags.as_str().len());
            if letter == Some('s') {
                filled += &done[..start];
                filled += &strtime::format(&done[start..], earlier)?
                    .replace(&earlier_digits, &actual_digits);
            } else {
                filled += done;
            }
            rest = next;
        }
        Ok((filled + rest).into())
    }
}

/// The zone that `name` stands for. An offset must be less than a day.
fn time_zone(name: &str) -> Option<TimeZone> {
    let parse = |name: &str| DateTimeParser::new().parse_time_zone(name).ok();
    let zone = match offset_from_utc(name) {
        // jiff needs two digits for the hour, and reads `UTC+2` as a POSIX rule, where `+` is west.
        Some((sign, digits)) => {
            let hour_has_one_digit = digits.find(':').unwrap_or(digits.len()) % 2 == 1;
            let zero = if hour_has_one_digit { "0" } else { "" };
            parse(&format!("{sign}{zero}{digits}"))?
        }
        None if name.eq_ignore_ascii_case("Z") => TimeZone::UTC,
        None => parse(name)?,
    };
    (zone.to_offset(Timestamp::UNIX_EPOCH).seconds().abs() < 86_400).then_some(zone)
}

/// The sign and the digits of a name such as `+2`, `UTC+2` or `GMT-03:30`. `GMT+0` is a zone's own
/// name, so it gives `None`.
fn offset_from_utc(name: &str) -> Option<(&str, &str)> {
    let (base, offset) = name.split_at(name.find(['+', '-'])?);
    let (sign, digits) = offset.split_at(1);
    let is_after_utc = ["UTC", "GMT"]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(base))
        && digits.bytes().any(|byte| matches!(byte, b'1'..=b'9'));
    let is_offset = (base.is_empty() || is_after_utc)
        && digits
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b':');
    is_offset.then_some((sign, digits))
}

impl<'a> Render<'a> {
    fn time(&self, time: &Val<'_>) -> Result<Time> {
        self.charge_steps(STEPS)?;
        let time = match time {
            Val::Number(seconds) => Time::from_seconds(Decimal::of(seconds.finite()?)),
            _ => time.as_str().and_then(Time::parse),
        };
        time.ok_or_else(|| {
            let help = "write it as in `2030-06-15T08:30:00Z`, with its offset; divide milliseconds by 1000";
            Error::type_error("a time must be RFC 3339 or Unix seconds, within the year 9999")
                .with_help(help.to_owned())
        })
    }

    pub(super) fn format_time(&self, time: &Val<'_>, format: &str, zone: &str) -> Result<Val<'a>> {
        /// The most output that one byte of the format can produce: `%255Y` is 255 digits.
        const GROWTH: usize = 64;
        let time = self.time(time)?;
        let zone = time_zone(zone).ok_or_else(|| {
            Error::type_error("`format_time` does not know this `zone`").with_help(
                "write a name such as `Europe/Oslo`, or an offset such as `+02:00`".to_owned(),
            )
        })?;
        self.reserve_text(format.len().saturating_mul(GROWTH))?;
        let fields = time
            .in_zone(zone)
            .ok_or_else(|| Error::type_error("in this `zone`, the time is past the year 9999"))?;
        let c_locale = Config::new().custom(PosixCustom::new());
        let text = time
            .fill_unix_seconds(format)
            .and_then(|format| fields.to_string_with_config(&c_locale, &*format));
        text.map(Val::string).map_err(|_| {
            Error::type_error("`format_time` was given a malformed `format`").with_help(
                "write it as in `%Y-%m-%d %H:%M`, with `%%` for a percent sign".to_owned(),
            )
        })
    }

    pub(super) fn add_time(&self, time: &Val<'_>, duration: &str) -> Result<Val<'a>> {
        let span: Span = duration.parse().map_err(|_| {
            Error::type_error("`add_time` was given a malformed `duration`")
                .with_help("write it as in `-30m`, `2d 4h` or `PT36H`".to_owned())
        })?;
        let sum = self
            .time(time)?
            .after(span)
            .ok_or_else(|| Error::type_error("the result of `add_time` is out of range"))?;
        Ok(Val::string(format!("{sum}Z")))
    }

    pub(super) fn unix_time(&self, time: &Val<'_>) -> Result<Val<'a>> {
        Ok(Val::Number(Number::Int(self.time(time)?.unix_seconds())))
    }
}
