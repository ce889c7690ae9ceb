//! From coded bits to LLRs: mapping, fading, noise and demapping.

mod equaliser;
mod fading;
mod grid;
mod mapper;
mod multipath;
mod noise;
mod profile;

use bytemuck::{Zeroable, cast_slice};
use softharq::llr::demap;
use softharq::{Backend, Modulation};
use softharq_simd::dispatch;

pub use self::fading::Fading;
pub use self::grid::{Grid, Waveform};
use self::mapper::{Mapper, Symbol};
use self::multipath::Taps;
use self::noise::{Batch, Noise};
pub use self::profile::Multipath;
use crate::Error;
use crate::random::{Stream, generator};
use crate::timeline::FDD_ROUND_TRIP;

/// Symbols worked on at a time: a multiple of 8, and few enough to stay in the first-level cache.
const CHUNK: usize = 512;
const BATCH_SYMBOLS: usize = size_of::<Batch>() / size_of::<Symbol>();

/// The most receive antennas.
pub(crate) const MAX_ANTENNAS: u8 = 8;

/// The range of Es/N0, in dB.
pub(crate) const SNR_RANGE: std::ops::RangeInclusive<f64> = -60.0..=80.0;

/// A modulator, a noisy channel and a max-log demapper.
///
/// The noise and the fades depend only on the seed, the block and the transmission. They are the
/// same on every back end, and at every Es/N0 but for their scale.
///
/// ```
/// use softharq::{Backend, Modulation};
/// use softharq_sim::{Channel, Fading};
///
/// let mut channel = Channel::new(Backend::best(), Modulation::Qam16, Fading::None, 30.0, 1)?;
/// let mut llrs = [0.0; 8];
/// channel.transmit(0, 0, &[0b1000_0011], &mut llrs)?;
/// assert_eq!(llrs.map(|llr| u8::from(llr < 0.0)), [1, 0, 0, 0, 0, 0, 1, 1]);
/// # Ok::<(), softharq_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Channel {
    backend: Backend,
    modulation: Modulation,
    mapper: Mapper,
    fading: Fading,
    antennas: u8,
    grid: Grid,
    /// Made for the bandwidth of the latest transmission.
    taps: Option<Taps>,
    /// The SNR of each of its symbols.
    snrs: Vec<f32>,
    /// N0/Es on each antenna.
    variance: f64,
    seed: u64,
    scratch: Box<Scratch>,
}

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Scratch {
    symbols: [Symbol; CHUNK],
    noise: [Batch; CHUNK / BATCH_SYMBOLS],
}

impl Channel {
    /// A channel with a mean Es/N0 of `snr_db`, from -60 to 80 dB.
    pub fn new(
        backend: Backend,
        modulation: Modulation,
        fading: Fading,
        snr_db: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        Error::check("snr-db", snr_db, SNR_RANGE)?;
        Error::check("fades", fading.stretches(), 1..=1 << 16)?;
        let scratch = Box::new(Scratch { symbols: [[0.0; 2]; CHUNK], noise: Zeroable::zeroed() });
        let (mapper, variance) = (Mapper::new(modulation), libm::exp10(-snr_db / 10.0));
        let (antennas, grid, taps, snrs) = (1, Grid::default(), None, Vec::new());
        Ok(Self {
            backend,
            modulation,
            mapper,
            fading,
            antennas,
            grid,
            taps,
            snrs,
            variance,
            seed,
            scratch,
        })
    }

    /// The same with 1 to 8 receive antennas, which fade independently and are combined by maximum
    /// ratio. The Es/N0 is that of each.
    pub fn with_antennas(self, antennas: u8) -> Result<Self, Error> {
        Error::check("antennas", antennas, 1..=MAX_ANTENNAS)?;
        Ok(Self { antennas, taps: None, ..self })
    }

    /// The same on other resources, which matter only in a multipath channel.
    pub fn with_grid(self, grid: Grid) -> Result<Self, Error> {
        grid.validate()?;
        Ok(Self { grid, taps: None, ..self })
    }

    /// Sends the first bits of `coded`, as many as there are `llrs`: a whole number of symbols.
    ///
    /// Each block has a multipath channel of its own, and its transmissions are eight slots apart.
    pub fn transmit(
        &mut self,
        block: u64,
        transmission: usize,
        coded: &[u8],
        llrs: &mut [f32],
    ) -> Result<(), Error> {
        let (noise, slot) =
            ([block, transmission as u64], FDD_ROUND_TRIP.wrapping_mul(transmission as u64));
        self.transmit_at(noise, ([block, 0], slot), coded, llrs)
    }

