//! Quantizing, combining, packing and demapping of soft bits.
//!
//! An LLR is ln(P(0)/P(1)). Stored LLRs are i8 from -127 to 127: -128 is read as -127, and NaN as
//! 0. Every back end gives the same bits.
//!
//! ```
//! use softharq_llr::{Backend, SoftBuffer, quantize};
//!
//! let backend = Backend::best();
//! let mut llrs = [0; 3];
//! let clipped = quantize(backend, &[1.5, f32::NAN, -20.0], 10.0, &mut llrs)?;
//! assert_eq!((llrs, clipped), ([15, 0, -127], 1));
//!
//! let mut soft = SoftBuffer::new(5)?;
//! soft.add(backend, 1, &llrs)?;
//! soft.add(backend, 1, &[5])?;
//! assert_eq!(soft.llrs(), [0, 20, 0, -127]);
//! # Ok::<(), softharq_llr::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod bits;
mod combine;
mod compand;
mod deinterleave;
mod demap;
mod demodulated;
mod edge;
mod error;
mod llrs;
mod modulation;
mod pack;
mod quantize;
mod scrambling;
mod soft_buffer;
mod spans;
mod tally;

pub use combine::combine;
pub use demap::demap;
pub use demodulated::Demodulated;
pub use error::Error;
pub use llrs::{Llr, Llrs};
pub use modulation::Modulation;
pub use pack::StorageBits;
pub use quantize::{Rounding, quantize};
pub use scrambling::Scrambling;
pub use soft_buffer::SoftBuffer;
pub use softharq_simd::{Backend, BackendError};
pub use spans::Spans;

/// What the sibling crates share. It is outside the compatibility promise.
#[doc(hidden)]
pub mod internal {
    pub use crate::combine::first_lanes;
    pub use crate::compand::{expand, expand_magnitudes};
    pub use crate::demodulated::Flips;
    pub use crate::edge::{INFORMATION, LogGain, Magnitudes, Need};
    pub use crate::quantize::{Law, Signed};
}
