//! The UE's end.

use core::array;

use super::predefined::Predefined;
use crate::buffer::{PartitionPool, SoftStore};
use crate::control::{Pointer, ScchLessReceiveEntity, ScchLessStep, ScchLessVerdict, Storing};
use crate::{
    Combiner, Combining, Demodulated, Error, Format, Iterations, Outcome, Report, Scale,
    StorageBits, Transmission, Worker, fec,
};

const BUFFERS: usize = ScchLessReceiveEntity::BUFFERS;

/// The receiver of HS-SCCH-less operation: thirteen cyclic buffers, silence after a failed first
/// transmission, and no combining with data that has decoded.
///
/// Time is a running count of subframes, from [`Clock::hsdpa`](crate::control::Clock::hsdpa). A
/// refused call changes nothing. [`ScchLessTransmitter`](crate::ScchLessTransmitter) has an example.
#[derive(Debug)]
pub struct ScchLessReceiver<S = PartitionPool> {
    entity: ScchLessReceiveEntity,
    combiner: Combiner<S>,
    predefined: Predefined,
    /// The store's key for each buffer, in the first format. Soft bits go to another buffer by a
    /// swap here, not a copy.
    keys: [usize; BUFFERS],
}

impl<S: SoftStore> ScchLessReceiver<S> {
    /// A receiver of blocks of `format` in the coded bits of `transmission`, with RVs 0, 2 and 3.
    /// `store` needs thirteen keys, and keeps at least `bits` bits of each LLR.
    pub fn new(
        format: &Format,
        transmission: &Transmission,
        storing: Storing,
        store: S,
        bits: StorageBits,
    ) -> Result<Self, Error> {
        Self::with_formats(&[(*format, *transmission)], storing, store, bits)
    }

    /// The same with one to four predefined formats, of different sizes. A first transmission is
    /// tried as each, and kept as each if none passes, so `store` needs thirteen keys for each.
    pub fn with_formats(
        formats: &[(Format, Transmission)],
        storing: Storing,
        store: S,
        bits: StorageBits,
    ) -> Result<Self, Error> {
        let predefined = Predefined::new(formats)?;
        let combiner = Combiner::with_keys(store, BUFFERS * predefined.len(), bits)?;
        let (entity, keys) = (ScchLessReceiveEntity::new(storing), array::from_fn(|key| key));
        Ok(Self { entity, combiner, predefined, keys })
    }

    /// The store, for its [statistics](SoftStore::stats).
    pub fn store(&self) -> &S {
        self.combiner.store()
    }

    /// Sets how long the decoder may work on each code block.
    pub fn set_iterations(&mut self, iterations: Iterations) {
        self.combiner.set_iterations(iterations);
    }

    /// Sets the scale of the LLRs.
    pub fn set_scale(&mut self, scale: Scale) {
        self.combiner.set_scale(scale);
    }

    /// Announces the control message of subframe `now` ahead of its LLRs, so that a store with a slow
    /// tier can fetch the soft bits that it points to.
    pub fn prefetch(&mut self, now: u64, pointer: Pointer) -> Result<(), Error> {
        let index = pointer.format().into();
        self.predefined.get(index, Some(pointer))?;
        match self.entity.clone().receive(now, Some(pointer))? {
            ScchLessStep::Decode(attempt) => {
                attempt.read.map_or(Ok(()), |read| self.combiner.prefetch(self.key(read, index)))
            }
            ScchLessStep::Done(_) => Ok(()),
        }
    }

    /// Decodes subframe `now`: blindly, or as the retransmission that a control message points out.
    ///
    /// There are as many `llrs` as the longest format has coded bits, and a shorter one reads the
    /// first of them. `payload` is used as in [`Receiver::receive`](crate::Receiver::receive), and
    /// needs room for the largest format.
    pub fn receive<'l, 'p>(
        &mut self,
        worker: &mut Worker,
        now: u64,
        pointer: Option<Pointer>,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Report<'p>, Error> {
        let (llrs, own) = (llrs.into(), (now % BUFFERS as u64) as usize);
        let named = pointer.map(|pointer| usize::from(pointer.format()));
        self.predefined.get(named.unwrap_or(0), pointer)?;
        fec::Error::check_length(
            "the slice of LLRs",
            llrs.llrs().len(),
            self.predefined.most_coded_bits(),
        )?;
        let mut entity = self.entity.clone();
        let attempt = match entity.receive(now, pointer)? {
            ScchLessStep::Decode(attempt) => attempt,
            ScchLessStep::Done(verdict) => {
                self.entity = entity;
                self.discard(own, None);
                return Ok(report(verdict, Outcome::default(), &[]));
            }
        };
        fec::Error::check_room("the payload", payload.len(), self.predefined.most_bytes())?;
        let combining = attempt.read.map_or(Combining::NEW, |_| Combining::ADD);
        let combining = attempt.write.map_or(combining, |_| combining.keeping_decoded());
        let (read, mut outcome, mut tried) =
            (attempt.read.unwrap_or(own), Ok(Outcome::default()), 0);
        for index in named.map_or(0..self.predefined.len(), |index| index..index + 1) {
            let Some(earlier) = outcome.ok().filter(|outcome| !outcome.passed) else { break };
            let ((format, sent), key) =
                (self.predefined.get(index, pointer)?, self.key(read, index));
            let llrs = llrs.get(0..sent.coded_bits()).unwrap_or(llrs);
            let reception = self.combiner.begin(key, combining, &format, &sent, llrs, payload)?;
            (outcome, tried) =
                (reception.run(worker).map(|later| earlier.then(later, true)), index);
        }
        self.entity = entity;
        if read != own {
            self.keys.swap(read, own);
            self.discard(read, None);
        }
        let passed = outcome.is_ok_and(|outcome| outcome.passed);
        let verdict = self.entity.decoded(attempt.ticket, passed)?;
        match attempt.write.or(verdict.write) {
            None => self.discard(own, None),
            Some(_) if passed || named.is_some() => self.discard(own, Some(tried)),
            Some(_) => {}
        }
        let bytes = self.predefined.get(tried, pointer)?.0.tbs() / 8;
        Ok(report(verdict, outcome?, &payload[..bytes]))
    }

    /// Empties every buffer.
    pub fn reset(&mut self) {
        self.entity.reset();
        (0..BUFFERS).for_each(|buffer| self.discard(buffer, None));
    }

    fn key(&self, buffer: usize, format: usize) -> usize {
        self.keys[buffer] + BUFFERS * format
    }

    /// Empties `buffer` in every format but the one that is `kept`.
    fn discard(&mut self, buffer: usize, kept: Option<usize>) {
        for format in (0..self.predefined.len()).filter(|&format| Some(format) != kept) {
            self.combiner.discard(self.key(buffer, format));
        }
    }
}

fn report(verdict: ScchLessVerdict, outcome: Outcome, payload: &[u8]) -> Report<'_> {
    Report {
        lost: verdict.lost,
        ..Report::new(verdict.delivery, verdict.feedback, outcome, payload)
    }
}
