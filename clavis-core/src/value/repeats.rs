//! Objects whose `Serialize` gave a key twice, as `#[serde(flatten)]` can.
//!
//! A template may read the keys of such an object, and gets the last value of each. Writing the
//! object would drop a value, so that fails.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::suggest::truncate_for_error;
use crate::value::text::Text;
use crate::value::{Container, Expansion, Val};

impl<'a> Val<'a> {
    /// As [`object`](Self::object), but the object remembers a key that `entries` has twice.
    pub fn serialized_object(entries: Vec<(Text<'a>, Val<'a>)>) -> Self {
        let (mut container, repeated_key) = Container::of_entries(entries);
        container.repeated_key = repeated_key.map(|key| (*key).into());
        Val::Object(Arc::new(container), Expansion::Pending)
    }

    /// Marks this new object as made from the keys of `sources`. It inherits their struct fields,
    /// and any repeated key that it still has.
    pub fn made_from(mut self, sources: &[&Self]) -> Self {
        let mut repeated_keys = sources.iter().filter_map(|source| source.repeated_key());
        if let Some(key) = repeated_keys.find(|key| self.get(key).is_some()) {
            self.set_repeated_key(key);
        }
        self.with_struct_fields_of(sources)
    }

    fn repeated_key(&self) -> Option<&str> {
        match self {
            Val::Object(container, _) => container.repeated_key.as_deref(),
            _ => None,
        }
    }

    fn set_repeated_key(&mut self, key: &str) {
        if let Val::Object(container, _) = self
            && let Some(container) = Arc::get_mut(container)
        {
            container.repeated_key = Some(key.into());
        }
    }

    /// Fails if this is a [serialized object](Self::serialized_object) that had a key twice.
    #[inline]
    pub fn check_distinct_keys(&self) -> Result<()> {
        self.repeated_key()
            .map_or(Ok(()), |key| Err(repeated_key_error(key)))
    }
}

/// The error for a value whose `Serialize` gives `key` twice.
#[cold]
pub(crate) fn repeated_key_error(key: &str) -> Error {
    let help = "the value's `Serialize` writes it twice; look for a flattened field or an enum's tag \
                with that name";
    Error::duplicate_key(format_args!("the key `{}`", truncate_for_error(key)))
        .with_help(help.to_owned())
}
