//! Where a placeholder ends when no quotes surround it.

/// The length of the placeholder at the start of `text`. One that does not close is `Err`, with
/// the length that was searched.
pub(super) fn length(text: &str, (start, end): (&str, &str)) -> Result<usize, usize> {
    let mut at = start.len();
    let mut open = 1;
    while let Some(char) = text[at..].chars().next() {
        let rest = &text[at..];
        let in_word = text[..at].ends_with(char::is_alphanumeric);
        at += match char {
            '\n' | '\r' => break,
            _ if rest.starts_with(end) => {
                open -= 1;
                if open == 0 {
                    return Ok(at + end.len());
                }
                end.len()
            }
            _ if rest.starts_with(start) || (char == '{' && end == "}") => {
                open += 1;
                if rest.starts_with(start) {
                    start.len()
                } else {
                    1
                }
            }
            '\'' if in_word && rest[1..].starts_with(char::is_alphanumeric) => 1,
            // A quote straight after a word closes a string, so the start marker was inside that
            // string.
            '\'' | '"' if in_word => break,
            '\'' | '"' => string_length(rest, char).map_err(|searched| at + searched)?,
            _ => char.len_utf8(),
        };
    }
    Err(at)
}

fn string_length(text: &str, quote: char) -> Result<usize, usize> {
    let mut escaped = true;
    for (at, char) in text.char_indices() {
        match char {
            '\n' | '\r' => return Err(at),
            _ if char == quote && !escaped => return Ok(at + 1),
            _ => escaped = char == '\\' && !escaped,
        }
    }
    Err(text.len())
}
