//! Applying a schema's rules to a value.

use std::iter::once;
use std::ops::RangeInclusive;

use clavis_core::error::{Error, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::shared::{Layered, NumberedMember};

use crate::exact::{self, compare_values};
use crate::mismatch::{BrokenRule, MemberKey, SchemaMismatch, listing};
use crate::pattern::Backtracks;
use crate::rules::{CompiledSchema, NodeId, Properties, Rule};

/// Why validation stopped without an answer.
pub enum Stop {
    OutOfFuel,
    OutOfStack,
    Failed(Error),
}

pub type Verdict = Result<bool, Stop>;

/// One run of the validator. If `mismatches` is `None`, it stops at the first rule that fails.
pub struct Validator<'s> {
    pub nodes: &'s CompiledSchema,
    pub fuel: usize,
    pub backtracks: Backtracks,
    /// How many more schemas may be entered, one inside another.
    pub frames: usize,
    pub mismatches: Option<Vec<SchemaMismatch<'s>>>,
}

/// For each member of a container, whether some schema has evaluated it. It is empty if no rule asks.
pub type Evaluated = Vec<bool>;

impl<'s> Validator<'s> {
    /// Whether `value` fits the node `id`.
    pub fn fits(&mut self, id: NodeId, value: &Val<'_>) -> Verdict {
        self.apply(id, value, &mut Vec::new())
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(work).ok_or(Stop::OutOfFuel)?;
        Ok(())
    }

    /// Whether `value` fits the node `id`. If so, marks in `outer` the members that the node evaluated.
    fn apply(&mut self, id: NodeId, value: &Val<'_>, outer: &mut Evaluated) -> Verdict {
        let node = &self.nodes.list[id];
        let tracked = if node.tracks_members {
            value.members().unwrap_or(0)
        } else {
            outer.len()
        };
        self.spend(1 + tracked / 16)?;
        self.frames = self.frames.checked_sub(1).ok_or(Stop::OutOfStack)?;
        let mut evaluated = vec![false; tracked];
        let mut fits = true;
        for rule in &node.rules {
            // After a failure, members would be reported as unevaluated only because of that failure.
            if !fits && (self.mismatches.is_none() || matches!(rule, Rule::Unevaluated(..))) {
                break;
            }
            fits &= self.rule(rule, value, &mut evaluated)?;
        }
        self.frames += 1;
        if fits {
            outer
                .iter_mut()
                .zip(evaluated)
                .for_each(|(outer, own)| *outer |= own);
        }
        Ok(fits)
    }

    /// Like `apply`, but records no mismatch. This is for schemas that may fail, such as an `if`.
    pub fn probe(&mut self, id: NodeId, value: &Val<'_>, evaluated: &mut Evaluated) -> Verdict {
        let mismatches = self.mismatches.take();
        let fits = self.apply(id, value, evaluated);
        self.mismatches = mismatches;
        fits
    }

    /// Returns `holds`, and records the broken `rule` if it is false.
    pub fn expect(&mut self, holds: bool, rule: impl FnOnce() -> BrokenRule<'s>) -> Verdict {
        const MAX_MISMATCHES: usize = 1000;
        if let Some(mismatches) = self
            .mismatches
            .as_mut()
            .filter(|mismatches| !holds && mismatches.len() < MAX_MISMATCHES)
        {
            mismatches.push(SchemaMismatch::of(rule()));
        }
        Ok(holds)
    }

    fn rule(&mut self, rule: &'s Rule, value: &Val<'_>, evaluated: &mut Evaluated) -> Verdict {
        match (rule, value.kind()) {
            (Rule::All(id), _) => self.apply(*id, value, evaluated),
            (Rule::Any(ids), _) => self.union(ids, false, value, evaluated),
            (Rule::One(ids), _) => self.union(ids, true, value, evaluated),
            (Rule::Not(id), _) => {
                let fits = self.probe(*id, value, &mut Vec::new())?;
                self.expect(!fits, || BrokenRule::Forbidden)
            }
            (
                Rule::If {
                    test,
                    then,
                    otherwise,
                },
                _,
            ) => {
                let branch = if self.probe(*test, value, evaluated)? {
                    then
                } else {
                    otherwise
                };
                branch.map_or(Ok(true), |id| self.apply(id, value, evaluated))
            }
            (Rule::Dependent(key, id), Kind::Object) if value.get(key).is_some() => {
                self.apply(*id, value, evaluated)
            }
            (Rule::Properties(properties), Kind::Object) => {
                self.members(rule, value, evaluated, &|run, key, _, _| {
                    schemas_of_key(properties, key, &mut run.backtracks)
                })
            }
            (Rule::Items(first, rest), Kind::Array) => {
                self.members(rule, value, evaluated, &|_, _, at, _| {
                    Ok(Vec::from_iter(first.get(at).or(rest.as_ref()).copied()))
                })
            }
            (Rule::Unevaluated(kind, id), found) if *kind == found => {
                self.members(rule, value, evaluated, &|_, _, _, done| {
                    Ok(Vec::from_iter((!done).then_some(*id)))
                })
            }
            (Rule::PropertyNames(id), Kind::Object) => self.names(rule, *id, value),
            (Rule::Contains { node, least, most }, Kind::Array) => {
                self.contains(*node, *least..=*most, value, evaluated)
            }
            _ => self.assertion(rule, value),
        }
    }

