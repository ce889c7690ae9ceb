//! Memory in which the sums of bundles wait at full width, where the store is narrow.
//!
//! A bundle's slots follow each other, so a UE has one under way for each codeword. The store gets
//! every sum too: losing one here costs only its precision.

use crate::Error;
use crate::buffer::{Layout, PartitionPool, PartitionSlot, PoolConfig, SoftStore};

const BUNDLES: usize = 2;

#[derive(Debug)]
pub(super) struct Wide {
    pool: PartitionPool,
    /// The store's key that each bundle belongs to, and the one that was started last.
    keys: [Option<usize>; BUNDLES],
    latest: usize,
}

impl Wide {
    pub fn new(partition_bytes: usize) -> Result<Self, Error> {
        let pool = PartitionPool::new(PoolConfig::new(BUNDLES, BUNDLES, partition_bytes))?;
        Ok(Self { pool, keys: [None; BUNDLES], latest: 0 })
    }

    /// Gives `key` a place unless it has one, if need be that of the older bundle.
    pub fn take(&mut self, key: usize, layout: Layout) -> Result<(), Error> {
        if self.place(key).is_none() {
            let free = self.keys.iter().position(Option::is_none);
            self.latest = free.unwrap_or((self.latest + 1) % BUNDLES);
            self.pool.release(self.latest);
            self.pool.open(self.latest, layout)?;
            self.keys[self.latest] = Some(key);
        }
        Ok(())
    }

    pub fn slots(&mut self, key: usize) -> impl Iterator<Item = PartitionSlot<'_>> {
        // No place is this high, so it has no slots.
        self.pool.slots(self.place(key).unwrap_or(usize::MAX))
    }

    pub fn release(&mut self, key: usize) {
        if let Some(place) = self.place(key) {
            self.keys[place] = None;
        }
    }

    fn place(&self, key: usize) -> Option<usize> {
        self.keys.iter().position(|&held| held == Some(key))
    }
}
