//! Searches of the tag column, sixteen rows at a time.

use crate::Tag;

const BLOCK: usize = 16;

/// Calls `found` with the index of each tag whose masked value is `bits`.
#[inline(always)]
pub(crate) fn each<E>(
    tags: &[Tag],
    range: std::ops::Range<usize>,
    (mask, bits): (u32, u32),
    mut found: impl FnMut(usize) -> Result<(), E>,
) -> Result<(), E> {
    let mut at = range.start;
    while at < range.end {
        // A block may read past the range, which is cheaper than a scalar tail.
        let mut hits = block_hits(&tags[at..], mask, bits);
        if range.end - at < BLOCK {
            hits &= (1 << (range.end - at)) - 1;
        }
        while hits != 0 {
            found(at + hits.trailing_zeros() as usize)?;
            hits &= hits - 1;
        }
        at += BLOCK;
    }
    Ok(())
}

/// A bit for each of the first sixteen tags.
#[inline(always)]
pub(crate) fn block_hits(tags: &[Tag], mask: u32, bits: u32) -> u32 {
    match tags.first_chunk() {
        Some(block) => hits(block, mask, bits),
        None => scalar_hits(tags, mask, bits),
    }
}

pub(crate) fn count(tags: &[Tag], mask: u32, bits: u32) -> u32 {
    let (blocks, rest) = tags.as_chunks();
    blocks.iter().map(|block| hits(block, mask, bits).count_ones()).sum::<u32>()
        + scalar_hits(rest, mask, bits).count_ones()
}

#[inline]
fn scalar_hits(tags: &[Tag], mask: u32, bits: u32) -> u32 {
    tags.iter().enumerate().fold(0, |hits, (index, tag)| hits | u32::from(tag.0 & mask == bits) << index)
}

#[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
#[inline]
fn hits(block: &[Tag; BLOCK], mask: u32, bits: u32) -> u32 {
    scalar_hits(block, mask, bits)
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
#[inline(always)]
#[allow(unsafe_code)]
fn hits(block: &[Tag; BLOCK], mask: u32, bits: u32) -> u32 {
    use std::arch::wasm32::{
        i8x16_bitmask, i8x16_narrow_i16x8, i16x8_narrow_i32x4, u32x4_eq, u32x4_splat, v128, v128_and, v128_load,
    };
    let (mask, bits) = (u32x4_splat(mask), u32x4_splat(bits));
    let test = |lane: usize| {
        // SAFETY: a block is sixteen `u32`s, so it holds four vectors, and `v128_load` needs no alignment.
        let tags = unsafe { v128_load(block.as_ptr().cast::<v128>().add(lane)) };
        u32x4_eq(v128_and(tags, mask), bits)
    };
    let (a, b, c, d) = (test(0), test(1), test(2), test(3));
    u32::from(i8x16_bitmask(i8x16_narrow_i16x8(i16x8_narrow_i32x4(a, b), i16x8_narrow_i32x4(c, d))))
}
