//! Checks a shape against the keywords of one schema.

use clavis_core::suggest::nearest;
use clavis_core::value::kind::Kinds;
use clavis_core::value::{Expansion, Val};
use clavis_syntax::span::Span;
use serde_json::Value;

use crate::check::fit::misfit::{Culprit, Misfit};
use crate::check::fit::{FitChecker, Presence};
use crate::check::shape::{OutputShape, ShapeEntry, ShapeItems, ShapeKind, UnknownValue};
use crate::constraint::Constraint;
use crate::exact::equal;
use crate::keywords::{Keywords, count, own_kinds, own_values, required, typed_kinds};
use crate::mismatch::{BrokenRule, MemberKey};

fn needs(span: Span, what: String) -> Misfit<'static> {
    Misfit::new(span, BrokenRule::MustBe(what), Culprit::Node)
}

impl<'s> FitChecker<'_, 's> {
    pub(super) fn keywords(self, shape: &OutputShape, keywords: &'s Keywords) -> Vec<Misfit<'s>> {
        let allowed = typed_kinds(keywords);
        let found = shape.kinds();
        let broken = |rule| vec![Misfit::new(shape.span, rule, Culprit::Node)];
        if allowed & found == Kinds::NONE {
            return broken(BrokenRule::Type { allowed, found });
        }
        match (&shape.kind, own_values(keywords)) {
            (ShapeKind::Const(value), _) => {
                Vec::from_iter(self.scalar(value, shape.span, keywords))
            }
            (_, Some(values)) if own_kinds(keywords) & found == Kinds::NONE => {
                broken(BrokenRule::Values(values.iter().collect()))
            }
            (ShapeKind::Unknown(unknown), _) => {
                Vec::from_iter(self.unknown(unknown, shape.span, keywords))
            }
            (ShapeKind::Map(values), _) => self.member(
                MemberKey::Computed,
                values,
                &self.view.own_values_of_any_key(keywords),
            ),
            (ShapeKind::Array(items), _) => self.array(items, shape.span, keywords),
            (ShapeKind::Object(entries, open), _) => {
                self.object(entries, *open, shape.span, keywords)
            }
            _ => Vec::new(),
        }
    }

    fn unknown(
        self,
        unknown: &UnknownValue,
        span: Span,
        keywords: &'s Keywords,
    ) -> Option<Misfit<'s>> {
        if let Some(most) = count(keywords, "maxLength").filter(|most| unknown.shortest > *most) {
            return Some(needs(span, format!("at most {most} characters")));
        }
        let values = unknown
            .values
            .as_ref()
            .filter(|values| !values.is_empty())?;
        let is_of_kind = |value: &&Value| {
            typed_kinds(keywords).has(Val::from_json(value, Expansion::Off).kind())
        };
        let mut misfits: Vec<_> = values
            .iter()
            .filter(is_of_kind)
            .map(|value| self.scalar(value, span, keywords))
            .collect::<Option<_>>()?;
        let mut misfit = misfits.pop()?;
        if let BrokenRule::Values(_) = misfit.rule {
            misfit.detail.culprit = Culprit::Node;
        }
        Some(misfit)
    }

    fn scalar(self, value: &Value, span: Span, keywords: &'s Keywords) -> Option<Misfit<'s>> {
        let refused = negation(keywords, &["const", "enum"]).and_then(own_values);
        let rule =
            if refused.is_some_and(|values| values.iter().any(|refused| equal(refused, value))) {
                BrokenRule::Forbidden
            } else {
                let value = Val::from_json(value, Expansion::Off);
                self.view.schema.broken_assertion(keywords, &value)?
            };
        Some(Misfit::new(span, rule, Culprit::Literal(value.clone())))
    }

    fn array(self, items: &ShapeItems, span: Span, keywords: &'s Keywords) -> Vec<Misfit<'s>> {
        let mut misfits = Vec::new();
        if let Some(fewest) = count(keywords, "minItems")
            && !items.unbounded
            && items.shapes.len() < fewest
        {
            misfits.push(needs(span, format!("an array of length {fewest} or more")));
        }
        if let Some(most) = count(keywords, "maxItems")
            && items.fewest > most
        {
            misfits.push(needs(span, format!("an array of length {most} or less")));
        }
        for (at, (index, item)) in items.shapes.iter().enumerate() {
            misfits.extend(self.member(
                MemberKey::Item(at),
                item,
                &self.view.own_item(keywords, *index),
            ));
        }
        misfits
    }

    fn object(
        self,
        entries: &[ShapeEntry],
        open: bool,
        span: Span,
        keywords: &'s Keywords,
    ) -> Vec<Misfit<'s>> {
        let mut misfits = Vec::new();
        let span = span.first_byte();
        // `unevaluatedProperties` also counts the keys of the schemas that this one applies.
        let closed = (keywords.get("unevaluatedProperties") == Some(&Value::Bool(false)))
            .then(|| self.view.open_keywords(keywords));
        let closed = closed.filter(|constraint| {
            constraint.leaves().iter().all(|one| {
                let evaluates_all = one
                    .get("unevaluatedProperties")
                    .is_some_and(|others| others != false);
                !one.contains_key("additionalProperties")
                    && !one.contains_key("if")
                    && !evaluates_all
            })
        });
        for entry in entries
            .iter()
            .filter(|entry| self.chosen.is_none() || !entry.spread)
        {
            let constraint = self.view.own_property(keywords, &entry.key);
            let unlisted = closed
                .as_ref()
                .is_some_and(|constraint| !self.view.lists(constraint, &entry.key));
            let forbidden = negation(keywords, &["required"])
                .is_some_and(|not| required(not).eq([&*entry.key]));
            if !(matches!(constraint, Constraint::Never) || unlisted || forbidden) {
                misfits.extend(self.member(
                    MemberKey::Key(entry.key.clone()),
                    &entry.value,
                    &constraint,
                ));
            } else if self.counts_as(&entry.value, Presence::Written) {
                let known = closed.clone().unwrap_or(Constraint::One(keywords)).keys();
                let near = nearest(
                    &entry.key,
                    known.into_iter().filter(|key| *key != entry.key),
                );
                let culprit = Culprit::Key(entry.key.clone(), near.map(str::to_owned));
                misfits.push(Misfit {
                    keys: vec![MemberKey::Key(entry.key.clone())],
                    ..Misfit::new(entry.key_span, BrokenRule::Forbidden, culprit)
                });
            }
        }
        if !open {
            misfits.extend(
                required(keywords).filter_map(|key| self.lacking(key, entries, span, keywords)),
            );
            misfits.extend(
                count(keywords, "minProperties")
                    .filter(|fewest| entries.len() < *fewest)
                    .map(|fewest| needs(span, format!("at least {fewest} keys"))),
            );
        }
        misfits
    }

    fn lacking(
        self,
        key: &'s str,
        entries: &[ShapeEntry],
        span: Span,
        keywords: &'s Keywords,
    ) -> Option<Misfit<'s>> {
        let misfit = |span, culprit| Misfit::new(span, BrokenRule::Required(key), culprit);
        if let Some(entry) = entries.iter().find(|entry| entry.key == key) {
            let is_left_out = self.counts_as(&entry.value, Presence::LeftOut);
            return is_left_out.then(|| misfit(entry.key_span, Culprit::Branch));
        }
        // A misspelt key is reported once, and not as both an unknown key and a missing one.
        let typo = entries.iter().find(|entry| {
            self.view.listed(keywords, &entry.key).is_empty()
                && nearest(&entry.key, [key]).is_some()
        });
        Some(match typo {
            Some(typo) => misfit(
                typo.key_span,
                Culprit::Key(typo.key.clone(), Some(key.into())),
            ),
            None => misfit(span, Culprit::Node),
        })
    }
}

/// The schema under `not`, if its only keyword is one of `simple`.
fn negation<'s>(keywords: &'s Keywords, simple: &[&str]) -> Option<&'s Keywords> {
    keywords
        .get("not")?
        .as_object()
        .filter(|not| not.len() == 1 && simple.iter().any(|keyword| not.contains_key(*keyword)))
}
