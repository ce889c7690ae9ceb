//! The work on one code block, wherever its soft bits are kept.

use core::ops::Range;

use super::context::{BlockResult, Context, State};
use super::worker::Decoders;
use super::{Worker, rescue};
use crate::fec::{Crc, Decoded};
use crate::llr::{SoftBuffer, bits};
use crate::ratematch::{CodeBlock, Dematcher};
use crate::{Backend, Demodulated, Error, Scale};

pub(crate) struct Task<'a> {
    pub context: &'a Context,
    pub block: CodeBlock,
    /// The bits of the transport block that the code block carries.
    pub carried: Range<usize>,
    /// The payload bytes whose first bit is among them.
    pub payload: &'a mut [u8],
    pub result: &'a mut BlockResult,
}

impl Task<'_> {
    /// Combines `llrs` with the packed soft bits that are `stored`, and decodes. Returns the sum,
    /// also beside the error of a decoder of the caller's.
    pub fn run<'w>(
        &mut self,
        worker: &'w mut Worker,
        llrs: Demodulated,
        stored: &[u8],
    ) -> Result<(SoftBuffer<'w>, Result<(), Error>), Error> {
        let (Context { combining, settings, .. }, backend) = (self.context, worker.backend());
        let Worker { dematcher, decoders, soft } = worker;
        let mut soft = SoftBuffer::in_memory(soft);
        let mut sum = Sum { backend, dematcher, llrs, stored };
        self.combine(&mut sum, settings.scale, &mut soft)?;
        let mut result = if combining.decodes { self.decode(decoders, &mut soft) } else { Ok(()) };

        let has_failed = self.result.state == State::Failed && self.result.iterations > 0;
        if has_failed
            && combining.rescues
            && settings.scale.factor().is_none()
            && let Some(scale) = rescue::clipping_scale(llrs.llrs(), soft.scale())
        {
            // What is stored must not shrink, or the newest would win every tie.
            soft.unpack(backend, stored)?;
            let least = if stored.is_empty() { 0.0 } else { soft.scale() };
            self.add(&mut sum, Scale::fixed(scale.max(least))?, &mut soft)?;
            result = self.decode(decoders, &mut soft);
            if stored.is_empty() && self.result.state == State::Failed {
                // Nothing speaks against a first reception yet, so it is kept as it came.
                self.add(&mut sum, settings.scale, &mut soft)?;
            }
        }
        Ok((soft, result))
    }

    /// Makes the sum in `soft`. The block counts as failed until a decode passes.
    pub fn combine(
        &mut self,
        sum: &mut Sum,
        scale: Scale,
        soft: &mut SoftBuffer,
    ) -> Result<(), Error> {
        let rounding = self.add(sum, scale, soft)?;
        *self.result = BlockResult {
            state: State::Failed,
            alone: sum.stored.is_empty() && !self.context.transmission.groups().flush(),
            clipped: rounding.clipped as u32,
            zeroed: rounding.zeroed as u32,
            ..BlockResult::default()
        };
        Ok(())
    }

    fn add(
        &self,
        sum: &mut Sum,
        scale: Scale,
        soft: &mut SoftBuffer,
    ) -> Result<crate::llr::Rounding, Error> {
        let sent = &self.context.transmission;
        soft.unpack(sum.backend, sum.stored)?;
        Ok(sum.dematcher.add(
            sent.placed(self.block),
            sent.rv(),
            sent.modulation(),
            sum.llrs,
            scale,
            soft,
        )?)
    }

    /// The CRC that the code block ends in.
    pub fn crc(&self) -> Crc {
        self.context.format.block_crc().unwrap_or(self.context.format.crc())
    }

    /// The bytes of the decoder's output.
    pub fn decoded_bytes(&self) -> usize {
        self.block.info_bits().end.div_ceil(8)
    }

    fn decode(&mut self, decoders: &mut Decoders, soft: &mut SoftBuffer) -> Result<(), Error> {
        let mut bits = [0; CodeBlock::MAX_BYTES];
        let (bits, iterations) =
            (&mut bits[..self.decoded_bytes()], self.context.settings.iterations);
        let decoded = decoders.decode(self.block, soft, Some(self.crc()), iterations, bits)?;
        self.conclude(decoded, bits);
        Ok(())
    }

    /// Takes a decoder's result, and puts bits that passed where the transport block is put
    /// together.
    pub fn conclude(&mut self, decoded: Decoded, output: &[u8]) {
        let iterations = decoded.iterations.try_into().unwrap_or(u8::MAX);
        self.result.iterations = self.result.iterations.saturating_add(iterations);
        if !decoded.passed {
            return;
        }
        let (start, head) = (self.block.info_bits().start, self.carried.start.wrapping_neg() % 8);
        let in_payload = self.carried.end.min(self.context.format.tbs()) - self.carried.start;
        self.result.head = bits::read(output, start, head) as u8;
        bits::copy(output, start + head, self.payload, 0, in_payload - head);
        self.result.parity =
            bits::read(output, start + in_payload, self.carried.len() - in_payload);
        self.result.state = State::Passed;
    }

    /// Whether the sum is to be stored.
    pub fn keeps_sum(&self) -> bool {
        let combining = self.context.combining;
        combining.writes && (self.result.state == State::Failed || combining.keeps_decoded)
    }
}

/// The two parts of a code block's sum, and the means to add them.
pub(crate) struct Sum<'a> {
    pub backend: Backend,
    pub dematcher: &'a mut Dematcher,
    pub llrs: Demodulated<'a>,
    pub stored: &'a [u8],
}
