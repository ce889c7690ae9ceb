//! The AVX-512 back end.

use core::arch::x86_64::{__m128i, __m512i, _CMP_EQ_OQ, _CMP_GT_OQ};

use bytemuck::{Pod, must_cast as cast};
use pulp::x86::V4;

use crate::avx2::{Avx2, shift_count};
use crate::kernel::Features;
use crate::macros::read;
use crate::vector::{BLOCK, Sealed, Simd};

// Unlike pulp without `std`, this also asks whether the operating system saves the registers.
cpufeatures::new!(usable, "avx512f");

/// x86-64-v4 and carry-less multiplication.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(V4, Avx2);

impl Avx512 {
    pub(crate) fn detect() -> Option<Self> {
        Some(Self(V4::try_new().filter(|_| usable::get())?, Avx2::detect()?))
    }

    pub(crate) fn narrower(self) -> Avx2 {
        self.1
    }

    /// Packing works within blocks; this undoes that.
    #[inline(always)]
    fn in_order(self, packed: __m512i) -> __m512i {
        self.0.avx512f._mm512_permutexvar_epi64(cast([0u64, 2, 4, 6, 1, 3, 5, 7]), packed)
    }

    #[inline(always)]
    fn join(self, blocks: [__m128i; 4]) -> __m512i {
        let low = self.0.avx._mm256_set_m128i(blocks[1], blocks[0]);
        let high = self.0.avx._mm256_set_m128i(blocks[3], blocks[2]);
        self.0.avx512f._mm512_inserti64x4::<1>(self.0.avx512f._mm512_castsi256_si512(low), high)
    }
}

/// The indices that read a matrix by columns, where each entry is `width` lanes. Constants are
/// evaluated in dead branches too, so a width of zero must pass.
const fn by_columns<const LANES: usize>(columns: usize, width: usize) -> [u8; LANES] {
    let (mut sources, mut lane) = ([0; LANES], 0);
    while width > 0 && lane < LANES {
        let (entry, rows) = (lane / width, LANES / width / columns);
        sources[lane] = ((entry % rows * columns + entry / rows) * width + lane % width) as u8;
        lane += 1;
    }
    sources
}

impl Sealed for Avx512 {}

impl Simd for Avx512 {
    type Vector = __m512i;

    const FAST_CARRYLESS: bool = true;
    const FEATURES: Features = Features::Avx512;

