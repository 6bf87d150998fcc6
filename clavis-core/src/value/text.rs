//! A string that is cheap to clone.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// Borrowed or shared text.
#[derive(Clone)]
pub enum Text<'a> {
    /// Text that lives elsewhere.
    Borrowed(&'a str),
    /// Owned text, which clones share.
    Shared(Arc<String>),
}

impl Text<'_> {
    /// A copy that borrows nothing.
    pub fn into_owned(self) -> Text<'static> {
        match self {
            Text::Borrowed(text) => text.to_owned().into(),
            Text::Shared(text) => Text::Shared(text),
        }
    }
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Text::Borrowed(text) => text,
            Text::Shared(text) => text,
        }
    }
}

impl From<String> for Text<'_> {
    fn from(text: String) -> Self {
        Text::Shared(Arc::new(text))
    }
}

impl<'a> From<std::borrow::Cow<'a, str>> for Text<'a> {
    #[inline]
    fn from(text: std::borrow::Cow<'a, str>) -> Self {
        match text {
            std::borrow::Cow::Borrowed(text) => Text::Borrowed(text),
            std::borrow::Cow::Owned(text) => text.into(),
        }
    }
}

impl PartialEq for Text<'_> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
