//! A whole document in each format, perhaps with a context after a zero byte.
#![no_main]

use clavis::{Format, Template};
use clavis_fuzz::{CONTEXT, exercise, options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, format, text @ ..] = data else {
        return;
    };
    let format = [Format::Json, Format::Jsonc, Format::Yaml][usize::from(*format) % 3];
    let text = String::from_utf8_lossy(text);
    let (source, context) = text.split_once('\0').unwrap_or((&text, CONTEXT));
    exercise(
        Template::parse_with(source, &options(*choice).format(format)),
        context,
    );
});
