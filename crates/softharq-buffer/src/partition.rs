//! A transport block in contiguous memory: the length of every slot, then the slots.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::{Layout, Slot, Stats};

type Length = [u8; Layout::SLOT_OVERHEAD];

/// How a partition of a given size is divided under a layout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Division {
    blocks: usize,
    capacity: usize,
}

impl Division {
    pub fn new(layout: Layout, partition_bytes: usize) -> Self {
        let share = partition_bytes.checked_div(layout.blocks()).unwrap_or(0);
        let room = share.saturating_sub(Layout::SLOT_OVERHEAD);
        Self { blocks: layout.blocks(), capacity: room.min(layout.block_bytes()) }
    }

    /// Where the lengths are: nowhere, if the partition is too small to hold anything.
    pub fn lengths(self) -> Range<usize> {
        match self.capacity {
            0 => 0..0,
            _ => 0..self.blocks * Layout::SLOT_OVERHEAD,
        }
    }

    /// Empties every slot. The old bytes stay where they are, out of reach.
    pub fn format(self, partition: &mut [u8]) {
        partition[self.lengths()].fill(0);
    }

    /// Where the bytes of each slot that holds any are.
    pub fn held(self, partition: &[u8]) -> impl Iterator<Item = Range<usize>> {
        (0..self.blocks).filter_map(move |block| self.contents(partition, block))
    }

    /// Where the bytes of slot `block` are, if it holds any.
    pub fn contents(self, partition: &[u8], block: usize) -> Option<Range<usize>> {
        let len = read_length(partition[self.lengths()].as_chunks().0.get(block)?);
        let start = self.lengths().end + block * self.capacity;
        (len > 0).then_some(start..start + len)
    }

    /// The slots of a formatted partition, or slots without memory if there is no partition.
    pub fn slots<'a>(
        self,
        partition: Option<&'a mut [u8]>,
        tally: &'a Tally,
    ) -> impl Iterator<Item = PartitionSlot<'a>> {
        let (lengths, data) = match partition {
            Some(partition) => partition.split_at_mut(self.lengths().end),
            None => Default::default(),
        };
        let data = data.chunks_exact_mut(self.capacity.max(1));
        let mut memory = lengths.as_chunks_mut().0.iter_mut().zip(data);
        let capacity = self.capacity;
        (0..self.blocks).map(move |_| PartitionSlot { memory: memory.next(), capacity, tally })
    }
}

fn read_length(length: &Length) -> usize {
    u32::from_le_bytes(*length) as usize
}

/// What slots count while they are out on other threads.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    bytes: AtomicUsize,
    refusals: AtomicUsize,
}

impl Tally {
    pub fn added_to(&self, mut stats: Stats) -> Stats {
        stats.bytes_moved += self.bytes.load(Relaxed) as u64;
        stats.discards += self.refusals.load(Relaxed) as u64;
        stats
    }

    /// Moves the counts into `stats` before they can wrap on a 32-bit target.
    pub fn drain_into(&mut self, stats: &mut Stats) {
        *stats = core::mem::take(self).added_to(*stats);
    }
}

/// One code block's part of a partition or segment.
#[derive(Debug)]
pub struct PartitionSlot<'a> {
    memory: Option<(&'a mut Length, &'a mut [u8])>,
    capacity: usize,
    tally: &'a Tally,
}

impl Slot for PartitionSlot<'_> {
    fn stored(&self) -> &[u8] {
        match &self.memory {
            Some((length, data)) => &data[..read_length(length)],
            None => &[],
        }
    }

    fn capacity(&self) -> usize {
        self.capacity
    }

    fn keep(&mut self, len: usize) -> Option<&mut [u8]> {
        match &mut self.memory {
            Some((length, data)) if len <= data.len() => {
                self.tally.bytes.fetch_add(len, Relaxed);
                **length = (len as u32).to_le_bytes();
                Some(&mut data[..len])
            }
            _ => {
                self.tally.refusals.fetch_add(1, Relaxed);
                None
            }
        }
    }

    fn clear(&mut self) {
        if let Some((length, _)) = &mut self.memory {
            length.fill(0);
        }
    }
}
