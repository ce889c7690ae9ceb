//! Workloads that the timing and the instruction-count benchmarks share.
//!
//! A workload sets itself up for a back end, checks its own result once, and returns the call to
//! measure.

pub mod batch;
pub mod cell;
pub mod channel;
pub mod llr;
pub mod lte;
pub mod nr;
pub mod transport;
