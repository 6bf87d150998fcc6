//! `.env` files, read as Node's dotenv, python-dotenv and Docker Compose agree. The manual lists
//! the choices where they differ.

use clavis::ErrorKind;
use clavis_core::value::Val;
use clavis_syntax::files::normalize_line_breaks;

use crate::failure::{self, Failure, Result};

/// The ways in which tools that write for a shell put an apostrophe between single quotes.
const SHELL_APOSTROPHES: [&str; 2] = [r"'\''", r#"'"'"'"#];

/// What a shell reads as an escape outside quotes, and is unlikely in a Windows path.
const SHELL_ESCAPES: [&str; 5] = [r"\ ", r"\$", r"\'", r#"\""#, r"\\"];
const QUOTES: [char; 2] = ['"', '\''];

/// The variables in `text`, as an object of strings. Messages call the file `name`, and quote none
/// of it, since it holds secrets.
pub fn parse(text: &str, name: &str) -> Result<Val<'static>> {
    let text = normalize_line_breaks(text);
    let mut parser = DotenvParser {
        rest: &text,
        name,
        line: 1,
    };
    let mut entries = Vec::new();
    while !parser.rest.is_empty() {
        let start = parser.rest;
        if let Some((key, value)) = parser.entry()? {
            entries.push((key.to_owned().into(), Val::string(value)));
        }
        parser.rest = parser.rest.split_once('\n').map_or("", |(_, next)| next);
        let consumed = &start[..start.len() - parser.rest.len()];
        parser.line += consumed.matches('\n').count();
    }
    Ok(Val::object(entries))
}

struct DotenvParser<'t> {
    rest: &'t str,
    name: &'t str,
    /// The line that the current entry starts on.
    line: usize,
}

impl<'t> DotenvParser<'t> {
    fn message(&self, problem: &str, help: &str) -> String {
        format!("{}:{}: {problem}\n  = help: {help}", self.name, self.line)
    }

    fn error(&self, problem: &str, help: &str) -> Failure {
        Failure::Command(ErrorKind::Syntax, self.message(problem, help))
    }

    fn warn(&self, problem: &str, help: &str) {
        failure::warn(ErrorKind::Syntax, &self.message(problem, help));
    }

    /// Reads one entry, and stops on its last line. A comment or a blank line gives `None`.
    fn entry(&mut self) -> Result<Option<(&'t str, String)>> {
        if ends_line(self.rest) {
            return Ok(None);
        }
        let (word, after) = split_name(self.rest);
        let is_exported = word == "export" && !split_name(after).0.is_empty();
        let (key, after) = if is_exported {
            split_name(after)
        } else {
            (word, after)
        };
        if !key.is_empty() && ends_line(after) {
            self.warn(
                "a name without `=` sets nothing",
                "write `NAME=` for an empty value, and put a value of several lines in quotes",
            );
            return Ok(None);
        }
        let after_colon = after
            .strip_prefix(':')
            .filter(|value| value.starts_with(char::is_whitespace));
        let value = after.strip_prefix('=').or(after_colon);
        self.rest = value.filter(|_| !key.is_empty()).ok_or_else(|| {
            self.error(
                "expected `NAME=value`",
                "a name has letters, digits, `_`, `.` and `-`, and a comment starts with `#`",
            )
        })?;
        let value = match skip_spaces(self.rest).starts_with(QUOTES) {
            true => self.quoted_parts()?,
            false => self.unquoted(is_exported).to_owned(),
        };
        Ok(Some((key, value)))
    }

