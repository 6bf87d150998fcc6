//! The ways in which output reaches the caller, shared by templates and payloads.

use std::io::Write;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::escape::LONG;
use clavis_core::json::utf8::into_string_unchecked;

/// Lets `write` append to `bytes`, and takes it all back if that fails.
#[inline(always)]
pub fn append(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    let start = bytes.len();
    write(bytes).inspect_err(|_| bytes.truncate(start))
}

/// The capacity that a template's next string starts with. It follows the sizes of earlier ones.
#[doc(hidden)]
pub struct SizeHint(AtomicUsize);

impl SizeHint {
    pub const fn new(guess: usize) -> Self {
        Self(AtomicUsize::new(guess))
    }
}

/// The JSON of a render, which `write` must give to the buffer as a `Sink`.
#[inline]
#[allow(unsafe_code)]
pub fn string(hint: &SizeHint, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<String> {
    let capacity = hint.0.load(Relaxed);
    let mut bytes = Vec::with_capacity(capacity);
    write(&mut bytes)?;
    // Threads share the hint, so it is only written when it is well off.
    let wanted = (bytes.len() + 64).min(LONG);
    if wanted > capacity || wanted < capacity / 2 {
        hint.0.store(wanted + wanted / 16, Relaxed);
    }
    // SAFETY: each caller runs the interpreter or generated code, which are generic over `Sink`.
    Ok(unsafe { into_string_unchecked(bytes) })
}

pub fn send(json: &str, mut writer: impl Write) -> Result<()> {
    writer.write_all(json.as_bytes()).map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot write the output: {cause}"))
            .with_source(cause.into())
    })
}
