//! Tests of sixteen bytes at once. The release build optimizes for size, which turns automatic vectorizing off.

pub const LANES: usize = 16;

/// Bit `i` of a result says whether byte `i` passes.
#[derive(Clone, Copy)]
pub struct Bytes(lanes::Vector);

impl Bytes {
    /// The first sixteen bytes, with `padding` in the place of missing ones.
    #[inline(always)]
    pub fn load(bytes: &[u8], padding: u8) -> Bytes {
        match bytes.first_chunk() {
            Some(block) => Bytes(lanes::load(block)),
            None => {
                let mut block = [padding; LANES];
                block.iter_mut().zip(bytes).for_each(|(lane, byte)| *lane = *byte);
                Bytes(lanes::load(&block))
            }
        }
    }

    #[inline(always)]
    pub fn equal(self, byte: u8) -> u32 {
        lanes::equal(self.0, byte)
    }

    #[inline(always)]
    pub fn below(self, byte: u8) -> u32 {
        lanes::below(self.0, byte)
    }
}

/// The positions of the bits that are set, ascending.
#[inline(always)]
pub fn positions(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod lanes {
    pub use std::arch::wasm32::v128 as Vector;
    use std::arch::wasm32::{u8x16_bitmask, u8x16_eq, u8x16_lt, u8x16_splat, v128_load};

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn load(block: &[u8; 16]) -> Vector {
        // SAFETY: the block has the size of a vector, and `v128_load` needs no alignment.
        unsafe { v128_load(block.as_ptr().cast()) }
    }

    #[inline(always)]
    pub fn equal(lanes: Vector, byte: u8) -> u32 {
        u8x16_bitmask(u8x16_eq(lanes, u8x16_splat(byte))).into()
    }

    #[inline(always)]
    pub fn below(lanes: Vector, byte: u8) -> u32 {
        u8x16_bitmask(u8x16_lt(lanes, u8x16_splat(byte))).into()
    }
}

/// The same in one integer, so that unoptimized native tests are not slow.
#[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
mod lanes {
    pub type Vector = u128;

    const ONES: u128 = u128::MAX / 255;
    const HIGH: u128 = ONES << 7;

    #[inline(always)]
    pub fn load(block: &[u8; 16]) -> Vector {
        u128::from_le_bytes(*block)
    }

    #[inline(always)]
    pub fn equal(lanes: Vector, byte: u8) -> u32 {
        below(lanes ^ (ONES * byte as u128), 1)
    }

    #[inline(always)]
    pub fn below(lanes: Vector, byte: u8) -> u32 {
        let limit = ONES * byte as u128;
        // The low seven bits are compared by a subtraction that cannot borrow from the next byte.
        let low_is_less = !((lanes | HIGH) - (limit & !HIGH));
        let less = ((!lanes & limit) | (!(lanes ^ limit) & low_is_less)) & HIGH;
        const GATHER: u64 = 0x0002_0408_1020_4081;
        (((less as u64).wrapping_mul(GATHER) >> 56) | ((((less >> 64) as u64).wrapping_mul(GATHER) >> 56) << 8)) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bit_judges_its_own_byte() {
        for seed in 0..=255_u8 {
            let bytes: Vec<u8> = (0..seed % 19).map(|at| seed.wrapping_mul(at).wrapping_add(at)).collect();
            let passing = |test: &dyn Fn(u8) -> bool| {
                (0..LANES).filter(|&at| test(*bytes.get(at).unwrap_or(&7))).collect::<Vec<_>>()
            };
            for byte in 0..=255 {
                let block = Bytes::load(&bytes, 7);
                assert_eq!(positions(block.equal(byte)).collect::<Vec<_>>(), passing(&|found| found == byte));
                assert_eq!(positions(block.below(byte)).collect::<Vec<_>>(), passing(&|found| found < byte));
            }
        }
    }
}
