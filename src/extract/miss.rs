//! Why a value does not fit a part of a pattern, and whether a loop or a `$is` may go on after that.

use clavis_syntax::analysis::pattern::PartId;

use crate::extract::matcher::PlaceId;

/// The value at `place` does not fit the part `id`.
#[derive(Clone, Copy)]
pub struct Miss {
    pub id: PartId,
    pub place: PlaceId,
    pub cause: MissCause,
}

// A whole word leaves `Miss` without padding, which makes copying it much faster.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub enum MissCause {
    /// A placeholder's value is not there. Every other cause is a mismatch.
    Missing,
    /// The document has nothing where the template has a fixed value.
    FixedAbsent,
    /// The document has another value where the template has a fixed one.
    FixedDiffers,
    /// The value is of another JSON type, lacks the template's fixed text, or fits no case.
    Shape,
    /// The whole document is an error of the API, or has none of the template's top-level keys.
    NoReply,
    /// A path gets two different values.
    Disagrees,
    /// The text for a `json(…)` is not JSON.
    NotJson,
    /// An object has a key twice, with different values.
    RepeatedKey,
}

impl Miss {
    pub fn new(id: PartId, place: PlaceId, cause: MissCause) -> Option<Self> {
        Some(Self { id, place, cause })
    }

    /// Whether the miss shows that the item or case at `place` is not one that the template
    /// describes. Any other miss is an error inside a value that the template does describe.
    pub fn rules_out(&self, place: PlaceId) -> bool {
        self.is_of_fixed_value() || (self.cause == MissCause::Shape && self.place == place)
    }

    fn is_of_fixed_value(&self) -> bool {
        matches!(self.cause, MissCause::FixedAbsent | MissCause::FixedDiffers)
    }

    /// Whether the document is damaged here. No `$else` takes such a value.
    pub fn is_damage(&self) -> bool {
        matches!(self.cause, MissCause::NotJson | MissCause::RepeatedKey)
    }

    /// Whether the miss in a loop's item is an error even without `strict`.
    pub fn is_always_an_error(&self) -> bool {
        self.is_damage() || self.cause == MissCause::Missing
    }

    /// Chooses which of two misses in one value to act on. A fixed value that differs comes first,
    /// since it rules the value out and the other misses no longer matter. A missing value comes
    /// last, since a wrong shape also makes values go missing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn decisive(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        if second.is_none() {
            return first;
        }
        Self::highest(first, second, |miss| {
            (
                miss.is_of_fixed_value(),
                miss.is_damage(),
                miss.cause != MissCause::Missing,
            )
        })
    }

    /// Given the misses of two branches on the value at `place`, chooses that of the branch which
    /// came closer to matching.
    pub fn closest(first: Option<Self>, second: Option<Self>, place: PlaceId) -> Option<Self> {
        Self::highest(first, second, |miss| {
            (
                miss.is_damage(),
                miss.is_always_an_error(),
                !miss.rules_out(place),
            )
        })
    }

    /// The miss of the higher `rank`, or else the first.
    fn highest<R: Ord>(
        first: Option<Self>,
        second: Option<Self>,
        rank: impl Fn(Self) -> R,
    ) -> Option<Self> {
        if second.map(&rank) > first.map(&rank) {
            second
        } else {
            first
        }
    }
}
