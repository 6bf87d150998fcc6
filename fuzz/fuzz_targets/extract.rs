//! Fuzzes `extract` with a template and a document, separated by a zero byte. It must reject a
//! document that is not JSON, and its result must be JSON.
#![no_main]

use clavis::{ErrorKind, Options, Template};
use serde_json::value::RawValue;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let Some((source, document)) = input.split_once('\0') else {
        return;
    };
    let Ok(template) = Template::parse_with(source, &Options::new().max_steps(200_000)) else {
        return;
    };
    match template.extract::<Box<RawValue>>(document) {
        // A byte-order mark or a zero byte changes the encoding that the document is read in.
        Ok(_) if document.starts_with('\u{feff}') || document.contains('\0') => {}
        Ok(_) => assert!(serde_json::from_str::<&RawValue>(document).is_ok()),
        Err(error) => assert_ne!(error.kind(), ErrorKind::Type, "{error}"),
    }
});
