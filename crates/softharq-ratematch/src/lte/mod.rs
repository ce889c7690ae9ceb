//! LTE: transport block sizes (36.213 7.1.7, 8.6.1), segmentation and rate matching (36.212 5.1.2,
//! 5.1.4.1), and the uplink's channel interleaver (5.2.2.8).

mod block;
mod buffer;
mod collect;
mod deinterleave;
mod mcs;
mod pusch;
mod segmentation;
mod tbs;
mod tbs_tables;

pub use block::CodeBlock;
pub use mcs::{Mcs, McsTable};
pub use pusch::Pusch;
pub use segmentation::Segmentation;
pub use tbs::{TbsIndex, compact_tbs};
