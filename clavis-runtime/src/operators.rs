//! What the operators of an expression do.

use std::cmp::Ordering;

use crate::render::cost;
use crate::{Error, Kind, Number, Render, Result, Val, date};

macro_rules! operators {
    ($($variant:ident = $symbol:literal,)+) => {
        /// An operator that takes the values of both of its sides.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operator {
            $(#[doc = concat!("`", $symbol, "`")] $variant,)+
        }

        impl Operator {
            /// Every operator. One whose symbol starts another's comes after it.
            pub const ALL: &[Operator] = &[$(Operator::$variant),+];

            /// How a template spells it.
            pub fn symbol(self) -> &'static str {
                match self {
                    $(Operator::$variant => $symbol,)+
                }
            }
        }
    };
}

operators! {
    In = "in", Contains = "contains", StartsWith = "startsWith", EndsWith = "endsWith",
    Before = "before", After = "after",
    Equal = "==", NotEqual = "!=", AtMost = "<=", AtLeast = ">=", Less = "<", Greater = ">",
    Add = "+", Subtract = "-", Multiply = "*", Divide = "/", Remainder = "%", Power = "^",
}

impl Operator {
    /// Whether it calculates a number from two numbers.
    pub fn is_arithmetic(self) -> bool {
        use Operator::*;
        matches!(self, Add | Subtract | Multiply | Divide | Remainder | Power)
    }

    /// Whether it asks which side is greater.
    pub fn is_ordering(self) -> bool {
        use Operator::*;
        matches!(self, Less | AtMost | Greater | AtLeast)
    }

    /// The type of the result, or `None` if the operator does not take these types.
    pub fn result(self, left: Kind, right: Kind) -> Option<Kind> {
        use {Kind::*, Operator::*};
        match (self, left, right) {
            (Equal | NotEqual, ..) => Some(Boolean),
            (In, ..) => Contains.result(right, left),
            (Contains, Array, _) | (Contains, String | Object, String) => Some(Boolean),
            (StartsWith | EndsWith | Before | After, String, String) => Some(Boolean),
            (Add, String, _) | (Add, _, String) => Some(String),
            (Add, Array, Array) => Some(Array),
            (_, Number, Number) if self.is_arithmetic() => Some(Number),
            (_, Number, Number) | (_, String, String) if self.is_ordering() => Some(Boolean),
            _ => None,
        }
    }

    /// The message for operands that it does not take.
    pub fn refusal(self, left: &str, right: &str) -> String {
        format!("`{}` does not take {left} and {right}", self.symbol())
    }
}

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
            other => Err(Error::mistyped(format!(
                "a sign needs a number, not {}",
                other.kind().phrase()
            ))),
        }
    }

    /// Applies an operator to two values.
    pub fn operate(&self, left: Val<'a>, operator: Operator, right: Val<'a>) -> Result<Val<'a>> {
        use Operator::*;
        self.charge(cost::STEP / 2)?;
        let (left, right) = (
            self.present(self.resolve(left)?),
            self.present(self.resolve(right)?),
        );
        if matches!(operator, Equal | NotEqual) {
            return Ok(Val::Bool(self.equal(left, right)? == (operator == Equal)));
        }
        let strict = self.settings.rules.strict_operands
            && (operator.is_arithmetic() || operator.is_ordering());
        let lacking = left.is_missing() || right.is_missing();
        if lacking && !strict {
            return Ok(if left.is_missing() { left } else { right }.passed_on());
        }
        if lacking || operator.result(left.kind(), right.kind()).is_none() {
            return Err(Error::mistyped(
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
                let length = left.extent().1.saturating_add(right.extent().1);
                out.reserve_exact(length.min(self.settings.limits.max_output));
                self.put_text(out, &left)?;
                self.put_text(out, &right)
            }),
            _ => self.concatenate(&left, &right),
        }
    }

    pub(crate) fn concatenate(&self, left: &Val<'a>, right: &Val<'a>) -> Result<Val<'a>> {
        let items = left.iter().chain(right.iter()).map(|(_, item)| item);
        // Paid before it is built, since the result can be twice the largest value so far.
        self.charge(items.size_hint().0 * cost::VISIT)?;
        self.admit(Val::array(items.collect()))
    }

    fn contains(&self, whole: Val<'a>, part: Val<'a>) -> Result<bool> {
        match (whole.kind(), part.as_str()) {
            (Kind::Object, Some(key)) => return Ok(whole.get(key).is_some()),
            (Kind::String, Some(part)) => {
                let whole = whole.as_str().unwrap_or_default();
                self.charge(whole.len() * cost::BYTE / 2)?;
                return Ok(whole.contains(part));
            }
            _ => {}
        }
        let part = self.settle(part)?;
        for (_, item) in whole.iter() {
            self.charge(cost::STEP / 2 + cost::VISIT)?;
            if self.same(&self.settle(item)?, &part)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn equal(&self, left: Val<'a>, right: Val<'a>) -> Result<bool> {
        if left.is_nothing() || right.is_nothing() {
            return Ok(left.is_nothing() == right.is_nothing());
        }
        Ok(left.kind() == right.kind() && self.same(&self.settle(left)?, &self.settle(right)?)?)
    }

    fn same(&self, left: &Val<'a>, right: &Val<'a>) -> Result<bool> {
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
    let (left, right) = (left.kind().phrase(), right.kind().phrase());
    order.ok_or_else(|| Error::mistyped(format!("{left} and {right} have no order")))
}
