//! What is sent, and how it is received.

use softharq::control::{Config, RvSequence};
use softharq::{Format, Iterations, Scale, StorageBits, Transmission, layout};

use crate::channel::MAX_ANTENNAS;
use crate::{Error, Fading, Grid, Protocol, Store, Timeline};

/// The most memory that a store may have. Each thread makes its own.
const MAX_MEMORY: u64 = 1 << 31;

/// The blocks of a session for each process and codeword.
const BLOCKS_PER_KEY: u64 = 64;

/// Without a timeline, a session's first transmissions have about this many coded bits. In a
/// continuous channel it has the most blocks, which at 5 Hz last for some tens of fades.
const CODED_BITS: u64 = 1 << 20;
const MOST_ALONE: u64 = 256;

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
    /// Receive antennas, 1 to 8, combined by maximum ratio. The Es/N0 is that of each.
    pub antennas: u8,
    /// Whether blocks without a timeline follow each other through one multipath channel, as in
    /// 3GPP's tests. If not, each has its own. With a timeline they always do.
    pub continuous: bool,
    /// The resources of a transmission, and its waveform.
    pub grid: Grid,
    /// The RVs: [`RvSequence::CHASE`] for Chase combining.
    pub rvs: RvSequence,
    /// Whether soft bits are kept at all. If not, this is plain ARQ.
    pub combines: bool,
    /// The most transmissions of a block, 1 to 32.
    pub transmissions: u8,
    /// The slots of each transmission, 1 to 32: slot aggregation, or 4 for LTE's TTI bundling.
    pub bundle: u8,
    /// Whether to combine floats and decode by sum-product or MAP, in place of the library's
    /// receiver. It has no scale, storage width or timeline.
    pub ideal: bool,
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
            antennas: 1,
            continuous: false,
            grid: Grid::default(),
            bundle: 1,
            ideal: false,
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
        Error::check("antennas", self.antennas, 1..=MAX_ANTENNAS)?;
        Error::check("bundle", self.bundle, 1..=32)?;
        self.grid.validate()?;
        self.grid.pusch(&self.format, &self.transmission)?;
        let is_simple = self.transmission.layers() == 1 || !self.fading.is_multipath();
        Error::require(is_simple, "channel", "a multipath channel carries one layer")?;
        let is_plain = self.timeline.is_none() && self.bundle == 1;
        Error::require(
            is_plain || !self.ideal,
            "receiver",
            "the ideal one has no processes, store or bundles",
        )?;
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

    /// Blocks run in sessions of this many, each from a fresh start. A run that is cut at their
    /// multiples repeats no work.
    pub fn session_blocks(&self) -> u64 {
        match self.timeline {
            Some(_) => BLOCKS_PER_KEY * self.config().blocks().max(8) as u64,
            None if self.shares_fades() => MOST_ALONE,
            None => (CODED_BITS / self.transmission.coded_bits() as u64).clamp(1, MOST_ALONE),
        }
    }

    pub(crate) fn shares_fades(&self) -> bool {
        self.fading.is_multipath() && (self.continuous || self.timeline.is_some())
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
        let is_uplink =
            self.timeline.as_ref().is_some_and(|it| matches!(it.protocol, Protocol::Uplink(_)));
        if is_uplink && self.bundle > 1 {
            // Every TTI of a bundle counts towards the limit (36.321 5.4.2.2).
            let limit = self.transmissions.saturating_mul(self.bundle);
            return config.with_rvs(self.rvs).with_tti_bundling().with_max_transmissions(limit);
        }
        config.with_rvs(self.rvs).with_max_transmissions(self.transmissions)
    }
}
