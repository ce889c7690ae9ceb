//! The LTE turbo code (36.212 5.1.3.2).
//!
//! ```
//! use softharq_fec::turbo::{Code, Decode, Decoder, Encoder};
//! use softharq_fec::{Backend, Crc, Iterations};
//!
//! let (backend, code) = (Backend::best(), Code::new(64, 0)?);
//! let mut block = *b"turbo\0\0\0";
//! Crc::Crc24A.attach(backend, &mut block, 40)?;
//! let mut encoder = Encoder::new(backend);
//! let streams = encoder.encode(code, &block)?.bytes();
//!
//! // Only the parity bits get through.
//! let mut decoder = Decoder::new(backend);
//! let order = decoder.order(code);
//! let mut llrs = vec![0; order.len()];
//! for stream in [1, 2] {
//!     for k in 0..code.stream_len() {
//!         let bit = streams[stream][k / 8] >> (7 - k % 8) & 1;
//!         llrs[order.position(stream, k).unwrap()] = if bit == 0 { 16 } else { -16 };
//!     }
//! }
//! let mut bits = [0; 8];
//! let decoded = decoder.decode(code, &llrs, Some(Crc::Crc24A), Iterations::default(), &mut bits)?;
//! assert!(decoded.passed && bits == block);
//! # Ok::<(), softharq_fec::Error>(())
//! ```

mod batch;
mod bcjr;
mod code;
mod decisions;
mod decoder;
mod encoder;
mod interleaver;
mod order;
mod qpp;
mod received;
mod short;
mod signs;
mod trellis;
mod windows;

#[doc(hidden)]
pub use batch::MAX_BATCH_LLRS;
pub use code::Code;
pub use decoder::{Decode, Decoder};
pub use encoder::{Encoder, Streams};
pub use order::Order;
