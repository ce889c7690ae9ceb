//! The UEs of a pool. An index passes to another UE only when nobody can act on it any more.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::SeqCst;

use super::stack::FreeList;
use crate::Error;
use crate::memory::table;
use crate::sync::{AtomicU64, in_total_order, unique_id};

/// The UE has not been released.
const LIVE: u64 = 1;
/// Its handle exists.
const HANDLE: u64 = 2;
/// A release is going through its keys.
const RELEASING: u64 = 4;
/// The bits above the flags count the UEs that have had the index.
const GENERATION: u64 = 8;

/// Names one attachment of a UE to the [`SharedPool`](crate::SharedPool) that gave it out.
/// It never comes to mean a later UE of that pool, or a UE of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UeId {
    pool: usize,
    pub(super) index: usize,
    generation: u64,
}

#[derive(Debug)]
pub(super) struct UeTable {
    pool: usize,
    states: Box<[AtomicU64]>,
    free: FreeList,
}

impl UeTable {
    pub fn new(ues: usize) -> Result<Self, Error> {
        let states = table(ues, |_| AtomicU64::new(0))?;
        Ok(Self { pool: unique_id(), states, free: FreeList::new(ues)? })
    }

    pub fn table_bytes(&self) -> usize {
        size_of_val(&*self.states) + self.free.table_bytes()
    }

    pub fn take(&self) -> Result<UeId, Error> {
        let index = self.free.take().ok_or(Error::TooManyUes { ues: self.states.len() })?;
        let generation = self.states[index].fetch_add(GENERATION | LIVE | HANDLE, SeqCst);
        Ok(UeId { pool: self.pool, index, generation: generation + GENERATION })
    }

    pub fn is_live(&self, ue: UeId) -> bool {
        self.states[ue.index].load(SeqCst) == ue.generation | LIVE | HANDLE
    }

    /// Marks the UE as released, and runs `free` before its index can pass on.
    pub fn release(&self, ue: UeId, free: impl FnOnce()) -> Result<(), Error> {
        if ue.pool != self.pool {
            return Err(Error::ForeignUe);
        }
        let (state, held) = (&self.states[ue.index], ue.generation | HANDLE);
        let exchanged = state.compare_exchange(held | LIVE, held | RELEASING, SeqCst, SeqCst);
        exchanged.map_err(|_| Error::UeReleased)?;
        in_total_order();
        free();
        self.leave(ue, RELEASING);
        Ok(())
    }

    pub fn drop_handle(&self, ue: UeId) {
        self.leave(ue, LIVE | HANDLE);
    }

    /// The last to leave frees the index.
    fn leave(&self, ue: UeId, flags: u64) {
        if self.states[ue.index].fetch_and(!flags, SeqCst) & !flags == ue.generation {
            self.free.give(ue.index);
        }
    }
}
