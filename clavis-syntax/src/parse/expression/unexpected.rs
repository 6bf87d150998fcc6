//! Errors for unexpected text in an expression, with help for the syntax of other languages.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::path::is_name_char;

use crate::fault::Fault;
use crate::parse::expression::Infix;
use crate::parse::scanner::Scanner;

/// Operators from other languages, each with the help to show for it.
const FOREIGN_OPERATORS: [(&str, &str); 12] = [
    ("&&", "write `and`"),
    ("||", "write `or`; for a default, write `= value`"),
    ("!", "write `not`"),
    ("=", "compare with `==`"),
    ("**", "write `^`"),
    ("*", "write `^` for a power"),
    ("??", "for a default, write `= value`"),
    (
        "?.",
        "write a plain dot, and put `?` at the very end; it covers every key of the path",
    ),
    ("?", "for `a ? b : c`, write `if(a, b, c)`"),
    (
        "|",
        "there are no filters; call a function, as in `uc(x)` for `x | upper`",
    ),
    ("not ", "put `not` first, as in `not a in b`"),
    ("..", "remove one of the dots"),
];

impl Scanner<'_, '_> {
    /// The help for the shell's `${name:+word}` or `${name:?word}`, if `operator` starts with `:+`
    /// or `:?`.
    fn shell_operator_help(&self, name: &str, operator: &str) -> Option<String> {
        let name = truncate_for_error(name);
        let marked = |inside: &str| self.parser.with_markers(inside);
        match operator.get(..2)? {
            ":+" => Some(format!(
                "for the shell's `:+`, write `{}…{}`",
                marked(&format!("if {name}")),
                marked("endif")
            )),
            ":?" => Some(format!(
                "for the shell's `:?`, write `{}`, which fails if the value is missing",
                marked(&format!("+{name}"))
            )),
            _ => None,
        }
    }

    /// Warns of the `name` that was just read from `start`, if its last colon is more likely the
    /// start of the shell's `:+` or `:?`. Both `${a:+b}` and `${a:?}` load, and read the key `a:`.
    pub(super) fn check_shell_operator(&mut self, name: &str, start: usize) {
        let Some(variable) = name.strip_suffix(':').filter(|_| !self.cursor.at_end()) else {
            return;
        };
        let operator = &self.cursor.text[start + variable.len()..];
        if let Some(help) = self.shell_operator_help(variable, operator) {
            let key = truncate_for_error(name);
            let message = format!("this reads the key `{key}`, with its colon");
            let fault = self.fault(start..self.cursor.at + 1, message);
            self.parser
                .warn_only(fault.help(format!("{help}; if the key is meant, write `['{key}']`")));
        }
    }

    /// Replaces the help of `fault` if the placeholder at `at` looks like a shell's parameter
    /// expansion.
    pub fn with_shell_hint(&self, at: usize, fault: Fault) -> Fault {
        let inside = self
            .cursor
            .text
            .get(at + self.start_marker.len()..)
            .unwrap_or_default();
        let after_name =
            inside.trim_start_matches(|char: char| char.is_ascii_alphanumeric() || char == '_');
        let forms: &[&str] = match after_name.len() < inside.len() {
            true => &["#", "%", "^", ",", "/", ":?", ":+", "[@]"],
            false => &["#", "*", "?"],
        };
        if self.start_marker != "${"
            || fault.error.kind() != ErrorKind::Syntax
            || !forms.iter().any(|form| after_name.starts_with(form))
        {
            return fault;
        }
        let for_whole_file = match fault.span.file {
            0 => "set `dialect = \"plain\"`",
            _ => "add `\"$raw\": true` beside the `$include`",
        };
        let keep = format!(
            "if this is a shell's placeholder, start it with `${{'${{'}}` to keep it as text, \
             or {for_whole_file}"
        );
        let name = &inside[..inside.len() - after_name.len()];
        fault.help(match self.shell_operator_help(name, after_name) {
            Some(instead) => format!("{instead}; {keep}"),
            None => keep,
        })
    }

    /// The fault for finding something other than `expected` here.
    pub fn unexpected(&self, expected: &str) -> Fault {
        let at = self.cursor.at;
        let rest = self.cursor.rest();
        let word = &rest[..rest.find(|char| !is_name_char(char)).unwrap_or(rest.len())];
        let before = &self.cursor.text[..at];
        let foreign = FOREIGN_OPERATORS.iter().find(|(theirs, _)| {
            rest.starts_with(theirs)
                || (*theirs == ".." && before.ends_with('.') && rest.starts_with('.'))
        });
        let mut near = None;
        let (length, help) = match foreign {
            _ if rest.starts_with(self.start_marker) && !before.ends_with(char::is_whitespace) => (
                self.start_marker.len(),
                Some("placeholders do not nest; for a computed key, write `a[key]`".into()),
            ),
            _ if self.cursor.at_end() => (self.cursor.end.len(), None),
            Some((theirs, ours)) => (
                if *theirs == ".." {
                    1
                } else {
                    theirs.trim().len()
                },
                Some((*ours).to_owned()),
            ),
            None if word.is_empty() => (rest.chars().next().map_or(0, char::len_utf8), None),
            None => {
                near = nearest(word, Infix::all().map(|(symbol, _)| symbol));
                (
                    word.len(),
                    Some("write a key with spaces in brackets, as in `['two words']`".into()),
                )
            }
        };
        let fault = self.fault(at..at + length, format!("expected {expected}"));
        help.into_iter()
            .fold(fault, Fault::help)
            .suggest(word, near)
    }
}
