//! Rendered bytes as a `String`.
#![allow(unsafe_code)]

/// Rendered bytes as a string that keeps little spare room.
pub fn into_string(mut json: Vec<u8>) -> String {
    trim(&mut json);
    String::from_utf8(json)
        .unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into_owned())
}

/// The same without a check, which would take up to half of the benchmark's row "derive to String".
///
/// # Safety
/// Only the methods of [`Sink`](super::sink::Sink) have written to `json`. Those add whole strings and
/// ASCII, and take back no part of a character.
#[inline]
pub unsafe fn into_string_unchecked(mut json: Vec<u8>) -> String {
    debug_assert!(str::from_utf8(&json).is_ok());
    trim(&mut json);
    // SAFETY: the caller's promise.
    unsafe { String::from_utf8_unchecked(json) }
}

#[inline]
fn trim(json: &mut Vec<u8>) {
    if json.capacity() - json.len() > 1024 + json.len() / 8 {
        json.shrink_to_fit();
    }
}
