//! The parts of a context that a template can read, as a tree in one list. Its root comes first.

use std::ops::Range;

use crate::value::search::find_by;
use crate::value::text::Text;

/// One value that a template can read, or read a part of.
pub struct Need {
    /// Its key in its parent.
    pub key: Text<'static>,
    /// Whether all of it can be read. The other fields then do not count.
    pub is_whole: bool,
    /// The positions of the needs of its keys, which are in the order of those keys.
    pub keys: Range<usize>,
    /// The position of the need of each item, if a loop visits it.
    pub items: Option<usize>,
}

impl Need {
    /// The need of `key`, if that is read. `all` is the whole list.
    #[inline(always)]
    pub fn of_key<'n>(&self, key: &str, all: &'n [Need]) -> Option<&'n Need> {
        let keys = &all[self.keys.clone()];
        if keys.len() <= 16 {
            return find_by(keys, key, |need| &need.key);
        }
        search(keys, key)
    }
}

fn search<'n>(keys: &'n [Need], key: &str) -> Option<&'n Need> {
    keys.get(keys.binary_search_by(|need| (*need.key).cmp(key)).ok()?)
}
