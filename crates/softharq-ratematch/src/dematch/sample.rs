//! A sample of what a soft buffer will hold, taken before anything is rounded.

use core::ops::Range;

use softharq_llr::internal::expand;
use softharq_llr::{Llrs, SoftBuffer, Spans};
use softharq_simd::Simd;

use super::ring::Ring;
use super::scale::Arrival;
use crate::walk::runs;

/// The most positions that are looked at.
pub(super) const SAMPLES: usize = 256;

/// Sums at evenly spread positions, in the input's unit and in the order of the circular buffer.
pub(super) struct Sample {
    pub sums: [f32; SAMPLES],
    pub len: usize,
    pub systematic_len: usize,
    /// The number of positions that the sample stands for.
    pub positions: usize,
}

impl Sample {
    /// What `soft` would hold with `arrival`, which is at most one lap.
    #[inline(always)]
    pub fn of_sum(soft: &SoftBuffer, arrival: Arrival, ring: Ring) -> Self {
        let (e, mut held) = (arrival.signed.llrs.len(), soft.received());
        runs(ring.len, ring.start, e).for_each(|(_, run)| held.insert(run));
        let grid = Grid { held, step: step(held.len()) };
        let mut sample = Self {
            sums: [0.0; SAMPLES],
            len: grid.index(ring.len).0,
            systematic_len: grid.index(ring.systematic_len).0,
            positions: held.len(),
        };
        for (done, run) in runs(ring.len, ring.start, e) {
            let (slots, skipped) = grid.slots(run);
            let walk = Walk::new(done + skipped, grid.step, ring.interleaver.qm(), e);
            walk.gather(arrival, &mut sample.sums[slots]);
        }
        let unit = soft.scale().recip();
        for span in soft.received().iter() {
            let (slots, skipped) = grid.slots(span.clone());
            let codes = soft.memory()[span].iter().skip(skipped).step_by(grid.step);
            let sums = sample.sums[slots].iter_mut().zip(codes);
            if soft.is_companded() {
                // A magnitude of 1 may be a bare sign.
                let value = |code: i8| if code.unsigned_abs() > 1 { expand(code) } else { 0 };
                sums.for_each(|(sum, &code)| *sum += unit * f32::from(value(code)));
            } else {
                sums.for_each(|(sum, &code)| *sum += unit * f32::from(code));
            }
        }
        sample
    }

    /// The mean magnitude, without erasures.
    #[inline(always)]
    pub fn level<S: Simd>(&self, s: S) -> f32 {
        // Sixteen sums on every back end round alike.
        let (mut sums, mut counts) = ([0.0; 16], [0; 16]);
        for lane in (0..16).step_by(S::BYTES / 4) {
            let (mut sum, mut count) = (s.zero(), s.zero());
            for run in self.sums.as_chunks::<16>().0 {
                let llrs = s.load(&run[lane..]);
                let counts = s.nonzero_f32(llrs);
                sum = s.add_f32(sum, s.and(llrs, s.shr_u32(counts, 1)));
                count = s.add_i32(count, counts);
            }
            s.store(&mut sums[lane..], sum);
            s.store(&mut counts[lane..], count);
        }
        let quarter = |quarter: usize| sums[4 * quarter..][..4].iter().sum::<f32>();
        (quarter(0) + quarter(1) + (quarter(2) + quarter(3)))
            / counts.iter().sum::<i32>().abs() as f32
    }

    /// Any number of LLRs on their own.
    #[inline(always)]
    pub fn of(llrs: Llrs) -> Self {
        let (mut sums, step) = ([0.0; SAMPLES], step(llrs.len()));
        let len = llrs.len().div_ceil(step);
        let arrival = Arrival { signed: llrs.into(), scale: 1.0 };
        Walk::new(0, step, 1, llrs.len()).gather(arrival, &mut sums[..len]);
        Self { sums, len, systematic_len: 0, positions: llrs.len() }
    }
}

/// A step with no factor in common with any Q_m, so that every bit of a symbol gets its turn.
#[inline(always)]
fn step(positions: usize) -> usize {
    let is_coprime = |step: &usize| [2, 3, 5].iter().all(|&factor| !step.is_multiple_of(factor));
    (positions.div_ceil(SAMPLES)..).find(is_coprime).unwrap_or(1)
}

/// Every `step`th of the positions that are held.
struct Grid {
    held: Spans,
    step: usize,
}

impl Grid {
    /// The number of points before position `at`, and the distance from there to the next.
    #[inline(always)]
    fn index(&self, at: usize) -> (usize, usize) {
        let rank = self.held.overlap(0..at);
        let index = (rank as u32).div_ceil(self.step as u32) as usize;
        (index, index * self.step - rank)
    }

    /// The points in `run`, and the positions of it before the first.
    #[inline(always)]
    fn slots(&self, run: Range<usize>) -> (Range<usize>, usize) {
        let (first, skipped) = self.index(run.start);
        (first..self.index(run.end).0, skipped)
    }
}

/// Evenly spread bits of the E, where the bit interleaver put them. It sends bit k to
/// k·Q_m mod (E - 1), and leaves the last in place (38.212 5.4.2.2).
#[derive(Clone, Copy)]
struct Walk {
    at: usize,
    step: usize,
    last: usize,
}

impl Walk {
    #[inline(always)]
    fn new(first: usize, step: usize, qm: usize, e: usize) -> Self {
        let last = (e as u32 - 1).max(1);
        let place = |k: usize| match (k * qm) as u32 {
            0 => 0,
            product => ((product - 1) % last + 1) as usize,
        };
        Self { at: place(first), step: place(step), last: last as usize }
    }

    #[inline(always)]
    fn gather(self, Arrival { signed, scale }: Arrival, out: &mut [f32]) {
        match signed.llrs {
            Llrs::I8(llrs) => self.copy(llrs, signed.flips, out),
            Llrs::I16(llrs) => self.copy(llrs, signed.flips, out),
            Llrs::F32(llrs) => self.copy(llrs, signed.flips, out),
            _ => {}
        }
        if scale != 1.0 {
            out.iter_mut().for_each(|llr| *llr /= scale);
        }
    }

    #[inline(always)]
    fn copy<T: Copy + Into<f32>>(self, llrs: &[T], flips: &[u64], out: &mut [f32]) {
        match llrs.get(self.at..self.at + self.step * out.len().saturating_sub(1)) {
            Some(run) if self.at + run.len() <= self.last && !run.is_empty() => {
                out[out.len() - 1] = llrs[self.at + run.len()].into();
                out.iter_mut()
                    .zip(run.chunks_exact(self.step))
                    .for_each(|(out, run)| *out = run[0].into());
            }
            _ => self.visit(out, |out, at| *out = llrs[at].into()),
        }
        if !flips.is_empty() {
            self.visit(out, |out, at| {
                *out = f32::from_bits(out.to_bits() ^ ((flips[at / 64] >> (at % 64)) as u32) << 31);
            });
        }
    }

    #[inline(always)]
    fn visit(mut self, out: &mut [f32], visit: impl Fn(&mut f32, usize)) {
        for out in out {
            visit(out, self.at);
            self.at += self.step;
            if self.at > self.last {
                self.at -= self.last;
            }
        }
    }
}
