//! NR: transport block sizes, segmentation and rate matching (38.212 5.2.2 and 5.4.2, 38.214
//! 5.1.3.2).
//!
//! ```
//! use softharq_ratematch::Modulation;
//! use softharq_ratematch::nr::{self, Allocation, CodeRate, Segmentation};
//!
//! let rate = CodeRate::new(948, 1024)?;
//! let tbs = Allocation::new(273, 14, 12)?.tbs(rate, Modulation::Qam256, 4)?;
//! let tbs_lbrm = nr::tbs_lbrm(273, Modulation::Qam256, 4)?;
//! let block = Segmentation::limited(tbs, nr::base_graph(tbs, rate), tbs_lbrm)?;
//! assert_eq!((tbs, block.code_blocks(), block.n_ref()), (1_277_992, 152, Some(12_611)));
//! # Ok::<(), softharq_ratematch::Error>(())
//! ```

mod block;
mod interleave;
mod mcs;
mod segmentation;
mod tbs;

pub use block::CodeBlock;
pub use mcs::{Mcs, McsTable};
pub use segmentation::Segmentation;
pub use softharq_fec::ldpc::BaseGraph;
pub use tbs::{Allocation, CodeRate, base_graph, n_ref, tbs_lbrm};
