//! Searching eight bytes at once, on any processor.

const ONES: u64 = u64::MAX / 255;

/// Is zero if no byte of `word` is below `bound`. Else its lowest bit is in the first such byte.
#[inline(always)]
pub(crate) fn below(word: u64, bound: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES * 0x80)
}

/// The same for the bytes that equal `byte`.
#[inline(always)]
pub(crate) fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (ONES * u64::from(byte)), 1)
}
