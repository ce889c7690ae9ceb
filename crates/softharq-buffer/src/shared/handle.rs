//! The pool as one UE sees it.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::Relaxed;

use super::stack::NONE;
use super::{SharedPool, SharedSlot, UeId};
use crate::memory::table;
use crate::store::check_key;
use crate::{AlignedBytes, Error, Layout, Memory, SoftStore, Stats};

#[derive(Clone, Copy, Debug, Default)]
struct Key {
    layout: Layout,
    /// This handle has claimed the entry.
    open: bool,
}

/// One UE's store in a [`SharedPool`]. Dropping it frees all that the UE holds.
///
/// A key that is opened at the very moment when another thread is expiring it does not wait: for
/// that decode its slots are empty and keep nothing. [`stats`](SoftStore::stats) are the pool's.
#[derive(Debug)]
pub struct UeStore<M = AlignedBytes> {
    pool: SharedPool<M>,
    id: UeId,
    keys: Box<[Key]>,
}

impl<M> UeStore<M> {
    pub(super) fn new(pool: SharedPool<M>) -> Result<Self, Error> {
        let keys = table(pool.0.config.keys, |_| Key::default())?;
        Ok(Self { id: pool.0.ues.take()?, pool, keys })
    }

    /// The identity by which any thread can [release](SharedPool::release) this UE.
    pub fn id(&self) -> UeId {
        self.id
    }

    /// The pool that this store draws on.
    pub fn pool(&self) -> &SharedPool<M> {
        &self.pool
    }

    fn forget(&mut self, key: usize) {
        let Some(state) = self.keys.get_mut(key) else { return };
        let pool = &*self.pool.0;
        let entry = pool.entry(self.id, key);
        if core::mem::take(&mut state.open) {
            pool.free(entry, state.layout.blocks());
        } else {
            pool.free_waiting(entry);
        }
    }
}

impl<M: Memory + Send + Sync> SoftStore for UeStore<M> {
    type Slot<'a>
        = SharedSlot<'a, M>
    where
        Self: 'a;

    fn keys(&self) -> usize {
        self.keys.len()
    }

    /// Fails once the UE has been released.
    fn open(&mut self, key: usize, layout: Layout) -> Result<(), Error> {
        let pool = &*self.pool.0;
        check_key(key, self.keys.len())?;
        layout.check(pool.config.blocks_per_key)?;
        if !pool.ues.is_live(self.id) {
            return Err(Error::UeReleased);
        }
        let entry = pool.entry(self.id, key);
        let open = pool.entries.open(entry);
        let before = core::mem::replace(&mut self.keys[key], Key { layout, open }).layout;
        if open && before != layout {
            pool.clear(entry, before.blocks());
        }
        Ok(())
    }

    fn slots(&mut self, key: usize) -> impl Iterator<Item = SharedSlot<'_, M>> {
        let pool = &*self.pool.0;
        let Key { layout, open } = self.keys.get(key).copied().unwrap_or_default();
        let row = if open { pool.row(pool.entry(self.id, key), layout.blocks()) } else { &[] };
        let capacity = layout.block_bytes().min(pool.config.block_bytes);
        (0..layout.blocks()).map(move |block| pool.blocks.slot(row.get(block), capacity))
    }

    fn close(&mut self, key: usize, keep: bool) {
        let Some(state) = self.keys.get_mut(key).filter(|state| state.open) else { return };
        let pool = &*self.pool.0;
        let entry = pool.entry(self.id, key);
        let row = pool.row(entry, state.layout.blocks());
        if keep && row.iter().any(|link| link.load(Relaxed) != NONE) {
            state.open = false;
            pool.entries.set_held(entry);
            // Checked last: a release that passed over the open key has left it to this thread.
            if pool.ues.is_live(self.id) {
                return;
            }
        }
        self.forget(key);
    }

    fn release(&mut self, key: usize) {
        self.forget(key);
    }

    fn stats(&self) -> Stats {
        self.pool.stats()
    }
}

impl<M> Drop for UeStore<M> {
    fn drop(&mut self) {
        (0..self.keys.len()).for_each(|key| self.forget(key));
        self.pool.0.ues.drop_handle(self.id);
    }
}
