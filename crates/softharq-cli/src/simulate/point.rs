//! One point of a run, and the figures that follow from its counts.

use clap::ValueEnum;
use softharq_sim::{Counts, Setting};

use super::sweep::Variant;

/// One setting at one Es/N0.
#[derive(Debug)]
pub struct Point<'a> {
    pub variant: &'a Variant,
    pub snr_db: f64,
    /// The error rate that the Es/N0 was found for.
    pub target: Option<f64>,
    /// How much more Es/N0 that takes than with the ideal receiver or 8-bit storage, if the run has them.
    pub loss_db: Option<f64>,
    pub counts: Counts,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Metric {
    /// Block error rate after each transmission
    Errors,
    /// With --error-rate: the Es/N0 found
    SnrDb,
    /// With --error-rate: the Es/N0 that is lost against the ideal receiver, or else 8-bit storage
    Loss,
    /// Delivered Mbit/s, with TTIs of 1 ms at 15 kHz
    Throughput,
    /// Blocks delivered for each transmission: the share of the largest throughput
    RelativeThroughput,
    /// Delivered bits for each symbol sent
    Efficiency,
    /// Mean TTIs from first transmission to delivery
    Delay,
    /// Share of transmissions that leave their block undecoded
    NackRate,
    /// Size of the soft buffer
    Memory,
    /// Partitions in use: the mean in a table, the distribution in a plot
    Occupancy,
    /// The most partitions in use
    Peak,
    /// Code blocks not kept for lack of memory, for each block
    Discards,
    /// Bytes stored, or copied between tiers, for each block
    BytesMoved,
    /// Share of transmissions that wait for the slow tier
    Stalls,
    /// Share of blocks never delivered
    Lost,
    /// Share lost while the transmitter takes them for delivered
    LostAcknowledged,
    /// Share lost without either end knowing
    LostUnnoticed,
    /// Code-block decodes for each block
    Decodes,
    /// Decodes skipped because the block was already delivered, for each block
    DecodesSaved,
    /// Mean iterations of a decode
    Iterations,
    /// Share of LLRs clipped
    Clipped,
    /// Share of LLRs rounded to nothing
    Zeroed,
}

/// How a metric is written.
pub struct Names {
    /// In JSON and CSV.
    pub key: &'static str,
    pub heading: &'static str,
    pub axis: &'static str,
}

impl Metric {
    pub fn names(self) -> Names {
        let (key, heading, axis) = match self {
            Self::Errors => ("error_rates", "errors", "Block error rate"),
            Self::SnrDb => ("snr_db", "Es/N0", "Es/N0 (dB)"),
            Self::Loss => ("loss_db", "loss dB", "Loss (dB)"),
            Self::Throughput => ("throughput_mbps", "Mbit/s", "Throughput (Mbit/s)"),
            Self::RelativeThroughput => {
                ("relative_throughput", "relative", "Share of the largest throughput")
            }
            Self::Stalls => ("stall_rate", "stalls", "Share of transmissions that wait"),
            Self::Efficiency => ("bits_per_symbol", "bit/symbol", "Delivered bits a symbol"),
            Self::Delay => ("mean_delay_ttis", "delay", "Mean delay (TTIs)"),
            Self::NackRate => ("nack_rate", "NACKs", "NACK rate"),
            Self::Memory => ("memory_kb", "kB", "Soft buffer (kB)"),
            Self::Occupancy => ("mean_occupancy", "in use", "P(more than n in use)"),
            Self::Peak => ("peak_occupancy", "peak", "Most partitions in use"),
            Self::Discards => ("discards_per_block", "discards", "Discards a block"),
            Self::BytesMoved => ("bytes_moved_per_block", "B moved", "Bytes moved a block"),
            Self::Lost => ("lost_rate", "lost", "Share of blocks lost"),
            Self::LostAcknowledged => {
                ("lost_acknowledged_rate", "lost, ACKed", "Lost, and the transmitter does not know")
            }
            Self::LostUnnoticed => {
                ("lost_unnoticed_rate", "unnoticed", "Lost, and neither end knows")
            }
            Self::Decodes => ("decodes_per_block", "decodes", "Decodes a block"),
            Self::DecodesSaved => ("decodes_saved_per_block", "saved", "Decodes saved a block"),
            Self::Iterations => ("mean_iterations", "iterations", "Iterations a decode"),
            Self::Clipped => ("clipped_share", "clipped", "Share of LLRs clipped"),
            Self::Zeroed => ("zeroed_share", "zeroed", "Share of LLRs rounded to nothing"),
        };
        Names { key, heading, axis }
    }
}

impl<'a> Point<'a> {
    pub fn new(variant: &'a Variant, snr_db: f64) -> Self {
        Self { variant, snr_db, target: None, loss_db: None, counts: Counts::default() }
    }

    pub fn setting(&self) -> &'a Setting {
        &self.variant.setting
    }

    /// NaN where it has no value. `Errors` gives the first transmission's.
    pub fn value(&self, metric: Metric) -> f64 {
        let (counts, transmission) = (&self.counts, self.setting().transmission);
        let ratio = |count: u64, of: u64| count as f64 / of as f64;
        let delivered = counts.blocks - counts.lost();
        let (tbs, coded_bits) =
            (self.setting().format.tbs() as f64, transmission.coded_bits() as f64);
        let coded_bits = coded_bits * f64::from(self.setting().bundle);
        let symbols = coded_bits / transmission.modulation().qm() as f64;
        match metric {
            Metric::Errors => counts.error_rate(1).value(),
            Metric::SnrDb => self.snr_db,
            Metric::Loss => self.loss_db.unwrap_or(f64::NAN),
            Metric::Throughput => {
                ratio(delivered, counts.ttis) * tbs / 1000.0
                    * f64::from(self.setting().grid.spacing_khz / 15)
            }
            Metric::RelativeThroughput => ratio(delivered, counts.transmissions),
            Metric::Stalls => ratio(counts.stalls, counts.transmissions),
            Metric::Efficiency => ratio(delivered, counts.transmissions) * tbs / symbols,
            Metric::Delay => ratio(counts.delay, delivered),
            Metric::NackRate => ratio(counts.nacks, counts.transmissions),
            Metric::Memory => ratio(self.setting().memory_bytes(), 1000),
            Metric::Occupancy => {
                let total =
                    counts.occupancy.iter().zip(0..).map(|(ttis, units)| ttis * units).sum();
                ratio(total, counts.occupancy.iter().sum())
            }
            Metric::Peak => {
                counts.occupancy.len().checked_sub(1).map_or(f64::NAN, |peak| peak as f64)
            }
            Metric::Discards => ratio(counts.discards, counts.blocks),
            Metric::BytesMoved => ratio(counts.bytes_moved, counts.blocks),
            Metric::Lost => ratio(counts.lost(), counts.blocks),
            Metric::LostAcknowledged => ratio(counts.lost_acknowledged, counts.blocks),
            Metric::LostUnnoticed => ratio(counts.lost_unnoticed, counts.blocks),
            Metric::Decodes => ratio(counts.decodes, counts.blocks),
            Metric::DecodesSaved => ratio(counts.decodes_saved, counts.blocks),
            Metric::Iterations => ratio(counts.iterations, counts.decodes),
            Metric::Clipped => ratio(counts.clipped, counts.transmissions) / coded_bits,
            Metric::Zeroed => ratio(counts.zeroed, counts.transmissions) / coded_bits,
        }
    }
}
