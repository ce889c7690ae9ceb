//! CRC, turbo and LDPC codecs of LTE and 5G NR.
//!
//! Bits are packed with the most significant first. An LLR is ln(P(0)/P(1)) as an i8.
//!
//! ```
//! use softharq_fec::{Backend, Crc};
//!
//! let mut block = *b"123456789\0\0\0";
//! Crc::Crc24A.attach(Backend::best(), &mut block, 72)?;
//! assert_eq!(block[9..], [0xcd, 0xe7, 0x03]);
//! # Ok::<(), softharq_fec::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod batch;
mod checksum;
mod decoding;
mod error;
pub mod ldpc;
pub mod turbo;

#[doc(hidden)]
pub use batch::Batch;
pub use checksum::Crc;
pub use decoding::{Decoded, Iterations};
pub use error::Error;
pub use softharq_simd::Backend;
