//! What each part of a pattern makes of a value, or of the lack of one.

use std::borrow::Cow;

use clavis_core::dialect::OnMissing;
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::path::{push_pointer_key, spell};
use clavis_runtime::render::Render;
use clavis_syntax::tree::expr::Slot;
use serde_core::de::IgnoredAny;

use crate::extract::document::check_limits;
use crate::extract::found::{Found, charge_reading, parse, string};
use crate::extract::miss::{Cause, Miss};
use crate::extract::pattern::{Case, Loop, Part, PartId, Pattern, Subject, Target};
use crate::extract::reader::Reader;

/// A place in the document: its position among the matcher's `places`, or `None` for the root.
pub type Place = Option<usize>;

#[derive(Clone, Copy)]
pub enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

/// What becomes of one item of a loop.
pub enum Item<'a> {
    Kept(Found<'a>),
    PassedOver,
    Faulty(Miss),
}

/// A value on its way to the context. It is dropped if the case or the item around it does not fit.
struct Binding<'a> {
    id: PartId,
    place: Place,
    target: &'a Target,
    value: Found<'a>,
}

pub struct Matcher<'a> {
    pattern: &'a Pattern,
    /// It counts the work.
    pub render: &'a Render<'a>,
    /// Each place that was visited, after the one that holds it.
    places: Vec<(Place, Step<'a>)>,
    bindings: Vec<Binding<'a>>,
    /// For each open object, which of its pattern's keys it has had.
    pub seen: Vec<bool>,
    /// Whether some object had one of its pattern's keys twice.
    pub has_repeated_key: bool,
    /// Whether all values of a key are collected and compared before one is matched. That reads each
    /// level of the document once more, so it is left to a second run.
    pub compares_repeats: bool,
    /// An error that ended the reading, and the part that it came from.
    pub stopped_by: Option<(Error, PartId)>,
}

impl<'a> Matcher<'a> {
    pub fn new(pattern: &'a Pattern, render: &'a Render<'a>) -> Self {
        Self {
            pattern,
            render,
            places: Vec::with_capacity(24),
            bindings: Vec::with_capacity(8),
            seen: Vec::with_capacity(32),
            has_repeated_key: false,
            compares_repeats: false,
            stopped_by: None,
        }
    }

    /// The context that `document` gives.
    pub fn run(mut self, document: &'a str) -> Result<Found<'a>> {
        let mut context = Found::Nothing;
        let root = self.pattern.parts.len().saturating_sub(1);
        let mut miss = self.read(root, None, document)?;
        if self.has_repeated_key {
            self.compares_repeats = true;
            self.bindings.clear();
            miss = self.read(root, None, document)?;
        }
        if miss.is_none() {
            miss = self.gather(0, None, &mut context)?;
        }
        match (miss, context) {
            (Some(miss), _) => Err(self.error(miss)),
            (None, Found::Nothing) => Ok(Found::Object(Vec::new())),
            (None, context) => Ok(context),
        }
    }

    pub fn part(&self, id: PartId) -> &'a Part {
        self.pattern.parts.get(id).unwrap_or(&Part::Opaque)
    }

    pub fn place(&mut self, parent: Place, step: Step<'a>) -> Place {
        self.places.push((parent, step));
        Some(self.places.len() - 1)
    }

    /// How many bindings there are, so that later ones can be taken back.
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    pub fn bind(&mut self, id: PartId, place: Place, target: &'a Target, value: Found<'a>) {
        self.bindings.push(Binding {
            id,
            place,
            target,
            value,
        });
    }

    fn read(&mut self, id: PartId, place: Place, json: &'a str) -> Result<Option<Miss>> {
        Reader {
            matcher: self,
            id,
            place,
        }
        .read(json)
        .map_err(|error| match self.stopped_by.take() {
            Some((error, id)) => self.pattern.locate(error, id),
            None => Error::new(
                ErrorKind::Syntax,
                format!("the document is not JSON: {error}"),
            ),
        })
    }

