//! The portable back end: whatever 128-bit vectors the build's target has.

use core::array::from_fn;

use bytemuck::{Pod, must_cast as cast};
use wide::{f32x4, i8x16, i16x8, i32x4, u8x16, u16x8, u32x4, u64x2};

use crate::macros::read;
use crate::vector::{BLOCK, Sealed, Simd};

/// The vectors of the `wide` crate.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

/// Reinterprets a vector's lanes, with a function named after the lane type.
macro_rules! views {
    ($($name:ident: $lanes:ty),*) => {$(
        #[inline(always)]
        fn $name(vector: u8x16) -> $lanes {
            cast(vector)
        }
    )*};
}
views!(i8s: i8x16, i16s: i16x8, u16s: u16x8, i32s: i32x4, u32s: u32x4, u64s: u64x2, f32s: f32x4);

/// Alternates the lanes of `a` and `b` from lane `first` on. It compiles to one instruction.
#[inline(always)]
fn zip<T: Pod, const N: usize>(a: u8x16, b: u8x16, first: usize) -> [T; N] {
    let both: [[T; N]; 2] = [read(a.as_array()), read(b.as_array())];
    from_fn(|i| both[i % 2][first + i / 2])
}

impl Sealed for Portable {}

impl Simd for Portable {
    type Vector = u8x16;

