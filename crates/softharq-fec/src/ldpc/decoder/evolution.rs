//! The edge of a block whose LLRs are very uneven, by density evolution on the base graph.
//!
//! Strong parity can hold more than K bits of information and yet be no use without the weak bits.
//! How much those must add depends on the columns that they lie in. So each column counts as an
//! erasure channel with the information of its LLRs, and the decoder's schedule is run on the
//! probabilities of erasure, for several gains side by side.

use core::array;

use softharq_llr::internal::{INFORMATION, LogGain, expand};

use super::Job;
use super::posteriors::NO_PARITY;
use super::schedule::{MAX_DEGREE, Schedule};
use crate::ldpc::code::{CORE_ROWS, PUNCTURED};
use crate::ldpc::graph::{MAX_EDGES, MAX_ROWS, MAX_SHARED};

/// The gains that are tried: a quarter of an octave apart, over twelve octaves.
const GAINS: usize = 48;
const STEP: i32 = LogGain::OCTAVE / 4;

/// The most LLRs of a column that are looked at.
const SAMPLES: usize = 32;

const COLUMNS: usize = MAX_SHARED - CORE_ROWS + MAX_ROWS;

/// A probability for each of the gains that are tried at once.
type Lanes = [f32; 8];

/// Keeps probabilities from zero and one, since products of them are divided again.
const LEAST: f32 = 1e-3;

/// [`INFORMATION`] by quarter octaves, with room for every gain on either side.
const CURVE: [u16; 32 + 2 * GAINS] = {
    let (mut curve, mut i) = ([255; _], 0);
    while i < GAINS + 30 {
        let at = i.saturating_sub(GAINS);
        let beside = if at % 2 == 0 { (at / 2).saturating_sub(1) } else { at / 2 + 1 };
        curve[i] = (3 * INFORMATION[at / 2] as u16 + INFORMATION[beside] as u16) / 4;
        i += 1;
    }
    curve
};

/// The least gain from `first` up at which decoding would converge, or `first` if there is none.
#[inline(always)]
pub(super) fn edge(job: &Job, schedule: &Schedule, first: LogGain) -> LogGain {
    let channel = Channel::new(job, first);
    let coarse = array::from_fn(|lane| 6 * lane + 5);
    let Some(found) = channel.first_to_converge(job, schedule, coarse) else { return first };
    let fine = array::from_fn(|lane| (found - 5 + lane).min(found));
    let found = channel.first_to_converge(job, schedule, fine).unwrap_or(found);
    LogGain(first.0 + STEP * found as i32)
}

/// The information in each column at each gain, summed over its samples.
struct Channel {
    sums: [[u16; GAINS]; COLUMNS],
    /// The sum of a column that is certain.
    full: f32,
}

impl Channel {
    #[inline(always)]
    fn new(job: &Job, first: LogGain) -> Self {
        let (code, z) = (job.code, job.code.z());
        let step = z.div_ceil(SAMPLES);
        let (mut sums, count) = ([[0; GAINS]; COLUMNS], z.div_ceil(step));
        let columns = (job.llrs.len() + code.filler()).div_ceil(z) + PUNCTURED;
        let columns = columns.max(code.base_graph().systematic_columns());
        for (column, sums) in sums[..columns].iter_mut().enumerate().skip(PUNCTURED) {
            for bit in (0..count).map(|sample| column * z + sample * step) {
                let skipped = PUNCTURED * z + if bit < code.k() { 0 } else { code.filler() };
                let at = match job.llrs.get(bit - skipped) {
                    _ if (code.info_bits()..code.k()).contains(&bit) => CURVE.len() - GAINS,
                    None | Some(0) => continue,
                    Some(&llr) => {
                        place(if job.companded { expand(llr) } else { llr.into() }, first)
                    }
                };
                sums.iter_mut().zip(&CURVE[at..at + GAINS]).for_each(|(sum, more)| *sum += more);
            }
        }
        Self { sums, full: 255.0 * count as f32 }
    }

    #[inline(always)]
    fn erasure(&self, column: usize, gains: [usize; 8]) -> Lanes {
        gains.map(|gain| (1.0 - f32::from(self.sums[column][gain]) / self.full).max(LEAST))
    }

    /// The first of `gains` that leaves under a quarter of a systematic column erased.
    #[inline(always)]
    fn first_to_converge(
        &self,
        job: &Job,
        schedule: &Schedule,
        gains: [usize; 8],
    ) -> Option<usize> {
        let (systematic, z) = (job.code.base_graph().systematic_columns(), job.code.z());
        let mut posteriors: [_; MAX_SHARED] = array::from_fn(|column| self.erasure(column, gains));
        let mut own = [[0.0; 8]; MAX_ROWS];
        for layer in schedule.layers().iter().filter(|layer| usize::from(layer.parity) != NO_PARITY)
        {
            let row = usize::from(layer.parity) / z;
            own[row] = self.erasure(systematic + row, gains);
        }
        let mut messages = [[1.0; 8]; MAX_EDGES];
        for _ in 0..job.iterations.limit().clamp(4, 8) {
            for &layer in schedule.layers() {
                let own = own.get(usize::from(layer.parity) / z).unwrap_or(&[0.0; 8]);
                let messages = &mut messages[usize::from(layer.first_message)..];
                let (mut known, mut to_check) = (own.map(|own| 1.0 - own), [[0.0; 8]; MAX_DEGREE]);
                for (edge, column) in schedule.columns(layer).enumerate() {
                    to_check[edge] =
                        zip(posteriors[column], messages[edge], |p, m| least(p / m, 1.0 - LEAST));
                    known = zip(known, to_check[edge], |known, erased| known * (1.0 - erased));
                }
                for (edge, column) in schedule.columns(layer).enumerate() {
                    messages[edge] = zip(known, to_check[edge], |known, erased| {
                        1.0 - least(known / (1.0 - erased), 1.0 - LEAST)
                    });
                    posteriors[column] = zip(to_check[edge], messages[edge], |v, m| v * m + 1e-20);
                }
            }
        }
        let erased =
            posteriors[..systematic].iter().fold([0.0; 8], |sum, &p| zip(sum, p, |a, b| a + b));
        gains.into_iter().zip(erased).find(|&(_, erased)| erased < 0.25).map(|(gain, _)| gain)
    }
}

/// Where the information of `llr` at the gain `first` is in [`CURVE`].
#[inline(always)]
fn place(llr: i16, first: LogGain) -> usize {
    let log = LogGain::of(f32::from(llr).abs()).0 + first.0 + 4 * LogGain::OCTAVE;
    (log.div_euclid(STEP) + GAINS as i32).clamp(0, (CURVE.len() - GAINS) as i32) as usize
}

#[inline(always)]
fn zip(a: Lanes, b: Lanes, f: impl Fn(f32, f32) -> f32) -> Lanes {
    array::from_fn(|lane| f(a[lane], b[lane]))
}

/// Unlike [`f32::min`], this is one instruction.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
