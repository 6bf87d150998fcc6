//! Chooses among the branches of `$if` and `$is`. Suppose that a value is meant for one branch, but
//! has an error somewhere inside. A later branch may then take the value only if it also reads that
//! place. Otherwise the error would be silently lost.

use std::collections::BTreeSet;

use clavis_core::error::Result;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_core::value::kind::Kind;
use clavis_syntax::analysis::pattern::{
    CaseNameIs, Destination, PartId, PatternCase, PatternPart, own_keys,
};

use crate::extract::envelope::{Delivery, is_unknown_kind};
use crate::extract::extracted::{Extracted, charge_bytes};
use crate::extract::matcher::{Matcher, PlaceId};
use crate::extract::miss::{Miss, MissCause};
use crate::extract::tags::Tags;

/// What a branch did at one place of the document.
#[derive(Clone, Copy, PartialEq)]
pub enum Visit {
    /// The branch matched an array or an object, but perhaps not all of its members.
    Opened,
    /// A placeholder took the whole value.
    Captured,
    /// The value is one that a `$if` tests, or a part of it.
    Tested,
    /// The value equals the template's fixed value.
    Fixed,
    /// The value is damaged, or has the wrong shape.
    Faulty,
}

type Visits = Vec<(PlaceId, Visit)>;

/// A log of the places that the branches being tried have visited. Outside a branch it records
/// nothing.
#[derive(Default)]
pub struct Trail {
    visits: Visits,
    open_branches: usize,
}

impl Trail {
    pub fn add(&mut self, place: PlaceId, visit: Visit) {
        if self.open_branches > 0 {
            self.visits.push((place, visit));
        }
    }

    /// Records that `part` was matched at `place`, with this `miss`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_outcome(&mut self, part: &PatternPart, place: PlaceId, miss: Option<Miss>) {
        if self.open_branches == 0 {
            return;
        }
        let visit = match (miss, part) {
            (Some(miss), _)
                if miss.place == place && (miss.is_damage() || miss.cause == MissCause::Shape) =>
            {
                Visit::Faulty
            }
            (Some(_), _)
            | (
                None,
                PatternPart::Opaque(_) | PatternPart::Condition(..) | PatternPart::Cases(..),
            ) => return,
            (None, PatternPart::Capture(_) | PatternPart::Text(..)) => Visit::Captured,
            (None, PatternPart::Fixed(fixed)) if fixed.is_scalar() => Visit::Fixed,
            (
                None,
                PatternPart::Fixed(..)
                | PatternPart::Items(_)
                | PatternPart::Entries { .. }
                | PatternPart::Loop(..),
            ) => Visit::Opened,
        };
        self.add(place, visit);
    }

    /// Drops the visits inside the loop's latest `item`. Places are numbered in the order of reading.
    pub fn forget_item(&mut self, item: PlaceId) {
        while self.visits.pop_if(|(place, _)| *place >= item).is_some() {}
    }
}

/// The state of the search for a branch that matches the value at `place`.
struct BranchSearch<'a> {
    place: PlaceId,
    /// The position before the value.
    start: Tokenizer<'a>,
    /// The position after the value, once a branch has read it.
    end: Option<Tokenizer<'a>>,
    /// The miss of the branch that came closest.
    closest: Option<Miss>,
    /// The visits of the failed branches that the value is meant for.
    meant: Visits,
    /// The places that a later branch must read to win.
    must_read: Vec<PlaceId>,
}

impl<'a> BranchSearch<'a> {
    fn new(place: PlaceId, start: Tokenizer<'a>) -> Self {
        Self {
            place,
            start,
            end: None,
            closest: None,
            meant: Vec::new(),
            must_read: Vec::new(),
        }
    }

