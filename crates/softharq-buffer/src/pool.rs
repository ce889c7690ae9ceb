//! Fewer partitions than processes, behind an index table (EP 2 266 238, Fig. 10).

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

use crate::error::in_range;
use crate::memory::{check_length, table};
use crate::partition::{Division, Tally};
use crate::store::{MAX_BYTES, MAX_COUNT, check_key};
use crate::{AlignedBytes, Error, Layout, Memory, PartitionSlot, SoftStore, Stats};

/// The dimensions of a [`PartitionPool`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PoolConfig {
    keys: usize,
    partitions: usize,
    partition_bytes: usize,
    own_keys: Range<usize>,
    own_bytes: usize,
    has_broadcast: bool,
}

impl PoolConfig {
    /// `keys` keys that share `partitions` partitions of `partition_bytes` bytes each
    /// (see [`Layout::partition_bytes`]). With fewer partitions than keys the pool is overbooked.
    pub const fn new(keys: usize, partitions: usize, partition_bytes: usize) -> Self {
        Self {
            keys,
            partitions,
            partition_bytes,
            own_keys: 0..0,
            own_bytes: 0,
            has_broadcast: false,
        }
    }

    /// Gives each of `keys` a partition of `bytes` bytes to itself, instead of a share in the
    /// others. Semi-persistent processes carry small blocks, so theirs can be small
    /// (EP 2 587 706, embodiments 1A and 2A). A second call replaces the first.
    #[must_use]
    pub const fn with_own_partitions(mut self, keys: Range<usize>, bytes: usize) -> Self {
        self.own_keys = keys;
        self.own_bytes = bytes;
        self.has_broadcast = false;
        self
    }

    /// Gives the last key a partition of `bytes` bytes for the broadcast process, in place of any
    /// [own partitions](Self::with_own_partitions). It is no part of a UE's N_soft, so
    /// the statistics show it apart, as [`Stats::broadcast_bytes`].
    #[must_use]
    pub const fn with_broadcast_partition(self, bytes: usize) -> Self {
        let last = self.keys.saturating_sub(1)..self.keys;
        Self { has_broadcast: true, ..self.with_own_partitions(last, bytes) }
    }

    /// The bytes of memory that the pool needs, saturated at `usize::MAX`.
    pub fn memory_bytes(&self) -> usize {
        let shared = self.partitions.saturating_mul(self.partition_bytes);
        shared.saturating_add(self.own_keys.len().saturating_mul(self.own_bytes))
    }

    fn check(&self) -> Result<(), Error> {
        let own = &self.own_keys;
        in_range("the number of keys", self.keys, 1..=MAX_COUNT)?;
        in_range("the number of partitions", self.partitions, 0..=MAX_COUNT)?;
        in_range("the partition size", self.partition_bytes, 1..=MAX_BYTES)?;
        in_range("the end of the keys with own partitions", own.end, 0..=self.keys)?;
        in_range("the first key with its own partition", own.start, 0..=own.end)?;
        let least = usize::from(!own.is_empty());
        in_range("the size of an own partition", self.own_bytes, least..=MAX_BYTES).map(drop)
    }

    /// The number of `key`'s own partition. These follow the shared ones.
    fn own_partition(&self, key: usize) -> Option<u32> {
        let number = || (self.partitions + key - self.own_keys.start) as u32;
        self.own_keys.contains(&key).then(number)
    }

    fn bytes_of(&self, key: usize) -> usize {
        self.own_partition(key).map_or(self.partition_bytes, |_| self.own_bytes)
    }

    fn span(&self, partition: u32) -> Range<usize> {
        let shared = self.partitions.min(partition as usize);
        let own = partition as usize - shared;
        let start = shared * self.partition_bytes + own * self.own_bytes;
        let is_shared = shared < self.partitions;
        start..start + if is_shared { self.partition_bytes } else { self.own_bytes }
    }
}

/// A row of the index table.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    layout: Layout,
    partition: Option<u32>,
    open: bool,
    /// The partition outlived a decode, and so counts as occupied.
    taken: bool,
}

/// One UE's soft buffer, divided into equal partitions.
///
/// A key takes a partition when a decode fails and something is kept, and gives it back on
/// success. When none is free, the slots refuse to keep anything and the decode goes on without.
///
/// ```
/// use softharq_buffer::{Layout, PartitionPool, PoolConfig, Slot, SoftStore};
///
/// let layout = Layout::new(1, 60);
/// let mut memory = [0; 64];
/// let config = PoolConfig::new(2, 1, layout.partition_bytes());
/// let mut pool = PartitionPool::in_memory(config, &mut memory[..])?;
/// for (process, kept) in [(0, true), (1, false)] {
///     pool.open(process, layout)?;
///     assert_eq!(pool.slots(process).all(|mut slot| slot.keep(60).is_some()), kept);
///     pool.close(process, true);
/// }
/// assert_eq!((pool.partition(0), pool.partition(1)), (Some(0), None));
/// assert_eq!(pool.stats().discards, 1);
/// # Ok::<(), softharq_buffer::Error>(())
/// ```
#[derive(Debug)]
pub struct PartitionPool<M = AlignedBytes> {
    config: PoolConfig,
    memory: M,
    entries: Box<[Entry]>,
    free: Vec<u32>,
    /// The last key to get slots. Its partition is only on loan until it keeps something.
    borrower: usize,
    tally: Tally,
    stats: Stats,
}

