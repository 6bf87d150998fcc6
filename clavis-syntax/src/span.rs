//! Positions in a template's files.

use std::ops::Range;

/// A range of bytes in one of a template's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The index of the file.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// The span of `range` in the file of this index.
    pub fn new(file: u32, range: Range<usize>) -> Self {
        Self {
            file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// Whether `inner` lies within this span.
    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    /// The span of the first byte, such as a container's opening bracket.
    pub fn first_byte(self) -> Self {
        Self {
            end: self.start + 1,
            ..self
        }
    }

    /// The span as a range of byte offsets.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Identifies a place in the template at which rendering can fail. It is an index into the tree's
/// `sites`.
pub type Site = u32;

/// The site of the whole document.
pub const DOCUMENT_SITE: Site = 0;
