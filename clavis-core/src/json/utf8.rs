//! Bytes as text.
#![allow(unsafe_code)]

/// `bytes` as text, if they are UTF-8. This checks them with vector instructions.
#[inline]
pub fn as_text(bytes: &[u8]) -> Option<&str> {
    simdutf8::basic::from_utf8(bytes).ok()
}

/// Converts rendered bytes to a string, and frees any large unused capacity.
pub fn into_string(mut json: Vec<u8>) -> String {
    trim(&mut json);
    String::from_utf8(json)
        .unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into_owned())
}

/// Like [`into_string`], without the UTF-8 check. That check would take up to half of the time in the
/// benchmark's row "derive to String".
///
/// # Safety
/// `json` must be valid UTF-8. It is if only the methods of [`Sink`](super::sink::Sink) have written to
/// it, since those add whole strings and ASCII, and never remove a part of a character.
#[inline]
pub unsafe fn into_string_unchecked(mut json: Vec<u8>) -> String {
    debug_assert!(str::from_utf8(&json).is_ok());
    trim(&mut json);
    // SAFETY: the caller guarantees that the bytes are UTF-8.
    unsafe { String::from_utf8_unchecked(json) }
}

#[inline]
fn trim(json: &mut Vec<u8>) {
    if json.capacity() - json.len() > 1024 + json.len() / 8 {
        json.shrink_to_fit();
    }
}
