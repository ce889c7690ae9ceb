//! LTE and 5G NR HARQ between the demodulator and the MAC, on SIMD.
//!
//! A PHY stack hands over a [`Grant`] and LLRs, and gets back a payload and feedback.
//!
//! | Level | Receiving | Sending |
//! |---|---|---|
//! | The HARQ protocol | [`Receiver`] | [`Transmitter`] |
//! | Transport blocks under your own MAC | [`Combiner`] | [`Encoder::encode`] |
//! | Code blocks in your own buffers | [`ratematch::Dematcher`], [`Worker::decode_block`] | [`Encoder::encode_block`] |
//!
//! [`Format`] and [`Transmission`] describe what is sent, for LTE and NR alike. Soft bits wait in a
//! store from [`buffer`].
//!
//! An LLR is ln(P(0)/P(1)), and bits are packed with the most significant first. Nothing allocates
//! after set-up. Without the default `std` feature the crate needs only `alloc`.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod error;
mod link;
mod owned;
mod transport;

pub use error::Error;
pub use link::{
    Bundle, Grant, Occasion, Receiver, Report, ScchLessReceiver, ScchLessTransmitter,
    SemiPersistent, Transmitter, UplinkReceiver, UplinkTransmitter,
};
pub use owned::{Offloaded, OwnedJob, OwnedReception};
pub use softharq_buffer as buffer;
pub use softharq_control as control;
pub use softharq_control::{Config, Fate, Feedback, Rnti};
pub use softharq_fec as fec;
pub use softharq_fec::Iterations;
pub use softharq_llr as llr;
pub use softharq_llr::{
    Backend, BackendError, Demodulated, Llrs, Modulation, Scrambling, StorageBits,
};
pub use softharq_ratematch as ratematch;
pub use softharq_ratematch::nr::BaseGraph;
pub use softharq_ratematch::{Format, Groups, Rv, Scale, Transmission};
pub use transport::{
    Combiner, Combining, Encoder, Job, Outcome, Reception, Worker, layout, partition_bytes,
};

/// Runs the example in the workspace's README.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
