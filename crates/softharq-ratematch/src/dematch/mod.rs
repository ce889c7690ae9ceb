//! Dematching: from a code block's LLRs to its soft buffer, for both standards.

mod laps;
mod ring;
mod sample;
mod scale;

use alloc::boxed::Box;
use alloc::vec;
use core::fmt;

use aligned_vec::{ABox, AVec, ConstAlign};
use softharq_llr::internal::{Flips, Law, LogGain, Signed};
use softharq_llr::{Demodulated, Llrs, Rounding, SoftBuffer};
use softharq_simd::{Backend, MAX_BYTES};

use self::ring::Ring;
pub use self::scale::Scale;
use self::scale::{Arrival, Choice};
use crate::{CodeBlock, Error, Modulation, Rv};

/// Quantizes LLRs, puts them in circular-buffer order and adds them to a soft buffer. It allocates
/// only when it is made.
///
/// ```
/// use softharq_llr::SoftBuffer;
/// use softharq_ratematch::{Backend, Dematcher, Format, Modulation, Rv, Scale};
///
/// let block = Format::lte(16, None)?.block(0);
/// let mut soft = SoftBuffer::new(block.soft_len())?;
/// let mut dematcher = Dematcher::new(Backend::best());
/// for rv in [Rv::ZERO, Rv::new(2)?] {
///     dematcher.combine(block, rv, Modulation::Qpsk, &[0.5; 80], Scale::AUTO, &mut soft)?;
/// }
/// assert_eq!((soft.scale(), soft.received().len()), (32.0, 132));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone)]
pub struct Dematcher {
    stage: Stage,
    flips: Flips,
    /// The sum of every lap, when a transmission goes round the buffer more than once.
    laps: Box<[i16]>,
}

/// Scratch for quantizing and deinterleaving.
#[derive(Clone)]
struct Stage {
    backend: Backend,
    quantized: ABox<[i8], ConstAlign<MAX_BYTES>>,
    rows: ABox<[i8], ConstAlign<MAX_BYTES>>,
}

impl Dematcher {
    /// A dematcher that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        let zeros = core::iter::repeat_n(0, CodeBlock::MAX_SOFT_LEN);
        let quantized = AVec::from_iter(MAX_BYTES, zeros).into_boxed_slice();
        let stage = Stage { backend, rows: quantized.clone(), quantized };
        Self { stage, flips: Flips::default(), laps: vec![0; CodeBlock::MAX_SOFT_LEN].into() }
    }

    /// Adds the E LLRs of one transmission of `block` to `soft`, which has room for its
    /// [`soft_len`](CodeBlock::soft_len).
    ///
    /// Repeated bits are summed at 16 bits first. After an error `soft` is as it was.
    #[inline]
    pub fn add<'a>(
        &mut self,
        block: impl Into<CodeBlock>,
        rv: Rv,
        modulation: Modulation,
        llrs: impl Into<Demodulated<'a>>,
        scale: Scale,
        soft: &mut SoftBuffer,
    ) -> Result<Rounding, Error> {
        let input = llrs.into();
        let ring = Ring::new(block.into(), rv, modulation, input.llrs().len(), soft)?;
        self.run(ring, input, scale, soft)
    }

    /// As [`Self::add`], and returns only how often a value was clipped.
    pub fn combine<'a>(
        &mut self,
        block: impl Into<CodeBlock>,
        rv: Rv,
        modulation: Modulation,
        llrs: impl Into<Llrs<'a>>,
        scale: Scale,
        soft: &mut SoftBuffer,
    ) -> Result<usize, Error> {
        Ok(self.add(block, rv, modulation, llrs.into(), scale, soft)?.clipped)
    }

    fn run(
        &mut self,
        mut ring: Ring,
        input: Demodulated,
        scale: Scale,
        soft: &mut SoftBuffer,
    ) -> Result<Rounding, Error> {
        let (backend, mut rounding) = (self.stage.backend, Rounding::default());
        let arrival = match input.llrs().len() {
            0 => return Ok(rounding),
            e if e <= ring.len => Arrival { signed: self.flips.of(backend, input), scale: 1.0 },
            _ => {
                let choice = scale.for_laps(backend, input.llrs(), ring);
                let laps = &mut self.laps[..ring.len];
                rounding += self.stage.fold(ring, input, choice, &mut self.flips, laps)?;
                ring.interleaver = Modulation::Bpsk;
                Arrival { signed: Llrs::I16(laps).into(), scale: choice.scale }
            }
        };
        let choice = scale.for_sum(backend, soft, arrival, ring);
        rounding += self.stage.store(ring, arrival, choice, soft)?;
        soft.set_unit(scale.unit().map(|unit| unit * choice.scale))?;
        Ok(rounding)
    }
}

impl Stage {
    /// Adds at most one lap to `soft`.
    #[inline]
    fn store(
        &mut self,
        ring: Ring,
        arrival: Arrival,
        Choice { scale, law }: Choice,
        soft: &mut SoftBuffer,
    ) -> Result<Rounding, Error> {
        let Self { backend, quantized, rows } = self;
        let factor = (scale / arrival.scale).clamp(f32::MIN_POSITIVE, f32::MAX);
        let (bytes, mut rounding) =
            as_bytes(*backend, ring, arrival.signed, factor, law, quantized);
        if law == Law::Linear || soft.received().is_empty() {
            rounding.clipped += soft.rescale(*backend, scale)?;
            rounding.clipped += ring.add(*backend, bytes, soft)?;
            soft.set_companded(law != Law::Linear);
        } else {
            let mut new = SoftBuffer::in_memory(rows);
            ring.add(*backend, bytes, &mut new)?;
            let octaves = (LogGain::of(scale).0 - LogGain::of(soft.scale()).0) / LogGain::OCTAVE;
            soft.merge(*backend, octaves, &mut new);
            soft.set_scale(scale);
        }
        Ok(rounding)
    }
}

/// The LLRs times `factor`: in `scratch`, unless that would change nothing. In 256QAM the
/// deinterleaver can then undo the signs, so they come back with their flips.
#[inline]
fn as_bytes<'a>(
    backend: Backend,
    ring: Ring,
    signed: Signed<'a>,
    factor: f32,
    law: Law,
    scratch: &'a mut [i8],
) -> ((&'a [i8], &'a [u8]), Rounding) {
    if let (Llrs::I8(llrs), 1.0, Law::Linear) = (signed.llrs, factor, law)
        && (signed.flips.is_empty() || ring.interleaver == Modulation::Qam256)
    {
        return ((llrs, bytemuck::cast_slice(signed.flips)), Rounding::default());
    }
    let out = &mut scratch[..signed.llrs.len()];
    let rounding = signed.quantize(backend, factor, law, out);
    ((out, &[]), rounding)
}

impl fmt::Debug for Dematcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dematcher").field("backend", &self.stage.backend).finish_non_exhaustive()
    }
}
