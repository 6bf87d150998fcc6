//! Hides the punctuation inside placeholders from the YAML parser.
//!
//! In `{a: ${x[0]}}` the parser would take the placeholder's brackets for its own. So each such
//! character is swapped for one of a private-use block, and swapped back in every scalar.

use std::borrow::Cow;

use crate::format::unquoted;

/// A masked character takes this many more bytes than its original.
const GROWTH: usize = 3;

pub(super) struct Masked<'t> {
    pub text: Cow<'t, str>,
    /// The first code point of the private-use block that holds the masks.
    block: u32,
    /// Where each masked character is in `text`.
    positions: Vec<usize>,
}

impl<'t> Masked<'t> {
    pub fn new(text: &'t str, markers: Option<(&str, &str)>) -> Self {
        let mut masked = Self {
            text: text.into(),
            block: 0,
            positions: Vec::new(),
        };
        let Some(markers) = markers.filter(|(start, _)| !matches!(*start, "{" | "[")) else {
            return masked;
        };
        let used: std::collections::HashSet<u32> = text
            .chars()
            .map(|char| u32::from(char) & !0x7f)
            .filter(|block| *block >= 0xf0000)
            .collect();
        let mut free = (0xf0000..0x10f800)
            .step_by(0x80)
            .rev()
            .filter(|block| !used.contains(block));
        let Some(block) = free.next() else {
            return masked;
        };
        let mut out = String::new();
        let mut copied = 0;
        while let Some(start) = text[copied..].find(markers.0).map(|at| copied + at) {
            let length = unquoted::length(&text[start..], markers);
            let (Ok(end) | Err(end)) = length;
            out.push_str(&text[copied..start]);
            for (at, char) in text[start..start + end].char_indices() {
                let special = "{}[],:#".contains(char) || (at == 0 && "%@`*&!|>".contains(char));
                match char::from_u32(block + u32::from(char)) {
                    Some(mask) if special && length.is_ok() => {
                        masked.positions.push(out.len());
                        out.push(mask);
                    }
                    _ => out.push(char),
                }
            }
            copied = start + end;
        }
        Self {
            text: (out + &text[copied..]).into(),
            block,
            ..masked
        }
    }

    /// The offset in the original text of an offset in the masked one.
    pub fn original(&self, offset: usize) -> usize {
        offset - GROWTH * self.positions.partition_point(|at| *at < offset)
    }

    /// A scalar's text with the masked characters restored.
    pub fn restore(&self, text: &str) -> String {
        let unmask = |char: char| match u32::from(char).checked_sub(self.block) {
            Some(ascii @ ..0x80) => char::from(ascii as u8),
            _ => char,
        };
        if self.positions.is_empty() {
            text.to_owned()
        } else {
            text.chars().map(unmask).collect()
        }
    }
}
