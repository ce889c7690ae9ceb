//! What one thread needs to work on code blocks.

use alloc::boxed::Box;
use core::fmt;

use aligned_vec::{ABox, AVec, ConstAlign};
use softharq_simd::MAX_BYTES;

use crate::fec::{Crc, Decoded, Error as Invalid, ldpc, turbo};
use crate::llr::SoftBuffer;
use crate::ratematch::{CodeBlock, Dematcher};
use crate::{Backend, Error, Iterations};

/// The decoders and the scratch memory of one thread, for any number of UEs.
///
/// It allocates only when it is made, and no result depends on what it did before.
pub struct Worker {
    pub(super) dematcher: Dematcher,
    /// The working copy of a code block's soft bits, at full precision.
    pub(super) soft: ABox<[i8], ConstAlign<MAX_BYTES>>,
    pub(super) decoders: Decoders,
}

pub(super) struct Decoders {
    pub backend: Backend,
    turbo: Box<dyn turbo::Decode + Send>,
    ldpc: Box<dyn ldpc::Decode + Send>,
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
        self.decoders.decode(block, soft, crc, iterations, bits)
    }
}

impl Decoders {
    pub fn decode(
        &mut self,
        block: CodeBlock,
        soft: &mut SoftBuffer,
        crc: Crc,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        let (received, info) = (soft.received(), block.info_bits());
        Invalid::check_length("the decoded block", bits.len(), info.end.div_ceil(8))?;
        Invalid::check_range("the end of the soft bits", received.end(), 0..=block.soft_len())?;
        if received.len() < info.len() {
            return Ok(Decoded::new(false, 0));
        }
        match block {
            CodeBlock::Lte(block) => {
                let order = self.turbo.order(block.code());
                let ordered = &mut self.ordered[..order.len()];
                block.deinterleave(self.backend, soft.llrs(), order, ordered)?;
                Ok(self.turbo.decode(block.code(), ordered, Some(crc), iterations, bits)?)
            }
            CodeBlock::Nr(block) => {
                Ok(self.ldpc.decode_buffer(block.code(), soft, Some(crc), iterations, bits)?)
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
