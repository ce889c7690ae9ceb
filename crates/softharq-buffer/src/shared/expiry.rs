//! Who owns each key's blocks, and until when: entry states and a timer wheel over them.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::SeqCst;

use super::stack::Stacks;
use crate::Error;
use crate::memory::table;
use crate::sync::{AtomicBool, AtomicU64, in_total_order};

/// No blocks.
const EMPTY: u64 = 0;
/// The UE's handle is decoding.
const OPEN: u64 = 1;
/// Somebody is giving the blocks back.
const FREEING: u64 = 2;
/// From here up the blocks wait for a retransmission, and the state is `HELD` plus the deadline.
const HELD: u64 = 3;

/// A longer lifetime takes several turns of the wheel.
const MAX_SPOKES: usize = 256;

#[derive(Debug)]
pub(super) struct Entries {
    states: Box<[AtomicU64]>,
    on_wheel: Box<[AtomicBool]>,
    /// One stack for each deadline, modulo their number.
    wheel: Stacks,
    now: AtomicU64,
    lifetime: u64,
}

impl Entries {
    pub fn new(len: usize, lifetime: usize) -> Result<Self, Error> {
        Ok(Self {
            states: table(len, |_| AtomicU64::new(EMPTY))?,
            on_wheel: table(len, |_| AtomicBool::new(false))?,
            wheel: Stacks::empty((lifetime + 1).min(MAX_SPOKES).next_power_of_two(), len)?,
            now: AtomicU64::new(0),
            lifetime: lifetime as u64,
        })
    }

    pub fn table_bytes(&self) -> usize {
        size_of_val(&*self.states) + size_of_val(&*self.on_wheel) + self.wheel.table_bytes()
    }

    /// Claims the entry for a decode. Fails only while another thread is freeing it.
    pub fn open(&self, entry: usize) -> bool {
        self.claim(entry, OPEN, |state| state != FREEING)
    }

    /// Claims an entry whose blocks are waiting, in order to free them.
    pub fn seize(&self, entry: usize) -> bool {
        self.claim(entry, FREEING, |state| state >= HELD)
    }

    /// Gives up a claimed entry that has no blocks.
    pub fn set_empty(&self, entry: usize) {
        self.states[entry].swap(EMPTY, SeqCst);
    }

    /// Gives up a claimed entry that has blocks, and starts their lifetime.
    pub fn set_held(&self, entry: usize) {
        let deadline = self.now.load(SeqCst) + self.lifetime;
        self.states[entry].swap(HELD + deadline, SeqCst);
        in_total_order();
        self.schedule(entry, deadline);
    }

    /// Advances time, and hands `expire` each entry that is due, claimed.
    pub fn tick(&self, mut expire: impl FnMut(usize)) {
        let now = self.now.fetch_add(1, SeqCst) + 1;
        for entry in self.wheel.drain(self.spoke(now)) {
            // Cleared before the state is read: a decode that ends later schedules itself.
            self.on_wheel[entry].swap(false, SeqCst);
            in_total_order();
            if self.claim(entry, FREEING, |state| (HELD..=HELD + now).contains(&state)) {
                expire(entry);
            } else if let Some(deadline) = self.states[entry].load(SeqCst).checked_sub(HELD) {
                self.schedule(entry, deadline);
            }
        }
    }

    /// An entry that is already on the wheel is there for an earlier deadline, and moves on then.
    fn schedule(&self, entry: usize, deadline: u64) {
        if !self.on_wheel[entry].swap(true, SeqCst) {
            self.wheel.push(self.spoke(deadline), entry);
        }
    }

    fn spoke(&self, tick: u64) -> usize {
        tick as usize & (self.wheel.count() - 1)
    }

    fn claim(&self, entry: usize, new: u64, may: impl Fn(u64) -> bool) -> bool {
        self.states[entry].fetch_update(SeqCst, SeqCst, |state| may(state).then_some(new)).is_ok()
    }
}
