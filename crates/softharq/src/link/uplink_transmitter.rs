//! The UE's end of an uplink.

use alloc::boxed::Box;
use alloc::vec;

use super::Grant;
use super::grant::with_rv;
use super::variation::Variation;
use crate::control::{Config, Feedback, UplinkEntity, UplinkGrant, UplinkOccasion};
use crate::fec;
use crate::{Encoder, Error, Format, Transmission};

/// The transmitter of an uplink, with a HARQ buffer for each process: LTE's, an NDI-less one, or
/// [NR's](Config::with_asynchronous_uplink), which sends only what is granted.
///
/// In a synchronous uplink an ACK only suspends a block. A NACK without a grant brings a non-adaptive retransmission, and
/// only a grant releases the next block. A refused call changes nothing.
///
/// ```
/// use softharq::{buffer::{PartitionPool, PoolConfig}, *};
///
/// let (config, format) = (Config::new(8), Format::lte(16, None)?);
/// let pool = PartitionPool::new(PoolConfig::new(8, 8, 200))?;
/// let mut base = UplinkReceiver::new(config, pool, StorageBits::FULL)?;
/// let mut ue = UplinkTransmitter::new(config, &format)?;
/// let (mut encoder, mut coded, mut payload) = (Encoder::new(Backend::best()), [0; 15], [0; 2]);
///
/// let grant = base.grant(4, &format, &Transmission::new(120, Modulation::Qpsk, 1, Rv::ZERO)?)?;
/// ue.transmit(&mut encoder, 4, Some(&grant), |block| block.copy_from_slice(b"hi"), &mut coded)?;
/// let llrs: Vec<f32> = (0..120).map(|at| 0.5 - llr::bits::read(&coded, at, 1) as f32).collect();
/// let report = base.receive(&mut Worker::default(), 4, &llrs, &mut payload)?;
/// assert_eq!(report.payload, Some(&b"hi"[..]));
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UplinkTransmitter {
    entity: UplinkEntity<Transmission>,
    buffers: Box<[Buffer]>,
    in_gap: bool,
    variation: Option<Variation>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Buffer {
    format: Format,
    bytes: Box<[u8]>,
}

impl UplinkTransmitter {
    /// A transmitter whose buffers are empty, and hold blocks up to the size of `largest`.
    pub fn new(config: Config, largest: &Format) -> Result<Self, Error> {
        let entity = UplinkEntity::new(config)?;
        let buffer = Buffer { format: *largest, bytes: vec![0; largest.tbs() / 8].into() };
        Ok(Self {
            entity,
            buffers: vec![buffer; config.blocks()].into(),
            in_gap: false,
            variation: None,
        })
    }

    /// The settings that both ends share.
    pub fn config(&self) -> &Config {
        self.entity.config()
    }

    /// Says whether the coming TTIs are in a measurement gap. They count towards the transmission
    /// limit, but only Msg3 is sent.
    pub fn set_in_gap(&mut self, in_gap: bool) {
        self.in_gap = in_gap;
    }

    /// Gives `tti` alone the coded bits and scrambling of `transmission`, as
    /// [`UplinkReceiver::vary`](crate::UplinkReceiver::vary) does. Call it just before that TTI.
    pub fn vary(&mut self, tti: u64, transmission: &Transmission) {
        self.variation = Some(Variation::new(tti, transmission));
    }

    /// Runs an uplink TTI, with the grant for it if one was received, and writes the coded bits of
    /// any transmission to `coded`. Call it for every TTI of a busy process.
    ///
    /// If the grant asks for new data, `fill` gets the buffer for the block. The grant's format is
    /// not read in a retransmission, nor is its process in a synchronous uplink.
    pub fn transmit(
        &mut self,
        encoder: &mut Encoder,
        tti: u64,
        grant: Option<&Grant>,
        fill: impl FnOnce(&mut [u8]),
        coded: &mut [u8],
    ) -> Result<UplinkOccasion<Transmission>, Error> {
        let signalled = grant.map(fields).transpose()?;
        let planned = self.entity.preview(tti, signalled)?;
        let process = self.entity.process(tti, signalled.as_ref());
        let varied =
            |granted| self.variation.map_or(Ok(granted), |it: Variation| it.apply(tti, granted));
        let buffer = &mut self.buffers[usize::from(process)];
        let new = grant.filter(|_| planned.takes_new_block);
        let format = new.map_or(Ok(buffer.format), |new| new.with_process(process).own_format())?;
        fec::Error::check_range("the TBS", format.tbs(), 8..=8 * buffer.bytes.len())?;
        if let Some(planned) =
            planned.transmission.map(|planned| varied(planned.resources)).transpose()?
        {
            fec::Error::check_room("the output", coded.len(), planned.coded_bits().div_ceil(8))?;
            planned.shares(&format).map(drop)?;
        }

        let run = if self.in_gap { UplinkEntity::occasion_in_gap } else { UplinkEntity::occasion };
        let mut occasion = run(&mut self.entity, tti, signalled)?;
        let payload = &mut buffer.bytes[..format.tbs() / 8];
        if occasion.takes_new_block {
            buffer.format = format;
            fill(payload);
        }
        if let Some(sent) = &mut occasion.transmission {
            sent.resources = with_rv(varied(sent.resources)?, sent.rv)?;
            encoder.encode(&format, &sent.resources, payload, coded)?;
        }
        Ok(occasion)
    }

    /// Takes an ACK or NACK. Where a measurement gap hides it, pass an ACK, except for Msg3.
    pub fn feedback(&mut self, process: u8, feedback: Feedback) -> Result<(), Error> {
        Ok(self.entity.feedback(process, feedback)?)
    }

    /// Empties the HARQ buffer of `process`, as when the MAC skips a grant for want of data.
    pub fn flush(&mut self, process: u8) -> Result<(), Error> {
        Ok(self.entity.flush(process)?)
    }

    /// MAC reset: flushes every buffer and forgets the NDIs.
    pub fn reset(&mut self) {
        self.entity.reset();
        self.variation = None;
    }
}

fn fields(grant: &Grant) -> Result<UplinkGrant<Transmission>, Error> {
    fec::Error::check_range("the NDI", grant.ndi().into(), 0..=1)?;
    let fields = UplinkGrant::new(grant.ndi() == 1, grant.rv(), grant.transmission());
    Ok(fields.with_rnti(grant.rnti()).on_process(grant.process(), grant.repetition()))
}
