//! The ways in which output reaches the caller, shared by templates and payloads.

use std::io::Write;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::utf8::into_string;

/// Lets `write` append to `bytes`, and takes it all back if that fails.
#[inline(always)]
pub fn append(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    let start = bytes.len();
    write(bytes).inspect_err(|_| bytes.truncate(start))
}

#[inline]
pub fn string(size_hint: usize, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<String> {
    let mut bytes = Vec::with_capacity(size_hint);
    write(&mut bytes)?;
    Ok(into_string(bytes))
}

pub fn send(json: &str, mut writer: impl Write) -> Result<()> {
    writer.write_all(json.as_bytes()).map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot write the output: {cause}"))
            .with_source(cause.into())
    })
}
