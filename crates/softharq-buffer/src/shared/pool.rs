//! The pool as the base station sees it.

use alloc::{boxed::Box, sync::Arc};
use core::fmt;
use core::sync::atomic::Ordering::Relaxed;

use super::expiry::Entries;
use super::slot::Blocks;
use super::stack::NONE;
use super::ue_table::UeTable;
use super::{SharedConfig, UeId, UeStore};
use crate::memory::{check_length, check_total, table};
use crate::sync::{AtomicU32, AtomicU64};
use crate::{AlignedBytes, Error, Stats};

/// Soft-buffer memory that many UEs and threads share, taken by the code block.
///
/// No operation waits for another thread, or takes longer with more UEs. A clone is another
/// reference to the same pool.
///
/// ```
/// use softharq_buffer::{Layout, SharedConfig, SharedPool, Slot, SoftStore};
///
/// let pool = SharedPool::new(SharedConfig::new(100, 1000).with_ues(8).with_lifetime(2))?;
/// let mut ue = pool.attach()?;
///
/// // One of 13 code blocks fails, and only that one takes memory.
/// ue.open(0, Layout::new(13, 1000))?;
/// ue.slots(0).nth(4).unwrap().keep(1000).unwrap().fill(1);
/// ue.close(0, true);
/// assert_eq!(pool.stats().occupied, 1);
///
/// // No retransmission comes.
/// assert_eq!([pool.tick(), pool.tick()], [0, 1]);
/// assert_eq!(pool.stats().occupied, 0);
/// # Ok::<(), softharq_buffer::Error>(())
/// ```
pub struct SharedPool<M = AlignedBytes>(pub(super) Arc<Shared<M>>);

pub(super) struct Shared<M> {
    pub config: SharedConfig,
    pub blocks: Blocks<M>,
    pub ues: UeTable,
    pub entries: Entries,
    /// For each entry, the pooled block of each of its code blocks.
    rows: Box<[AtomicU32]>,
    expired: AtomicU64,
}

impl SharedPool {
    /// A pool in its own allocations.
    pub fn new(config: SharedConfig) -> Result<Self, Error> {
        config.check()?;
        check_total([
            config.memory_bytes(),
            config.links().saturating_mul(size_of::<AtomicU32>()),
        ])?;
        let blocks =
            Blocks::new((0..config.blocks).map(|_| AlignedBytes::new(config.block_bytes)))?;
        Self::with_blocks(config, blocks)
    }
}

impl<'m> SharedPool<&'m mut [u8]> {
    /// A pool in the first [`SharedConfig::memory_bytes`] bytes of `memory`.
    pub fn in_memory(config: SharedConfig, memory: &'m mut [u8]) -> Result<Self, Error> {
        config.check()?;
        check_length(memory, config.memory_bytes())?;
        let chunks = memory.chunks_exact_mut(config.block_bytes).take(config.blocks);
        Self::with_blocks(config, Blocks::new(chunks.map(Ok))?)
    }
}

impl<M> SharedPool<M> {
    fn with_blocks(config: SharedConfig, blocks: Blocks<M>) -> Result<Self, Error> {
        let rows = table(config.links(), |_| AtomicU32::new(NONE))?;
        let ues = UeTable::new(config.ues)?;
        let entries = Entries::new(config.ues * config.keys, config.lifetime)?;
        let expired = AtomicU64::new(0);
        Ok(Self(Arc::new(Shared { config, blocks, ues, entries, rows, expired })))
    }

    /// Admits a UE and gives it a store. This is the UE's set-up, and allocates a small table.
    pub fn attach(&self) -> Result<UeStore<M>, Error> {
        UeStore::new(self.clone())
    }

    /// Releases a UE from any thread, wherever its store is. Its waiting soft bits are freed
    /// now, and those of an open key when that is closed. The store opens nothing from then on,
    /// and the UE's place is free once the store has been dropped. The identity of another
    /// pool's UE is refused.
    pub fn release(&self, ue: UeId) -> Result<(), Error> {
        let pool = &*self.0;
        let free = |key| pool.free_waiting(pool.entry(ue, key));
        pool.ues.release(ue, || (0..pool.config.keys).for_each(free))
    }

    /// Advances the pool's clock, usually once a slot, and frees the soft bits whose
    /// [lifetime](SharedConfig::with_lifetime) is over. Returns the number of code blocks freed.
    ///
    /// Open keys do not expire. The work follows the number of decodes that failed a lifetime ago.
    /// If a thread stalls in `close` or `tick` while the deadline it is handling passes, that key
    /// expires up to 256 ticks late.
    pub fn tick(&self) -> usize {
        let mut expired = 0;
        self.0.entries.tick(|entry| expired += self.0.free(entry, self.0.config.blocks_per_key));
        self.0.expired.fetch_add(expired as u64, Relaxed);
        expired
    }

    /// Occupancy in code blocks, and traffic, over all UEs.
    pub fn stats(&self) -> Stats {
        let pool = &*self.0;
        let mut stats = pool.blocks.stats();
        stats.expired = pool.expired.load(Relaxed);
        stats.memory_bytes = pool.config.memory_bytes();
        stats.table_bytes += size_of_val(&*pool.rows);
        stats.table_bytes += pool.ues.table_bytes() + pool.entries.table_bytes();
        stats
    }
}

impl<M> Shared<M> {
    pub fn entry(&self, ue: UeId, key: usize) -> usize {
        ue.index * self.config.keys + key
    }

    /// The links of the first `blocks` code blocks of a claimed entry.
    pub fn row(&self, entry: usize, blocks: usize) -> &[AtomicU32] {
        &self.rows[entry * self.config.blocks_per_key..][..blocks]
    }

    /// Frees the blocks of a claimed entry, which has at most `blocks`, and counts them.
    pub fn clear(&self, entry: usize, blocks: usize) -> usize {
        self.row(entry, blocks).iter().filter(|link| self.blocks.give_back(link)).count()
    }

    /// Clears a claimed entry and gives it up.
    pub fn free(&self, entry: usize, blocks: usize) -> usize {
        let freed = self.clear(entry, blocks);
        self.entries.set_empty(entry);
        freed
    }

    /// Frees an entry, unless it is open or another thread is already at it.
    pub fn free_waiting(&self, entry: usize) {
        if self.entries.seize(entry) {
            self.free(entry, self.config.blocks_per_key);
        }
    }
}

impl<M> Clone for SharedPool<M> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<M> fmt::Debug for SharedPool<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pool = f.debug_struct("SharedPool");
        pool.field("config", &self.0.config).field("stats", &self.stats()).finish()
    }
}
