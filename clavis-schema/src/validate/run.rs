//! Applying a schema's rules to a value.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use clavis_core::error::{Error, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::Kind;
use clavis_core::value::{Expansion, Val};

use crate::exact;
use crate::validate::problem::{Cause, Problem, closest, listing};
use crate::validate::rules::{NodeId, Nodes, Properties, Rule};

/// Why validation stopped without an answer.
pub enum Stop {
    /// It needs more fuel or more stack.
    Exhausted,
    Failed(Error),
}

type Verdict = Result<bool, Stop>;

/// One validation. Without `problems` it stops at the first rule that fails.
pub struct Run<'s> {
    pub nodes: &'s Nodes,
    pub fuel: usize,
    /// How many more schemas may be entered, one inside another.
    pub frames: usize,
    pub problems: Option<Vec<Problem<'s>>>,
    pub keys: Vec<String>,
}

/// For each member of a container, whether some schema has evaluated it. It is empty if no rule asks.
type Evaluated = Vec<bool>;

impl<'s> Run<'s> {
    /// Whether `value` fits the node `id`.
    pub fn fits(&mut self, id: NodeId, value: &Val<'_>) -> Verdict {
        self.apply(id, value, &mut Vec::new())
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(work).ok_or(Stop::Exhausted)?;
        Ok(())
    }

