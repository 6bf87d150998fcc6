//! Fuzzes one string, both as a template and as a context string whose references are expanded.
#![no_main]

use clavis::Template;
use clavis_fuzz::{CONTEXT, exercise, options};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choice, text)) = data.split_first() else {
        return;
    };
    let options = options(*choice);
    let text = json!(String::from_utf8_lossy(text));
    exercise(Template::parse_with(&text.to_string(), &options), CONTEXT);
    exercise(
        Template::parse_expression("x", &options),
        &format!("{{\"x\": {text}, {}", &CONTEXT[1..]),
    );
});
