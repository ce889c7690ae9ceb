//! A transmission's place in a bundle.

use crate::error::{Error, check};

/// One of the transmissions that a single grant schedules (38.321 5.3.2.1 and 5.4.2.1).
///
/// All but the first are retransmissions, whatever the NDI, and only the last gets feedback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Repetition {
    index: u8,
    count: u8,
}

impl Repetition {
    /// A transmission that is not in a bundle.
    pub const ONLY: Self = Self { index: 0, count: 1 };

    /// Transmission `index`, from 0, of `count`.
    pub fn new(index: u8, count: u8) -> Result<Self, Error> {
        check("number of transmissions in a bundle", count, 1..=u8::MAX)?;
        check("place in the bundle", index, 0..=count - 1)?;
        Ok(Self { index, count })
    }

    /// The place in the bundle, from 0.
    pub const fn index(self) -> u8 {
        self.index
    }

    /// The transmissions in the bundle.
    pub const fn count(self) -> u8 {
        self.count
    }

    /// Whether the bundle ends with it.
    pub const fn is_last(self) -> bool {
        self.index + 1 == self.count
    }

    /// Whether it can come after `earlier` in one bundle. Some may be left out between them.
    pub(crate) fn follows(self, earlier: Self) -> bool {
        self.count == earlier.count && self.index > earlier.index
    }
}

impl Default for Repetition {
    fn default() -> Self {
        Self::ONLY
    }
}
