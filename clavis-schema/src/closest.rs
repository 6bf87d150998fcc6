//! Chooses what to report when a value fits no alternative of a union.
//!
//! A tag is a key, such as `role` or `type`, whose constant value tells the alternatives apart.

use serde_json::Value;

use crate::mismatch::{BrokenRule, SchemaMismatch};

/// How far an alternative is from the value. The alternative with the least distance is reported.
fn distance<D>(mismatches: &[SchemaMismatch<'_, D>]) -> impl Ord + use<D> {
    (count_refused_keys(mismatches), mismatches.len())
}

fn count_refused_keys<D>(mismatches: &[SchemaMismatch<'_, D>]) -> usize {
    let is_refused_key = |mismatch: &&SchemaMismatch<'_, D>| {
        mismatch.keys.len() == 1
            && matches!(mismatch.rule, BrokenRule::Values(_) | BrokenRule::Forbidden)
    };
    mismatches.iter().filter(is_refused_key).count()
}

/// Returns the mismatches to report, given those of each of the `alternatives`. The index is that of
/// the alternative that they belong to, if it had to be chosen among several of the right type.
///
/// `lists_key` tells whether the alternative at an index has a schema for a key.
pub fn closest<'s, D: Clone>(
    alternatives: &[Vec<SchemaMismatch<'s, D>>],
    lists_key: impl Fn(usize, &str) -> bool,
) -> (Option<usize>, Vec<SchemaMismatch<'s, D>>) {
    let mut candidates: Vec<_> = (0..alternatives.len())
        .filter(|at| !alternatives[*at].iter().any(is_wrong_type))
        .collect();
    let is_choice = candidates.len() > 1;

    // If the value has a tag, an alternative that does not list that key was not meant.
    let mut tags: Vec<_> = alternatives
        .iter()
        .flatten()
        .filter_map(wrong_tag)
        .collect();
    tags.sort_unstable();
    tags.dedup();
    let lists_a_tag = |at: &usize| tags.iter().any(|tag| lists_key(*at, tag));
    if candidates.iter().any(lists_a_tag) {
        candidates.retain(lists_a_tag);
    }

    let Some(&best) = candidates
        .iter()
        .min_by_key(|at| distance(&alternatives[**at]))
    else {
        return (None, Vec::from_iter(all_types(alternatives)));
    };
    let mut mismatches = alternatives[best].clone();
    let refused_keys = count_refused_keys(&mismatches);
    for mismatch in &mut mismatches {
        let BrokenRule::Values(_) = mismatch.rule else {
            continue;
        };
        let allowed = |at: &usize| allowed_values(&alternatives[*at], &mismatch.keys);
        // With a value that every alternative refuses, the other mismatches would only be guesses.
        if candidates.len() > 1 && candidates.iter().all(|at| allowed(at).is_some()) {
            mismatch.rule = BrokenRule::Values(distinct(candidates.iter().filter_map(allowed)));
            return (None, vec![mismatch.clone()]);
        }
        // The tag of an equally close alternative would fix the value just as well.
        if mismatch.keys.len() <= 1 {
            let is_as_close = |at: &&usize| count_refused_keys(&alternatives[**at]) == refused_keys;
            let lists = candidates.iter().filter(is_as_close).filter_map(allowed);
            mismatch.rule = BrokenRule::Values(distinct(lists));
        }
    }
    (is_choice.then_some(best), mismatches)
}

fn is_wrong_type<D>(mismatch: &SchemaMismatch<'_, D>) -> bool {
    mismatch.keys.is_empty() && matches!(mismatch.rule, BrokenRule::Type { .. })
}

fn wrong_tag<'m, D>(mismatch: &'m SchemaMismatch<'_, D>) -> Option<&'m str> {
    match (&mismatch.keys[..], &mismatch.rule) {
        ([key], BrokenRule::Values(_)) => Some(key),
        _ => None,
    }
}

/// One mismatch that names the types of all the `alternatives`.
fn all_types<'s, D: Clone>(
    alternatives: &[Vec<SchemaMismatch<'s, D>>],
) -> Option<SchemaMismatch<'s, D>> {
    let mut each = alternatives
        .iter()
        .filter_map(|mismatches| mismatches.iter().find(|mismatch| is_wrong_type(mismatch)));
    let mut merged = each.next()?.clone();
    for other in each {
        if let BrokenRule::Type { allowed: all, .. } = &mut merged.rule
            && let BrokenRule::Type { allowed, .. } = other.rule
        {
            *all = *all | allowed;
        }
    }
    Some(merged)
}

/// The values that an alternative allows at `keys`, if it refuses the value that is there.
fn allowed_values<'m, 's, D>(
    mismatches: &'m [SchemaMismatch<'s, D>],
    keys: &[String],
) -> Option<&'m [&'s Value]> {
    mismatches.iter().find_map(|mismatch| match &mismatch.rule {
        BrokenRule::Values(values) if mismatch.keys == keys => Some(&values[..]),
        _ => None,
    })
}

fn distinct<'m, 's: 'm>(lists: impl Iterator<Item = &'m [&'s Value]>) -> Vec<&'s Value> {
    let mut seen = std::collections::HashSet::new();
    lists
        .flatten()
        .copied()
        .filter(|value| seen.insert(*value))
        .collect()
}
