//! Tokenizes Rust source, with positions.

use std::ops::Range;

use proc_macro2::{Group, TokenStream};

/// Calls `read` with the tokens of `text`, or returns `None` if it does not tokenize.
///
/// A span's `byte_range` is its place in `text`, but only during `read`. proc-macro2 keeps a copy of
/// every text that it has seen, so that copy is dropped afterwards. `read` must not call this again,
/// and no span in its result may be asked for its position.
pub fn with_tokens<T>(text: &str, read: impl FnOnce(TokenStream) -> T) -> Option<T> {
    let result = text.parse().ok().map(read);
    proc_macro2::extra::invalidate_current_thread_spans();
    result
}

/// The range between the brackets of `group`.
pub fn inside(group: &Group) -> Range<usize> {
    group.span_open().byte_range().end..group.span_close().byte_range().start
}
