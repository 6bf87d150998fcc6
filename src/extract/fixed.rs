//! Matches a value against a part of the template that has no placeholders.

use std::borrow::Cow;
use std::collections::BTreeMap;

use clavis_core::error::Result;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_core::value::Val;
use clavis_syntax::analysis::pattern::PartId;

use crate::extract::branches::Visit;
use crate::extract::extracted::{charge_reading, parse};
use crate::extract::matcher::{DocumentStep, Matcher, PlaceId};
use crate::extract::miss::{Miss, MissCause};

impl<'a> Matcher<'a> {
    /// Matches `json` against `fixed`. The document may have further keys and items.
    pub fn fixed(
        &mut self,
        id: PartId,
        place: PlaceId,
        fixed: &'a Val<'static>,
        json: &'a str,
    ) -> Result<Option<Miss>> {
        let mut miss = None;
        match fixed {
            Val::Object(entries, _) if json.starts_with('{') => {
                charge_reading(json, self.render)?;
                self.trail.add(place, Visit::Opened);
                let found = values_by_key(json)?;
                for (key, own) in entries.iter() {
                    let place = self.place(place, DocumentStep::Key(key));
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
                let mut tokens = Tokenizer::new(json);
                tokens.enter()?;
                let mut is_open = true;
                for (index, own) in items.iter().enumerate() {
                    let place = self.place(place, DocumentStep::Index(index));
                    is_open = is_open && tokens.next_item()?;
                    let own = if is_open {
                        self.fixed(id, place, own, tokens.skip_value()?)?
                    } else {
                        Miss::new(id, place, MissCause::FixedAbsent)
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
}

/// For each key of the object `json`, the JSON of all its values.
fn values_by_key(json: &str) -> Result<BTreeMap<Cow<'_, str>, Vec<&str>>> {
    let mut values: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let mut tokens = Tokenizer::new(json);
    tokens.enter()?;
    while let Some(key) = tokens.next_key()? {
        values.entry(key).or_default().push(tokens.skip_value()?);
    }
    Ok(values)
}
