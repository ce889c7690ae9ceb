//! The iterative decoder.

use alloc::boxed::Box;
use core::fmt;

use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use super::batch;
use super::bcjr::{Constituent, Half, weight};
use super::decisions::Posteriors;
use super::interleaver::{Interleaver, Rows};
use super::received::Received;
use super::short::{self, Short};
use super::signs::{Packed, SIGNS_BYTES, Signs, clear_filler, row_place};
use super::trellis::STATES;
use super::windows::{Aligned, Neighbours, Windows, aligned, lower_half};
use super::{Code, Order};
use crate::{Batch, Crc, Decoded, Error, Iterations};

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

    /// Decodes the blocks of `batch` together if that is quicker, or else leaves them. `places` has
    /// the position of each of a block's soft bits in the [natural](Order::natural) order.
    #[doc(hidden)]
    fn decode_batch(&mut self, code: Code, places: &[u16], batch: Batch) {
        let _ = (code, places, batch);
    }
}

/// A scaled max-log-MAP decoder for blocks of any size, which allocates only when it is made.
///
/// A long block is cut into windows, one in each lane, and a short one has its states in the lanes.
/// A result never depends on earlier calls. The [module](super) has an example.
#[derive(Clone)]
pub struct Decoder {
    backend: Backend,
    /// For blocks that would leave lanes of `backend` idle.
    narrow: Backend,
    interleaver: Interleaver,
    scratch: Aligned,
    short: Box<Short>,
    decisions: Box<Packed>,
    /// The code of the last decode, whose posteriors are still in `scratch`.
    last: Option<Code>,
}

/// The vectors for each fold: its extrinsic LLRs, the systematic LLRs and the two inputs of each
/// constituent decoder, and α.
const VECTORS: usize = 7 + STATES;

/// Bytes between the sets, so that the same fold of each falls in a different cache set.
const STAGGER: usize = 640;

/// The hard decisions and the unfolded posteriors come first.
const FOLDS_START: usize = SIGNS_BYTES + Code::MAX_K;

const SCRATCH_BYTES: usize = FOLDS_START + VECTORS * (Code::MAX_K + STAGGER);

impl Decoder {
    /// A decoder that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            narrow: backend.narrower(),
            interleaver: Interleaver::new(backend.vector_bytes(), true),
            scratch: aligned(
                SCRATCH_BYTES.max(batch::scratch_bytes(backend.narrower().vector_bytes())),
            ),
            short: Box::new(Short::EMPTY),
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
        let (front, rest) = self.scratch.split_at_mut(FOLDS_START);
        let (signs, rows) = front.split_at_mut(SIGNS_BYTES);
        let (rows, folds) = (bytemuck::cast_slice_mut(rows), windows.folds());
        let mut rest: &mut [S::Vector] = bytemuck::cast_slice_mut(rest);
        let mut take = |vectors: usize| {
            let set = rest.split_off_mut(..vectors * folds + STAGGER / S::BYTES);
            &mut set.unwrap_or_default()[..vectors * folds]
        };
        let (d0, interleaved, extrinsic) = (take(1), take(1), take(1));
        let (mut inputs, mut next) = (take(2).as_chunks_mut().0, take(2).as_chunks_mut().0);
        let (alphas, neighbours) = (take(STATES).as_chunks_mut().0, Neighbours::new(s, windows));

        let received = Received::new(s, (code, windows, neighbours), llrs, d0, [inputs, next]);
        let mut others = Rows::of(next);
        for (&llrs, partners) in d0.iter().zip(sides[0].folds) {
            sides[0].outward().scatter(s, llrs, partners, &mut others);
        }
        windows.repeat_middle::<S>(next);
        for (llrs, inputs) in interleaved.iter_mut().zip(&*next) {
            *llrs = s.select(lower_half(s), inputs[0], inputs[1]);
        }
        let (training, [first, second]) = (training(received.parity_share), received.tails);
        let mut constituents = [
            Constituent::new(s, windows, (d0, first), sides[0], training),
            Constituent::new(s, windows, (interleaved, second), sides[1], training),
        ];

