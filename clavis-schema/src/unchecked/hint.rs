//! Finds the narrowest entry of `unchecked` that lifts an error.

use clavis_core::error::Error;
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_syntax::unchecked::UncheckedEntry;

use crate::mismatch::{BrokenRule, MemberKey, SchemaMismatch};
use crate::schema::Schema;

impl Schema {
    /// The entry for the place at `keys`. It is `None` unless the schema is a vendor's, since users can
    /// fix their own schemas. `tag` is the text at the place, if that is a tag which the schema does not know.
    pub(crate) fn entry_for(&self, keys: &[MemberKey], tag: Option<&str>) -> Option<String> {
        let spellable = |key: &MemberKey| match key {
            MemberKey::Key(key) if !key.is_empty() && !key.contains('=') => Some(key.clone()),
            _ => None,
        };
        let mut entry = UncheckedEntry {
            keys: keys.iter().map(spellable).collect(),
            tag: None,
        };
        if let Some(text) = tag.filter(|text| looks_like_a_tag(text))
            && let Some(Some(key)) = entry.keys.pop_if(|key| key.is_some())
        {
            entry.tag = Some((key, text.to_owned()));
        }
        (self.is_vendor && !keys.is_empty()).then(|| entry.to_string())
    }

    /// Ends `error` with the entry that lifts `mismatch`, whose keys start at the place `parent`.
    /// `culprit` is the value at fault, if that is known.
    pub(crate) fn with_hint<D>(
        &self,
        error: Error,
        parent: &[MemberKey],
        mismatch: &SchemaMismatch<'_, D>,
        culprit: Option<Val<'_>>,
    ) -> Error {
        let mut keys = [parent, &mismatch.keys].concat();
        if let BrokenRule::Required(key) = mismatch.rule {
            keys.push(MemberKey::Key(key.to_owned()));
        }
        let tag = culprit
            .filter(|_| mismatch.is_unknown_tag)
            .and_then(|tag| match tag {
                Val::Number(Number::Int(_)) => Some(tag.to_string()),
                _ => tag.as_str().map(str::to_owned),
            });
        error.with_unchecked(self.entry_for(&keys, tag.as_deref()))
    }
}

/// Errors do not quote values, which may be secret. A tag is the exception, if it is a short name.
fn looks_like_a_tag(text: &str) -> bool {
    const MAX_LENGTH: usize = 64;
    let is_plain = |char: char| char.is_ascii_alphanumeric() || "_-.:/+".contains(char);
    (1..=MAX_LENGTH).contains(&text.len()) && text.chars().all(is_plain)
}
