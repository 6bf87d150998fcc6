//! The grammar of shorthand.

use clavis::ErrorKind;
use clavis_core::value::Val;

use super::edits::{Edits, Segment};
use super::value::{self, ReadFile};
use crate::failure::{self, Failure, Result};
use crate::values::context_string;

/// The longest path, which also bounds the nesting of braces.
const MAX_PATH_LENGTH: usize = 128;

/// Reads shorthand. `read` gives the value of what follows an `@`.
pub fn parse(text: &str, read: ReadFile<'_>) -> Result<Edits> {
    let mut parser = ShorthandParser {
        text,
        rest: text,
        read,
        edits: Edits::default(),
    };
    parser.entries(&[])?;
    if parser.rest.is_empty() {
        Ok(parser.edits)
    } else {
        Err(parser.syntax_error("expected `,`"))
    }
}

/// Reads the path of `--set` or `--set-json`.
pub fn parse_path(text: &str) -> Result<Vec<Segment>> {
    let mut parser = ShorthandParser {
        text,
        rest: text,
        read: &|_| Ok(Val::Null),
        edits: Edits::default(),
    };
    let path = parser
        .path(&[])
        .ok()
        .filter(|path| parser.rest.is_empty() && path.len() <= MAX_PATH_LENGTH);
    path.ok_or_else(|| {
        Failure::Command(ErrorKind::Options, format!("`{text}` is not a path"))
            .help("write it as in `user.name`, `tags[0]` or `tags[]`")
    })
}

struct ShorthandParser<'t> {
    text: &'t str,
    rest: &'t str,
    read: ReadFile<'t>,
    edits: Edits,
}

