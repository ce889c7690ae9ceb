//! A transport block of either standard, and its code blocks.

use core::ops::Range;

use softharq_fec::Crc;

use crate::nr::BaseGraph;
use crate::{Error, Rv, lte, nr};

/// Whatever stays the same between transmissions of a transport block: the standard, the size, the
/// buffer limit and, in NR, the base graph.
///
/// ```
/// use softharq_ratematch::{Format, nr::BaseGraph};
///
/// assert_eq!(Format::lte(75_376, None)?.code_blocks(), 13);
/// assert_eq!(Format::nr(1_277_992, BaseGraph::One, Some(12_611))?.code_blocks(), 152);
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Turbo coded, by 36.212.
    Lte(lte::Segmentation),
    /// LDPC coded, by 38.212.
    Nr(nr::Segmentation),
}

/// A code block of either standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodeBlock {
    /// Turbo coded.
    Lte(lte::CodeBlock),
    /// LDPC coded.
    Nr(nr::CodeBlock),
}

impl Format {
    /// An LTE block of `tbs` bits. The soft buffer size `n_ir` limits its circular buffers.
    pub fn lte(tbs: usize, n_ir: Option<usize>) -> Result<Self, Error> {
        lte::Segmentation::new(tbs, n_ir).map(Self::Lte)
    }

    /// An NR block of `tbs` bits. `n_ref` limits each of its circular buffers.
    pub fn nr(tbs: usize, base_graph: BaseGraph, n_ref: Option<usize>) -> Result<Self, Error> {
        nr::Segmentation::new(tbs, base_graph, n_ref).map(Self::Nr)
    }

    /// The payload bits A, a multiple of 8.
    pub fn tbs(&self) -> usize {
        match self {
            Self::Lte(segmentation) => segmentation.tbs(),
            Self::Nr(segmentation) => segmentation.tbs(),
        }
    }

    /// The number of code blocks C.
    pub fn code_blocks(&self) -> usize {
        match self {
            Self::Lte(segmentation) => segmentation.code_blocks(),
            Self::Nr(segmentation) => segmentation.code_blocks(),
        }
    }

    /// Code block `r`, which is below C. A greater `r` gives a block like the last.
    #[inline]
    pub fn block(&self, r: usize) -> CodeBlock {
        match self {
            Self::Lte(segmentation) => segmentation.block(r).into(),
            Self::Nr(segmentation) => segmentation.block(r).into(),
        }
    }

    /// Whether `other` has the same size and circular buffers, whatever limit it states.
    pub fn is_equivalent(&self, other: &Self) -> bool {
        let ends = [0, 1, self.code_blocks()];
        self == other
            || self.tbs() == other.tbs() && ends.iter().all(|&r| self.block(r) == other.block(r))
    }

    /// Whether a grant whose fields give `later` retransmits a block that was first sent as this.
    ///
    /// The base graph of `later` does not count: a block keeps that of its first transmission
    /// (38.212 7.2.2).
    pub fn is_continued_by(&self, later: &Self) -> bool {
        match (self, later) {
            (Self::Nr(a), Self::Nr(b)) if a.base_graph() != b.base_graph() => a.tbs() == b.tbs(),
            _ => self.is_equivalent(later),
        }
    }

    /// The CRC that follows the payload.
    pub fn crc(&self) -> Crc {
        match self {
            Self::Lte(_) => Crc::Crc24A,
            Self::Nr(segmentation) => segmentation.crc(),
        }
    }

    /// The CRC of each code block's own. A lone block has none.
    pub fn block_crc(&self) -> Option<Crc> {
        (self.code_blocks() > 1).then_some(Crc::Crc24B)
    }

    /// Each code block, and which bits of the payload followed by its CRC it carries.
    pub fn blocks(&self) -> impl Iterator<Item = (CodeBlock, Range<usize>)> + Clone + use<> {
        let (format, crc, mut at) = (*self, self.block_crc().map_or(0, Crc::bits), 0);
        (0..self.code_blocks()).map(move |r| {
            let (block, start) = (format.block(r), at);
            at += block.info_bits().len() - crc;
            (block, start..at)
        })
    }
}

impl CodeBlock {
    /// The greatest [`Self::soft_len`] of either standard.
    pub const MAX_SOFT_LEN: usize = 66 * 384;

    /// The most bytes of a block at the encoder's input or the decoder's output.
    pub const MAX_BYTES: usize = 22 * 384 / 8;

    /// Where the information bits, CRC included, are in the encoder's input and the decoder's
    /// output. In LTE the filler comes before them.
    #[inline]
    pub fn info_bits(&self) -> Range<usize> {
        match self {
            Self::Lte(block) => block.code().filler()..block.code().k(),
            Self::Nr(block) => 0..block.code().info_bits(),
        }
    }

    /// The stored positions that hold systematic bits, which come first.
    #[inline]
    pub(crate) fn systematic_len(&self) -> usize {
        match self {
            Self::Lte(block) => block.code().stream_len() - block.code().filler(),
            Self::Nr(block) => block.code().systematic_len(),
        }
    }

    /// The circular buffer length N_cb, NULL positions included.
    pub fn n_cb(&self) -> usize {
        match self {
            Self::Lte(block) => block.n_cb(),
            Self::Nr(block) => block.n_cb(),
        }
    }

    /// The soft bits to store: the positions below N_cb that are not NULL.
    #[inline]
    pub fn soft_len(&self) -> usize {
        match self {
            Self::Lte(block) => block.soft_len(),
            Self::Nr(block) => block.soft_len(),
        }
    }

    /// The stored position of the first bit that `rv` sends.
    #[inline]
    pub fn start(&self, rv: Rv) -> usize {
        match self {
            Self::Lte(block) => block.start(rv),
            Self::Nr(block) => block.start(rv),
        }
    }
}

impl From<lte::Segmentation> for Format {
    fn from(segmentation: lte::Segmentation) -> Self {
        Self::Lte(segmentation)
    }
}

impl From<nr::Segmentation> for Format {
    fn from(segmentation: nr::Segmentation) -> Self {
        Self::Nr(segmentation)
    }
}

impl From<lte::CodeBlock> for CodeBlock {
    fn from(block: lte::CodeBlock) -> Self {
        Self::Lte(block)
    }
}

impl From<nr::CodeBlock> for CodeBlock {
    fn from(block: nr::CodeBlock) -> Self {
        Self::Nr(block)
    }
}
