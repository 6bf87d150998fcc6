//! A shape against the keywords of one schema.

use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kinds;
use clavis_core::value::{Expansion, Val};
use clavis_syntax::span::Span;
use serde_json::Value;

use crate::check::fit::Fit;
use crate::check::fit::misfit::{Cause, Misfit};
use crate::check::shape::{Items, Shape, ShapeEntry, ShapeKind, Unknown};
use crate::constraint::{Constraint, Keywords, equal, own_values, required, typed_kinds};
use crate::validate::problem;

/// The bound `keyword`, if `count` lies beyond it.
fn beyond(keywords: &Keywords, keyword: &str, count: usize) -> Option<u64> {
    let bound = keywords.get(keyword)?.as_u64()?;
    let passes = if keyword.starts_with("min") {
        (count as u64) < bound
    } else {
        count as u64 > bound
    };
    passes.then_some(bound)
}

fn needs(span: Span, what: String) -> Misfit<'static> {
    Misfit::other(span, format!("the output schema needs {what}"))
}

impl<'s> Fit<'_, 's> {
    pub(super) fn keywords(self, shape: &Shape, keywords: &'s Keywords) -> Vec<Misfit<'s>> {
        let wanted = typed_kinds(keywords);
        let found = shape.kinds();
        if wanted & found == Kinds::NONE {
            return vec![Misfit::new(shape.span, Cause::Kinds(wanted, found))];
        }
        let listed = Constraint::One(keywords).kinds() & found == Kinds::NONE;
        match (&shape.kind, own_values(keywords)) {
            (ShapeKind::Const(value), _) => self
                .scalar(value, shape.span, keywords)
                .into_iter()
                .collect(),
            (_, Some(values)) if listed => vec![Misfit::new(
                shape.span,
                Cause::Values(values.iter().collect(), None),
            )],
            (ShapeKind::Unknown(unknown), _) => self
                .unknown(unknown, shape.span, keywords)
                .into_iter()
                .collect(),
            (ShapeKind::Map(values), _) => {
                self.fit(values, &self.view.own_values_of_any_key(keywords))
            }
            (ShapeKind::Array(items), _) => self.array(items, shape.span, keywords),
            (ShapeKind::Object(entries, open), _) => {
                self.object(entries, *open, shape.span, keywords)
            }
            _ => Vec::new(),
        }
    }

    fn unknown(self, unknown: &Unknown, span: Span, keywords: &'s Keywords) -> Option<Misfit<'s>> {
        if let Some(most) = beyond(keywords, "maxLength", unknown.shortest) {
            return Some(needs(span, format!("at most {most} characters here")));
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
        if let Cause::Values(_, found) = &mut misfit.cause {
            *found = None;
        }
        Some(misfit)
    }

    fn scalar(self, value: &Value, span: Span, keywords: &'s Keywords) -> Option<Misfit<'s>> {
        let refused = negation(keywords, &["const", "enum"]).and_then(own_values);
        if refused.is_some_and(|values| values.iter().any(|refused| equal(refused, value))) {
            return Some(Misfit::other(span, "the output schema forbids this value"));
        }
        Some(
            match self
                .view
                .schema
                .scalar_problem(keywords, &Val::from_json(value, Expansion::Off))?
            {
                problem::Cause::Values(values) => {
                    Misfit::new(span, Cause::Values(values, Some(value.clone())))
                }
                problem::Cause::Must(what) => needs(
                    span,
                    what.replacen("match", "a match of", 1)
                        .trim_start_matches("be ")
                        .trim_start_matches("have ")
                        .to_owned()
                        + " here",
                ),
                problem::Cause::Fraction => needs(span, "a whole number here".into()),
                _ => return None,
            },
        )
    }

    fn array(self, items: &Items, span: Span, keywords: &'s Keywords) -> Vec<Misfit<'s>> {
        let too_few = beyond(keywords, "minItems", items.shapes.len()).filter(|_| !items.unbounded);
        let mut misfits: Vec<_> = too_few
            .map(|fewest| needs(span, format!("an array of length {fewest} or more here")))
            .into_iter()
            .collect();
        misfits.extend(
            beyond(keywords, "maxItems", items.fewest)
                .map(|most| needs(span, format!("an array of length {most} or less here"))),
        );
        for (index, item) in &items.shapes {
            misfits.extend(self.fit(item, &self.view.own_item(keywords, *index)));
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
        let span = Span {
            end: span.start + 1,
            ..span
        };
        // `unevaluatedProperties` sees the keys of all the schemas that this one brings in.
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
                misfits.extend(self.fit(&entry.value, &constraint));
            } else if self.is_written(&entry.value) {
                let known = closed.clone().unwrap_or(Constraint::One(keywords)).keys();
                let near = nearest(
                    &entry.key,
                    known.into_iter().filter(|key| *key != entry.key),
                );
                let message = format!(
                    "the output schema does not allow the key `{}` here",
                    truncate_for_error(&entry.key)
                );
                misfits.push(Misfit::new(
                    entry.key_span,
                    Cause::Key(message, entry.key.clone(), near.map(str::to_owned)),
                ));
            }
        }
        if !open {
            misfits.extend(
                required(keywords).filter_map(|key| self.lacking(key, entries, span, keywords)),
            );
            misfits.extend(
                beyond(keywords, "minProperties", entries.len())
                    .map(|fewest| needs(span, format!("at least {fewest} keys here"))),
            );
        }
        misfits
    }

    fn lacking(
        self,
        key: &str,
        entries: &[ShapeEntry],
        span: Span,
        keywords: &'s Keywords,
    ) -> Option<Misfit<'s>> {
        if let Some(entry) = entries.iter().find(|entry| entry.key == key) {
            let message =
                format!("the output schema requires the key `{key}`, and a branch leaves it out");
            let cause = Cause::Other(
                message,
                Some("give it a value on every branch, with `$else`".into()),
            );
            return self
                .is_absent(&entry.value)
                .then(|| Misfit::new(entry.key_span, cause));
        }
        // A misspelt key is one fault, not two.
        let unlisted = entries
            .iter()
            .filter(|entry| self.view.listed(keywords, &entry.key).is_empty());
        let typo = unlisted
            .into_iter()
            .find(|entry| nearest(&entry.key, [key]).is_some());
        let Some(typo) = typo else {
            return Some(Misfit::new(span, Cause::Lacks(key.to_owned())));
        };
        let message = format!("the output schema requires the key `{key}`");
        Some(Misfit::new(
            typo.key_span,
            Cause::Key(message, typo.key.clone(), Some(key.to_owned())),
        ))
    }
}

/// The schema under `not`, if one of `simple` is all that it says.
fn negation<'s>(keywords: &'s Keywords, simple: &[&str]) -> Option<&'s Keywords> {
    keywords
        .get("not")?
        .as_object()
        .filter(|not| not.len() == 1 && simple.iter().any(|keyword| not.contains_key(*keyword)))
}
