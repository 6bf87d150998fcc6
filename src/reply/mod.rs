//! The types that `reply!` generates.

pub mod deserialize;
pub mod reader;

use std::io::Read;

use clavis_core::error::Error;
use clavis_core::settings::Settings;
use serde_core::de::DeserializeOwned;

use crate::events::Events;
use crate::extract::envelope::Delivery;
use crate::extract::pattern::{EmbeddedPattern, Pattern};
use crate::reply::reader::FastReader;

/// An API's reply, or one event of its stream. [`reply!`](crate::reply) generates such a type.
///
/// ```
/// use clavis::{ErrorKind, Reply, reply};
///
/// reply!(struct Usage = {"usage": {"total_tokens": "${tokens = 0}"}});
///
/// assert_eq!(Usage::extract(r#"{"id": "a", "usage": {"total_tokens": 12}}"#)?.tokens, 12);
/// let error = Usage::extract(r#"{"error": {"message": "No such model"}}"#).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Mismatch);
/// # Ok::<(), clavis::Error>(())
/// ```
pub trait Reply: DeserializeOwned {
    /// Reads a JSON document, as text or bytes. Whatever the template does not mention is checked to be
    /// JSON, and skipped.
    ///
    /// # Errors
    /// As for [`Template::extract`](crate::Template::extract). A document that has none of the template's
    /// top-level keys is a mismatch too, whose [`source`](std::error::Error::source) has the document.
    fn extract(document: impl AsRef<[u8]>) -> Result<Self, Error> {
        read(document.as_ref(), Delivery::Body)
    }

    /// Starts reading a stream, each of whose events is a `Self`. See [`Events`].
    fn events() -> Events<Self> {
        Events::of_reply()
    }

    /// Gives each event of the stream in `reader` as soon as it has arrived.
    ///
    /// The errors are those of [`Events`]. An error of `reader` has the kind `Io`, and is the last item.
    fn read_events(reader: impl Read) -> impl Iterator<Item = Result<Self, Error>> {
        Self::events().read_from(reader)
    }

    #[doc(hidden)]
    fn __reply() -> &'static CompiledReply;

    /// Reads a document in one pass, or gives up. See [`FastReader`].
    #[doc(hidden)]
    fn __read(_: &mut FastReader<'_>) -> Option<Self> {
        None
    }
}

/// The template of a reply.
#[doc(hidden)]
pub struct CompiledReply {
    pub settings: Settings,
    pub pattern: EmbeddedPattern,
}

impl CompiledReply {
    #[inline]
    pub(crate) fn pattern(&self) -> Pattern<'_> {
        self.pattern.with(&self.settings, &[])
    }
}

/// Reads `document` with the generated reader, or with the matcher if that gives up.
pub(crate) fn read<T: Reply>(document: &[u8], delivery: Delivery) -> Result<T, Error> {
    let compiled = T::__reply();
    if delivery != Delivery::ErrorEvent
        && let Some(mut reader) = FastReader::new(document, &compiled.settings.limits)
        && let Some(reply) = T::__read(&mut reader)
        && reader.is_at_end()
    {
        return compiled
            .pattern()
            .check_body(document, delivery)
            .map(|()| reply);
    }
    compiled.pattern().extract(document, delivery)
}
