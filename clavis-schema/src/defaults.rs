//! Filling a context with the input schema's defaults.

use clavis_core::error::{Error, Result};
use clavis_core::limits::Limits;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};
use serde_json::Value;

use crate::constraint::{Constraint, SchemaView};
use crate::exact::{self, equal};
use crate::schema::Schema;

impl Schema {
    /// `context` with the defaults of the keys that its objects lack. Unchanged parts are shared, not
    /// copied.
    pub fn with_defaults<'a>(&'a self, context: Val<'a>, limits: &Limits) -> Result<Val<'a>> {
        if !self.has_defaults {
            return Ok(context);
        }
        let view = SchemaView::with_fuel(
            self,
            usize::try_from(limits.max_steps / 4)
                .unwrap_or(usize::MAX)
                .max(10_000),
        );
        let filled = DefaultFiller {
            view: &view,
            limits,
            filling: Vec::new(),
        }
        .fill(&context, &view.root(), 0)?;
        match view.spend(0) {
            true => Ok(filled.unwrap_or(context)),
            false => Err(Error::limit(
                "max_steps",
                limits.max_steps,
                "filling in the schema's defaults",
            )),
        }
    }
}

struct DefaultFiller<'f, 'a> {
    view: &'f SchemaView<'a>,
    limits: &'f Limits,
    /// The defaults that are now being filled in, so that a recursive one is used only once.
    filling: Vec<*const Value>,
}

impl<'a> DefaultFiller<'_, 'a> {
    /// The value with its defaults, or `None` if it needs none.
    fn fill(
        &mut self,
        value: &Val<'a>,
        constraint: &Constraint<'a>,
        depth: usize,
    ) -> Result<Option<Val<'a>>> {
        if value.members().is_none() || matches!(constraint, Constraint::Any | Constraint::Never) {
            return Ok(None);
        }
        if depth >= self.limits.max_depth {
            return Err(self.limits.too_deep("the nesting of the context"));
        }
        let constraint = constraint.narrowed(&|alternative| self.suits(value, alternative));
        let mut members = Vec::new();
        let mut changed = false;
        for (index, (key, member)) in value.iter().enumerate() {
            let filled = match &key {
                _ if member.members().is_none() => None,
                Some(key) => {
                    self.fill(&member, &self.view.property(&constraint, key), depth + 1)?
                }
                None => self.fill(
                    &member,
                    &self.view.item(&constraint, Some(index)),
                    depth + 1,
                )?,
            };
            changed |= filled.is_some();
            members.push((key.unwrap_or(Text::Borrowed("")), filled.unwrap_or(member)));
        }
        if value.kind() == Kind::Array {
            return Ok(
                changed.then(|| Val::array(members.into_iter().map(|(_, item)| item).collect()))
            );
        }
        for key in constraint
            .keys()
            .into_iter()
            .filter(|key| value.get(key).is_none())
        {
            let property = self.view.property(&constraint, key);
            let Some(default) = property
                .annotation("default")
                .filter(|default| !self.filling.contains(&std::ptr::from_ref(*default)))
            else {
                continue;
            };
            self.filling.push(default);
            let unrounded = exact::may_be_rounded(default).then(|| property.unrounded_default());
            let default = match unrounded.flatten() {
                Some(written) => written.detached(),
                None => Val::from_json(default, Expansion::Pending),
            };
            members.push((
                Text::Borrowed(key),
                self.fill(&default, &property, depth + 1)?
                    .unwrap_or(default),
            ));
            self.filling.pop();
            changed = true;
        }
        Ok(changed.then(|| Val::object(members)))
    }

    /// Whether `value` has the type of `alternative`, and breaks no `const` or `enum` of its
    /// properties.
    fn suits(&self, value: &Val<'a>, alternative: &Constraint<'a>) -> bool {
        let allowed = |(key, member): (Text<'a>, Val<'a>)| {
            let values = member
                .members()
                .is_none()
                .then(|| self.view.property(alternative, &key).values())
                .flatten();
            values.is_none_or(|values| {
                member
                    .to_value()
                    .is_ok_and(|member| values.iter().any(|value| equal(value, &member)))
            })
        };
        alternative.kinds().has(value.kind())
            && (alternative.keys().is_empty() || value.entries().all(allowed))
    }
}
