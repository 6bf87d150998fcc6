//! Filling a context with the input schema's defaults.

use clavis_core::error::Result;
use clavis_core::limits::Limits;
use clavis_core::value::kind::Kind;
use clavis_core::value::shared::{Layered, NumberedMember};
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
        let mut filler = DefaultFiller {
            view: &view,
            limits,
            filling: Vec::new(),
        };
        let filled = filler.fill(&context, &view.root(), 0)?;
        filler.check_fuel()?;
        Ok(filled.unwrap_or(context))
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
        let filled = match value.layered() {
            Some(layered) => self.fill_layered(value, layered, &constraint, depth)?,
            None => self.fill_members(value, &constraint, depth)?,
        };
        if value.kind() == Kind::Array {
            return Ok(filled);
        }
        let mut defaults = Vec::new();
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
            let filled = self.fill(&default, &property, depth + 1)?;
            defaults.push((Text::Borrowed(key), filled.unwrap_or(default)));
            self.filling.pop();
        }
        if defaults.is_empty() {
            return Ok(filled);
        }
        Ok(Some(
            filled.as_ref().unwrap_or(value).with_entries(defaults),
        ))
    }

    /// `value` with the defaults inside its members, or `None` if they need none.
    fn fill_members(
        &mut self,
        value: &Val<'a>,
        constraint: &Constraint<'a>,
        depth: usize,
    ) -> Result<Option<Val<'a>>> {
        let mut changes = Vec::new();
        for member in value.iter().enumerate() {
            if let Some(filled) = self.fill_member(&member, constraint, depth)? {
                let (position, (key, _)) = member;
                changes.push((position, (key, filled)));
            }
        }
        Ok((!changes.is_empty()).then(|| value.with_members(changes)))
    }

    /// Like `fill_members`, for a value that a batch shares. Its base is filled only once.
    fn fill_layered(
        &mut self,
        value: &Val<'a>,
        Layered { base, changed }: Layered<'a>,
        constraint: &Constraint<'a>,
        depth: usize,
    ) -> Result<Option<Val<'a>>> {
        let filled_base = base.remember(constraint.identity(), || {
            let filled = self.fill_members(&base, constraint, depth)?;
            self.check_fuel()?;
            let mut filled = filled.map(|filled| filled.detached());
            filled.iter_mut().for_each(Val::share);
            Ok(filled)
        })?;
        let mut is_filled = filled_base.is_some();
        let mut changes = Vec::new();
        for member in value.members_at(changed) {
            let filled = self.fill_member(&member, constraint, depth)?;
            is_filled |= filled.is_some();
            let (position, (key, own)) = member;
            changes.push((position, (key, filled.unwrap_or(own))));
        }
        let filled_base = Option::<Val<'static>>::clone(&filled_base);
        Ok(is_filled.then(|| filled_base.unwrap_or(base).with_members(changes)))
    }

    /// Like `fill`, for one member of a container that has this `constraint`.
    fn fill_member(
        &mut self,
        (position, (key, member)): &NumberedMember<'a>,
        constraint: &Constraint<'a>,
        depth: usize,
    ) -> Result<Option<Val<'a>>> {
        let own = match key {
            _ if member.members().is_none() => return Ok(None),
            Some(key) => self.view.property(constraint, key),
            None => self.view.item(constraint, Some(*position)),
        };
        self.fill(member, &own, depth + 1)
    }

    /// Fails if the view has run out of fuel, after which it misses defaults.
    fn check_fuel(&self) -> Result<()> {
        match self.view.has_fuel() {
            true => Ok(()),
            false => Err(self
                .limits
                .too_much_work("filling in the schema's defaults")),
        }
    }

    /// Whether `value` has the type of `alternative`, and breaks no `const` or `enum` of its
    /// properties.
    fn suits(&self, value: &Val<'a>, alternative: &Constraint<'a>) -> bool {
        let allowed = |(_, (key, member)): NumberedMember<'a>| {
            let values = member
                .members()
                .is_none()
                .then(|| self.view.property(alternative, &key?).values())
                .flatten();
            values.is_none_or(|values| {
                member
                    .to_value()
                    .is_ok_and(|member| values.iter().any(|value| equal(value, &member)))
            })
        };
        let all_allowed = || match value.layered() {
            Some(layered) => {
                let suspects = layered.suspects(alternative.identity(), &mut |member| {
                    let is_allowed = allowed(member);
                    self.check_fuel().map(|()| is_allowed)
                });
                suspects.is_ok_and(|suspects| value.members_at(suspects).all(allowed))
            }
            None => value.iter().enumerate().all(allowed),
        };
        alternative.kinds().has(value.kind())
            && (alternative.keys().is_empty() || value.kind() == Kind::Array || all_allowed())
    }
}
