//! The functions on numbers.

use std::cmp::Ordering;

use clavis_core::error::{Error, Result};
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::decimal::{Decimal, Rounding};
use clavis_core::value::number::Number;
use clavis_core::value::text::Text;

use crate::eval::operators::order;
use crate::render::{Render, cost};

pub(super) fn parse(value: Val<'_>) -> Result<Val<'_>> {
    let Some(text) = value.as_str().map(str::trim) else {
        return Ok(value);
    };
    if Number::literal_length(text) != Some(text.len()) {
        return Err(Error::type_error(
            "`number` was given text that is not a JSON number",
        ));
    }
    Ok(Val::Number(
        Number::literal(Text::Borrowed(text)).into_owned(),
    ))
}

fn number<'v, 'a>(value: &'v Val<'a>) -> Result<&'v Number<'a>> {
    match value {
        Val::Number(number) => number.finite(),
        other => Err(Error::type_error(format!(
            "only numbers can be added up, and an item is {}",
            other.kind().phrase()
        ))),
    }
}

pub(super) fn round(value: &Val<'_>, places: i128, rounding: Rounding) -> Result<Val<'static>> {
    let places = places.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    Ok(Val::Number(
        Decimal::of(number(value)?)
            .round(places, rounding)
            .to_number(),
    ))
}

pub(super) fn abs(value: &Val<'_>) -> Result<Val<'static>> {
    Ok(Val::Number(Decimal::of(number(value)?).abs().to_number()))
}

impl<'a> Render<'a> {
    pub(super) fn sum(&self, list: &Val<'a>) -> Result<Val<'a>> {
        let mut sum = Number::Int(0);
        for (_, item) in list.iter() {
            self.charge(cost::STEP)?;
            let item = self.resolve(item)?;
            sum = Number::calculate(&sum, Operator::Add, number(&item)?)?;
        }
        Ok(Val::Number(sum))
    }

    /// The least or the greatest item, as `side` says. Of equal items it returns the first.
    pub(super) fn extreme(&self, list: &Val<'a>, side: Ordering) -> Result<Val<'a>> {
        let mut best: Option<Val<'a>> = None;
        for (_, item) in list.iter() {
            let item = self.resolve(item)?;
            self.charge(cost::STEP + cost::scan(item.extent().bytes))?;
            if order(&item, best.as_ref().unwrap_or(&item))? == side || best.is_none() {
                best = Some(item);
            }
        }
        Ok(best.unwrap_or(Val::MISSING))
    }

    pub(super) fn integers(&self, start: i128, end: i128) -> Result<Val<'a>> {
        self.reserve_members(
            usize::try_from(end.saturating_sub(start).max(0)).unwrap_or(usize::MAX),
        )?;
        let (Ok(start), Ok(end)) = (i64::try_from(start), i64::try_from(end)) else {
            return Err(Error::type_error("`range` needs bounds within 64 bits"));
        };
        let items = (start..end).map(|int| Val::Number(Number::Int(int)));
        Ok(Val::array(items.collect()))
    }
}
