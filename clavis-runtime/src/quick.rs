//! A short cut for the commonest placeholder: a few keys that lead to a plain scalar.
//!
//! It applies no rule of its own. Whatever it cannot simply write, it leaves to the general path.

use serde_json::{Map, Value};

use crate::escape::LONG;
use crate::path::{FREE_KEY, FREE_STEPS};
use crate::{Number, Render, Result, Sink, Step, TextSink, Val};

/// The entries of a small `serde_json` context, laid flat once for all of a render's lookups.
pub struct Top<'a> {
    entries: [(&'a str, &'a Value); Top::MOST],
    length: usize,
}

impl<'a> Top<'a> {
    const MOST: usize = 16;

    /// Room for the entries.
    pub const EMPTY: Self = Self {
        entries: [("", &Value::Null); Self::MOST],
        length: 0,
    };

    /// Takes the entries of `context`, if it is such an object.
    #[inline]
    pub fn of(&mut self, context: &Val<'a>) -> &[(&'a str, &'a Value)] {
        if let Val::JsonObject(entries, _) = context
            && entries.len() <= Self::MOST
        {
            self.entries
                .iter_mut()
                .zip(*entries)
                .for_each(|(entry, (key, value))| *entry = (key, value));
            self.length = entries.len();
        }
        &self.entries[..self.length]
    }
}

/// `a == b`, without a call for the lengths that keys have.
#[inline(always)]
pub(crate) fn same_key(a: &str, b: &str) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(text: &str) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (text.as_bytes().first_chunk(), text.as_bytes().last_chunk())
    }
    a.len() == b.len()
        && match a.len() {
            2..4 => ends::<2>(a) == ends(b),
            4..8 => ends::<4>(a) == ends(b),
            8..=16 => ends::<8>(a) == ends(b),
            _ => a == b,
        }
}

#[inline]
pub(crate) fn find<'a>(entries: &'a Map<String, Value>, key: &str) -> Option<&'a Value> {
    // Lengths rule out most keys, where the map's own search calls `memcmp` on each.
    if entries.len() <= 8 {
        return entries
            .iter()
            .find(|(name, _)| same_key(name, key))
            .map(|(_, value)| value);
    }
    entries.get(key)
}

#[inline(always)]
fn key_of<'s>(step: &'s Step<'_>) -> Option<&'s str> {
    if let Step::Key(key) = step {
        Some(&**key).filter(|key| key.len() <= FREE_KEY)
    } else {
        None
    }
}

enum Scalar<'v> {
    Text(&'v str),
    Number(Number<'v>),
    Bool(bool),
}

impl<'a> Render<'a> {
    #[inline(always)]
    fn scalar<'v>(&'v self, from: Option<&'v Val<'a>>, steps: &[Step<'_>]) -> Option<Scalar<'v>> {
        if steps.len() > FREE_STEPS || self.reads.is_some() {
            return None;
        }
        let (mut steps, mut value, mut live) = (steps.iter(), from.unwrap_or(&self.root), true);
        let text = loop {
            match value {
                Val::JsonObject(entries, own) => {
                    let key = key_of(steps.next()?)?;
                    let mut json = match self.top {
                        top if from.is_none() && !top.is_empty() => {
                            top.iter().find(|(name, _)| same_key(name, key))?.1
                        }
                        _ => find(entries, key)?,
                    };
                    for step in steps {
                        json = find(json.as_object()?, key_of(step)?)?;
                    }
                    live &= own;
                    match json {
                        Value::String(text) => break text.as_str(),
                        Value::Number(number) => {
                            return Some(Scalar::Number(Number::of_json(number)));
                        }
                        _ => return json.as_bool().map(Scalar::Bool),
                    }
                }
                Val::Object(built, own) => {
                    (value, live) = (built.find(key_of(steps.next()?)?)?, live && *own)
                }
                _ if steps.len() > 0 => return None,
                Val::String(text, own) => {
                    live &= own;
                    break &**text;
                }
                Val::Number(number) => return number.finite().ok().cloned().map(Scalar::Number),
                Val::Bool(bool) => return Some(Scalar::Bool(*bool)),
                _ => return None,
            }
        };
        (text.len() < LONG && !(live && self.find_marker(text).is_some()))
            .then_some(Scalar::Text(text))
    }

    /// [`value`](Self::value) for the path `steps` below `from`, which errors call `base`, or
    /// below the context.
    pub fn fill<S: Sink + ?Sized>(
        &self,
        out: &mut S,
        from: Option<(&Val<'a>, &str)>,
        steps: &[Step<'_>],
        placeholder: &str,
    ) -> Result<bool> {
        match self.scalar(from.map(|(from, _)| from), steps) {
            Some(Scalar::Text(text)) => out.string(text),
            Some(Scalar::Number(number)) => out.number(&number),
            Some(Scalar::Bool(true)) => out.fixed("true"),
            Some(Scalar::Bool(false)) => out.fixed("false"),
            None => return self.value(out.as_dyn(), self.general(from, steps)?, placeholder),
        }
        self.check(out).map(|()| true)
    }

    /// The same for [`piece`](Self::piece).
    pub fn fill_text<S: TextSink + ?Sized>(
        &self,
        out: &mut S,
        from: Option<(&Val<'a>, &str)>,
        steps: &[Step<'_>],
        placeholder: &str,
    ) -> Result<()> {
        match self.scalar(from.map(|(from, _)| from), steps) {
            Some(Scalar::Text(text)) => out.piece(text),
            Some(Scalar::Number(number)) => out.digits(&number),
            _ => return self.piece(out.as_text(), self.general(from, steps)?, placeholder),
        }
        self.check(out)
    }

    #[cold]
    fn general(&self, from: Option<(&Val<'a>, &str)>, steps: &[Step<'_>]) -> Result<Val<'a>> {
        from.map_or_else(
            || self.read(steps),
            |(from, base)| self.walk(from, base, steps),
        )
    }
}
