//! The pattern of `Template::extract`: what a document must have, and where its values go in the
//! context. Generated code holds the same types in a static, and `src/extract` matches them.

pub mod declared;
mod reverse;

use std::borrow::Cow;
use std::sync::OnceLock;

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;

use crate::span::Span;
use crate::tree::expr::Slot;

/// The position of a part in its pattern.
pub type PartId = usize;

/// A template read backwards.
pub struct ReversedTemplate {
    /// The parts of the pattern, with the root last.
    pub parts: Vec<PatternPart>,
    /// Where each part is in the template.
    pub spans: Vec<Span>,
}

impl ReversedTemplate {
    /// The part for the whole document.
    pub fn root(&self) -> PartId {
        self.parts.len() - 1
    }
}

/// What one value of a document must be.
pub enum PatternPart {
    /// A construct that cannot be read backwards, with its name for a message. It matches any value.
    Opaque(&'static str),
    /// A value without placeholders.
    Fixed(FixedValue),
    /// A placeholder.
    Capture(Destination),
    /// A string with placeholders: its text at the start, and a pair for each placeholder. A pair holds
    /// the text that follows the placeholder, and the placeholder's part.
    Text(Text<'static>, Cow<'static, [(Text<'static>, PartId)]>),
    /// An array.
    Items(Cow<'static, [PartId]>),
    /// An object.
    Entries {
        /// The keys and their values, sorted by [`key_order`].
        entries: Cow<'static, [(Text<'static>, PartId)]>,
        /// Whether the object is the body of a case of `$is`.
        is_case: bool,
    },
    /// The `$then` and `$else` of a `$if`.
    Condition(PartId, Option<PartId>),
    /// The subject, the cases and the `$else` of a `$is`.
    Cases(Destination, Cow<'static, [PatternCase]>, Option<PartId>),
    /// The source and the body of a `$for`.
    Loop(Destination, PatternLoop),
}

impl PatternPart {
    /// The part for a fixed value with this compact JSON.
    pub const fn fixed(json: &'static str) -> Self {
        Self::Fixed(FixedValue::new(Text::Borrowed(json)))
    }

    /// Where the value of a placeholder, a loop or a `$is` goes.
    pub fn destination(&self) -> Option<&Destination> {
        match self {
            Self::Capture(own) | Self::Cases(own, ..) | Self::Loop(own, _) => Some(own),
            _ => None,
        }
    }

    /// Whether only an object with at least one of this part's keys matches it.
    pub fn needs_a_key(&self) -> bool {
        matches!(self, Self::Entries { entries, is_case: true } if !entries.is_empty())
    }
}

/// A value that a document must have.
pub struct FixedValue {
    json: Text<'static>,
    value: OnceLock<Result<Val<'static>>>,
}

impl FixedValue {
    const fn new(json: Text<'static>) -> Self {
        let value = OnceLock::new();
        Self { json, value }
    }

    /// The value as compact JSON.
    pub fn json(&self) -> &str {
        &self.json
    }

    /// Whether the value is neither an array nor an object.
    pub fn is_scalar(&self) -> bool {
        !self.json.starts_with(['[', '{'])
    }

    /// The value. It is built on first use, since a static cannot hold one.
    pub fn value(&self) -> Result<&Val<'static>> {
        let value = self.value.get_or_init(|| Val::from_valid_json(&self.json));
        value.as_ref().map_err(Clone::clone)
    }
}

/// One case of a `$is`.
#[derive(Clone)]
pub struct PatternCase {
    /// The case's key in the template.
    pub name: Text<'static>,
    /// What a value must match to pick this case.
    pub body: PartId,
    /// What the subject is when this case is picked.
    pub name_is: CaseNameIs,
}

/// What a case's name says about the subject of its `$is`.
#[derive(Clone, Copy)]
pub enum CaseNameIs {
    /// The subject is an object with the name as its key.
    Key,
    /// Like `Key`, where the key holds one value, which is null if the document lacks it.
    KeyOfValue,
    /// The subject is the boolean, number or null that the name spells.
    Literal,
    /// The subject is the name.
    Text,
}

/// The body of a `$for`.
pub struct PatternLoop {
    /// What each item must match.
    pub body: PartId,
    /// The slot that holds the loop's item.
    pub slot: Slot,
    /// Whether the items are objects, even if nothing is found for them.
    pub has_keys: bool,
}

/// Where a value goes in the context.
pub struct Destination {
    /// The loop at whose item the path starts, or `None` for the root of the context.
    pub slot: Option<Slot>,
    /// The keys and indexes from there.
    pub path: Cow<'static, [PathSegment<'static>]>,
    /// The JSON of the default, if there is one and it is a literal.
    pub default: Option<Text<'static>>,
    /// The placeholder's `?`, `+`, default and `json`, and whether a `$if` tests its path.
    pub marks: PathMarks,
}

impl Destination {
    /// The constructor for generated code.
    pub const fn new(
        slot: Option<Slot>,
        path: &'static [PathSegment<'static>],
        default: Option<Text<'static>>,
        marks: PathMarks,
    ) -> Self {
        let path = Cow::Borrowed(path);
        Self {
            slot,
            path,
            default,
            marks,
        }
    }
}

/// What a placeholder says about its path.
#[derive(Clone, Copy, PartialEq)]
pub struct PathMarks {
    /// Whether the value may be absent: it has a `?`, or a `$if` around it tests this very path.
    pub is_optional: bool,
    /// Whether null is a value although the path is optional, as with `??`.
    pub keeps_null: bool,
    /// Whether it has a `+`.
    pub is_required: bool,
    /// Whether a `$if` around it tests this path, or the start of it.
    pub is_tested: bool,
    /// Whether it has a default, which may be a computed one.
    pub has_default: bool,
    /// Whether the document has the value as JSON inside a string.
    pub is_json: bool,
}

impl PathMarks {
    /// The marks of a bare path.
    pub const NONE: Self = Self {
        is_optional: false,
        keeps_null: false,
        is_required: false,
        is_tested: false,
        has_default: false,
        is_json: false,
    };

