//! The base station's end of a synchronous uplink.

use alloc::boxed::Box;
use alloc::vec;

use super::grant::with_rv;
use super::variation::Variation;
use super::{Grant, Report};
use crate::buffer::{PartitionPool, SoftStore};
use crate::control::{self, Config, Delivery, Heard, UplinkGrant, UplinkScheduler};
use crate::fec;
use crate::transport::Context;
use crate::{
    Combiner, Combining, Demodulated, Error, Format, Iterations, Outcome, Reception, Scale,
    StorageBits, Transmission, Worker,
};

/// The receiver of a synchronous uplink, LTE's or an NDI-less one, which also issues the grants.
///
/// Time counts uplink TTIs, and the TTI fixes the process. Each TTI in which something is
/// [`expected`](Self::expected) ends in [`receive`](Self::receive) or [`silence`](Self::silence).
/// A refused call changes nothing. [`UplinkTransmitter`](crate::UplinkTransmitter) has an example.
#[derive(Debug)]
pub struct UplinkReceiver<S = PartitionPool> {
    scheduler: UplinkScheduler<(Format, Transmission)>,
    pub(crate) combiner: Combiner<S>,
    /// For each process, a TTI whose coded bits are not those of its grant.
    variations: Box<[Option<Variation>]>,
}

impl<S: SoftStore> UplinkReceiver<S> {
    /// A receiver over any store with a key for each process, in which it keeps `bits` bits of each
    /// LLR.
    pub fn new(config: Config, store: S, bits: StorageBits) -> Result<Self, Error> {
        let scheduler = UplinkScheduler::new(config)?;
        Ok(Self {
            scheduler,
            variations: vec![None; config.blocks()].into(),
            combiner: Combiner::with_keys(store, config.blocks(), bits)?,
        })
    }

    /// The settings that both ends share.
    pub fn config(&self) -> &Config {
        self.scheduler.config()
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

    /// See [`Combiner::reserve_bundles`].
    pub fn reserve_bundles(&mut self, largest: &Format) -> Result<(), Error> {
        self.combiner.reserve_bundles(largest)
    }

    /// Grants a new block for `tti`, whose process must be free, and returns the grant to signal.
    pub fn grant(
        &mut self,
        tti: u64,
        format: &Format,
        transmission: &Transmission,
    ) -> Result<Grant, Error> {
        check(format, transmission)?;
        let granted = self.scheduler.grant(tti, (*format, *transmission))?;
        self.signal(tti, granted)
    }

    /// The same in a random access response: the block is Msg3, and its retransmissions are granted
    /// on the Temporary C-RNTI.
    pub fn grant_msg3(
        &mut self,
        tti: u64,
        format: &Format,
        transmission: &Transmission,
    ) -> Result<Grant, Error> {
        check(format, transmission)?;
        let granted = self.scheduler.grant_msg3(tti, (*format, *transmission))?;
        self.signal(tti, granted)
    }

    /// Grants an adaptive retransmission for `tti`. Without one, the retransmission is
    /// non-adaptive.
    pub fn grant_retransmission(
        &mut self,
        tti: u64,
        transmission: &Transmission,
    ) -> Result<Grant, Error> {
        let (format, _) = self.awaited(tti)?.resources;
        check(&format, transmission)?;
        let granted = self.scheduler.grant_retransmission(tti, (format, *transmission))?;
        self.signal(tti, granted)
    }

    /// Gives `tti` alone the coded bits and scrambling of `transmission`, as when an SRS or control
    /// information takes some of a non-adaptive retransmission's. Its RV is not read.
    pub fn vary(&mut self, tti: u64, transmission: &Transmission) -> Result<(), Error> {
        let (awaited, variation) = (self.awaited(tti)?, Variation::new(tti, transmission));
        check(&awaited.resources.0, &variation.apply(tti, awaited.resources.1)?)?;
        self.variations[usize::from(awaited.process)] = Some(variation);
        Ok(())
    }

    /// The coded bits that `tti` should bring, or `None` if its process is free.
    pub fn expected(&self, tti: u64) -> Result<Option<Transmission>, Error> {
        let Some(awaited) = self.scheduler.expected(tti)? else { return Ok(None) };
        let granted = with_rv(awaited.resources.1, awaited.rv)?;
        let variation = self.variations[usize::from(awaited.process)];
        variation.map_or(Ok(granted), |variation| variation.apply(tti, granted)).map(Some)
    }

    /// Announces `tti` ahead of its LLRs, so that a store with a slow tier can fetch the soft bits
    /// that it will need.
    pub fn prefetch(&mut self, tti: u64) -> Result<(), Error> {
        match self.scheduler.expected(tti)? {
            Some(awaited) if !awaited.new_data => self.combiner.prefetch(awaited.process.into()),
            _ => Ok(()),
        }
    }

    /// Combines and decodes the LLRs of `tti`, as [`Receiver::receive`](crate::Receiver::receive)
    /// does. After a report with a payload, or one that says `lost`, the process is free.
    pub fn receive<'l, 'p>(
        &mut self,
        worker: &mut Worker,
        tti: u64,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Report<'p>, Error> {
        self.receive_with(worker, tti, llrs, payload, |_, _| Ok(()))
    }

    /// The same on several threads, as [`Receiver::receive_with`](crate::Receiver::receive_with).
    pub fn receive_with<'l, 'p>(
        &mut self,
        worker: &mut Worker,
        tti: u64,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
        share: impl FnOnce(&mut Reception<'_, S>, &mut Worker) -> Result<(), Error>,
    ) -> Result<Report<'p>, Error> {
        let (key, Some(Context { format, transmission, combining, .. })) = self.decode_of(tti)?
        else {
            let report = self.conclude(tti, Heard::Decoded, Outcome::default(), &[])?;
            return Ok(Report { duplicate: true, failed_groups: 0, ..report });
        };
        let mut reception =
            self.combiner.begin(key, combining, &format, &transmission, llrs.into(), payload)?;
        share(&mut reception, worker)?;
        let outcome = reception.run(worker)?;
        let heard = if outcome.passed { Heard::Decoded } else { Heard::Failed };
        self.conclude(tti, heard, outcome, &payload[..format.tbs() / 8])
    }

    /// Notes that `tti` brought nothing. If a new block was granted, the grant was missed and the
    /// process is free. Otherwise the NACK is repeated, or the block given up.
    pub fn silence(&mut self, tti: u64) -> Result<Report<'static>, Error> {
        self.conclude(tti, Heard::Nothing, Outcome::default(), &[])
    }

