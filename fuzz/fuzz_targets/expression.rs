//! One expression, in each dialect.
#![no_main]

use clavis_fuzz::{CONTEXT, exercise, options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choice, text)) = data.split_first() else {
        return;
    };
    exercise(
        clavis::Template::parse_expression(&String::from_utf8_lossy(text), &options(*choice)),
        CONTEXT,
    );
});
