//! Runs each row that reads a document through `reply!`.

use clavis::{Error, ErrorKind};
use clavis_engines::case::Case;
use clavis_engines::{COMPILED, Extract};
use serde_json::Value;

fn rows() -> impl Iterator<Item = (Case, Extract)> {
    Case::all().into_iter().filter_map(|case| {
        let id = case.text("id")?;
        let extract = COMPILED.iter().find(|compiled| compiled.id == id)?.reply?;
        Some((case, extract))
    })
}

/// `value` without the nulls and empty structs that a reply's types add to a context. Scalars become
/// text, as the case `1` does in an enum.
fn bare(value: Value) -> Value {
    match value {
        Value::Object(entries) => {
            let entries = entries.into_iter().map(|(key, own)| (key, bare(own)));
            let entries: serde_json::Map<_, _> =
                entries.filter(|(_, own)| !own.is_null()).collect();
            Some(entries).filter(|own| !own.is_empty()).into()
        }
        Value::Array(items) => items.into_iter().map(bare).collect(),
        Value::Number(number) => number.as_f64().map(|float| float.to_string()).into(),
        Value::Bool(name) => name.to_string().into(),
        Value::String(name) if name == "null" => Value::Null,
        other => other,
    }
}

#[test]
fn a_reply_gives_what_its_template_extracts() {
    let (mut compared, mut failures) = (0, Vec::new());
    for (case, extract) in rows() {
        let document = case.raw("document").unwrap();
        let template = case.load(&case.reply_options()).unwrap();
        let expected = template.extract::<Value>(document);
        let found = extract(document);
        let agrees = match (found.clone(), expected.clone()) {
            // Only a reply has the variant `Other`, and only its fields have types.
            (Ok(found), _)
                if found.to_string().contains(r#"{"Other":"#)
                    && !case.source().unwrap_or_default().contains(".Other") =>
            {
                true
            }
            (Ok(_), Err(_)) => false,
            (Err(error), Ok(_)) => {
                error.kind() == ErrorKind::Type && case.raw("mistyped").is_some()
            }
            (Err(found), Err(expected)) => found.kind() == expected.kind(),
            (Ok(found), Ok(expected)) => {
                let is_enum = case.source().is_some_and(|source| {
                    source.starts_with(r#"{"$if""#) && source.contains("$is")
                });
                let (found, expected) = (bare(found), bare(expected));
                let subject = expected
                    .as_object()
                    .filter(|_| is_enum)
                    .and_then(|own| own.values().next());
                found == expected || Some(&found) == subject
            }
        };
        compared += 1;
        if !agrees {
            failures.push(format!(
                "{:?}: {found:?} is not {expected:?}",
                case.text("id")
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert!(compared > 80, "only {compared} rows went through `reply!`");
}

/// The generated reader gives up on a byte-order mark, so the matcher reads a document that has one.
#[test]
fn the_generated_reader_agrees_with_the_matcher_after_any_one_edit() {
    let outcome = |result: Result<Value, Error>| result.map_err(|error| error.kind());
    let edits = ["", "null", "0", "\"x\"", "[]", "{}", ",", "\\u0061", " "];
    for (case, extract) in rows() {
        let document = case.raw("document").unwrap();
        let cuts = Vec::from_iter(
            document
                .match_indices(['{', '[', ':', ',', ']', '}', '"'])
                .map(|(at, _)| at),
        );
        // Each edit replaces or repeats the text between two signs that are near each other.
        for (first, start) in cuts.iter().enumerate() {
            for end in cuts[first..].iter().skip(1).take(8) {
                let (before, own, after) = (
                    &document[..=*start],
                    &document[start + 1..*end],
                    &document[*end..],
                );
                let repeated = format!("{own},{own}");
                for edit in edits.into_iter().chain([own, &repeated]) {
                    let edited = format!("{before}{edit}{after}");
                    assert_eq!(
                        outcome(extract(&edited)),
                        outcome(extract(&format!("\u{feff}{edited}"))),
                        "{:?}: {edited}",
                        case.text("id")
                    );
                }
            }
        }
    }
}
