//! Checks that every branch of a shape can fit the output schema. Only definite errors are reported.

mod keywords;
mod misfit;

use serde_json::Value;

use crate::check::shape::{OutputShape, ShapeKind};
use crate::closest::FailedUnion;
use crate::constraint::{Constraint, SchemaView};
use crate::mismatch::{BrokenRule, MemberKey};
use misfit::Culprit;
pub use misfit::Misfit;

/// The ways in which `shape` cannot fit the schema of `view`.
pub fn check<'s>(view: &SchemaView<'s>, shape: &OutputShape) -> Vec<Misfit<'s>> {
    FitChecker { view, chosen: None }.fit(shape, &view.root())
}

/// Whether some choice of branches lets `shape` fit `constraint`, assuming that every loop runs. A
/// result of `false` therefore does not prove that no output fits; `guard::exclusion` proves that.
pub fn can_fit<'s>(
    view: &SchemaView<'s>,
    shape: &OutputShape,
    constraint: &Constraint<'s>,
) -> bool {
    FitChecker {
        view,
        chosen: Some(&[]),
    }
    .fit(shape, constraint)
    .is_empty()
}

#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Written,
    LeftOut,
}

#[derive(Clone, Copy)]
struct FitChecker<'f, 's> {
    view: &'f SchemaView<'s>,
    /// With `None`, every branch must fit. Otherwise the listed branches are taken, and at any other
    /// condition it is enough that one branch fits.
    chosen: Option<&'f [&'f OutputShape]>,
}

impl<'s> FitChecker<'_, 's> {
    fn fit(self, shape: &OutputShape, constraint: &Constraint<'s>) -> Vec<Misfit<'s>> {
        match (&shape.kind, constraint) {
            (ShapeKind::Absent, _) | (_, Constraint::Any) => Vec::new(),
            _ if !self.view.spend(1) => Vec::new(),
            (ShapeKind::Branches(branches), _) => {
                let each: Vec<_> = self
                    .taken(branches)
                    .map(|branch| self.fit(branch, constraint))
                    .collect();
                let excused = self.chosen.is_some() && each.iter().any(Vec::is_empty);
                each.into_iter().flatten().filter(|_| !excused).collect()
            }
            (_, Constraint::Never) => vec![Misfit::new(
                shape.span,
                BrokenRule::Forbidden,
                Culprit::Node,
            )],
            (_, Constraint::One(keywords)) => self.keywords(shape, keywords),
            (_, Constraint::All(parts)) => parts
                .iter()
                .flat_map(|part| self.fit(shape, part))
                .collect(),
            (_, Constraint::Either(alternatives)) => self.union(shape, alternatives),
        }
    }

    /// Checks `shape`, which is the member of a container at `key`.
    fn member(
        self,
        key: MemberKey,
        shape: &OutputShape,
        constraint: &Constraint<'s>,
    ) -> Vec<Misfit<'s>> {
        let mut misfits = self.fit(shape, constraint);
        for misfit in &mut misfits {
            misfit.keys.insert(0, key.clone());
        }
        misfits
    }

    /// The branch that is chosen, or else all of them.
    fn taken(self, branches: &[OutputShape]) -> std::slice::Iter<'_, OutputShape> {
        let is_chosen = |branch: &&OutputShape| {
            self.chosen
                .unwrap_or_default()
                .iter()
                .any(|chosen| std::ptr::eq(*chosen, *branch))
        };
        let chosen = branches.iter().find(is_chosen);
        chosen.map_or(branches, std::slice::from_ref).iter()
    }

    /// Whether the check must assume that `shape` has this `presence`. One such
    /// branch is enough if every branch must fit. Otherwise all the branches taken must agree.
    fn counts_as(self, shape: &OutputShape, presence: Presence) -> bool {
        let counts = |branch| self.counts_as(branch, presence);
        match &shape.kind {
            ShapeKind::Branches(branches) if self.chosen.is_none() => branches.iter().any(counts),
            ShapeKind::Branches(branches) => self.taken(branches).all(counts),
            ShapeKind::Absent => presence == Presence::LeftOut,
            _ => presence == Presence::Written,
        }
    }

    /// Different branches may fit different alternatives. So a branch is only wrong if no
    /// alternative is left once it is taken.
    fn union(self, shape: &OutputShape, alternatives: &[Constraint<'s>]) -> Vec<Misfit<'s>> {
        let lenient = FitChecker {
            chosen: Some(self.chosen.unwrap_or_default()),
            ..self
        };
        let misfits: Vec<_> = alternatives
            .iter()
            .map(|alternative| lenient.fit(shape, alternative))
            .collect();
        let viable: Vec<_> = alternatives
            .iter()
            .zip(&misfits)
            .filter(|(_, misfits)| misfits.is_empty())
            .collect();
        match viable.as_slice() {
            [] => {
                // The kinds that `unchecked` adds come last, and are never to blame.
                let own = alternatives
                    .iter()
                    .take_while(|one| one.unchecked_tag().is_none());
                let union = FailedUnion {
                    alternatives: &misfits[..own.count()],
                    keys: match &shape.kind {
                        ShapeKind::Object(entries, _) => {
                            entries.iter().map(|entry| entry.key.clone()).collect()
                        }
                        _ => Vec::new(),
                    },
                    lists_key: &|at, key| self.view.lists(&alternatives[at], key),
                };
                let (chosen, mut misfits) = union.closest();
                let name = chosen
                    .and_then(|at| alternatives[at].annotation("title"))
                    .and_then(Value::as_str);
                for misfit in &mut misfits {
                    misfit.detail.alternative = misfit.detail.alternative.or(name);
                }
                misfits
            }
            _ if self.chosen.is_some() => Vec::new(),
            [(only, _)] => self.fit(shape, only),
            _ => {
                let mut misfits = Vec::new();
                self.each_branch(shape, &mut Vec::new(), &mut |chosen| {
                    misfits.extend(
                        FitChecker {
                            view: self.view,
                            chosen: Some(chosen),
                        }
                        .union(shape, alternatives),
                    );
                });
                misfits
            }
        }
    }

    /// Calls `visit` for each branch inside `shape`, with the branches that lead to it.
    fn each_branch<'b>(
        self,
        shape: &'b OutputShape,
        way: &mut Vec<&'b OutputShape>,
        visit: &mut dyn FnMut(&[&'b OutputShape]),
    ) {
        match &shape.kind {
            _ if !self.view.spend(1) => {}
            ShapeKind::Array(items) => items
                .shapes
                .iter()
                .for_each(|(_, item)| self.each_branch(item, way, visit)),
            ShapeKind::Object(entries, _) => entries
                .iter()
                .for_each(|entry| self.each_branch(&entry.value, way, visit)),
            ShapeKind::Branches(branches) => branches.iter().for_each(|branch| {
                way.push(branch);
                visit(way);
                self.each_branch(branch, way, visit);
                way.pop();
            }),
            _ => {}
        }
    }
}
