//! Lays compact JSON out on lines, and keeps the spelling of every token.

use std::convert::Infallible;

/// What a piece of the laid-out text is.
#[derive(Clone, Copy)]
pub enum Piece {
    /// Punctuation or white space.
    Layout,
    /// A key, with its quotes.
    Key,
    /// A string that is a value.
    String,
    /// A number, a boolean or null.
    Literal,
}

/// `json`, with two spaces for each level.
pub fn indented(json: &str) -> String {
    let mut text = String::new();
    let Ok(()) = lay_out::<Infallible>(json, false, |_, piece| {
        text.push_str(piece);
        Ok(())
    });
    text
}

/// Gives each piece of `json` to `emit`, with the line ends and indents unless it is to stay `compact`.
pub fn lay_out<E>(
    mut json: &str,
    compact: bool,
    mut emit: impl FnMut(Piece, &str) -> Result<(), E>,
) -> Result<(), E> {
    let mut new_line = String::from("\n");
    while !json.is_empty() {
        let token;
        (token, json) = json.split_at(token_length(json));
        match token {
            "{" | "[" | "," | "}" | "]" | ":" if compact => emit(Piece::Layout, token)?,
            "{" | "[" | "," => {
                new_line.push_str(if token == "," { "" } else { "  " });
                emit(Piece::Layout, token)?;
                emit(Piece::Layout, &new_line)?;
            }
            "}" | "]" => {
                new_line.truncate(new_line.len().saturating_sub(2));
                emit(Piece::Layout, &new_line)?;
                emit(Piece::Layout, token)?;
            }
            ":" => emit(Piece::Layout, ": ")?,
            "{}" | "[]" => emit(Piece::Layout, token)?,
            _ if json.starts_with(':') => emit(Piece::Key, token)?,
            _ if token.starts_with('"') => emit(Piece::String, token)?,
            _ => emit(Piece::Literal, token)?,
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
