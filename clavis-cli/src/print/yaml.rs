//! Block-style YAML that readers of version 1.1 and of 1.2 take alike.

use std::io::{self, Write};

use super::Palette;
use crate::data::{Data, quoted};

/// Writes `data` from the current column, which is `indent`.
pub fn write(
    out: &mut impl Write,
    data: &Data,
    indent: usize,
    palette: &Palette,
) -> io::Result<()> {
    let Palette {
        key: key_style,
        string,
        literal,
    } = palette;
    let new_line = |out: &mut dyn Write, at: usize, indent: usize| {
        if at == 0 {
            Ok(())
        } else {
            write!(out, "\n{:indent$}", "")
        }
    };
    match data {
        Data::Array(items) if data.has_members() => {
            items.iter().enumerate().try_for_each(|(at, item)| {
                new_line(out, at, indent)?;
                out.write_all(b"- ")?;
                write(out, item, indent + 2, palette)
            })
        }
        Data::Object(entries) if data.has_members() => {
            entries
                .iter()
                .enumerate()
                .try_for_each(|(at, (key, value))| {
                    new_line(out, at, indent)?;
                    // A key without `?` may have 1024 characters at most.
                    match scalar(key) {
                        key if key.len() > 1000 => write!(out, "? {key}\n{:indent$}:", "")?,
                        key => write!(out, "{key_style}{key}{key_style:#}:")?,
                    }
                    if value.has_members() {
                        new_line(out, 1, indent + 2)?
                    } else {
                        out.write_all(b" ")?
                    }
                    write(out, value, indent + 2, palette)
                })
        }
        Data::String(text) => write!(out, "{string}{}{string:#}", scalar(text)),
        Data::Literal(json) => write!(out, "{literal}{}{literal:#}", number(json)),
        empty => write!(out, "{empty}"),
    }
}

/// YAML 1.1 only takes an exponent with a sign, after a fraction.
fn number(json: &str) -> String {
    match json
        .split_once(['e', 'E'])
        .filter(|_| !json.starts_with(['t', 'f']))
    {
        Some((mantissa, exponent)) => {
            let fraction = if mantissa.contains('.') { "" } else { ".0" };
            format!(
                "{mantissa}{fraction}e{}{exponent}",
                if exponent.starts_with(['+', '-']) {
                    ""
                } else {
                    "+"
                }
            )
        }
        None => json.to_owned(),
    }
}

/// `text` bare if no reader could take it for anything else, and else in double quotes.
fn scalar(text: &str) -> String {
    const WORDS: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    let is_bare = text
        .starts_with(|char: char| char.is_alphabetic() || matches!(char, '_' | '/' | '$'))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !text.contains(" #")
        && !text.contains(is_unprintable)
        && !WORDS.iter().any(|word| text.eq_ignore_ascii_case(word));
    let escape = |char: char| {
        if is_unprintable(char) {
            format!("\\u{:04x}", u32::from(char))
        } else {
            char.into()
        }
    };
    if is_bare {
        text.to_owned()
    } else {
        quoted(text).chars().map(escape).collect()
    }
}

fn is_unprintable(char: char) -> bool {
    char.is_control()
        || matches!(
            char,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}