        let (halves, mut matched) = (2 * iterations.limit(), false);
        for half in 0..halves {
            let (weight, last) = (weight(half, halves), half + 1 == halves);
            let work = Half { inputs, next, alphas, extrinsic, weight };
            constituents[half % 2].run(s, neighbours, work);
            let may_stop = crc.is_some() && iterations.early_stop();
            let posteriors = Posteriors { extrinsic, inputs };
            let weak = if may_stop { posteriors.weak_share(s) } else { 1024 };
            // Each check is another chance for noise to match, so an early match needs support.
            let is_final = last || matched || weak <= 16;
            // A check is worth its time if few bits are in doubt. In a fade many can be, and be right.
            let is_likely = weak * code.k() <= 24 * 1024 || half % 4 == 0 && half > 0;
            if last || matched || may_stop && is_likely {
                posteriors.unfold(s, windows, (half % 2 == 1).then_some(sides[1]), rows);
                // A tie counts as a one: erased bits then fail the CRC, which zeros would satisfy.
                Signs::of(s, windows, signs, rows).pack(&mut self.decisions);
                clear_filler(code, &mut self.decisions);
                matched =
                    crc.is_some_and(|crc| crc.check(self.backend, &*self.decisions, code.k()));
                if matched && is_final {
                    return Decoded::new(true, half / 2 + 1);
                }
            }
            (inputs, next) = (next, inputs);
        }
        Decoded::new(false, iterations.limit())
    }

    fn backend_for(&self, code: Code) -> Backend {
        if Windows::new(code, MAX_BYTES).spread > 1 { self.narrow } else { self.backend }
    }
}

impl Decode for Decoder {
    fn order(&self, code: Code) -> Order {
        if code.k() <= short::MAX_K { Order::natural(code) } else { Order::side_by_side(code) }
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
        self.last = Some(code);
        let decoded = if code.k() <= short::MAX_K {
            self.short.decode(self.narrow, (code, llrs), (crc, iterations), &mut self.decisions)
        } else {
            dispatch!(self.backend_for(code), |s| self.run(s, code, llrs, crc, iterations))
        };
        bits.copy_from_slice(&self.decisions[..bits.len()]);
        Ok(decoded)
    }

    fn posteriors(&mut self, code: Code, out: &mut [i8]) -> bool {
        if self.last != Some(code) {
            return false;
        }
        let (bytes, rows) = (self.backend_for(code).vector_bytes(), &self.scratch[SIGNS_BYTES..]);
        let windows = Windows::new(code, bytes);
        for (out, k) in out.iter_mut().zip(code.filler()..code.k()) {
            let at =
                row_place(k % windows.steps, bytes / 2) + windows.lane_in(k / windows.steps, bytes);
            let llr =
                if code.k() <= short::MAX_K { self.short.posteriors[k] } else { rows[at] as i8 };
            // A tie counts as a one, as in the hard decisions.
            *out = if llr == 0 { -1 } else { llr.max(-127) };
        }
        true
    }

    fn decode_batch(&mut self, code: Code, places: &[u16], batch: Batch) {
        // The lanes run until the slowest block ends, so they pay only if enough others fill them.
        let least = (160 + code.k()) * self.narrow.vector_bytes() / 192;
        if code.k() <= batch::MAX_K && batch.blocks >= least {
            let Self { narrow, scratch, decisions, last, .. } = self;
            *last = None;
            let work = (code, places, batch);
            dispatch!(*narrow, |s| batch::decode(s, *narrow, work, scratch, decisions));
        }
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("backend", &self.backend).finish_non_exhaustive()
    }
}

/// The steps to train over: the fewer parity bits there are, the longer a state takes to show.
fn training(parity_share: usize) -> usize {
    (4 + 8 * 1024 / parity_share.max(1)).min(128)
}
