//! A mismatch that the static check found, and its error message.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::{Expansion, Val};
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use serde_json::Value;

use crate::mismatch::{BrokenRule, SchemaMismatch, listing};
use crate::schema::Schema;

pub type Misfit<'s> = SchemaMismatch<'s, MisfitDetail<'s>>;

#[derive(Clone)]
pub struct MisfitDetail<'s> {
    span: Span,
    pub culprit: Culprit,
    /// The name of the union's alternative that the template was compared with.
    pub alternative: Option<&'s str>,
}

/// The part of the template that breaks the rule.
#[derive(Clone)]
pub enum Culprit {
    /// A placeholder or a container.
    Node,
    Literal(Value),
    /// A key, and the schema's key that it may be a misspelling of.
    Key(String, Option<String>),
    /// A branch that leaves a required key out.
    Branch,
}

impl<'s> Misfit<'s> {
    pub fn new(span: Span, rule: BrokenRule<'s>, culprit: Culprit) -> Self {
        let detail = MisfitDetail {
            span,
            culprit,
            alternative: None,
        };
        Self {
            keys: Vec::new(),
            rule,
            is_unknown_tag: false,
            detail,
        }
    }

    /// The error, with the entry of `unchecked` that would lift it from `schema`.
    pub fn to_fault(&self, schema: &Schema) -> Fault {
        let culprit = match &self.detail.culprit {
            Culprit::Literal(value) => Some(Val::from_json(value, Expansion::Off)),
            _ => None,
        };
        self.plain_fault()
            .map(|error| schema.with_hint(error, &[], self, culprit))
    }

    fn plain_fault(&self) -> Fault {
        let MisfitDetail {
            span,
            culprit,
            alternative,
        } = &self.detail;
        let message = format!("the output schema {}", self.predicate());
        let label = alternative.map(|name| format!("judged as `{name}`, the closest alternative"));
        let fault = Fault::new(ErrorKind::Schema, *span, message).label(label.unwrap_or_default());
        match (&self.rule, culprit) {
            (BrokenRule::Values(values), Culprit::Literal(Value::String(text))) => {
                match nearest(text, values.iter().filter_map(|value| value.as_str())) {
                    Some(near) => fault
                        .rename(text, near)
                        .help(format!("did you mean \"{near}\"?")),
                    None => fault,
                }
            }
            (_, Culprit::Key(key, near)) => fault.suggest(key, near.as_ref()),
            (_, Culprit::Branch) => fault.help("give it a value on every branch, with `$else`"),
            (BrokenRule::Required(key), _) => fault
                .among_others()
                .help(format!("add `{key}` to this object")),
            _ => fault,
        }
    }

    /// The words that follow "the output schema" in the message.
    fn predicate(&self) -> String {
        match (&self.rule, &self.detail.culprit) {
            (BrokenRule::Type { allowed, found }, _) => {
                format!("needs {} here, not {}", allowed.phrase(), found.phrase())
            }
            (BrokenRule::Values(values), culprit) => {
                let found = match culprit {
                    Culprit::Literal(value) => truncate_for_error(&value.to_string()),
                    _ => "any value that this can have".into(),
                };
                let refusal = match self.is_unknown_tag {
                    true => "has no alternative whose tag is",
                    false => "does not allow",
                };
                format!("{refusal} {found} here; it takes {}", listing(values))
            }
            (BrokenRule::Required(key), Culprit::Branch) => {
                format!("requires the key `{key}`, and a branch leaves it out")
            }
            (BrokenRule::Required(key), _) => format!("requires the key `{key}`"),
            (BrokenRule::Forbidden, Culprit::Key(key, _)) => {
                format!("does not allow the key `{}` here", truncate_for_error(key))
            }
            (BrokenRule::Forbidden, Culprit::Literal(_)) => "forbids this value".into(),
            (BrokenRule::Forbidden, _) => "allows no value here".into(),
            (
                BrokenRule::MustBe(what)
                | BrokenRule::MustHave(what)
                | BrokenRule::MustHaveKeys(what),
                _,
            ) => format!("needs {what} here"),
            (BrokenRule::Pattern(pattern), _) => {
                format!("needs a match of `{}` here", truncate_for_error(pattern))
            }
            (BrokenRule::OneOf, _) => "needs a value that fits only one alternative here".into(),
        }
    }
}
