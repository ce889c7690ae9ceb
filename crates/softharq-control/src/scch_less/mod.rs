//! HS-SCCH-less operation of HSDPA (EP 2 017 998): a first transmission without a control message,
//! and at most two retransmissions that point back to the transmission before them.
//!
//! Time is a running count of subframes, from [`Clock::hsdpa`](crate::Clock::hsdpa).

mod receive;
mod transmit;

pub use receive::{ScchLessAttempt, ScchLessReceiveEntity, ScchLessStep, ScchLessVerdict, Storing};
pub use transmit::{ScchLessTransmission, ScchLessTransmitEntity};

use crate::error::{Error, check};

/// The least distance, in subframes, from a transmission to its retransmission.
const ROUND_TRIP: u64 = 6;
const LARGEST_POINTER: u8 = 7;

/// The number of cyclic soft buffers in HS-SCCH-less operation.
const SCCH_LESS_BUFFERS: usize = ROUND_TRIP as usize + LARGEST_POINTER as usize;

/// What the control message of a retransmission (HS-SCCH type 2) says about HARQ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer {
    ptr: u8,
    number: u8,
    format: u8,
}

impl Pointer {
    /// Transmission `number` (2 or 3) of a block whose previous one began 6 + `ptr` subframes
    /// earlier (`ptr` 0 to 7).
    pub fn new(ptr: u8, number: u8) -> Result<Self, Error> {
        check("PTR", ptr, 0..=LARGEST_POINTER)?;
        check("number of a retransmission", number, 2..=3)?;
        Ok(Self { ptr, number, format: 0 })
    }

    /// The same for the predefined format with this index, 0 to 3.
    pub fn with_format(self, format: u8) -> Result<Self, Error> {
        check("index of the predefined format", format, 0..=3).map(|()| Self { format, ..self })
    }

    /// The index of the block's predefined format.
    pub const fn format(self) -> u8 {
        self.format
    }

    /// The pointer to the previous transmission, PTR.
    pub const fn ptr(self) -> u8 {
        self.ptr
    }

    /// 2 for the second transmission, 3 for the third.
    pub const fn number(self) -> u8 {
        self.number
    }
}
