//! What is sent, and how it is received.

use softharq::control::{Config, RvSequence};
use softharq::{Format, Iterations, Scale, StorageBits, Transmission, layout};

use crate::{Error, Fading, Store, Timeline};

/// The most memory that a store may have. Each thread makes its own.
const MAX_MEMORY: u64 = 1 << 31;

/// Everything about a link but its Es/N0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setting {
    /// The transport block.
    pub format: Format,
    /// The size and modulation of every transmission. Its RV is not used.
    pub transmission: Transmission,
    /// The channel.
    pub fading: Fading,
    /// The RVs: [`RvSequence::CHASE`] for Chase combining.
    pub rvs: RvSequence,
    /// Whether soft bits are kept at all. If not, this is plain ARQ.
    pub combines: bool,
    /// The most transmissions of a block, 1 to 32.
    pub transmissions: u8,
    /// How long the decoder may work.
    pub iterations: Iterations,
    /// How LLRs are scaled on their way to 8 bits.
    pub scale: Scale,
    /// The width of stored soft bits, which is always forced.
    pub storage_bits: StorageBits,
    /// Many processes over time. Without it each block is on its own, with perfect feedback and a
    /// round trip of 8 TTIs, and no TTI is idle.
    pub timeline: Option<Timeline>,
}

impl Setting {
    /// Incremental redundancy on AWGN: at most four transmissions and eight iterations, 8-bit
    /// storage, and each block on its own.
    pub fn new(format: Format, transmission: Transmission) -> Self {
        Self {
            format,
            transmission,
            fading: Fading::None,
            rvs: RvSequence::STANDARD,
            combines: true,
            transmissions: 4,
            iterations: Iterations::default(),
            scale: Scale::AUTO,
            storage_bits: StorageBits::FULL,
            timeline: None,
        }
    }

    /// Checks every value against its range and against the others.
    pub fn validate(&self) -> Result<(), Error> {
        let symbols = self.transmission.coded_bits() / self.transmission.modulation().qm();
        Error::check("transmissions", self.transmissions, 1..=32)?;
        Error::check("fades", self.fading.stretches(), 1..=symbols.min(1 << 16))?;
        let Some(timeline) = &self.timeline else { return Ok(()) };
        timeline.validate(self)?;
        let flat = timeline.store == Store::Flat;
        Error::require(self.combines || flat, "store", "plain ARQ stores nothing")?;
        let bytes = self.memory_bytes();
        let reason = format!("the store would take {bytes} bytes, but the limit is {MAX_MEMORY}");
        Error::require(bytes <= MAX_MEMORY, if flat { "tbs" } else { "partitions" }, &reason)
    }

    /// The bytes of the receiver's soft buffer: of both tiers, or without a timeline of one block.
    pub fn memory_bytes(&self) -> u64 {
        self.store().memory_bytes(&self.config(), layout(&self.format, self.storage_bits))
    }

    pub(crate) fn store(&self) -> Store {
        match &self.timeline {
            _ if !self.combines => Store::Pool { partitions: 0 },
            Some(timeline) => timeline.store,
            None => Store::Flat,
        }
    }

    pub(crate) fn config(&self) -> Config {
        let config = self.timeline.as_ref().map_or(Config::new(1), Timeline::config);
        config.with_rvs(self.rvs).with_max_transmissions(self.transmissions)
    }
}
