//! One context from the text of a file or a pipe.

use std::path::Path;

use clavis::{Context, ErrorKind, Format, Options};
use clavis_core::value::Val;
use clavis_core::value::number::Number;

use crate::failure::{Failure, Result};
use crate::input::{hints, source};

/// The context in `path`, unless that is empty.
pub fn read(
    path: &Path,
    awaited: &'static str,
    options: &Options,
    strict: bool,
) -> Result<Option<Context<'static>>> {
    let bytes = source::bytes(path, awaited)?;
    let name = source::name(path);
    let file_name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let format = Format::of_path(path);
    let data = match file_name.rsplit_once('.').map(|(_, extension)| extension) {
        _ if format.is_some() => None,
        Some("csv" | "tsv") => {
            return Err(Failure::Command(
                ErrorKind::Type,
                format!("`{name}` is a table, and not one context"),
            )
            .help("`clavis render --rows FILE` renders each row"));
        }
        Some("toml") => Some(toml(&source::text(&bytes, path)?, &name)?),
        extension if extension == Some("env") || file_name.starts_with(".env.") => {
            Some(dotenv(&source::text(&bytes, path)?, &name)?)
        }
        _ if bytes.trim_ascii().is_empty() => return Ok(None),
        _ => None,
    };
    let (bytes, format) = data.map_or((bytes, format), |data| {
        (data.to_string().into_bytes(), Some(Format::Json))
    });
    // The context borrows from its text, and is needed until the program ends.
    let bytes = &*bytes.leak();
    let text = || source::text(bytes, path).unwrap_or_default();
    let parse = |format| Context::parse(bytes, &options.clone().format(format));
    let as_json = (format != Some(Format::Yaml)).then(|| parse(Format::Jsonc));
    let parsed = match as_json {
        Some(json) if json.is_ok() || format.is_some() || is_meant_as_json(&text()) => json,
        json => {
            hints::check_spaces(&text(), &name, strict)?;
            let opens_with_bracket = text().trim_start().starts_with(['{', '[']);
            parse(Format::Yaml)
                .or_else(|error| json.filter(|_| opens_with_bracket).unwrap_or(Err(error)))
        }
    };
    parsed
        .map(Some)
        .map_err(|error| match hints::is_fenced(&text()) {
            true => hints::fence(&name),
            false => Failure::in_file(&error, &name),
        })
}

/// Whether `text` opens with a bracket, and has keys that are all quoted.
fn is_meant_as_json(text: &str) -> bool {
    let (mut rest, mut last, mut has_keys) = (text, None, false);
    while let Some(char) = rest.chars().next() {
        let after = |end: &str| rest[1..].split_once(end).map_or("", |(_, after)| after);
        if rest.starts_with("//") || rest.starts_with("/*") {
            rest = after(if rest.starts_with("//") { "\n" } else { "*/" });
            continue;
        }
        rest = &rest[char.len_utf8()..];
        match char {
            _ if char.is_whitespace() => continue,
            _ if last.is_none() && !matches!(char, '{' | '[') => return false,
            ':' if last != Some('"') => return false,
            ':' => has_keys = true,
            '"' => {
                let mut is_escaped = false;
                let end =
                    rest.find(|char| !follows_backslash(&mut is_escaped, char) && char == '"');
                rest = end.map_or("", |end| &rest[end + 1..]);
            }
            _ => {}
        }
        last = Some(char);
    }
    has_keys
}

fn line_at(text: &str, offset: usize) -> usize {
    text.bytes()
        .take(offset)
        .filter(|byte| *byte == b'\n')
        .count()
        + 1
}

fn toml(text: &str, name: &str) -> Result<Val<'static>> {
    fn convert(value: toml::Value) -> Option<Val<'static>> {
        Some(match value {
            toml::Value::String(text) => Val::string(text),
            toml::Value::Integer(number) => Val::Number(Number::Int(number)),
            toml::Value::Float(number) if number.is_finite() => Val::Number(Number::Float(number)),
            toml::Value::Float(_) => return None,
            toml::Value::Boolean(flag) => Val::Bool(flag),
            toml::Value::Datetime(time) => Val::string(time.to_string()),
            toml::Value::Array(items) => {
                Val::array(items.into_iter().map(convert).collect::<Option<_>>()?)
            }
            toml::Value::Table(table) => Val::object(
                table
                    .into_iter()
                    .map(|(key, value)| Some((key.into(), convert(value)?)))
                    .collect::<Option<_>>()?,
            ),
        })
    }
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let line = line_at(text, error.span().map_or(0, |span| span.start));
        Failure::Command(
            ErrorKind::Syntax,
            format!("{name}:{line}: bad TOML: {}", error.message()),
        )
    })?;
    convert(table.into()).ok_or_else(|| {
        Failure::Command(
            ErrorKind::Type,
            format!("`{name}` has `nan` or `inf`, which JSON cannot hold"),
        )
    })
}

fn dotenv(text: &str, name: &str) -> Result<Val<'static>> {
    /// dotenvy would expand `$NAME` from the environment, so this Unicode noncharacter hides each `$`.
    const DOLLAR: char = '\u{fdd0}';
    let mut is_escaped = false;
    let mask = |char| match follows_backslash(&mut is_escaped, char) {
        false if char == '$' => DOLLAR,
        _ => char,
    };
    let masked: String = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .chars()
        .map(mask)
        .collect();
    let mut entries = Vec::new();
    for entry in dotenvy::from_read_iter(masked.as_bytes()) {
        let (key, value) = entry.map_err(|error| {
            let offset = if let dotenvy::Error::LineParse(part, _) = &error {
                masked.find(part.trim_end())
            } else {
                None
            };
            let message = format!(
                "{name}:{}: expected `NAME=value`",
                line_at(&masked, offset.unwrap_or(0))
            );
            Failure::Command(ErrorKind::Syntax, message)
                .help("put a value with spaces or backslashes in single quotes")
        })?;
        entries.push((key.into(), Val::string(value.replace(DOLLAR, "$"))));
    }
    Ok(Val::object(entries))
}

/// Whether `char` is escaped. `is_escaped` carries that from one character to the next.
fn follows_backslash(is_escaped: &mut bool, char: char) -> bool {
    let next = !*is_escaped && char == '\\';
    std::mem::replace(is_escaped, next)
}
