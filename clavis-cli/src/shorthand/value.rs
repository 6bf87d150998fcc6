//! What a value of shorthand stands for.

use std::io::Read;

use base64::Engine;
use clavis::{ErrorKind, Format};

use crate::data::Data;
use crate::failure::{Failure, Result};

/// Gives the data of a JSON or YAML file.
pub type ReadData<'r> = &'r dyn Fn(&str) -> Result<Data>;

/// The value of unquoted `text`, which may name a file.
pub fn read(text: &str, read_data: ReadData<'_>) -> Result<Data> {
    let Some(path) = text.strip_prefix('@').filter(|path| !path.is_empty()) else {
        return Ok(typed(text));
    };
    let bytes = |path: &str| {
        std::fs::read(path).map_err(|cause| Failure::unreadable(format!("`{path}`"), &cause))
    };
    if let Some(path) = path.strip_prefix('%') {
        return Ok(Data::String(
            base64::prelude::BASE64_STANDARD.encode(bytes(path)?),
        ));
    }
    if !path.starts_with('~') && Format::of_path(path).is_some() {
        return read_data(path);
    }
    let (path, mut text) = (path.strip_prefix('~').unwrap_or(path), String::new());
    let decoded = crate::encoding::utf8(&bytes(path)?[..])
        .and_then(|mut reader| reader.read_to_string(&mut text));
    decoded.map_err(|_| {
        let message = format!("the encoding of `{path}` is neither UTF-8 nor UTF-16\n  = help: `@%{path}` gives it as base64");
        Failure::Own(ErrorKind::Syntax, message)
    })?;
    Ok(Data::String(text.replace("\r\n", "\n").replace('\r', "\n")))
}

/// Null, a boolean, a number or an empty array, and else a string.
pub fn typed(text: &str) -> Data {
    match text {
        "null" | "true" | "false" => Data::Literal(text.into()),
        "[]" => Data::Array(Vec::new()),
        _ if is_number(text) => Data::Literal(text.into()),
        _ => text.into(),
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
