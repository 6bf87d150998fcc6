//! One context from the text of a file or a pipe.

use std::path::Path;

use clavis::__private::cli::{context_of, limits};
use clavis::{Context, ErrorKind, Format, Options};
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_syntax::files;
use clavis_syntax::format::read_yaml_with_warnings;

use crate::failure::{self, Failure, Result};
use crate::input::{dotenv, hints, source};

/// The context in `path`, unless that is empty.
pub fn read(
    path: &Path,
    awaited: &'static str,
    options: &Options,
    strict: bool,
) -> Result<Option<Context<'static>>> {
    let bytes = source::read_all(source::open(path, awaited)?, path)?;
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
            Some(dotenv::parse(&source::text(&bytes, path)?, &name)?)
        }
        _ if bytes.trim_ascii().is_empty() => return Ok(None),
        _ => None,
    };
    let (bytes, format) = data.map_or((bytes, format), |data| {
        (data.to_string().into_bytes(), Some(Format::Json))
    });
    // The context borrows from its text, and is needed until the program ends.
    parse(bytes.leak(), path, format, options, strict).map(Some)
}

/// Parses the `bytes` of `path` as JSON or YAML. Without a `format`, the text decides which.
pub fn parse<'b>(
    bytes: &'b [u8],
    path: &Path,
    format: Option<Format>,
    options: &Options,
    strict: bool,
) -> Result<Context<'b>> {
    let name = source::name(path);
    let text = || source::text(bytes, path).unwrap_or_default();
    let as_json = (format != Some(Format::Yaml))
        .then(|| Context::parse(bytes, &options.clone().format(Format::Jsonc)));
    let parsed = match as_json {
        Some(json) if json.is_ok() || format.is_some() || is_meant_as_json(&text()) => json,
        json => {
            hints::check_spaces(&text(), &name, strict)?;
            let opens_with_bracket = text().trim_start().starts_with(['{', '[']);
            yaml(bytes, &name, options)
                .or_else(|error| json.filter(|_| opens_with_bracket).unwrap_or(Err(error)))
        }
    };
    parsed.map_err(|error| match hints::is_fenced(&text()) {
        true => hints::fence(&name),
        false => Failure::in_file(&error, &name),
    })
}

/// Parses YAML, and prints its first warnings. They stay warnings under `--strict`, since the data
/// may be meant as it is read.
fn yaml(
    bytes: &[u8],
    name: &str,
    options: &Options,
) -> std::result::Result<Context<'static>, clavis::Error> {
    const MAX_WARNINGS: usize = 5;
    let text = files::decode(bytes, name)?;
    let limits = limits(options);
    let (value, mut warnings) = read_yaml_with_warnings(&text, name, &limits)?;
    failure::print_warnings(&Vec::from_iter(warnings.by_ref().take(MAX_WARNINGS)));
    if warnings.len() > 0 {
        failure::note(&format!("`{name}` has more warnings than are shown"));
    }
    Ok(context_of(value))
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
    // The crate keeps CRLF inside a string of several lines, where every other format gives LF.
    let text = text.replace("\r\n", "\n");
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = line_at(&text, offset);
        let message = format!("{name}:{line}: bad TOML: {}", error.message());
        let failure = Failure::Command(ErrorKind::Syntax, message);
        match text.lines().nth(line - 1) {
            Some(line) if hints::is_fenced(line) => hints::fence(name),
            Some(line) if line.contains(hints::NO_BREAK) => failure.help(
                "the line has a no-break space (U+00A0), which TOML does not take for a space",
            ),
            _ => failure,
        }
    })?;
    convert(table.into()).ok_or_else(|| {
        Failure::Command(
            ErrorKind::Type,
            format!("`{name}` has `nan` or `inf`, which JSON cannot hold"),
        )
    })
}

/// Whether `char` is escaped. `is_escaped` carries that from one character to the next.
fn follows_backslash(is_escaped: &mut bool, char: char) -> bool {
    let next = !*is_escaped && char == '\\';
    std::mem::replace(is_escaped, next)
}
