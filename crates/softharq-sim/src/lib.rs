//! A link simulator for LTE and 5G NR HARQ, with real coding and decoding in every block.
//!
//! A [`Setting`] says what is sent and how it is received. A [`Run`] sends numbered blocks through
//! it at some Es/N0 and gives [`Counts`]. A block's payload and noise depend only on the seed and
//! its number. So settings are compared on the same noise, the counts are the same on any number of
//! threads, and those of separate ranges of blocks add up.
//!
//! ```
//! use softharq::{Format, Modulation, Rv, Transmission};
//! use softharq_sim::{Run, Setting};
//!
//! // Rate 2/3 fails at 0 dB, and one retransmission mends that.
//! let transmission = Transmission::new(1500, Modulation::Qpsk, 1, Rv::ZERO)?;
//! let setting = Setting::new(Format::lte(1000, None)?, transmission);
//! let counts = Run::new(0..50).simulate(&[(setting, 0.5)], &())?;
//! assert_eq!(counts[0].failures, [50, 0, 0, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The work is shared among the threads of the current `rayon` pool.
#![forbid(unsafe_code)]

mod channel;
mod counts;
mod error;
mod ideal;
mod performance;
mod random;
mod reference;
mod run;
mod search;
mod session;
mod setting;
mod tables;
mod timeline;

pub use channel::{Channel, Fading, Grid, Multipath, Waveform};
pub use counts::{Counts, Proportion};
pub use error::Error;
pub use performance::{Criterion, Margin, Requirement};
pub use reference::ReferenceChannel;
pub use run::{Monitor, Run};
pub use setting::Setting;
#[doc(hidden)]
pub use tables::REFERENCE_CHANNELS;
pub use timeline::{ControlErrors, Protocol, Scheduler, Store, Timeline};
