//! The escaper's vector paths. docs/performance.md has what they gain.
//!
//! Safety rests on two rules. A load lies wholly inside the text: a short tail is read by
//! overlapping what came before, never by reading past the end. A store lies inside the buffer's
//! capacity, and the length is only ever set to bytes that have been stored.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::ESCAPES;

/// Appends a text of at most 32 bytes if none needs an escape, and says whether it did.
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
        let (from, start) = (text.as_ptr(), out.as_mut_ptr().add(out.len()));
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
    // SAFETY: the caller's promise.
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

/// Copies 32 bytes, and gives one bit for each that needs an escape.
///
/// # Safety
/// Both pointers are valid for 32 bytes.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn copy_32(from: *const u8, to: *mut u8) -> u32 {
    // SAFETY: the caller's promise.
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

/// Escapes as much of `text` as vectors can, and returns the rest.
#[inline]
pub(super) fn escape_blocks<'t>(out: &mut Vec<u8>, text: &'t [u8]) -> &'t [u8] {
    if text.len() < 32 || !is_x86_feature_detected!("avx2") {
        return text;
    }
    // SAFETY: the processor has AVX2, and the text has 32 bytes.
    unsafe { avx2(out, text) }
}

/// # Safety
/// `text` has at least 32 bytes.
#[target_feature(enable = "avx2")]
unsafe fn avx2<'t>(out: &mut Vec<u8>, text: &'t [u8]) -> &'t [u8] {
    let (from, length) = (text.as_ptr(), text.len());
    out.reserve(length);
    let (mut read, mut written) = (0, out.len());
    // SAFETY: `read <= length`, and each load is guarded by the bytes that remain. The capacity
    // always holds `written` plus the `length - read` unread bytes, which covers every plain copy.
    // Before escapes are written, `room` adds what they can need beyond that.
    unsafe {
        let mut to = out.as_mut_ptr();
        let mut room = |to: &mut *mut u8, written: usize, more: usize| {
            if out.capacity() - written < more {
                out.set_len(written);
                out.reserve(more);
                *to = out.as_mut_ptr();
            }
        };
        let put_escape = |byte: u8, to: *mut u8| {
            let escape = ESCAPES[usize::from(byte)];
            to.cast::<[u8; 8]>().write(escape);
            usize::from(escape[7])
        };
        // A fixed stride keeps the next load independent of this block's escapes.
        while length - read >= 128 {
            let (block, copy) = (from.add(read), to.add(written));
            let mut special = u64::from(copy_32(block, copy))
                | u64::from(copy_32(block.add(32), copy.add(32))) << 32;
            while special != 0 {
                let at = special.trailing_zeros() as usize;
                room(&mut to, written + at, length - read - at + 8);
                written += put_escape(block.add(at).read(), to.add(written + at)) - 1;
                block
                    .add(at + 1)
                    .copy_to_nonoverlapping(to.add(written + at + 1), 64);
                special &= special - 1;
            }
            read += 64;
            written += 64;
        }
        while length - read >= 32 {
            let clean = copy_32(from.add(read), to.add(written)).trailing_zeros() as usize;
            read += clean;
            written += clean;
            if clean < 32 {
                room(&mut to, written, length - read + 8);
                written += put_escape(from.add(read).read(), to.add(written));
                read += 1;
            }
        }
        // The last 32 bytes overlap what is written, which is harmless if they hold no escape.
        let (rest, mut last) = (length - read, [0; 32]);
        if copy_32(from.add(length - 32), last.as_mut_ptr()) == 0 {
            to.add(written + rest - 32).cast::<[u8; 32]>().write(last);
            read += rest;
            written += rest;
        }
        out.set_len(written);
    }
    &text[read..]
}
