//! From a file to one received transmission.

use anyhow::{Context as _, Result, bail};
use softharq::{Backend, Format, Groups, Modulation, Rv, Transmission};

use crate::air::Air;
use crate::files::Place;
use crate::llr_file::{self, LlrFormat, MAX_FILE_BYTES};

/// A transmission whose length is not yet known: it has one symbol on each layer.
pub struct Description(Transmission, Air);

/// A transmission and its LLRs.
pub struct Received {
    pub name: String,
    pub transmission: Transmission,
    pub llrs: Vec<f32>,
}

impl Description {
    pub fn new(
        format: &Format,
        modulation: Modulation,
        layers: usize,
        rv: Rv,
        groups: Groups,
        air: Air,
    ) -> Result<Self> {
        let symbol = layers.saturating_mul(modulation.qm());
        let transmission = Transmission::new(symbol, modulation, layers, rv)?.with_groups(groups);
        transmission.shares(format).map(drop)?;
        Ok(Self(transmission, air))
    }

    pub fn read(
        &self,
        backend: Backend,
        place: &Place,
        format: Option<LlrFormat>,
    ) -> Result<Received> {
        let (name, format) = (place.to_string(), format.or(LlrFormat::of_path(place.path())));
        let mut llrs = self.read_llrs(place, format).with_context(|| name.clone())?;
        let transmission = self.0.with_coded_bits(llrs.len())?;
        self.1.receive(backend, &transmission, &mut llrs).with_context(|| name.clone())?;
        Ok(Received { name, transmission, llrs })
    }

    fn read_llrs(&self, place: &Place, format: Option<LlrFormat>) -> Result<Vec<f32>> {
        let bytes = place.read(format.map_or(MAX_FILE_BYTES, LlrFormat::max_bytes))?;
        let llrs = llr_file::parse(&bytes, format)?;
        let (len, symbol) = (llrs.len(), self.0.coded_bits());
        let cause = match (len % symbol, format) {
            (0, _) => return Ok(llrs),
            (1, Some(LlrFormat::Text)) if llrs[0] == 0.0 => {
                "the file is truncated, its first 0 is a column's name, or --qm or --layers is wrong"
            }
            _ => {
                "the file is truncated or lacks a value, or --qm, --layers or --llr-format is wrong"
            }
        };
        bail!(
            "{len} LLRs are no whole number of symbols, which needs a multiple of \
             layers × Q_m = {symbol}: {cause}"
        )
    }
}

impl Received {
    pub fn invert(&mut self) {
        self.llrs.iter_mut().for_each(|llr| *llr = -*llr);
    }
}
