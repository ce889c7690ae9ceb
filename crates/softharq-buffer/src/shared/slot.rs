//! The pooled code blocks, and the slot that takes and returns them.

use alloc::boxed::Box;
use core::fmt;
use core::sync::atomic::Ordering::Relaxed;

use super::stack::{FreeList, NONE};
use crate::memory::reserve;
use crate::sync::{AtomicRefCell, AtomicRefMut, AtomicU32, AtomicU64, AtomicUsize};
use crate::{AlignedBytes, Error, Memory, Slot, Stats};

struct Block<M> {
    bytes: M,
    len: usize,
}

/// The memory, and the counts of its use.
pub(super) struct Blocks<M> {
    cells: Box<[AtomicRefCell<Block<M>>]>,
    free: FreeList,
    occupied: AtomicUsize,
    peak: AtomicUsize,
    discards: AtomicU64,
    bytes_moved: AtomicU64,
}

impl<M> Blocks<M> {
    pub fn new(memory: impl ExactSizeIterator<Item = Result<M, Error>>) -> Result<Self, Error> {
        let mut cells = reserve(memory.len())?;
        for bytes in memory {
            cells.push(AtomicRefCell::new(Block { bytes: bytes?, len: 0 }));
        }
        let free = FreeList::new(cells.len())?;
        let (occupied, peak, discards, bytes_moved) = Default::default();
        Ok(Self { cells: cells.into(), free, occupied, peak, discards, bytes_moved })
    }

    /// The slot whose block, if it has one, is numbered in `link`.
    pub fn slot<'a>(&'a self, link: Option<&'a AtomicU32>, capacity: usize) -> SharedSlot<'a, M> {
        let block = link.and_then(|link| self.borrow(link.load(Relaxed) as usize));
        SharedSlot { blocks: self, link, block, capacity }
    }

    /// Frees the block numbered in `link`, and tells whether there was one.
    pub fn give_back(&self, link: &AtomicU32) -> bool {
        let index = link.load(Relaxed);
        if index != NONE {
            link.store(NONE, Relaxed);
            self.occupied.fetch_sub(1, Relaxed);
            self.free.give(index as usize);
        }
        index != NONE
    }

    pub fn stats(&self) -> Stats {
        Stats {
            capacity: self.cells.len(),
            occupied: self.occupied.load(Relaxed),
            peak: self.peak.load(Relaxed),
            discards: self.discards.load(Relaxed),
            bytes_moved: self.bytes_moved.load(Relaxed),
            table_bytes: size_of_val(&*self.cells) + self.free.table_bytes(),
            ..Stats::default()
        }
    }

    fn take(&self, link: &AtomicU32) -> Option<AtomicRefMut<'_, Block<M>>> {
        // Only a leaked slot leaves a free block borrowed. That block drops out of the pool.
        let index = self.free.take()?;
        let block = self.borrow(index)?;
        link.store(index as u32, Relaxed);
        self.peak.fetch_max(self.occupied.fetch_add(1, Relaxed) + 1, Relaxed);
        Some(block)
    }

    fn borrow(&self, index: usize) -> Option<AtomicRefMut<'_, Block<M>>> {
        self.cells.get(index)?.try_borrow_mut().ok()
    }
}

/// One code block's claim on a [`SharedPool`](crate::SharedPool). It takes memory only when it
/// keeps something.
pub struct SharedSlot<'a, M = AlignedBytes> {
    blocks: &'a Blocks<M>,
    /// This slot's place in its key's row; `None` if the key is not open.
    link: Option<&'a AtomicU32>,
    block: Option<AtomicRefMut<'a, Block<M>>>,
    capacity: usize,
}

impl<M: Memory + Send + Sync> Slot for SharedSlot<'_, M> {
    fn stored(&self) -> &[u8] {
        self.block.as_ref().map_or(&[], |block| &block.bytes.as_ref()[..block.len])
    }

    fn capacity(&self) -> usize {
        self.capacity
    }

    fn keep(&mut self, len: usize) -> Option<&mut [u8]> {
        let link = self.link.filter(|_| len <= self.capacity);
        if link.is_some() && len == 0 {
            self.clear();
            return Some(&mut []);
        }
        if self.block.is_none() {
            self.block = link.and_then(|link| self.blocks.take(link));
        }
        let Some(block) = link.and(self.block.as_deref_mut()) else {
            self.blocks.discards.fetch_add(1, Relaxed);
            return None;
        };
        self.blocks.bytes_moved.fetch_add(len as u64, Relaxed);
        block.len = len;
        Some(&mut block.bytes.as_mut()[..len])
    }

    fn clear(&mut self) {
        // The borrow must end before another thread can take the block.
        self.block = None;
        if let Some(link) = self.link {
            self.blocks.give_back(link);
        }
    }
}

impl<M> fmt::Debug for SharedSlot<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.block.as_ref().map_or(0, |block| block.len);
        f.debug_struct("SharedSlot").field("len", &len).field("capacity", &self.capacity).finish()
    }
}
