//! Walks a document with serde_json. It hands the matcher the values that the pattern mentions, and
//! passes over the rest without building it.

use std::collections::BTreeMap;
use std::fmt;

use clavis_core::json::serializer::RAW_NUMBER;
use serde_core::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use crate::extract::found::Found;
use crate::extract::matcher::{ItemOutcome, Matcher, Place, Step};
use crate::extract::miss::{Miss, MissCause};
use crate::extract::pattern::{Part, PartId, key_order};

/// Matches the next value of the document, which is at `place`, against the part `id`.
pub struct Reader<'m, 'a> {
    pub matcher: &'m mut Matcher<'a>,
    pub id: PartId,
    pub place: Place,
}

impl<'a> Reader<'_, 'a> {
    /// Reads all of `json`.
    pub fn read(self, json: &'a str) -> serde_json::Result<Option<Miss>> {
        let mut deserializer = serde_json::Deserializer::from_str(json);
        // The pattern's own depth bounds the recursion.
        deserializer.disable_recursion_limit();
        let miss = self.deserialize(&mut deserializer)?;
        deserializer.end().map(|()| miss)
    }

    fn member(&mut self, id: PartId, step: Step<'a>) -> Reader<'_, 'a> {
        let place = self.matcher.place(self.place, step);
        Reader {
            matcher: self.matcher,
            id,
            place,
        }
    }

    /// serde's errors cannot hold ours, so that waits in the matcher.
    fn attempt<T, E: de::Error>(
        &mut self,
        work: impl FnOnce(&mut Matcher<'a>) -> clavis_core::error::Result<T>,
    ) -> Result<T, E> {
        work(self.matcher).map_err(|error| {
            self.matcher.stopped_by = Some((error, self.id));
            E::custom("")
        })
    }

    fn wrong_type<E>(self) -> Result<Option<Miss>, E> {
        Ok(Miss::new(self.id, self.place, MissCause::Shape))
    }
}

impl<'a> DeserializeSeed<'a> for Reader<'_, 'a> {
    type Value = Option<Miss>;

    fn deserialize<D: Deserializer<'a>>(mut self, from: D) -> Result<Option<Miss>, D::Error> {
        let (id, place) = (self.id, self.place);
        self.attempt(|matcher| matcher.render.charge_steps(1))?;
        let part = self.matcher.part(id);
        let miss = if matches!(part, Part::Items(_) | Part::Entries { .. } | Part::Loop(..)) {
            let matcher = &mut *self.matcher;
            from.deserialize_any(Reader { matcher, id, place })?
        } else {
            let json = <&RawValue>::deserialize(from)?.get();
            self.attempt(|matcher| matcher.value(id, place, json))?
        };
        self.matcher.trail.add_outcome(part, place, miss);
        Ok(miss)
    }
}

macro_rules! wrong_types {
    ($($method:ident: $type:ty),+) => {$(
        fn $method<E>(self, _: $type) -> Result<Option<Miss>, E> {
            self.wrong_type()
        }
    )+};
}

