//! The ways in which output reaches the caller, shared by templates and payloads.

use std::io::Write;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::escape::LONG;
use clavis_core::json::sink::Sink;
use clavis_core::json::utf8::into_string_unchecked;
use clavis_runtime::render::Render;

/// The code that `clavis!` generates for a template.
pub trait WriteTemplate {
    /// Writes the document to `out`.
    fn write<Out: Sink + ?Sized>(render: &Render<'_>, out: &mut Out) -> Result<()>;
}

/// A [`WriteTemplate`] for each kind of sink.
///
/// The fields are private, so `to_bytes` is always an instance of a function that is generic over its
/// sink. Such a function cannot put invalid UTF-8 in the buffer, which `string` relies on.
pub struct Writers {
    pub(crate) to_sink: fn(&Render<'_>, &mut dyn Sink) -> Result<()>,
    pub(crate) to_bytes: fn(&Render<'_>, &mut Vec<u8>) -> Result<()>,
}

impl Writers {
    /// The two instances of `T::write`.
    pub const fn of<T: WriteTemplate>() -> Self {
        Self {
            to_sink: |render, out| T::write(render, out),
            to_bytes: T::write,
        }
    }
}

/// Lets `write` append to `bytes`, and restores their length if it fails.
#[inline(always)]
pub fn append(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    let start = bytes.len();
    write(bytes).inspect_err(|_| bytes.truncate(start))
}

/// The capacity to allocate for a template's next output. It adapts to the sizes of earlier
/// outputs.
#[doc(hidden)]
pub struct SizeHint(AtomicUsize);

impl SizeHint {
    pub const fn new(guess: usize) -> Self {
        Self(AtomicUsize::new(guess))
    }
}

/// Runs `write` on an empty buffer, and returns what it wrote.
///
/// # Safety
/// `write` must leave valid UTF-8 in the buffer. It does if it only calls the methods of [`Sink`].
#[inline]
#[allow(unsafe_code)]
pub unsafe fn string(
    hint: &SizeHint,
    write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<String> {
    let capacity = hint.0.load(Relaxed);
    let mut bytes = Vec::with_capacity(capacity);
    write(&mut bytes)?;
    // Threads share the hint, so it is only updated when it is too small or far too large.
    let wanted = (bytes.len() + 64).min(LONG);
    if wanted > capacity || wanted < capacity / 2 {
        hint.0.store(wanted + wanted / 16, Relaxed);
    }
    // SAFETY: the caller guarantees that the bytes are UTF-8.
    Ok(unsafe { into_string_unchecked(bytes) })
}

pub fn send(json: &str, mut writer: impl Write) -> Result<()> {
    writer.write_all(json.as_bytes()).map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot write the output: {cause}"))
            .with_source(cause.into())
    })
}
