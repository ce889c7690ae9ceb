//! Where a transmission's LLRs go in the circular buffer.

use softharq_llr::SoftBuffer;
use softharq_simd::Backend;

use crate::walk::runs;
use crate::{CodeBlock, Error, MAX_CODED_BITS, Modulation, Rv};

#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub len: usize,
    pub start: usize,
    /// The modulation of the bit interleaver: BPSK, which changes nothing, in LTE.
    pub interleaver: Modulation,
    pub modulation: Modulation,
    pub info_bits: usize,
    pub systematic_len: usize,
}

impl Ring {
    #[inline]
    pub fn new(
        block: CodeBlock,
        rv: Rv,
        modulation: Modulation,
        e: usize,
        soft: &SoftBuffer,
    ) -> Result<Self, Error> {
        let (len, qm, end) = (block.soft_len(), modulation.qm(), soft.received().end());
        softharq_fec::Error::check_range("the number of LLRs E", e, 0..=MAX_CODED_BITS)?;
        if !(e as u32).is_multiple_of(qm as u32) {
            return Err(Error::NotMultiple { name: "the number of LLRs E", value: e, of: qm });
        }
        softharq_llr::Error::check_capacity(len, soft.capacity())?;
        softharq_fec::Error::check_range("the end of the stored soft bits", end, 0..=len)?;
        let is_nr = matches!(block, CodeBlock::Nr(_));
        Ok(Self {
            len,
            start: block.start(rv),
            interleaver: if is_nr { modulation } else { Modulation::Bpsk },
            modulation,
            info_bits: block.info_bits().len(),
            systematic_len: block.systematic_len(),
        })
    }

    /// Adds at most one lap of `bytes` with their `flips` to `soft`, and counts the sums that saturate.
    #[inline]
    pub fn add(
        self,
        backend: Backend,
        (bytes, flips): (&[i8], &[u8]),
        soft: &mut SoftBuffer,
    ) -> Result<usize, Error> {
        Ok(soft.add_symbols(backend, self.interleaver, self.len, self.start, bytes, flips)?)
    }

    /// How many of `e` positions, at most one lap, `soft` already holds.
    pub fn overlap(self, e: usize, soft: &SoftBuffer) -> usize {
        runs(self.len, self.start, e).map(|(_, run)| soft.received().overlap(run)).sum()
    }
}