impl<'a> Visitor<'a> for Reader<'_, 'a> {
    type Value = Option<Miss>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    wrong_types!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E: de::Error>(mut self) -> Result<Option<Miss>, E> {
        let (id, place) = (self.id, self.place);
        match self.matcher.part(id) {
            Part::Entries {
                needs_a_key: true, ..
            } => self.wrong_type(),
            _ => self.attempt(|matcher| matcher.null(id, place)),
        }
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut items: A) -> Result<Option<Miss>, A::Error> {
        let mut miss = None;
        match self.matcher.part(self.id) {
            Part::Items(parts) => {
                let mut has_ended = false;
                for (index, id) in parts.iter().enumerate() {
                    let place = self.matcher.place(self.place, Step::Index(index));
                    let reader = Reader {
                        matcher: self.matcher,
                        id: *id,
                        place,
                    };
                    let read = if has_ended {
                        None
                    } else {
                        items.next_element_seed(reader)?
                    };
                    has_ended = read.is_none();
                    let own = read
                        .map_or_else(|| self.attempt(|matcher| matcher.absent(*id, place)), Ok)?;
                    miss = Miss::decisive(miss, own);
                }
                if has_ended {
                    return Ok(miss);
                }
            }
            Part::Loop(target, each) => {
                let (mut list, mut passed_over) = (Vec::new(), Vec::new());
                for index in 0.. {
                    let mark = self.matcher.mark();
                    let reader = self.member(each.body, Step::Index(index));
                    let place = reader.place;
                    reader.matcher.item = place;
                    let Some(own) = items.next_element_seed(reader)? else {
                        break;
                    };
                    match self.attempt(|matcher| matcher.end_item(each, mark, place, own))? {
                        ItemOutcome::Kept(item) => list.push(item),
                        ItemOutcome::PassedOver => passed_over.push(index),
                        ItemOutcome::Faulty(own) => miss = Miss::decisive(miss, Some(own)),
                    }
                }
                let list = Found::of_loop(list, passed_over);
                self.matcher.bind(self.id, self.place, target, list);
                return Ok(miss);
            }
            _ => miss = Miss::new(self.id, self.place, MissCause::Shape),
        }
        IgnoredAny.visit_seq(items).map(|_| miss)
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Option<Miss>, A::Error> {
        let Part::Entries {
            entries,
            needs_a_key,
        } = self.matcher.part(self.id)
        else {
            return IgnoredAny.visit_map(map).and_then(|_| self.wrong_type());
        };
        let first = self.matcher.seen.len();
        self.matcher.seen.resize(first + entries.len(), false);
        let mut miss = None;
        let mut collected: BTreeMap<usize, Vec<&'a str>> = BTreeMap::new();
        while let Some(key) = map.next_key_seed(KeyAmong(entries))? {
            let Key::Listed(position) = key else {
                map.next_value::<IgnoredAny>()?;
                if matches!(key, Key::OfNumber) {
                    miss = Miss::new(self.id, self.place, MissCause::Shape);
                }
                continue;
            };
            let is_repeat = std::mem::replace(&mut self.matcher.seen[first + position], true);
            self.matcher.has_repeated_key |= is_repeat;
            if self.matcher.compares_repeats {
                let json = map.next_value::<&RawValue>()?.get();
                collected.entry(position).or_default().push(json);
                continue;
            }
            let (key, id) = &entries[position];
            miss = Miss::decisive(miss, map.next_value_seed(self.member(*id, Step::Key(key)))?);
        }
        if *needs_a_key && !self.matcher.seen[first..].contains(&true) {
            self.matcher.seen.truncate(first);
            return self.wrong_type();
        }
        for (position, (key, id)) in entries.iter().enumerate() {
            let values = collected.get(&position).and_then(|all| all.split_first());
            if values.is_none() && self.matcher.seen[first + position] {
                continue;
            }
            let place = self.matcher.place(self.place, Step::Key(key));
            let own = self.attempt(|matcher| match values {
                Some((value, repeats)) => matcher.values_of_key(*id, place, value, repeats),
                None => matcher.absent(*id, place),
            })?;
            miss = Miss::decisive(miss, own);
        }
        self.matcher.seen.truncate(first);
        Ok(miss)
    }
}

/// The JSON of all values of each key of the object `json`.
pub fn values_by_key(json: &str) -> serde_json::Result<BTreeMap<String, Vec<&str>>> {
    struct ValuesByKey;

    impl<'a> Visitor<'a> for ValuesByKey {
        type Value = BTreeMap<String, Vec<&'a str>>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let mut values = Self::Value::new();
            while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
                values.entry(key).or_default().push(value.get());
            }
            Ok(values)
        }
    }

    serde_json::Deserializer::from_str(json).deserialize_map(ValuesByKey)
}

/// Looks a key up among an object's entries.
struct KeyAmong<'p>(&'p [(String, PartId)]);

#[derive(Clone, Copy)]
enum Key {
    Listed(usize),
    Other,
    /// With its feature `arbitrary_precision`, serde_json shows a number as an object.
    OfNumber,
}

impl<'de> DeserializeSeed<'de> for KeyAmong<'_> {
    type Value = Key;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Key, D::Error> {
        from.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyAmong<'_> {
    type Value = Key;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E>(self, key: &str) -> Result<Key, E> {
        Ok(
            match self
                .0
                .binary_search_by(|entry| key_order(&entry.0).cmp(&key_order(key)))
            {
                Ok(position) => Key::Listed(position),
                Err(_) if key == RAW_NUMBER => Key::OfNumber,
                Err(_) => Key::Other,
            },
        )
    }
}
