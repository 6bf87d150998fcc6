//! What the fuzz targets share.

use clavis::{Context, Dialect, Error, OnMissing, Options, Template};
use serde_json::value::RawValue;

/// A context with a value of every type, and with references and a cycle.
pub const CONTEXT: &str = r#"{"n": 3, "f": -0.5, "big": 18446744073709551615, "s": "é\"${n}", "z": null, "t": true,
    "l": [1, "${s}", {"id": 2}], "o": {"a": {"b": []}, "$oid": "x"}, "c": "${c}", "d": "2030-01-01T00:00:00Z"}"#;

/// Options chosen by the bits of `choice`, with limits that keep each run short.
pub fn options(choice: u8) -> Options {
    use Dialect::*;
    let choice = usize::from(choice);
    let dialect = [Clavis, Clavis, Clavis, Plain, Sdt, Clarive, Clipppy, Calls][choice % 8];
    let mode = [
        OnMissing::Ignore,
        OnMissing::Error,
        OnMissing::Omit,
        OnMissing::Empty,
    ][choice / 8 % 4];
    let options = Options::new()
        .dialect(dialect)
        .on_missing(mode)
        .max_steps(20_000)
        .max_output(1 << 16)
        .max_source(1 << 16);
    match choice / 32 {
        1 => options.delimiters("<<", ">>").escape(true),
        2 => options.delimiters("{{", "}}"),
        3 => options.delimiters("é", "_"),
        5 => options.strict(true),
        4 => options.escape(true).recursive(true),
        _ => options,
    }
}

/// Checks that a template that loads renders valid JSON or fails cleanly, and that rendering to
/// text and to a `Value` agree.
pub fn exercise(loaded: Result<Template, Error>, context: &str) {
    let (Ok(template), Ok(context)) = (
        loaded.map_err(|error| format!("{error:#}")),
        Context::parse(context.as_bytes(), &Options::new()),
    ) else {
        return;
    };
    match (template.render_string(&context), template.render(&context)) {
        (Ok(text), value) => {
            serde_json::from_str::<&RawValue>(&text).expect("the output is JSON");
            if let (Ok(parsed), Ok(value)) =
                (serde_json::from_str::<serde_json::Value>(&text), value)
            {
                assert_eq!(parsed, value);
            }
        }
        (Err(error), value) => assert!(
            value.is_err() || error.kind() == clavis::ErrorKind::Limit,
            "{error:#}"
        ),
    }
    drop((
        template.reads(),
        template.trace(&context),
        template.example(),
    ));
}
