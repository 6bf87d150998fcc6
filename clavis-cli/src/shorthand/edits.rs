//! What shorthand does to a context.

use clavis::ErrorKind;

use crate::data::Data;
use crate::failure::{Failure, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    Key(String),
    Index(usize),
    /// `[]`: a new item.
    Append,
    /// The item that the last `[]` here made.
    Last,
}

/// Values with the paths that they go to, in order.
#[derive(Default)]
pub struct Edits(pub Vec<(Vec<Segment>, Data)>);

/// How many nulls may fill the gaps before indexes, in all.
const MAX_GAPS: usize = 100_000;

impl Edits {
    pub fn apply(&self, root: &mut Data) -> Result {
        let mut gaps = 0;
        for (path, value) in &self.0 {
            overlay(
                path.iter()
                    .try_fold(&mut *root, |data, segment| enter(data, segment, &mut gaps))?,
                value,
            );
        }
        Ok(())
    }
}

/// The place of `step` in `data`, which becomes a container of the right kind if it is not one.
fn enter<'d>(data: &'d mut Data, segment: &Segment, gaps: &mut usize) -> Result<&'d mut Data> {
    match (data, segment) {
        (Data::Object(entries), Segment::Key(key)) => {
            Ok(entries.entry(key.clone()).or_insert_with(Data::null))
        }
        (other, Segment::Key(_)) => {
            *other = Data::object([]);
            enter(other, segment, gaps)
        }
        (Data::Array(items), _) => {
            let index = match segment {
                Segment::Index(index) => *index,
                Segment::Last => items.len().saturating_sub(1),
                _ => items.len(),
            };
            *gaps = gaps.saturating_add(index.saturating_sub(items.len()));
            if *gaps > MAX_GAPS {
                let message =
                    format!("the indexes of the shorthand skip more than {MAX_GAPS} items");
                return Err(Failure::Own(ErrorKind::Limit, message));
            }
            items.resize_with(items.len().max(index + 1), Data::null);
            Ok(&mut items[index])
        }
        (other, _) => {
            *other = Data::Array(Vec::new());
            enter(other, segment, gaps)
        }
    }
}

fn overlay(under: &mut Data, over: &Data) {
    match (under, over) {
        (Data::Object(under), Data::Object(over)) => {
            over.iter().for_each(|(key, value)| {
                overlay(under.entry(key.clone()).or_insert_with(Data::null), value)
            });
        }
        (under, over) => *under = over.clone(),
    }
}
