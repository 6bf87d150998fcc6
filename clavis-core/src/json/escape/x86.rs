//! The vector code for x86-64 that escapes strings and finds their ends. The benchmark's workloads
//! `history`, `document` and `code` show the gain.
//!
//! Safety rests on two rules. A load lies wholly inside the text: a short tail is read by
//! overlapping what came before, never by reading past the end. A store lies inside the buffer's
//! capacity, and the length is only ever set to bytes that have been stored.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use crate::json::escape::ESCAPES;

/// Appends a text of at most 32 bytes if no byte needs an escape, and says whether it did.
#[inline(always)]
pub(super) fn copy_short<const QUOTED: bool>(out: &mut Vec<u8>, text: &[u8]) -> bool {
    let length = text.len();
    if length > 32 {
        return false;
    }
    let total = length + 2 * usize::from(QUOTED);
    out.reserve(total);
    // SAFETY: SSE2 is part of x86-64. Each branch moves the first and the last `n` bytes, where
    // `n <= length <= 2n`, so it stays inside the text and covers it. `total` bytes are reserved.
    unsafe {
        let from = text.as_ptr();
        let start = out.as_mut_ptr().add(out.len());
        let to = start.add(usize::from(QUOTED));
        let special = if length >= 16 {
            let (head, tail) = copy_ends::<__m128i>(from, to, length);
            special_16(head) | special_16(tail)
        } else if length >= 8 {
            let (head, tail) = copy_ends::<i64>(from, to, length);
            special_16(_mm_set_epi64x(head, tail))
        } else if length >= 4 {
            let (head, tail) = copy_ends::<i32>(from, to, length);
            special_16(_mm_set_epi32(head, tail, head, tail))
        } else if length >= 2 {
            let (head, tail) = copy_ends::<i16>(from, to, length);
            special_16(_mm_unpacklo_epi16(
                _mm_set1_epi16(head),
                _mm_set1_epi16(tail),
            ))
        } else if length == 1 {
            i32::from(super::needs_escape(copy_ends::<u8>(from, to, length).0))
        } else {
            0
        };
        if special != 0 {
            return false;
        }
        if QUOTED {
            start.write(b'"');
            to.add(length).write(b'"');
        }
        out.set_len(out.len() + total);
    }
    true
}

/// Copies and returns the first and the last `T` of `length` bytes.
///
/// # Safety
/// Both pointers are valid for `length >= size_of::<T>()` bytes, and any bytes are a `T`.
#[inline(always)]
unsafe fn copy_ends<T: Copy>(from: *const u8, to: *mut u8, length: usize) -> (T, T) {
    let last = length - size_of::<T>();
    // SAFETY: the caller upholds the conditions in this function's documentation.
    unsafe {
        let ends = (
            from.cast::<T>().read_unaligned(),
            from.add(last).cast::<T>().read_unaligned(),
        );
        to.cast::<T>().write_unaligned(ends.0);
        to.add(last).cast::<T>().write_unaligned(ends.1);
        ends
    }
}

/// One bit for each byte that needs an escape.
#[inline]
#[target_feature(enable = "sse2")]
fn special_16(bytes: __m128i) -> i32 {
    // Flipping bit 1 turns the quote into 0x20 and keeps the control bytes below it.
    let flipped = _mm_xor_si128(bytes, _mm_set1_epi8(2));
    let low = _mm_cmpeq_epi8(_mm_min_epu8(flipped, _mm_set1_epi8(0x20)), flipped);
    _mm_movemask_epi8(_mm_or_si128(
        low,
        _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b'\\' as i8)),
    ))
}

/// The position of the first byte that needs an escape among the last `count` of `block`, counted from
/// the start of those.
#[inline(always)]
pub(super) fn first_special(block: &[u8; 16], count: usize) -> Option<usize> {
    // SAFETY: SSE2 is part of x86-64, and the load covers exactly the block.
    let special = unsafe { special_16(_mm_loadu_si128(block.as_ptr().cast())) } >> (16 - count);
    (special != 0).then(|| special.trailing_zeros() as usize)
}

/// Copies 32 bytes, and gives one bit for each that needs an escape.
///
/// # Safety
/// Both pointers are valid for 32 bytes.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn copy_32(from: *const u8, to: *mut u8) -> u32 {
    // SAFETY: the caller upholds the conditions in this function's documentation.
    let bytes = unsafe {
        let bytes = _mm256_loadu_si256(from.cast());
        _mm256_storeu_si256(to.cast(), bytes);
        bytes
    };
    let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(2));
    let low = _mm256_cmpeq_epi8(_mm256_min_epu8(flipped, _mm256_set1_epi8(0x20)), flipped);
    let backslash = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\\' as i8));
    _mm256_movemask_epi8(_mm256_or_si256(low, backslash)) as u32
}

