//! Redundancy versions.

use crate::Error;

/// A redundancy version: where in the circular buffer a transmission starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rv(u8);

impl Rv {
    /// The version that starts with the systematic bits.
    pub const ZERO: Self = Self(0);

    /// The usual order of transmissions: 0, 2, 3, 1.
    pub const SEQUENCE: [Self; 4] = [Self(0), Self(2), Self(3), Self(1)];

    /// Version `index`, 0 to 3.
    #[inline]
    pub fn new(index: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range("the redundancy version", index, 0..=3)?;
        Ok(Self(index as u8))
    }

    /// The number rv_idx, 0 to 3.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}
