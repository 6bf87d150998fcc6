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
use serde_json::value::RawValue;

use crate::extract::branches::{Trail, Visit};
use crate::extract::document::check_limits;
use crate::extract::found::{Found, charge_reading, parse, string};
use crate::extract::miss::{Miss, MissCause};
use crate::extract::pattern::{Loop, Part, PartId, Pattern, Target};
use crate::extract::reader::{Reader, values_by_key};

/// A place in the document: its position among the matcher's `places`, or `None` for the root.
pub type Place = Option<usize>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

/// What becomes of one item of a loop.
pub enum ItemOutcome<'a> {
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
    /// What the open branches of `$if` and `$is` have read.
    pub trail: Trail,
    /// The place of the latest item of a loop.
    pub item: Place,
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
            trail: Trail::default(),
            item: None,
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

    /// The steps from the root to `place`.
    pub fn steps_to(&self, place: Place) -> Vec<Step<'a>> {
        let mut steps: Vec<_> = std::iter::successors(place, |place| self.places[*place].0)
            .map(|place| self.places[place].1)
            .collect();
        steps.reverse();
        steps
    }

    /// Drops the bindings from `mark` on.
    pub fn take_back(&mut self, mark: usize) {
        self.bindings.truncate(mark);
    }

    /// How many bindings there are, so that later ones can be taken back.
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    pub fn bind(&mut self, id: PartId, place: Place, target: &'a Target, value: Found<'a>) {
        if target.is_tested && !matches!(value, Found::Default(_)) {
            self.trail.add(place, Visit::Tested);
        }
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
            None => not_json(error),
        })
    }

    /// Matches `json` against one of several parts. If it does not fit, nothing of it is kept.
    pub fn try_branch(&mut self, id: PartId, place: Place, json: &'a str) -> Result<Option<Miss>> {
        charge_reading(json, self.render)?;
        let mark = self.mark();
        let miss = self.read(id, place, json)?;
        if miss.is_some() {
            self.bindings.truncate(mark);
        }
        Ok(miss)
    }

    /// Matches the `first` value of a key, unless one of its `repeats` differs from it.
    pub fn values_of_key(
        &mut self,
        id: PartId,
        place: Place,
        first: &'a str,
        repeats: &[&'a str],
    ) -> Result<Option<Miss>> {
        match self.compare_repeats(id, place, first, repeats)? {
            None => self.try_branch(id, place, first),
            repeated => Ok(repeated),
        }
    }

    /// The miss for a key whose `repeats` are not all the same as its `first` value.
    fn compare_repeats(
        &mut self,
        id: PartId,
        place: Place,
        first: &str,
        repeats: &[&str],
    ) -> Result<Option<Miss>> {
        let render = self.render;
        for repeat in repeats.iter().filter(|repeat| **repeat != first) {
            if !render.same(&parse(first, render)?, &parse(repeat, render)?)? {
                self.trail.add(place, Visit::Faulty);
                return Ok(Miss::new(id, place, MissCause::RepeatedKey));
            }
        }
        Ok(None)
    }

    /// Matches a part that needs its value whole.
    pub fn value(&mut self, id: PartId, place: Place, json: &'a str) -> Result<Option<Miss>> {
        let differs = Miss::new(id, place, MissCause::Shape);
        match self.part(id) {
            Part::Opaque => Ok(None),
            Part::Fixed(_, own) if own == json && !json.starts_with(['{', '[']) => Ok(None),
            Part::Fixed(Val::String(own, _), _) => {
                Ok(Miss::new(id, place, MissCause::FixedDiffers)
                    .filter(|_| string(json).as_deref() != Some(own)))
            }
            Part::Fixed(fixed, _) => self.fixed(id, place, fixed, json),
            Part::Capture(target)
                if json == "null"
                    && ((target.is_optional && !target.keeps_null) || target.is_json) =>
            {
                self.null(id, place)
            }
            Part::Capture(target) if target.is_json => {
                string(json).map_or(Ok(differs), |text| self.piece(id, place, text))
            }
            Part::Capture(target) => {
                self.bind(id, place, target, Found::Json(json.into()));
                Ok(None)
            }
            Part::Text(..) | Part::Condition(..) if json == "null" => self.null(id, place),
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
            Part::Condition(then, otherwise) => self.condition(*then, *otherwise, place, json),
            Part::Cases(target, cases, otherwise) => {
                self.cases(id, target, cases, *otherwise, place, json)
            }
            Part::Items(_) | Part::Entries { .. } | Part::Loop(..) => self.read(id, place, json),
        }
    }

    /// Whether `json` has all of `fixed`.
    fn fixed(
        &mut self,
        id: PartId,
        place: Place,
        fixed: &'a Val<'static>,
        json: &'a str,
    ) -> Result<Option<Miss>> {
        let mut miss = None;
        match fixed {
            Val::Object(entries, _) if json.starts_with('{') => {
                charge_reading(json, self.render)?;
                self.trail.add(place, Visit::Opened);
                let found = values_by_key(json).map_err(not_json)?;
                for (key, own) in entries.members() {
                    let place = self.place(place, Step::Key(key));
                    let own = match found.get(&**key).and_then(|all| all.split_first()) {
                        None => Miss::new(id, place, MissCause::FixedAbsent),
                        Some((first, repeats)) => {
                            match self.compare_repeats(id, place, first, repeats)? {
                                None => self.fixed(id, place, own, first)?,
                                repeated => repeated,
                            }
                        }
                    };
                    miss = Miss::decisive(miss, own);
                }
            }
            Val::Array(items, _) if json.starts_with('[') => {
                charge_reading(json, self.render)?;
                self.trail.add(place, Visit::Opened);
                let found: Vec<&RawValue> = serde_json::from_str(json).map_err(not_json)?;
                for (index, own) in items.members().iter().enumerate() {
                    let place = self.place(place, Step::Index(index));
                    let own = match found.get(index) {
                        None => Miss::new(id, place, MissCause::FixedAbsent),
                        Some(item) => self.fixed(id, place, own, item.get())?,
                    };
                    miss = Miss::decisive(miss, own);
                }
            }
            _ if self.render.same(fixed, &parse(json, self.render)?)? => {
                self.trail.add(place, Visit::Fixed)
            }
            _ => miss = Miss::new(id, place, MissCause::FixedDiffers),
        }
        Ok(miss)
    }

    /// Matches null where the part needs an array, an object or text. It counts as absent, unless
    /// it is a loop's item: an item is there, so nothing may be made up for it.
    pub fn null(&mut self, id: PartId, place: Place) -> Result<Option<Miss>> {
        if place.is_some() && place == self.item && !self.takes_null(id) {
            return Ok(Miss::new(id, place, MissCause::Shape));
        }
        self.absent(id, place)
    }

    /// Whether the part `id` provides for null.
    fn takes_null(&self, id: PartId) -> bool {
        let takes_null = |id: PartId| self.takes_null(id);
        match self.part(id) {
            Part::Opaque => true,
            Part::Fixed(_, json) => json == "null",
            Part::Capture(target) if !target.is_json => true,
            Part::Capture(target) | Part::Loop(target, _) => {
                target.is_optional || target.default.is_some()
            }
            Part::Text(..) | Part::Items(_) | Part::Entries { .. } => false,
            Part::Condition(then, otherwise) => {
                takes_null(*then) || otherwise.is_some_and(takes_null)
            }
            Part::Cases(_, cases, otherwise) => {
                cases.iter().any(|case| takes_null(case.body)) || otherwise.is_some_and(takes_null)
            }
        }
    }

    /// Gives a placeholder a piece of a string.
    fn piece(&mut self, id: PartId, place: Place, text: Cow<'a, str>) -> Result<Option<Miss>> {
        match self.part(id) {
            Part::Capture(target) if target.is_optional && text.is_empty() => {}
            Part::Capture(target) if target.is_json => {
                check_limits(&text, &self.render.settings.limits)?;
                if serde_json::from_str::<IgnoredAny>(&text).is_err() {
                    return Ok(Miss::new(id, place, MissCause::NotJson));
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
            Part::Fixed(..) => return Ok(Miss::new(id, place, MissCause::FixedAbsent)),
            Part::Capture(target) | Part::Cases(target, ..) | Part::Loop(target, _) => {
                if let Some(Some(default)) = &target.default {
                    self.bind(id, place, target, Found::Default(default));
                }
                let is_needed =
                    target.is_required || self.render.settings.on_missing == OnMissing::Error;
                let fails = is_needed && !target.is_optional && target.default.is_none();
                return Ok(Miss::new(id, place, MissCause::Missing).filter(|_| fails));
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
    ) -> Result<ItemOutcome<'a>> {
        let mut item = Found::Nothing;
        if miss.is_none() {
            miss = self.gather(mark, Some(each.slot), &mut item)?;
        }
        let Some(miss) = miss else {
            return Ok(ItemOutcome::Kept(match item {
                Found::Nothing if each.has_keys => Found::Object(Vec::new()),
                item => item,
            }));
        };
        self.bindings.truncate(mark);
        let is_error =
            miss.is_always_an_error() || (self.render.settings.strict && !miss.rules_out(place));
        Ok(if is_error {
            ItemOutcome::Faulty(miss)
        } else {
            self.trail.forget_item(place);
            ItemOutcome::PassedOver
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
                return Ok(Miss::new(id, place, MissCause::Disagrees));
            }
        }
        Ok(None)
    }

    #[cold]
    fn error(&self, Miss { id, place, cause }: Miss) -> Error {
        let mut pointer = String::new();
        for step in self.steps_to(place) {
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
            MissCause::Missing => format!("`{path}` is missing: the document has nothing at {at}"),
            MissCause::FixedAbsent => {
                format!("the document has nothing at {at}, where the template has a fixed value")
            }
            MissCause::FixedDiffers | MissCause::Shape => {
                format!("the document must have {} at {at}", part.wanted())
            }
            MissCause::NotJson => format!(
                "the document must have JSON in a string at {at}, and that text is malformed or cut off"
            ),
            MissCause::RepeatedKey => {
                format!("the document has the key at {at} twice, with different values")
            }
            MissCause::Disagrees if matches!(part, Part::Loop(..)) => format!(
                "the items at {at} do not match those already read for `{path}`: their number, positions or values differ"
            ),
            MissCause::Disagrees => {
                format!("the document gives `{path}` a second, different value at {at}")
            }
        };
        let kind = if cause == MissCause::Missing {
            ErrorKind::MissingKey
        } else {
            ErrorKind::Mismatch
        };
        self.pattern.locate(Error::new(kind, message), id)
    }
}

fn not_json(error: serde_json::Error) -> Error {
    Error::new(
        ErrorKind::Syntax,
        format!("the document is not JSON: {error}"),
    )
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
