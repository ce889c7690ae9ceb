//! Hard decisions, and whether they pass.

use softharq_llr::bits;
use softharq_simd::Simd;

use super::posteriors::Posteriors;
use super::schedule::Schedule;
use crate::ldpc::code::PUNCTURED;

/// Whether the hard decisions meet all but `spare` checks of the first `rows` of [`Schedule::core`].
#[inline(always)]
pub(super) fn meets_core<S: Simd>(
    s: S,
    schedule: &Schedule,
    posteriors: &Posteriors,
    rows: usize,
    spare: usize,
) -> bool {
    let mut unmet = 0;
    for &layer in &schedule.core()[..rows] {
        for (vector, at) in (0..schedule.z()).step_by(S::BYTES).enumerate() {
            let mut parity = s.zero();
            for &source in &schedule.sources(layer, vector)[..usize::from(layer.degree)] {
                parity = s.xor(parity, s.load(posteriors.at(source)));
            }
            unmet += (s.sign_bits(parity) & first_lanes(schedule.z() - at)).count_ones() as usize;
            if unmet > spare {
                return false;
            }
        }
    }
    true
}

/// Whether nothing is known yet of one of the bits that are never sent.
#[inline(always)]
pub(super) fn has_erasures<S: Simd>(s: S, z: usize, posteriors: &Posteriors) -> bool {
    let mut erased = 0;
    for column in 0..PUNCTURED {
        let llrs = posteriors.at(Posteriors::place(column, 0));
        for at in (0..z).step_by(S::BYTES) {
            erased |= s.sign_bits(s.eq_i8(s.load(&llrs[at..]), s.zero())) & first_lanes(z - at);
        }
    }
    erased != 0
}

/// Packs the signs of the first `len` `llrs` into `out`, and says whether each has one. It reads
/// a vector more.
#[inline(always)]
pub(super) fn harden<S: Simd>(s: S, llrs: &[i8], len: usize, out: &mut [u8]) -> bool {
    let (whole, rest) = llrs.split_at(len - len % S::BYTES);
    let (out_whole, out_rest) = out.split_at_mut(whole.len() / 8);
    let mut least = s.splat_i8(-1);
    for (llrs, out) in whole.chunks_exact(S::BYTES).zip(out_whole.chunks_exact_mut(S::BYTES / 8)) {
        let llrs = s.load(llrs);
        least = s.min_u8(least, llrs);
        out.copy_from_slice(&packed_signs(s, llrs)[..S::BYTES / 8]);
    }
    let last = s.load(rest);
    bits::copy(&packed_signs(s, last), 0, out_rest, 0, len % S::BYTES);
    bits::write(out, len, len.wrapping_neg() % 8, 0);
    let erased_last = s.sign_bits(s.eq_i8(last, s.zero())) & first_lanes(len % S::BYTES);
    s.sign_bits(s.eq_i8(least, s.zero())) | erased_last == 0
}

#[inline(always)]
fn packed_signs<S: Simd>(s: S, llrs: S::Vector) -> [u8; 8] {
    const HIGHEST_FIRST: [u8; 16] = [7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8];
    s.sign_bits(s.permute(llrs, s.splat_block(HIGHEST_FIRST))).to_le_bytes()
}

/// The lanes of a vector that are among the first `count`, as bits.
#[inline(always)]
fn first_lanes(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { !0 }
}