impl ShorthandParser<'_> {
    /// A message about the position where `rest` starts. It does not quote the text, which may hold
    /// secrets.
    fn message(&self, rest: &str, problem: &str, help: &str) -> String {
        let place = self.text[..self.text.len() - rest.len()].chars().count() + 1;
        format!("{problem}, at character {place} of the shorthand\n  = help: {help}")
    }

    /// A syntax error at the current position.
    fn syntax_error(&self, problem: &str) -> Failure {
        let help = "write it as in `name: Kim, tags: a, b`";
        Failure::Command(ErrorKind::Syntax, self.message(self.rest, problem, help))
    }

    fn warn(&self, rest: &str, problem: &str, help: &str) {
        failure::warn(ErrorKind::Syntax, &self.message(rest, problem, help));
    }

    fn eat(&mut self, token: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    /// Reads entries below `above`, up to a closing brace or the end.
    fn entries(&mut self, above: &[Segment]) -> Result {
        let mut previous = Vec::new();
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.is_empty() || self.rest.starts_with('}') {
                return Ok(());
            }
            let own = self.path(&previous)?;
            let path = [above, &own].concat();
            if path.len() > MAX_PATH_LENGTH {
                return Err(Failure::Command(
                    ErrorKind::Limit,
                    format!("the shorthand nests deeper than {MAX_PATH_LENGTH} levels"),
                ));
            }
            self.entry(path, !above.is_empty())?;
            previous = own;
            if !self.eat(',') {
                return Ok(());
            }
        }
    }

    fn entry(&mut self, path: Vec<Segment>, in_braces: bool) -> Result {
        let has_colon = self.eat(':');
        if !self.rest.starts_with('~') && self.eat('{') {
            let inside: Vec<_> = path.iter().map(revisited).collect();
            self.edits.push(path, Val::object(Vec::new()));
            self.entries(&inside)?;
            return if self.eat('}') {
                Ok(())
            } else {
                Err(self.syntax_error("expected `}`"))
            };
        }
        if !has_colon {
            return Err(self.syntax_error("expected `:` after the key"));
        }
        let as_text = self.eat_tilde();
        self.rest = self.rest.trim_start();
        let start = self.rest;
        let (mut values, mut written) = (Vec::new(), Vec::new());
        loop {
            let before = self.rest;
            values.push(self.value(as_text, in_braces)?);
            written.push(before[..before.len() - self.rest.len()].trim_end());
            match self.rest.strip_prefix(',').map(str::trim_start) {
                Some(after) if is_value(after, in_braces) => self.rest = after,
                _ => break,
            }
        }
        self.check_look_alikes(start, &written, as_text)?;
        let value = if values.len() == 1 {
            values.remove(0)
        } else {
            Val::array(values)
        };
        self.edits.push(path, value);
        Ok(())
    }

    /// Checks the `items` of a value, as they were written from `start`, for the syntax of JSON and
    /// YAML. A list in brackets that its commas would cut into strings is an error. The others may
    /// be meant as text, and get a warning.
    fn check_look_alikes(&self, start: &str, items: &[&str], as_text: bool) -> Result {
        let mut after_open = items
            .iter()
            .skip_while(|item| !value::leaves_bracket_open(item))
            .skip(1);
        if after_open.any(|item| item.ends_with(']')) {
            let help =
                "write `a: 1, 2` or `--set-json a=[1,2]` for a list, and `a: \"[1, 2]\"` for text";
            let message = self.message(start, "a list has no brackets", help);
            return Err(Failure::Command(ErrorKind::Syntax, message));
        }
        if as_text {
            return Ok(());
        }
        if let Some((problem, help)) = items.iter().find_map(|item| value::look_alike(item)) {
            self.warn(start, problem, help);
        }
        self.check_single_quotes(start, &start[..start.len() - self.rest.len()]);
        Ok(())
    }

    /// Warns if a key or value, which is `written` at `start`, stands in single quotes.
    fn check_single_quotes(&self, start: &str, written: &str) {
        let inside = written.trim().strip_prefix('\'');
        if inside.is_some_and(|inside| inside.ends_with('\'')) {
            let help = "use double quotes, around the single ones if those are meant";
            self.warn(start, "single quotes are read as part of the text", help);
        }
    }

    /// `:~` has no space in it, so that `a: ~/bin` keeps its tilde.
    fn eat_tilde(&mut self) -> bool {
        let tight = self.text[..self.text.len() - self.rest.len()].ends_with(':');
        tight && self.rest.starts_with('~') && self.eat('~')
    }

    /// Reads a path. One that starts with `.` or `[` continues the `previous`.
    fn path(&mut self, previous: &[Segment]) -> Result<Vec<Segment>> {
        let kept = match self.rest.chars().next() {
            Some('.') => previous
                .iter()
                .rposition(|segment| matches!(segment, Segment::Key(_))),
            Some('[') => previous
                .iter()
                .rposition(|segment| !matches!(segment, Segment::Key(_)))
                .or(Some(previous.len())),
            _ => None,
        };
        let mut path: Vec<_> = previous[..kept.unwrap_or(0)]
            .iter()
            .map(revisited)
            .collect();
        if !self.rest.starts_with(['.', '[']) {
            path.push(self.key()?);
        }
        loop {
            if self.eat('.') {
                path.push(self.key()?);
            } else if self.eat('[') {
                let (digits, rest) = self
                    .rest
                    .split_once(']')
                    .ok_or_else(|| self.syntax_error("expected `]`"))?;
                let index = digits.trim().parse().map(Segment::Index);
                path.push(if digits.is_empty() {
                    Segment::Append
                } else {
                    index.map_err(|_| self.syntax_error("expected an index"))?
                });
                self.rest = rest;
            } else {
                return Ok(path);
            }
        }
    }

    fn key(&mut self) -> Result<Segment> {
        if let Some((key, rest)) = leading_string(self.rest) {
            self.rest = rest;
            return Ok(Segment::Key(key));
        }
        let (key, rest) = self
            .rest
            .split_at(self.rest.find(KEY_ENDS).unwrap_or(self.rest.len()));
        if key.trim().is_empty() {
            return Err(self.syntax_error("expected a key"));
        }
        self.check_single_quotes(self.rest, key);
        self.rest = rest;
        Ok(Segment::Key(key.trim().into()))
    }

    fn value(&mut self, as_text: bool, in_braces: bool) -> Result<Val<'static>> {
        let ends = |char: char| char == ',' || (in_braces && char == '}');
        let string = leading_string(self.rest).map(|(text, rest)| (text, rest.trim_start()));
        if let Some((text, rest)) =
            string.filter(|(_, rest)| rest.is_empty() || rest.starts_with(ends))
        {
            self.rest = rest;
            return Ok(context_string(text));
        }
        // Braces that open in the value, as in `${a}`, belong to it.
        let mut open = 0usize;
        let length = self.rest.find(|char| {
            let outside = open == 0;
            open = (open + usize::from(char == '{')).saturating_sub(usize::from(char == '}'));
            outside && ends(char)
        });
        let (text, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        if as_text {
            Ok(context_string(text.trim_end()))
        } else {
            value::read(text.trim_end(), self.read)
        }
    }
}

const KEY_ENDS: [char; 6] = [':', '.', '[', '{', '}', ','];

fn revisited(segment: &Segment) -> Segment {
    if *segment == Segment::Append {
        Segment::Last
    } else {
        segment.clone()
    }
}

/// The JSON string at the start of `text`, and what follows it.
fn leading_string(text: &str) -> Option<(String, &str)> {
    let mut strings = serde_json::Deserializer::from_str(text).into_iter();
    let string = text.starts_with('"').then(|| strings.next()?.ok())??;
    Some((string, &text[strings.byte_offset()..]))
}

/// Whether what follows a comma is one more item of a list, and not the next entry.
fn is_value(text: &str, in_braces: bool) -> bool {
    if text.is_empty() || (in_braces && text.starts_with('}')) {
        return false;
    }
    let mut rest = text;
    loop {
        rest = leading_string(rest).map_or(rest, |(_, after)| after);
        let Some(at) = rest.find([':', '{', '}', ',', '.']) else {
            return true;
        };
        let before = &rest[..at];
        let after = &rest[at + 1..];
        match rest.as_bytes()[at] {
            b'.' => rest = after,
            b':' => return after.starts_with("//"),
            b'{' => return before.ends_with('$') || text.starts_with('{'),
            _ => return true,
        }
    }
}
