//! Fuzzes the command's shorthand. Printing a value as shorthand and parsing that must give the
//! same value.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../clavis-cli/src/failure.rs"]
mod failure;
#[path = "../../clavis-cli/src/print/json_text.rs"]
mod json_text;
#[path = "../../clavis-cli/src/print/shorthand.rs"]
mod printer;
#[path = "../../clavis-cli/src/shorthand/mod.rs"]
mod shorthand;
#[path = "../../clavis-cli/src/terminal.rs"]
mod terminal;
#[path = "../../clavis-cli/src/values.rs"]
mod values;

use clavis_core::value::Val;

fn read(text: &str) -> Option<Val<'static>> {
    let edits = shorthand::parse(text, &|_| Ok(Val::Null)).ok()?;
    edits.apply(None).ok()?
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(value) = read(text).filter(|value| value.members() > Some(0)) else {
        return;
    };
    let mut printed = Vec::new();
    printer::write(&mut printed, json_text::JsonText(&value.to_string())).unwrap();
    let printed = String::from_utf8(printed).unwrap();
    let again = read(&printed).map(|value| value.to_string());
    assert_eq!(again, Some(value.to_string()), "{printed}");
});
