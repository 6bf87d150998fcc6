//! When output is coloured.

use std::io::IsTerminal;

/// Whether `stream` should get colours.
pub fn colours(stream: &impl IsTerminal) -> bool {
    let is = |name: &str, test: fn(&std::ffi::OsStr) -> bool| {
        std::env::var_os(name).is_some_and(|value| test(&value))
    };
    stream.is_terminal()
        && !is("NO_COLOR", |value| !value.is_empty())
        && !is("TERM", |value| value == "dumb")
}
