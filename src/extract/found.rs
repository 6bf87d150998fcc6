//! The context as it is put together from the pieces of a document.

use std::borrow::Cow;

use clavis_core::error::Result;
use clavis_core::json::escape::decode::split_string;
use clavis_core::json::sink::Sink;
use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_runtime::render::Render;
use clavis_syntax::format::{Format, read_data};

/// A part of the context.
#[derive(Default)]
pub enum Found<'a> {
    #[default]
    Nothing,
    /// The JSON of a default, which gives way to any value of the document.
    Default(&'a str),
    Json(Cow<'a, str>),
    /// A piece of text, which may also stand for another value that is spelt so.
    Text(Cow<'a, str>),
    /// The name of a case that spells a boolean, a number or null. It stands for that value, unless
    /// the document or the user's type shows that it is text.
    CaseLiteral(&'a str),
    Object(Vec<(&'a str, Found<'a>)>),
    List {
        items: Vec<Found<'a>>,
        /// The positions that a loop passed over before its last item. It is `None` if only indexes
        /// built the list, which may then grow.
        passed_over: Option<Box<[usize]>>,
    },
}

impl<'a> Found<'a> {
    /// The list of the `items` that a loop kept, with the positions that it `passed_over` in order.
    pub fn of_loop(items: Vec<Self>, mut passed_over: Vec<usize>) -> Self {
        while passed_over
            .last()
            .is_some_and(|last| last + 1 == items.len() + passed_over.len())
        {
            passed_over.pop();
        }
        Found::List {
            items,
            passed_over: Some(passed_over.into()),
        }
    }

    /// Turns each [`CaseLiteral`](Self::CaseLiteral) into text, and says whether there was one.
    pub fn turn_literals_into_text(&mut self) -> bool {
        let turn = |any: bool, member: &mut Self| member.turn_literals_into_text() || any;
        match self {
            Found::CaseLiteral(name) => {
                *self = Found::Text(Cow::Borrowed(*name));
                true
            }
            Found::Object(entries) => entries.iter_mut().map(|(_, value)| value).fold(false, turn),
            Found::List { items, .. } => items.iter_mut().fold(false, turn),
            Found::Nothing | Found::Default(_) | Found::Json(_) | Found::Text(_) => false,
        }
    }

    /// Puts `value` at `path`, and says whether that agrees with what is there.
    pub fn insert(
        &mut self,
        path: &'a [PathSegment<'a>],
        value: Self,
        render: &Render<'_>,
    ) -> Result<bool> {
        let Some((first, rest)) = path.split_first() else {
            return self.merge(value, render);
        };
        match (&mut *self, first) {
            (Found::Nothing | Found::Default(_), PathSegment::Key(_)) => {
                *self = Found::Object(Vec::new())
            }
            (Found::Nothing | Found::Default(_), _) => {
                *self = Found::List {
                    items: Vec::new(),
                    passed_over: None,
                }
            }
            _ => {}
        }
        match (self, first) {
            (Found::Object(entries), PathSegment::Key(key)) => {
                entry(entries, key, render)?.insert(rest, value, render)
            }
            (Found::List { items, passed_over }, PathSegment::Index(index))
                if passed_over.is_none() || (*index as usize) < items.len() =>
            {
                let index = *index as usize;
                render.charge_steps(index.saturating_sub(items.len()))?;
                items.resize_with(items.len().max(index + 1), Found::default);
                items[index].insert(rest, value, render)
            }
            (other, _) => {
                let mut part = Found::Nothing;
                part.insert(path, value, render)?;
                other.merge(part, render)
            }
        }
    }

    fn merge(&mut self, other: Self, render: &Render<'_>) -> Result<bool> {
        match (&mut *self, other) {
            (_, Found::Nothing) => {}
            (Found::Nothing, other) => *self = other,
            (_, Found::Default(_)) => {}
            (Found::Default(_), other) => *self = other,
            (Found::Text(own), Found::Text(other)) => return Ok(*own == other),
            (Found::CaseLiteral(own), Found::CaseLiteral(other)) => return Ok(*own == other),
            (Found::CaseLiteral(own), Found::Text(other)) => return Ok(*own == other),
            (Found::Object(own), Found::Object(entries)) => {
                for (key, value) in entries {
                    if !entry(own, key, render)?.merge(value, render)? {
                        return Ok(false);
                    }
                }
            }
            (
                Found::List {
                    items: own,
                    passed_over: own_gaps,
                },
                Found::List {
                    mut items,
                    passed_over: gaps,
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
                    own.resize_with(items.len(), Found::default);
                    *own_gaps = gaps;
                }
                for (own, item) in own.iter_mut().zip(items) {
                    if !own.merge(item, render)? {
                        return Ok(false);
                    }
                }
            }
            (Found::Json(json), other) => return other.is_part_of(&parse(json, render)?, render),
            (_, other @ Found::Json(_)) | (Found::Text(_), other @ Found::CaseLiteral(_)) => {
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
            Found::Nothing | Found::Default(_) => false,
            Found::Json(json) => json != "null",
            Found::Text(_) | Found::CaseLiteral(_) => true,
            Found::Object(entries) => entries.iter().any(|(_, value)| value.has_a_value()),
            Found::List { items, passed_over } => {
                passed_over.is_some() || items.iter().any(Self::has_a_value)
            }
        }
    }

    /// Whether this is what `${a.length}` gives, which says nothing against an `a` that is no object.
    fn has_only_properties(&self) -> bool {
        matches!(self, Found::Object(entries) if entries.iter().all(|(key, _)| Property::named(key).is_some()))
    }

    fn is_part_of(&self, whole: &Val<'_>, render: &Render<'_>) -> Result<bool> {
        let members: Vec<_> = match self {
            Found::Nothing | Found::Default(_) => return Ok(true),
            Found::Json(json) => return render.same(&parse(json, render)?, whole),
            Found::Text(text) => return Ok(is_spelt(whole, text)),
            Found::CaseLiteral(name) => return Ok(is_spelt(whole, name)),
            Found::Object(entries) => entries
                .iter()
                .map(|(key, own)| (own, whole.get(key)))
                .filter(|(_, member)| member.is_some() || !self.has_only_properties())
                .collect(),
            Found::List { items, .. } => items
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
            Found::Nothing => out.extend_from_slice(b"null"),
            Found::Default(json) | Found::CaseLiteral(json) => {
                out.extend_from_slice(json.as_bytes())
            }
            Found::Json(json) => out.extend_from_slice(json.as_bytes()),
            Found::Text(text) => out.string(text),
            Found::Object(entries) => {
                out.push(b'{');
                for (key, value) in entries {
                    out.comma();
                    out.key(key);
                    value.write(out);
                }
                out.push(b'}');
            }
            Found::List { items, .. } => {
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

/// Whether `value` reads as `text` inside a string.
fn is_spelt(value: &Val<'_>, text: &str) -> bool {
    value
        .as_str()
        .map_or_else(|| value.to_string() == text, |own| own == text)
}

fn entry<'e, 'a>(
    entries: &'e mut Vec<(&'a str, Found<'a>)>,
    key: &'a str,
    render: &Render<'_>,
) -> Result<&'e mut Found<'a>> {
    /// About as many keys are compared in the time of one step.
    const KEYS_PER_STEP: usize = 16;
    render.charge_steps(entries.len() / KEYS_PER_STEP)?;
    let position = entries
        .iter()
        .position(|(own, _)| *own == key)
        .unwrap_or_else(|| {
            entries.push((key, Found::Nothing));
            entries.len() - 1
        });
    Ok(&mut entries[position].1)
}

/// A piece of the document as a value.
pub fn parse<'j>(json: &'j str, render: &Render<'_>) -> Result<Val<'j>> {
    charge_reading(json, render)?;
    Ok(read_data(json, "", Format::Json, &render.settings.limits)?.verbatim())
}

/// Counts the work of reading `json` once more.
pub fn charge_reading(json: &str, render: &Render<'_>) -> Result<()> {
    const BYTES_PER_STEP: usize = 8;
    render.charge_steps(1 + json.len() / BYTES_PER_STEP)
}

/// The text of `json`, if that is a string. It has been found to be JSON.
pub fn string(json: &str) -> Option<Cow<'_, str>> {
    split_string(json, json.len()).map(|(text, _)| text)
}