/// Appends a text of 32 bytes or more if the processor has AVX2, and says whether it did.
#[inline(always)]
pub(super) fn escape_long(out: &mut Vec<u8>, text: &[u8], quoted: bool) -> bool {
    let usable = text.len() >= 32 && is_x86_feature_detected!("avx2");
    if usable {
        // SAFETY: both conditions were just checked.
        unsafe { avx2(out, text, quoted) }
    }
    usable
}

/// # Safety
/// `text` has at least 32 bytes.
#[target_feature(enable = "avx2")]
unsafe fn avx2(out: &mut Vec<u8>, text: &[u8], quoted: bool) {
    let mut from = text.as_ptr();
    let quotes = usize::from(quoted);
    out.reserve(text.len() + 2);
    // SAFETY: `from` stays within the text, and each load is guarded by the bytes that remain.
    // From `to` on, the capacity always holds the unread bytes, a quote and `spare` more, which
    // covers every plain copy. `put_escape` makes sure of room for its own 8 bytes first.
    unsafe {
        let end = from.add(text.len());
        let mut to = out.as_mut_ptr().add(out.len());
        let mut spare = out.capacity() - out.len() - text.len() - 2;
        to.write(b'"');
        to = to.add(quotes);
        // Escapes `*byte`, whose place is `at` bytes on from `to`, and moves `to` by the growth.
        let mut put_escape = |to: &mut *mut u8, at: usize, byte: *const u8| {
            if spare < 8 {
                (*to, spare) = grow(out, *to, at, end.offset_from_unsigned(byte) + 1);
            }
            let escape = ESCAPES[usize::from(byte.read())];
            to.add(at).cast::<[u8; 8]>().write(escape);
            *to = to.add(usize::from(escape[7]) - 1);
            spare -= usize::from(escape[7]) - 1;
        };
        // A fixed stride keeps the next load independent of this block's escapes.
        while end.offset_from_unsigned(from) >= 128 {
            let mut special =
                u64::from(copy_32(from, to)) | u64::from(copy_32(from.add(32), to.add(32))) << 32;
            while special != 0 {
                let at = special.trailing_zeros() as usize;
                put_escape(&mut to, at, from.add(at));
                from.add(at + 1).copy_to_nonoverlapping(to.add(at + 1), 64);
                special &= special - 1;
            }
            (from, to) = (from.add(64), to.add(64));
        }
        while end.offset_from_unsigned(from) >= 32 {
            let special = copy_32(from, to);
            if special == 0 {
                (from, to) = (from.add(32), to.add(32));
                continue;
            }
            let at = special.trailing_zeros() as usize;
            put_escape(&mut to, at, from.add(at));
            (from, to) = (from.add(at + 1), to.add(at + 1));
        }
        // The last 32 bytes overlap what is written, which is harmless if they hold no escape.
        let rest = end.offset_from_unsigned(from);
        let mut last = [0; 32];
        let special = copy_32(end.sub(32), last.as_mut_ptr());
        if special == 0 {
            to.add(rest).sub(32).cast::<[u8; 32]>().write(last);
        } else {
            let mut special = u64::from(special) >> (32 - rest) | 1 << rest;
            let mut copied = 0;
            loop {
                let at = special.trailing_zeros() as usize;
                from.add(copied)
                    .copy_to_nonoverlapping(to.add(copied), at - copied);
                if at == rest {
                    break;
                }
                put_escape(&mut to, at, from.add(at));
                (special, copied) = (special & (special - 1), at + 1);
            }
        }
        to.add(rest).write(b'"');
        let length = to.add(rest + quotes).offset_from_unsigned(out.as_ptr());
        out.set_len(length);
    }
}

/// Makes room for `unread` bytes and 8 more. Gives `to` in the new buffer, and the spare bytes.
///
/// # Safety
/// `to` points into `out`, all of which is written up to `at` bytes after it.
#[cold]
unsafe fn grow(out: &mut Vec<u8>, to: *mut u8, at: usize, unread: usize) -> (*mut u8, usize) {
    // SAFETY: the caller upholds the conditions in this function's documentation.
    unsafe {
        let offset = to.offset_from_unsigned(out.as_ptr());
        out.set_len(offset + at);
        out.reserve(unread + 8);
        (
            out.as_mut_ptr().add(offset),
            out.capacity() - out.len() - unread,
        )
    }
}