    /// Applies a rule that involves no other schema. A rule for another JSON type always holds.
    #[inline(never)]
    pub fn assertion(&mut self, rule: &'s Rule, value: &Val<'_>) -> Verdict {
        let kind = value.kind();
        match (rule, value) {
            (Rule::Never, _) => self.expect(false, || BrokenRule::Forbidden),
            (Rule::Type(kinds, true), Val::Number(number)) if kinds.has(kind) => self
                .expect(exact::is_whole(number), || {
                    BrokenRule::MustBe("a whole number".into())
                }),
            (Rule::Type(kinds, _), _) => self.expect(kinds.has(kind), || BrokenRule::Type {
                allowed: *kinds,
                found: Kinds::only(kind),
            }),
            (Rule::Values(values), _) => self.expect(values.contains(value), || {
                BrokenRule::Values(values.listed.iter().collect())
            }),
            (Rule::UnroundedValues(values), _) => {
                let found = values.binary_search_by(|allowed| compare_values(allowed, value));
                self.expect(found.is_ok(), || {
                    BrokenRule::MustBe(format!("one of {}", listing(values)))
                })
            }
            (Rule::Bound(bound, limit), Val::Number(number)) => self.expect(
                exact::compare(number, limit).is_some_and(bound.allows),
                || limit.spell(|limit| BrokenRule::MustBe(format!("{} {limit}", bound.words))),
            ),
            (Rule::MultipleOf(step), Val::Number(number)) => self.expect(
                exact::decimal(number).is_multiple_of(&exact::decimal(step)),
                || step.spell(|step| BrokenRule::MustBe(format!("a multiple of {step}"))),
            ),
            (Rule::Format(format), _) => self.expect(format.allows(value), || {
                BrokenRule::MustBe(format.describe())
            }),
            (Rule::Count(bound, limit), _) if bound.kind == kind => {
                let count = value
                    .members()
                    .unwrap_or_else(|| value.as_str().map_or(0, |text| text.chars().count()));
                let (holds, side) = match bound.is_minimum {
                    true => (count >= *limit, "least"),
                    false => (count <= *limit, "most"),
                };
                self.expect(holds, || {
                    let plural = if *limit == 1 { "" } else { "s" };
                    let words = format!("at {side} {limit} {}{plural}", bound.unit);
                    match kind {
                        Kind::Object if bound.is_minimum => BrokenRule::MustHaveKeys(words),
                        _ => BrokenRule::MustHave(words),
                    }
                })
            }
            (Rule::Pattern(pattern), Val::String(text, _)) => {
                self.spend(4 + text.len() / 64)?;
                let is_match = pattern
                    .is_match(text, &mut self.backtracks)
                    .map_err(Stop::Failed)?;
                self.expect(is_match, || BrokenRule::Pattern(&pattern.source))
            }
            (Rule::Required(trigger, keys), _)
                if kind == Kind::Object
                    && trigger.as_ref().is_none_or(|key| value.get(key).is_some()) =>
            {
                keys.iter().try_fold(true, |fits, key| {
                    Ok(
                        self.expect(value.get(key).is_some(), || BrokenRule::Required(key))?
                            && fits,
                    )
                })
            }
            (Rule::UniqueItems, _) if kind == Kind::Array => {
                let mut items: Vec<_> = value.iter().map(|(_, item)| item).collect();
                self.spend(items.len())?;
                items.sort_by(compare_values);
                self.expect(
                    items
                        .windows(2)
                        .all(|pair| compare_values(&pair[0], &pair[1]).is_ne()),
                    || BrokenRule::MustHave("no item twice".into()),
                )
            }
            _ => Ok(true),
        }
    }

    /// Applies to each member the schemas that `schemas` gives for its key, its position, and
    /// whether it has been evaluated.
    fn members(
        &mut self,
        rule: &Rule,
        value: &Val<'_>,
        evaluated: &mut Evaluated,
        schemas: &SchemasOf<'_>,
    ) -> Verdict {
        // A rule that tracks members needs each one marked, so none can be skipped.
        match value.layered().filter(|_| evaluated.is_empty()) {
            Some(layered) => self.layered_members(rule, value, layered, schemas),
            None => self.these_members(value.iter().enumerate(), evaluated, schemas),
        }
    }

