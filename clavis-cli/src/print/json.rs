//! Compact JSON with indents and colours added.

use std::io::{self, Write};

use super::Palette;

pub fn write(
    out: &mut impl Write,
    mut json: &str,
    compact: bool,
    palette: &Palette,
) -> io::Result<()> {
    let mut depth = 0;
    let new_line = |out: &mut dyn Write, depth: usize| {
        if compact {
            Ok(())
        } else {
            write!(out, "\n{:1$}", "", depth * 2)
        }
    };
    while !json.is_empty() {
        let token;
        (token, json) = json.split_at(token_length(json));
        match token {
            "{" | "[" | "," => {
                depth += usize::from(token != ",");
                out.write_all(token.as_bytes())?;
                new_line(out, depth)?;
            }
            "}" | "]" => {
                depth -= 1;
                new_line(out, depth)?;
                out.write_all(token.as_bytes())?;
            }
            ":" => out.write_all(if compact { b":" } else { b": " })?,
            "{}" | "[]" => out.write_all(token.as_bytes())?,
            _ => {
                let value = if token.starts_with('"') {
                    palette.string
                } else {
                    palette.literal
                };
                let style = if json.starts_with(':') {
                    palette.key
                } else {
                    value
                };
                write!(out, "{style}{token}{style:#}")?;
            }
        }
    }
    Ok(())
}

fn token_length(json: &str) -> usize {
    let bytes = json.as_bytes();
    match bytes {
        [b'{', b'}', ..] | [b'[', b']', ..] => 2,
        [b'"', ..] => {
            let mut at = 1;
            while let Some(found) = memchr::memchr2(b'"', b'\\', &bytes[at..]) {
                at += found + 1;
                if bytes[at - 1] == b'"' {
                    break;
                }
                at += 1;
            }
            at
        }
        _ => json
            .find(['{', '}', '[', ']', ',', ':'])
            .map_or(json.len(), |at| at.max(1)),
    }
}
