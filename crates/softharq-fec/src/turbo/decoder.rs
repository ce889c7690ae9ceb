//! The iterative decoder.

use alloc::boxed::Box;
use core::fmt;

use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use super::bcjr::{Constituent, Half};
use super::decisions::{decide, is_settled};
use super::interleaver::Interleaver;
use super::received::Received;
use super::signs::{Packed, SIGNS_BYTES, clear_filler};
use super::trellis::STATES;
use super::windows::{Aligned, Windows, aligned};
use super::{Code, Order};
use crate::{Crc, Decoded, Error, Iterations};

/// A turbo decoder: [`Decoder`], or an accelerator in its place.
pub trait Decode {
    /// The layout in which [`Self::decode`] reads the LLRs of `code`.
    fn order(&self, code: Code) -> Order {
        Order::natural(code)
    }

    /// Decodes [`Order::len`] LLRs into the K / 8 bytes of `bits`, filler zeros first.
    ///
    /// The block passes if it ends in the parity of `crc`. With no CRC it never passes, and every
    /// iteration is run. Erased input must not pass, though zero bits have a zero CRC.
    fn decode(
        &mut self,
        code: Code,
        llrs: &[i8],
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error>;

    /// Writes the LLRs that the last decode, which was of `code`, ended with, in the decoder's own
    /// unit: one for each bit after the filler, or as many as fit. Returns false if the decoder has
    /// no soft output.
    fn posteriors(&mut self, code: Code, out: &mut [i8]) -> bool {
        let _ = (code, out);
        false
    }
}

/// A scaled max-log-MAP decoder for blocks of any size, which allocates only when it is made.
///
/// A result never depends on earlier calls. The [module](super) has an example.
#[derive(Clone)]
pub struct Decoder {
    backend: Backend,
    /// For blocks that would leave lanes of `backend` idle.
    narrow: Backend,
    interleaver: Interleaver,
    scratch: Aligned,
    decisions: Box<Packed>,
    /// The code and the half iteration that the last decode ended with.
    last: Option<(Code, usize)>,
}

/// Four sets of received rows, and the input of each constituent decoder.
const ROW_SETS: usize = 6;

/// Bytes between the sets, so that the same row of each falls in a different cache set.
const STAGGER: usize = 640;

const SCRATCH_BYTES: usize =
    SIGNS_BYTES + ROW_SETS * STAGGER + (ROW_SETS + STATES - 1) * 2 * Code::MAX_K;

impl Decoder {
    /// A decoder that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            narrow: backend.narrower(),
            interleaver: Interleaver::new(backend.vector_bytes()),
            scratch: aligned(SCRATCH_BYTES),
            decisions: Box::new([0; size_of::<Packed>()]),
            last: None,
        }
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        s: S,
        code: Code,
        llrs: &[i8],
        crc: Option<Crc>,
        iterations: Iterations,
    ) -> Decoded {
        let (windows, sides) = (Windows::new(code, S::BYTES), self.interleaver.sides(s, code));
        let (signs, rest) = self.scratch.split_at_mut(SIGNS_BYTES);
        let pitch = windows.steps + STAGGER / S::BYTES;
        let (rows, alphas) = bytemuck::cast_slice_mut(rest).split_at_mut(ROW_SETS * pitch);
        let mut sets = rows.chunks_exact_mut(pitch).map(|set| &mut set[..windows.steps]);
        let [d0, interleaved, d1, d2, mut current, mut next] =
            core::array::from_fn(|_| sets.next().unwrap_or_default());
        let alphas = alphas.as_chunks_mut().0;

        let received = Received::new(s, code, llrs, sides[1], [d0, interleaved, d1, d2]);
        let training = training(code, received.parity_count);
        let mut constituents = [
            Constituent::new(s, windows, received.channels[0], sides[0], training),
            Constituent::new(s, windows, received.channels[1], sides[1], training),
        ];
        current.copy_from_slice(received.channels[0].systematic);

        let (halves, mut matched_before) = (2 * iterations.limit(), false);
        for half in 0..halves {
            let (weight, last) = (weight(half, halves), half + 1 == halves);
            constituents[half % 2].run(s, Half { llrs: current, next, alphas, weight });
            if last || crc.is_some() && iterations.early_stop() {
                self.last = Some((code, half));
                let natural = (half % 2 == 1).then_some(sides[0]);
                decide(s, windows, current, natural, signs).pack(&mut self.decisions);
                clear_filler(code, &mut self.decisions);
                let matched =
                    crc.is_some_and(|crc| crc.check(self.backend, &*self.decisions, code.k()));
                // Each check is another chance for noise to match, so an early one needs support.
                if matched && (last || matched_before || is_settled(s, windows, current)) {
                    return Decoded::new(true, half / 2 + 1);
                }
                matched_before = matched;
            }
            (current, next) = (next, current);
        }
        Decoded::new(false, iterations.limit())
    }

    /// Reads the rows that half iteration `half` left.
    #[inline(always)]
    fn read_posteriors<S: Simd>(&mut self, s: S, code: Code, half: usize, out: &mut [i8]) {
        let (windows, natural) = (Windows::new(code, S::BYTES), self.interleaver.sides(s, code)[0]);
        let first = (ROW_SETS - 2 + half % 2) * (windows.steps + STAGGER / S::BYTES);
        let rows = &bytemuck::cast_slice(&self.scratch[SIGNS_BYTES..])[first..][..windows.steps];
        for (step, &partner) in natural.partners.iter().enumerate() {
            let row =
                if half % 2 == 1 { natural.inward().gather(s, rows, partner) } else { rows[step] };
            let lanes: &[i16] = bytemuck::cast_slice(core::slice::from_ref(&row));
            for window in 0..windows.count {
                let at = (window * windows.steps + step).checked_sub(code.filler());
                if let Some(out) = at.and_then(|at| out.get_mut(at)) {
                    // An eighth, rounded away from zero. A tie counts as a one, as it does in `decide`.
                    let llr = lanes[windows.lane::<S>(window)];
                    *out = if llr > 0 { (llr - 1) / 8 + 1 } else { llr / 8 - 1 }.clamp(-127, 127)
                        as i8;
                }
            }
        }
    }

    fn backend_for(&self, code: Code) -> Backend {
        if Windows::new(code, MAX_BYTES).spread > 1 { self.narrow } else { self.backend }
    }
}