    /// Records a branch that failed with `miss`. The value counts as meant for that branch if it is
    /// damaged, or if one of the branch's fixed values matched.
    fn add_failure(&mut self, miss: Miss, visits: Visits) {
        self.closest = Miss::closest(self.closest, Some(miss), self.place);
        let has_tag = visits.iter().any(|(_, visit)| *visit == Visit::Fixed);
        if miss.is_damage() || (has_tag && !miss.rules_out(self.place)) {
            let faults = visits.iter().filter(|(_, visit)| *visit == Visit::Faulty);
            self.must_read.extend(faults.map(|(place, _)| *place));
            if miss.cause == MissCause::Disagrees {
                self.must_read.push(miss.place);
            }
            self.meant.extend(visits);
        }
    }
}

impl<'a> Matcher<'a> {
    /// Matches the next value of `tokens` against the `$if` or `$is` that is the part `id`.
    pub fn read_branches(
        &mut self,
        id: PartId,
        place: PlaceId,
        tokens: &mut Tokenizer<'a>,
    ) -> Result<Option<Miss>> {
        let mut search = BranchSearch::new(place, *tokens);
        let miss = self.at_part(id, |matcher| match matcher.part(id) {
            PatternPart::Condition(then, otherwise) => {
                matcher.condition(*then, *otherwise, &mut search)
            }
            PatternPart::Cases(destination, cases, otherwise) => {
                matcher.cases(id, destination, cases, *otherwise, &mut search)
            }
            _ => Ok(None),
        });
        match search.end {
            Some(end) if miss.is_ok() => *tokens = end,
            // After an error too, since malformed JSON is reported before any other fault.
            _ => tokens.pass_over()?,
        }
        miss
    }

    /// Matches a `$if` with `$then`.
    fn condition(
        &mut self,
        then: PartId,
        otherwise: Option<PartId>,
        search: &mut BranchSearch<'a>,
    ) -> Result<Option<Miss>> {
        if self.wins(then, search)? {
            return Ok(None);
        }
        if search
            .closest
            .is_some_and(|miss| miss.cause == MissCause::Missing)
        {
            // `$else` is for a tested value that is absent, so it must not drop one that is there.
            let tested = search
                .meant
                .iter()
                .filter(|(_, visit)| *visit == Visit::Tested);
            search.must_read.extend(tested.map(|(place, _)| *place));
        }
        let is_damaged = search.closest.is_some_and(|miss| miss.is_damage());
        let miss = self.end_search(otherwise.filter(|_| !is_damaged), search)?;
        // A fixed value in a branch chooses that branch. It must not rule out the item around the `$if`.
        Ok(match miss {
            Some(miss) if self.pattern.settings.is_reply && miss.rules_out(search.place) => {
                Miss::new(then, search.place, MissCause::Shape)
            }
            _ => miss,
        })
    }

    /// Matches the `$is` that is the part `id`.
    fn cases(
        &mut self,
        id: PartId,
        destination: &'a Destination,
        cases: &'a [PatternCase],
        otherwise: Option<PartId>,
        search: &mut BranchSearch<'a>,
    ) -> Result<Option<Miss>> {
        let (place, mut tokens) = (search.place, search.start);
        search.closest = Miss::new(id, place, MissCause::Shape);
        // A tag may have two values in a document with a repeated key, so there each case is tried.
        let uses_tags = tokens.peek_kind() == Kind::Object && !self.compares_repeats;
        if let Some(case) = self.first_winner(cases, uses_tags, search)? {
            self.add_pending(id, place, destination, case_name(case));
            return Ok(None);
        }
        if self.is_top_of_reply(place)
            && (self.delivery == Delivery::ErrorEvent
                || !is_unknown_kind(tokens.skip_value()?, &own_keys(self.pattern.parts, id))?)
        {
            return Ok(Miss::new(id, place, MissCause::NoReply));
        }
        // `$else` is not for a value that has the shape of a case but is incomplete or damaged.
        let is_error = search.closest.is_some_and(|miss| miss.is_always_an_error());
        self.end_search(otherwise.filter(|_| !is_error), search)
    }

