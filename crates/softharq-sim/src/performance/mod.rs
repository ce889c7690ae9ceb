//! The PUSCH performance requirements of 38.104 and 36.104, clause 8.2.

mod margin;

use std::fmt;
use std::sync::LazyLock;

use serde::Deserialize;

pub use self::margin::Margin;
use crate::tables::{REQUIREMENTS, rows};
use crate::{Error, Fading, ReferenceChannel, Setting};

/// What a receiver must reach.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Criterion {
    /// At least this share of the largest throughput, with up to four transmissions.
    Throughput(f64),
    /// At most this block error rate, with one transmission.
    BlockErrors(f64),
}

/// One row of a table of minimum requirements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Requirement {
    /// The specification and the table, such as `38.104 8.2.1.2-1`.
    pub table: String,
    /// What is sent.
    pub channel: ReferenceChannel,
    /// Receive antennas.
    pub antennas: u8,
    /// The propagation conditions.
    pub fading: Fading,
    /// What must be reached,
    pub criterion: Criterion,
    /// at this SNR on each antenna.
    pub snr_db: f64,
}

#[derive(Deserialize)]
struct Row {
    table: String,
    channel: String,
    rx_antennas: u8,
    propagation: String,
    criterion: String,
    value: f64,
    snr_db: f64,
}

impl Requirement {
    /// Those of NR, then those of LTE, each with one layer and a normal cyclic prefix.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Requirement>> = LazyLock::new(|| {
            let tables = ["38.104", "36.104"].into_iter().zip(REQUIREMENTS);
            let all =
                tables.flat_map(|(text, table)| rows(table).map(|row| Requirement::new(text, row)));
            all.collect::<Result<_, _>>().expect("the tests read every table")
        });
        &ALL
    }

    fn new(specification: &str, row: Row) -> Result<Self, Error> {
        let is_throughput = row.criterion == "throughput";
        Ok(Self {
            table: format!("{specification} {}", row.table),
            channel: row.channel.parse()?,
            antennas: row.rx_antennas,
            fading: row.propagation.parse()?,
            criterion: if is_throughput { Criterion::Throughput } else { Criterion::BlockErrors }(
                row.value,
            ),
            snr_db: row.snr_db,
        })
    }

    /// The link that it is tested on.
    pub fn setting(&self) -> Result<Setting, Error> {
        let mut setting = self.channel.setting()?;
        (setting.fading, setting.antennas, setting.continuous) = (self.fading, self.antennas, true);
        if let Criterion::BlockErrors(_) = self.criterion {
            setting.transmissions = 1;
        }
        Ok(setting)
    }
}

impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Throughput(share) => format!("{:.0}%", 100.0 * share),
            Self::BlockErrors(rate) => format!("{rate:e}"),
        })
    }
}

/// Such as `38.104 8.2.1.2-1 G-FR1-A3-8 TDLB100-400 2rx 70%`.
impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { table, channel, fading, antennas, criterion, .. } = self;
        f.pad(&format!("{table} {} {fading} {antennas}rx {criterion}", channel.name()))
    }
}
