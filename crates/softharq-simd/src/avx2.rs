//! The AVX2 back end.

use core::arch::x86_64::{
    __m128i, __m256i, _CMP_EQ_OQ, _CMP_GT_OQ, _CMP_NEQ_OQ, _mm_clmulepi64_si128, _mm_xor_si128,
};

use bytemuck::{Pod, must_cast as cast};
use pulp::x86::V3;

use crate::kernel::Features;
use crate::macros::read;
use crate::vector::{BLOCK, Sealed, Simd};

// Unlike pulp without `std`, this also asks whether the operating system saves the registers.
cpufeatures::new!(usable, "avx2", "pclmulqdq");

/// x86-64-v3 and carry-less multiplication.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(V3);

impl Avx2 {
    pub(crate) fn detect() -> Option<Self> {
        V3::try_new().filter(|_| usable::get()).map(Self)
    }

    #[inline(always)]
    pub(crate) fn carryless_fold_block(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `detect`, the only constructor, found PCLMULQDQ.
        unsafe {
            _mm_xor_si128(_mm_clmulepi64_si128::<0x00>(a, b), _mm_clmulepi64_si128::<0x11>(a, b))
        }
    }
}

/// The compiler turns a constant count into an immediate.
#[inline(always)]
pub(crate) fn shift_count(count: u32) -> __m128i {
    cast([u64::from(count), 0])
}

/// Packing works within blocks; this order of quarters undoes that.
const IN_ORDER: i32 = 0b11_01_10_00;

impl Sealed for Avx2 {}

impl Simd for Avx2 {
    type Vector = __m256i;

    const FAST_CARRYLESS: bool = true;
    const FEATURES: Features = Features::Avx2;

