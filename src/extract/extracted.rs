//! The context that `extract` assembles from the pieces of a document.

use std::borrow::Cow;

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_runtime::render::Render;
use clavis_syntax::format::{Format, read_data};

/// Comparing this many keys takes about as long as one step.
const KEYS_PER_STEP: usize = 16;

/// A part of the context.
#[derive(Default)]
pub enum Extracted<'a> {
    #[default]
    Nothing,
    /// The JSON of a default. Any value from the document replaces it.
    Default(&'a str),
    Json(Cow<'a, str>),
    /// A piece of a string. It also agrees with a number or another value that prints as this text.
    Text(Cow<'a, str>),
    /// The name of a case that spells a boolean, a number or null. It stands for that value, unless
    /// the document or the user's type shows that it is text.
    CaseLiteral(&'a str),
    Object(Vec<(&'a str, Extracted<'a>)>),
    List {
        items: Vec<Extracted<'a>>,
        /// The positions that a loop skipped before its last item. It is `None` if the list was
        /// built only by indexes such as `${a[2]}`, and so may still grow.
        skipped: Option<Box<[usize]>>,
    },
}

impl<'a> Extracted<'a> {
    /// The list of the `items` that a loop kept. `skipped` has the other positions, in ascending
    /// order.
    pub fn of_loop(items: Vec<Self>, mut skipped: Vec<usize>) -> Self {
        while skipped
            .last()
            .is_some_and(|last| last + 1 == items.len() + skipped.len())
        {
            skipped.pop();
        }
        Extracted::List {
            items,
            skipped: Some(skipped.into()),
        }
    }

    /// Turns each [`CaseLiteral`](Self::CaseLiteral) into text, and says whether there was one.
    pub fn turn_literals_into_text(&mut self) -> bool {
        let turn = |any: bool, member: &mut Self| member.turn_literals_into_text() || any;
        match self {
            Extracted::CaseLiteral(name) => {
                *self = Extracted::Text(Cow::Borrowed(*name));
                true
            }
            Extracted::Object(entries) => {
                entries.iter_mut().map(|(_, value)| value).fold(false, turn)
            }
            Extracted::List { items, .. } => items.iter_mut().fold(false, turn),
            Extracted::Nothing
            | Extracted::Default(_)
            | Extracted::Json(_)
            | Extracted::Text(_) => false,
        }
    }

    /// Puts `value` at `path`, and says whether that agrees with what is there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn insert(
        &mut self,
        path: &'a [PathSegment<'a>],
        value: Self,
        render: &Render<'_>,
    ) -> Result<bool> {
        // Most values are the first under a key of their own, so there is nothing to merge.
        match (&mut *self, path) {
            (Extracted::Nothing, []) => *self = value,
            (Extracted::Nothing, [PathSegment::Key(key)]) => {
                let mut entries = Vec::with_capacity(4);
                entries.push((&**key, value));
                *self = Extracted::Object(entries);
            }
            (Extracted::Object(entries), [PathSegment::Key(key)])
                if entries.len() < KEYS_PER_STEP
                    && entries.iter().all(|(own, _)| **own != **key) =>
            {
                entries.push((key, value))
            }
            _ => return self.merge_at(path, value, render),
        }
        Ok(true)
    }

    fn merge_at(
        &mut self,
        path: &'a [PathSegment<'a>],
        value: Self,
        render: &Render<'_>,
    ) -> Result<bool> {
        let Some((first, rest)) = path.split_first() else {
            return self.merge(value, render);
        };
        match (&mut *self, first) {
            (Extracted::Nothing | Extracted::Default(_), PathSegment::Key(_)) => {
                *self = Extracted::Object(Vec::new())
            }
            (Extracted::Nothing | Extracted::Default(_), _) => {
                *self = Extracted::List {
                    items: Vec::new(),
                    skipped: None,
                }
            }
            _ => {}
        }
        match (self, first) {
            (Extracted::Object(entries), PathSegment::Key(key)) => {
                entry(entries, key, render)?.insert(rest, value, render)
            }
            (Extracted::List { items, skipped }, PathSegment::Index(index))
                if skipped.is_none() || (*index as usize) < items.len() =>
            {
                let index = *index as usize;
                render.charge_steps(index.saturating_sub(items.len()))?;
                items.resize_with(items.len().max(index + 1), Extracted::default);
                items[index].insert(rest, value, render)
            }
            (other, _) => {
                let mut part = Extracted::Nothing;
                part.insert(path, value, render)?;
                other.merge(part, render)
            }
        }
    }

    fn merge(&mut self, other: Self, render: &Render<'_>) -> Result<bool> {
        match (&mut *self, other) {
            (_, Extracted::Nothing) => {}
            (Extracted::Nothing, other) => *self = other,
            (_, Extracted::Default(_)) => {}
            (Extracted::Default(_), other) => *self = other,
            (Extracted::Text(own), Extracted::Text(other)) => return Ok(*own == other),
            (Extracted::CaseLiteral(own), Extracted::CaseLiteral(other)) => {
                return Ok(*own == other);
            }
            (Extracted::CaseLiteral(own), Extracted::Text(other)) => return Ok(*own == other),
            (Extracted::Object(own), Extracted::Object(entries)) => {
                for (key, value) in entries {
                    if !entry(own, key, render)?.merge(value, render)? {
                        return Ok(false);
                    }
                }
            }
            (
                Extracted::List {
                    items: own,
                    skipped: own_gaps,
                },
                Extracted::List {
                    mut items,
                    skipped: gaps,
                },
            ) => {
                // A loop finds all of a list, so no index may give a value past its end.
                let agrees = match (&*own_gaps, &gaps) {
                    (Some(own_gaps), Some(gaps)) => own_gaps == gaps && own.len() == items.len(),
                    (Some(_), None) => !items.iter().skip(own.len()).any(Self::has_a_value),
                    (None, Some(_)) => !own.iter().skip(items.len()).any(Self::has_a_value),
                    (None, None) => true,
                };
                if !agrees {
                    return Ok(false);
                }
                if own_gaps.is_some() {
                    items.truncate(own.len());
                } else if gaps.is_some() || own.len() < items.len() {
                    own.resize_with(items.len(), Extracted::default);
                    *own_gaps = gaps;
                }
                for (own, item) in own.iter_mut().zip(items) {
                    if !own.merge(item, render)? {
                        return Ok(false);
                    }
                }
            }
            (Extracted::Json(json), other) => {
                return other.is_part_of(&parse(json, render)?, render);
            }
            (_, other @ Extracted::Json(_))
            | (Extracted::Text(_), other @ Extracted::CaseLiteral(_)) => {
                let own = std::mem::replace(self, other);
                return self.merge(own, render);
            }
            (_, other) if other.has_only_properties() => {}
            (own, other) if own.has_only_properties() => *self = other,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Whether the document gave anything for this, other than null.
    fn has_a_value(&self) -> bool {
        match self {
            Extracted::Nothing | Extracted::Default(_) => false,
            Extracted::Json(json) => json != "null",
            Extracted::Text(_) | Extracted::CaseLiteral(_) => true,
            Extracted::Object(entries) => entries.iter().any(|(_, value)| value.has_a_value()),
            Extracted::List { items, skipped } => {
                skipped.is_some() || items.iter().any(Self::has_a_value)
            }
        }
    }

    /// Whether this object only has keys such as the one of `${a.length}`. Those may be properties,
    /// so they do not conflict with an `a` that is not an object.
    fn has_only_properties(&self) -> bool {
        matches!(self, Extracted::Object(entries) if entries.iter().all(|(key, _)| Property::named(key).is_some()))
    }

    fn is_part_of(&self, whole: &Val<'_>, render: &Render<'_>) -> Result<bool> {
        let members: Vec<_> = match self {
            Extracted::Nothing | Extracted::Default(_) => return Ok(true),
            Extracted::Json(json) => return render.same(&parse(json, render)?, whole),
            Extracted::Text(text) => return Ok(whole.plain_text() == *text),
            Extracted::CaseLiteral(name) => return Ok(whole.plain_text() == *name),
            Extracted::Object(entries) => entries
                .iter()
                .map(|(key, own)| (own, whole.get(key)))
                .filter(|(_, member)| member.is_some() || !self.has_only_properties())
                .collect(),
            Extracted::List { items, .. } => items
                .iter()
                .enumerate()
                .map(|(index, own)| (own, whole.item(index)))
                .collect(),
        };
        for (own, member) in members {
            if !own.is_part_of(&member.unwrap_or(Val::MISSING), render)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Extracted::Nothing => out.extend_from_slice(b"null"),
            Extracted::Default(json) | Extracted::CaseLiteral(json) => {
                out.extend_from_slice(json.as_bytes())
            }
            Extracted::Json(json) => out.extend_from_slice(json.as_bytes()),
            Extracted::Text(text) => out.string(text),
            Extracted::Object(entries) => {
                out.push(b'{');
                for (key, value) in entries {
                    out.comma();
                    out.key(key);
                    value.write(out);
                }
                out.push(b'}');
            }
            Extracted::List { items, .. } => {
                out.push(b'[');
                for item in items {
                    out.comma();
                    item.write(out);
                }
                out.push(b']');
            }
        }
    }
}

fn entry<'e, 'a>(
    entries: &'e mut Vec<(&'a str, Extracted<'a>)>,
    key: &'a str,
    render: &Render<'_>,
) -> Result<&'e mut Extracted<'a>> {
    render.charge_steps(entries.len() / KEYS_PER_STEP)?;
    let position = entries
        .iter()
        .position(|(own, _)| *own == key)
        .unwrap_or_else(|| {
            entries.push((key, Extracted::Nothing));
            entries.len() - 1
        });
    Ok(&mut entries[position].1)
}

/// Parses a piece of the document, and charges the work.
pub fn parse<'j>(json: &'j str, render: &Render<'_>) -> Result<Val<'j>> {
    charge_reading(json, render)?;
    Ok(read_data(json, "", Format::Json, &render.settings.limits)?.verbatim())
}

/// Counts the work of reading `json` once more.
pub fn charge_reading(json: &str, render: &Render<'_>) -> Result<()> {
    charge_bytes(json.len(), render)
}

/// Counts the work of reading this many `bytes` of the document once more.
pub fn charge_bytes(bytes: usize, render: &Render<'_>) -> Result<()> {
    const BYTES_PER_STEP: usize = 8;
    render.charge_steps(1 + bytes / BYTES_PER_STEP)
}
