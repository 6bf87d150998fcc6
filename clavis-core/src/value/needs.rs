//! The parts of a context that a template can read. They form a tree, which is stored in one list
//! with its root first.

use std::borrow::Cow;
use std::ops::Range;

use crate::value::search::{find_by, same_key};

/// One value that a template can read, or read a part of.
pub struct Need {
    /// Its key in its parent.
    pub key: Cow<'static, str>,
    /// Whether the template can read the whole value. If so, `keys` and `items` are ignored.
    pub is_whole: bool,
    /// The list positions of the needs for its keys, in the order in which the template reads them.
    /// If there are more than [`MAX_UNSORTED`](Self::MAX_UNSORTED), they are sorted by key.
    pub keys: Range<usize>,
    /// The list position of the need for its items, if a loop visits them.
    pub items: Option<usize>,
    /// The site of the first placeholder that is just this value's path from the root, or else
    /// [`NO_SITE`](Self::NO_SITE).
    pub site: u32,
}

impl Need {
    /// A number above that of any site.
    pub const NO_SITE: u32 = u32::MAX;

    /// Up to this many keys are searched linearly.
    pub const MAX_UNSORTED: usize = 16;

    /// The need of `key`, if that is read. `all` is the whole list. A struct often has its fields in
    /// the template's order, so the field's `position` is tried first.
    #[inline(always)]
    pub fn of_key<'n>(&self, key: &str, position: usize, all: &'n [Need]) -> Option<&'n Need> {
        let keys = &all[self.keys.clone()];
        if let Some(need) = keys.get(position)
            && same_key(&need.key, key)
        {
            return Some(need);
        }
        if keys.len() <= Self::MAX_UNSORTED {
            return find_by(keys, key, |need| &need.key);
        }
        search(keys, key)
    }
}

fn search<'n>(keys: &'n [Need], key: &str) -> Option<&'n Need> {
    keys.get(keys.binary_search_by(|need| (*need.key).cmp(key)).ok()?)
}