    #[inline(always)]
    fn load_blocks<'a, T: Pod>(self, source: impl Fn(usize) -> &'a [T]) -> __m256i {
        self.0.avx._mm256_set_m128i(read(source(1)), read(source(0)))
    }

    #[inline(always)]
    fn prefetch(self, memory: &[i8], ahead: usize) {
        self.0.sse._mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(
            memory.as_ptr().wrapping_add(ahead),
        );
    }

    #[inline(always)]
    fn sign_bits(self, a: __m256i) -> u64 {
        u64::from(self.0.avx2._mm256_movemask_epi8(a) as u32)
    }

    operations! { #[inline(always)] s;
        add_i8(a, b) = s.0.avx2._mm256_add_epi8(a, b);
        sub_i8(a, b) = s.0.avx2._mm256_sub_epi8(a, b);
        add_sat_i8(a, b) = s.0.avx2._mm256_adds_epi8(a, b);
        sub_sat_i8(a, b) = s.0.avx2._mm256_subs_epi8(a, b);
        add_sat_u8(a, b) = s.0.avx2._mm256_adds_epu8(a, b);
        sub_sat_u8(a, b) = s.0.avx2._mm256_subs_epu8(a, b);
        min_i8(a, b) = s.0.avx2._mm256_min_epi8(a, b);
        max_i8(a, b) = s.0.avx2._mm256_max_epi8(a, b);
        min_u8(a, b) = s.0.avx2._mm256_min_epu8(a, b);
        max_u8(a, b) = s.0.avx2._mm256_max_epu8(a, b);
        average_u8(a, b) = s.0.avx2._mm256_avg_epu8(a, b);
        add_i16(a, b) = s.0.avx2._mm256_add_epi16(a, b);
        sub_i16(a, b) = s.0.avx2._mm256_sub_epi16(a, b);
        add_sat_i16(a, b) = s.0.avx2._mm256_adds_epi16(a, b);
        sub_sat_i16(a, b) = s.0.avx2._mm256_subs_epi16(a, b);
        min_i16(a, b) = s.0.avx2._mm256_min_epi16(a, b);
        max_i16(a, b) = s.0.avx2._mm256_max_epi16(a, b);
        mul_i16(a, b) = s.0.avx2._mm256_mullo_epi16(a, b);
        mul_q15(a, b) = s.0.avx2._mm256_mulhrs_epi16(a, b);
        shuffle(a, b) = s.0.avx2._mm256_shuffle_epi8(a, b);
        add_i32(a, b) = s.0.avx2._mm256_add_epi32(a, b);
        add_u64(a, b) = s.0.avx2._mm256_add_epi64(a, b);
        zip_low_8(a, b) = s.0.avx2._mm256_unpacklo_epi8(a, b);
        zip_high_8(a, b) = s.0.avx2._mm256_unpackhi_epi8(a, b);
        zip_low_16(a, b) = s.0.avx2._mm256_unpacklo_epi16(a, b);
        zip_high_16(a, b) = s.0.avx2._mm256_unpackhi_epi16(a, b);
        zip_low_32(a, b) = s.0.avx2._mm256_unpacklo_epi32(a, b);
        zip_high_32(a, b) = s.0.avx2._mm256_unpackhi_epi32(a, b);
        zip_low_64(a, b) = s.0.avx2._mm256_unpacklo_epi64(a, b);
        zip_high_64(a, b) = s.0.avx2._mm256_unpackhi_epi64(a, b);
        and(a, b) = s.0.avx2._mm256_and_si256(a, b);
        or(a, b) = s.0.avx2._mm256_or_si256(a, b);
        xor(a, b) = s.0.avx2._mm256_xor_si256(a, b);
        and_not(a, b) = s.0.avx2._mm256_andnot_si256(b, a);
        abs_i8(a) = s.0.avx2._mm256_abs_epi8(a);
        abs_i16(a) = s.0.avx2._mm256_abs_epi16(a);
        shl_i16(a, count: u32) = s.0.avx2._mm256_sll_epi16(a, shift_count(count));
        shr_i16(a, count: u32) = s.0.avx2._mm256_sra_epi16(a, shift_count(count));
        shr_u16(a, count: u32) = s.0.avx2._mm256_srl_epi16(a, shift_count(count));
        shl_u32(a, count: u32) = s.0.avx2._mm256_sll_epi32(a, shift_count(count));
        shr_u32(a, count: u32) = s.0.avx2._mm256_srl_epi32(a, shift_count(count));
        shl_u64(a, count: u32) = s.0.avx2._mm256_sll_epi64(a, shift_count(count));
        shr_u64(a, count: u32) = s.0.avx2._mm256_srl_epi64(a, shift_count(count));
        add_f32(a, b) = s.0.avx._mm256_add_ps(cast(a), cast(b));
        sub_f32(a, b) = s.0.avx._mm256_sub_ps(cast(a), cast(b));
        mul_f32(a, b) = s.0.avx._mm256_mul_ps(cast(a), cast(b));
        div_f32(a, b) = s.0.avx._mm256_div_ps(cast(a), cast(b));
        min_f32(a, b) = s.0.avx._mm256_min_ps(cast(a), cast(b));
        max_f32(a, b) = s.0.avx._mm256_max_ps(cast(a), cast(b));
        sqrt_f32(a) = s.0.avx._mm256_sqrt_ps(cast(a));
        round_f32(a) = s.0.avx._mm256_cvtps_epi32(cast(a));
        i32_to_f32(a) = s.0.avx._mm256_cvtepi32_ps(a);
        splat_i8(value: i8) = s.0.avx._mm256_set1_epi8(value);
        splat_i16(value: i16) = s.0.avx._mm256_set1_epi16(value);
        splat_i32(value: i32) = s.0.avx._mm256_set1_epi32(value);
        load_i8_as_i16(values: &[i8]) = s.0.avx2._mm256_cvtepi8_epi16(read(values));
        load_i16_as_i32(values: &[i16]) = s.0.avx2._mm256_cvtepi16_epi32(read(values));
        load_i8_as_i32(values: &[i8]) = s.0.avx2._mm256_cvtepi8_epi32(cast([read::<u64, _>(values), 0]));
        splat_u64(value: u64) = s.0.avx._mm256_set1_epi64x(value as i64);
        splat_block(block: [u8; BLOCK]) = s.0.avx2._mm256_broadcastsi128_si256(cast(block));
        select(mask, a, b) = s.0.avx2._mm256_blendv_epi8(b, a, mask);
        eq_i8(a, b) = s.0.avx2._mm256_cmpeq_epi8(a, b);
        gt_i8(a, b) = s.0.avx2._mm256_cmpgt_epi8(a, b);
        gt_i16(a, b) = s.0.avx2._mm256_cmpgt_epi16(a, b);
        eq_f32(a, b) = s.0.avx._mm256_cmp_ps::<_CMP_EQ_OQ>(cast(a), cast(b));
        gt_f32(a, b) = s.0.avx._mm256_cmp_ps::<_CMP_GT_OQ>(cast(a), cast(b));
        nonzero_f32(a) = s.0.avx._mm256_cmp_ps::<_CMP_NEQ_OQ>(cast(a), cast(s.zero()));
        narrow_pair(a, b) = s.0.avx2._mm256_packs_epi32(a, b);
        narrow_pairs(a, b) = {
            let bytes = s.0.avx2._mm256_packs_epi16(a, b);
            s.0.avx2._mm256_permutevar8x32_epi32(bytes, cast([0, 4, 1, 5, 2, 6, 3, 7]))
        };
        narrow_blocks(a, b) = s.0.avx2._mm256_packs_epi16(a, b);
        permutation_i8(sources) = sources;
        permute_i8(a, permutation) = s.shuffle(a, permutation);
        swap_halves(a) = s.0.avx2._mm256_permute2x128_si256::<1>(a, a);
        mul_sign_i8(a, b) = s.0.avx2._mm256_sign_epi8(a, b);
        narrow_i16(a, b) = s.0.avx2._mm256_permute4x64_epi64::<IN_ORDER>(s.0.avx2._mm256_packs_epi16(a, b));
        narrow_i32(a, b) = s.0.avx2._mm256_permute4x64_epi64::<IN_ORDER>(s.0.avx2._mm256_packs_epi32(a, b));
        expand_bits(bits: u64) = {
            let byte_of_lane = cast([0u64, 1, 2, 3].map(|byte| byte * 0x0101_0101_0101_0101));
            let bit_of_lane = s.splat_u64(0x8040_2010_0804_0201);
            let spread = s.shuffle(s.splat_i32(bits as i32), byte_of_lane);
            s.eq_i8(s.and(spread, bit_of_lane), bit_of_lane)
        };
        carryless_fold(a, b) = {
            let (a, b): ([__m128i; 2], [__m128i; 2]) = (cast(a), cast(b));
            s.0.avx._mm256_set_m128i(s.carryless_fold_block(a[1], b[1]), s.carryless_fold_block(a[0], b[0]))
        };
        // Byte indices within a block, with the top bit set where the source is the other block.
        permutation_i16(sources) = {
            let relative = s.xor(sources, cast([[0i16; 8], [8; 8]]));
            let other = s.and(s.gt_i16(relative, s.splat_i16(7)), s.splat_i8(i8::MIN));
            let first_byte = s.mul_i16(s.and(sources, s.splat_i16(7)), s.splat_i16(0x0202));
            s.or(s.add_i16(first_byte, s.splat_i16(0x0100)), other)
        };
        permute_i16(a, permutation) = {
            let swapped = s.0.avx2._mm256_permute2x128_si256::<1>(a, a);
            s.or(s.shuffle(a, permutation), s.shuffle(swapped, s.xor(permutation, s.splat_i8(i8::MIN))))
        };
    }
}