    /// Matches `json` against one of several parts. If it does not fit, nothing of it is kept.
    fn try_branch(&mut self, id: PartId, place: Place, json: &'a str) -> Result<Option<Miss>> {
        charge_reading(json, self.render)?;
        let mark = self.mark();
        let miss = self.read(id, place, json)?;
        if miss.is_some() {
            self.bindings.truncate(mark);
        }
        Ok(miss)
    }

    /// Matches `json` against a `$else`, after the other branches have had their `closest` miss.
    fn try_else(
        &mut self,
        id: PartId,
        place: Place,
        json: &'a str,
        closest: Option<Miss>,
    ) -> Result<Option<Miss>> {
        let miss = self.try_branch(id, place, json)?;
        Ok(miss.and_then(|miss| Miss::closest(closest, Some(miss), place)))
    }

    /// Matches the `first` value of a key, unless one of its `repeats` differs from it.
    pub fn values_of_key(
        &mut self,
        id: PartId,
        place: Place,
        first: &'a str,
        repeats: &[&'a str],
    ) -> Result<Option<Miss>> {
        let render = self.render;
        for repeat in repeats.iter().filter(|repeat| **repeat != first) {
            if !render.same(&parse(first, render)?, &parse(repeat, render)?)? {
                return Ok(Miss::new(id, place, Cause::RepeatedKey));
            }
        }
        self.try_branch(id, place, first)
    }

    /// Matches a part that needs its value whole.
    pub fn value(&mut self, id: PartId, place: Place, json: &'a str) -> Result<Option<Miss>> {
        let differs = Miss::new(id, place, Cause::Shape);
        match self.part(id) {
            Part::Opaque => Ok(None),
            Part::Fixed(_, own) if own == json => Ok(None),
            Part::Fixed(Val::String(own, _), _) => Ok(Miss::new(id, place, Cause::FixedDiffers)
                .filter(|_| string(json).as_deref() != Some(own))),
            Part::Fixed(fixed, _) => self.fixed(id, place, fixed, &parse(json, self.render)?),
            Part::Capture(target)
                if json == "null"
                    && ((target.is_optional && !target.keeps_null) || target.is_json) =>
            {
                self.absent(id, place)
            }
            Part::Capture(target) if target.is_json => {
                string(json).map_or(Ok(differs), |text| self.piece(id, place, text))
            }
            Part::Capture(target) => {
                self.bind(id, place, target, Found::Json(json.into()));
                Ok(None)
            }
            Part::Text(..) | Part::Condition(..) if json == "null" => self.absent(id, place),
            Part::Text(start, gaps) => {
                charge_reading(json, self.render)?;
                let text = string(json);
                let Some(pieces) = text.as_deref().and_then(|text| split(text, start, gaps)) else {
                    return Ok(differs);
                };
                let mut miss = None;
                for ((id, _), piece) in gaps.iter().zip(pieces) {
                    miss = Miss::decisive(miss, self.piece(*id, place, piece.to_owned().into())?);
                }
                Ok(miss)
            }
            Part::Condition(then, otherwise) => {
                match (self.try_branch(*then, place, json)?, otherwise) {
                    (Some(miss), Some(otherwise)) if !miss.is_damage() => {
                        self.try_else(*otherwise, place, json, Some(miss))
                    }
                    (miss, _) => Ok(miss),
                }
            }
            Part::Cases(target, cases, otherwise) => {
                let mut closest = differs;
                for case in cases {
                    let miss = self.try_branch(case.body, place, json)?;
                    if miss.is_none() {
                        self.bind(id, place, target, case_name(case));
                        return Ok(None);
                    }
                    closest = Miss::closest(closest, miss, place);
                }
                match otherwise {
                    // A value that has the shape of a case, but is incomplete or damaged, is not
                    // what `$else` is for.
                    Some(otherwise) if closest.is_some_and(|miss| !miss.is_always_an_error()) => {
                        self.try_else(*otherwise, place, json, closest)
                    }
                    _ => Ok(closest),
                }
            }
            Part::Items(_) | Part::Entries { .. } | Part::Loop(..) => self.read(id, place, json),
        }
    }

    /// Whether `found` has all of `fixed`.
    fn fixed(
        &mut self,
        id: PartId,
        place: Place,
        fixed: &'a Val<'static>,
        found: &Val<'_>,
    ) -> Result<Option<Miss>> {
        let members: Vec<_> = match fixed {
            Val::Object(entries, _) if found.kind() == fixed.kind() => entries
                .members()
                .iter()
                .map(|(key, own)| (Step::Key(key), own, found.get(key)))
                .collect(),
            Val::Array(items, _) if found.kind() == fixed.kind() => items
                .members()
                .iter()
                .enumerate()
                .map(|(index, own)| (Step::Index(index), own, found.item(index)))
                .collect(),
            _ if self.render.same(fixed, found)? => return Ok(None),
            _ => return Ok(Miss::new(id, place, Cause::FixedDiffers)),
        };
        for (step, own, member) in members {
            let place = self.place(place, step);
            let miss = member.map_or(Ok(Miss::new(id, place, Cause::FixedAbsent)), |member| {
                self.fixed(id, place, own, &member)
            })?;
            if miss.is_some() {
                return Ok(miss);
            }
        }
        Ok(None)
    }

    /// Gives a placeholder a piece of a string.
    fn piece(&mut self, id: PartId, place: Place, text: Cow<'a, str>) -> Result<Option<Miss>> {
        match self.part(id) {
            Part::Capture(target) if target.is_optional && text.is_empty() => {}
            Part::Capture(target) if target.is_json => {
                check_limits(&text, &self.render.settings.limits)?;
                if serde_json::from_str::<IgnoredAny>(&text).is_err() {
                    return Ok(Miss::new(id, place, Cause::NotJson));
                }
                self.bind(id, place, target, Found::Json(text));
            }
            Part::Capture(target) => self.bind(id, place, target, Found::Text(text)),
            _ => {}
        }
        Ok(None)
    }

    /// Matches a part that the document has no value for.
    pub fn absent(&mut self, id: PartId, place: Place) -> Result<Option<Miss>> {
        self.render.charge_steps(1)?;
        let members: Vec<_> = match self.part(id) {
            Part::Opaque | Part::Condition(..) => return Ok(None),
            Part::Fixed(..) => return Ok(Miss::new(id, place, Cause::FixedAbsent)),
            Part::Capture(target) | Part::Cases(target, ..) | Part::Loop(target, _) => {
                if let Some(Some(default)) = &target.default {
                    self.bind(id, place, target, Found::Default(default));
                }
                let is_needed =
                    target.is_required || self.render.settings.on_missing == OnMissing::Error;
                let fails = is_needed && !target.is_optional && target.default.is_none();
                return Ok(Miss::new(id, place, Cause::Missing).filter(|_| fails));
            }
            Part::Text(_, gaps) => gaps.iter().map(|(id, _)| (*id, place)).collect(),
            Part::Items(items) => items
                .iter()
                .enumerate()
                .map(|(index, id)| (*id, self.place(place, Step::Index(index))))
                .collect(),
            Part::Entries { entries, .. } => entries
                .iter()
                .map(|(key, id)| (*id, self.place(place, Step::Key(key))))
                .collect(),
        };
        members.into_iter().try_fold(None, |miss, (id, place)| {
            Ok(Miss::decisive(miss, self.absent(id, place)?))
        })
    }

    /// Decides what becomes of the loop's item at `place`, whose bindings start at `mark`.
    pub fn end_item(
        &mut self,
        each: &Loop,
        mark: usize,
        place: Place,
        mut miss: Option<Miss>,
    ) -> Result<Item<'a>> {
        let mut item = Found::Nothing;
        if miss.is_none() {
            miss = self.gather(mark, Some(each.slot), &mut item)?;
        }
        let Some(miss) = miss else {
            return Ok(Item::Kept(match item {
                Found::Nothing if each.has_keys => Found::Object(Vec::new()),
                item => item,
            }));
        };
        self.bindings.truncate(mark);
        let is_error =
            miss.is_always_an_error() || (self.render.settings.strict && !miss.rules_out(place));
        Ok(if is_error {
            Item::Faulty(miss)
        } else {
            Item::PassedOver
        })
    }

