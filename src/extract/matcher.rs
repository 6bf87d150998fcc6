//! Matches each kind of pattern part against a value of the document, or against its absence.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use clavis_core::dialect::OnMissing;
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::tokenizer::{Tokenizer, check_json, decode_string};
use clavis_core::value::Val;
use clavis_core::value::text::Text;
use clavis_runtime::render::Render;
use clavis_syntax::analysis::pattern::{
    Destination, PartId, PatternLoop, PatternPart, has_fixed_value,
};
use clavis_syntax::tree::expr::Slot;

use crate::extract::branches::{Trail, Visit};
use crate::extract::envelope::Delivery;
use crate::extract::extracted::{Extracted, charge_reading, parse};
use crate::extract::miss::{Miss, MissCause};
use crate::extract::pattern::Pattern;

/// A place in the document: its position among the matcher's `places`, from 1, or `None` for the root.
pub type PlaceId = Option<NonZeroUsize>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DocumentStep<'a> {
    Key(&'a str),
    Index(usize),
}

/// What becomes of one item of a loop.
pub enum ItemOutcome<'a> {
    Kept(Extracted<'a>),
    Skipped,
    Faulty(Miss),
}

/// An extracted value that has not been put in the context yet. It is dropped if the case or the
/// loop item around it does not match.
struct PendingValue<'a> {
    id: PartId,
    place: PlaceId,
    destination: &'a Destination,
    value: Extracted<'a>,
}

pub struct Matcher<'a> {
    pub pattern: Pattern<'a>,
    pub delivery: Delivery,
    /// The render that counts the work against the limits.
    pub render: &'a Render<'a>,
    /// Each place that was visited, as its parent and the step from there.
    places: Vec<(PlaceId, DocumentStep<'a>)>,
    pending: Vec<PendingValue<'a>>,
    /// What the open branches of `$if` and `$is` have read.
    pub trail: Trail,
    /// The place of the latest item of a loop.
    pub item: PlaceId,
    /// Whether some object had one of its pattern's keys twice.
    pub has_repeated_key: bool,
    /// Whether all values of a key are collected and compared before one is matched. That reads each
    /// level of the document once more, so it is left to a second run.
    pub compares_repeats: bool,
}

impl<'a> Matcher<'a> {
    pub fn new(pattern: Pattern<'a>, render: &'a Render<'a>, delivery: Delivery) -> Self {
        Self {
            pattern,
            delivery,
            render,
            places: Vec::with_capacity(24),
            pending: Vec::with_capacity(8),
            trail: Trail::default(),
            item: None,
            has_repeated_key: false,
            compares_repeats: false,
        }
    }

    /// The context that `document` gives.
    pub fn run(mut self, document: &'a str) -> Result<Extracted<'a>> {
        let is_error_event = self.delivery == Delivery::ErrorEvent;
        let mut context = Extracted::Nothing;
        let root = self.pattern.root();
        let mut miss = match self.read(root, None, document) {
            Ok(None) if is_error_event && !self.pattern.expects_errors() => {
                Miss::new(root, None, MissCause::NoReply)
            }
            Err(_) if is_error_event => Miss::new(root, None, MissCause::NoReply),
            read => read?,
        };
        if self.has_repeated_key && !miss.is_some_and(|miss| miss.cause == MissCause::NoReply) {
            self.compares_repeats = true;
            self.pending.clear();
            miss = self.read(root, None, document)?;
        }
        if miss.is_none() {
            miss = self.gather(0, None, &mut context)?;
        }
        match (miss, context) {
            (Some(miss), _) if is_error_event || miss.cause == MissCause::NoReply => {
                Err(self.pattern.refuse(document, self.delivery))
            }
            (Some(miss), _) => Err(self.error(miss)),
            (None, Extracted::Nothing) => Ok(Extracted::Object(Vec::new())),
            (None, context) => Ok(context),
        }
    }

    pub fn part(&self, id: PartId) -> &'a PatternPart {
        &self.pattern.parts[id]
    }