    /// The same with any noise, in any slot of any realisation.
    pub(crate) fn transmit_at(
        &mut self,
        noise: [u64; 2],
        (realisation, slot): ([u64; 2], u64),
        coded: &[u8],
        llrs: &mut [f32],
    ) -> Result<(), Error> {
        let (qm, stretches) = (self.modulation.qm(), self.fading.stretches());
        let total = llrs.len() / qm;
        Error::check("coded-bits", llrs.len(), 0..=(8 * coded.len()).min(total * qm))?;
        let mut generator = generator(self.seed, Stream::Channel, noise);
        let mut noise = Noise::new(&mut generator);
        if let (Fading::Multipath(path), 1..) = (self.fading, total) {
            self.find_snrs(path, realisation, slot, total);
            for (at, llrs) in (0..).step_by(CHUNK).zip(llrs.chunks_mut(CHUNK * qm)) {
                self.prepare(&mut noise, &coded[at * qm / 8..], llrs.len() / qm);
                self.receive_each(at, llrs)?;
            }
            return Ok(());
        }
        let (mut at, mut variance) = (0, 0.0);
        let (mut stretch, mut stretch_end) = (0, 0);
        while at < total {
            if at == stretch_end {
                stretch += 1;
                stretch_end = (total as u64 * stretch / stretches as u64) as usize;
                let powers = (0..self.antennas).map(|_| self.fading.power(&mut generator));
                variance = (self.variance / powers.sum::<f64>()) as f32;
                continue;
            }
            if at % CHUNK == 0 {
                self.prepare(&mut noise, &coded[at * qm / 8..], CHUNK.min(total - at));
            }
            let end = stretch_end.min((at + 1).next_multiple_of(CHUNK));
            self.receive(at % CHUNK, variance, &mut llrs[at * qm..end * qm])?;
            at = end;
        }
        Ok(())
    }

    fn find_snrs(&mut self, path: Multipath, realisation: [u64; 2], slot: u64, symbols: usize) {
        let subcarriers = symbols.div_ceil(self.grid.symbols);
        self.taps.take_if(|taps| taps.subcarriers() != subcarriers);
        let new = || Taps::new(self.backend, path, self.grid, self.antennas, subcarriers);
        self.snrs.resize(symbols, 0.0);
        self.taps.get_or_insert_with(new).fill(self.seed, realisation, slot, &mut self.snrs);
        let mean = self.variance.recip() as f32;
        dispatch!(self.backend, |_s| {
            for snrs in self.snrs.chunks_mut(subcarriers) {
                // The offset keeps the power above zero.
                snrs.iter_mut().for_each(|power| *power = (*power + 1e-6) * mean);
                if self.grid.waveform == Waveform::ScFdma {
                    let sinr = equaliser::sinr(snrs);
                    snrs.fill(sinr);
                }
            }
        });
    }

    /// Makes the next `count` symbols and their noise.
    fn prepare(&mut self, source: &mut Noise, coded: &[u8], count: usize) {
        let Scratch { symbols, noise } = &mut *self.scratch;
        source.fill(self.backend, &mut noise[..count.div_ceil(BATCH_SYMBOLS)]);
        dispatch!(self.backend, |_s| self
            .mapper
            .map(coded, &mut symbols[..count.next_multiple_of(8)]));
    }

    /// Dividing by the channel's gain leaves the symbols as they were sent, with noise of `variance`.
    fn receive(&mut self, first: usize, variance: f32, llrs: &mut [f32]) -> Result<(), Error> {
        let symbols = &mut self.scratch.symbols[first..][..llrs.len() / self.modulation.qm()];
        let (noise, deviation) =
            (&cast_slice::<_, f32>(&self.scratch.noise)[2 * first..], variance.sqrt());
        dispatch!(self.backend, |_s| {
            for (value, noise) in symbols.as_flattened_mut().iter_mut().zip(noise) {
                *value += deviation * noise;
            }
        });
        Ok(demap(self.backend, self.modulation, symbols, variance, llrs)?)
    }

    /// The same for the chunk from symbol `first` on, each at its own SNR.
    fn receive_each(&mut self, first: usize, llrs: &mut [f32]) -> Result<(), Error> {
        let (qm, Scratch { symbols, noise }) = (self.modulation.qm(), &mut *self.scratch);
        let (symbols, snrs) = (&mut symbols[..llrs.len() / qm], &self.snrs[first..]);
        dispatch!(self.backend, |_s| {
            let noise: &[Symbol] = cast_slice(noise);
            for ((symbol, noise), snr) in symbols.iter_mut().zip(noise).zip(snrs) {
                let deviation = snr.sqrt().recip();
                *symbol = [symbol[0] + deviation * noise[0], symbol[1] + deviation * noise[1]];
            }
        });
        demap(self.backend, self.modulation, symbols, 1.0, llrs)?;
        dispatch!(self.backend, |_s| match qm {
            1 => weigh::<1>(llrs, snrs),
            2 => weigh::<2>(llrs, snrs),
            4 => weigh::<4>(llrs, snrs),
            6 => weigh::<6>(llrs, snrs),
            8 => weigh::<8>(llrs, snrs),
            _ => weigh::<10>(llrs, snrs),
        });
        Ok(())
    }
}

#[inline(always)]
fn weigh<const QM: usize>(llrs: &mut [f32], snrs: &[f32]) {
    for (llrs, snr) in llrs.as_chunks_mut::<QM>().0.iter_mut().zip(snrs) {
        llrs.iter_mut().for_each(|llr| *llr *= snr);
    }
}
