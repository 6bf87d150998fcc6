//! Explains mistakes that come from pasting text, for which a parser's own message is unclear.

use clavis::ErrorKind;

use crate::failure::{self, Failure, Result};

pub const NO_BREAK: char = '\u{a0}';

pub const FENCE_HELP: &str = "keep only what stands between the lines of ```";

pub fn is_fenced(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("```"))
}

pub fn fence(name: &str) -> Failure {
    Failure::Command(ErrorKind::Syntax, format!("`{name}` has a Markdown fence")).help(FENCE_HELP)
}

/// Warns about a no-break space where YAML needs a plain one, since it changes how the line is parsed.
pub fn check_spaces(yaml: &str, name: &str, strict: bool) -> Result {
    let is_misplaced = |line: &str| {
        let line = line.trim_start_matches(' ');
        let after_key = line
            .split_once(':')
            .filter(|(key, _)| !key.contains([' ', '"', '\'']))
            .map(|(_, after)| after);
        [Some(line), line.strip_prefix('-'), after_key]
            .into_iter()
            .flatten()
            .any(|rest| rest.starts_with(NO_BREAK))
    };
    let Some(line) = yaml.lines().position(is_misplaced) else {
        return Ok(());
    };
    let message = format!(
        "{name}:{}: YAML does not take a no-break space (U+00A0) for a space\n  = help: replace it with a plain space",
        line + 1
    );
    failure::warn_or_fail(ErrorKind::Syntax, message, strict)
}
