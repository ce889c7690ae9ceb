//! Both ends of HS-SCCH-less operation (EP 2 017 998), over the turbo or the LDPC code.

use alloc::boxed::Box;
use alloc::vec;
use core::array;

use super::Report;
use super::combiner::{combiner, combiner_methods};
use crate::buffer::{PartitionPool, SoftStore};
use crate::control::{
    Fate, Feedback, Pointer, ScchLessReceiveEntity, ScchLessStep, ScchLessTransmission,
    ScchLessTransmitEntity, ScchLessVerdict, Storing,
};
use crate::fec::Error as Invalid;
use crate::{
    Combiner, Combining, Demodulated, Encoder, Error, Format, Outcome, Rv, StorageBits,
    Transmission, Worker,
};

const BUFFERS: usize = ScchLessReceiveEntity::BUFFERS;

/// What both ends know beforehand, as a first transmission has no control message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Predefined {
    format: Format,
    transmission: Transmission,
}

impl Predefined {
    fn new(format: &Format, transmission: &Transmission) -> Result<Self, Error> {
        let name = "the number of code block groups in HS-SCCH-less operation";
        Invalid::check_range(name, transmission.groups().max(), 1..=1)?;
        transmission.shares(format).map(drop)?;
        Ok(Self { format: *format, transmission: *transmission })
    }

    fn transmission(&self, pointer: Option<Pointer>) -> Transmission {
        self.transmission.with_rv(Rv::SEQUENCE[usize::from(pointer.map_or(1, Pointer::number)) - 1])
    }
}

/// The receiver of HS-SCCH-less operation: thirteen cyclic buffers, silence after a failed first
/// transmission, and no combining with data that has decoded.
///
/// Time is a running count of subframes, from [`Clock::hsdpa`](crate::control::Clock::hsdpa). A
/// refused call changes nothing. [`ScchLessTransmitter`] has an example.
#[derive(Debug)]
pub struct ScchLessReceiver<S = PartitionPool> {
    entity: ScchLessReceiveEntity,
    combiner: Combiner<S>,
    predefined: Predefined,
    /// The store's key for each buffer. Soft bits go to another buffer by a swap here, not a copy.
    keys: [usize; BUFFERS],
}

impl<S: SoftStore> ScchLessReceiver<S> {
    /// A receiver of blocks of `format` in the coded bits of `transmission`, with RVs 0, 2 and 3.
    /// `store` needs thirteen keys, and keeps `bits` bits of each LLR.
    pub fn new(
        format: &Format,
        transmission: &Transmission,
        storing: Storing,
        store: S,
        bits: StorageBits,
    ) -> Result<Self, Error> {
        Ok(Self {
            entity: ScchLessReceiveEntity::new(storing),
            combiner: combiner(store, BUFFERS, bits)?,
            predefined: Predefined::new(format, transmission)?,
            keys: array::from_fn(|key| key),
        })
    }

    combiner_methods!();

    /// Decodes subframe `now`: blindly, or as the retransmission that a control message points out.
    /// `payload` is used as in [`Receiver::receive`](crate::Receiver::receive).
    pub fn receive<'l, 'p>(
        &mut self,
        worker: &mut Worker,
        now: u64,
        pointer: Option<Pointer>,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Report<'p>, Error> {
        let (format, transmission) =
            (self.predefined.format, self.predefined.transmission(pointer));
        let (llrs, own) = (llrs.into(), (now % BUFFERS as u64) as usize);
        Invalid::check_length("the slice of LLRs", llrs.llrs().len(), transmission.coded_bits())?;
        let mut entity = self.entity.clone();
        let attempt = match entity.receive(now, pointer)? {
            ScchLessStep::Decode(attempt) => attempt,
            ScchLessStep::Done(verdict) => {
                self.entity = entity;
                self.combiner.discard(self.keys[own]);
                return Ok(report(verdict, Outcome::default(), &[]));
            }
        };
        let combining = attempt.read.map_or(Combining::NEW, |_| Combining::ADD);
        let combining = attempt.write.map_or(combining, |_| combining.keeping_decoded());
        let read = attempt.read.unwrap_or(own);
        let reception = self.combiner.begin(
            self.keys[read],
            combining,
            &format,
            &transmission,
            llrs,
            payload,
        )?;
        let outcome = reception.run(worker);
        self.entity = entity;
        if read != own {
            self.keys.swap(read, own);
            self.combiner.discard(self.keys[read]);
        }
        let verdict =
            self.entity.decoded(attempt.ticket, outcome.is_ok_and(|outcome| outcome.passed))?;
        if attempt.write.or(verdict.write).is_none() {
            self.combiner.discard(self.keys[own]);
        }
        Ok(report(verdict, outcome?, &payload[..format.tbs() / 8]))
    }

    /// Empties every buffer.
    pub fn reset(&mut self) {
        self.entity.reset();
        (0..BUFFERS).for_each(|key| self.combiner.discard(key));
    }
}

fn report(verdict: ScchLessVerdict, outcome: Outcome, payload: &[u8]) -> Report<'_> {
    Report {
        lost: verdict.lost,
        ..Report::new(verdict.delivery, verdict.feedback, outcome, payload)
    }
}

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
}

impl ScchLessTransmitter {
    /// A transmitter of blocks of `format` in the coded bits of `transmission`, with RVs 0, 2 and
    /// 3.
    pub fn new(format: &Format, transmission: &Transmission) -> Result<Self, Error> {
        Ok(Self {
            entity: ScchLessTransmitEntity::new(),
            predefined: Predefined::new(format, transmission)?,
            payloads: vec![0; ScchLessTransmitEntity::BLOCKS * format.tbs() / 8].into(),
        })
    }

    /// Writes to `coded` what subframe `now` carries: the oldest retransmission that is due, or
    /// else `new` if a block is free. `new` was taken if the result has no pointer.
    pub fn transmit(
        &mut self,
        encoder: &mut Encoder,
        now: u64,
        new: Option<&[u8]>,
        coded: &mut [u8],
    ) -> Result<Option<ScchLessTransmission>, Error> {
        let (format, mut entity) = (self.predefined.format, self.entity.clone());
        let sent = entity.transmit(now, new.is_some())?;
        if let Some(ScchLessTransmission { block, pointer, .. }) = sent {
            let (bytes, transmission) = (format.tbs() / 8, self.predefined.transmission(pointer));
            let kept = &mut self.payloads[usize::from(block) * bytes..][..bytes];
            let new = new.filter(|_| pointer.is_none());
            encoder.encode(&format, &transmission, new.unwrap_or(kept), coded)?;
            if let Some(new) = new {
                kept.copy_from_slice(new);
            }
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
