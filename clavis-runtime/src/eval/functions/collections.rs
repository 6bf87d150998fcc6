//! The functions on arrays and objects.

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;

use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// Joins two arrays, overlays two objects, and otherwise gives `over`.
    pub(super) fn merge(&self, under: Val<'a>, over: Val<'a>, deep: bool) -> Result<Val<'a>> {
        match (under.kind(), over.kind()) {
            (Kind::Array, Kind::Array) => self.concatenate(&under, &over),
            (Kind::Object, Kind::Object) => self.nested(|| {
                let keys = under.entries().chain(over.entries());
                self.charge(keys.map(|(key, _)| 4 * cost::STEP + key.len()).sum())?;
                self.check_limits(under.overlay(&over, |earlier, later| {
                    if deep {
                        self.merge(earlier, later, deep)
                    } else {
                        Ok(later)
                    }
                })?)
            }),
            _ => Ok(over),
        }
    }
}
