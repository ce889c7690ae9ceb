//! Synchronous uplink: LTE's (36.321 5.4.2) and the NDI-less mode of EP 3 104 544, which differ
//! only in how a grant asks for new data.
//!
//! Time is a running count of uplink TTIs, and TTI `t` belongs to process `t` mod the number of
//! processes. With TTI bundling that holds for bundles of four. The UE's end of NR's asynchronous
//! uplink is the same machine, with the process taken from each grant.

mod entity;
mod scheduler;

pub use entity::{UplinkEntity, UplinkOccasion};
pub use scheduler::{Heard, UplinkReply, UplinkScheduler};

use crate::{Config, Repetition, Rnti};

/// TTI_BUNDLE_SIZE (36.321 7.5).
const BUNDLE: u8 = 4;

/// How an uplink grant asks for new data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GrantRule {
    /// By a toggled NDI (36.321 5.4.2.1).
    #[default]
    Ndi,
    /// Every grant does, and only a NACK asks for a retransmission (EP 3 104 544, Fig. 7A to 7E).
    Always,
    /// By the first RV of the sequence. Any other RV asks for a retransmission.
    Rv,
    /// By a new data flag (NDF) of 1. A flag of 0 asks for a retransmission.
    Flag,
}

/// An uplink grant. `R` is its resources and modulation, which a non-adaptive retransmission uses
/// again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UplinkGrant<R> {
    /// Whom it addresses.
    pub rnti: Rnti,
    /// The NDI, or the NDF under [`GrantRule::Flag`]. The other NDI-less rules ignore it.
    pub indicator: bool,
    /// The RV of an adaptive retransmission.
    pub rv: u8,
    /// What to send on.
    pub resources: R,
    /// Asynchronous uplink: the HARQ process.
    pub process: u8,
    /// Asynchronous uplink: its place in a bundle.
    pub repetition: Repetition,
}

impl<R> UplinkGrant<R> {
    /// A grant on the C-RNTI.
    pub const fn new(indicator: bool, rv: u8, resources: R) -> Self {
        Self {
            rnti: Rnti::Cell,
            indicator,
            rv,
            resources,
            process: 0,
            repetition: Repetition::ONLY,
        }
    }

    /// The same on another RNTI.
    #[must_use]
    pub fn with_rnti(self, rnti: Rnti) -> Self {
        Self { rnti, ..self }
    }

    /// The same for a process of the asynchronous uplink, as one transmission of a bundle.
    #[must_use]
    pub fn on_process(self, process: u8, repetition: Repetition) -> Self {
        Self { process, repetition, ..self }
    }
}

/// One uplink transmission, as the transmitter makes it or the receiver expects it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UplinkTransmission<R> {
    /// The process that owns the TTI.
    pub process: u8,
    /// Whether it carries a new block.
    pub new_data: bool,
    /// Redundancy version.
    pub rv: u8,
    /// The resources of the latest grant.
    pub resources: R,
    /// At the receiver: an earlier TTI of this bundle has decoded, so this one need not.
    pub is_decoded: bool,
}

impl Config {
    /// The process that owns an uplink TTI in synchronous operation.
    pub fn synchronous_process(&self, tti: u64) -> u8 {
        let bundle = if self.tti_bundling { tti / u64::from(BUNDLE) } else { tti };
        (bundle % u64::from(self.processes.max(1))) as u8
    }

    /// The place of an uplink TTI in its [bundle](Self::with_tti_bundling).
    pub fn synchronous_repetition(&self, tti: u64) -> Repetition {
        let in_bundle = Repetition::new((tti % u64::from(BUNDLE)) as u8, BUNDLE);
        in_bundle.ok().filter(|_| self.tti_bundling).unwrap_or_default()
    }

    /// A grant comes only for the first TTI of a bundle.
    fn check_bundle_start(&self, tti: u64) -> Result<(), crate::Error> {
        crate::error::check(
            "place of a granted TTI in its bundle",
            self.synchronous_repetition(tti).index(),
            0..=0,
        )
    }

    /// Checks the settings, and that they ask for nothing that the synchronous machines lack.
    fn validate_synchronous(&self) -> Result<(), crate::Error> {
        self.validate()?;
        crate::error::check("number of codewords in synchronous uplink", self.codewords, 1..=1)
    }
}