    #[inline(always)]
    fn load_blocks<'a, T: Pod>(self, source: impl Fn(usize) -> &'a [T]) -> u8x16 {
        read(source(0))
    }

    #[inline(always)]
    fn sign_bits(self, a: u8x16) -> u64 {
        u64::from(a.to_bitmask())
    }

    #[inline(always)]
    fn permute(self, a: u8x16, order: u8x16) -> u8x16 {
        let (a, order, mut out) = (a.to_array(), order.to_array(), [0; BLOCK]);
        crate::unrolled!(for i in 0..BLOCK {
            out[i] = a[usize::from(order[i]) % BLOCK];
        });
        out.into()
    }

    // Where the target has no byte shuffle these are sixteen look-ups, too long to inline.
    operations! { #[inline] s;
        shuffle(table, index) = table.shuffle_zeroing(index);
    }

    operations! { #[inline(always)] s;
        splat_i8(value: i8) = i8x16::splat(value);
        splat_i16(value: i16) = i16x8::splat(value);
        splat_i32(value: i32) = i32x4::splat(value);
        splat_u64(value: u64) = u64x2::splat(value);
        splat_block(block: [u8; BLOCK]) = block;
        and(a, b) = a & b;
        or(a, b) = a | b;
        xor(a, b) = a ^ b;
        and_not(a, b) = a & !b;
        select(mask, a, b) = (a & mask) | (b & !mask);
        expand_bits(bits: u64) = {
            let spread: u8x16 = cast([[bits as u8; 8], [(bits >> 8) as u8; 8]]);
            let bit_of_lane = s.splat_u64(0x8040_2010_0804_0201);
            s.eq_i8(spread & bit_of_lane, bit_of_lane)
        };
        add_i8(a, b) = a + b;
        sub_i8(a, b) = a - b;
        add_sat_i8(a, b) = i8s(a).saturating_add(i8s(b));
        sub_sat_i8(a, b) = i8s(a).saturating_sub(i8s(b));
        add_sat_u8(a, b) = a.saturating_add(b);
        sub_sat_u8(a, b) = a.saturating_sub(b);
        min_i8(a, b) = i8s(a).min(i8s(b));
        max_i8(a, b) = i8s(a).max(i8s(b));
        min_u8(a, b) = a.min(b);
        max_u8(a, b) = a.max(b);
        average_u8(a, b) = (a | b) - (s.shr_u16(a ^ b, 1) & u8x16::splat(0x7f));
        abs_i8(a) = i8s(a).abs();
        eq_i8(a, b) = i8s(a).simd_eq(i8s(b));
        gt_i8(a, b) = i8s(a).simd_gt(i8s(b));
        mul_sign_i8(a, b) = {
            let negative = s.gt_i8(s.zero(), b);
            ((a ^ negative) - negative) & !s.eq_i8(b, s.zero())
        };
        add_i16(a, b) = i16s(a) + i16s(b);
        sub_i16(a, b) = i16s(a) - i16s(b);
        add_sat_i16(a, b) = i16s(a).saturating_add(i16s(b));
        sub_sat_i16(a, b) = i16s(a).saturating_sub(i16s(b));
        min_i16(a, b) = i16s(a).min(i16s(b));
        max_i16(a, b) = i16s(a).max(i16s(b));
        abs_i16(a) = i16s(a).abs();
        gt_i16(a, b) = i16s(a).simd_gt(i16s(b));
        mul_i16(a, b) = i16s(a) * i16s(b);
        mul_q15(a, b) = i16s(a).mul_scale_round(i16s(b));
        shl_i16(a, count: u32) = i16s(a) << count;
        shr_i16(a, count: u32) = i16s(a) >> count;
        shr_u16(a, count: u32) = u16s(a) >> count;
        add_i32(a, b) = i32s(a) + i32s(b);
        shl_u32(a, count: u32) = u32s(a) << count;
        shr_u32(a, count: u32) = u32s(a) >> count;
        add_u64(a, b) = u64s(a) + u64s(b);
        shl_u64(a, count: u32) = u64s(a) << count;
        shr_u64(a, count: u32) = u64s(a) >> count;
        add_f32(a, b) = f32s(a) + f32s(b);
        sub_f32(a, b) = f32s(a) - f32s(b);
        mul_f32(a, b) = f32s(a) * f32s(b);
        div_f32(a, b) = f32s(a) / f32s(b);
        sqrt_f32(a) = f32s(a).sqrt();
        min_f32(a, b) = f32s(a).fast_min(f32s(b));
        max_f32(a, b) = f32s(a).fast_max(f32s(b));
        eq_f32(a, b) = f32s(a).simd_eq(f32s(b));
        gt_f32(a, b) = f32s(a).simd_gt(f32s(b));
        round_f32(a) = f32s(a).fast_round_int();
        i32_to_f32(a) = i32s(a).round_float();
        load_i8_as_i16(values: &[i8]) = read::<[i8; 8], _>(values).map(i16::from);
        load_i8_as_i32(values: &[i8]) = read::<[i8; 4], _>(values).map(i32::from);
        load_i16_as_i32(values: &[i16]) = read::<[i16; 4], _>(values).map(i32::from);
        narrow_i16(a, b) = i8x16::from_i16x16_saturate(cast([a, b]));
        narrow_i32(a, b) = i16x8::from_i32x8_saturate(cast([a, b]));
        zip_low_8(a, b) = u8x16::unpack_low(a, b);
        zip_high_8(a, b) = u8x16::unpack_high(a, b);
        zip_low_16(a, b) = zip::<u16, 8>(a, b, 0);
        zip_high_16(a, b) = zip::<u16, 8>(a, b, 4);
        zip_low_32(a, b) = f32s(a).unpack_lo(f32s(b));
        zip_high_32(a, b) = f32s(a).unpack_hi(f32s(b));
        zip_low_64(a, b) = u64s(a).unpack_lo(u64s(b));
        zip_high_64(a, b) = u64s(a).unpack_hi(u64s(b));
        narrow_blocks(a, b) = s.narrow_i16(a, b);
        swap_halves(a) = s.zip_low_64(s.zip_high_64(a, a), a);
        permutation_i8(sources) = s.add_i8(sources, cast([[0u8; 8], [8; 8]]));
        permute_i8(a, permutation) = {
            let lanes = a.to_array();
            permutation.to_array().map(|source| lanes[usize::from(source) % BLOCK])
        };
        permutation_i16(sources) = sources;
        permute_i16(a, permutation) = {
            let lanes = u16s(a).to_array();
            u16s(permutation).to_array().map(|source| lanes[usize::from(source % 8)])
        };
    }
}
