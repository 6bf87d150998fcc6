//! Walks a document with the tokenizer. It hands the matcher the values that the pattern mentions,
//! and skips the rest without building it.

use std::collections::BTreeMap;

use clavis_core::error::Result;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;
use clavis_syntax::analysis::pattern::{Destination, PartId, PatternLoop, PatternPart, key_order};

use crate::extract::extracted::Extracted;
use crate::extract::matcher::{DocumentStep, ItemOutcome, Matcher, PlaceId};
use crate::extract::miss::{Miss, MissCause};

impl<'a> Matcher<'a> {
    /// Matches all of `json`, which is at `place`, against the part `id`.
    pub fn read(&mut self, id: PartId, place: PlaceId, json: &'a str) -> Result<Option<Miss>> {
        let mut tokens = Tokenizer::with_limits(json, &self.render.settings.limits)?;
        let miss = self.read_value(id, place, &mut tokens)?;
        tokens.finish().map(|()| miss)
    }

    /// Matches the next value of `tokens`. The depth of the pattern bounds the recursion.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_value(
        &mut self,
        id: PartId,
        place: PlaceId,
        tokens: &mut Tokenizer<'a>,
    ) -> Result<Option<Miss>> {
        self.at_part(id, |matcher| matcher.render.charge_steps(1))?;
        let part = self.part(id);
        let miss = match (part, tokens.peek_kind()) {
            (PatternPart::Capture(destination), kind)
                if kind != Kind::Null && !destination.marks.is_json =>
            {
                let json = tokens.skip_value()?;
                self.add_pending(id, place, destination, Extracted::Json(json.into()));
                None
            }
            (PatternPart::Condition(..) | PatternPart::Cases(..), kind) if kind != Kind::Null => {
                self.read_branches(id, place, tokens)?
            }
            (PatternPart::Items(items), Kind::Array) => {
                self.read_items(id, items, place, tokens)?
            }
            (PatternPart::Loop(destination, each), Kind::Array) => {
                self.read_loop(id, destination, each, place, tokens)?
            }
            (PatternPart::Entries { entries, .. }, Kind::Object) => {
                self.read_entries(id, entries, place, tokens)?
            }
            (PatternPart::Items(_) | PatternPart::Loop(..) | PatternPart::Entries { .. }, _) => {
                if tokens.skip_value()? == "null"
                    && !part.needs_a_key()
                    && !self.is_top_of_reply(place)
                {
                    self.at_part(id, |matcher| matcher.null(id, place))?
                } else {
                    Miss::new(id, place, MissCause::Shape)
                }
            }
            _ => {
                let json = tokens.skip_value()?;
                self.at_part(id, |matcher| matcher.value(id, place, json))?
            }
        };
        self.trail.add_outcome(part, place, miss);
        Ok(miss)
    }

    fn read_items(
        &mut self,
        id: PartId,
        items: &[PartId],
        place: PlaceId,
        tokens: &mut Tokenizer<'a>,
    ) -> Result<Option<Miss>> {
        tokens.enter()?;
        let (mut miss, mut is_open) = (None, true);
        for (index, item) in items.iter().enumerate() {
            let place = self.place(place, DocumentStep::Index(index));
            is_open = is_open && tokens.next_item()?;
            let own = if is_open {
                self.read_value(*item, place, tokens)?
            } else {
                self.at_part(id, |matcher| matcher.absent(*item, place))?
            };
            miss = Miss::decisive(miss, own);
        }
        while is_open && tokens.next_item()? {
            tokens.pass_over()?;
        }
        Ok(miss)
    }

    fn read_loop(
        &mut self,
        id: PartId,
        destination: &'a Destination,
        each: &PatternLoop,
        place: PlaceId,
        tokens: &mut Tokenizer<'a>,
    ) -> Result<Option<Miss>> {
        tokens.enter()?;
        let (mut list, mut skipped, mut miss) = (Vec::new(), Vec::new(), None);
        let mut index = 0;
        while tokens.next_item()? {
            let mark = self.mark();
            let item = self.place(place, DocumentStep::Index(index));
            self.item = item;
            let own = self.read_value(each.body, item, tokens)?;
            match self.at_part(id, |matcher| matcher.end_item(each, mark, item, own))? {
                ItemOutcome::Kept(item) => list.push(item),
                ItemOutcome::Skipped => skipped.push(index),
                ItemOutcome::Faulty(own) => miss = Miss::decisive(miss, Some(own)),
            }
            index += 1;
        }
        self.add_pending(id, place, destination, Extracted::of_loop(list, skipped));
        Ok(miss)
    }

    fn read_entries(
        &mut self,
        id: PartId,
        entries: &'a [(Text<'static>, PartId)],
        place: PlaceId,
        tokens: &mut Tokenizer<'a>,
    ) -> Result<Option<Miss>> {
        tokens.enter()?;
        let mut seen = SeenKeys::default();
        let mut miss = None;
        let mut collected = self
            .compares_repeats
            .then(BTreeMap::<usize, Vec<&str>>::new);
        let mut found = 0;
        while let Some(position) = next_known_key(entries, tokens)? {
            let is_repeated = seen.has(position);
            seen.add(position);
            self.has_repeated_key |= is_repeated;
            found += usize::from(!is_repeated);
            if let Some(collected) = &mut collected {
                let json = tokens.skip_value()?;
                collected.entry(position).or_default().push(json);
                continue;
            }
            let (key, entry) = &entries[position];
            let place = self.place(place, DocumentStep::Key(key));
            miss = Miss::decisive(miss, self.read_value(*entry, place, tokens)?);
        }
        if found == entries.len() && collected.is_none() {
            return Ok(miss);
        }
        let cause = match self.part(id).needs_a_key() {
            true => Some(MissCause::Shape),
            false => {
                (self.is_top_of_reply(place) && !entries.is_empty()).then_some(MissCause::NoReply)
            }
        };
        if let Some(cause) = cause.filter(|_| found == 0) {
            return Ok(Miss::new(id, place, cause));
        }
        for (position, (key, entry)) in entries.iter().enumerate() {
            let values = (collected.as_ref()).and_then(|all| all.get(&position)?.split_first());
            if values.is_none() && seen.has(position) {
                continue;
            }
            let place = self.place(place, DocumentStep::Key(key));
            let own = self.at_part(id, |matcher| match values {
                Some((value, repeats)) => matcher.values_of_key(*entry, place, value, repeats),
                None => matcher.absent(*entry, place),
            })?;
            miss = Miss::decisive(miss, own);
        }
        Ok(miss)
    }
}

