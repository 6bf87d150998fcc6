//! The escaper's vector path for Arm, where `wide` gives NEON. It is safe and portable, so the tests
//! run it on every processor.

use wide::u8x16;

use crate::json::escape::{ESCAPES, portable};

/// A mask with all bits set in each byte that needs an escape.
#[inline(always)]
fn special(block: &[u8; 16]) -> u8x16 {
    let bytes = u8x16::new(*block);
    // Flipping bit 1 turns the quote into 0x20 and keeps the control bytes below it.
    let flipped = bytes ^ u8x16::splat(2);
    flipped.min(u8x16::splat(0x20)).cmp_eq(flipped) | bytes.cmp_eq(u8x16::splat(b'\\'))
}

/// Appends `text`, escaped. It copies a whole block and then truncates the excess, which avoids a
/// call of `memcpy`.
pub(super) fn escape(out: &mut Vec<u8>, mut text: &[u8]) {
    out.reserve(text.len());
    while let Some(block) = text.first_chunk::<32>() {
        let (halves, _) = block.as_chunks();
        let [first, second] = [special(&halves[0]), special(&halves[1])];
        let start = out.len();
        out.extend_from_slice(block);
        if (first | second).none() {
            text = &text[32..];
            continue;
        }
        let at = (first.move_mask() | second.move_mask() << 16).trailing_zeros() as usize;
        let escape = &ESCAPES[usize::from(block[at])];
        out.truncate(start + at);
        out.extend_from_slice(escape);
        out.truncate(start + at + usize::from(escape[7]));
        text = &text[at + 1..];
    }
    portable(out, text);
}
