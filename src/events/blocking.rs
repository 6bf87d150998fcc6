//! The events of an `io::Read`.

use std::io::{self, BufRead, BufReader, Read};

use clavis_core::error::{Error, ErrorKind};
use serde_core::de::DeserializeOwned;

use crate::events::{Events, framer};

/// The most bytes that are read at once.
const BLOCK: usize = 32 << 10;

impl<T: DeserializeOwned> Events<T> {
    pub(crate) fn read_from<R: Read>(self, reader: R) -> ReadEvents<T, R> {
        ReadEvents {
            events: self,
            reader: Some(BufReader::with_capacity(BLOCK, reader)),
        }
    }
}

pub struct ReadEvents<T, R> {
    events: Events<T>,
    /// It is `None` once it has ended or failed.
    reader: Option<BufReader<R>>,
}

impl<T: DeserializeOwned, R: Read> Iterator for ReadEvents<T, R> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        // A server may keep the connection open after `[DONE]`, so another read could block.
        while !self.events.is_done() {
            let reader = self.reader.as_mut()?;
            match reader.fill_buf() {
                Ok([]) => {
                    self.reader = None;
                    return self.events.finish().transpose();
                }
                Ok(mut bytes) => {
                    let length = bytes.len();
                    let event = self.events.next_in(&mut bytes);
                    let used = length - bytes.len();
                    reader.consume(used);
                    if event.is_some() {
                        return event;
                    }
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => {
                    self.reader = None;
                    let message = format!("cannot read the stream: {cause}");
                    let error = Error::new(ErrorKind::Io, message).with_source(cause.into());
                    return Some(Err(framer::in_event(self.events.framer.number(), error)));
                }
            }
        }
        None
    }
}
