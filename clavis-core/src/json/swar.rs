//! Searching the eight bytes of a `u64` at once (SIMD within a register), on any processor.

const ONES: u64 = u64::MAX / 255;

/// A mask that is zero if no byte of `word` is below `bound`. Otherwise its lowest set bit lies in
/// the first such byte.
#[inline(always)]
pub fn below(word: u64, bound: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES * 0x80)
}

/// Like [`below`], for the bytes that equal `byte`.
#[inline(always)]
pub fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (ONES * u64::from(byte)), 1)
}
