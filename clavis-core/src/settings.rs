//! The settings that one template renders under.

use crate::dialect::{Dialect, OnMissing, Rules};
use crate::limits::Limits;
use crate::value::text::Text;

/// A dialect's rules, and the options that override them.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The dialect's preset.
    pub rules: &'static Rules,
    /// What a missing value gives.
    pub on_missing: OnMissing,
    /// Whether strings from the context are expanded.
    pub recursive: bool,
    /// Whether null inside text, and a value that `$is` has no case for, are errors.
    pub strict: bool,
    /// Whether a doubled first character escapes the start marker.
    pub escape: Option<bool>,
    /// The start marker.
    pub start: Text<'static>,
    /// The end marker.
    pub end: Text<'static>,
    /// Whether a missing value can end in an error, and so must remember why it is missing.
    pub records_causes: bool,
    /// Whether the template describes a reply: it is one of `reply!`, or has a `reply_schema`.
    pub is_reply: bool,
    /// Whether a loop has a call or a filter that does not depend on the loop's item.
    pub repeats_work: bool,
    /// The bounds on a render.
    pub limits: Limits,
}

impl Settings {
    /// The range of the extra character, if the start marker at `at` has its first character doubled,
    /// as in `$${`. Only the text from `from` on is looked at.
    pub fn doubled(&self, text: &str, from: usize, at: usize) -> Option<std::ops::Range<usize>> {
        let first = self.start.chars().next()?;
        if text[from..at].ends_with(first) {
            return Some(at - first.len_utf8()..at);
        }
        // In `<<<` the search stops at the extra character itself.
        let next = at + first.len_utf8();
        text[next..].starts_with(&*self.start).then_some(at..next)
    }

    /// The usual settings of a typed form with these markers. Generated code changes what differs.
    pub const fn typed(start: &'static str, end: &'static str) -> Self {
        Self {
            rules: Rules::of(Dialect::Clavis),
            on_missing: OnMissing::Omit,
            recursive: false,
            strict: false,
            escape: None,
            start: Text::Borrowed(start),
            end: Text::Borrowed(end),
            records_causes: false,
            is_reply: false,
            repeats_work: false,
            limits: Limits {
                max_depth: Limits::DEFAULT.max_depth,
                ..Limits::UNBOUNDED
            },
        }
    }

    /// The settings for work on values outside any template.
    pub const DATA: Self = Self {
        rules: Rules::of(Dialect::Plain),
        on_missing: OnMissing::Omit,
        recursive: false,
        strict: false,
        escape: None,
        start: Text::Borrowed("${"),
        end: Text::Borrowed("}"),
        records_causes: false,
        is_reply: false,
        repeats_work: false,
        limits: Limits::UNBOUNDED,
    };
}
