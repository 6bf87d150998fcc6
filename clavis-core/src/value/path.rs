//! Paths into a value, and how messages print them.

use std::fmt::Write;

use crate::value::text::Text;

/// One segment of a path that is known when the template is read.
#[derive(Clone, Debug, PartialEq)]
pub enum PathSegment<'a> {
    /// An object's key.
    Key(Text<'a>),
    /// A position, from the end if it is negative.
    Index(i64),
    /// A number in a JSON Pointer: an object's key, or else a position.
    Numeral(u32),
}

impl PathSegment<'_> {
    /// Turns a numeral into a key if it applies to an object, and into an index otherwise. Other
    /// segments stay as they are.
    pub fn resolved(&self, is_object: bool) -> Self {
        match self {
            PathSegment::Numeral(number) if is_object => {
                PathSegment::Key(number.to_string().into())
            }
            PathSegment::Numeral(number) => PathSegment::Index((*number).into()),
            other => other.clone(),
        }
    }

    /// A copy that borrows nothing.
    pub fn into_owned(self) -> PathSegment<'static> {
        match self {
            PathSegment::Key(key) => PathSegment::Key(key.into_owned()),
            PathSegment::Index(index) => PathSegment::Index(index),
            PathSegment::Numeral(number) => PathSegment::Numeral(number),
        }
    }
}

/// Whether a name may hold `char`.
pub fn is_name_char(char: char) -> bool {
    match char {
        '_' | '-' | ':' | '$' | '@' => true,
        _ if char.is_ascii() => char.is_ascii_alphanumeric(),
        // Marks and joiners are part of words in many scripts, but are not alphanumeric.
        _ => char.is_alphanumeric() || unicode_ident::is_xid_continue(char),
    }
}

/// Whether `char` is a combining mark that can be part of a word, such as an accent or a virama.
pub fn is_combining_mark(char: char) -> bool {
    // Beside letters, digits and marks, only these joiners and signs can continue an identifier.
    let is_connector = matches!(
        char,
        '_' | '\u{b7}'
            | '\u{387}'
            | '\u{200c}'
            | '\u{200d}'
            | '\u{203f}'
            | '\u{2040}'
            | '\u{2054}'
            | '\u{30fb}'
            | '\u{fe33}'
            | '\u{fe34}'
            | '\u{fe4d}'..='\u{fe4f}' | '\u{ff3f}' | '\u{ff65}'
    );
    unicode_ident::is_xid_continue(char)
        && !(is_connector || unicode_ident::is_xid_start(char) || char.is_numeric())
}

/// The path in the template's syntax, appended to `base`.
pub fn spell(base: &str, segments: &[PathSegment<'_>]) -> String {
    let mut path = base.to_owned();
    for segment in segments {
        // Writing to a string cannot fail.
        let _ = match segment {
            PathSegment::Index(index) => write!(path, "[{index}]"),
            PathSegment::Numeral(number) => write!(path, "[{number}]"),
            PathSegment::Key(key) if !key.is_empty() && key.chars().all(is_name_char) => {
                write!(path, "{}{}", if path.is_empty() { "" } else { "." }, &**key)
            }
            PathSegment::Key(key) => write!(
                path,
                "['{}']",
                key.replace('\\', "\\\\").replace('\'', "\\'")
            ),
        };
    }
    path
}

/// The keys of a JSON pointer. Its first slash may be left out.
pub fn pointer_keys(pointer: &str) -> impl Iterator<Item = String> {
    let keys =
        (!pointer.is_empty()).then(|| pointer.strip_prefix('/').unwrap_or(pointer).split('/'));
    keys.into_iter()
        .flatten()
        .map(|key| key.replace("~1", "/").replace("~0", "~"))
}

/// Adds one key to a JSON pointer.
pub fn push_pointer_key(pointer: &mut String, key: &str) {
    pointer.push('/');
    pointer.push_str(&key.replace('~', "~0").replace('/', "~1"));
}
