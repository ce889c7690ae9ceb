//! The dimensions of a shared pool.

use crate::Error;
use crate::error::in_range;
use crate::store::{MAX_BYTES, MAX_COUNT};

/// Blocks and entries are numbered in 32 bits.
const MAX_INDEX: usize = i32::MAX as usize;

/// The dimensions of a [`SharedPool`](crate::SharedPool).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SharedConfig {
    pub(super) blocks: usize,
    pub(super) block_bytes: usize,
    pub(super) ues: usize,
    pub(super) keys: usize,
    pub(super) blocks_per_key: usize,
    pub(super) lifetime: usize,
}

impl SharedConfig {
    /// Memory for `blocks` code blocks of up to `block_bytes` bytes each.
    ///
    /// By default the pool serves 64 UEs with 16 keys of up to 190 code blocks each (the largest NR
    /// transport block, at 1024QAM), and soft bits last 100 ticks.
    pub const fn new(blocks: usize, block_bytes: usize) -> Self {
        Self { blocks, block_bytes, ues: 64, keys: 16, blocks_per_key: 190, lifetime: 100 }
    }

    /// The most UEs attached at once.
    #[must_use]
    pub const fn with_ues(mut self, ues: usize) -> Self {
        self.ues = ues;
        self
    }

    /// The keys of each UE.
    #[must_use]
    pub const fn with_keys(mut self, keys: usize) -> Self {
        self.keys = keys;
        self
    }

    /// The most code blocks in a transport block. Each costs every key four bytes of table.
    #[must_use]
    pub const fn with_blocks_per_key(mut self, blocks: usize) -> Self {
        self.blocks_per_key = blocks;
        self
    }

    /// Soft bits expire at this many [ticks](crate::SharedPool::tick) after their last decode.
    #[must_use]
    pub const fn with_lifetime(mut self, ticks: usize) -> Self {
        self.lifetime = ticks;
        self
    }

    /// The bytes of memory that the pool needs, saturated at `usize::MAX`.
    pub fn memory_bytes(&self) -> usize {
        self.blocks.saturating_mul(self.block_bytes)
    }

    /// The code blocks of all keys of all UEs, each of which may link to a pooled block.
    pub(super) fn links(&self) -> usize {
        (self.ues * self.keys).saturating_mul(self.blocks_per_key)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        in_range("the number of pooled blocks", self.blocks, 1..=MAX_INDEX)?;
        in_range("the block size", self.block_bytes, 1..=MAX_BYTES)?;
        in_range("the number of keys", self.keys, 1..=MAX_COUNT)?;
        in_range("the number of UEs", self.ues, 1..=MAX_INDEX / self.keys)?;
        in_range("the number of blocks for a key", self.blocks_per_key, 1..=MAX_COUNT)?;
        in_range("the lifetime", self.lifetime, 1..=MAX_INDEX).map(drop)
    }
}
