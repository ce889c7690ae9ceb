//! The steps between rate matching and the modulator: LTE's uplink interleaver, then scrambling.

use anyhow::Result;
use softharq::llr::Scrambling;
use softharq::ratematch::lte::Pusch;
use softharq::{Backend, Transmission};

/// How the coded bits of one transmission are put on the air.
#[derive(Clone, Copy, Debug, Default)]
pub struct Air {
    pub scrambling: Option<Scrambling>,
    pub pusch_symbols: Option<usize>,
}

impl Air {
    /// From packed coded bits to the modulator's.
    pub fn send(&self, backend: Backend, sent: &Transmission, coded: &mut [u8]) -> Result<()> {
        match (self.pusch(sent)?, self.scrambling) {
            (Some(pusch), scrambling) => {
                let data = coded.to_vec();
                pusch.multiplex(backend, &data, &[], scrambling, coded)?;
            }
            (None, Some(scrambling)) => scrambling.scramble(backend, coded, 0..sent.coded_bits()),
            (None, None) => {}
        }
        Ok(())
    }

    /// From the demodulator's LLRs to those of the coded bits.
    pub fn receive(&self, backend: Backend, sent: &Transmission, llrs: &mut [f32]) -> Result<()> {
        match (self.pusch(sent)?, self.scrambling) {
            (Some(pusch), scrambling) => {
                let received = llrs.to_vec();
                pusch.demultiplex(backend, &received, scrambling, llrs, &mut [])?;
            }
            (None, Some(scrambling)) => scrambling.descramble(backend, llrs),
            (None, None) => {}
        }
        Ok(())
    }

    fn pusch(&self, sent: &Transmission) -> Result<Option<Pusch>> {
        let over =
            |symbols| Pusch::new(sent.coded_bits(), sent.modulation(), sent.layers(), symbols);
        Ok(self.pusch_symbols.map(over).transpose()?)
    }
}
