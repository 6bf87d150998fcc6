//! `parse_json`, which must agree with serde_json on what is JSON and on its value.
#![no_main]

use std::sync::LazyLock;

use clavis::{ErrorKind, Options, Template};
use serde_json::{Value, json};

static TEMPLATE: LazyLock<Template> = LazyLock::new(|| {
    Template::parse_expression("parse_json(text)", &Options::new().strict(true)).unwrap()
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    match (
        TEMPLATE.render_string(&json!({"text": text})),
        serde_json::from_str::<Value>(text),
    ) {
        (Ok(json), Ok(value)) => assert_eq!(serde_json::from_str::<Value>(&json).unwrap(), value),
        // A `Value` holds neither a huge number nor the deepest nesting.
        (Ok(_), Err(error)) => assert!(
            ["out of range", "recursion"]
                .iter()
                .any(|cause| error.to_string().contains(cause))
        ),
        (Err(error), value) => assert!(
            value.is_err() || error.kind() == ErrorKind::Limit,
            "{error}"
        ),
    }
});
