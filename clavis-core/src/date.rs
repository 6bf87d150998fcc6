//! ISO 8601 dates and times.

/// The nanoseconds in a second.
pub const SECOND: i128 = 1_000_000_000;

/// Parses `text` to nanoseconds since midnight of a fixed day. A date without a time means
/// midnight, and a time without an offset means UTC.
pub fn parse_instant(text: &str) -> Option<i128> {
    DateParser(text.as_bytes()).instant()
}

struct DateParser<'t>(&'t [u8]);

impl DateParser<'_> {
    fn eat(&mut self, any_of: &[u8]) -> Option<u8> {
        let (first, rest) = self
            .0
            .split_first()
            .filter(|(first, _)| any_of.contains(first))?;
        self.0 = rest;
        Some(*first)
    }

    fn digit(&mut self) -> Option<i128> {
        self.eat(b"0123456789")
            .map(|digit| i128::from(digit - b'0'))
    }

    /// Reads an optional `separator`, and then a number of exactly `digits` digits that is at most
    /// `most`.
    fn field(&mut self, separator: &[u8], digits: usize, most: i128) -> Option<i128> {
        self.eat(separator);
        let value = (0..digits).try_fold(0, |value, _| Some(value * 10 + self.digit()?))?;
        (value <= most).then_some(value)
    }

    fn has_field(&self) -> bool {
        matches!(self.0.first(), Some(b':' | b'0'..=b'9'))
    }

    fn instant(&mut self) -> Option<i128> {
        let mut nanoseconds = self.days()? * 86_400 * SECOND;
        if self.eat(b"Tt ").is_some() {
            nanoseconds += (self.field(b"", 2, 23)? * 60 + self.field(b":", 2, 59)?) * 60 * SECOND;
            if self.has_field() {
                nanoseconds += self.field(b":", 2, 60)? * SECOND;
            }
            if self.eat(b".,").is_some() {
                let mut scale = SECOND / 10;
                nanoseconds += self.digit()? * scale;
                while let Some(digit) = self.digit() {
                    scale /= 10;
                    nanoseconds += digit * scale;
                }
            }
            if let Some(sign @ (b'+' | b'-')) = self.eat(b"Zz+-") {
                let hours = self.field(b"", 2, 23)?;
                let minutes = if self.has_field() {
                    self.field(b":", 2, 59)?
                } else {
                    0
                };
                nanoseconds +=
                    (hours * 60 + minutes) * 60 * SECOND * if sign == b'+' { -1 } else { 1 };
            }
        }
        self.0.is_empty().then_some(nanoseconds)
    }

    fn days(&mut self) -> Option<i128> {
        let year = self.field(b"", 4, 9999)?;
        let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let months = [
            31,
            28 + i128::from(leap),
            31,
            30,
            31,
            30,
            31,
            31,
            30,
            31,
            30,
            31,
        ];
        let month = usize::try_from(self.field(b"-", 2, 12)? - 1).ok()?;
        let day = self.field(b"-", 2, months[month]).filter(|day| *day > 0)?;
        let earlier_leap_days = (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
        Some(year * 365 + earlier_leap_days + months[..month].iter().sum::<i128>() + day)
    }
}
