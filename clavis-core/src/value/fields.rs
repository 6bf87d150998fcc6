//! What an object remembers of the Rust struct that it was serialized from.
//!
//! A path in a derive names Rust fields. A function works on what serde has written, where a field
//! may be renamed or left out. This record lets a path into the function's result still use the
//! Rust name.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, ErrorKind, Result};
use crate::suggest::{nearest, truncate_for_error};
use crate::value::Val;
use crate::value::text::Text;

/// The fields that serde reported for a struct.
#[derive(Clone, Default)]
pub struct SerdeFields {
    /// serde's name for the struct.
    pub name: &'static str,
    /// Its fields, including those that `skip_serializing_if` has left out.
    pub fields: Vec<SerdeField>,
    /// Whether every value of this type has exactly these fields. `None` means that it is known not
    /// to. All values with the same name share the flag, because a later value may reveal that the
    /// name is an enum's.
    pub is_uniform: Option<Arc<AtomicBool>>,
}

/// One field of a struct.
#[derive(Clone)]
pub struct SerdeField {
    /// serde's name for it.
    pub key: Text<'static>,
    /// Whether its value is `None`, which serde writes as null.
    pub is_none: bool,
}

impl SerdeFields {
    /// Whether a name that is not among its fields must be a mistake.
    fn is_complete(&self) -> bool {
        (self.is_uniform.as_ref()).is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// serde's names for the fields.
    pub fn keys(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields.iter().map(|field| &*field.key)
    }

    /// The field that serde calls `name`, or else the only one whose name has the same words.
    fn find(&self, name: &str) -> Option<&SerdeField> {
        if let Some(exact) = self.fields.iter().find(|field| &*field.key == name) {
            return Some(exact);
        }
        let mut alike = (self.fields.iter()).filter(|field| has_same_words(&field.key, name));
        alike.next().filter(|_| alike.next().is_none())
    }
}

/// Whether two names differ only as serde's `rename_all` makes them differ, as `userId`, `user_id`
/// and `USER-ID` do. `username` and `user_name` have different words.
pub fn has_same_words(a: &str, b: &str) -> bool {
    let (mut a, mut b) = (letters(a), letters(b));
    let mut count = 0;
    loop {
        match (a.next(), b.next()) {
            (None, None) => return count > 0,
            (Some((a, starts_a)), Some((b, starts_b)))
                if a == b && starts_a.zip(starts_b).is_none_or(|(a, b)| a == b) => {}
            _ => return false,
        }
        count += 1;
    }
}

/// Each character of `name` except `_` and `-`, in lower case, with whether it starts a word. That
/// is unknown for the first character, for a digit, and for a capital after a capital or a digit.
fn letters(name: &str) -> impl Iterator<Item = (char, Option<bool>)> {
    let is_separator = |char| matches!(char, '_' | '-');
    let name = name.trim_start_matches('_');
    let previous = [None].into_iter().chain(name.chars().map(Some));
    let pairs = name.chars().zip(previous);
    pairs
        .filter(move |(char, previous)| !is_separator(*char) || previous.is_none())
        .map(move |(char, previous)| {
            let starts_word = match previous {
                Some(previous) if !char.is_ascii_digit() && is_separator(previous) => Some(true),
                Some(_) if char.is_lowercase() => Some(false),
                Some(previous) if char.is_uppercase() && previous.is_lowercase() => Some(true),
                _ => None,
            };
            (char.to_ascii_lowercase(), starts_word)
        })
}

impl Val<'_> {
    /// Records that this new object was serialized from a struct with these `fields`.
    pub fn with_struct_fields(mut self, fields: SerdeFields) -> Self {
        if let Val::Object(container, _) = &mut self
            && let Some(container) = Arc::get_mut(container)
            && !fields.fields.is_empty()
        {
            container.struct_fields = Some(Box::new(fields));
        }
        self
    }

    /// Gives this new object the struct fields of all `sources`. A later source takes precedence.
    pub(super) fn with_struct_fields_of(self, sources: &[&Self]) -> Self {
        let structs = sources
            .iter()
            .rev()
            .filter_map(|source| source.struct_fields());
        let Some(last) = structs.clone().next() else {
            return self;
        };
        let mut merged = last.clone();
        for field in structs.clone().skip(1).flat_map(|source| &source.fields) {
            if merged.keys().all(|key| key != &*field.key) {
                merged.fields.push(field.clone());
            }
        }
        if structs.filter(|source| source.is_complete()).count() < sources.len() {
            merged.is_uniform = None;
        }
        self.with_struct_fields(merged)
    }

    /// The fields of the struct that this object was serialized from.
    pub fn struct_fields(&self) -> Option<&SerdeFields> {
        match self {
            Val::Object(container, _) => container.struct_fields.as_deref(),
            _ => None,
        }
    }

    /// The field that a template means by `name`, if this object was a struct that has it.
    pub fn struct_field(&self, name: &str) -> Option<&SerdeField> {
        let field = self.struct_fields()?.find(name)?;
        // After a merge, the object may also have a key that is exactly `name`, and that one takes
        // precedence.
        (&*field.key == name || self.get(name).is_none()).then_some(field)
    }

    /// The key that a template means by `name`. That is `name` itself, unless serde has renamed a
    /// struct's field.
    pub fn key_for<'k>(&'k self, name: &'k str) -> &'k str {
        self.struct_field(name).map_or(name, |field| &field.key)
    }

    /// Fails if this object was a struct that has no field `name`.
    pub fn check_has_field(&self, name: &str) -> Result<()> {
        let Some(fields) = self.struct_fields() else {
            return Ok(());
        };
        if !fields.is_complete() || fields.find(name).is_some() {
            return Ok(());
        }
        let help = match nearest(name, fields.keys()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!(
                "here the struct has only the fields that serde writes, under serde's names: `{}`",
                Vec::from_iter(fields.keys().take(12)).join("`, `")
            ),
        };
        let name = truncate_for_error(name);
        let message = format!("`{}` has no field `{name}`", fields.name);
        Err(Error::new(ErrorKind::MissingKey, message).with_help(help))
    }
}

#[cfg(test)]
mod tests {
    use super::has_same_words;

    #[test]
    fn every_rule_of_serde_keeps_the_words() {
        for (rust, renamed) in [
            ("user_id", "userId"),
            ("user_id", "UserId"),
            ("user_id", "USER_ID"),
            ("user_id", "user-id"),
            ("user_id", "USER-ID"),
            ("user_id", "userID"),
            ("line_1", "line1"),
            ("sha256_sum", "sha256Sum"),
            ("x_y_z", "xYZ"),
            ("id", "_id"),
            ("type_", "type"),
        ] {
            assert!(has_same_words(rust, renamed), "{rust} and {renamed}");
        }
    }

    #[test]
    fn other_names_are_kept_apart() {
        for (a, b) in [
            ("username", "user_name"),
            ("username", "userName"),
            ("created", "-created"),
            ("<", ">"),
            ("_", "__"),
            ("id", "ids"),
        ] {
            assert!(!has_same_words(a, b), "{a} and {b}");
        }
    }
}
