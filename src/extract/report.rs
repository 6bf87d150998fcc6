//! Turns a miss into an error that names its place in the document.

use clavis_core::error::{Error, ErrorKind};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::path::{push_pointer_key, spell};
use clavis_syntax::analysis::pattern::PatternPart;

use crate::extract::matcher::{DocumentStep, Matcher, PlaceId};
use crate::extract::miss::{Miss, MissCause};

impl Matcher<'_> {
    /// `place` for a message, as a JSON pointer in backticks.
    pub fn describe(&self, place: PlaceId) -> String {
        let mut pointer = String::new();
        for step in self.steps_to(place) {
            match step {
                DocumentStep::Key(key) => push_pointer_key(&mut pointer, &truncate_for_error(key)),
                DocumentStep::Index(index) => push_pointer_key(&mut pointer, &index.to_string()),
            }
        }
        if pointer.is_empty() {
            "its top level".into()
        } else {
            format!("`{pointer}`")
        }
    }

    #[cold]
    pub fn error(&self, Miss { id, place, cause }: Miss) -> Error {
        let at = self.describe(place);
        let part = self.part(id);
        let path = part.destination().map_or_else(String::new, |destination| {
            spell(destination.slot.map_or("", |_| "item"), &destination.path)
        });
        let message = match cause {
            MissCause::Missing => format!("`{path}` is missing: the document has nothing at {at}"),
            MissCause::FixedAbsent => {
                format!("the document has nothing at {at}, where the template has a fixed value")
            }
            MissCause::FixedDiffers | MissCause::Shape | MissCause::NoReply => {
                format!("the document must have {} at {at}", expected(part))
            }
            MissCause::NotJson => format!(
                "the document must have JSON in a string at {at}, and that text is malformed or cut off"
            ),
            MissCause::RepeatedKey => {
                format!("the document has the key at {at} twice, with different values")
            }
            MissCause::Disagrees if matches!(part, PatternPart::Loop(..)) => format!(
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
        Error::new(kind, message).at(self.pattern.location(id), None)
    }
}

/// What a document must have in the place of `part`, for a message.
fn expected(part: &PatternPart) -> String {
    match part {
        PatternPart::Fixed(fixed) if fixed.is_scalar() => truncate_for_error(fixed.json()),
        PatternPart::Opaque(_) | PatternPart::Fixed(_) | PatternPart::Condition(..) => {
            "the template's value".into()
        }
        PatternPart::Capture(_) => "JSON in a string".into(),
        PatternPart::Text(..) => "a string with the template's fixed text".into(),
        PatternPart::Items(_) | PatternPart::Loop(..) => "an array".into(),
        PatternPart::Entries { .. } => "an object".into(),
        PatternPart::Cases(..) => "a value that fits a case of `$is`".into(),
    }
}
