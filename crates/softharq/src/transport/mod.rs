//! Transport blocks without a protocol: encoding, and combining under a key.

mod batch;
mod combiner;
mod combining;
mod context;
mod encoder;
mod job;
mod memory;
mod outcome;
mod reception;
mod records;
mod rescue;
mod task;
mod wide;
mod worker;

pub use combiner::Combiner;
pub use combining::Combining;
pub use encoder::Encoder;
pub use job::Job;
pub use memory::{layout, partition_bytes};
pub use outcome::Outcome;
pub use reception::Reception;
pub use worker::Worker;

pub(crate) use combiner::{Stamp, descrambled};
pub(crate) use context::{BlockResult, Context, State};
pub(crate) use task::{Sum, Task};
