//! Finding a key in an object.

use serde_json::{Map, Value};

/// `a == b`, without a call of `memcmp` for keys of the usual lengths.
#[inline(always)]
pub fn same_key(a: &str, b: &str) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(text: &str) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (text.as_bytes().first_chunk(), text.as_bytes().last_chunk())
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => ends::<2>(a) == ends(b),
            4..8 => ends::<4>(a) == ends(b),
            8..=16 => ends::<8>(a) == ends(b),
            _ => a == b,
        }
}

/// The first of `members` whose name is `key`, by a linear search.
#[inline(always)]
#[allow(clippy::manual_find, reason = "`Iterator::find` is not inlined here")]
pub fn find_by<'m, T>(members: &'m [T], key: &str, name: impl Fn(&T) -> &str) -> Option<&'m T> {
    for member in members {
        if same_key(name(member), key) {
            return Some(member);
        }
    }
    None
}

/// The value of `key` in a serde_json object.
#[inline]
pub fn find<'a>(entries: &'a Map<String, Value>, key: &str) -> Option<&'a Value> {
    // Comparing lengths rules out most keys, while the map's own search calls `memcmp` on each.
    if entries.len() <= 8 {
        return entries
            .iter()
            .find(|(name, _)| same_key(name, key))
            .map(|(_, value)| value);
    }
    entries.get(key)
}
