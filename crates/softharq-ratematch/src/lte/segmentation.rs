//! Code block segmentation (36.212 5.1.2).

use softharq_fec::turbo::Code;

use super::CodeBlock;
use crate::{Error, MAX_CODE_BLOCKS};

/// The length L of either CRC.
const CRC: usize = 24;

/// How a transport block divides into code blocks.
///
/// ```
/// use softharq_ratematch::lte::Segmentation;
///
/// let segmentation = Segmentation::new(75_376, Some(114_192))?;
/// assert_eq!(segmentation.code_blocks(), 13);
/// let block = segmentation.block(0);
/// assert_eq!((block.code().k(), block.n_cb()), (5824, 8784));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segmentation {
    tbs: u32,
    n_ir: Option<usize>,
    /// C and C-.
    count: u16,
    small_count: u16,
    /// Block 0, which has the filler, and the later blocks of K- and of K+ bits.
    first: CodeBlock,
    small: CodeBlock,
    large: CodeBlock,
}

impl Segmentation {
    /// The largest transport block size.
    pub const MAX_TBS: usize = MAX_CODE_BLOCKS * (Code::MAX_K - CRC) - CRC;

    /// Segments `tbs` bits, a whole number of bytes. `n_ir` is the soft buffer size N_IR that
    /// limits the circular buffers, or `None` for full ones.
    pub fn new(tbs: usize, n_ir: Option<usize>) -> Result<Self, Error> {
        let name = "the transport block size";
        softharq_fec::Error::check_range(name, tbs, 8..=Self::MAX_TBS)?;
        if !tbs.is_multiple_of(8) {
            return Err(Error::NotMultiple { name, value: tbs, of: 8 });
        }
        let b = tbs + CRC;
        let count = if b <= Code::MAX_K { 1 } else { b.div_ceil(Code::MAX_K - CRC) };
        let total = if count == 1 { b } else { b + count * CRC };
        let large = Code::size_for(total.div_ceil(count)).unwrap_or(Code::MAX_K);
        // With several blocks K+ is above 3072, where the sizes are 64 apart.
        let small_count = if count == 1 { 0 } else { (count * large - total) / 64 };
        let small = if small_count == 0 { large } else { large - 64 };
        let filler = count * large - 64 * small_count - total;

        let codes = [Code::new(small, filler)?, Code::new(small, 0)?, Code::new(large, 0)?];
        if let Some(n_ir) = n_ir {
            let used = &codes[..if count == 1 { 1 } else { 3 }];
            let least = used.iter().fold(0, |n, &code| n.max(CodeBlock::least_n_cb(code)));
            softharq_fec::Error::check_range("N_IR", n_ir, count * least..=usize::MAX)?;
        }
        let block = |code| CodeBlock::limited(code, n_ir.map(|n_ir| n_ir / count));
        let [first, small, large] = codes.map(block);
        let (count, small_count) = (count as u16, small_count as u16);
        Ok(Self { tbs: tbs as u32, n_ir, count, small_count, first, small, large })
    }

    /// The transport block size A.
    pub fn tbs(&self) -> usize {
        self.tbs as usize
    }

    /// The soft buffer size N_IR, if it limits the circular buffers.
    pub fn n_ir(&self) -> Option<usize> {
        self.n_ir
    }

    /// The number of code blocks C.
    pub fn code_blocks(&self) -> usize {
        usize::from(self.count)
    }

    /// Code block `r`, which is below C. A greater `r` gives a block like the last.
    #[inline]
    pub fn block(&self, r: usize) -> CodeBlock {
        match r.min(self.code_blocks() - 1) {
            0 => self.first,
            r if r < usize::from(self.small_count) => self.small,
            _ => self.large,
        }
    }
}
