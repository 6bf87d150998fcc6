//! One query of the `calls` dialect, which arrives in the context.
#![no_main]

use clavis_fuzz::{CONTEXT, exercise, options};

libfuzzer_sys::fuzz_target!(|query: &str| {
    let template = clavis::Template::parse_with(
        r#"["$query", ["$:@.q"]]"#,
        &options(0).dialect(clavis::Dialect::Calls),
    );
    exercise(
        template,
        &format!("{{\"q\": {}, {}", serde_json::json!(query), &CONTEXT[1..]),
    );
});
