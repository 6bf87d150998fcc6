//! The limits on a document, which hold also for the parts that a pattern passes over.

use clavis_core::error::Result;
use clavis_core::json::escape::decode::quote_or_backslash;
use clavis_core::limits::Limits;

/// Fails if `json` is too large, nests too deep, or has more values than a render has steps.
pub fn check_limits(json: &str, limits: &Limits) -> Result<()> {
    const WHAT: &str = "the document";
    let json = json.as_bytes();
    if json.len() > limits.max_output {
        return Err(limits.too_large(WHAT));
    }
    // Few documents have enough brackets or bytes to need a closer look.
    let opens = |chunk: &[u8]| {
        chunk.iter().fold(0u8, |count, byte| {
            count + u8::from(matches!(byte, b'[' | b'{'))
        })
    };
    let brackets: usize = json
        .chunks(128)
        .map(|chunk| usize::from(opens(chunk)))
        .sum();
    if brackets <= limits.max_depth && json.len() as u64 <= limits.max_steps {
        return Ok(());
    }
    let (mut at, mut depth, mut values) = (0, 0usize, 1);
    while let Some(byte) = json.get(at) {
        at += 1;
        match byte {
            b'"' => at = string_end(json, at),
            b'[' | b'{' if depth == limits.max_depth => return Err(limits.too_deep(WHAT)),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => values += 1,
            _ => {}
        }
    }
    if values > limits.max_steps {
        return Err(limits.too_much_work(WHAT));
    }
    Ok(())
}

/// The position after the string whose text starts at `at`.
#[inline]
fn string_end(json: &[u8], mut at: usize) -> usize {
    while let Some(found) = json.get(at..).and_then(quote_or_backslash) {
        if json[at + found] == b'"' {
            return at + found + 1;
        }
        at += found + 2;
    }
    json.len()
}
