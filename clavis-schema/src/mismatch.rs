//! One way in which a value breaks a schema. The validator and the static check both report these.

use std::fmt::{self, Display};

use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::Kinds;
use clavis_core::value::path::push_pointer_key;
use serde_json::Value;

/// How a container holds one of its members.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum MemberKey {
    Key(String),
    Item(usize),
    /// A key that the template computes.
    Computed,
}

impl Display for MemberKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => key.fmt(f),
            Self::Item(index) => index.fmt(f),
            Self::Computed => f.write_str("*"),
        }
    }
}

/// A broken rule, and the value that breaks it.
#[derive(Clone)]
pub struct SchemaMismatch<'s, D = ()> {
    /// The keys and indexes that lead from the checked value down to the one at fault.
    pub keys: Vec<MemberKey>,
    pub rule: BrokenRule<'s>,
    /// Whether the value is a tag that no alternative of a union has.
    pub is_unknown_tag: bool,
    /// What the static check knows about the template here. The validator has no detail.
    pub detail: D,
}

/// What the schema asks for. It holds nothing of the value, which may be secret.
#[derive(Clone)]
pub enum BrokenRule<'s> {
    Type {
        allowed: Kinds,
        found: Kinds,
    },
    /// `const` or `enum` allows only these values.
    Values(Vec<&'s Value>),
    /// The object lacks this required key.
    Required(&'s str),
    /// The schema does not allow the value, or its key, at all.
    Forbidden,
    /// The words that complete "must be", such as "at most 9".
    MustBe(String),
    /// The words that complete "must have", such as "at most 3 items".
    MustHave(String),
    /// Like `MustHave`, for `minProperties`. It is separate because a typed payload's fields are exempt.
    MustHaveKeys(String),
    Pattern(&'s str),
    /// The value fits more than one alternative of a `oneOf`.
    OneOf,
}

impl<D> SchemaMismatch<'_, D> {
    /// Whether the value at fault is a tag: a constant under an object's key.
    pub fn is_wrong_tag(&self) -> bool {
        let is_constant = matches!(&self.rule, BrokenRule::Values(values) if values.len() == 1);
        self.is_unknown_tag || (is_constant && matches!(self.keys.last(), Some(MemberKey::Key(_))))
    }
}

impl<'s> SchemaMismatch<'s> {
    /// A mismatch of the checked value itself.
    pub fn of(rule: BrokenRule<'s>) -> Self {
        Self {
            keys: Vec::new(),
            rule,
            is_unknown_tag: false,
            detail: (),
        }
    }

    /// A sentence about the value at fault, which names it by its JSON pointer.
    pub fn describe(&self) -> String {
        const MAX_KEYS: usize = 12;
        let predicate = match &self.rule {
            BrokenRule::Type { allowed, found } => {
                format!("must be {}, not {}", allowed.phrase(), found.phrase())
            }
            BrokenRule::Values(values) if self.is_unknown_tag => {
                format!("is an unknown tag, and must be one of {}", listing(values))
            }
            BrokenRule::Values(values) if values.len() == 1 => {
                format!("must be {}", listing(values))
            }
            BrokenRule::Values(values) => format!("must be one of {}", listing(values)),
            BrokenRule::Required(key) => format!("lacks `{}`", truncate_for_error(key)),
            BrokenRule::Forbidden => "is not allowed".into(),
            BrokenRule::MustBe(what) => format!("must be {what}"),
            BrokenRule::MustHave(what) | BrokenRule::MustHaveKeys(what) => {
                format!("must have {what}")
            }
            BrokenRule::Pattern(pattern) => format!("must match `{}`", truncate_for_error(pattern)),
            BrokenRule::OneOf => {
                "must fit only one alternative of `oneOf`, and fits several".into()
            }
        };
        let shown = &self.keys[..self.keys.len().min(MAX_KEYS)];
        format!("{} {predicate}", place_name(shown))
    }
}

/// The place that `keys` lead to, for a message: a JSON pointer in backticks, or "its top level".
pub fn place_name(keys: &[MemberKey]) -> String {
    if keys.is_empty() {
        return "its top level".into();
    }
    let mut pointer = String::new();
    for key in keys {
        push_pointer_key(&mut pointer, &truncate_for_error(&key.to_string()));
    }
    format!("`{pointer}`")
}

/// Lists the first few of a schema's `values`, for a message.
pub fn listing(values: &[impl ToString]) -> String {
    const MAX_SHOWN: usize = 8;
    let shown: Vec<_> = values
        .iter()
        .take(MAX_SHOWN)
        .map(|value| truncate_for_error(&value.to_string()))
        .collect();
    match values.len().checked_sub(MAX_SHOWN) {
        Some(more @ 1..) => format!("{} or one of {more} more", shown.join(", ")),
        _ => shown.join(", "),
    }
}