/// Skips an object's members up to the next whose key is among `entries`, and gives its position there.
#[cfg_attr(not(debug_assertions), inline(always))]
fn next_known_key(
    entries: &[(Text<'static>, PartId)],
    tokens: &mut Tokenizer<'_>,
) -> Result<Option<usize>> {
    /// Up to this many keys, comparing each one's length is faster than a binary search.
    const MAX_LINEAR: usize = 8;
    let mut position = None;
    while let Some(key) = tokens.next_key()? {
        position = match entries.len() {
            ..=MAX_LINEAR => entries.iter().position(|(own, _)| **own == *key),
            _ => (entries.binary_search_by(|(own, _)| key_order(own).cmp(&key_order(&key)))).ok(),
        };
        if position.is_some() {
            break;
        }
        tokens.pass_over()?;
    }
    Ok(position)
}

/// Which keys of its pattern an object has had, by position. Only a very wide pattern allocates.
#[derive(Default)]
struct SeenKeys {
    first: u64,
    others: Vec<bool>,
}

impl SeenKeys {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn has(&self, position: usize) -> bool {
        match position {
            0..64 => self.first >> position & 1 == 1,
            _ => self.others.get(position) == Some(&true),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, position: usize) {
        if position < 64 {
            self.first |= 1 << position;
        } else {
            self.others
                .resize(self.others.len().max(position + 1), false);
            self.others[position] = true;
        }
    }
}
