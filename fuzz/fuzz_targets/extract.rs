//! `extract` with any template and document, which a zero byte parts. It must not take what is not
//! JSON, and what it gives must be JSON.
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
        // A mark or a zero byte makes it another encoding.
        Ok(_) if document.starts_with('\u{feff}') || document.contains('\0') => {}
        Ok(_) => assert!(serde_json::from_str::<&RawValue>(document).is_ok()),
        Err(error) => assert_ne!(error.kind(), ErrorKind::Type, "{error}"),
    }
});
