//! Validates a value. The work is bounded, and messages never quote the value, which may be secret.

mod run;
mod stack;
mod union;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::limits::Limits;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;
use clavis_core::value::shared::{Layered, NumberedMember};

use crate::closest::FailedUnion;
use crate::constraint::{Constraint, SchemaView};
use crate::keywords::Keywords;
use crate::mismatch::{BrokenRule, MemberKey, SchemaMismatch};
use crate::pattern::Backtracks;
use crate::rules::NodeId;
use crate::schema::{Schema, schema_error};
use crate::validate::run::{Stop, Validator};

/// What is validated.
#[derive(Clone, Copy, PartialEq)]
pub enum Validated {
    /// A whole context.
    Context,
    /// The fields of a typed payload. The template decides which keys exist, so missing and forbidden
    /// keys are not reported.
    Fields,
    /// A rendered document.
    Output,
}

/// A value that does not fit.
pub struct InvalidValue {
    /// What is wrong.
    pub error: Error,
    /// The keys that lead to the first value at fault.
    pub keys: Vec<String>,
}

impl From<Error> for InvalidValue {
    fn from(error: Error) -> Self {
        Self {
            error,
            keys: Vec::new(),
        }
    }
}

impl Schema {
    /// Fails if `value` does not fit.
    pub fn validate(&self, value: &Val<'_>, subject: Validated) -> Result<(), InvalidValue> {
        const MAX_SHOWN: usize = 5;
        let mut mismatches = self.mismatches(0, value)?;
        if subject == Validated::Fields {
            mismatches.retain(|mismatch| {
                !matches!(
                    mismatch.rule,
                    BrokenRule::Required(_) | BrokenRule::Forbidden | BrokenRule::MustHaveKeys(_)
                )
            });
        }
        mismatches.sort_by(|a, b| a.keys.cmp(&b.keys));
        let mut lines: Vec<_> = mismatches.iter().map(SchemaMismatch::describe).collect();
        lines.dedup();
        if lines.len() > MAX_SHOWN {
            let more = lines.split_off(MAX_SHOWN).len();
            lines.push(format!("and {more} more"));
        }
        if self.closed && subject == Validated::Context {
            lines.extend(self.unlisted_keys(value).take(MAX_SHOWN));
        }
        if lines.is_empty() {
            return Ok(());
        }
        let (what, which) = if subject == Validated::Output {
            ("output", "output")
        } else {
            ("context", "input")
        };
        let mut invalid = InvalidValue::from(schema_error(format!(
            "the {what} does not fit the {which} schema: {}",
            lines.join("; ")
        )));
        if let Some(first) = mismatches.first() {
            invalid.keys = first.keys.iter().map(MemberKey::to_string).collect();
            if subject == Validated::Output {
                let culprit = member_at(value, &first.keys);
                invalid.error = self.with_hint(invalid.error, &[], first, culprit);
            }
        }
        Err(invalid)
    }

