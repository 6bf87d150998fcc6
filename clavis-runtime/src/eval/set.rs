//! Adding to and searching a [`ValueSet`]. It compares as `==` does, and counts its work.

use std::hash::BuildHasher;

use clavis_core::error::Result;
use clavis_core::value::Val;

use crate::list_index::ValueSet;
use crate::render::{Render, cost};

impl<'v> ValueSet<'v> {
    /// Adds `value`, and says whether it is new.
    pub fn insert(&mut self, render: &Render<'_>, value: Val<'v>) -> Result<bool> {
        render.charge(cost::KEEP)?;
        let hash = self.hash(render, &value)?;
        let is_new = !self.has(render, hash, &value)?;
        if is_new {
            self.buckets.entry(hash).or_default().push(value);
        }
        Ok(is_new)
    }

    pub fn contains(&self, render: &Render<'_>, value: &Val<'_>) -> Result<bool> {
        self.has(render, self.hash(render, value)?, value)
    }

    fn has(&self, render: &Render<'_>, hash: u64, value: &Val<'_>) -> Result<bool> {
        for known in self.buckets.get(&hash).into_iter().flatten() {
            if render.same(known, value)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A hash that is the same for `1` and `1.0`, and for any order of an object's keys.
    fn hash(&self, render: &Render<'_>, value: &Val<'_>) -> Result<u64> {
        render.charge(cost::STEP + value.as_str().map_or(0, str::len))?;
        Ok(match value {
            Val::Missing(_) | Val::Null => 0,
            Val::Bool(bool) => self.hasher.hash_one(bool),
            // Adding zero turns `-0` into `0`. `whole` tells apart long integers that round to one double.
            Val::Number(number) => self
                .hasher
                .hash_one(((number.real() + 0.0).to_bits(), number.whole())),
            Val::String(text, _) => self.hasher.hash_one(&**text),
            _ => render.nested(|| {
                value
                    .iter()
                    .enumerate()
                    .try_fold(1u64, |sum, (position, (key, member))| {
                        render.charge(key.as_ref().map_or(0, |key| key.len()))?;
                        let place = key.as_deref().ok_or(position);
                        Ok(sum.wrapping_add(
                            self.hasher.hash_one((place, self.hash(render, &member)?)),
                        ))
                    })
            })?,
        })
    }
}
