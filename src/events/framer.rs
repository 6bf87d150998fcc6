//! Finds the events in a stream's bytes. It splits them into lines, asks the stream's format what each
//! piece of a line means, and collects the data. The result does not depend on where the bytes are cut.

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::tokenizer::check_json;
use clavis_core::limits::Limits;

use crate::events::json_lines::JsonLines;
use crate::events::server_sent::ServerSent;
use crate::extract::envelope::Delivery;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// The data that ends a stream.
const DONE: &[u8] = b"[DONE]";

/// One event, before it is read.
pub struct RawEvent<'a> {
    pub data: &'a [u8],
    pub delivery: Delivery,
    /// The event's position in the stream, from 1.
    pub number: u64,
}

/// What a piece of a line does to the open event.
#[derive(Default)]
pub struct Effect<'i> {
    /// Whether the data gets a line break before `data`.
    pub adds_line_break: bool,
    pub data: &'i [u8],
    /// How the event is delivered, if it ends here.
    pub end: Option<Delivery>,
}

/// How far the framer is in its stream.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The stream so far is this many bytes of a byte-order mark.
    Mark(usize),
    /// The stream so far is white space.
    Blank,
    ServerSent,
    JsonLines,
    /// `[DONE]` has arrived.
    Done,
}

pub struct Framer {
    limits: Limits,
    stage: Stage,
    server_sent: ServerSent,
    json_lines: JsonLines,
    /// Whether the last byte was a CR, so that an LF now belongs to the same line break.
    is_after_return: bool,
    /// The data of the open event, unless that is one piece of the current input.
    buffer: Vec<u8>,
    /// Whether `buffer` still holds the event that was given last.
    is_buffer_stale: bool,
    /// Whether the open event has been reported as too large, and is being skipped.
    is_oversized: bool,
    /// How many events have ended.
    count: u64,
}