    /// Whether `value` fits the definition with this number. Exceeding a limit counts as not fitting.
    pub fn accepts(&self, definition: usize, value: &Val<'_>) -> bool {
        // A render may ask this of each of its values, so a costly pattern is left to `validate`.
        let check = |run: &mut Validator<'_>| {
            run.backtracks = Backtracks::NONE;
            run.fits(definition, value)
        };
        self.run(value, false, &check).is_ok_and(|(fits, _)| fits)
    }

    /// The ways in which `value` fails the node `id`.
    pub(crate) fn mismatches(
        &self,
        id: NodeId,
        value: &Val<'_>,
    ) -> Result<Vec<SchemaMismatch<'_>>> {
        if self.run(value, false, &|run| run.fits(id, value))?.0 {
            return Ok(Vec::new());
        }
        Ok(self.run(value, true, &|run| run.fits(id, value))?.1)
    }

    /// The node of `keywords`, which is a part of this schema.
    pub(crate) fn node_of(&self, keywords: &Keywords) -> Option<NodeId> {
        self.nodes()
            .by_address
            .get(&std::ptr::from_ref(keywords).addr())
            .copied()
    }

    /// The first rule of `keywords` that the scalar `value` breaks. Rules that apply other schemas are
    /// skipped.
    pub(crate) fn broken_assertion(
        &self,
        keywords: &Keywords,
        value: &Val<'_>,
    ) -> Option<BrokenRule<'_>> {
        let id = self.node_of(keywords)?;
        let check = |run: &mut Validator<'_>| {
            run.nodes.list[id]
                .rules
                .iter()
                .try_fold(true, |fits, rule| Ok(fits && run.assertion(rule, value)?))
        };
        let (_, mismatches) = self.run(value, true, &check).ok()?;
        Some(mismatches.into_iter().next()?.rule)
    }

    /// Runs `check` with a fixed amount of fuel and stack. If either runs out, runs it again with fuel
    /// in proportion to the size of `value`, and with more stack.
    fn run(
        &self,
        value: &Val<'_>,
        explains: bool,
        check: &(dyn Fn(&mut Validator<'_>) -> Result<bool, Stop> + Sync),
    ) -> Result<(bool, Vec<SchemaMismatch<'_>>)> {
        const FUEL: usize = 2_000_000;
        const FUEL_PER_VALUE: usize = 1000;
        let attempt = |fuel, frames| {
            let mut run = Validator {
                nodes: self.nodes(),
                fuel,
                backtracks: Backtracks::default(),
                frames,
                mismatches: explains.then(Vec::new),
            };
            check(&mut run).map(|fits| (fits, run.mismatches.unwrap_or_default()))
        };
        let mut result = attempt(FUEL, stack::FRAMES_IN_PLACE);
        if let Err(Stop::OutOfFuel | Stop::OutOfStack) = result {
            let fuel = count_values(value, 0)?
                .saturating_mul(FUEL_PER_VALUE)
                .saturating_add(FUEL);
            if let Err(Stop::OutOfFuel) = result {
                result = attempt(fuel, stack::FRAMES_IN_PLACE);
            }
            result = stack::grow_as_needed(result, |frames| attempt(fuel, frames));
        }
        let limit = |message| Error::new(ErrorKind::Limit, message);
        result.map_err(|stop| match stop {
            Stop::Failed(error) => error,
            // Alternatives that each look into a deep value double the work at every level.
            Stop::OutOfFuel => limit("the schema's alternatives take too much work on this value"),
            Stop::OutOfStack => {
                limit("the value nests too deeply for this schema on the stack that is available")
            }
        })
    }

    /// A line for each key at the top of `value` that this closed schema does not list.
    fn unlisted_keys<'s>(&'s self, value: &Val<'s>) -> impl Iterator<Item = String> + use<'s> {
        let view = SchemaView::new(self);
        let root = view.root();
        value.entries().filter_map(move |(key, _)| {
            (!view.lists(&root, &key)).then(|| {
                let near =
                    nearest(&key, root.keys()).map(|near| format!(" (did you mean `{near}`?)"));
                format!(
                    "`/{}` is not allowed{}",
                    truncate_for_error(&key),
                    near.unwrap_or_default()
                )
            })
        })
    }
}

impl<'s> SchemaView<'s> {
    /// The ways in which `value` fails `constraint`. There are none if the fuel has run out.
    pub(crate) fn mismatches(
        &self,
        constraint: &Constraint<'s>,
        value: &Val<'_>,
    ) -> Vec<SchemaMismatch<'s>> {
        let of_part = |part| self.mismatches(part, value);
        match constraint {
            Constraint::Any => Vec::new(),
            _ if !self.spend(16) => Vec::new(),
            Constraint::Never => vec![SchemaMismatch::of(BrokenRule::Forbidden)],
            Constraint::One(keywords) => {
                let node = self.schema.node_of(keywords);
                node.and_then(|node| self.schema.mismatches(node, value).ok())
                    .unwrap_or_default()
            }
            Constraint::All(parts) => {
                let first = parts
                    .iter()
                    .map(of_part)
                    .find(|mismatches| !mismatches.is_empty());
                first.unwrap_or_default()
            }
            Constraint::Either(parts) => {
                let each: Vec<_> = parts.iter().map(of_part).collect();
                if each.iter().any(Vec::is_empty) {
                    return Vec::new();
                }
                let own = parts.iter().take_while(|one| one.unchecked_tag().is_none());
                let union = FailedUnion {
                    alternatives: &each[..own.count()],
                    keys: value.entries().map(|(key, _)| key.to_string()).collect(),
                    lists_key: &|at, key| self.lists(&parts[at], key),
                };
                union.closest().1
            }
        }
    }
}

/// The part of `value` that `keys` lead to.
fn member_at<'v>(value: &Val<'v>, keys: &[MemberKey]) -> Option<Val<'v>> {
    keys.iter().try_fold(value.clone(), |value, key| match key {
        MemberKey::Key(key) => value.get(key),
        MemberKey::Item(index) => value.iter().nth(*index).map(|(_, item)| item),
        MemberKey::Computed => None,
    })
}

/// How many values `value` has in all, counting those of a base that a layer replaces. It fails if
/// they nest deeper than any limit allows.
pub fn count_values(value: &Val<'_>, depth: usize) -> Result<usize> {
    if depth > Limits::MAX_DEPTH {
        return Err(Limits::UNBOUNDED.too_deep("the nesting of a value"));
    }
    let add = |count: usize, (_, (_, member)): NumberedMember<'_>| {
        Ok(count.saturating_add(count_values(&member, depth + 1)?))
    };
    let Some(Layered { base, changed }) = value.layered() else {
        return value.iter().enumerate().try_fold(1, add);
    };
    let in_base = base.remember(vec![depth], || base.iter().enumerate().try_fold(1, add))?;
    value.members_at(changed).try_fold(*in_base, add)
}