    /// The same, and if it fits, adds the members that the node evaluated to `outer`.
    fn apply(&mut self, id: NodeId, value: &Val<'_>, outer: &mut Evaluated) -> Verdict {
        let node = &self.nodes.list[id];
        let tracked = if node.tracks_members {
            value.members().unwrap_or(0)
        } else {
            outer.len()
        };
        self.spend(1 + tracked / 16)?;
        self.frames = self.frames.checked_sub(1).ok_or(Stop::Exhausted)?;
        let mut evaluated = vec![false; tracked];
        let mut fits = true;
        for rule in &node.rules {
            // Once anything fails, members would only seem to be unevaluated.
            if !fits && (self.problems.is_none() || matches!(rule, Rule::Unevaluated(..))) {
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

    /// `apply`, for a schema whose failure is no problem in itself.
    fn probe(&mut self, id: NodeId, value: &Val<'_>, evaluated: &mut Evaluated) -> Verdict {
        let problems = self.problems.take();
        let fits = self.apply(id, value, evaluated);
        self.problems = problems;
        fits
    }

    /// Gives `holds`, and reports the `cause` if it does not.
    fn expect(&mut self, holds: bool, cause: impl FnOnce() -> Cause<'s>) -> Verdict {
        const MAX_PROBLEMS: usize = 1000;
        if let Some(problems) = self
            .problems
            .as_mut()
            .filter(|problems| !holds && problems.len() < MAX_PROBLEMS)
        {
            problems.push(Problem {
                keys: self.keys.clone(),
                cause: cause(),
            });
        }
        Ok(holds)
    }

    fn must(&mut self, holds: bool, what: impl FnOnce() -> String) -> Verdict {
        self.expect(holds, || Cause::Must(what()))
    }

    fn rule(&mut self, rule: &'s Rule, value: &Val<'_>, evaluated: &mut Evaluated) -> Verdict {
        match (rule, value.kind()) {
            (Rule::All(id), _) => self.apply(*id, value, evaluated),
            (Rule::Any(ids), _) => self.union(ids, false, value, evaluated),
            (Rule::One(ids), _) => self.union(ids, true, value, evaluated),
            (Rule::Not(id), _) => {
                let fits = self.probe(*id, value, &mut Vec::new())?;
                self.expect(!fits, || Cause::Forbidden)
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
                self.members(value, evaluated, &|key, _, _| {
                    schemas_of_key(properties, key)
                })
            }
            (Rule::Items(first, rest), Kind::Array) => {
                self.members(value, evaluated, &|_, at, _| {
                    Ok(Vec::from_iter(first.get(at).or(rest.as_ref()).copied()))
                })
            }
            (Rule::Unevaluated(kind, id), found) if *kind == found => {
                self.members(value, evaluated, &|_, _, done| {
                    Ok(Vec::from_iter((!done).then_some(*id)))
                })
            }
            (Rule::PropertyNames(id), Kind::Object) => self.names(*id, value),
            (Rule::Contains { node, least, most }, Kind::Array) => {
                self.contains(*node, *least..=*most, value, evaluated)
            }
            _ => self.assertion(rule, value),
        }
    }

    /// Applies a rule that looks at the value alone. One for another type holds.
    #[inline(never)]
    pub fn assertion(&mut self, rule: &'s Rule, value: &Val<'_>) -> Verdict {
        let kind = value.kind();
        match (rule, value) {
            (Rule::Never, _) => self.expect(false, || Cause::Forbidden),
            (Rule::Type(kinds, true), Val::Number(number)) if kinds.has(kind) => {
                self.expect(exact::is_whole(number), || Cause::Fraction)
            }
            (Rule::Type(kinds, _), _) => self.expect(kinds.has(kind), || Cause::Type(*kinds, kind)),
            (Rule::Values(values), _) => {
                self.spend(values.len() / 8)?;
                let is_listed = values.iter().any(|allowed| {
                    compare(&Val::from_json(allowed, Expansion::Off), value).is_eq()
                });
                self.expect(is_listed, || Cause::Values(values.iter().collect()))
            }
            (Rule::UnroundedValues(values), _) => {
                self.spend(values.len() / 8)?;
                let is_listed = values.iter().any(|allowed| compare(allowed, value).is_eq());
                self.must(is_listed, || format!("be one of {}", listing(values)))
            }
            (Rule::Bound(bound, limit), Val::Number(number)) => self.must(
                exact::compare(number, limit).is_some_and(bound.allows),
                || limit.spell(|limit| format!("be {} {limit}", bound.words)),
            ),
            (Rule::MultipleOf(step), Val::Number(number)) => self.must(
                exact::decimal(number).is_multiple_of(&exact::decimal(step)),
                || step.spell(|step| format!("be a multiple of {step}")),
            ),
            (Rule::Count(bound, limit), _) if bound.kind == kind => {
                let count = value
                    .members()
                    .unwrap_or_else(|| value.as_str().map_or(0, |text| text.chars().count()));
                let words = || {
                    format!(
                        "have at {} {limit} {}{}",
                        if bound.is_minimum { "least" } else { "most" },
                        bound.unit,
                        if *limit == 1 { "" } else { "s" }
                    )
                };
                let cause = if kind == Kind::Object && bound.is_minimum {
                    Cause::FewKeys
                } else {
                    Cause::Must
                };
                self.expect(
                    if bound.is_minimum {
                        count >= *limit
                    } else {
                        count <= *limit
                    },
                    || cause(words()),
                )
            }
            (Rule::Pattern(pattern), Val::String(text, _)) => {
                self.spend(4 + text.len() / 64)?;
                self.must(pattern.is_match(text).map_err(Stop::Failed)?, || {
                    format!("match `{}`", truncate_for_error(&pattern.source))
                })
            }
            (Rule::Required(trigger, keys), _)
                if kind == Kind::Object
                    && trigger.as_ref().is_none_or(|key| value.get(key).is_some()) =>
            {
                keys.iter().try_fold(true, |fits, key| {
                    Ok(self.expect(value.get(key).is_some(), || Cause::Lacks(key))? && fits)
                })
            }
            (Rule::UniqueItems, _) if kind == Kind::Array => {
                let mut items: Vec<_> = value.iter().map(|(_, item)| item).collect();
                self.spend(items.len())?;
                items.sort_by(compare);
                self.must(
                    items
                        .windows(2)
                        .all(|pair| compare(&pair[0], &pair[1]).is_ne()),
                    || "have no item twice".into(),
                )
            }
            _ => Ok(true),
        }
    }

    /// Applies to each member the schemas that `schemas` gives for its key, its position, and
    /// whether it has been evaluated.
    fn members(
        &mut self,
        value: &Val<'_>,
        evaluated: &mut Evaluated,
        schemas: &SchemasOf<'_>,
    ) -> Verdict {
        let mut fits = true;
        for (at, (key, member)) in value.iter().enumerate() {
            self.spend(1)?;
            let is_done = evaluated.get(at) == Some(&true);
            for id in
                schemas(key.as_deref().unwrap_or_default(), at, is_done).map_err(Stop::Failed)?
            {
                let explains = self.problems.is_some();
                self.keys.extend(explains.then(|| {
                    key.as_ref()
                        .map_or_else(|| at.to_string(), |key| key.to_string())
                }));
                fits &= self.fits(id, &member)?;
                self.keys.pop_if(|_| explains);
                if !fits && !explains {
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

    fn names(&mut self, id: NodeId, object: &Val<'_>) -> Verdict {
        for (key, _) in object.entries() {
            if !self.probe(id, &Val::text(&key), &mut Vec::new())? {
                return self.must(false, || {
                    format!("not have a key such as `{}`", truncate_for_error(&key))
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
        self.must(wanted.contains(&count), || match count < *wanted.start() {
            true => format!(
                "have at least {} of the items that `contains` describes",
                wanted.start()
            ),
            false => format!(
                "have at most {} of the items that `contains` describes",
                wanted.end()
            ),
        })
    }

    fn union(
        &mut self,
        ids: &[NodeId],
        is_exclusive: bool,
        value: &Val<'_>,
        evaluated: &mut Evaluated,
    ) -> Verdict {
        let mut fitting = 0;
        for id in ids {
            fitting += usize::from(self.probe(*id, value, evaluated)?);
            if fitting > 0 && !is_exclusive && evaluated.is_empty() {
                break;
            }
        }
        if fitting > 0 {
            return self.must(fitting == 1 || !is_exclusive, || {
                "fit only one alternative of `oneOf`, and fits several".into()
            });
        }
        if let Some(mut outer) = self.problems.take() {
            let mut each = Vec::new();
            for id in ids {
                self.problems = Some(Vec::new());
                self.fits(*id, value)?;
                each.extend(self.problems.take().map(|problems| (*id, problems)));
            }
            // If some alternatives refuse a key's value, one that does not know that key is not meant.
            let depth = self.keys.len();
            let is_tag = |problem: &&Problem<'s>| {
                problem.keys.len() == depth + 1 && matches!(problem.cause, Cause::Values(_))
            };
            let tags: Vec<_> = each
                .iter()
                .flat_map(|(_, problems)| problems)
                .filter(is_tag)
                .map(|problem| problem.keys[depth].clone())
                .collect();
            if each
                .iter()
                .any(|(id, _)| names_a_key(self.nodes, *id, &tags, 0))
            {
                each.retain(|(id, _)| names_a_key(self.nodes, *id, &tags, 0));
            }
            outer.extend(closest(
                each.into_iter().map(|(_, problems)| problems).collect(),
                depth,
            ));
            self.problems = Some(outer);
        }
        Ok(false)
    }
}

type SchemasOf<'f> = dyn Fn(&str, usize, bool) -> Result<Vec<NodeId>> + 'f;

fn schemas_of_key(properties: &Properties, key: &str) -> Result<Vec<NodeId>> {
    let mut ids = Vec::from_iter(properties.named.get(key).copied());
    for (pattern, id) in &properties.patterns {
        ids.extend(pattern.is_match(key)?.then_some(*id));
    }
    ids.extend(properties.others.filter(|_| ids.is_empty()));
    Ok(ids)
}

/// An order of all values, in which those that JSON Schema takes as equal are equal.
pub fn compare(a: &Val<'_>, b: &Val<'_>) -> Ordering {
    let sorted = |value: &Val<'_>| {
        let mut keys: Vec<_> = value.entries().map(|(key, _)| key.to_string()).collect();
        keys.sort();
        keys
    };
    let shape = |value: &Val<'_>| (value.kind() as u8, value.members());
    let first_difference = |pairs: &mut dyn Iterator<Item = Ordering>| {
        for order in pairs {
            if order.is_ne() {
                return order;
            }
        }
        Ordering::Equal
    };
    shape(a).cmp(&shape(b)).then_with(|| match (a, b) {
        (Val::Bool(a), Val::Bool(b)) => a.cmp(b),
        (Val::Number(a), Val::Number(b)) => exact::compare(a, b).unwrap_or(Ordering::Equal),
        (Val::String(a, _), Val::String(b, _)) => str::cmp(a, b),
        _ if a.kind() == Kind::Array => first_difference(
            &mut a
                .iter()
                .zip(b.iter())
                .map(|((_, a), (_, b))| compare(&a, &b)),
        ),
        _ => {
            let keys = sorted(a);
            keys.cmp(&sorted(b)).then_with(|| {
                first_difference(
                    &mut keys
                        .iter()
                        .filter_map(|key| Some(compare(&a.get(key)?, &b.get(key)?))),
                )
            })
        }
    })
}

/// Whether the node `id`, which is `depth` references into an alternative, lists one of `keys`.
fn names_a_key(nodes: &Nodes, id: NodeId, keys: &[String], depth: usize) -> bool {
    const MAX_DEPTH: usize = 3;
    let inner = |id: &NodeId| depth < MAX_DEPTH && names_a_key(nodes, *id, keys, depth + 1);
    nodes.list[id].rules.iter().any(|rule| match rule {
        Rule::Properties(properties) => keys.iter().any(|key| properties.named.contains_key(key)),
        Rule::All(id) => inner(id),
        Rule::Any(ids) | Rule::One(ids) => ids.iter().any(inner),
        _ => false,
    })
}
