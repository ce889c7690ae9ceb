//! The C interface of [`softharq`], declared in `include/softharq.h`.
//!
//! # Safety
//!
//! Every function has the same contract, which the header repeats:
//!
//! - A pointer is null, or valid for its type or for the length passed with it, throughout the call.
//! - A struct with a `size` has that many bytes.
//! - A handle comes from its `_new` function, and has not been freed. It is used by one thread at a
//!   time, unless its type says otherwise.
//! - Null, misaligned and overlapping pointers are refused before anything is written.
#![allow(unsafe_code, reason = "C passes raw pointers")]
#![allow(clippy::missing_safety_doc, reason = "the contract above covers every function")]

mod block;
mod combiner;
mod config;
mod decode;
mod decoder;
mod encode;
mod grant;
mod kernels;
mod llrs;
mod lte;
mod mcs;
mod nr;
mod pointer;
mod pusch;
mod receiver;
mod receiving;
mod reception;
mod report;
mod scch_less;
mod semi_persistent;
mod settings;
mod shared_pool;
mod soft;
mod status;
mod storage;
mod store;
mod transmitter;
mod uplink_receiver;
mod uplink_transmitter;
mod values;
mod versioned;
mod worker;

pub use block::*;
pub use combiner::*;
pub use config::*;
pub use decode::*;
pub use decoder::*;
pub use encode::*;
pub use grant::*;
pub use kernels::*;
pub use llrs::*;
pub use lte::*;
pub use mcs::*;
pub use nr::*;
pub use pusch::*;
pub use receiver::*;
pub use reception::*;
pub use report::*;
pub use scch_less::*;
pub use semi_persistent::*;
pub use settings::*;
pub use shared_pool::*;
pub use soft::*;
pub use status::*;
pub use storage::*;
pub use transmitter::*;
pub use uplink_receiver::*;
pub use uplink_transmitter::*;
pub use worker::*;
