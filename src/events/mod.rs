//! Streamed replies. `framer.rs` finds the events in the bytes, and this file reads each as a `T`.

mod blocking;
mod framer;
mod json_lines;
mod server_sent;

use std::fmt;
use std::io::Read;

use clavis_core::error::Error;
use serde_core::de::DeserializeOwned;

use crate::events::framer::{Framer, RawEvent};
use crate::extract::envelope::{Delivery, ErrorKeyFinder};
use crate::extract::pattern::Pattern;
use crate::reply::{self, Reply};
use crate::template::Template;

/// Reads a stream of server-sent events or JSON Lines from bytes that may be cut anywhere. It does no
/// I/O. [`Reply::events`] and [`Template::events`] make one.
///
/// ```
/// let mut events = clavis::clavis!({"delta": "${text}"}).events::<serde_json::Value>();
/// let mut text = String::new();
/// for bytes in ["data: {\"delta\": \"Hel\"}\n\nda", "ta: {\"delta\": \"lo\"}\n\n"] {
///     for event in events.push(bytes) {
///         text += event?["text"].as_str().unwrap();
///     }
/// }
/// assert_eq!((&*text, events.finish()?), ("Hello", None));
/// # Ok::<(), clavis::Error>(())
/// ```
pub struct Events<T> {
    framer: Framer,
    reader: EventReader<T>,
    /// The bytes that an iterator had not reached when it was dropped, from `backlog_start` on.
    backlog: Vec<u8>,
    backlog_start: usize,
}

/// What turns an event's data into a `T`.
struct EventReader<T> {
    engine: EventEngine<T>,
    error_key: Option<ErrorKeyFinder>,
}

enum EventEngine<T> {
    Reply(fn(&[u8], Delivery) -> Result<T, Error>),
    Template(Template),
}

impl<T: DeserializeOwned> EventReader<T> {
    #[inline]
    fn read(&self, event: RawEvent<'_>) -> Result<T, Error> {
        let data = event.data;
        let delivery = match &self.error_key {
            Some(error_key) if error_key.is_in(data) => Delivery::ErrorEvent,
            _ => event.delivery,
        };
        match &self.engine {
            EventEngine::Reply(read) => read(data, delivery),
            EventEngine::Template(template) => template.pattern().extract(data, delivery),
        }
        .map_err(|error| framer::in_event(event.number, error))
    }
}

impl<T: DeserializeOwned> Events<T> {
    pub(crate) fn of_reply() -> Self
    where
        T: Reply,
    {
        Self::new(T::__reply().pattern(), EventEngine::Reply(reply::read))
    }

    fn new(pattern: Pattern<'_>, engine: EventEngine<T>) -> Self {
        let error_key = pattern.error_key_finder();
        Self {
            framer: Framer::new(pattern.settings.limits),
            reader: EventReader { engine, error_key },
            backlog: Vec::new(),
            backlog_start: 0,
        }
    }

    /// Takes the next bytes of the stream, and gives the events that they complete.
    ///
    /// An error is about one event, whose number it gives, and the next event can still be read. If the
    /// iterator is dropped early, its remaining events come first in the next call.
    pub fn push<'a, B: AsRef<[u8]> + ?Sized>(
        &'a mut self,
        bytes: &'a B,
    ) -> impl Iterator<Item = Result<T, Error>> {
        Pushed {
            events: self,
            bytes: bytes.as_ref(),
        }
    }

    /// Whether the data `[DONE]` has ended the stream. Stop reading then, since the server may keep the
    /// connection open.
    pub fn is_done(&self) -> bool {
        self.framer.is_done()
    }

    /// Ends the stream, and gives a last event that lacks only its blank line or line break.
    ///
    /// If an iterator of [`push`](Self::push) was dropped early, each call first gives one of the events
    /// that it left, so call this until it gives `None`.
    ///
    /// # Errors
    /// The stream was cut inside an event, its last event is bad, or it ends in text that is no event,
    /// such as an HTML page. That text is the error's [`source`](std::error::Error::source).
    pub fn finish(&mut self) -> Result<Option<T>, Error> {
        self.next_in_backlog()
            .or_else(|| {
                let raw = self.framer.finish()?;
                Some(raw.and_then(|raw| self.reader.read(raw)))
            })
            .transpose()
    }

    /// The next event that `bytes` completes. It moves `bytes` past that event, or else to its end.
    #[inline]
    fn next_in(&mut self, bytes: &mut &[u8]) -> Option<Result<T, Error>> {
        let raw = self.framer.next(bytes)?;
        Some(raw.and_then(|raw| self.reader.read(raw)))
    }

    #[cold]
    fn next_in_backlog(&mut self) -> Option<Result<T, Error>> {
        let mut backlog = std::mem::take(&mut self.backlog);
        let mut rest = &backlog[self.backlog_start..];
        let event = self.next_in(&mut rest);
        self.backlog_start = backlog.len() - rest.len();
        // Moving the rest only when it is the smaller half keeps the time linear.
        if self.backlog_start >= rest.len() {
            backlog.drain(..std::mem::take(&mut self.backlog_start));
        }
        self.backlog = backlog;
        event
    }
}

impl<T> fmt::Debug for Events<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").finish_non_exhaustive()
    }
}

/// The iterator of [`Events::push`].
struct Pushed<'a, T> {
    events: &'a mut Events<T>,
    bytes: &'a [u8],
}

impl<T: DeserializeOwned> Iterator for Pushed<'_, T> {
    type Item = Result<T, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if !self.events.backlog.is_empty()
            && let Some(event) = self.events.next_in_backlog()
        {
            return Some(event);
        }
        self.events.next_in(&mut self.bytes)
    }
}

impl<T> Drop for Pushed<'_, T> {
    fn drop(&mut self) {
        self.events.backlog.extend_from_slice(self.bytes);
    }
}

impl Template {
    /// Starts reading a stream, each of whose events is [extracted](Self::extract) as a `T`. See
    /// [`Events`] for an example.
    pub fn events<T: DeserializeOwned>(&self) -> Events<T> {
        Events::new(self.pattern(), EventEngine::Template(self.clone()))
    }

    /// Gives each event of the stream in `reader` as soon as it has arrived.
    ///
    /// The errors are those of [`Events`]. An error of `reader` has the kind `Io`, and is the last item.
    ///
    /// ```
    /// use serde_json::{Value, json};
    ///
    /// let stream = "{\"response\": \"Hel\"}\n{\"response\": \"lo\"}\n".as_bytes();
    /// let template = clavis::clavis!({"response": "${text}"});
    /// let events = template.read_events::<Value>(stream);
    /// assert_eq!(events.collect::<Result<Vec<_>, _>>()?, [json!({"text": "Hel"}), json!({"text": "lo"})]);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    pub fn read_events<T: DeserializeOwned>(
        &self,
        reader: impl Read,
    ) -> impl Iterator<Item = Result<T, Error>> {
        self.events().read_from(reader)
    }
}