    /// The rest of the line, trimmed and without a comment.
    fn unquoted(&self, is_exported: bool) -> &'t str {
        let line = self.rest.lines().next().unwrap_or_default();
        let comment = line
            .match_indices('#')
            .find(|(at, _)| line[..*at].ends_with(char::is_whitespace));
        let value = line[..comment.map_or(line.len(), |(at, _)| at)].trim();
        if value.starts_with('#') {
            self.warn(
                "a `#` straight after `=` is read as text, and not as a comment",
                "put the value in quotes, or a space before the comment",
            );
        }
        let mut later_words = value.split(' ').skip(1);
        if value.contains("; export ") || (is_exported && later_words.any(looks_like_entry)) {
            self.warn(
                "the value is the rest of its line, although a shell would end it sooner",
                "give each variable a line of its own, or put the value in quotes",
            );
        }
        // JSON and Windows's network paths have backslashes of their own.
        let has_escape = SHELL_ESCAPES.iter().any(|escape| value.contains(escape));
        if has_escape && !value.starts_with(['{', '[']) && !value.starts_with(r"\\") {
            self.warn(
                "a backslash outside quotes is kept, although a shell would drop it",
                "put the value in single quotes, with only the backslashes that belong to it",
            );
        }
        value
    }

    /// Reads a value that starts with a quote. As in a shell, more quoted parts and one plain word may
    /// follow without a space.
    fn quoted_parts(&mut self) -> Result<String> {
        self.rest = skip_spaces(self.rest);
        let (start, mut parts) = (self.rest, Vec::new());
        while let Some(quote) = self
            .rest
            .chars()
            .next()
            .filter(|char| QUOTES.contains(char))
        {
            parts.push(self.quoted(quote, &self.rest[1..])?);
        }
        let written = &start[..start.len() - self.rest.len()];
        let breaks = written.matches('\n').count();
        if !ends_line(self.rest) {
            let is_plain = |char: char| !char.is_whitespace() && !r#"\"'"#.contains(char);
            let after = self.rest.trim_start_matches(is_plain);
            parts.push(self.rest[..self.rest.len() - after.len()].to_owned());
            self.rest = after;
        }
        if !ends_line(self.rest) || (parts.len() > 1 && breaks > 0) {
            let line = self.line + breaks;
            let problem = format!("text follows the value's closing quote, on line {line}");
            return Err(self.error(&problem, QUOTE_HELP));
        }
        if parts.len() > 1 {
            self.warn(
                "the quotes inside this value are dropped, as in a shell",
                QUOTE_HELP,
            );
        }
        if written.lines().skip(1).any(looks_like_entry) {
            self.warn(
                "this quoted value takes in a later line that looks like `NAME=value`",
                r"close the quote on its own line, or write each line break as `\n` in double quotes",
            );
        }
        Ok(parts.concat())
    }

    /// Reads the quoted part that starts at `inside`, just after its opening `quote`.
    fn quoted(&mut self, quote: char, inside: &'t str) -> Result<String> {
        let mut value = String::new();
        let (mut has_control_escape, mut has_plain_backslash) = (false, false);
        let mut chars = inside.chars();
        loop {
            let apostrophe = |spelling| chars.as_str().strip_prefix(spelling);
            if quote == '\''
                && let Some(after) = SHELL_APOSTROPHES.into_iter().find_map(apostrophe)
            {
                value.push('\'');
                chars = after.chars();
                continue;
            }
            match chars.next() {
                Some('\\') => match (quote, chars.next()) {
                    ('"', Some(char @ ('"' | '\\' | '$'))) | (_, Some(char @ '\'')) => {
                        value.push(char);
                    }
                    ('"', Some(letter @ ('n' | 'r' | 't'))) => {
                        has_control_escape = true;
                        value.push(match letter {
                            'n' => '\n',
                            'r' => '\r',
                            _ => '\t',
                        });
                    }
                    (_, other) => {
                        has_plain_backslash = true;
                        value.push('\\');
                        value.extend(other);
                    }
                },
                Some(char) if char == quote => break,
                Some(char) => value.push(char),
                None => return Err(self.error("a quote is not closed", UNCLOSED_HELP)),
            }
        }
        self.rest = chars.as_str();
        let has_drive = matches!(
            inside.as_bytes(),
            [b'A'..=b'Z' | b'a'..=b'z', b':', b'\\', ..]
        );
        if has_control_escape && (has_plain_backslash || has_drive) {
            self.warn(
                r"`\n`, `\r` or `\t` is read as an escape, although this looks like a path or a pattern",
                "put a path or a pattern in single quotes",
            );
        }
        Ok(value)
    }
}

const UNCLOSED_HELP: &str = "add the closing quote; one that follows a backslash does not count";
const QUOTE_HELP: &str =
    "put the whole value in quotes, with a backslash before each such quote inside it";

fn skip_spaces(text: &str) -> &str {
    text.trim_start_matches(|char: char| char.is_whitespace() && char != '\n')
}

/// Whether only spaces and a comment are left on the line.
fn ends_line(text: &str) -> bool {
    matches!(skip_spaces(text).chars().next(), None | Some('\n' | '#'))
}

/// The name at the start of `text`, and what follows it, each without leading spaces.
fn split_name(text: &str) -> (&str, &str) {
    let text = skip_spaces(text);
    let after =
        text.trim_start_matches(|char: char| char.is_alphanumeric() || "_.-".contains(char));
    (&text[..text.len() - after.len()], skip_spaces(after))
}

/// Whether `line` sets a variable with a name in capitals. The padded last line of base64 does not.
fn looks_like_entry(line: &str) -> bool {
    let (name, after) = split_name(line.strip_prefix("export ").unwrap_or(line));
    let has_value = after.starts_with('=') && !after.trim_matches(['=', '"', '\'']).is_empty();
    has_value && !name.is_empty() && !name.contains(char::is_lowercase)
}
