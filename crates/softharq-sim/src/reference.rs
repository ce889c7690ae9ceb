//! The fixed reference channels of 36.104 and 38.104, Annex A.

use std::str::FromStr;
use std::sync::LazyLock;

use serde::Deserialize;
use softharq::ratematch::nr::{self, CodeRate};
use softharq::{Format, Modulation, Rv, Scrambling, Transmission};

use crate::tables::{REFERENCE_CHANNELS, rows};
use crate::{Error, Grid, Setting, Waveform};

const SUBCARRIERS: usize = 12;

/// The scrambler's initial value for RNTI 1 in cell 0. Any other would do as well.
pub(crate) const C_INIT: u32 = 1 << 15;

#[derive(Debug, PartialEq, Eq, Deserialize)]
struct Row {
    channel: String,
    table: String,
    scs_khz: Option<u32>,
    prbs: usize,
    data_symbols: usize,
    qm: usize,
    layers: Option<usize>,
    /// Only NR has one.
    code_rate: Option<String>,
    tbs: usize,
}

/// 38.104 gives five names twice. The later channel's is followed by `@` and its table.
static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| {
    let mut all: Vec<Row> = Vec::new();
    for mut row in REFERENCE_CHANNELS.into_iter().flat_map(rows::<Row>) {
        if all.iter().any(|earlier| earlier.channel == row.channel) {
            row.channel = format!("{}@{}", row.channel, row.table);
        }
        all.push(row);
    }
    all
});

/// An uplink transport block and its resources, by the name that the specification gives it.
///
/// ```
/// let channel: softharq_sim::ReferenceChannel = "G-FR1-A3-8".parse()?;
/// assert_eq!(channel.setting()?.format.tbs(), 1352);
/// # Ok::<(), softharq_sim::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReferenceChannel(&'static Row);

impl ReferenceChannel {
    /// Those of LTE, then those of NR.
    pub fn all() -> impl Iterator<Item = Self> {
        ROWS.iter().map(Self)
    }

    /// Such as `A3-2` in LTE, or `G-FR1-A3-8` in NR.
    pub fn name(self) -> &'static str {
        &self.0.channel
    }

    /// The scrambled block on AWGN with one antenna: in LTE as SC-FDMA, and in NR as CP-OFDM.
    pub fn setting(self) -> Result<Setting, Error> {
        let Row { prbs, data_symbols, qm, tbs, .. } = *self.0;
        let (layers, modulation) = (self.0.layers.unwrap_or(1), Modulation::from_qm(qm)?);
        let coded_bits = prbs * SUBCARRIERS * data_symbols * qm * layers;
        let sent = Transmission::new(coded_bits, modulation, layers, Rv::ZERO)?;
        let (mut setting, waveform) = match &self.0.code_rate {
            None => (Setting::new(Format::lte(tbs, None)?, sent), Waveform::ScFdma),
            Some(rate) => {
                let in_1024ths: f64 = rate.trim_end_matches("/1024").parse().unwrap_or_default();
                let rate = CodeRate::new((2.0 * in_1024ths) as usize, 2048)?;
                let format = Format::nr(tbs, nr::base_graph(tbs, rate), None)?;
                let sent = sent.with_scrambling(Scrambling::new(C_INIT)?);
                (Setting::new(format, sent), Waveform::Ofdm)
            }
        };
        let spacing_khz = self.0.scs_khz.unwrap_or(15);
        setting.grid = Grid { spacing_khz, symbols: data_symbols, waveform };
        Ok(setting)
    }
}

impl FromStr for ReferenceChannel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let name = name.chars().take(40).collect::<String>().to_ascii_uppercase();
        let mut channels: Vec<_> = Self::all().collect();
        if let Some(&found) = channels.iter().find(|it| it.name().eq_ignore_ascii_case(&name)) {
            return Ok(found);
        }
        channels.sort_by_cached_key(|it| {
            (!it.name().contains(&name), strsim::levenshtein(it.name(), &name))
        });
        let nearest: Vec<_> = channels[..4].iter().map(|it| it.name()).collect();
        let reason = format!("there is no {name}; the nearest are {}", nearest.join(", "));
        Err(Error::invalid("reference-channel", reason))
    }
}
