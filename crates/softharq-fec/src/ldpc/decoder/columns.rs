//! The decoder's LLRs.

use softharq_simd::Simd;

use super::Job;
use super::gain::Gain;
use super::posteriors::{NO_PARITY, POSTERIORS, Posteriors};
use super::schedule::Schedule;
use crate::ldpc::code::{CORE_ROWS, MAX_Z, PUNCTURED};
use crate::ldpc::graph::MAX_SHARED;

/// The LLR of a bit that is known to be zero.
pub(super) const CERTAIN: i8 = i8::MAX;

const SYSTEMATIC: usize = (MAX_SHARED - CORE_ROWS + 1) * MAX_Z;
const PARITY: usize = NO_PARITY + MAX_Z;

/// All of a block's LLRs, as a view of [`Self::BYTES`] bytes.
pub(super) struct Columns<'a> {
    pub(super) posteriors: Posteriors<'a>,
    /// The systematic bits in order: the channel's LLRs on the way in, posteriors on the way out.
    pub(super) systematic: &'a mut [i8; SYSTEMATIC],
    /// The channel's LLRs of the parity bits. Rows after the core read their own from here.
    pub(super) parity: &'a mut [i8; PARITY],
}

impl<'a> Columns<'a> {
    pub(super) const BYTES: usize = POSTERIORS + SYSTEMATIC + PARITY;

    /// `memory` was all [`CERTAIN`] before its first use.
    #[inline(always)]
    pub(super) fn new(memory: &'a mut [i8]) -> Self {
        let (posteriors, rest) = memory.split_at_mut(POSTERIORS);
        let (systematic, parity) = rest.split_at_mut(SYSTEMATIC);
        Self {
            posteriors: Posteriors(&mut posteriors.as_chunks_mut().0[0]),
            systematic: &mut systematic.as_chunks_mut().0[0],
            parity: &mut parity.as_chunks_mut().0[0],
        }
    }

    /// Takes the channel's LLRs as far as `systematic` and `parity`.
    #[inline(always)]
    pub(super) fn scale<S: Simd>(&mut self, s: S, job: &Job, gain: Gain) {
        let (code, z) = (job.code, job.code.z());
        let (systematic, parity) = job.llrs.split_at(job.llrs.len().min(code.systematic_len()));
        self.systematic[..PUNCTURED * z].fill(0);
        gain.apply(s, systematic, &mut self.systematic[PUNCTURED * z..], code.systematic_len());
        self.systematic[code.info_bits()..code.k()].fill(CERTAIN);
        let parity_len = parity.len().next_multiple_of(z).max(CORE_ROWS * z);
        gain.apply(s, parity, self.parity, parity_len);
    }

    /// Takes the channel's LLRs.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(&mut self, s: S, job: &Job, schedule: &Schedule, gain: Gain) {
        self.scale(s, job, gain);
        let (code, z) = (job.code, job.code.z());
        let first_parity = code.base_graph().systematic_columns();
        for column in 0..first_parity + CORE_ROWS {
            let llrs = match column.checked_sub(first_parity) {
                None => &self.systematic[column * z..],
                Some(row) => &self.parity[row * z..],
            };
            let place = Posteriors::place(column, 0);
            rotate(s, llrs, schedule.rotation(column), z, self.posteriors.at_mut(place));
            self.posteriors.wrap(s, place, z);
        }
    }

    /// The posteriors of the first `len` bits, and at least a vector more of no meaning.
    #[inline(always)]
    pub(super) fn gather<S: Simd>(&mut self, s: S, schedule: &Schedule, len: usize) -> &[i8] {
        let z = schedule.z();
        for column in 0..len.div_ceil(z) {
            let posteriors = self.posteriors.at(Posteriors::place(column, 0));
            let by = z - schedule.rotation(column);
            rotate(s, posteriors, by, z, &mut self.systematic[column * z..]);
        }
        self.systematic
    }
}

/// Copies `z` values, starting from number `by`. It reads and writes up to a vector beyond them.
#[inline(always)]
fn rotate<S: Simd>(s: S, source: &[i8], by: usize, z: usize, target: &mut [i8]) {
    copy(s, &source[by..], target, z - by);
    copy(s, source, &mut target[z - by..], by);
}

#[inline(always)]
fn copy<S: Simd>(s: S, source: &[i8], target: &mut [i8], len: usize) {
    let (source, target) = (&source[..MAX_Z], &mut target[..MAX_Z]);
    for at in (0..MAX_Z).step_by(S::BYTES) {
        if at >= len {
            break;
        }
        s.store(&mut target[at..], s.load(&source[at..]));
    }
}