    /// Whether `place` is the top of a reply or an event, where an API's error could be mistaken for one.
    pub fn is_top_of_reply(&self, place: PlaceId) -> bool {
        place.is_none() && (self.pattern.settings.is_reply || self.delivery != Delivery::Body)
    }

    #[inline]
    fn null_is_absent(&self, destination: &Destination) -> bool {
        destination
            .marks
            .null_is_absent(self.pattern.settings.is_reply)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn place(&mut self, parent: PlaceId, step: DocumentStep<'a>) -> PlaceId {
        self.places.push((parent, step));
        NonZeroUsize::new(self.places.len())
    }

    /// The steps from the root to `place`.
    pub fn steps_to(&self, place: PlaceId) -> Vec<DocumentStep<'a>> {
        let entry = |place: NonZeroUsize| self.places[place.get() - 1];
        let mut steps: Vec<_> = std::iter::successors(place, |place| entry(*place).0)
            .map(|place| entry(place).1)
            .collect();
        steps.reverse();
        steps
    }

    /// Drops the pending values from `mark` on.
    pub fn take_back(&mut self, mark: usize) {
        self.pending.truncate(mark);
    }

    /// The current number of pending values, to pass to [`take_back`](Self::take_back) later.
    pub fn mark(&self) -> usize {
        self.pending.len()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_pending(
        &mut self,
        id: PartId,
        place: PlaceId,
        destination: &'a Destination,
        value: Extracted<'a>,
    ) {
        if destination.marks.is_tested && !matches!(value, Extracted::Default(_)) {
            self.trail.add(place, Visit::Tested);
        }
        self.pending.push(PendingValue {
            id,
            place,
            destination,
            value,
        });
    }

    /// Runs `work`. An error without a location is given that of the part `id`.
    #[inline]
    pub fn at_part<T>(
        &mut self,
        id: PartId,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        work(self).map_err(|error| match error.location() {
            Some(_) => error,
            None => error.at(self.pattern.location(id), None),
        })
    }

    /// Matches the `first` value of a key, unless one of its `repeats` differs from it.
    pub fn values_of_key(
        &mut self,
        id: PartId,
        place: PlaceId,
        first: &'a str,
        repeats: &[&'a str],
    ) -> Result<Option<Miss>> {
        if let Some(repeated) = self.compare_repeats(id, place, first, repeats)? {
            return Ok(Some(repeated));
        }
        charge_reading(first, self.render)?;
        let mark = self.mark();
        let miss = self.read(id, place, first)?;
        if miss.is_some() {
            self.take_back(mark);
        }
        Ok(miss)
    }

    /// The miss for a key whose `repeats` are not all the same as its `first` value.
    pub fn compare_repeats(
        &mut self,
        id: PartId,
        place: PlaceId,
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

    /// The text of the value `json`, or `None` if it is no string. A string that cannot be decoded
    /// is an error, so that a loop does not skip it as a value of another type.
    fn text_at(&self, place: PlaceId, json: &'a str) -> Result<Option<Cow<'a, str>>> {
        match decode_string(json) {
            None if json.starts_with('"') => {
                let message = format!(
                    "the document has half of a surrogate pair in the string at {}",
                    self.describe(place)
                );
                Err(Error::new(ErrorKind::Syntax, message))
            }
            text => Ok(text),
        }
    }

    /// Matches a part against the complete JSON of its value.
    pub fn value(&mut self, id: PartId, place: PlaceId, json: &'a str) -> Result<Option<Miss>> {
        let differs = Miss::new(id, place, MissCause::Shape);
        match self.part(id) {
            PatternPart::Opaque(_) => Ok(None),
            PatternPart::Fixed(fixed) if fixed.json() == json && fixed.is_scalar() => Ok(None),
            PatternPart::Fixed(fixed) => match fixed.value()? {
                Val::String(own, _) if decode_string(json).as_deref() == Some(own) => Ok(None),
                Val::String(..) => Ok(Miss::new(id, place, MissCause::FixedDiffers)),
                value => self.fixed(id, place, value, json),
            },
            PatternPart::Capture(destination)
                if json == "null" && self.null_is_absent(destination) =>
            {
                self.null(id, place)
            }
            PatternPart::Cases(destination, ..)
                if json == "null"
                    && self.pattern.settings.is_reply
                    && self.null_is_absent(destination) =>
            {
                self.absent(id, place)
            }
            PatternPart::Capture(destination) if destination.marks.is_json => self
                .text_at(place, json)?
                .map_or(Ok(differs), |text| self.piece(id, place, text)),
            PatternPart::Capture(destination) => {
                self.add_pending(id, place, destination, Extracted::Json(json.into()));
                Ok(None)
            }
            PatternPart::Text(..) | PatternPart::Condition(..) if json == "null" => {
                self.null(id, place)
            }
            PatternPart::Text(start, gaps) => {
                charge_reading(json, self.render)?;
                let text = self.text_at(place, json)?;
                let Some(pieces) = text.as_deref().and_then(|text| split(text, start, gaps)) else {
                    return Ok(differs);
                };
                let mut miss = None;
                for ((_, id), piece) in gaps.iter().zip(pieces) {
                    miss = Miss::decisive(miss, self.piece(*id, place, piece.to_owned().into())?);
                }
                Ok(miss)
            }
            PatternPart::Condition(..) | PatternPart::Cases(..) => {
                self.read_branches(id, place, &mut Tokenizer::new(json))
            }
            PatternPart::Items(_) | PatternPart::Entries { .. } | PatternPart::Loop(..) => {
                self.read(id, place, json)
            }
        }
    }

    /// Matches null where the part needs an array, an object or text. Null counts as absent, except
    /// as a loop's item: that item exists, so it must not be filled with defaults.
    pub fn null(&mut self, id: PartId, place: PlaceId) -> Result<Option<Miss>> {
        if place.is_some() && place == self.item && !self.takes_null(id) {
            return Ok(Miss::new(id, place, MissCause::Shape));
        }
        self.absent(id, place)
    }

    /// Whether the part `id` can match null.
    fn takes_null(&self, id: PartId) -> bool {
        let takes_null = |id: PartId| self.takes_null(id);
        match self.part(id) {
            PatternPart::Opaque(_) => true,
            PatternPart::Fixed(fixed) => fixed.json() == "null",
            PatternPart::Capture(destination) if !destination.marks.is_json => true,
            PatternPart::Capture(destination) | PatternPart::Loop(destination, _) => {
                destination.marks.is_optional || destination.marks.has_default
            }
            PatternPart::Text(..) | PatternPart::Items(_) | PatternPart::Entries { .. } => false,
            PatternPart::Condition(then, otherwise) => {
                takes_null(*then) || otherwise.is_some_and(takes_null)
            }
            PatternPart::Cases(_, cases, otherwise) => {
                cases.iter().any(|case| takes_null(case.body)) || otherwise.is_some_and(takes_null)
            }
        }
    }

    /// Matches the placeholder `id` against a piece of a string.
    fn piece(&mut self, id: PartId, place: PlaceId, text: Cow<'a, str>) -> Result<Option<Miss>> {
        match self.part(id) {
            PatternPart::Capture(destination)
                if destination.marks.is_optional && text.is_empty() => {}
            PatternPart::Capture(destination) if destination.marks.is_json => {
                match check_json(&text, &self.render.settings.limits) {
                    Ok(()) => self.add_pending(id, place, destination, Extracted::Json(text)),
                    Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                    Err(_) => return Ok(Miss::new(id, place, MissCause::NotJson)),
                }
            }
            PatternPart::Capture(destination) => {
                self.add_pending(id, place, destination, Extracted::Text(text))
            }
            _ => {}
        }
        Ok(None)
    }

    /// Matches a part that the document has no value for.
    pub fn absent(&mut self, id: PartId, place: PlaceId) -> Result<Option<Miss>> {
        self.render.charge_steps(1)?;
        let members: Vec<_> = match self.part(id) {
            PatternPart::Opaque(_) | PatternPart::Condition(..) => return Ok(None),
            PatternPart::Fixed(..) => return Ok(Miss::new(id, place, MissCause::FixedAbsent)),
            PatternPart::Capture(destination)
            | PatternPart::Cases(destination, ..)
            | PatternPart::Loop(destination, _) => {
                if let Some(default) = &destination.default {
                    self.add_pending(id, place, destination, Extracted::Default(default));
                }
                let is_needed = destination.marks.is_required
                    || self.render.settings.on_missing == OnMissing::Error;
                let fails =
                    is_needed && !destination.marks.is_optional && !destination.marks.has_default;
                return Ok(Miss::new(id, place, MissCause::Missing).filter(|_| fails));
            }
            PatternPart::Text(_, gaps) => gaps.iter().map(|(_, id)| (*id, place)).collect(),
            PatternPart::Items(items) => items
                .iter()
                .enumerate()
                .map(|(index, id)| (*id, self.place(place, DocumentStep::Index(index))))
                .collect(),
            PatternPart::Entries { entries, .. } => entries
                .iter()
                .map(|(key, id)| (*id, self.place(place, DocumentStep::Key(key))))
                .collect(),
        };
        members.into_iter().try_fold(None, |miss, (id, place)| {
            Ok(Miss::decisive(miss, self.absent(id, place)?))
        })
    }

    /// Decides what becomes of the loop's item at `place`, whose pending values start at `mark`.
    pub fn end_item(
        &mut self,
        each: &PatternLoop,
        mark: usize,
        place: PlaceId,
        mut miss: Option<Miss>,
    ) -> Result<ItemOutcome<'a>> {
        let mut item = Extracted::Nothing;
        if miss.is_none() {
            miss = self.gather(mark, Some(each.slot), &mut item)?;
        }
        let Some(miss) = miss else {
            return Ok(ItemOutcome::Kept(match item {
                Extracted::Nothing if each.has_keys => Extracted::Object(Vec::new()),
                item => item,
            }));
        };
        self.pending.truncate(mark);
        let settings = self.pattern.settings;
        // In a reply, only a fixed value selects items.
        let is_ruled_out = miss.rules_out(place)
            && (!settings.is_reply || has_fixed_value(self.pattern.parts, each.body));
        let is_error = miss.is_always_an_error() || (settings.strict && !is_ruled_out);
        Ok(if is_error {
            ItemOutcome::Faulty(miss)
        } else {
            self.trail.forget_item(place);
            ItemOutcome::Skipped
        })
    }

    /// Moves the pending values from `mark` on whose paths start at `slot` into `whole`.
    fn gather(
        &mut self,
        mark: usize,
        slot: Option<Slot>,
        whole: &mut Extracted<'a>,
    ) -> Result<Option<Miss>> {
        for PendingValue {
            id,
            place,
            destination,
            value,
        } in self
            .pending
            .extract_if(mark.., |value| value.destination.slot == slot)
        {
            if !whole.insert(&destination.path, value, self.render)? {
                return Ok(Miss::new(id, place, MissCause::Disagrees));
            }
        }
        Ok(None)
    }
}

/// Splits `text` into one piece for each of the `gaps`. Each piece is as short as possible, so
/// there is no backtracking.
fn split<'t>(text: &'t str, start: &str, gaps: &[(Text<'_>, PartId)]) -> Option<Vec<&'t str>> {
    let mut rest = text.strip_prefix(start)?;
    let Some(((end, _), gaps)) = gaps.split_last() else {
        return rest.is_empty().then(Vec::new);
    };
    rest = rest.strip_suffix(&**end)?;
    let mut pieces = Vec::new();
    for (after, _) in gaps {
        let (piece, next) = rest.split_once(&**after)?;
        pieces.push(piece);
        rest = next;
    }
    pieces.push(rest);
    Some(pieces)
}