impl Framer {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            stage: Stage::Mark(0),
            server_sent: ServerSent::default(),
            json_lines: JsonLines::default(),
            is_after_return: false,
            buffer: Vec::new(),
            is_buffer_stale: false,
            is_oversized: false,
            count: 0,
        }
    }

    pub fn is_done(&self) -> bool {
        self.stage == Stage::Done
    }

    /// The number of the open event, or else of the next.
    pub fn number(&self) -> u64 {
        self.count + 1
    }

    /// The next event that `input` completes. It moves `input` past that event, or else to its end.
    pub fn next<'a, 'i: 'a>(&'a mut self, input: &mut &'i [u8]) -> Option<Result<RawEvent<'a>>> {
        self.clear_stale_buffer();
        if matches!(self.stage, Stage::Mark(_) | Stage::Blank) {
            self.detect_format(input);
        }
        // The event's data while that is one piece of `input`. The buffer is then empty.
        let mut in_place: &[u8] = &[];
        while !self.is_done() {
            let Some(effect) = self.next_effect(input) else {
                self.buffer.extend_from_slice(in_place);
                return None;
            };
            let overflow = self.add_data(&effect, &mut in_place).err();
            let delivery = effect.end.filter(|end| self.end_event(*end, in_place));
            if let Some(error) = overflow {
                return Some(Err(error));
            }
            if let Some(delivery) = delivery {
                return Some(Ok(self.raw_event(in_place, delivery)));
            }
            if effect.end.is_some() {
                in_place = &[];
                self.clear_stale_buffer();
            }
        }
        *input = &[];
        None
    }

    /// Ends the stream, and gives its last event if that is complete. Later bytes start a new stream.
    pub fn finish(&mut self) -> Option<Result<RawEvent<'_>>> {
        self.clear_stale_buffer();
        if let Stage::Mark(length) = self.stage {
            self.server_sent.read(&BYTE_ORDER_MARK[..length], false);
        }
        let ended = std::mem::replace(self, Self::new(self.limits));
        if ended.is_done() || ended.is_oversized {
            return None;
        }
        let (number, data) = (ended.number(), ended.buffer.trim_ascii());
        let delivery = match ended.stage {
            _ if data == DONE => return None,
            Stage::JsonLines if data.is_empty() => return None,
            Stage::JsonLines if is_whole(data, true, &self.limits) => Ok(Delivery::Event),
            Stage::JsonLines => Err(cut_off()),
            _ => (ended.server_sent.finish(data, &self.limits)).transpose()?,
        };
        (self.buffer, self.is_buffer_stale) = (ended.buffer, true);
        Some(match delivery {
            Ok(delivery) => Ok(RawEvent {
                data: &self.buffer,
                delivery,
                number,
            }),
            Err(error) => Err(in_event(number, error)),
        })
    }

    /// Skips a byte-order mark, and chooses the format by the first byte that is not white space.
    #[cold]
    fn detect_format(&mut self, input: &mut &[u8]) {
        while let Stage::Mark(length) = self.stage {
            let Some((byte, rest)) = input.split_first() else {
                return;
            };
            self.stage = if *byte == BYTE_ORDER_MARK[length] {
                *input = rest;
                match length + 1 == BYTE_ORDER_MARK.len() {
                    true => Stage::Blank,
                    false => Stage::Mark(length + 1),
                }
            } else if length == 0 {
                Stage::Blank
            } else {
                self.server_sent.read(&BYTE_ORDER_MARK[..length], false);
                self.stage = Stage::ServerSent;
                return;
            };
        }
        match input.trim_ascii_start() {
            [] => {}
            json @ [b'{', ..] => (self.stage, *input) = (Stage::JsonLines, json),
            _ => self.stage = Stage::ServerSent,
        }
    }

    /// Consumes `input` up to the end of a line, or else all of it.
    #[inline(always)]
    fn next_effect<'i>(&mut self, input: &mut &'i [u8]) -> Option<Effect<'i>> {
        if !input.is_empty() && std::mem::take(&mut self.is_after_return) {
            *input = input.strip_prefix(b"\n").unwrap_or(input);
        }
        let first = *input.first()?;
        let is_json = self.stage == Stage::JsonLines;
        if is_json && let Some(effect) = self.json_lines.end_before(first) {
            return Some(effect);
        }
        let end = match first {
            b'\n' | b'\r' => Some(0),
            _ => memchr::memchr2(b'\n', b'\r', input),
        };
        let piece;
        (piece, *input) = match end {
            Some(end) => {
                self.is_after_return = input[end] == b'\r';
                (&input[..end], &input[end + 1..])
            }
            None => (*input, &[][..]),
        };
        Some(match is_json {
            true => self.json_lines.read(piece, end.is_some()),
            false => self.server_sent.read(piece, end.is_some()),
        })
    }

    /// Adds to the open event's data. It fails once, as soon as the data exceeds the limit, since the
    /// event may never end.
    #[inline(always)]
    fn add_data<'i>(&mut self, effect: &Effect<'i>, in_place: &mut &'i [u8]) -> Result<()> {
        let added = usize::from(effect.adds_line_break) + effect.data.len();
        let length = self.buffer.len() + in_place.len();
        if added == 0 || self.is_oversized {
            return Ok(());
        }
        if length + added > self.limits.max_output {
            self.is_oversized = true;
            self.buffer.clear();
            return Err(in_event(self.number(), self.limits.too_large("its data")));
        }
        if length == 0 && !effect.adds_line_break {
            *in_place = effect.data;
        } else {
            self.buffer.extend_from_slice(std::mem::take(in_place));
            self.buffer.extend(effect.adds_line_break.then_some(b'\n'));
            self.buffer.extend_from_slice(effect.data);
        }
        Ok(())
    }

    /// Closes the open event, and says whether to read it. An event without data is a keep-alive, and is
    /// not read.
    #[inline(always)]
    fn end_event(&mut self, delivery: Delivery, in_place: &[u8]) -> bool {
        self.is_buffer_stale = true;
        let is_oversized = std::mem::take(&mut self.is_oversized);
        match self.data(in_place).trim_ascii() {
            _ if is_oversized || delivery == Delivery::ErrorEvent => {}
            [] => return false,
            DONE => {
                self.stage = Stage::Done;
                return false;
            }
            _ => {}
        }
        self.count += 1;
        !is_oversized
    }

    #[inline(always)]
    fn raw_event<'a>(&'a self, in_place: &'a [u8], delivery: Delivery) -> RawEvent<'a> {
        RawEvent {
            data: self.data(in_place),
            delivery,
            number: self.count,
        }
    }

    #[inline(always)]
    fn data<'a>(&'a self, in_place: &'a [u8]) -> &'a [u8] {
        match in_place {
            [] => &self.buffer,
            _ => in_place,
        }
    }

    #[inline(always)]
    fn clear_stale_buffer(&mut self) {
        if std::mem::take(&mut self.is_buffer_stale) {
            self.buffer.clear();
        }
    }
}

/// Whether `data` at the end of a stream is a whole JSON value. A number counts as whole only if its
/// line has ended. Data beyond the limits counts as whole, so that reading it reports the limit.
pub fn is_whole(data: &[u8], has_line_ended: bool, limits: &Limits) -> bool {
    let checked = check_json(&String::from_utf8_lossy(data), limits);
    !checked.is_err_and(|error| error.kind() == ErrorKind::Syntax)
        && (has_line_ended || !data.last().is_some_and(u8::is_ascii_digit))
}

pub fn cut_off() -> Error {
    Error::new(ErrorKind::Syntax, "the stream was cut off inside it")
}

/// Makes `error` say which event it is about.
#[cold]
pub fn in_event(number: u64, error: Error) -> Error {
    error.with_prefix(format_args!("event {number}"))
}
