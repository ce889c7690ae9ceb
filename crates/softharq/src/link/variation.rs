//! The coded bits of one uplink TTI, where they are not those of its grant.

use crate::{Error, Transmission, fec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Variation {
    tti: u64,
    transmission: Transmission,
}

impl Variation {
    pub fn new(tti: u64, transmission: &Transmission) -> Self {
        Self { tti, transmission: *transmission }
    }

    /// What `tti` carries in place of `granted`. Only a grant can change the modulation.
    pub fn apply(self, tti: u64, granted: Transmission) -> Result<Transmission, Error> {
        if tti != self.tti {
            return Ok(granted);
        }
        let (varied, qm, layers) = (self.transmission, granted.modulation().qm(), granted.layers());
        fec::Error::check_range("Q_m without a grant", varied.modulation().qm(), qm..=qm)?;
        fec::Error::check_range(
            "the number of layers without a grant",
            varied.layers(),
            layers..=layers,
        )?;
        Ok(varied.with_rv(granted.rv()))
    }
}
