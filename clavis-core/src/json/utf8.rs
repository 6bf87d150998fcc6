//! Rendered bytes as a `String`, checked with vector instructions.
#![allow(unsafe_code)]

/// Rendered bytes as a string that keeps little spare room.
pub fn into_string(mut json: Vec<u8>) -> String {
    if json.capacity() - json.len() > 1024 + json.len() / 8 {
        json.shrink_to_fit();
    }
    if simdutf8::basic::from_utf8(&json).is_err() {
        return String::from_utf8_lossy(&json).into_owned();
    }
    // SAFETY: the bytes were checked just above.
    unsafe { String::from_utf8_unchecked(json) }
}
