//! Redundancy version (RV) orders.

use crate::error::{Error, check};

const LONGEST: usize = 8;

/// The RVs of a block's successive transmissions. The order repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RvSequence {
    rvs: [u8; LONGEST],
    len: u8,
}

impl RvSequence {
    /// 0, 2, 3, 1: incremental redundancy in the order of 36.321 5.4.2.2.
    pub const STANDARD: Self = Self { rvs: [0, 2, 3, 1, 0, 0, 0, 0], len: 4 };
    /// Always RV 0: Chase combining.
    pub const CHASE: Self = Self { rvs: [0; LONGEST], len: 1 };

    /// An order of one to eight RVs, each 0 to 3.
    pub fn new(rvs: &[u8]) -> Result<Self, Error> {
        check("RV sequence length", rvs.len() as u64, 1..=LONGEST as u64)?;
        let mut sequence = Self { rvs: [0; LONGEST], len: rvs.len() as u8 };
        for (slot, &rv) in sequence.rvs.iter_mut().zip(rvs) {
            check_rv(rv)?;
            *slot = rv;
        }
        Ok(sequence)
    }

    /// The RV of transmission `index`, counted from 0.
    pub fn rv(&self, index: usize) -> u8 {
        self.rvs[index % usize::from(self.len)]
    }

    /// The RV `later` transmissions after one with `first` (38.214 tables 5.1.2.1-2 and
    /// 6.1.2.1-2). If the order lacks `first`, that is repeated.
    pub fn after(&self, first: u8, later: usize) -> u8 {
        self.find(0, |rv| rv == first)
            .map_or(first, |start| self.rv(start + later % self.len as usize))
    }

    /// The first index from `from` onwards, within one lap, whose RV is `wanted`.
    pub(crate) fn find(&self, from: usize, wanted: impl Fn(u8) -> bool) -> Option<usize> {
        (from..from + usize::from(self.len)).find(|&index| wanted(self.rv(index)))
    }
}

impl Default for RvSequence {
    fn default() -> Self {
        Self::STANDARD
    }
}

pub(crate) fn check_rv(rv: u8) -> Result<(), Error> {
    check("RV", rv, 0..=3)
}

/// Where an LTE system information transmission falls, which fixes its RV when the DCI has no RV
/// field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SystemInformation {
    /// SystemInformationBlockType1.
    Sib1 {
        /// System frame number, 0 to 1023.
        sfn: u16,
    },
    /// Any other SI message.
    Message {
        /// Subframe number within the SI window, from 0.
        index: u16,
    },
    /// SystemInformationBlockType1-BR.
    Sib1Br {
        /// Repetitions in each period: 4, 8 or 16.
        repetitions: u8,
        /// System frame number, 0 to 1023.
        sfn: u16,
        /// Subframe, 0 to 9.
        subframe: u8,
    },
}

impl SystemInformation {
    /// RV = ceil(3k/2) mod 4 (36.321 5.3.1).
    pub fn rv(self) -> Result<u8, Error> {
        let k = match self {
            Self::Message { index } => index,
            Self::Sib1 { sfn } => check("SFN", sfn, 0..=1023).map(|()| sfn / 2)?,
            Self::Sib1Br { repetitions, sfn, subframe } => {
                check("SFN", sfn, 0..=1023)?;
                check("subframe", subframe, 0..=9)?;
                match repetitions {
                    4 => sfn / 2,
                    8 => sfn,
                    16 => 10 * sfn + u16::from(subframe),
                    other => {
                        let name = "the power of two of SIB1-BR repetitions";
                        return Err(Error::OutOfRange {
                            name,
                            value: other.into(),
                            min: 4,
                            max: 16,
                        });
                    }
                }
            }
        };
        Ok((3 * (k % 4) as u8).div_ceil(2) % 4)
    }
}
