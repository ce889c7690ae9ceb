//! The vector trait.

use bytemuck::{Pod, Zeroable};

use crate::kernel::Features;
use crate::macros::{read, write};

/// Bytes in a block: the 128-bit part of a vector that shuffles and zips stay within.
pub const BLOCK: usize = 16;

/// Bytes in the widest vector of any back end.
pub const MAX_BYTES: usize = 64;

pub(crate) trait Sealed {}

/// Proof that an instruction set is there, and its operations.
///
/// A vector is untyped, like a register: each operation names the lanes it sees. Loads and stores
/// need no alignment, and panic on a slice that is too short. The trait is sealed.
#[allow(private_bounds)]
pub trait Simd: Sealed + Copy + Send + Sync + 'static {
    /// One register.
    type Vector: Pod;

    /// Bytes in a vector: 16, 32 or 64.
    const BYTES: usize = size_of::<Self::Vector>();

    /// Whether [`Self::carryless_fold`] is a hardware instruction.
    const FAST_CARRYLESS: bool = false;

    /// The target features that a value of this type vouches for.
    #[doc(hidden)]
    const FEATURES: Features = Features::Baseline;

    /// Calls `kernel` from a function compiled for this instruction set. A profiler shows it under
    /// this name, where [`out_of_line!`](crate::out_of_line) shows the caller's.
    #[inline(always)]
    fn vectorize<R>(self, kernel: impl FnOnce() -> R) -> R {
        crate::out_of_line!(self, kernel())
    }

    /// All bits clear.
    #[inline(always)]
    fn zero(self) -> Self::Vector {
        Self::Vector::zeroed()
    }

    /// `value` in every f32 lane.
    #[inline(always)]
    fn splat_f32(self, value: f32) -> Self::Vector {
        self.splat_i32(value.to_bits() as i32)
    }

    /// The first `BYTES` bytes of `values`.
    #[inline(always)]
    fn load<T: Pod>(self, values: &[T]) -> Self::Vector {
        read(values)
    }

    /// Overwrites the first `BYTES` bytes of `values`.
    #[inline(always)]
    fn store<T: Pod>(self, values: &mut [T], vector: Self::Vector) {
        write(values, vector);
    }

    /// Block `i` from the first 16 bytes of `source(i)`.
    fn load_blocks<'a, T: Pod>(self, source: impl Fn(usize) -> &'a [T]) -> Self::Vector;

    /// Reads `BYTES` records of `N` bytes, for an even `N`: vector `i` gets byte `i` of each.
    #[inline(always)]
    fn load_deinterleaved<const N: usize>(self, values: &[i8]) -> [Self::Vector; N] {
        crate::transpose::deinterleave_by_blocks(self, values)
    }

    /// Overwrites the first 16 bytes of `values` with one block of `vector`.
    #[inline(always)]
    fn store_block<T: Pod>(self, values: &mut [T], vector: Self::Vector, block: usize) {
        write(values, read::<wide::u8x16, u8>(&bytemuck::bytes_of(&vector)[block * BLOCK..]));
    }

    /// Overwrites the first `BYTES / 2` bytes of `values` with half 0 or 1 of `vector`.
    #[inline(always)]
    fn store_half(self, values: &mut [i8], vector: Self::Vector, half: usize) {
        let (len, bytes) = (Self::BYTES / 2, bytemuck::bytes_of(&vector));
        values[..len].copy_from_slice(bytemuck::cast_slice(&bytes[half * len..][..len]));
    }

    /// The top bit of byte `i` as bit `i`.
    fn sign_bits(self, a: Self::Vector) -> u64;

    /// In each block, the carry-less product of the low u64 of `a` and `b`, xor that of the high.
    #[inline(always)]
    fn carryless_fold(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        let mut product = self.zero();
        crate::scalar::carryless_fold(
            bytemuck::bytes_of(&a),
            bytemuck::bytes_of(&b),
            bytemuck::bytes_of_mut(&mut product),
        );
        product
    }

    // Constants.

    /// `value` in every i8 lane.
    fn splat_i8(self, value: i8) -> Self::Vector;
    /// `value` in every i16 lane.
    fn splat_i16(self, value: i16) -> Self::Vector;
    /// `value` in every i32 lane.
    fn splat_i32(self, value: i32) -> Self::Vector;
    /// `value` in every u64 lane.
    fn splat_u64(self, value: u64) -> Self::Vector;
    /// `block` in every block.
    fn splat_block(self, block: [u8; BLOCK]) -> Self::Vector;

    // Bits.

    /// `a & b`.
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a | b`.
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a ^ b`.
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a & !b`.
    fn and_not(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a` where a byte of `mask` is all ones, `b` where it is zero. It must be one of the two.
    fn select(self, mask: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Byte `i` all ones if bit `i` of `bits` is set, else zero: the inverse of
    /// [`Self::sign_bits`].
    fn expand_bits(self, bits: u64) -> Self::Vector;

    // 8-bit lanes.

    /// Wrapping `a + b`.
    fn add_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wrapping `a - b`.
    fn sub_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Saturating `a + b`.
    fn add_sat_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Saturating `a - b`.
    fn sub_sat_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Saturating unsigned `a + b`.
    fn add_sat_u8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Saturating unsigned `a - b`.
    fn sub_sat_u8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The smaller.
    fn min_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger.
    fn max_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The smaller, unsigned.
    fn min_u8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger, unsigned.
    fn max_u8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Unsigned `(a + b + 1) / 2`.
    fn average_u8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The magnitude, as a u8.
    fn abs_i8(self, a: Self::Vector) -> Self::Vector;
    /// All ones where `a == b`, else zero.
    fn eq_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `counts`, plus one where `a == b`. No count may pass 255.
    #[inline(always)]
    fn count_eq_i8(self, counts: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.sub_i8(counts, self.eq_i8(a, b))
    }
    /// All ones where `a > b`, else zero.
    fn gt_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wrapping `a * b.signum()`.
    fn mul_sign_i8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    // 16-bit lanes.

    /// Wrapping `a + b`.
    fn add_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wrapping `a - b`.
    fn sub_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Saturating `a + b`.
    fn add_sat_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Saturating `a - b`.
    fn sub_sat_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The smaller.
    fn min_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger.
    fn max_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The magnitude, as a u16.
    fn abs_i16(self, a: Self::Vector) -> Self::Vector;
    /// All ones where `a > b`, else zero.
    fn gt_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wrapping `a * b`.
    fn mul_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `(a * b + 0x4000) >> 15` in i16 lanes. The two must not both be `i16::MIN`.
    fn mul_q15(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a << count`, for `count` below 16.
    fn shl_i16(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// Arithmetic `a >> count`, for `count` below 16.
    fn shr_i16(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// Logical `a >> count`, for `count` below 16.
    fn shr_u16(self, a: Self::Vector, count: u32) -> Self::Vector;

    // 32-bit and 64-bit lanes.

    /// Wrapping `a + b`.
    fn add_i32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a << count`, for `count` below 32.
    fn shl_u32(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// Logical `a >> count`, for `count` below 32.
    fn shr_u32(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// Wrapping `a + b`.
    fn add_u64(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a << count`, for `count` below 64.
    fn shl_u64(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// Logical `a >> count`, for `count` below 64.
    fn shr_u64(self, a: Self::Vector, count: u32) -> Self::Vector;

    // f32 lanes.

    /// `a + b`.
    fn add_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a - b`.
    fn sub_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a * b`.
    fn mul_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a / b`.
    fn div_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The square root.
    fn sqrt_f32(self, a: Self::Vector) -> Self::Vector;
    /// The smaller. Neither may be NaN, and the sign of a zero is unspecified.
    fn min_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger. Neither may be NaN, and the sign of a zero is unspecified.
    fn max_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All ones where `a == b`, else zero.
    fn eq_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All ones where `a > b`, else zero.
    fn gt_f32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All ones where `a` is neither zero nor NaN, else zero.
    #[inline(always)]
    fn nonzero_f32(self, a: Self::Vector) -> Self::Vector {
        self.gt_f32(self.and(a, self.splat_i32(i32::MAX)), self.zero())
    }
    /// The nearest i32, ties to even. Below the range of i32 it is `i32::MIN`, and `a` must not be
    /// above it.
    fn round_f32(self, a: Self::Vector) -> Self::Vector;
    /// The nearest f32.
    fn i32_to_f32(self, a: Self::Vector) -> Self::Vector;

    // Changes of width. Lanes keep their order across the whole vector.

    /// The first `BYTES / 2` values, sign-extended.
    fn load_i8_as_i16(self, values: &[i8]) -> Self::Vector;
    /// The first `BYTES / 4` values, sign-extended.
    fn load_i8_as_i32(self, values: &[i8]) -> Self::Vector;
    /// The first `BYTES / 4` values, sign-extended.
    fn load_i16_as_i32(self, values: &[i16]) -> Self::Vector;
    /// The i16 lanes of `a`, then of `b`, saturated to i8.
    fn narrow_i16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The i32 lanes of `a`, then of `b`, saturated to i16.
    fn narrow_i32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::narrow_i32`], in an order that only [`Self::narrow_pairs`] undoes.
    #[inline(always)]
    fn narrow_pair(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.narrow_i32(a, b)
    }
    /// As [`Self::narrow_i16`], for two results of [`Self::narrow_pair`].
    #[inline(always)]
    fn narrow_pairs(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.narrow_i16(a, b)
    }

    /// Hints that the byte `ahead` of the start of `memory` is soon used. It may lie past the end.
    #[inline(always)]
    fn prefetch(self, memory: &[i8], ahead: usize) {
        let _ = (memory, ahead);
    }

    // Movement within each block.

    /// The i16 lanes of each block of `a`, then of `b`, saturated to i8.
    fn narrow_blocks(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Byte `index` (0 to 15) of the same block of `table`, or zero where `index` is 128 or more.
    fn shuffle(self, table: Self::Vector, index: Self::Vector) -> Self::Vector;
    /// As [`Self::shuffle`], for a constant `order` of 0 to 15. A target without a byte shuffle
    /// then gets a few other ones in place of sixteen look-ups.
    #[inline(always)]
    fn permute(self, a: Self::Vector, order: Self::Vector) -> Self::Vector {
        self.shuffle(a, order)
    }
    /// The bytes of the low halves of each block, alternating from `a` and `b`.
    fn zip_low_8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_low_8`], for the high halves.
    fn zip_high_8(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_low_8`], for 16-bit lanes.
    fn zip_low_16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_high_8`], for 16-bit lanes.
    fn zip_high_16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_low_8`], for 32-bit lanes.
    fn zip_low_32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_high_8`], for 32-bit lanes.
    fn zip_high_32(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_low_8`], for 64-bit lanes.
    fn zip_low_64(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// As [`Self::zip_high_8`], for 64-bit lanes.
    fn zip_high_64(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Transposes an 8 × 8 matrix of i16 lanes in each block.
    #[inline(always)]
    fn transpose_i16(self, mut rows: [Self::Vector; 8]) -> [Self::Vector; 8] {
        // Three perfect shuffles rotate the six bits of (row, column) by three.
        for _ in 0..3 {
            let before = rows;
            for i in 0..4 {
                rows[2 * i] = self.zip_low_16(before[i], before[i + 4]);
                rows[2 * i + 1] = self.zip_high_16(before[i], before[i + 4]);
            }
        }
        rows
    }

    // Movement across blocks.

    /// Prepares for [`Self::permute_i16`] the source lane of each i16 lane. The form is the back
    /// end's own.
    fn permutation_i16(self, sources: Self::Vector) -> Self::Vector;
    /// Rearranges the i16 lanes of `a` by a prepared permutation.
    fn permute_i16(self, a: Self::Vector, permutation: Self::Vector) -> Self::Vector;
    /// As [`Self::permutation_i16`], for bytes that stay within their half of the vector.
    fn permutation_i8(self, sources: Self::Vector) -> Self::Vector;
    /// Rearranges the bytes of each half of `a` by a prepared permutation.
    fn permute_i8(self, a: Self::Vector, permutation: Self::Vector) -> Self::Vector;
    /// Exchanges the halves of `a`.
    fn swap_halves(self, a: Self::Vector) -> Self::Vector;
}
