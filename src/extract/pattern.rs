//! A pattern, ready to match. `clavis-syntax/src/analysis/pattern.rs` writes the JSON that it is read from.

use std::sync::OnceLock;

use clavis_core::error::Error;
use clavis_core::location::Location;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_syntax::tree::expr::Slot;
use serde_json::Value;

/// The position of a part in its pattern.
pub type PartId = usize;

pub struct Pattern {
    /// The last is the root.
    pub parts: Vec<Part>,
    pub locations: Vec<Option<Location>>,
    /// The first part that cannot be read backwards, and what it is.
    pub first_opaque: Option<(PartId, String)>,
}

pub enum Part {
    /// It fits anything, and gives nothing.
    Opaque,
    /// A value, and its compact JSON.
    Fixed(Val<'static>, String),
    Capture(Target),
    /// The text at the start, and each placeholder with the text after it.
    Text(String, Vec<(PartId, String)>),
    Items(Vec<PartId>),
    Entries {
        /// In the order of [`key_order`].
        entries: Vec<(String, PartId)>,
        /// Whether only an object with one of these keys fits, as in a case of `$is`.
        needs_a_key: bool,
    },
    /// `$then` and `$else`.
    Condition(PartId, Option<PartId>),
    Cases(Target, Vec<Case>, Option<PartId>),
    Loop(Target, Loop),
}

pub struct Case {
    pub name: String,
    pub body: PartId,
    pub name_is: CaseNameIs,
}

/// What a case's name says about the subject of its `$is`.
#[derive(Clone, Copy)]
pub enum CaseNameIs {
    /// The subject is an object with the name as its key.
    Key,
    /// The subject is the boolean, number or null that the name spells.
    Literal,
    /// The subject is the name.
    Text,
}

pub struct Loop {
    pub body: PartId,
    pub slot: Slot,
    /// Whether the items are objects, even if nothing is found for them.
    pub has_keys: bool,
}

/// Where a value goes in the context.
pub struct Target {
    /// The loop at whose item the path starts.
    pub slot: Option<Slot>,
    pub path: Vec<PathSegment<'static>>,
    pub is_optional: bool,
    /// Whether null is a value although the target is optional, as with `??`.
    pub keeps_null: bool,
    pub is_required: bool,
    /// Whether a `$if` around it tests this path, or the start of it.
    pub is_tested: bool,
    /// It is `Some(None)` if the default is computed.
    pub default: Option<Option<String>>,
    /// Whether the document has the value as JSON inside a string.
    pub is_json: bool,
}

/// An order in which most keys differ without a look at their bytes.
pub fn key_order(key: &str) -> (usize, &str) {
    (key.len(), key)
}

/// Whether a boolean, a number or null picks the case `name`. No number is spelt `007` or `1.10`.
fn is_literal(name: &str) -> bool {
    let numbers = [
        name.parse().ok().map(Number::Int),
        name.parse().ok().map(Number::Uint),
        name.parse().ok().map(Number::Float),
    ];
    let is_spelt_so =
        |number: &Number<'_>| number.finite().is_ok() && number.spell(|digits| digits == name);
    matches!(name, "true" | "false" | "null") || numbers.iter().flatten().any(is_spelt_so)
}

fn text(json: &Value) -> String {
    json.as_str().unwrap_or_default().to_owned()
}

fn id(json: &Value) -> Option<usize> {
    json.as_u64().map(|id| id as usize)
}

fn list<T>(json: &Value, item: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    json.as_array()?.iter().map(item).collect()
}

impl Pattern {
    pub fn new(json: &Value) -> Self {
        let parts = json.as_array().map_or(&[][..], Vec::as_slice);
        let opaque = |(id, part): (_, &Value)| Some((id, text(part.get("opaque")?)));
        Self {
            parts: parts
                .iter()
                .map(|part| Part::new(part).unwrap_or(Part::Opaque))
                .collect(),
            locations: parts
                .iter()
                .map(|part| Location::from_json(&part["at"]))
                .collect(),
            first_opaque: parts.iter().enumerate().find_map(opaque),
        }
    }

