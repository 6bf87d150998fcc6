//! Walks a result in its JSON text. A tree of a large result would take many times its size.

use std::borrow::Cow;

use clavis_core::json::tokenizer::{Tokenizer, decode_string};
use clavis_core::value::kind::Kind;

/// The text of one value of well-formed, compact JSON.
#[derive(Clone, Copy)]
pub struct JsonText<'j>(pub &'j str);

impl<'j> JsonText<'j> {
    pub fn kind(self) -> Kind {
        Tokenizer::new(self.0).peek_kind()
    }

    /// The text of a string.
    pub fn as_string(self) -> Option<Cow<'j, str>> {
        decode_string(self.0)
    }

    pub fn is_container(self) -> bool {
        self.0.starts_with(['[', '{'])
    }

    /// Whether this is an array or object that is not empty.
    pub fn has_members(self) -> bool {
        self.is_container() && !matches!(self.0, "[]" | "{}")
    }

    /// The items of an array, or the values of an object with their keys.
    pub fn members(self) -> impl Iterator<Item = (Option<Cow<'j, str>>, Self)> {
        let mut tokens = Tokenizer::new(self.0);
        let is_object = self.kind() == Kind::Object;
        let is_entered = tokens.enter().is_ok();
        std::iter::from_fn(move || {
            let key = match is_object {
                true => Some(tokens.next_key().ok()??),
                false => (is_entered && tokens.next_item().ok()?).then_some(None)?,
            };
            Some((key, Self(tokens.skip_value().ok()?)))
        })
    }
}
