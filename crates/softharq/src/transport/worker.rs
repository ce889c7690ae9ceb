//! What one thread needs to work on code blocks.

use alloc::boxed::Box;
use core::fmt;

use aligned_vec::{ABox, AVec, ConstAlign};
use softharq_simd::MAX_BYTES;

use crate::fec::{self, Crc, Decoded, ldpc, turbo};
use crate::llr::{self, SoftBuffer};
use crate::ratematch::{CodeBlock, Dematcher, lte};
use crate::{Backend, Error, Iterations};

/// The decoders and the scratch memory of one thread, for any number of UEs.
///
/// It allocates only when it is made, and no result depends on what it did before.
pub struct Worker {
    pub(crate) dematcher: Dematcher,
    /// The working copy of a code block's soft bits, at full precision.
    pub(crate) soft: ABox<[i8], ConstAlign<MAX_BYTES>>,
    pub(super) decoders: Decoders,
}

pub(super) struct Decoders {
    pub backend: Backend,
    pub turbo: Box<dyn turbo::Decode + Send>,
    pub ldpc: Box<dyn ldpc::Decode + Send>,
    /// The turbo decoder's input.
    ordered: ABox<[i8], ConstAlign<MAX_BYTES>>,
}

impl Worker {
    /// A worker with the software decoders, on `backend`.
    pub fn new(backend: Backend) -> Self {
        let zeros = |len| AVec::from_iter(MAX_BYTES, core::iter::repeat_n(0, len));
        let decoders = Decoders {
            backend,
            turbo: Box::new(turbo::Decoder::new(backend)),
            ldpc: Box::new(ldpc::Decoder::new(backend)),
            ordered: zeros(turbo::Order::MAX_LEN).into_boxed_slice(),
        };
        let soft = zeros(CodeBlock::MAX_SOFT_LEN).into_boxed_slice();
        Self { dematcher: Dematcher::new(backend), soft, decoders }
    }

    /// The same with another turbo decoder, such as an accelerator.
    #[must_use]
    pub fn with_turbo(mut self, decoder: impl turbo::Decode + Send + 'static) -> Self {
        self.decoders.turbo = Box::new(decoder);
        self
    }

    /// The same with another LDPC decoder, such as an accelerator.
    #[must_use]
    pub fn with_ldpc(mut self, decoder: impl ldpc::Decode + Send + 'static) -> Self {
        self.decoders.ldpc = Box::new(decoder);
        self
    }

    /// The back end.
    pub fn backend(&self) -> Backend {
        self.decoders.backend
    }

    /// The dematcher, which fills the soft buffer for [`Self::decode_block`].
    pub fn dematcher(&mut self) -> &mut Dematcher {
        &mut self.dematcher
    }

    /// Decodes one code block from its soft buffer into `bits`, which has the bytes up to the end
    /// of its [`info_bits`](CodeBlock::info_bits). These end in `crc`.
    ///
    /// With fewer soft bits than information bits, the block fails after no iteration.
    pub fn decode_block(
        &mut self,
        block: CodeBlock,
        soft: &mut SoftBuffer,
        crc: Crc,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        self.decoders.decode(block, soft, Some(crc), iterations, bits)
    }

    /// As [`Self::decode_block`], with the choices of an accelerator's interface.
    ///
    /// Without a `crc`, an LDPC block passes on its parity checks, and a turbo block runs every
    /// iteration and never passes. `posteriors`, if given, gets the LLR of each of the
    /// [`info_bits`](CodeBlock::info_bits) in the decoder's own unit; a decoder of the caller's
    /// that has none gives ±127.
    pub fn decode_block_with(
        &mut self,
        block: CodeBlock,
        soft: &mut SoftBuffer,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
        posteriors: Option<&mut [i8]>,
    ) -> Result<Decoded, Error> {
        check_posteriors(block.info_bits().len(), &posteriors)?;
        let decoded = self.decoders.decode(block, soft, crc, iterations, bits)?;
        self.decoders.give_posteriors(block, decoded, bits, posteriors);
        Ok(decoded)
    }

    /// As [`Self::decode_block_with`], for a turbo block without rate matching: `streams` are the
    /// K + 4 LLRs of d0, then those of d1, then those of d2 (36.212 5.1.3.2).
    pub fn decode_streams(
        &mut self,
        code: turbo::Code,
        streams: &[i8],
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
        posteriors: Option<&mut [i8]>,
    ) -> Result<Decoded, Error> {
        fec::Error::check_length("the three streams", streams.len(), 3 * code.stream_len())?;
        check_posteriors(code.k() - code.filler(), &posteriors)?;
        let Decoders { turbo, ordered, .. } = &mut self.decoders;
        let order = turbo.order(code);
        for (stream, llrs) in streams.chunks(code.stream_len()).enumerate() {
            let places = (0..).map_while(|k| order.position(stream, k));
            places.zip(llrs).for_each(|(at, &llr)| ordered[at] = llr);
        }
        let decoded = turbo.decode(code, &ordered[..order.len()], crc, iterations, bits)?;
        self.decoders.give_posteriors(
            lte::CodeBlock::new(code, None)?.into(),
            decoded,
            bits,
            posteriors,
        );
        Ok(decoded)
    }
}

fn check_posteriors(len: usize, posteriors: &Option<&mut [i8]>) -> Result<(), Error> {
    Ok(fec::Error::check_length(
        "the soft output",
        posteriors.as_ref().map_or(len, |out| out.len()),
        len,
    )?)
}

/// Whether `soft` has as many soft bits as `block` has information bits.
#[inline]
pub(super) fn is_decodable(block: CodeBlock, soft: &SoftBuffer) -> Result<bool, Error> {
    let received = soft.received();
    fec::Error::check_range("the end of the soft bits", received.end(), 0..=block.soft_len())?;
    Ok(received.len() >= block.info_bits().len())
}

impl Decoders {
    fn give_posteriors(
        &mut self,
        block: CodeBlock,
        decoded: Decoded,
        bits: &[u8],
        out: Option<&mut [i8]>,
    ) {
        let Some(out) = out else { return };
        let is_written = match block {
            _ if decoded.iterations == 0 => return out.fill(0),
            CodeBlock::Lte(block) => self.turbo.posteriors(block.code(), out),
            _ => self.ldpc.posteriors(out),
        };
        for (llr, at) in out.iter_mut().zip(block.info_bits()).filter(|_| !is_written) {
            *llr = if llr::bits::read(bits, at, 1) == 0 { 127 } else { -127 };
        }
    }

    pub fn decode(
        &mut self,
        block: CodeBlock,
        soft: &mut SoftBuffer,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        let bytes = block.info_bits().end.div_ceil(8);
        fec::Error::check_length("the decoded block", bits.len(), bytes)?;
        if !is_decodable(block, soft)? {
            return Ok(Decoded::new(false, 0));
        }
        match block {
            CodeBlock::Lte(block) => {
                let order = self.turbo.order(block.code());
                let ordered = &mut self.ordered[..order.len()];
                block.deinterleave(self.backend, soft.llrs(), order, ordered)?;
                Ok(self.turbo.decode(block.code(), ordered, crc, iterations, bits)?)
            }
            CodeBlock::Nr(block) => {
                Ok(self.ldpc.decode_buffer(block.code(), soft, crc, iterations, bits)?)
            }
            _ => Err(Error::UNKNOWN_CODE),
        }
    }
}

/// A worker on the best back end.
impl Default for Worker {
    fn default() -> Self {
        Self::new(Backend::best())
    }
}

impl fmt::Debug for Worker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Worker").field("backend", &self.backend()).finish_non_exhaustive()
    }
}
