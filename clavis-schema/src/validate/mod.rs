//! Validation of a value, with bounded work and with messages that quote none of it.

pub(crate) mod problem;
pub(crate) mod rules;
pub(crate) mod run;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::limits::Limits;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;

use crate::constraint::{Keywords, View};
use crate::schema::{Schema, faulty};
use crate::validate::problem::{Cause, Problem};
use crate::validate::rules::NodeId;
use crate::validate::run::{Run, Stop};

/// What is validated.
#[derive(Clone, Copy, PartialEq)]
pub enum Validated {
    /// A whole context.
    Context,
    /// The part of a context that a typed payload holds. Its keys are the template's business.
    Fields,
    /// A rendered document.
    Output,
}

/// A value that does not fit.
pub struct Invalid {
    /// What is wrong.
    pub error: Error,
    /// The keys that lead to the first value at fault.
    pub keys: Vec<String>,
}

impl From<Error> for Invalid {
    fn from(error: Error) -> Self {
        Self {
            error,
            keys: Vec::new(),
        }
    }
}

impl Schema {
    /// Fails if `value` does not fit.
    pub fn validate(&self, value: &Val<'_>, subject: Validated) -> Result<(), Invalid> {
        const MAX_SHOWN: usize = 5;
        let mut problems = self.problems(0, value)?;
        if subject == Validated::Fields {
            problems.retain(|problem| {
                !matches!(
                    problem.cause,
                    Cause::Lacks(_) | Cause::Forbidden | Cause::FewKeys(_)
                )
            });
        }
        problems.sort_by(|a, b| a.keys.cmp(&b.keys));
        let mut lines: Vec<_> = problems.iter().map(Problem::describe).collect();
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
        Err(Invalid {
            error: faulty(format!(
                "the {what} does not fit the {which} schema: {}",
                lines.join("; ")
            )),
            keys: problems
                .into_iter()
                .next()
                .map(|first| first.keys)
                .unwrap_or_default(),
        })
    }

    /// Whether `value` is sure to fit the definition of this number.
    pub fn accepts(&self, definition: usize, value: &Val<'_>) -> bool {
        self.run(value, false, &|run| run.fits(definition, value))
            .is_ok_and(|(fits, _)| fits)
    }

    /// The ways in which `value` fails the node `id`.
    pub(crate) fn problems(&self, id: NodeId, value: &Val<'_>) -> Result<Vec<Problem<'_>>> {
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

    /// The first of the rules of `keywords` that fails a scalar, apart from those that apply others.
    pub(crate) fn scalar_problem(&self, keywords: &Keywords, value: &Val<'_>) -> Option<Cause<'_>> {
        let id = self.node_of(keywords)?;
        let check = |run: &mut Run<'_>| {
            run.nodes.list[id]
                .rules
                .iter()
                .try_fold(true, |fits, rule| Ok(fits && run.assertion(rule, value)?))
        };
        Some(
            self.run(value, true, &check)
                .ok()?
                .1
                .into_iter()
                .next()?
                .cause,
        )
    }

    /// Runs `check` with a little fuel and stack, and again with much more if `value` needs that.
    fn run(
        &self,
        value: &Val<'_>,
        explains: bool,
        check: &(dyn Fn(&mut Run<'_>) -> Result<bool, Stop> + Sync),
    ) -> Result<(bool, Vec<Problem<'_>>)> {
        const FUEL: usize = 2_000_000;
        const FUEL_PER_VALUE: usize = 1000;
        const FRAMES: usize = 100;
        let attempt = |fuel, frames| {
            let mut run = Run {
                nodes: self.nodes(),
                fuel,
                frames,
                problems: explains.then(Vec::new),
                keys: Vec::new(),
            };
            check(&mut run).map(|fits| (fits, run.problems.unwrap_or_default()))
        };
        let result = match attempt(FUEL, FRAMES) {
            Err(Stop::Exhausted) => {
                let fuel = count_values(value, 0)?
                    .saturating_mul(FUEL_PER_VALUE)
                    .saturating_add(FUEL);
                on_large_stack(|| attempt(fuel, usize::MAX))?
            }
            result => result,
        };
        result.map_err(|stop| match stop {
            Stop::Failed(error) => error,
            // Alternatives that each look into a deep value double the work at every level.
            Stop::Exhausted => Error::new(
                ErrorKind::Limit,
                "the schema's alternatives multiply too far on this value",
            ),
        })
    }

    /// A line for each key at the top of `value` that this closed schema does not list.
    fn unlisted_keys<'s>(&'s self, value: &Val<'s>) -> impl Iterator<Item = String> + use<'s> {
        let view = View::new(self);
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

/// How many values `value` has in all. It fails if they nest deeper than any limit allows.
pub fn count_values(value: &Val<'_>, depth: usize) -> Result<usize> {
    if depth > Limits::MAX_DEPTH {
        return Err(Limits::UNBOUNDED.too_deep("the nesting of a value"));
    }
    value.iter().try_fold(1usize, |count, (_, member)| {
        Ok(count.saturating_add(count_values(&member, depth + 1)?))
    })
}

/// Runs `work` on a stack that holds the longest chain of schemas at each level of the deepest value.
fn on_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> Result<T> {
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(256 << 20)
            .spawn_scoped(scope, &work)
        {
            Ok(thread) => thread
                .join()
                .map_err(|_| faulty("the validator failed on this schema")),
            Err(cause) if cause.kind() == std::io::ErrorKind::Unsupported => Ok(work()),
            Err(cause) => Err(Error::new(
                ErrorKind::Limit,
                format!("cannot start a thread to validate on: {cause}"),
            )),
        }
    })
}