    #[inline(always)]
    fn load_blocks<'a, T: Pod>(self, source: impl Fn(usize) -> &'a [T]) -> __m512i {
        self.join([read(source(0)), read(source(1)), read(source(2)), read(source(3))])
    }

    /// Where a block holds whole pairs of records, whole vectors are loaded, and only the last
    /// step crosses blocks.
    #[inline(always)]
    fn load_deinterleaved<const N: usize>(self, values: &[i8]) -> [__m512i; N] {
        if !matches!(N, 2 | 4 | 8) {
            return crate::transpose::deinterleave_by_blocks(self, values);
        }
        // A block becomes N units, each with one byte of all its records.
        let units = self.splat_block(const { by_columns(N, 1) });
        let (values, mut vectors) = (&values[..N * Self::BYTES], [self.zero(); N]);
        for (i, vector) in vectors.iter_mut().enumerate() {
            *vector = self.shuffle(self.load(&values[i * Self::BYTES..]), units);
        }
        for _ in 0..N.ilog2() {
            let before = vectors;
            for i in 0..N / 2 {
                let (a, b) = (before[i], before[i + N / 2]);
                [vectors[2 * i], vectors[2 * i + 1]] = match BLOCK / N {
                    2 => [self.zip_low_16(a, b), self.zip_high_16(a, b)],
                    4 => [self.zip_low_32(a, b), self.zip_high_32(a, b)],
                    _ => [self.zip_low_64(a, b), self.zip_high_64(a, b)],
                };
            }
        }
        // Unit i of block j is now from block j of load i, and belongs at 4 i + j.
        let order =
            self.0.avx512bw._mm512_cvtepu8_epi16(cast(const { by_columns::<32>(N, 8 / N) }));
        for vector in &mut vectors {
            *vector = self.permute_i16(*vector, order);
        }
        vectors
    }

    #[inline(always)]
    fn prefetch(self, memory: &[i8], ahead: usize) {
        self.1.prefetch(memory, ahead);
    }

    #[inline(always)]
    fn sign_bits(self, a: __m512i) -> u64 {
        self.0.avx512bw._mm512_movepi8_mask(a)
    }

    operations! { #[inline(always)] s;
        add_i8(a, b) = s.0.avx512bw._mm512_add_epi8(a, b);
        sub_i8(a, b) = s.0.avx512bw._mm512_sub_epi8(a, b);
        add_sat_i8(a, b) = s.0.avx512bw._mm512_adds_epi8(a, b);
        sub_sat_i8(a, b) = s.0.avx512bw._mm512_subs_epi8(a, b);
        add_sat_u8(a, b) = s.0.avx512bw._mm512_adds_epu8(a, b);
        sub_sat_u8(a, b) = s.0.avx512bw._mm512_subs_epu8(a, b);
        min_i8(a, b) = s.0.avx512bw._mm512_min_epi8(a, b);
        max_i8(a, b) = s.0.avx512bw._mm512_max_epi8(a, b);
        min_u8(a, b) = s.0.avx512bw._mm512_min_epu8(a, b);
        max_u8(a, b) = s.0.avx512bw._mm512_max_epu8(a, b);
        average_u8(a, b) = s.0.avx512bw._mm512_avg_epu8(a, b);
        add_i16(a, b) = s.0.avx512bw._mm512_add_epi16(a, b);
        sub_i16(a, b) = s.0.avx512bw._mm512_sub_epi16(a, b);
        add_sat_i16(a, b) = s.0.avx512bw._mm512_adds_epi16(a, b);
        sub_sat_i16(a, b) = s.0.avx512bw._mm512_subs_epi16(a, b);
        min_i16(a, b) = s.0.avx512bw._mm512_min_epi16(a, b);
        max_i16(a, b) = s.0.avx512bw._mm512_max_epi16(a, b);
        mul_i16(a, b) = s.0.avx512bw._mm512_mullo_epi16(a, b);
        mul_q15(a, b) = s.0.avx512bw._mm512_mulhrs_epi16(a, b);
        shuffle(a, b) = s.0.avx512bw._mm512_shuffle_epi8(a, b);
        add_i32(a, b) = s.0.avx512f._mm512_add_epi32(a, b);
        add_u64(a, b) = s.0.avx512f._mm512_add_epi64(a, b);
        zip_low_8(a, b) = s.0.avx512bw._mm512_unpacklo_epi8(a, b);
        zip_high_8(a, b) = s.0.avx512bw._mm512_unpackhi_epi8(a, b);
        zip_low_16(a, b) = s.0.avx512bw._mm512_unpacklo_epi16(a, b);
        zip_high_16(a, b) = s.0.avx512bw._mm512_unpackhi_epi16(a, b);
        zip_low_32(a, b) = s.0.avx512f._mm512_unpacklo_epi32(a, b);
        zip_high_32(a, b) = s.0.avx512f._mm512_unpackhi_epi32(a, b);
        zip_low_64(a, b) = s.0.avx512f._mm512_unpacklo_epi64(a, b);
        zip_high_64(a, b) = s.0.avx512f._mm512_unpackhi_epi64(a, b);
        and(a, b) = s.0.avx512f._mm512_and_si512(a, b);
        or(a, b) = s.0.avx512f._mm512_or_si512(a, b);
        xor(a, b) = s.0.avx512f._mm512_xor_si512(a, b);
        and_not(a, b) = s.0.avx512f._mm512_andnot_si512(b, a);
        abs_i8(a) = s.0.avx512bw._mm512_abs_epi8(a);
        abs_i16(a) = s.0.avx512bw._mm512_abs_epi16(a);
        shl_i16(a, count: u32) = s.0.avx512bw._mm512_sll_epi16(a, shift_count(count));
        shr_i16(a, count: u32) = s.0.avx512bw._mm512_sra_epi16(a, shift_count(count));
        shr_u16(a, count: u32) = s.0.avx512bw._mm512_srl_epi16(a, shift_count(count));
        shl_u32(a, count: u32) = s.0.avx512f._mm512_sll_epi32(a, shift_count(count));
        shr_u32(a, count: u32) = s.0.avx512f._mm512_srl_epi32(a, shift_count(count));
        shl_u64(a, count: u32) = s.0.avx512f._mm512_sll_epi64(a, shift_count(count));
        shr_u64(a, count: u32) = s.0.avx512f._mm512_srl_epi64(a, shift_count(count));
        add_f32(a, b) = s.0.avx512f._mm512_add_ps(cast(a), cast(b));
        sub_f32(a, b) = s.0.avx512f._mm512_sub_ps(cast(a), cast(b));
        mul_f32(a, b) = s.0.avx512f._mm512_mul_ps(cast(a), cast(b));
        div_f32(a, b) = s.0.avx512f._mm512_div_ps(cast(a), cast(b));
        min_f32(a, b) = s.0.avx512f._mm512_min_ps(cast(a), cast(b));
        max_f32(a, b) = s.0.avx512f._mm512_max_ps(cast(a), cast(b));
        sqrt_f32(a) = s.0.avx512f._mm512_sqrt_ps(cast(a));
        round_f32(a) = s.0.avx512f._mm512_cvtps_epi32(cast(a));
        i32_to_f32(a) = s.0.avx512f._mm512_cvtepi32_ps(a);
        splat_i8(value: i8) = s.0.avx512f._mm512_set1_epi8(value);
        splat_i16(value: i16) = s.0.avx512f._mm512_set1_epi16(value);
        splat_i32(value: i32) = s.0.avx512f._mm512_set1_epi32(value);
        load_i8_as_i16(values: &[i8]) = s.0.avx512bw._mm512_cvtepi8_epi16(read(values));
        load_i16_as_i32(values: &[i16]) = s.0.avx512f._mm512_cvtepi16_epi32(read(values));
        load_i8_as_i32(values: &[i8]) = s.0.avx512f._mm512_cvtepi8_epi32(read(values));
        splat_u64(value: u64) = s.0.avx512f._mm512_set1_epi64(value as i64);
        splat_block(block: [u8; BLOCK]) = s.0.avx512f._mm512_broadcast_i32x4(cast(block));
        select(mask, a, b) = s.0.avx512bw._mm512_mask_blend_epi8(s.sign_bits(mask), b, a);
        expand_bits(bits: u64) = s.0.avx512bw._mm512_movm_epi8(bits);
        eq_i8(a, b) = s.expand_bits(s.0.avx512bw._mm512_cmpeq_epi8_mask(a, b));
        // The compiler would split a masked wrapping add into two instructions.
        count_eq_i8(counts, a, b) = {
            let equal = s.0.avx512bw._mm512_cmpeq_epi8_mask(a, b);
            s.0.avx512bw._mm512_mask_blend_epi8(equal, counts, s.add_sat_u8(counts, s.splat_i8(1)))
        };
        gt_i8(a, b) = s.expand_bits(s.0.avx512bw._mm512_cmpgt_epi8_mask(a, b));
        gt_i16(a, b) = s.0.avx512bw._mm512_movm_epi16(s.0.avx512bw._mm512_cmpgt_epi16_mask(a, b));
        eq_f32(a, b) = s.0.avx512dq._mm512_movm_epi32(s.0.avx512f._mm512_cmp_ps_mask::<_CMP_EQ_OQ>(cast(a), cast(b)));
        gt_f32(a, b) = s.0.avx512dq._mm512_movm_epi32(s.0.avx512f._mm512_cmp_ps_mask::<_CMP_GT_OQ>(cast(a), cast(b)));
        narrow_i16(a, b) = s.in_order(s.0.avx512bw._mm512_packs_epi16(a, b));
        narrow_i32(a, b) = s.in_order(s.0.avx512bw._mm512_packs_epi32(a, b));
        mul_sign_i8(a, b) = {
            let kept = s.0.avx512bw._mm512_maskz_mov_epi8(s.0.avx512bw._mm512_test_epi8_mask(b, b), a);
            s.0.avx512bw._mm512_mask_sub_epi8(kept, s.sign_bits(b), s.zero(), a)
        };
        carryless_fold(a, b) = {
            let (mut blocks, keys): ([__m128i; 4], [__m128i; 4]) = (cast(a), cast(b));
            for i in 0..4 {
                blocks[i] = s.1.carryless_fold_block(blocks[i], keys[i]);
            }
            s.join(blocks)
        };
        narrow_blocks(a, b) = s.0.avx512bw._mm512_packs_epi16(a, b);
        swap_halves(a) = s.0.avx512f._mm512_shuffle_i64x2::<0b01_00_11_10>(a, a);
        // Indices within a block, with the top bit set where the source is the half's other block.
        permutation_i8(sources) = {
            let relative = s.xor(sources, cast([[0u8; BLOCK], [16; BLOCK], [0; BLOCK], [16; BLOCK]]));
            s.and(s.add_i8(relative, s.splat_i8(0x70)), s.splat_i8(0x8f_u8 as i8))
        };
        permute_i8(a, permutation) = {
            let others = s.0.avx512f._mm512_shuffle_i64x2::<0b10_11_00_01>(a, a);
            s.or(s.shuffle(a, permutation), s.shuffle(others, s.xor(permutation, s.splat_i8(i8::MIN))))
        };
        permutation_i16(sources) = sources;
        permute_i16(a, permutation) = s.0.avx512bw._mm512_permutexvar_epi16(permutation, a);
    }
}
