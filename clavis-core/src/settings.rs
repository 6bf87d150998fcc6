//! The settings that one template renders under.

use crate::dialect::{Dialect, OnMissing, Rules};
use crate::limits::Limits;
use crate::value::text::Text;

/// A dialect's rules with the options laid over them.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The dialect's preset.
    pub rules: &'static Rules,
    /// What a missing value gives.
    pub on_missing: OnMissing,
    /// Whether strings from the context are expanded.
    pub recursive: bool,
    /// Whether slips are errors: null inside text, and a value that `$is` has no case for.
    pub strict: bool,
    /// Whether a doubled first character escapes the start marker.
    pub escape: Option<bool>,
    /// The start marker.
    pub start: Text<'static>,
    /// The end marker.
    pub end: Text<'static>,
    /// Whether a missing value can end in an error, and so must remember why it is missing.
    pub records_causes: bool,
    /// The bounds on a render.
    pub limits: Limits,
}

impl Settings {
    /// If the start marker at `at` has its first character doubled, as in `$${`, the range of the
    /// extra one. Only the text from `from` on is looked at.
    pub fn doubled(&self, text: &str, from: usize, at: usize) -> Option<std::ops::Range<usize>> {
        let first = self.start.chars().next()?;
        if text[from..at].ends_with(first) {
            return Some(at - first.len_utf8()..at);
        }
        // In `<<<` the search stops at the extra character itself.
        let next = at + first.len_utf8();
        text[next..].starts_with(&*self.start).then_some(at..next)
    }

    /// For work on values that belongs to no template.
    pub const DATA: Self = Self {
        rules: Rules::of(Dialect::Plain),
        on_missing: OnMissing::Omit,
        recursive: false,
        strict: false,
        escape: None,
        start: Text::Borrowed("${"),
        end: Text::Borrowed("}"),
        records_causes: false,
        limits: Limits::UNBOUNDED,
    };
}