    /// The first of `cases` that matches the value. With `uses_tags`, those that its tags rule out are
    /// not tried.
    fn first_winner(
        &mut self,
        cases: &'a [PatternCase],
        uses_tags: bool,
        search: &mut BranchSearch<'a>,
    ) -> Result<Option<&'a PatternCase>> {
        let mut tags = uses_tags.then(|| Tags::new(search.start)).transpose()?;
        let mut winner = None;
        for case in cases {
            if let Some(tags) = &mut tags
                && tags.rule_out(self.pattern.parts, case.body)?
            {
                self.render.charge_steps(1)?;
            } else if self.wins(case.body, search)? {
                winner = Some(case);
                break;
            }
        }
        if let Some(tags) = &mut tags {
            let is_repeated = tags.has_repeated_tag(winner.map(|case| self.part(case.body)))?;
            charge_bytes(tags.offset() - search.start.offset(), self.render)?;
            self.has_repeated_key |= is_repeated;
            // A repeated key usually leads to a second run, but `NoReply` would prevent that. So try
            // each case now.
            if is_repeated && winner.is_none() && self.is_top_of_reply(search.place) {
                return self.first_winner(cases, false, search);
            }
        }
        Ok(winner)
    }

    /// Tries `$else` after all other branches have failed.
    fn end_search(
        &mut self,
        otherwise: Option<PartId>,
        search: &mut BranchSearch<'a>,
    ) -> Result<Option<Miss>> {
        if let Some(otherwise) = otherwise
            && self.wins(otherwise, search)?
        {
            return Ok(None);
        }
        // Pass the visits on, so that an enclosing branch fails for the same errors.
        for (place, visit) in search.meant.drain(..) {
            self.trail.add(place, visit);
        }
        Ok(search.closest)
    }

    /// Whether the branch `id` matches the value. If it does not, what it extracted is dropped.
    fn wins(&mut self, id: PartId, search: &mut BranchSearch<'a>) -> Result<bool> {
        let (mark, first_visit) = (self.mark(), self.trail.visits.len());
        let mut tokens = search.start;
        if let Some(end) = &search.end {
            charge_bytes(end.offset() - tokens.offset(), self.render)?;
        }
        self.trail.open_branches += 1;
        let miss = self.read_value(id, search.place, &mut tokens)?;
        self.trail.open_branches -= 1;
        search.end = Some(tokens);
        if let Some(miss) = miss {
            self.take_back(mark);
            search.add_failure(miss, self.trail.visits.split_off(first_visit));
            return Ok(false);
        }
        let wins = self.has_read(&search.must_read, first_visit)?;
        if !wins {
            self.take_back(mark);
        }
        if !wins || self.trail.open_branches == 0 {
            self.trail.visits.truncate(first_visit);
        }
        Ok(wins)
    }

    /// Whether the visits from `first_visit` on reach each of `places`, or capture a value around it.
    fn has_read(&self, places: &[PlaceId], first_visit: usize) -> Result<bool> {
        if places.is_empty() {
            return Ok(true);
        }
        let visits = &self.trail.visits[first_visit..];
        self.render.charge_steps(places.len() + visits.len())?;
        // Each branch gives new ids to the places that it visits, so places are compared by their
        // steps.
        let (mut reached, mut captured) = (BTreeSet::new(), BTreeSet::new());
        for (place, visit) in visits {
            let set = if *visit == Visit::Captured {
                &mut captured
            } else {
                &mut reached
            };
            set.insert(self.steps_to(*place));
        }
        Ok(places.iter().all(|place| {
            let steps = self.steps_to(*place);
            reached.contains(&steps)
                || (0..=steps.len()).any(|end| captured.contains(&steps[..end]))
        }))
    }
}

fn case_name(case: &PatternCase) -> Extracted<'_> {
    match case.name_is {
        CaseNameIs::Key => Extracted::Object(vec![(&case.name, Extracted::Default("{}"))]),
        CaseNameIs::KeyOfValue => Extracted::Object(vec![(&case.name, Extracted::Default("null"))]),
        CaseNameIs::Literal => Extracted::CaseLiteral(&case.name),
        CaseNameIs::Text => Extracted::Text((*case.name).into()),
    }
}
