//! Walks a document with the tokenizer. It hands the matcher the values that the pattern mentions,
//! and skips the rest without building it.

use std::borrow::Cow;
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
    fn read_value(
        &mut self,
        id: PartId,
        place: PlaceId,
        tokens: &mut Tokenizer<'a>,
    ) -> Result<Option<Miss>> {
        self.at_part(id, |matcher| matcher.render.charge_steps(1))?;
        let part = self.part(id);
        let miss = match (part, tokens.peek_kind()) {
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
            tokens.skip_value()?;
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
        let first = self.seen.len();
        self.seen.resize(first + entries.len(), false);
        let mut miss = None;
        let mut collected: BTreeMap<usize, Vec<&'a str>> = BTreeMap::new();
        while let Some(key) = tokens.next_key()? {
            let found = entries.binary_search_by(|(own, _)| key_order(own).cmp(&key_order(&key)));
            let Ok(position) = found else {
                tokens.skip_value()?;
                continue;
            };
            self.has_repeated_key |= std::mem::replace(&mut self.seen[first + position], true);
            if self.compares_repeats {
                let json = tokens.skip_value()?;
                collected.entry(position).or_default().push(json);
                continue;
            }
            let (key, entry) = &entries[position];
            let place = self.place(place, DocumentStep::Key(key));
            miss = Miss::decisive(miss, self.read_value(*entry, place, tokens)?);
        }
        let cause = match self.part(id).needs_a_key() {
            true => Some(MissCause::Shape),
            false => {
                (self.is_top_of_reply(place) && !entries.is_empty()).then_some(MissCause::NoReply)
            }
        };
        if let Some(cause) = cause.filter(|_| !self.seen[first..].contains(&true)) {
            self.seen.truncate(first);
            return Ok(Miss::new(id, place, cause));
        }
        for (position, (key, entry)) in entries.iter().enumerate() {
            let values = collected.get(&position).and_then(|all| all.split_first());
            if values.is_none() && self.seen[first + position] {
                continue;
            }
            let place = self.place(place, DocumentStep::Key(key));
            let own = self.at_part(id, |matcher| match values {
                Some((value, repeats)) => matcher.values_of_key(*entry, place, value, repeats),
                None => matcher.absent(*entry, place),
            })?;
            miss = Miss::decisive(miss, own);
        }
        self.seen.truncate(first);
        Ok(miss)
    }
}

/// For each key of the object `json`, the JSON of all its values.
pub fn values_by_key(json: &str) -> Result<BTreeMap<Cow<'_, str>, Vec<&str>>> {
    let mut values: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let mut tokens = Tokenizer::new(json);
    tokens.enter()?;
    while let Some(key) = tokens.next_key()? {
        values.entry(key).or_default().push(tokens.skip_value()?);
    }
    Ok(values)
}
