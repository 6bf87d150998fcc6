//! The S-expressions that `$query` and `$parse` read.

use clavis_core::cursor::Cursor;
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::limits::Limits;
use clavis_core::value::Val;

use crate::calls::path::Base;
use crate::format::{Format, read_data};

/// Parses `text` into an array with one template for each top-level expression.
pub fn parse_query(text: &str, limits: &Limits) -> Result<Val<'static>> {
    let fault = |at: usize, problem: &str| {
        let place = text[..at].chars().count() + 1;
        Error::new(
            ErrorKind::Syntax,
            format!("{problem}, at character {place} of the query"),
        )
    };
    let mut cursor = Cursor::new(text);
    let mut outer = Vec::new();
    let mut items = Vec::new();
    loop {
        cursor.skip_space();
        let at = cursor.at;
        let rest = cursor.rest();
        if cursor.eat("(") {
            if outer.len() + 1 >= limits.max_depth {
                return Err(limits.too_deep("the nesting of a query"));
            }
            outer.push((at, std::mem::take(&mut items)));
        } else if cursor.eat(")") {
            let (_, before) = outer
                .pop()
                .ok_or_else(|| fault(at, "`)` has no matching `(`"))?;
            let list = Val::array(std::mem::replace(&mut items, before));
            items.push(list);
        } else if rest.starts_with(['\'', '"']) {
            items.push(Val::string(
                cursor
                    .string()
                    .ok_or_else(|| fault(at, "string is not closed"))?,
            ));
        } else if !rest.is_empty() {
            cursor.at += rest
                .find(|char: char| char.is_whitespace() || "()".contains(char))
                .unwrap_or(rest.len());
            items.push(word(&text[at..cursor.at], limits)?);
        } else if let Some((at, _)) = outer.pop() {
            return Err(fault(at, "`(` is not closed"));
        } else {
            return Ok(Val::array(items));
        }
    }
}

fn word(word: &str, limits: &Limits) -> Result<Val<'static>> {
    let string = |text: &str| Val::string(text.to_owned());
    if word.split('.').next().and_then(Base::named).is_some() {
        return Ok(Val::array(vec![
            Val::text("$get"),
            Val::array(word.split('.').map(string).collect()),
        ]));
    }
    let could_be_json = matches!(word, "true" | "false" | "null")
        || word.starts_with(|char: char| char.is_ascii_digit() || "-[{".contains(char));
    match could_be_json.then(|| read_data(word, "", Format::Json, limits)) {
        Some(Ok(value)) => Ok(value.detached().verbatim()),
        Some(Err(error)) if error.kind() == ErrorKind::Limit => {
            Err(limits.too_deep("the nesting of a query"))
        }
        _ => Ok(string(word)),
    }
}
