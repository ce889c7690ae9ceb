//! Lock-free stacks of indices.
//!
//! The usual bounded queues spin while a peer is preempted in the middle of a push, which a
//! thread with a slot deadline cannot afford. Here a retry means that another thread got on.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::SeqCst;

use crate::Error;
use crate::memory::table;
use crate::sync::{AtomicU32, AtomicU64};

/// No index.
pub(super) const NONE: u32 = u32::MAX;

/// Stacks over the indices `0..len`, each of which is on at most one of them.
#[derive(Debug)]
pub(super) struct Stacks {
    /// The top index, under a count of changes that makes a stale exchange fail.
    heads: Box<[AtomicU64]>,
    below: Box<[AtomicU32]>,
}

impl Stacks {
    pub fn empty(stacks: usize, len: usize) -> Result<Self, Error> {
        let heads = table(stacks, |_| AtomicU64::new(NONE.into()))?;
        Ok(Self { heads, below: table(len, |_| AtomicU32::new(NONE))? })
    }

    pub fn count(&self) -> usize {
        self.heads.len()
    }

    pub fn table_bytes(&self) -> usize {
        size_of_val(&*self.heads) + size_of_val(&*self.below)
    }

    pub fn push(&self, stack: usize, index: usize) {
        self.replace_top(stack, |top| {
            self.below[index].store(top, SeqCst);
            Some(index as u32)
        });
    }

    pub fn pop(&self, stack: usize) -> Option<usize> {
        self.replace_top(stack, |top| self.next(top)).map(|top| top as usize)
    }

    /// Takes a whole stack at once. An index may be pushed again as soon as it has been yielded.
    pub fn drain(&self, stack: usize) -> impl Iterator<Item = usize> {
        let mut top = self.replace_top(stack, |_| Some(NONE)).unwrap_or(NONE);
        core::iter::from_fn(move || {
            let next = self.next(top)?;
            Some(core::mem::replace(&mut top, next) as usize)
        })
    }

    fn next(&self, index: u32) -> Option<u32> {
        self.below.get(index as usize).map(|below| below.load(SeqCst))
    }

    /// Returns the old top, unless `new` declines.
    fn replace_top(&self, stack: usize, new: impl Fn(u32) -> Option<u32>) -> Option<u32> {
        let change = |head: u64| Some(((head >> 32) + 1) << 32 | u64::from(new(head as u32)?));
        self.heads[stack].fetch_update(SeqCst, SeqCst, change).ok().map(|head| head as u32)
    }
}

/// The unused ones among the indices `0..len`. The last given back is the first taken, while it
/// is still in the cache.
#[derive(Debug)]
pub(super) struct FreeList(Stacks);

impl FreeList {
    pub fn new(len: usize) -> Result<Self, Error> {
        let list = Self(Stacks::empty(1, len)?);
        (0..len).rev().for_each(|index| list.give(index));
        Ok(list)
    }

    pub fn take(&self) -> Option<usize> {
        self.0.pop(0)
    }

    pub fn give(&self, index: usize) {
        self.0.push(0, index);
    }

    pub fn table_bytes(&self) -> usize {
        self.0.table_bytes()
    }
}
