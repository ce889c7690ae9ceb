//! What the a posteriori LLRs say, and how firmly.

use softharq_simd::Simd;

use super::interleaver::Side;
use super::signs::row_place;
use super::windows::Windows;

/// Writes folded `posteriors` to their places in `rows`, out of the `interleaved` order if they are in it.
#[inline(always)]
pub(super) fn unfold<S: Simd>(
    s: S,
    windows: Windows,
    posteriors: &[S::Vector],
    interleaved: Option<Side<S>>,
    rows: &mut [i8],
) {
    for (j, &llrs) in posteriors.iter().enumerate() {
        let (llrs, steps) = match interleaved {
            None => (llrs, [j, windows.steps - 1 - j]),
            Some(side) => {
                let partners = &side.folds[j];
                (side.outward().permute_fold(s, llrs, partners), partners.map(|it| it.row.into()))
            }
        };
        s.store_half(&mut rows[row_place::<S>(steps[0])..], llrs, 0);
        s.store_half(&mut rows[row_place::<S>(steps[1])..], llrs, 1);
    }
}

/// The share in 1/1024 of a sample of LLRs that are below an eighth of their lane's mean magnitude.
///
/// In a block that is far from decoded about one in twelve is.
#[inline(always)]
pub(super) fn weak_share<S: Simd>(s: S, posteriors: &[S::Vector]) -> usize {
    let sample = &posteriors[..posteriors.len().min(16)];
    let mut sums = [s.zero(); 2];
    for &llrs in sample {
        sums[0] = s.add_i16(sums[0], s.zip_low_8(s.abs_i8(llrs), s.zero()));
        sums[1] = s.add_i16(sums[1], s.zip_high_8(s.abs_i8(llrs), s.zero()));
    }
    let share = s.splat_i16(((1 << 12) / sample.len() as u32) as i16);
    let eighth = s.narrow_blocks(s.mul_q15(sums[0], share), s.mul_q15(sums[1], share));
    let (limit, mut weak) = (s.max_u8(eighth, s.splat_i8(1)), 0);
    for &llrs in sample {
        let is_strong = s.eq_i8(s.min_u8(s.abs_i8(llrs), limit), limit);
        weak += S::BYTES - s.sign_bits(is_strong).count_ones() as usize;
    }
    ((1024 * weak) as u32 / (sample.len() * S::BYTES) as u32) as usize
}