    /// MAC reset: frees every process and soft buffer, and forgets the NDIs.
    pub fn reset(&mut self) {
        self.scheduler.reset();
        self.variations.fill(None);
        (0..self.config().blocks()).for_each(|key| self.combiner.discard(key));
    }

    /// The key of `tti`, and its decode unless its bundle has decoded already.
    pub(crate) fn decode_of(&self, tti: u64) -> Result<(usize, Option<Context>), Error> {
        let awaited = self.awaited(tti)?;
        let mut combining = if awaited.new_data { Combining::NEW } else { Combining::ADD };
        if !self.config().synchronous_repetition(tti).is_last() {
            combining = combining.within_bundle();
        }
        let sent = self.expected(tti)?.filter(|_| !awaited.is_decoded);
        let context =
            sent.map(|sent| self.combiner.context(combining, &awaited.resources.0, &sent));
        Ok((awaited.process.into(), context))
    }

    fn awaited(
        &self,
        tti: u64,
    ) -> Result<control::UplinkTransmission<(Format, Transmission)>, Error> {
        let process = self.config().synchronous_process(tti);
        let (event, state) = ("continue a block", "nothing was granted");
        Ok(self.scheduler.expected(tti)?.ok_or(control::Error::OutOfOrder {
            process,
            event,
            state,
        })?)
    }

    fn signal(
        &self,
        tti: u64,
        granted: UplinkGrant<(Format, Transmission)>,
    ) -> Result<Grant, Error> {
        let (process, (format, transmission)) =
            (self.config().synchronous_process(tti), granted.resources);
        Grant::new(process, format, transmission)
            .with_rnti(granted.rnti)
            .with_ndi(granted.indicator.into())
            .with_rv(granted.rv)
    }

    fn conclude<'p>(
        &mut self,
        tti: u64,
        heard: Heard,
        outcome: Outcome,
        payload: &'p [u8],
    ) -> Result<Report<'p>, Error> {
        let reply = self.scheduler.heard(tti, heard)?;
        if reply.free {
            self.combiner.discard(self.config().synchronous_process(tti).into());
        }
        let delivery = if outcome.passed { Delivery::Deliver } else { Delivery::Undecoded };
        Ok(Report { lost: reply.lost, ..Report::new(delivery, reply.feedback, outcome, payload) })
    }
}

fn check(format: &Format, transmission: &Transmission) -> Result<(), Error> {
    let name = "the number of code block groups in a synchronous uplink";
    fec::Error::check_range(name, transmission.groups().max(), 1..=1)?;
    Ok(transmission.shares(format).map(drop)?)
}