    /// Puts `error` at the part `id`, unless it has a place.
    pub fn locate(&self, error: Error, id: PartId) -> Error {
        match self.locations.get(id) {
            Some(Some(location)) if error.location().is_none() => error.at(location.clone(), None),
            _ => error,
        }
    }
}

impl Part {
    pub fn target(&self) -> Option<&Target> {
        match self {
            Part::Capture(target) | Part::Cases(target, ..) | Part::Loop(target, _) => Some(target),
            _ => None,
        }
    }

    /// What a document must have in this place, for a message.
    pub fn wanted(&self) -> String {
        match self {
            Part::Fixed(value, json) if value.members().is_none() => truncate_for_error(json),
            Part::Opaque | Part::Fixed(..) | Part::Condition(..) => "the template's value".into(),
            Part::Capture(_) => "JSON in a string".into(),
            Part::Text(..) => "a string with the template's fixed text".into(),
            Part::Items(_) | Part::Loop(..) => "an array".into(),
            Part::Entries { .. } => "an object".into(),
            Part::Cases(..) => "a value that fits a case of `$is`".into(),
        }
    }

    fn new(json: &Value) -> Option<Self> {
        const KINDS: [&str; 8] = [
            "fixed", "capture", "text", "items", "entries", "then", "cases", "each",
        ];
        let (kind, value) = KINDS
            .iter()
            .find_map(|kind| Some((*kind, json.get(kind)?)))?;
        Some(match kind {
            "fixed" => Part::Fixed(Val::from_valid_json(value.as_str()?).ok()?, text(value)),
            "capture" => Part::Capture(Target::new(value)?),
            "text" => Part::Text(
                text(&json["start"]),
                list(value, |gap| Some((id(&gap[0])?, text(&gap[1]))))?,
            ),
            "items" => Part::Items(list(value, id)?),
            "entries" => {
                let mut entries = list(value, |entry| Some((text(&entry[0]), id(&entry[1])?)))?;
                entries.sort_by(|a, b| key_order(&a.0).cmp(&key_order(&b.0)));
                let needs_a_key = json["is_case"] == true && !entries.is_empty();
                Part::Entries {
                    entries,
                    needs_a_key,
                }
            }
            "then" => Part::Condition(id(value)?, id(&json["else"])),
            "cases" => {
                let case = |case: &Value| {
                    let name = text(&case[0]);
                    let name_is = if case[2] == true {
                        CaseNameIs::Key
                    } else if is_literal(&name) {
                        CaseNameIs::Literal
                    } else {
                        CaseNameIs::Text
                    };
                    Some(Case {
                        name,
                        body: id(&case[1])?,
                        name_is,
                    })
                };
                Part::Cases(
                    Target::new(&json["target"])?,
                    list(value, case)?,
                    id(&json["else"]),
                )
            }
            _ => Part::Loop(
                Target::new(&json["target"])?,
                Loop {
                    body: id(value)?,
                    slot: id(&json["slot"])?,
                    has_keys: json["has_keys"] == true,
                },
            ),
        })
    }
}

impl Target {
    fn new(json: &Value) -> Option<Self> {
        let segment = |segment: &Value| {
            Some(segment.as_i64().map_or_else(
                || PathSegment::Key(text(segment).into()),
                PathSegment::Index,
            ))
        };
        Some(Self {
            slot: id(&json["slot"]),
            path: list(&json["path"], segment)?,
            is_optional: json["optional"] == true,
            keeps_null: json["keeps_null"] == true,
            is_tested: json["tested"] == true,
            is_required: json["required"] == true,
            default: json
                .get("default")
                .map(|default| default.as_str().map(str::to_owned)),
            is_json: json["json"] == true,
        })
    }
}

/// The pattern of a compiled template. It is only read if the program extracts.
pub struct EmbeddedPattern {
    json: &'static str,
    pattern: OnceLock<Pattern>,
}

impl EmbeddedPattern {
    /// The pattern that `json` describes.
    pub const fn new(json: &'static str) -> Self {
        Self {
            json,
            pattern: OnceLock::new(),
        }
    }

    pub(crate) fn get(&self) -> &Pattern {
        self.pattern
            .get_or_init(|| Pattern::new(&self.json.parse().unwrap_or_default()))
    }
}
