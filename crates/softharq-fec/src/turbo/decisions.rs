//! What the a posteriori LLRs say, and how firmly.

use softharq_simd::Simd;

use super::interleaver::Side;
use super::signs::row_place;
use super::trellis::Inputs;
use super::windows::{Windows, lower_half};

/// The folds that [`Posteriors::weak_share`] looks at.
const SAMPLE: usize = 16;

/// The two parts of each fold's a posteriori LLRs.
pub(super) struct Posteriors<'a, S: Simd> {
    pub extrinsic: &'a [S::Vector],
    pub inputs: &'a [Inputs<S>],
}

impl<S: Simd> Posteriors<'_, S> {
    /// Writes them to their places in `rows`, out of the `interleaved` order if they are in it.
    #[inline(always)]
    pub fn unfold(&self, s: S, windows: Windows, interleaved: Option<Side<S>>, rows: &mut [i8]) {
        let (folds, last) = (self.extrinsic.iter().zip(self.inputs), rows.len() - S::BYTES / 2);
        let Some(side) = interleaved else {
            for (j, fold) in folds.enumerate() {
                for (half, step) in [j, windows.steps - 1 - j].into_iter().enumerate() {
                    let at = row_place(step, S::BYTES / 2).min(last);
                    s.store_half(&mut rows[at..], sum(s, fold), half);
                }
            }
            return;
        };
        let way = side.outward();
        for (fold, partners) in folds.zip(side.folds) {
            let llrs = way.permute_fold(s, sum(s, fold), partners);
            for (half, partner) in partners.iter().enumerate() {
                s.store_half(&mut rows[usize::from(partner.unfolded).min(last)..], llrs, half);
            }
        }
    }

    /// The share in 1/1024 of a sample of LLRs that are below an eighth of their lane's mean magnitude.
    ///
    /// In a block that is far from decoded about one in twelve is.
    #[inline(always)]
    pub fn weak_share(&self, s: S) -> usize {
        const RECIPROCALS: [u16; SAMPLE + 1] = {
            let (mut all, mut len) = ([0; _], 1);
            while len <= SAMPLE {
                (all[len], len) = ((1 << 12) / len as u16, len + 1);
            }
            all
        };
        let len = self.extrinsic.len().min(SAMPLE);
        let (sample, mut sums) = (self.extrinsic[..len].iter().zip(self.inputs), [s.zero(); 2]);
        for fold in sample.clone() {
            let magnitudes = s.abs_i8(sum(s, fold));
            sums[0] = s.add_i16(sums[0], s.zip_low_8(magnitudes, s.zero()));
            sums[1] = s.add_i16(sums[1], s.zip_high_8(magnitudes, s.zero()));
        }
        let share = s.splat_i16(RECIPROCALS[len] as i16);
        let eighth = s.narrow_blocks(s.mul_q15(sums[0], share), s.mul_q15(sums[1], share));
        let (limit, mut weak) = (s.max_u8(eighth, s.splat_i8(1)), 0);
        for fold in sample {
            let is_strong = s.eq_i8(s.min_u8(s.abs_i8(sum(s, fold)), limit), limit);
            weak += S::BYTES - s.sign_bits(is_strong).count_ones() as usize;
        }
        weak * usize::from(RECIPROCALS[len]) / (4 * S::BYTES)
    }
}

#[inline(always)]
fn sum<S: Simd>(s: S, (&extrinsic, inputs): (&S::Vector, &Inputs<S>)) -> S::Vector {
    s.add_sat_i8(extrinsic, s.select(lower_half(s), inputs[0], inputs[1]))
}

/// The posteriors at the end of a block that [`is_firm`] looks at.
pub(super) const LAST: usize = 32;

/// Whether all of `llrs` but two are above a quarter of their mean magnitude. In noise five are not.
#[inline(always)]
pub(super) fn is_firm(llrs: [i8; LAST]) -> bool {
    let magnitudes = llrs.map(i8::unsigned_abs);
    let quarter = magnitudes.iter().map(|&it| u16::from(it)).sum::<u16>() / (4 * LAST) as u16;
    magnitudes.iter().map(|&it| u8::from(it <= quarter as u8)).sum::<u8>() <= 2
}
