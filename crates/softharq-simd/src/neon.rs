//! The NEON back end.

use core::arch::aarch64::uint8x16_t;

use bytemuck::{Pod, must_cast as cast};

use crate::kernel::Features;
use crate::macros::read;
use crate::vector::{BLOCK, Sealed, Simd};

/// The Advanced SIMD instructions of AArch64.
#[derive(Clone, Copy, Debug)]
pub struct Neon(pulp::aarch64::Neon);

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        pulp::aarch64::Neon::try_new().map(Self)
    }
}

/// Byte `i` of each half holds bit `i`.
const BIT_OF_LANE: u64 = 0x8040_2010_0804_0201;

impl Sealed for Neon {}

impl Simd for Neon {
    type Vector = uint8x16_t;

    const FEATURES: Features = Features::Neon;

    #[inline(always)]
    fn load_blocks<'a, T: Pod>(self, source: impl Fn(usize) -> &'a [T]) -> uint8x16_t {
        read(source(0))
    }

    #[inline(always)]
    fn sign_bits(self, a: uint8x16_t) -> u64 {
        let neon = self.0.neon;
        let bits = self.and(self.gt_i8(self.zero(), a), self.splat_u64(BIT_OF_LANE));
        let pairs = self.zip_low_8(bits, self.zip_high_64(bits, bits));
        u64::from(neon.vaddvq_u16(cast(pairs)))
    }

    operations! { #[inline(always)] s;
        and(a, b) = s.0.neon.vandq_u8(cast(a), cast(b));
        or(a, b) = s.0.neon.vorrq_u8(cast(a), cast(b));
        xor(a, b) = s.0.neon.veorq_u8(cast(a), cast(b));
        and_not(a, b) = s.0.neon.vbicq_u8(cast(a), cast(b));
        add_i8(a, b) = s.0.neon.vaddq_s8(cast(a), cast(b));
        sub_i8(a, b) = s.0.neon.vsubq_s8(cast(a), cast(b));
        add_sat_i8(a, b) = s.0.neon.vqaddq_s8(cast(a), cast(b));
        sub_sat_i8(a, b) = s.0.neon.vqsubq_s8(cast(a), cast(b));
        add_sat_u8(a, b) = s.0.neon.vqaddq_u8(cast(a), cast(b));
        sub_sat_u8(a, b) = s.0.neon.vqsubq_u8(cast(a), cast(b));
        min_i8(a, b) = s.0.neon.vminq_s8(cast(a), cast(b));
        max_i8(a, b) = s.0.neon.vmaxq_s8(cast(a), cast(b));
        min_u8(a, b) = s.0.neon.vminq_u8(cast(a), cast(b));
        max_u8(a, b) = s.0.neon.vmaxq_u8(cast(a), cast(b));
        average_u8(a, b) = s.0.neon.vrhaddq_u8(cast(a), cast(b));
        eq_i8(a, b) = s.0.neon.vceqq_s8(cast(a), cast(b));
        gt_i8(a, b) = s.0.neon.vcgtq_s8(cast(a), cast(b));
        add_i16(a, b) = s.0.neon.vaddq_s16(cast(a), cast(b));
        sub_i16(a, b) = s.0.neon.vsubq_s16(cast(a), cast(b));
        add_sat_i16(a, b) = s.0.neon.vqaddq_s16(cast(a), cast(b));
        sub_sat_i16(a, b) = s.0.neon.vqsubq_s16(cast(a), cast(b));
        min_i16(a, b) = s.0.neon.vminq_s16(cast(a), cast(b));
        max_i16(a, b) = s.0.neon.vmaxq_s16(cast(a), cast(b));
        gt_i16(a, b) = s.0.neon.vcgtq_s16(cast(a), cast(b));
        mul_i16(a, b) = s.0.neon.vmulq_s16(cast(a), cast(b));
        mul_q15(a, b) = s.0.neon.vqrdmulhq_s16(cast(a), cast(b));
        add_i32(a, b) = s.0.neon.vaddq_s32(cast(a), cast(b));
        add_u64(a, b) = s.0.neon.vaddq_u64(cast(a), cast(b));
        add_f32(a, b) = s.0.neon.vaddq_f32(cast(a), cast(b));
        sub_f32(a, b) = s.0.neon.vsubq_f32(cast(a), cast(b));
        mul_f32(a, b) = s.0.neon.vmulq_f32(cast(a), cast(b));
        div_f32(a, b) = s.0.neon.vdivq_f32(cast(a), cast(b));
        min_f32(a, b) = s.0.neon.vminq_f32(cast(a), cast(b));
        max_f32(a, b) = s.0.neon.vmaxq_f32(cast(a), cast(b));
        eq_f32(a, b) = s.0.neon.vceqq_f32(cast(a), cast(b));
        gt_f32(a, b) = s.0.neon.vcgtq_f32(cast(a), cast(b));
        shuffle(a, b) = s.0.neon.vqtbl1q_u8(cast(a), cast(b));
        zip_low_8(a, b) = s.0.neon.vzip1q_u8(cast(a), cast(b));
        zip_high_8(a, b) = s.0.neon.vzip2q_u8(cast(a), cast(b));
        zip_low_16(a, b) = s.0.neon.vzip1q_u16(cast(a), cast(b));
        zip_high_16(a, b) = s.0.neon.vzip2q_u16(cast(a), cast(b));
        zip_low_32(a, b) = s.0.neon.vzip1q_u32(cast(a), cast(b));
        zip_high_32(a, b) = s.0.neon.vzip2q_u32(cast(a), cast(b));
        zip_low_64(a, b) = s.0.neon.vzip1q_u64(cast(a), cast(b));
        zip_high_64(a, b) = s.0.neon.vzip2q_u64(cast(a), cast(b));
        abs_i8(a) = s.0.neon.vabsq_s8(cast(a));
        abs_i16(a) = s.0.neon.vabsq_s16(cast(a));
        sqrt_f32(a) = s.0.neon.vsqrtq_f32(cast(a));
        round_f32(a) = s.0.neon.vcvtnq_s32_f32(cast(a));
        i32_to_f32(a) = s.0.neon.vcvtq_f32_s32(cast(a));
        shl_i16(a, count: u32) = s.0.neon.vshlq_s16(cast(a), s.0.neon.vdupq_n_s16(count as i16));
        shr_i16(a, count: u32) = s.0.neon.vshlq_s16(cast(a), s.0.neon.vdupq_n_s16(-(count as i16)));
        shr_u16(a, count: u32) = s.0.neon.vshlq_u16(cast(a), s.0.neon.vdupq_n_s16(-(count as i16)));
        shl_u32(a, count: u32) = s.0.neon.vshlq_u32(cast(a), s.0.neon.vdupq_n_s32(count as i32));
        shr_u32(a, count: u32) = s.0.neon.vshlq_u32(cast(a), s.0.neon.vdupq_n_s32(-(count as i32)));
        shl_u64(a, count: u32) = s.0.neon.vshlq_u64(cast(a), s.0.neon.vdupq_n_s64(count as i64));
        shr_u64(a, count: u32) = s.0.neon.vshlq_u64(cast(a), s.0.neon.vdupq_n_s64(-(count as i64)));
        splat_i8(value: i8) = s.0.neon.vdupq_n_s8(value);
        splat_i16(value: i16) = s.0.neon.vdupq_n_s16(value);
        splat_i32(value: i32) = s.0.neon.vdupq_n_s32(value);
        splat_u64(value: u64) = s.0.neon.vdupq_n_u64(value);
        splat_block(block: [u8; BLOCK]) = block;
        select(mask, a, b) = s.0.neon.vbslq_u8(mask, a, b);
        mul_sign_i8(a, b) = {
            // Saturating to 127, 0 or -128 and rounding back gives the sign in two instructions.
            let sign = s.0.neon.vrshrq_n_s8::<7>(s.0.neon.vqshlq_n_s8::<7>(cast(b)));
            s.0.neon.vmulq_s8(cast(a), sign)
        };
        load_i8_as_i16(values: &[i8]) = s.0.neon.vmovl_s8(read(values));
        load_i16_as_i32(values: &[i16]) = s.0.neon.vmovl_s16(read(values));
        load_i8_as_i32(values: &[i8]) = {
            let halves = s.0.neon.vmovl_s8(cast([read::<u32, _>(values), 0]));
            s.0.neon.vmovl_s16(s.0.neon.vget_low_s16(halves))
        };
        narrow_i16(a, b) = s.0.neon.vqmovn_high_s16(s.0.neon.vqmovn_s16(cast(a)), cast(b));
        narrow_i32(a, b) = s.0.neon.vqmovn_high_s32(s.0.neon.vqmovn_s32(cast(a)), cast(b));
        expand_bits(bits: u64) = {
            let spread = s.shuffle(s.splat_i16(bits as i16), cast([[0u8; 8], [1; 8]]));
            s.0.neon.vtstq_u8(spread, s.splat_u64(BIT_OF_LANE))
        };
        narrow_blocks(a, b) = s.narrow_i16(a, b);
        swap_halves(a) = s.0.neon.vextq_u8::<8>(a, a);
        permutation_i8(sources) = s.add_i8(sources, cast([[0u8; 8], [8; 8]]));
        permute_i8(a, permutation) = s.shuffle(a, permutation);
        permutation_i16(sources) = s.add_i16(s.mul_i16(sources, s.splat_i16(0x0202)), s.splat_i16(0x0100));
        permute_i16(a, permutation) = s.shuffle(a, permutation);
    }
}
