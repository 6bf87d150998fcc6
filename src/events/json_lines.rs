//! The lines of a stream that opens with `{`. It is JSON Lines, or a document over several lines.
//!
//! Brackets are counted only until some object has opened and closed on one line. From then on each
//! line is an event, so a bad line cannot swallow the next.

use crate::events::framer::Effect;
use crate::extract::envelope::Delivery;

#[derive(Default)]
pub struct JsonLines {
    has_one_event_per_line: bool,
    document: PartialDocument,
}

/// What has been seen of a document that may go on in the next line.
#[derive(Default)]
struct PartialDocument {
    depth: usize,
    is_in_string: bool,
    is_after_backslash: bool,
    /// The last byte outside a string that is not white space.
    last: u8,
    has_several_lines: bool,
    is_after_line_break: bool,
}

impl JsonLines {
    /// Ends a broken document if the next line starts with a `{` that cannot belong to it.
    #[inline(always)]
    pub fn end_before(&mut self, next: u8) -> Option<Effect<'static>> {
        let document = &self.document;
        if !document.is_after_line_break || next != b'{' || document.may_take_a_value() {
            return None;
        }
        self.document = PartialDocument::default();
        Some(Effect {
            end: Some(Delivery::Event),
            ..Effect::default()
        })
    }

    /// Reads a piece of a line, without its line break.
    #[inline(always)]
    pub fn read<'i>(&mut self, piece: &'i [u8], ends_line: bool) -> Effect<'i> {
        let adds_line_break = self.document.is_after_line_break;
        let ends_event = match self.has_one_event_per_line {
            true => ends_line,
            false => self.read_in_document(piece, ends_line),
        };
        Effect {
            adds_line_break,
            data: piece,
            end: ends_event.then_some(Delivery::Event),
        }
    }

    /// Counts the brackets of `piece`, and says whether the document ends with it.
    fn read_in_document(&mut self, piece: &[u8], ends_line: bool) -> bool {
        let document = &mut self.document;
        piece.iter().for_each(|byte| document.add(*byte));
        // No string of JSON has a line break, so a document with one is broken and ends here.
        let ends = ends_line && (document.depth == 0 || document.is_in_string);
        if ends {
            self.has_one_event_per_line = !document.has_several_lines && document.last == b'}';
            *document = PartialDocument::default();
        } else {
            document.is_after_line_break = ends_line;
            document.has_several_lines |= ends_line;
        }
        ends
    }
}

impl PartialDocument {
    fn add(&mut self, byte: u8) {
        if self.is_in_string {
            self.is_in_string = self.is_after_backslash || byte != b'"';
            self.is_after_backslash = !self.is_after_backslash && byte == b'\\';
            return;
        }
        match byte {
            b' ' | b'\t' => return,
            b'"' => self.is_in_string = true,
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.last = byte;
    }

    fn may_take_a_value(&self) -> bool {
        matches!(self.last, b':' | b'[') || (self.last == b',' && self.depth > 1)
    }
}