    /// Like `members`, for a value that a batch shares. Its base is validated only once.
    #[inline(never)]
    fn layered_members(
        &mut self,
        rule: &Rule,
        value: &Val<'_>,
        layered: Layered<'_>,
        schemas: &SchemasOf<'_>,
    ) -> Verdict {
        let mismatches = self.mismatches.take();
        let suspects = layered.suspects(identity(rule), &mut |member| {
            self.these_members(once(member), &mut Vec::new(), schemas)
        });
        self.mismatches = mismatches;
        self.these_members(value.members_at(suspects?), &mut Vec::new(), schemas)
    }

    /// Like `members`, for only these.
    fn these_members<'v>(
        &mut self,
        members: impl Iterator<Item = NumberedMember<'v>>,
        evaluated: &mut Evaluated,
        schemas: &SchemasOf<'_>,
    ) -> Verdict {
        let mut fits = true;
        for (at, (key, member)) in members {
            self.spend(1)?;
            let is_done = evaluated.get(at) == Some(&true);
            for id in schemas(self, key.as_deref().unwrap_or_default(), at, is_done)
                .map_err(Stop::Failed)?
            {
                let member_key = || match &key {
                    Some(key) => MemberKey::Key(key.to_string()),
                    None => MemberKey::Item(at),
                };
                fits &= self.member_fits(id, &member, member_key)?;
                if !fits && self.mismatches.is_none() {
                    return Ok(false);
                }
                evaluated
                    .get_mut(at)
                    .into_iter()
                    .for_each(|done| *done = true);
            }
        }
        Ok(fits)
    }

    /// Like `fits`, for the member of a container at `key`.
    #[inline]
    pub fn member_fits(
        &mut self,
        id: NodeId,
        member: &Val<'_>,
        key: impl Fn() -> MemberKey,
    ) -> Verdict {
        let earlier = self.mismatches.as_ref().map_or(0, Vec::len);
        let fits = self.fits(id, member)?;
        for mismatch in self
            .mismatches
            .iter_mut()
            .flat_map(|all| &mut all[earlier..])
        {
            mismatch.keys.insert(0, key());
        }
        Ok(fits)
    }

    #[inline(never)]
    fn names(&mut self, rule: &Rule, id: NodeId, object: &Val<'_>) -> Verdict {
        let mut fits = |key: &str| self.probe(id, &Val::text(key), &mut Vec::new());
        let members: &mut dyn Iterator<Item = _> = match object.layered() {
            Some(layered) => {
                &mut object.members_at(layered.suspects(identity(rule), &mut |(_, (key, _))| {
                    fits(key.as_deref().unwrap_or_default())
                })?)
            }
            None => &mut object.iter().enumerate(),
        };
        for key in members.filter_map(|(_, (key, _))| key) {
            if !fits(&key)? {
                return self.expect(false, || {
                    BrokenRule::MustHave(format!("no key such as `{}`", truncate_for_error(&key)))
                });
            }
        }
        Ok(true)
    }

    fn contains(
        &mut self,
        id: NodeId,
        wanted: RangeInclusive<usize>,
        array: &Val<'_>,
        evaluated: &mut Evaluated,
    ) -> Verdict {
        let mut count = 0;
        for (at, (_, item)) in array.iter().enumerate() {
            if self.probe(id, &item, &mut Vec::new())? {
                count += 1;
                evaluated
                    .get_mut(at)
                    .into_iter()
                    .for_each(|done| *done = true);
            }
        }
        self.expect(wanted.contains(&count), || {
            let bound = match count < *wanted.start() {
                true => format!("at least {}", wanted.start()),
                false => format!("at most {}", wanted.end()),
            };
            BrokenRule::MustHave(format!("{bound} of the items that `contains` describes"))
        })
    }
}

/// The key under which a shared value remembers its members that break `rule`.
fn identity(rule: &Rule) -> Vec<usize> {
    vec![std::ptr::from_ref(rule).addr()]
}

type SchemasOf<'f> = dyn Fn(&mut Validator<'_>, &str, usize, bool) -> Result<Vec<NodeId>> + 'f;

fn schemas_of_key(
    properties: &Properties,
    key: &str,
    backtracks: &mut Backtracks,
) -> Result<Vec<NodeId>> {
    let mut ids = Vec::from_iter(properties.named.get(key).copied());
    for (pattern, id) in &properties.patterns {
        ids.extend(pattern.is_match(key, backtracks)?.then_some(*id));
    }
    ids.extend(properties.others.filter(|_| ids.is_empty()));
    Ok(ids)
}