    /// Whether null in the document counts as no value. In a reply, that is also so with a default or
    /// a `+`, and not only with `?`.
    pub fn null_is_absent(self, is_reply: bool) -> bool {
        let is_marked = self.is_optional || (is_reply && (self.has_default || self.is_required));
        self.is_json || (is_marked && !self.keeps_null)
    }
}

/// The keys of the object that the part `id` describes, in any of its branches but an `$else` of `$is`.
pub fn own_keys(parts: &[PatternPart], id: PartId) -> Vec<&str> {
    let of_each = |ids: &mut dyn Iterator<Item = PartId>| {
        let mut keys = Vec::from_iter(ids.flat_map(|id| own_keys(parts, id)));
        keys.sort_unstable();
        keys.dedup();
        keys
    };
    match &parts[id] {
        PatternPart::Entries { entries, .. } => entries.iter().map(|(key, _)| &**key).collect(),
        PatternPart::Fixed(fixed) => match fixed.value() {
            Ok(Val::Object(entries, _)) => entries.iter().map(|(key, _)| &**key).collect(),
            _ => Vec::new(),
        },
        PatternPart::Condition(then, otherwise) => {
            of_each(&mut [*then].into_iter().chain(*otherwise))
        }
        PatternPart::Cases(_, cases, _) => of_each(&mut cases.iter().map(|case| case.body)),
        _ => Vec::new(),
    }
}

/// Whether the loop's body `id` selects its items by a fixed value or by fixed text.
pub fn has_fixed_value(parts: &[PatternPart], id: PartId) -> bool {
    fn holds_one(parts: &[PatternPart], id: PartId) -> bool {
        match &parts[id] {
            PatternPart::Fixed(_) => true,
            PatternPart::Items(items) => items.iter().any(|item| holds_one(parts, *item)),
            PatternPart::Entries { entries, .. } => {
                entries.iter().any(|(_, own)| holds_one(parts, *own))
            }
            _ => false,
        }
    }
    let has = |id: &PartId| has_fixed_value(parts, *id);
    match &parts[id] {
        PatternPart::Text(..) => true,
        PatternPart::Condition(then, otherwise) => has(then) || otherwise.iter().any(has),
        PatternPart::Cases(_, cases, _) => cases.iter().any(|case| has(&case.body)),
        _ => holds_one(parts, id),
    }
}

/// Orders keys by length first, so that most comparisons need not read their bytes.
#[inline]
pub fn key_order(key: &str) -> (usize, &str) {
    (key.len(), key)
}