impl Decode for Decoder {
    fn order(&self, code: Code) -> Order {
        Order::side_by_side(code)
    }

    fn decode(
        &mut self,
        code: Code,
        llrs: &[i8],
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        Error::check_length("the decoder's input", llrs.len(), self.order(code).len())?;
        Error::check_length("the code block", bits.len(), code.k() / 8)?;
        let decoded =
            dispatch!(self.backend_for(code), |s| self.run(s, code, llrs, crc, iterations));
        bits.copy_from_slice(&self.decisions[..bits.len()]);
        Ok(decoded)
    }

    fn posteriors(&mut self, code: Code, out: &mut [i8]) -> bool {
        let Some((_, half)) = self.last.filter(|&(last, _)| last == code) else { return false };
        dispatch!(self.backend_for(code), |s| self.read_posteriors(s, code, half, out));
        true
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("backend", &self.backend).finish_non_exhaustive()
    }
}

/// The steps to train over: the fewer parity bits there are, the longer a state takes to show.
fn training(code: Code, parity_count: usize) -> usize {
    (4 + 8 * 2 * code.k() / parity_count.max(1)).min(128)
}

/// The weight in Q15 of the extrinsic LLRs that half iteration `half` hands on.
///
/// Max-log-MAP overrates them, most of all at first and where the systematic bits are weak. The
/// weight rises from 0.48 to 0.85 over eight iterations, or over all there are, and is 1 for the
/// last decision.
fn weight(half: usize, halves: usize) -> i16 {
    const FIRST: usize = 15_700;
    const RISE: usize = 12_100;
    if half + 2 >= halves {
        return i16::MAX;
    }
    (FIRST + (RISE * half / (halves.min(16) - 3)).min(RISE)) as i16
}
