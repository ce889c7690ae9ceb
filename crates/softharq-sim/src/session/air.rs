//! From the encoder's bits to the receiver's LLRs.

use softharq::ratematch::lte::Pusch;
use softharq::{Backend, Scrambling};

use crate::reference::C_INIT;
use crate::{Channel, Error, Run, Setting};

pub struct Air {
    backend: Backend,
    channel: Channel,
    /// LTE's uplink interleaver, with the bits and the LLRs in its order.
    pusch: Option<(Pusch, Vec<u8>, Vec<f32>)>,
    /// What the transmitter writes.
    pub coded: Vec<u8>,
    /// What the receiver reads.
    pub llrs: Vec<f32>,
}

impl Air {
    pub fn new(run: &Run, setting: &Setting, snr_db: f64) -> Result<Self, Error> {
        let (backend, sent) = (run.backend, &setting.transmission);
        let channel = Channel::new(backend, sent.modulation(), setting.fading, snr_db, run.seed)?;
        let channel = channel.with_antennas(setting.antennas)?.with_grid(setting.grid)?;
        let (coded, llrs) = (vec![0; sent.coded_bits().div_ceil(8)], vec![0.0; sent.coded_bits()]);
        let pusch = setting.grid.pusch(&setting.format, sent)?;
        let pusch = pusch.map(|pusch| (pusch, coded.clone(), llrs.clone()));
        Ok(Self { backend, channel, pusch, coded, llrs })
    }

    /// `noise` is a block and the slots that it has had. `fade` is a realisation of the channel and
    /// the time in it.
    pub fn propagate(&mut self, noise: [u64; 2], fade: ([u64; 2], u64)) -> Result<(), Error> {
        let Self { backend, channel, coded, llrs, .. } = self;
        let Some((pusch, sent, received)) = &mut self.pusch else {
            return channel.transmit_at(noise, fade, coded, llrs);
        };
        let scrambling = Some(Scrambling::new(C_INIT)?);
        pusch.multiplex(*backend, coded, &[], scrambling, sent)?;
        channel.transmit_at(noise, fade, sent, received)?;
        Ok(pusch.demultiplex(*backend, received, scrambling, llrs, &mut [])?)
    }
}
