//! HARQ soft-buffer memory: how much is needed, and stores that manage it.
//!
//! [`sizing`] divides an LTE UE's soft buffer into partitions. A [`SoftStore`] keeps what a failed
//! decode leaves behind, as opaque bytes in one [`Slot`] for each code block.
//!
//! | Store | For |
//! |---|---|
//! | [`PartitionPool`] | One UE, with as many partitions as processes or fewer (EP 2 266 238) |
//! | [`TwoTierStore`] | One UE with little fast memory (EP 3 105 873) |
//! | [`SharedPool`] | A base station with many UEs and threads; needs 64-bit atomics |
//!
//! ```
//! use softharq_buffer::{Layout, PartitionPool, PoolConfig, Slot, SoftStore};
//!
//! let layout = Layout::new(2, 100);
//! let mut pool = PartitionPool::new(PoolConfig::new(15, 8, layout.partition_bytes()))?;
//!
//! // Process 3 fails to decode its second code block.
//! pool.open(3, layout)?;
//! let mut slot = pool.slots(3).nth(1).unwrap();
//! slot.keep(4).unwrap().copy_from_slice(b"soft");
//! pool.close(3, true);
//!
//! // The retransmission finds the bytes and succeeds.
//! pool.open(3, layout)?;
//! assert_eq!(pool.slots(3).nth(1).unwrap().stored(), b"soft");
//! pool.close(3, false);
//! assert_eq!(pool.stats().occupied, 0);
//! # Ok::<(), softharq_buffer::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(test)]
extern crate std;

mod error;
#[doc(hidden)]
#[allow(missing_debug_implementations, reason = "only `softharq` holds these")]
pub mod job_table;
mod memory;
#[cfg(test)]
mod models;
mod partition;
mod pool;
#[cfg(target_has_atomic = "64")]
mod shared;
pub mod sizing;
mod store;
mod sync;
mod two_tier;

pub use error::Error;
pub use memory::{AlignedBytes, Memory};
pub use partition::PartitionSlot;
pub use pool::{PartitionPool, PoolConfig};
#[cfg(target_has_atomic = "64")]
pub use shared::{SharedConfig, SharedPool, SharedSlot, UeId, UeStore};
pub use store::{Layout, Slot, SoftStore, Stats};
#[doc(hidden)]
pub use sync::unique_id;
pub use two_tier::{
    Action, Copier, Direction, MemoryCopy, Move, Place, Tier, Traffic, Transfer, TwoTierConfig,
    TwoTierStore,
};
