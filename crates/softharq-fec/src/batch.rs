//! Many code blocks of one code, for a decoder that can set them side by side.

use softharq_llr::SoftBuffer;

use crate::{Crc, Decoded, Iterations};

/// Where the blocks come from, and where their results go.
#[allow(missing_debug_implementations, reason = "it holds closures")]
pub struct Batch<'a> {
    /// How many there are.
    pub blocks: usize,
    /// The CRC that each ends in.
    pub crc: Crc,
    /// For each block.
    pub iterations: Iterations,
    /// Lends the soft bits of the next block, if there is one, and gives its number.
    pub fetch: &'a mut dyn FnMut(Lend) -> Option<usize>,
    /// Takes a block's number, its result and its bits.
    pub deliver: &'a mut dyn FnMut(usize, Decoded, &[u8]),
}

type Lend<'a> = &'a mut dyn FnMut(&mut SoftBuffer);
