//! What every store offers.

use crate::Error;
use crate::error::in_range;

/// The most keys, partitions, segments or code blocks of one UE.
pub(crate) const MAX_COUNT: usize = u16::MAX as usize;

/// The most bytes in a partition, segment or pooled block.
pub(crate) const MAX_BYTES: usize = 1 << 30;

/// The shape of what one transport block keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Layout {
    blocks: usize,
    block_bytes: usize,
}

impl Layout {
    /// Bytes of a partition or segment that go to recording each slot's length.
    pub const SLOT_OVERHEAD: usize = 4;

    /// `blocks` code blocks, each of which would like to keep up to `block_bytes` bytes.
    pub const fn new(blocks: usize, block_bytes: usize) -> Self {
        Self { blocks, block_bytes }
    }

    /// The number of code blocks, C.
    pub const fn blocks(self) -> usize {
        self.blocks
    }

    /// The most bytes that a code block would like to keep.
    pub const fn block_bytes(self) -> usize {
        self.block_bytes
    }

    /// The smallest partition or segment in which every slot has its full capacity.
    pub const fn partition_bytes(self) -> usize {
        let slot = self.block_bytes.saturating_add(Self::SLOT_OVERHEAD);
        self.blocks.saturating_mul(slot)
    }

    pub(crate) fn check(self, max_blocks: usize) -> Result<(), Error> {
        in_range("the number of code blocks", self.blocks, 1..=max_blocks).map(drop)
    }
}

/// The memory of one code block.
pub trait Slot: Send {
    /// What was kept. Empty if nothing was, and after expiry, eviction or reuse.
    fn stored(&self) -> &[u8];

    /// The most bytes that [`keep`](Self::keep) can give: the layout's `block_bytes`, or less
    /// when the store's partitions are smaller. It does not depend on whether memory is free.
    fn capacity(&self) -> usize;

    /// Replaces the contents with `len` bytes, all of which the caller must fill.
    ///
    /// `None` if the store has no memory or `len` exceeds the capacity. That counts as a discard
    /// and leaves the contents as they were.
    fn keep(&mut self, len: usize) -> Option<&mut [u8]>;

    /// Forgets the contents. A store that takes memory by the code block gets it back.
    fn clear(&mut self);
}

/// Keeps soft bits from one HARQ round to the next.
///
/// A key stands for one process and codeword. A decode is [`open`](Self::open), any number of
/// calls to [`slots`](Self::slots), then [`close`](Self::close). Several keys may be open at once.
/// Methods that return no `Result` ignore a key that is out of range.
pub trait SoftStore {
    /// The memory of one code block.
    type Slot<'a>: Slot
    where
        Self: 'a;

    /// The number of keys. They run from 0.
    fn keys(&self) -> usize;

    /// Announces a grant for `key`, so that a store with a slow tier can start fetching.
    fn prefetch(&mut self, key: usize) -> Result<(), Error> {
        check_key(key, self.keys())
    }

    /// Locks `key` for a decode. Contents kept under another layout are forgotten.
    ///
    /// A lack of free memory is no error: the slots then refuse to [`keep`](Slot::keep).
    /// Opening an open key is legal.
    fn open(&mut self, key: usize, layout: Layout) -> Result<(), Error>;

    /// One slot for each code block of the layout. They are disjoint and may go to different
    /// threads. While the key is not open they read as empty and keep nothing.
    fn slots(&mut self, key: usize) -> impl Iterator<Item = Self::Slot<'_>>;

    /// Ends the decode, and either keeps what the slots hold or, after a success, frees it.
    /// Does nothing unless the key is open.
    fn close(&mut self, key: usize, keep: bool);

    /// Forgets whatever `key` holds. An open key is closed too, so that the late result of its
    /// decode changes nothing.
    fn release(&mut self, key: usize);

    /// Occupancy and traffic.
    fn stats(&self) -> Stats;
}

pub(crate) fn check_key(key: usize, keys: usize) -> Result<(), Error> {
    in_range("the key", key, 0..=keys.saturating_sub(1)).map(drop)
}

/// A store's occupancy, and its traffic since set-up.
///
/// Occupancy is in the store's own unit: partitions, segments or pooled code blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Units that can hold soft bits between decodes.
    pub capacity: usize,
    /// Units that hold soft bits now.
    pub occupied: usize,
    /// The highest occupancy so far.
    pub peak: usize,
    /// Code blocks refused or evicted for lack of memory.
    pub discards: u64,
    /// Code blocks dropped because no retransmission came in time.
    pub expired: u64,
    /// Bytes written into slots, plus bytes copied between tiers.
    pub bytes_moved: u64,
    /// Bytes of memory for soft bits, whether the store's own or the caller's.
    pub memory_bytes: usize,
    /// Bytes for the broadcast process, beside those and outside the `capacity`.
    pub broadcast_bytes: usize,
    /// Bytes of index tables, which the store allocates at set-up.
    pub table_bytes: usize,
}

impl Stats {
    /// Records that a unit went from holding soft bits or not (`was`) to `is`.
    pub(crate) fn track(&mut self, was: bool, is: bool) {
        self.occupied = self.occupied + usize::from(is) - usize::from(was);
    }

    /// Called once a decode's soft bits have found a place or been discarded.
    pub(crate) fn note_peak(&mut self) {
        self.peak = self.peak.max(self.occupied);
    }
}
