//! The circular buffer of one code block (38.212 5.4.2).

use core::ops::Range;

use softharq_fec::ldpc::{BaseGraph, Code, Encoder};
use softharq_llr::Spans;

use super::interleave::{Selection, interleave};
use crate::walk::runs;
use crate::{Error, MAX_CODED_BITS, Modulation, Rv};

/// A code and the length of its circular buffer.
///
/// Soft bits are stored in the buffer's order without its filler positions, so a transmission is
/// one run from [`Self::start`] that wraps at [`Self::soft_len`].
///
/// ```
/// use softharq_fec::ldpc::{BaseGraph, Code, Encoder};
/// use softharq_ratematch::{Backend, Modulation, Rv, nr::CodeBlock};
///
/// let block = CodeBlock::new(Code::new(BaseGraph::Two, 8, 16)?, None)?;
/// assert_eq!((block.n_cb(), block.soft_len(), block.start(Rv::new(2)?)), (400, 384, 184));
///
/// let (mut encoder, mut coded) = (Encoder::new(Backend::best()), [0; 20]);
/// block.encode(&mut encoder, b"softharq", Rv::ZERO, Modulation::Bpsk, &mut coded, 0..160)?;
/// assert!(coded.starts_with(b"ftharq"));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CodeBlock {
    code: Code,
    n_cb: u16,
    /// How far past k0 every redundancy version starts.
    offset: u16,
}

impl CodeBlock {
    /// A block whose buffer has `n_cb` positions, filler included, or else all N of them.
    #[inline]
    pub fn new(code: Code, n_cb: Option<usize>) -> Result<Self, Error> {
        let block = Self::limited(code, "N_cb", n_cb)?;
        softharq_fec::Error::check_range(
            "N_cb",
            n_cb.unwrap_or(code.n()),
            code.systematic_len()..=code.n(),
        )?;
        Ok(block)
    }

    /// A block whose buffer has at most `limit` positions. An error calls the limit `name`.
    #[inline]
    pub(super) fn limited(
        code: Code,
        name: &'static str,
        limit: Option<usize>,
    ) -> Result<Self, Error> {
        let n_cb = limit.map_or(code.n(), |limit| limit.min(code.n()));
        if n_cb < code.systematic_len() {
            return Err(Error::BufferTooSmall { name, n_cb, systematic: code.systematic_len() });
        }
        Ok(Self { code, n_cb: n_cb as u16, offset: 0 })
    }

    /// The LDPC code.
    pub const fn code(&self) -> Code {
        self.code
    }

    /// The circular buffer length N_cb, filler included.
    pub const fn n_cb(&self) -> usize {
        self.n_cb as usize
    }

    /// The soft bits to store: the positions below N_cb that are not filler.
    #[inline]
    pub fn soft_len(&self) -> usize {
        self.stored_below(self.n_cb())
    }

    /// The stored position of the first bit that `rv` sends (38.212 table 5.4.2.1-2).
    #[inline]
    pub fn start(&self, rv: Rv) -> usize {
        let numerators = match self.code.base_graph() {
            BaseGraph::One => [0, 17, 33, 56],
            _ => [0, 13, 25, 43],
        };
        let columns = numerators[rv.index()] * u32::from(self.n_cb) / self.code.n() as u32;
        let k0 = columns as usize * self.code.z();
        let (start, len) = (self.stored_below(k0) + usize::from(self.offset), self.soft_len());
        if start < len { start } else { start - len }
    }

    /// The same in a later slot of a transport block over several, after slots of `coded_bits`
    /// bits in all (38.212 6.2.5).
    #[must_use]
    pub fn after(self, coded_bits: usize) -> Self {
        Self { offset: (coded_bits % self.soft_len()) as u16, ..self }
    }

    /// Encodes the K' `bits`, and writes the E = `range.len()` bits that `rv` sends, interleaved
    /// for `modulation`, to the bits `range` of `out`. No other bit of `out` changes.
    pub fn encode(
        &self,
        encoder: &mut Encoder,
        bits: &[u8],
        rv: Rv,
        modulation: Modulation,
        out: &mut [u8],
        range: Range<usize>,
    ) -> Result<(), Error> {
        softharq_fec::Error::check_range(
            "the start of the coded bits",
            range.start,
            0..=range.end,
        )?;
        softharq_fec::Error::check_range("E", range.len(), 0..=MAX_CODED_BITS)?;
        softharq_fec::Error::check_room("the output", out.len(), range.end.div_ceil(8))?;
        if !range.len().is_multiple_of(modulation.qm()) {
            return Err(Error::NotMultiple { name: "E", value: range.len(), of: modulation.qm() });
        }
        let (len, start, backend) = (self.soft_len(), self.start(rv), encoder.backend());
        let mut wanted = Spans::default();
        runs(len, start, range.len().min(len)).for_each(|(_, run)| wanted.insert(run));
        let (coded, scratch) = encoder.encode_and_lend(self.code, bits, &wanted)?;
        interleave(backend, Selection { coded, len, start }, modulation, scratch, out, range);
        Ok(())
    }

    /// The positions below `k` that are not filler.
    #[inline]
    fn stored_below(&self, k: usize) -> usize {
        k - k.saturating_sub(self.code.systematic_len()).min(self.code.filler())
    }
}