impl PartitionPool {
    /// A pool in its own allocation.
    pub fn new(config: PoolConfig) -> Result<Self, Error> {
        config.check()?;
        let memory = AlignedBytes::new(config.memory_bytes())?;
        Self::in_memory(config, memory)
    }
}

impl<M: Memory> PartitionPool<M> {
    /// A pool in the first [`PoolConfig::memory_bytes`] bytes of `memory`.
    pub fn in_memory(config: PoolConfig, memory: M) -> Result<Self, Error> {
        config.check()?;
        check_length(memory.as_ref(), config.memory_bytes())?;
        let entries = table(config.keys, |_| Entry::default())?;
        let free = table(config.partitions, |i| (config.partitions - 1 - i) as u32)?;
        let apart = usize::from(config.has_broadcast);
        let stats = Stats {
            capacity: config.partitions + config.own_keys.len() - apart,
            memory_bytes: config.memory_bytes() - apart * config.own_bytes,
            broadcast_bytes: apart * config.own_bytes,
            table_bytes: size_of_val(&*entries) + size_of_val(&*free),
            ..Stats::default()
        };
        let (free, tally) = (free.into_vec(), Tally::default());
        Ok(Self { config, memory, entries, free, borrower: 0, tally, stats })
    }

    /// The index table: the partition that `key` has taken, counted from 0.
    /// Own partitions are numbered after the shared ones.
    pub fn partition(&self, key: usize) -> Option<usize> {
        let entry = self.entries.get(key).filter(|entry| entry.taken)?;
        entry.partition.map(|partition| partition as usize)
    }

    fn division(&self, key: usize) -> Division {
        let layout = self.entries.get(key).map(|entry| entry.layout);
        Division::new(layout.unwrap_or_default(), self.config.bytes_of(key))
    }

    fn holds_bytes(&self, key: usize) -> bool {
        self.entries[key].partition.is_some_and(|partition| {
            let bytes = &self.memory.as_ref()[self.config.span(partition)];
            self.division(key).held(bytes).next().is_some()
        })
    }

    /// The partition of an open key, which borrows an empty one if it has none.
    fn lend(&mut self, key: usize) -> Option<u32> {
        self.entries.get(key).filter(|entry| entry.open)?;
        let previous = core::mem::replace(&mut self.borrower, key);
        if previous != key && self.entries[previous].open && !self.holds_bytes(previous) {
            self.vacate(previous);
        }
        if self.entries[key].partition.is_none() {
            let partition = self.config.own_partition(key).or_else(|| self.free.pop())?;
            let division = self.division(key);
            division.format(&mut self.memory.as_mut()[self.config.span(partition)]);
            self.entries[key].partition = Some(partition);
        }
        self.entries[key].partition
    }

    fn vacate(&mut self, key: usize) {
        let entry = &mut self.entries[key];
        self.stats.track(core::mem::take(&mut entry.taken), false);
        let is_shared = |partition: &u32| (*partition as usize) < self.config.partitions;
        self.free.extend(entry.partition.take().filter(is_shared));
    }
}

impl<M: Memory> SoftStore for PartitionPool<M> {
    type Slot<'a>
        = PartitionSlot<'a>
    where
        Self: 'a;

    fn keys(&self) -> usize {
        self.entries.len()
    }

    fn open(&mut self, key: usize, layout: Layout) -> Result<(), Error> {
        check_key(key, self.keys())?;
        layout.check(MAX_COUNT)?;
        if self.entries[key].layout != layout {
            self.vacate(key);
        }
        self.entries[key].layout = layout;
        self.entries[key].open = true;
        Ok(())
    }

    fn slots(&mut self, key: usize) -> impl Iterator<Item = PartitionSlot<'_>> {
        self.tally.drain_into(&mut self.stats);
        let division = self.division(key);
        let span = self.lend(key).map(|partition| self.config.span(partition));
        division.slots(span.map(|span| &mut self.memory.as_mut()[span]), &self.tally)
    }

    fn close(&mut self, key: usize, keep: bool) {
        if !self.entries.get(key).is_some_and(|entry| entry.open) {
            return;
        }
        if keep && self.holds_bytes(key) {
            let entry = &mut self.entries[key];
            entry.open = false;
            self.stats.track(core::mem::replace(&mut entry.taken, true), true);
            self.stats.note_peak();
        } else {
            self.release(key);
        }
    }

    fn release(&mut self, key: usize) {
        if let Some(entry) = self.entries.get_mut(key) {
            entry.open = false;
            self.vacate(key);
        }
    }

    fn stats(&self) -> Stats {
        self.tally.added_to(self.stats)
    }
}