    /// Moves the bindings from `mark` on whose paths start at `slot` into `whole`.
    fn gather(
        &mut self,
        mark: usize,
        slot: Option<Slot>,
        whole: &mut Found<'a>,
    ) -> Result<Option<Miss>> {
        for Binding {
            id,
            place,
            target,
            value,
        } in self
            .bindings
            .extract_if(mark.., |binding| binding.target.slot == slot)
        {
            if !whole.insert(&target.path, value, self.render)? {
                return Ok(Miss::new(id, place, Cause::Disagrees));
            }
        }
        Ok(None)
    }

    #[cold]
    fn error(&self, Miss { id, place, cause }: Miss) -> Error {
        let steps = std::iter::successors(place, |place| self.places[*place].0)
            .map(|place| self.places[place].1);
        let mut pointer = String::new();
        for step in steps.collect::<Vec<_>>().into_iter().rev() {
            match step {
                Step::Key(key) => push_pointer_key(&mut pointer, &truncate_for_error(key)),
                Step::Index(index) => push_pointer_key(&mut pointer, &index.to_string()),
            }
        }
        let at = if pointer.is_empty() {
            "its top level".into()
        } else {
            format!("`{pointer}`")
        };
        let part = self.part(id);
        let path = part
            .target()
            .map(|target| {
                spell(
                    if target.slot.is_some() { "item" } else { "" },
                    &target.path,
                )
            })
            .unwrap_or_default();
        let message = match cause {
            Cause::Missing => format!("`{path}` is missing: the document has nothing at {at}"),
            Cause::FixedAbsent => {
                format!("the document has nothing at {at}, where the template has a fixed value")
            }
            Cause::FixedDiffers | Cause::Shape => {
                format!("the document must have {} at {at}", part.wanted())
            }
            Cause::NotJson => format!(
                "the document must have JSON in a string at {at}, and that text is malformed or cut off"
            ),
            Cause::RepeatedKey => {
                format!("the document has the key at {at} twice, with different values")
            }
            Cause::Disagrees if matches!(part, Part::Loop(..)) => format!(
                "the items at {at} differ in number, position or value from the rest of `{path}`"
            ),
            Cause::Disagrees => {
                format!("the document gives `{path}` a second, different value at {at}")
            }
        };
        let kind = if cause == Cause::Missing {
            ErrorKind::MissingKey
        } else {
            ErrorKind::Mismatch
        };
        self.pattern.locate(Error::new(kind, message), id)
    }
}

fn case_name(case: &Case) -> Found<'_> {
    match case.subject {
        Subject::Key => Found::Object(vec![(&case.name, Found::Default("{}"))]),
        Subject::Literal => Found::CaseLiteral(&case.name),
        Subject::Text => Found::Text(case.name.as_str().into()),
    }
}

/// The piece of `text` for each of the `gaps`. Each is as short as it can be, so none is tried twice.
fn split<'t>(text: &'t str, start: &str, gaps: &[(PartId, String)]) -> Option<Vec<&'t str>> {
    let mut rest = text.strip_prefix(start)?;
    let Some(((_, end), gaps)) = gaps.split_last() else {
        return rest.is_empty().then(Vec::new);
    };
    rest = rest.strip_suffix(end.as_str())?;
    let mut pieces = Vec::new();
    for (_, after) in gaps {
        let (piece, next) = rest.split_once(after.as_str())?;
        pieces.push(piece);
        rest = next;
    }
    pieces.push(rest);
    Some(pieces)
}
