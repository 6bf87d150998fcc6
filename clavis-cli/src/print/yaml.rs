//! Writes block-style YAML that means the same in YAML 1.1 and 1.2.

use std::borrow::Cow;
use std::io::{self, Write};

use clavis_core::json::sink::quoted;
use clavis_core::value::kind::Kind;

use super::Palette;
use super::json_text::JsonText;

/// Writes `value` from the current column, which is `indent`.
pub fn write(
    out: &mut impl Write,
    value: JsonText<'_>,
    indent: usize,
    palette: &Palette,
) -> io::Result<()> {
    let Palette {
        key: key_style,
        string,
        literal,
    } = palette;
    if let Some(text) = value.as_string() {
        return write!(out, "{string}{}{string:#}", scalar(&text));
    }
    match value.kind() {
        Kind::Number => return write!(out, "{literal}{}{literal:#}", number(value.0)),
        Kind::Null | Kind::Boolean => return write!(out, "{literal}{}{literal:#}", value.0),
        _ if !value.has_members() => return write!(out, "{}", value.0),
        _ => {}
    }
    for (at, (key, member)) in value.members().enumerate() {
        if at > 0 {
            write!(out, "\n{:indent$}", "")?;
        }
        match key.as_deref().map(scalar) {
            None => write!(out, "-")?,
            // A key without `?` may have 1024 characters at most.
            Some(key) if key.len() > 1000 => write!(out, "? {key}\n{:indent$}:", "")?,
            Some(key) => write!(out, "{key_style}{key}{key_style:#}:")?,
        }
        if key.is_some() && member.has_members() {
            write!(out, "\n{:indent$} ", "")?;
        }
        write!(out, " ")?;
        write(out, member, indent + 2, palette)?;
    }
    Ok(())
}

/// YAML 1.1 only takes an exponent with a sign, after a fraction.
fn number(json: &str) -> String {
    let Some((mantissa, exponent)) = json.split_once(['e', 'E']) else {
        return json.to_owned();
    };
    let fraction = if mantissa.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with(['+', '-']) {
        ""
    } else {
        "+"
    };
    format!("{mantissa}{fraction}e{sign}{exponent}")
}

/// Writes `text` without quotes if every parser would read it as that string, and otherwise in double
/// quotes.
fn scalar(text: &str) -> Cow<'_, str> {
    const WORDS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    let is_bare = text
        .starts_with(|char: char| char.is_alphabetic() || matches!(char, '_' | '/' | '$'))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !text.contains(" #")
        && !text.contains(is_unprintable)
        && !WORDS.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_bare {
        return text.into();
    }
    let json = quoted(text);
    let mut escaped = String::with_capacity(json.len());
    for char in json.chars() {
        match is_unprintable(char) {
            true => escaped += &format!("\\u{:04x}", u32::from(char)),
            false => escaped.push(char),
        }
    }
    escaped.into()
}

fn is_unprintable(char: char) -> bool {
    char.is_control()
        || matches!(
            char,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}
