//! Transport blocks without a protocol: encoding, and combining under a key.

mod combiner;
mod combining;
mod encoder;
mod job;
mod memory;
mod outcome;
mod reception;
mod records;
mod rescue;
mod worker;

pub use combiner::Combiner;
pub use combining::Combining;
pub use encoder::Encoder;
pub use job::Job;
pub use memory::{layout, partition_bytes};
pub use outcome::Outcome;
pub use reception::Reception;
pub use worker::Worker;
