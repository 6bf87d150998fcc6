//! The types of plain scalars, by the core schema of YAML 1.2.

use clavis_core::error::ErrorKind;
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_core::value::text::Text;

use crate::fault::Fault;
use crate::span::Span;

/// The value of a plain scalar, or `None` if it is a string.
pub(super) fn resolve(text: &str, span: Span) -> Result<Option<Val<'static>>, Fault> {
    Ok(match text {
        "" | "~" | "null" | "Null" | "NULL" => Some(Val::Null),
        "true" | "True" | "TRUE" => Some(Val::Bool(true)),
        "false" | "False" | "FALSE" => Some(Val::Bool(false)),
        _ if matches!(
            text.trim_start_matches(['+', '-']),
            ".inf" | ".Inf" | ".INF" | ".nan" | ".NaN" | ".NAN"
        ) =>
        {
            return Err(Fault::new(
                ErrorKind::Type,
                span,
                "NaN and infinity cannot be written as JSON",
            )
            .help("put it in quotes to make it a string"));
        }
        _ => json_number(text).map(|digits| Val::Number(Number::literal(Text::from(digits)))),
    })
}

/// Rewrites a YAML number in JSON's syntax. One that is already valid JSON keeps its digits.
fn json_number(text: &str) -> Option<String> {
    for (prefix, radix) in [("0x", 16), ("0o", 8)] {
        if let Some(digits) = text
            .strip_prefix(prefix)
            .filter(|digits| !digits.starts_with('+'))
        {
            return u128::from_str_radix(digits, radix)
                .ok()
                .map(|number| number.to_string());
        }
    }
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mantissa, exponent) =
        unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_at(mantissa.find('.').unwrap_or(mantissa.len()));
    if matches!(mantissa, "" | ".") || !whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let sign = if text.starts_with('-') { "-" } else { "" };
    let whole = Some(whole.trim_start_matches('0'))
        .filter(|whole| !whole.is_empty())
        .unwrap_or("0");
    let fraction = if fraction == "." { ".0" } else { fraction };
    let json = format!("{sign}{whole}{fraction}{exponent}");
    (Number::literal_length(&json) == Some(json.len())).then_some(json)
}
