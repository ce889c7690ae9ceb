//! HARQ state machines for both ends of an LTE, 5G NR or HSDPA link.
//!
//! Events and time go in, actions come out. The machines hold no soft bits, read no clock and never
//! allocate, so they serve any decoder. The `softharq` crate drives them with real ones.
//!
//! | Scheme | Receiving end | Transmitting end |
//! |---|---|---|
//! | Asynchronous HARQ, with or without [`Resync`] | [`ReceiveEntity`] | [`TransmitEntity`] |
//! | Synchronous uplink, with or without an NDI ([`GrantRule`]) | [`UplinkScheduler`] | [`UplinkEntity`] |
//! | NR's uplink ([`Config::with_asynchronous_uplink`]) | [`ReceiveEntity`] | [`UplinkEntity`] |
//! | Semi-persistent occasions | [`SpsSchedule`] | [`SpsSchedule`] |
//! | HS-SCCH-less operation | [`ScchLessReceiveEntity`] | [`ScchLessTransmitEntity`] |
//!
//! Time is a running count of slots that never wraps; [`Clock`] makes one from frame numbers. An
//! event that is out of range or out of order gets an [`Error`] and changes nothing.

#![no_std]
#![forbid(unsafe_code)]

mod assignment;
mod clock;
mod config;
mod error;
mod feedback;
mod ndi;
mod receive;
mod repetition;
mod rv;
mod scch_less;
mod sps;
mod transmit;
mod uplink;

pub use assignment::{Assignment, Rnti};
pub use clock::Clock;
pub use config::{Config, Resync};
pub use error::Error;
pub use feedback::{Delivery, Fate, Feedback, Ticket};
pub use ndi::NdiRule;
pub use receive::{Attempt, Decoded, Mode, Notice, ReceiveEntity, Step, SyncError, Verdict};
pub use repetition::Repetition;
pub use rv::{RvSequence, SystemInformation};
pub use scch_less::{
    Pointer, ScchLessAttempt, ScchLessReceiveEntity, ScchLessStep, ScchLessTransmission,
    ScchLessTransmitEntity, ScchLessVerdict, Storing,
};
pub use sps::{Addressing, Allocation, Meaning, Rotation, Signal, SpsEvent, SpsPlan, SpsSchedule};
pub use transmit::{Phase, TransmitEntity};
pub use uplink::{
    GrantRule, Heard, UplinkEntity, UplinkGrant, UplinkOccasion, UplinkReply, UplinkScheduler,
    UplinkTransmission,
};
