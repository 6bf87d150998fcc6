//! Detects a repeated key in a serialized map, and recognizes the types that cannot have one.

use std::borrow::Cow;
use std::ops::Range;

use serde_json::{Map, Value};

use crate::error::Result;
use crate::value::repeats::repeated_key_error;

/// The keys of the maps that are being written, with those of the innermost map last.
#[derive(Default)]
pub(super) struct OpenKeys {
    text: String,
    keys: Vec<Range<usize>>,
}

impl OpenKeys {
    /// The position that the next key will get. A map saves it when it opens, and passes it to
    /// [`close`](Self::close).
    #[inline]
    pub(super) fn next_position(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn push(&mut self, key: &str) {
        let start = self.text.len();
        self.text.push_str(key);
        self.keys.push(start..self.text.len());
    }

    /// Drops the keys from the position `first` on, and fails if two of them are equal.
    pub(super) fn close(&mut self, first: usize) -> Result<()> {
        let Some(start) = self.keys.get(first).map(|key| key.start) else {
            return Ok(());
        };
        let text = |key: &Range<usize>| &self.text[key.clone()];
        let keys = &mut self.keys[first..];
        keys.sort_unstable_by_key(|key| (key.len(), text(key)));
        if let Some(pair) = keys.windows(2).find(|two| text(&two[0]) == text(&two[1])) {
            return Err(repeated_key_error(text(&pair[0])));
        }
        self.keys.truncate(first);
        self.text.truncate(start);
        Ok(())
    }
}

macro_rules! is_one_of {
    ($type:ty: $($listed:ty),+) => {
        $(typeid::of::<$type>() == typeid::of::<$listed>())||+
    };
}

/// Whether `T` is serde_json's `Value` or `Map`, which cannot have a repeated key.
#[inline(always)]
pub(super) fn is_json_tree<T: ?Sized>() -> bool {
    is_one_of!(T: Value, &Value, Map<String, Value>, &Map<String, Value>)
}

/// Whether `Entries` is a standard map whose keys, of the type `Key`, all serialize to different
/// text. If std renames these types, this returns `false`, which is slower but still correct.
#[inline(always)]
pub(super) fn is_map_of_plain_keys<Entries, Key>() -> bool {
    let name = std::any::type_name::<Entries>();
    let is_map = name.starts_with("&alloc::collections::btree::map::BTreeMap<")
        || name.starts_with("&std::collections::hash::map::HashMap<");
    is_map && is_one_of!(Key: &String, &&str, &Cow<'_, str>, &i32, &i64, &u32, &u64, &usize)
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, HashMap};

    use super::*;

    #[test]
    fn the_maps_of_std_skip_the_check_for_repeats() {
        assert!(is_map_of_plain_keys::<&BTreeMap<String, u8>, &String>());
        assert!(is_map_of_plain_keys::<&HashMap<u64, u8>, &u64>());
        assert!(!is_map_of_plain_keys::<Vec<(&String, u8)>, &String>());
    }
}
