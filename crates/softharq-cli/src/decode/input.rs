//! From a file to one received transmission.

use anyhow::{Context as _, Result, bail};
use softharq::{Backend, Format, Groups, Modulation, Rv, Transmission};

use crate::air::Air;
use crate::files::Place;
use crate::llr_file::{self, Contents, LlrFormat, MAX_FILE_BYTES, Reading};

/// A transmission whose length is not yet known: it has one symbol on each layer.
pub struct Description(Transmission, Air);

/// A transmission and its LLRs.
pub struct Received {
    pub name: String,
    pub transmission: Transmission,
    pub llrs: Vec<f32>,
    /// What was skipped that could be a value.
    pub doubt: Option<String>,
    /// Whether the file's bytes may have an offset: most lie near -128 or 127.
    pub looks_offset: bool,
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

    pub fn read(&self, backend: Backend, place: &Place, reading: &Reading) -> Result<Received> {
        let (name, format) =
            (place.to_string(), reading.format.or(LlrFormat::of_path(place.path())));
        let reading = Reading { format, ..reading.clone() };
        let Contents { mut llrs, doubt } =
            self.read_llrs(place, &reading).with_context(|| name.clone())?;
        let is_byte = |llr: &f32| llr.fract() == 0.0 && llr.abs() <= 128.0;
        let far = llrs.iter().filter(|llr| (64.0..127.0).contains(&llr.abs())).count();
        let looks_offset = 2 * far > llrs.len() && llrs.iter().all(is_byte);
        let transmission = self.0.with_coded_bits(llrs.len())?;
        self.1.receive(backend, &transmission, &mut llrs).with_context(|| name.clone())?;
        Ok(Received { name, transmission, llrs, doubt, looks_offset })
    }

    fn read_llrs(&self, place: &Place, reading: &Reading) -> Result<Contents> {
        let (contents, format) = (contents(place, reading)?, reading.format);
        let (llrs, symbol) = (&contents.llrs, self.0.coded_bits());
        let len = llrs.len();
        let cause = match (len % symbol, format) {
            (0, _) if reading.meaning.is_some() => return Ok(contents),
            (0, _) => return Ok(llr_file::check_signs(llrs).map(|()| contents)?),
            _ if contents.doubt.is_some() => contents.doubt.as_deref().unwrap_or_default(),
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

fn contents(place: &Place, reading: &Reading) -> Result<Contents> {
    let limit = reading.format.map_or(MAX_FILE_BYTES, LlrFormat::max_bytes);
    Ok(match place.extension().as_str() {
        "sigmf-meta" | "sigmf-data" if reading.format.is_none() => {
            let read = |place: Place| place.read(limit).with_context(|| place.to_string());
            reading.read_sigmf(
                &read(place.beside("sigmf-meta"))?,
                &read(place.beside("sigmf-data"))?,
            )?
        }
        "gz" => reading.read(&llr_file::gunzip(&place.read(limit)?, limit)?)?,
        _ => reading.read(&place.read(limit)?)?,
    })
}

impl Received {
    /// LLRs that are only tried.
    pub fn trial(transmission: Transmission, llrs: Vec<f32>) -> Self {
        Self { name: String::new(), transmission, llrs, doubt: None, looks_offset: false }
    }

    pub fn invert(&mut self) {
        self.llrs.iter_mut().for_each(|llr| *llr = -*llr);
    }
}
