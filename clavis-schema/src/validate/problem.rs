//! How a value fails a schema, in words that quote none of it.

use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::{Kind, Kinds};
use serde_json::Value;

/// One failed rule.
#[derive(Clone)]
pub struct Problem<'s> {
    /// The keys that lead to the value.
    pub keys: Vec<String>,
    pub cause: Cause<'s>,
}

#[derive(Clone)]
pub enum Cause<'s> {
    /// The types that would do, and the one that was found.
    Type(Kinds, Kind),
    Fraction,
    /// The values that would do.
    Values(Vec<&'s Value>),
    Lacks(&'s str),
    /// The value is not allowed at all.
    Forbidden,
    /// What the value must be or have, such as "be at most 9".
    Must(String),
    /// An object has too few keys.
    FewKeys(String),
}

impl Problem<'_> {
    pub fn describe(&self) -> String {
        const MAX_KEYS: usize = 12;
        let place = match self.keys.is_empty() {
            true => "its top level".to_owned(),
            false => format!(
                "`{}`",
                self.keys
                    .iter()
                    .take(MAX_KEYS)
                    .map(|key| format!("/{}", truncate_for_error(key)))
                    .collect::<String>()
            ),
        };
        match &self.cause {
            Cause::Type(wanted, found) => format!(
                "{place} must be {}, not {}",
                wanted.phrase(),
                found.phrase()
            ),
            Cause::Fraction => format!("{place} must be a whole number"),
            Cause::Values(values) if values.len() == 1 => {
                format!("{place} must be {}", listing(values))
            }
            Cause::Values(values) => format!("{place} must be one of {}", listing(values)),
            Cause::Lacks(key) => format!("{place} lacks `{}`", truncate_for_error(key)),
            Cause::Forbidden => format!("{place} is not allowed"),
            Cause::Must(what) | Cause::FewKeys(what) => format!("{place} must {what}"),
        }
    }
}

/// Some values of a schema, for a message.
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

/// What to report of a value at `depth` that fits no alternative, each of which has its `problems`.
pub fn closest<'s>(alternatives: Vec<Vec<Problem<'s>>>, depth: usize) -> Vec<Problem<'s>> {
    let wanted_kinds = |problems: &[Problem<'s>]| {
        problems.iter().find_map(|problem| match problem.cause {
            Cause::Type(wanted, found) if problem.keys.len() == depth => {
                Some((wanted, found, problem.keys.clone()))
            }
            _ => None,
        })
    };
    let (others, candidates): (Vec<_>, Vec<_>) = alternatives
        .into_iter()
        .partition(|problems| wanted_kinds(problems).is_some());
    if candidates.is_empty() {
        let merged = others
            .iter()
            .filter_map(|problems| wanted_kinds(problems))
            .reduce(|(all, ..), (wanted, found, keys)| (all | wanted, found, keys));
        return Vec::from_iter(merged.map(|(wanted, found, keys)| Problem {
            keys,
            cause: Cause::Type(wanted, found),
        }));
    }
    // A wrong constant directly in an object is most likely the tag of another alternative.
    let is_tag = |problem: &&Problem<'s>| {
        problem.keys.len() == depth + 1
            && matches!(problem.cause, Cause::Values(_) | Cause::Forbidden)
    };
    let best = candidates
        .iter()
        .min_by_key(|problems| (problems.iter().filter(is_tag).count(), problems.len()));
    let mut best = best.cloned().unwrap_or_default();
    for problem in &mut best {
        let refuses = |other: &Problem<'s>| {
            other.keys == problem.keys && matches!(other.cause, Cause::Values(_))
        };
        let is_tag_of_all = candidates
            .iter()
            .all(|problems| problems.iter().any(refuses));
        if matches!(problem.cause, Cause::Values(_))
            && (is_tag_of_all || problem.keys.len() <= depth + 1)
        {
            let mut all = Vec::new();
            for other in candidates.iter().flatten().filter(|other| refuses(other)) {
                if let Cause::Values(values) = &other.cause {
                    all.extend(
                        values
                            .iter()
                            .filter(|value| !all.contains(*value))
                            .copied()
                            .collect::<Vec<_>>(),
                    );
                }
            }
            problem.cause = Cause::Values(all);
            if is_tag_of_all && candidates.len() > 1 {
                return vec![problem.clone()];
            }
        }
    }
    best
}
