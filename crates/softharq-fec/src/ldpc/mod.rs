//! The LDPC codes of NR (38.212 5.3.2).
//!
//! Coded bits and LLRs are in *stored order*: the circular buffer d, which lacks the first 2 Z
//! systematic bits, with its filler positions left out.
//!
//! ```
//! use softharq_fec::ldpc::{BaseGraph, Code, Decode, Decoder, Encoder};
//! use softharq_fec::{Backend, Iterations};
//! use softharq_llr::{Spans, bits};
//!
//! let code = Code::new(BaseGraph::Two, 8, 16)?;
//! let sent = Spans::from(0..160);
//! let mut encoder = Encoder::new(Backend::best());
//! let coded = encoder.encode(code, b"softharq", &sent)?;
//! let llrs: Vec<i8> = (0..160).map(|at| [20, -20][bits::read(coded, at, 1) as usize]).collect();
//!
//! let mut message = [0; 8];
//! let mut decoder = Decoder::new(Backend::best());
//! let decoded = decoder.decode(code, &llrs, &sent, None, Iterations::default(), &mut message)?;
//! assert!(decoded.passed);
//! assert_eq!(&message, b"softharq");
//! # Ok::<(), softharq_fec::Error>(())
//! ```

mod code;
mod decoder;
mod encoder;
mod graph;
mod packed;
mod tables;

pub use code::{BaseGraph, Code};
pub use decoder::{Decode, Decoder};
pub use encoder::Encoder;
