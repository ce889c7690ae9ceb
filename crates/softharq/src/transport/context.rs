//! What the jobs of a reception are given, and what they leave.

use super::Combining;
use crate::{Demodulated, Error, Format, Iterations, Scale, StorageBits, Transmission, fec};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub iterations: Iterations,
    pub scale: Scale,
    pub storage_bits: StorageBits,
}

/// What all the jobs of a reception know.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Context {
    pub format: Format,
    pub transmission: Transmission,
    pub combining: Combining,
    pub settings: Settings,
}

impl Context {
    /// Refuses LLRs or room for the payload that do not fit.
    pub fn check(&self, llrs: Demodulated, payload: &[u8]) -> Result<(), Error> {
        fec::Error::check_length(
            "the slice of LLRs",
            llrs.llrs().len(),
            self.transmission.coded_bits(),
        )?;
        Ok(fec::Error::check_room("the payload", payload.len(), self.format.tbs() / 8)?)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    #[default]
    Waiting,
    Failed,
    Passed,
    DecodedEarlier,
}

/// What became of one code block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BlockResult {
    pub state: State,
    pub iterations: u8,
    /// There were no earlier soft bits to add to.
    pub alone: bool,
    /// The store did not keep what it was given.
    pub dropped: bool,
    pub truncated: bool,
    /// The first bits, which end a payload byte that another job has.
    pub head: u8,
    /// The transport block's CRC, in the last code block.
    pub parity: u32,
    pub clipped: u32,
    pub zeroed: u32,
}

impl BlockResult {
    pub fn is_decoded(&self) -> bool {
        matches!(self.state, State::Passed | State::DecodedEarlier)
    }
}
