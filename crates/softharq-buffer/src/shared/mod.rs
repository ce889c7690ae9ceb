//! A base station's pool: many UEs and threads, memory by the code block, and no waiting.
//!
//! Each key of each UE has an entry, and a row that lists its blocks. Whoever moves the entry to
//! `Open` or `Freeing` owns the row and its blocks, so a block's cell is never contended.

mod config;
mod expiry;
mod handle;
mod pool;
mod slot;
mod stack;
mod ue_table;

pub use config::SharedConfig;
pub use handle::UeStore;
pub use pool::SharedPool;
pub use slot::SharedSlot;
pub use ue_table::UeId;
