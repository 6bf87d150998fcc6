//! Finding a key that an object has twice.

use std::collections::HashSet;

use clavis_core::error::Error;
use clavis_core::suggest::truncate_for_error;

use crate::fault::{Fault, Faults};
use crate::format::doc::{Body, Doc};
use crate::span::Span;

impl Doc {
    /// Reports every key that an object has twice.
    pub(crate) fn check_keys(&self, faults: &mut Faults) {
        match &self.body {
            Body::Array(items) => items.iter().for_each(|item| item.check_keys(faults)),
            Body::Object(entries) => {
                repeated_keys(
                    entries.iter().map(|(key, _)| (key.name(), key.span)),
                    faults,
                );
                entries
                    .iter()
                    .for_each(|(_, value)| value.check_keys(faults));
            }
            _ => {}
        }
    }
}

/// Reports each key that repeats an earlier one.
pub(crate) fn repeated_keys<'k>(keys: impl Iterator<Item = (&'k str, Span)>, faults: &mut Faults) {
    let mut seen = HashSet::new();
    for (key, span) in keys {
        if !seen.insert(key) {
            let error = Error::duplicate_key(format_args!("the key `{}`", truncate_for_error(key)));
            let fault = Fault::of(error, span);
            faults.add(
                fault
                    .label("second use")
                    .help("remove or rename one of them"),
            );
        }
    }
}
