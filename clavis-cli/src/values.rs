//! Small conveniences for the library's `Val`, which keeps the order of keys and all digits.

use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

/// A string of a context. Placeholders in it are expanded if the template is recursive.
pub fn context_string(text: impl Into<String>) -> Val<'static> {
    Val::String(text.into().into(), Expansion::Pending)
}

pub fn object<'v>(entries: impl IntoIterator<Item = (&'v str, Val<'v>)>) -> Val<'v> {
    let entries = entries
        .into_iter()
        .map(|(key, value)| (Text::Borrowed(key), value));
    Val::object(entries.collect())
}
