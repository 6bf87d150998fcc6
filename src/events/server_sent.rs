//! The lines of server-sent events, as the HTML standard reads them.

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::limits::Limits;

use crate::events::framer::{Effect, cut_off, is_whole};
use crate::extract::envelope::Delivery;

const DATA: &[u8] = b"data: ";
/// The most bytes that are kept of a line without data, and of all unknown lines together.
const MAX_KEPT: usize = 4096;

#[derive(Default)]
pub struct ServerSent {
    /// The start of a line that has not ended, unless it is known to be a `data` line.
    line: Vec<u8>,
    is_in_data_line: bool,
    has_data: bool,
    /// Whether the open event has an `event` or an `id`.
    has_label: bool,
    is_named_error: bool,
    /// The lines since the last event that are no field of the standard. They are ignored if an event
    /// follows. At the end of a stream they are probably a server's or a proxy's error.
    unknown: Vec<u8>,
}

impl ServerSent {
    /// Reads a piece of a line, without its line break.
    #[inline(always)]
    pub fn read<'i>(&mut self, piece: &'i [u8], ends_line: bool) -> Effect<'i> {
        if self.is_in_data_line {
            self.is_in_data_line = !ends_line;
            return Effect {
                data: piece,
                ..Effect::default()
            };
        }
        if self.line.is_empty() {
            if let Some(data) = piece.strip_prefix(DATA) {
                return self.start_data(data, ends_line);
            }
            if ends_line && piece.is_empty() {
                return self.end_event();
            }
            if ends_line && !piece.starts_with(b"data") {
                self.read_other_line(&piece[..piece.len().min(MAX_KEPT)]);
                return Effect::default();
            }
        }
        self.read_through_buffer(piece, ends_line)
    }

    /// Collects the start of a line until it shows whether the line has data.
    fn read_through_buffer<'i>(&mut self, piece: &'i [u8], ends_line: bool) -> Effect<'i> {
        let before = self.line.len();
        append_bounded(&mut self.line, piece);
        let data_start = match &self.line[..] {
            line if line.len() < DATA.len() && !ends_line => None,
            line if line.starts_with(DATA) => Some(DATA.len()),
            line if line.starts_with(b"data:") => Some(b"data:".len()),
            line @ b"data" => Some(line.len()),
            _ => None,
        };
        if let Some(start) = data_start {
            self.line.clear();
            return self.start_data(&piece[start - before..], ends_line);
        }
        if ends_line {
            let line = std::mem::take(&mut self.line);
            self.read_other_line(&line);
            self.line = line;
            self.line.clear();
        }
        Effect::default()
    }

    #[inline(always)]
    fn start_data<'i>(&mut self, data: &'i [u8], ends_line: bool) -> Effect<'i> {
        self.is_in_data_line = !ends_line;
        Effect {
            adds_line_break: std::mem::replace(&mut self.has_data, true),
            data,
            end: None,
        }
    }

    /// Reads a line that is neither empty nor `data`. A comment is a field without a name.
    fn read_other_line(&mut self, line: &[u8]) {
        let colon = line.iter().position(|byte| *byte == b':');
        let (name, rest) = line.split_at(colon.unwrap_or(line.len()));
        match name {
            b"event" => {
                self.has_label = true;
                self.is_named_error = matches!(rest, b":error" | b": error");
            }
            b"id" => self.has_label = true,
            b"" | b"retry" => {}
            _ if line.trim_ascii().is_empty() => {}
            _ => {
                append_bounded(&mut self.unknown, line);
                append_bounded(&mut self.unknown, b"\n");
            }
        }
    }

    #[inline(always)]
    fn end_event(&mut self) -> Effect<'static> {
        if std::mem::take(&mut self.has_data) {
            self.unknown.clear();
        }
        self.has_label = false;
        let delivery = match std::mem::take(&mut self.is_named_error) {
            true => Delivery::ErrorEvent,
            false => Delivery::Event,
        };
        Effect {
            end: Some(delivery),
            ..Effect::default()
        }
    }

    /// Ends the stream, whose open event has this `data`. Returns how to deliver that event, or `None` if
    /// no event is open. Fails if the event is cut off, or if the stream ends in other text.
    pub fn finish(mut self, data: &[u8], limits: &Limits) -> Result<Option<Delivery>> {
        let line = std::mem::take(&mut self.line);
        let fields = [DATA, b"event", b"id"];
        let is_in_field = !line.is_empty() && fields.iter().any(|name| name.starts_with(&line));
        if !is_in_field && !b"retry".starts_with(&line) {
            self.read_other_line(&line);
        }
        if self.is_named_error && self.has_data {
            return Ok(Some(Delivery::ErrorEvent));
        }
        if !self.unknown.is_empty() && !self.has_data {
            let message = "expected a server-sent event or a JSON object, and found other text";
            let text = String::from_utf8_lossy(self.unknown.trim_ascii_end());
            return Err(Error::new(ErrorKind::Syntax, message).with_source(text.into()));
        }
        let is_in_line = is_in_field || !matches!(&line[..], [] | [b':', ..]);
        match data {
            [] if self.has_data && !self.is_in_data_line && !is_in_line => Ok(None),
            [] if !(self.has_data || self.has_label || is_in_field) => Ok(None),
            _ if !is_in_line && is_whole(data, !self.is_in_data_line, limits) => {
                Ok(Some(Delivery::Event))
            }
            _ => Err(cut_off()),
        }
    }
}

fn append_bounded(kept: &mut Vec<u8>, bytes: &[u8]) {
    kept.extend_from_slice(&bytes[..bytes.len().min(MAX_KEPT - kept.len())]);
}
