//! Chooses what to report when a value fits no alternative of a union.
//!
//! A tag is a key, such as `role` or `type`, whose constant value tells the alternatives apart.

use std::cmp::Reverse;
use std::collections::HashSet;

use serde_json::Value;

use crate::constraint::distinct;
use crate::mismatch::{BrokenRule, MemberKey, SchemaMismatch};

/// How far an alternative is from the value. The fields are compared in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    /// The value's own tags that differ from the alternative's constants.
    wrong_constants: usize,
    /// The value's own keys whose `enum` refuses what another alternative accepts there.
    wrong_choices: usize,
    forbidden_keys: usize,
    wrong_inner_tags: usize,
    /// The depth of the shallowest mismatch.
    depth: Reverse<usize>,
    mismatches: usize,
}

/// A value that fits none of a union's alternatives.
pub struct FailedUnion<'u, 's, D> {
    /// The mismatches of each alternative.
    pub alternatives: &'u [Vec<SchemaMismatch<'s, D>>],
    /// The value's keys, if it is an object.
    pub keys: Vec<String>,
    /// Whether the alternative at an index has a schema for a key.
    pub lists_key: &'u dyn Fn(usize, &str) -> bool,
}

impl<'s, D: Clone> FailedUnion<'_, 's, D> {
    /// Returns the mismatches to report. The index is that of the alternative that they belong to,
    /// if it had to be chosen among several of the right type.
    pub fn closest(&self) -> (Option<usize>, Vec<SchemaMismatch<'s, D>>) {
        let alternatives = self.alternatives;
        let mut candidates: Vec<_> = (0..alternatives.len())
            .filter(|at| !alternatives[*at].iter().any(is_wrong_type))
            .collect();
        let is_choice = candidates.len() > 1;
        let refused = alternatives.iter().flatten().filter_map(refused_key);
        self.keep_those_listing(&mut candidates, refused.collect());
        self.keep_those_listing(
            &mut candidates,
            self.keys.iter().map(|key| &**key).collect(),
        );

        let distances: Vec<_> = (candidates.iter())
            .map(|at| (self.distance(*at, &candidates), *at))
            .collect();
        let Some((least, best)) = distances.iter().min() else {
            return (None, Vec::from_iter(all_types(alternatives)));
        };
        let mut mismatches = alternatives[*best].clone();
        for mismatch in &mut mismatches {
            let BrokenRule::Values(own) = &mismatch.rule else {
                continue;
            };
            let allowed = |at: &usize| allowed_values(&alternatives[*at], &mismatch.keys);
            // With a value that every alternative refuses, the other mismatches would only be guesses.
            if candidates.len() > 1 && candidates.iter().all(|at| allowed(at).is_some()) {
                let all = distinct(candidates.iter().filter_map(allowed).flatten().copied());
                let is_key = matches!(mismatch.keys.last(), Some(MemberKey::Key(_)));
                let tells_them_apart = all.len() > own.len();
                mismatch.is_unknown_tag |= mismatch.keys.len() == 1 && is_key && tells_them_apart;
                mismatch.rule = BrokenRule::Values(all);
                return (None, vec![mismatch.clone()]);
            }
            // The tag of an equally close alternative would fix the value just as well.
            if mismatch.keys.len() <= 1 {
                let as_close = (distances.iter())
                    .filter(|(distance, _)| distance.refused_keys() == least.refused_keys());
                let lists = as_close.filter_map(|(_, at)| allowed(at));
                mismatch.rule = BrokenRule::Values(distinct(lists.flatten().copied()));
            }
        }
        (is_choice.then_some(*best), mismatches)
    }

    /// Drops the `candidates` that list none of `keys`, unless that is all of them.
    fn keep_those_listing(&self, candidates: &mut Vec<usize>, keys: HashSet<&str>) {
        let lists_one = |at: &usize| keys.iter().any(|key| (self.lists_key)(*at, key));
        if candidates.iter().any(lists_one) {
            candidates.retain(lists_one);
        }
    }

    fn distance(&self, at: usize, candidates: &[usize]) -> Distance {
        let mismatches = &self.alternatives[at];
        let count = |test: &dyn Fn(&SchemaMismatch<'s, D>) -> bool| {
            mismatches.iter().filter(|mismatch| test(mismatch)).count()
        };
        let is_accepted_elsewhere = |key: &str| {
            let member = MemberKey::Key(key.to_owned());
            let is_there = |other: &SchemaMismatch<'s, D>| other.keys.first() == Some(&member);
            candidates.iter().any(|other| {
                (self.lists_key)(*other, key) && !self.alternatives[*other].iter().any(is_there)
            })
        };
        let depths = mismatches.iter().map(|one| one.keys.len());
        Distance {
            wrong_constants: count(&|mismatch| match mismatch.keys.len() {
                0 => matches!(mismatch.rule, BrokenRule::Values(_)),
                depth => depth == 1 && mismatch.is_wrong_tag(),
            }),
            wrong_choices: count(&|mismatch| {
                !mismatch.is_wrong_tag() && refused_key(mismatch).is_some_and(is_accepted_elsewhere)
            }),
            forbidden_keys: count(&|mismatch| {
                mismatch.keys.len() == 1 && matches!(mismatch.rule, BrokenRule::Forbidden)
            }),
            wrong_inner_tags: count(&|mismatch| mismatch.keys.len() > 1 && mismatch.is_wrong_tag()),
            depth: Reverse(depths.min().unwrap_or(0)),
            mismatches: mismatches.len(),
        }
    }
}

impl Distance {
    /// How many of the value's own keys the alternative refuses, for their name or their value.
    fn refused_keys(&self) -> usize {
        self.wrong_constants + self.wrong_choices + self.forbidden_keys
    }
}

fn is_wrong_type<D>(mismatch: &SchemaMismatch<'_, D>) -> bool {
    mismatch.keys.is_empty() && matches!(mismatch.rule, BrokenRule::Type { .. })
}

/// The key of the union's own value whose `const` or `enum` is broken.
fn refused_key<'m, D>(mismatch: &'m SchemaMismatch<'_, D>) -> Option<&'m str> {
    match (&mismatch.keys[..], &mismatch.rule) {
        ([MemberKey::Key(key)], BrokenRule::Values(_)) => Some(key),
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
    keys: &[MemberKey],
) -> Option<&'m [&'s Value]> {
    mismatches.iter().find_map(|mismatch| match &mismatch.rule {
        BrokenRule::Values(values) if mismatch.keys == keys => Some(&values[..]),
        _ => None,
    })
}
