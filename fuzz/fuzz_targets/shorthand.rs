//! Fuzzes the command's shorthand. Printing a value as shorthand and parsing that must give the
//! same value.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../clavis-cli/src/data.rs"]
mod data;
#[path = "../../clavis-cli/src/failure.rs"]
mod failure;
#[path = "../../clavis-cli/src/print/shorthand.rs"]
mod printer;
#[path = "../../clavis-cli/src/shorthand/mod.rs"]
mod shorthand;
#[path = "../../clavis-cli/src/terminal.rs"]
mod terminal;

use data::Data;

fn read(text: &str) -> Option<Data> {
    let edits = shorthand::parse(text, &|_| Ok(Data::null())).ok()?;
    Some(Data::parse(&edits.apply(None).ok()??.to_string()))
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(data) = read(text).filter(Data::has_members) else {
        return;
    };
    let printed = printer::spell(&data);
    assert_eq!(read(&printed), Some(data), "{printed}");
});
