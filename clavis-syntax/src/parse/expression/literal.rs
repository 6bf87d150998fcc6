//! Literals: strings, numbers, `true`, `false` and `null`.

use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_core::value::path::is_name_char;
use clavis_core::value::text::Text;

use crate::fault::Fault;
use crate::parse::scanner::Scanner;

impl Scanner<'_, '_> {
    /// Reads a string, a number, `true`, `false` or `null`, if one comes next.
    pub fn literal(&mut self) -> Result<Option<Val<'static>>, Fault> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        if let Some(quote @ ('\'' | '"')) = rest.chars().next() {
            return match self.cursor.string() {
                Some(text) => Ok(Some(Val::string(text))),
                None => Err(self
                    .fault(start..self.cursor.at, "string is not closed")
                    .label(format!("expected `{quote}`"))),
            };
        }
        if let Some((number, length)) = number(rest) {
            self.cursor.at += length;
            return match number {
                Number::Float(float) if !float.is_finite() => {
                    Err(self.fault(start..self.cursor.at, "the number is too large"))
                }
                number => Ok(Some(Val::Number(number))),
            };
        }
        let mut ahead = self.cursor;
        let value = match ahead.name(self.in_index) {
            _ if ahead.rest().starts_with(['.', '[']) => return Ok(None),
            Some("null") => Val::Null,
            Some(word @ ("true" | "false")) => Val::Bool(word == "true"),
            _ => return Ok(None),
        };
        self.cursor = ahead;
        Ok(Some(value))
    }
}

/// The number at the start of `text` and its length, unless the digits begin a name such as `2fa`.
fn number(text: &str) -> Option<(Number<'static>, usize)> {
    let digits = |from: usize| {
        let rest = text
            .get(from..)
            .filter(|rest| rest.starts_with(|char: char| char.is_ascii_digit()))?;
        Some(
            from + rest
                .bytes()
                .take_while(|byte| byte.is_ascii_digit() || *byte == b'_')
                .count(),
        )
    };
    let whole = digits(0);
    let point = whole.unwrap_or(0);
    let mut end = text[point..]
        .starts_with('.')
        .then(|| digits(point + 1))
        .flatten()
        .or(whole)?;
    if text[end..].starts_with(['e', 'E']) {
        end = digits(end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']))).unwrap_or(end);
    }
    if text[end..].starts_with(|char| is_name_char(char) && !"-:$@".contains(char)) {
        return None;
    }
    let plain = text[..end].replace('_', "");
    let number = match (Some(end) == whole, plain.trim_start_matches('0')) {
        (true, "") => Number::Int(0),
        (true, digits) => Number::literal(Text::Borrowed(digits)).into_owned(),
        (false, _) => match plain.parse::<f64>().ok()? {
            float if float.fract() == 0.0 && float < 1e15 => Number::Int(float as i64),
            float => Number::Float(float),
        },
    };
    Some((number, end))
}
