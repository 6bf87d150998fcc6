//! Pretty-prints compact JSON. Strings and numbers are copied exactly as they are written.

use std::convert::Infallible;

use crate::json::tokenizer::{JsonToken, Tokenizer};

/// The kind of a piece of the output, by which a caller can colour it.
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

/// `json`, indented by two spaces for each level.
pub fn indented(json: &str) -> String {
    let mut text = String::new();
    let Ok(()) = lay_out::<Infallible>(json, false, |_, piece| {
        text.push_str(piece);
        Ok(())
    });
    text
}

/// Calls `emit` with each piece of `json`. It adds line breaks and indents unless `compact` is set.
pub fn lay_out<E>(
    json: &str,
    compact: bool,
    mut emit: impl FnMut(Piece, &str) -> Result<(), E>,
) -> Result<(), E> {
    let mut new_line = String::from("\n");
    let mut tokens = Tokenizer::new(json);
    let mut start = 0;
    while let Ok(Some(token)) = tokens.next_token() {
        let opens = matches!(token, JsonToken::OpenArray | JsonToken::OpenObject);
        let is_empty = opens && matches!(tokens.peek(), Some(b']' | b'}'));
        let rest_of_token = match token {
            JsonToken::Quote => tokens.skip_string(),
            _ if is_empty => tokens.next_token().map(drop),
            _ => Ok(()),
        };
        if rest_of_token.is_err() {
            break;
        }
        let text = &json[start..tokens.offset()];
        start = tokens.offset();
        match token {
            JsonToken::Quote if tokens.peek() == Some(b':') => emit(Piece::Key, text)?,
            JsonToken::Quote => emit(Piece::String, text)?,
            JsonToken::Null | JsonToken::Bool(_) | JsonToken::Number(_) => {
                emit(Piece::Literal, text)?
            }
            _ if compact || is_empty => emit(Piece::Layout, text)?,
            JsonToken::Colon => emit(Piece::Layout, ": ")?,
            JsonToken::OpenArray | JsonToken::OpenObject | JsonToken::Comma => {
                new_line.push_str(if opens { "  " } else { "" });
                emit(Piece::Layout, text)?;
                emit(Piece::Layout, &new_line)?;
            }
            JsonToken::Close => {
                new_line.truncate(new_line.len().saturating_sub(2));
                emit(Piece::Layout, &new_line)?;
                emit(Piece::Layout, text)?;
            }
        }
    }
    // Text is only left over if `json` is malformed.
    emit(Piece::Layout, &json[start..])
}
