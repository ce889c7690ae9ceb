//! The base station's end.

use alloc::boxed::Box;
use alloc::vec;

use super::predefined::Predefined;
use crate::control::{Fate, Feedback, ScchLessTransmission, ScchLessTransmitEntity};
use crate::{Encoder, Error, Format, Transmission};

/// The transmitter of HS-SCCH-less operation. It keeps a copy of each block in flight, and sends it
/// at most three times. A refused call changes nothing.
///
/// ```
/// use softharq::{buffer::{PartitionPool, PoolConfig}, control::Storing, *};
///
/// let format = Format::lte(16, None)?;
/// let transmission = Transmission::new(120, Modulation::Qpsk, 1, Rv::ZERO)?;
/// let (pool, bits) = (PartitionPool::new(PoolConfig::new(13, 13, 200))?, StorageBits::FULL);
/// let mut ue = ScchLessReceiver::new(&format, &transmission, Storing::default(), pool, bits)?;
/// let mut base = ScchLessTransmitter::new(&format, &transmission)?;
/// let (mut encoder, mut coded, mut payload) = (Encoder::new(Backend::best()), [0; 15], [0; 2]);
///
/// let sent = base.transmit(&mut encoder, 0, Some(b"hi"), &mut coded)?.unwrap();
/// let llrs: Vec<f32> = (0..120).map(|at| 0.5 - llr::bits::read(&coded, at, 1) as f32).collect();
/// let report = ue.receive(&mut Worker::default(), 0, sent.pointer, &llrs, &mut payload)?;
/// assert_eq!(base.feedback(sent.block, report.feedback)?, Fate::Acknowledged);
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScchLessTransmitter {
    entity: ScchLessTransmitEntity,
    predefined: Predefined,
    payloads: Box<[u8]>,
    /// The index of each block's format.
    formats: [u8; ScchLessTransmitEntity::BLOCKS],
}

impl ScchLessTransmitter {
    /// A transmitter of blocks of `format` in the coded bits of `transmission`, with RVs 0, 2 and
    /// 3.
    pub fn new(format: &Format, transmission: &Transmission) -> Result<Self, Error> {
        Self::with_formats(&[(*format, *transmission)])
    }

    /// The same with one to four predefined formats, of different sizes.
    pub fn with_formats(formats: &[(Format, Transmission)]) -> Result<Self, Error> {
        let predefined = Predefined::new(formats)?;
        let payloads = vec![0; ScchLessTransmitEntity::BLOCKS * predefined.most_bytes()].into();
        Ok(Self { entity: ScchLessTransmitEntity::new(), predefined, payloads, formats: [0; _] })
    }

    /// Writes to `coded` what subframe `now` carries: the oldest retransmission that is due, or
    /// else `new` if a block is free. `new` was taken if the result has no pointer. Its length
    /// chooses its format, which the pointers of its retransmissions name.
    pub fn transmit(
        &mut self,
        encoder: &mut Encoder,
        now: u64,
        new: Option<&[u8]>,
        coded: &mut [u8],
    ) -> Result<Option<ScchLessTransmission>, Error> {
        let mut entity = self.entity.clone();
        let mut sent = entity.transmit(now, new.is_some())?;
        if let Some(ScchLessTransmission { block, pointer, .. }) = &mut sent {
            let (block, new) = (usize::from(*block), new.filter(|_| pointer.is_none()));
            let index =
                new.map_or(self.formats[block].into(), |new| self.predefined.index_of(new.len()));
            let (format, transmission) = self.predefined.get(index, *pointer)?;
            let kept =
                &mut self.payloads[block * self.predefined.most_bytes()..][..format.tbs() / 8];
            encoder.encode(&format, &transmission, new.unwrap_or(kept), coded)?;
            if let Some(new) = new {
                kept.copy_from_slice(new);
            }
            self.formats[block] = index as u8;
            *pointer = pointer.map(|pointer| pointer.with_format(index as u8)).transpose()?;
        }
        self.entity = entity;
        Ok(sent)
    }

    /// Takes the feedback for a block's last transmission. Silence asks for a retransmission.
    pub fn feedback(&mut self, block: u8, feedback: Option<Feedback>) -> Result<Fate, Error> {
        Ok(self.entity.feedback(block, feedback)?)
    }

    /// Gives up one block that no pointer can reach from subframe `now`, and names it. Call it
    /// until it returns `None`.
    pub fn expire(&mut self, now: u64) -> Option<u8> {
        self.entity.expire(now)
    }

    /// Gives up every block.
    pub fn reset(&mut self) {
        self.entity = ScchLessTransmitEntity::new();
    }
}
