//! Where a transmission's symbols lie in time and frequency.

use softharq::ratematch::lte::Pusch;
use softharq::{Format, Transmission};

use crate::Error;

/// OFDM symbols in a slot.
const SLOT: usize = 14;

/// How modulation symbols reach the subcarriers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waveform {
    /// CP-OFDM: one on each.
    #[default]
    Ofdm,
    /// LTE's uplink: channel-interleaved, scrambled and spread by a DFT. Behind the MMSE equaliser,
    /// what remains of the other symbols counts as Gaussian noise.
    ScFdma,
}

/// The resources of a transmission. Its symbols fill them by subcarrier first, and their number
/// sets the bandwidth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grid {
    /// The subcarrier spacing: 15 kHz times a power of two, up to 960. A slot at 15 kHz is 1 ms.
    pub spacing_khz: u32,
    /// The OFDM symbols of a slot that carry data, 1 to 14.
    pub symbols: usize,
    /// The waveform.
    pub waveform: Waveform,
}

/// CP-OFDM at 15 kHz with twelve data symbols.
impl Default for Grid {
    fn default() -> Self {
        Self { spacing_khz: 15, symbols: 12, waveform: Waveform::Ofdm }
    }
}

impl Grid {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let is_legal = (0..7).any(|numerology| self.spacing_khz == 15 << numerology);
        Error::require(is_legal, "scs", "it must be 15, 30, 60, 120, 240, 480 or 960")?;
        Error::check("symbols", self.symbols, 1..=SLOT)
    }

    /// The channel interleaver, if the waveform has one.
    pub(crate) fn pusch(
        &self,
        format: &Format,
        sent: &Transmission,
    ) -> Result<Option<Pusch>, Error> {
        if self.waveform != Waveform::ScFdma {
            return Ok(None);
        }
        Error::require(matches!(format, Format::Lte(_)), "waveform", "SC-FDMA is LTE's uplink")?;
        let pusch = Pusch::new(sent.coded_bits(), sent.modulation(), sent.layers(), self.symbols);
        pusch.map(Some).map_err(|error| Error::invalid("waveform", error))
    }

    pub(super) fn slot_seconds(&self) -> f64 {
        15e-3 / f64::from(self.spacing_khz)
    }

    /// Slots from one data symbol to the next, with two reference symbols spread among twelve.
    pub(super) fn symbol_slots(&self) -> f64 {
        1.0 / self.symbols.max(SLOT - 2) as f64
    }
}
