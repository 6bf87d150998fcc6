//! What a value of shorthand stands for.

use clavis_core::value::Val;
use clavis_core::value::number::Number;

use crate::failure::Result;
use crate::values::context_string;

/// Gives the value of what follows an `@`.
pub type ReadFile<'r> = &'r dyn Fn(&str) -> Result<Val<'static>>;

/// The value of unquoted `text`, which may name a file.
pub fn read(text: &str, read_file: ReadFile<'_>) -> Result<Val<'static>> {
    text.strip_prefix('@')
        .filter(|path| !path.is_empty())
        .map_or_else(|| Ok(typed(text)), read_file)
}

/// Parses unquoted text as null, a boolean, a number or `[]`. Anything else is a string.
pub fn typed(text: &str) -> Val<'static> {
    match text {
        "null" => Val::Null,
        "true" => Val::Bool(true),
        "false" => Val::Bool(false),
        "[]" => Val::array(Vec::new()),
        _ if is_number(text) => Val::Number(Number::literal(text.to_owned().into())),
        _ => context_string(text),
    }
}

/// Whether `text` could be the first item of a list in brackets, as `[1` is of `[1, 2]`.
pub fn leaves_bracket_open(text: &str) -> bool {
    text.len() > 1 && text.starts_with('[') && text.matches('[').count() > text.matches(']').count()
}

/// The warning and the help for unquoted `text` that is a string, but looks like other syntax.
pub fn look_alike(text: &str) -> Option<(&'static str, &'static str)> {
    let is_between = |open, close| {
        let inside = text
            .strip_prefix(open)
            .and_then(|rest| rest.strip_suffix(close));
        inside.is_some_and(|inside: &str| !inside.is_empty())
    };
    if is_between('[', ']') || leaves_bracket_open(text) {
        Some((
            "brackets make no list, so this is read as text",
            "write `a[]: 1` or `--set-json a=[1]` for a list, and `a:~ [1]` for text",
        ))
    } else if is_between('{', '}') && text.contains(':') {
        Some((
            "braces make no object in a list, so this is read as text",
            "write `a[]{b: 1}` or use `--set-json` for an object, and `a:~` for text",
        ))
    } else {
        None
    }
}

/// Whether `text` is a JSON number that a 64-bit integer or a double keeps all digits of.
fn is_number(text: &str) -> bool {
    let significant = |text: &str| {
        let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
        mantissa
            .replace(['-', '.'], "")
            .trim_matches('0')
            .to_owned()
    };
    let is_json = text.starts_with(|char: char| char.is_ascii_digit() || char == '-')
        && serde_json::from_str::<&serde_json::value::RawValue>(text)
            .is_ok_and(|raw| raw.get() == text);
    if !text.contains(['.', 'e', 'E']) {
        return is_json && (text.parse::<i64>().is_ok() || text.parse::<u64>().is_ok());
    }
    is_json
        && text
            .parse::<f64>()
            .is_ok_and(|real| significant(&format!("{real:e}")) == significant(text))
}
