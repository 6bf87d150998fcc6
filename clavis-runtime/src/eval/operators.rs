//! What the operators of an expression do.

use std::cmp::Ordering;

use clavis_core::error::{Error, Result};
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;

use crate::eval::date;
use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// Whether `$if` and `where` take the value as true.
    #[inline]
    pub fn test(&self, value: Val<'a>) -> Result<bool> {
        Ok(self.resolve(value)?.is_true())
    }

    /// Whether `and`, `or` and `not` take the value as true.
    pub fn logic(&self, value: Val<'a>) -> Result<bool> {
        self.charge(cost::VISIT)?;
        Ok(match self.resolve(value)? {
            Val::Number(number) if self.settings.rules.negative_is_false => number.real() > 0.0,
            value => value.is_true(),
        })
    }

    /// A sign before a number: [`Operator::Subtract`] or [`Operator::Add`].
    pub fn sign(&self, sign: Operator, value: Val<'a>) -> Result<Val<'a>> {
        match self.resolve(value)? {
            value @ (Val::Number(_) | Val::Missing(_)) => {
                self.operate(Val::Number(Number::Int(0)), sign, value)
            }
            other => Err(Error::type_error(format!(
                "a sign needs a number, not {}",
                other.kind().phrase()
            ))),
        }
    }

    /// Applies an operator to two values.
    pub fn operate(&self, left: Val<'a>, operator: Operator, right: Val<'a>) -> Result<Val<'a>> {
        use Operator::*;
        self.charge(cost::STEP / 2)?;
        let left = self.non_null(self.resolve(left)?);
        let right = self.non_null(self.resolve(right)?);
        if matches!(operator, Equal | NotEqual) {
            return Ok(Val::Bool(self.equal(left, right)? == (operator == Equal)));
        }
        let strict = self.settings.rules.strict_operands
            && (operator.is_arithmetic() || operator.is_ordering());
        let has_missing = left.is_missing() || right.is_missing();
        if has_missing && !strict {
            return Ok(if left.is_missing() { left } else { right }.propagated());
        }
        if has_missing || operator.result(left.kind(), right.kind()).is_none() {
            return Err(Error::type_error(
                operator.refusal(left.kind().phrase(), right.kind().phrase()),
            ));
        }
        let [a, b] = [&left, &right].map(|side| side.as_str().unwrap_or_default());
        self.charge(cost::scan(a.len() + b.len()))?;
        Ok(Val::Bool(match operator {
            In => self.contains(right, left)?,
            Contains => self.contains(left, right)?,
            StartsWith => a.starts_with(b),
            EndsWith => a.ends_with(b),
            Before => date::instant(a, operator)? < date::instant(b, operator)?,
            After => date::instant(a, operator)? > date::instant(b, operator)?,
            Less => order(&left, &right)?.is_lt(),
            AtMost => order(&left, &right)?.is_le(),
            Greater => order(&left, &right)?.is_gt(),
            AtLeast => order(&left, &right)?.is_ge(),
            _ => return self.calculate(left, operator, right),
        }))
    }

    fn calculate(&self, left: Val<'a>, operator: Operator, right: Val<'a>) -> Result<Val<'a>> {
        match (&left, &right) {
            (Val::Number(a), Val::Number(b)) => Ok(Val::Number(
                if operator == Operator::Remainder && self.settings.rules.whole_remainder {
                    a.truncated().calculate(operator, &b.truncated())?
                } else {
                    a.calculate(operator, b)?
                },
            )),
            (Val::String(..), _) | (_, Val::String(..)) => self.text(|out| {
                let length = left.extent().bytes.saturating_add(right.extent().bytes);
                out.reserve_exact(length.min(self.settings.limits.max_output));
                self.put_text(out, &left)?;
                self.put_text(out, &right)
            }),
            _ => self.concatenate(&left, &right),
        }
    }

    pub(crate) fn concatenate(&self, left: &Val<'a>, right: &Val<'a>) -> Result<Val<'a>> {
        let items = left.iter().chain(right.iter()).map(|(_, item)| item);
        // Charge before building, since the result can be twice as large as any value so far.
        self.charge(items.size_hint().0 * cost::VISIT)?;
        self.check_limits(Val::array(items.collect()))
    }

    fn contains(&self, whole: Val<'a>, part: Val<'a>) -> Result<bool> {
        match (whole.kind(), part.as_str()) {
            (Kind::Object, Some(key)) => return Ok(whole.get(whole.key_for(key)).is_some()),
            (Kind::String, Some(part)) => {
                let whole = whole.as_str().unwrap_or_default();
                self.charge(whole.len() * cost::BYTE / 2)?;
                return Ok(whole.contains(part));
            }
            _ => {}
        }
        let part = self.expand_deep(part)?;
        match self.search_shared(&whole, &part)? {
            Some(is_found) => Ok(is_found),
            None => self.is_among(&part, whole.iter().map(|(_, item)| item)),
        }
    }

    /// Whether `part`, which holds no pending references, equals one of `items`.
    pub(crate) fn is_among(
        &self,
        part: &Val<'a>,
        items: impl Iterator<Item = Val<'a>>,
    ) -> Result<bool> {
        for item in items {
            self.charge(cost::STEP / 2 + cost::VISIT)?;
            if self.same(&self.expand_deep(item)?, part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn equal(&self, left: Val<'a>, right: Val<'a>) -> Result<bool> {
        if left.is_null_or_missing() || right.is_null_or_missing() {
            return Ok(left.is_null_or_missing() == right.is_null_or_missing());
        }
        Ok(left.kind() == right.kind()
            && self.same(&self.expand_deep(left)?, &self.expand_deep(right)?)?)
    }

    /// Deep equality of two values that hold no pending references.
    pub fn same(&self, left: &Val<'_>, right: &Val<'_>) -> Result<bool> {
        self.charge(cost::VISIT)?;
        match (left, right) {
            (Val::Number(a), Val::Number(b)) => Ok(a.compare(b) == Some(Ordering::Equal)),
            (Val::Bool(a), Val::Bool(b)) => Ok(a == b),
            (Val::String(a, _), Val::String(b, _)) => self
                .charge(cost::scan(a.len().min(b.len())))
                .map(|()| a == b),
            _ if left.kind() != right.kind() || left.members() != right.members() => Ok(false),
            _ => self.nested(|| {
                for (position, (key, member)) in left.iter().enumerate() {
                    self.charge(
                        key.as_ref()
                            .map_or(0, |key| cost::STEP + cost::scan(key.len())),
                    )?;
                    let other = key.map_or_else(|| right.item(position), |key| right.get(&key));
                    if !other.map_or(Ok(false), |other| self.same(&member, &other))? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }),
        }
    }
}

/// The order of two numbers, or of two strings by code point.
pub(crate) fn order(left: &Val<'_>, right: &Val<'_>) -> Result<Ordering> {
    let order = match (left, right) {
        (Val::Number(a), Val::Number(b)) => a.finite()?.compare(b.finite()?),
        (Val::String(a, _), Val::String(b, _)) => Some(str::cmp(a, b)),
        _ => None,
    };
    let left = left.kind().phrase();
    let right = right.kind().phrase();
    order.ok_or_else(|| Error::type_error(format!("{left} and {right} cannot be compared")))
}
