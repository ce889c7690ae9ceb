//! Asynchronous HARQ, scheduled dynamically or semi-persistently.

use softharq::buffer::{SoftStore, Stats};
use softharq::control::{Rnti, SpsEvent, SpsPlan, SpsSchedule};

use super::ends::Ends;
use super::{Scheme, Session};
use crate::timeline::Frame;
use crate::{Error, Protocol, Scheduler, Setting, Timeline};

/// The blocks of a talk spurt: a second of voice.
const SPURT: u64 = 50;

/// The two ends and a scheduler. Feedback takes effect at once, but its process rests for a round trip.
pub struct Downlink<S> {
    ends: Ends<S>,
    frame: Frame,
    scheduler: Scheduler,
    codewords: u8,
    prefetch: u8,
    occasions: Option<SpsSchedule<()>>,
    /// The TTIs of a talk spurt, if there are any.
    spurt: Option<u64>,
    /// The TTI after the latest bundle.
    free_from: u64,
    /// The processes, from the one that sent longest ago, each with the time when it may send again.
    queue: Vec<(u8, u64)>,
}

impl<S: SoftStore> Downlink<S> {
    pub fn new(setting: &Setting, timeline: &Timeline, store: S) -> Result<Self, Error> {
        let (mut ends, mut occasions, mut spurt) = (Ends::new(setting, store)?, None, None);
        if let Protocol::SemiPersistent { interval } = timeline.protocol {
            let plan = SpsPlan::new(&[timeline.allocation(interval)?])?;
            if timeline.activations.is_some() {
                ends.receiver.semi_persistent().configure(plan.clone())?;
                (ends.needs_activation, spurt) = (true, Some(SPURT * u64::from(interval)));
            }
            occasions.insert(SpsSchedule::new(plan)).activate(0, 0, ())?;
        }
        Ok(Self {
            ends,
            prefetch: timeline.prefetch,
            spurt,
            free_from: 0,
            frame: Frame::new(timeline.duplex)?,
            scheduler: timeline.scheduler,
            codewords: timeline.codewords,
            occasions,
            queue: (0..timeline.processes).map(|process| (process, 0)).collect(),
        })
    }

    /// The process that gets this TTI, and the RNTI of any new block on it.
    fn schedule(&mut self, now: u64) -> Result<Option<(u8, Rnti)>, Error> {
        if let Some(occasions) = &mut self.occasions {
            if self.spurt.is_some_and(|ttis| now.is_multiple_of(ttis)) {
                self.ends.receiver.semi_persistent().release(0)?;
                occasions.activate(now, 0, ())?;
            }
            if let Some(SpsEvent::Occasion { process, activation, .. }) = occasions.poll(now)? {
                self.ends.transmitter.discard(process, 0)?;
                let activates = activation.and(self.spurt).is_some();
                return Ok(Some((
                    process,
                    if activates { Rnti::SemiPersistent } else { Rnti::Configured },
                )));
            }
        }
        let eligible = if self.scheduler == Scheduler::RoundRobin { 1 } else { self.queue.len() };
        let mut ready = self.queue[..eligible].iter().filter(|&&(_, from)| from <= now);
        let is_due =
            |process| (0..self.codewords).any(|codeword| self.ends.is_due(process, codeword));
        let due = ready.clone().find(|&&(process, _)| is_due(process));
        let idle = ready.next().filter(|_| self.occasions.is_none());
        Ok(due.or(idle).map(|&(process, _)| (process, Rnti::Cell)))
    }
}

impl<S: SoftStore> Scheme for Downlink<S> {
    fn step(&mut self, session: &mut Session, now: u64) -> Result<(), Error> {
        let ahead = now + u64::from(self.prefetch);
        for &(process, _) in
            self.queue.iter().filter(|&&(_, from)| self.prefetch > 0 && from <= ahead)
        {
            (0..self.codewords).try_for_each(|codeword| self.ends.announce(process, codeword))?;
        }
        let Some(round_trip) = self.frame.round_trip(now).filter(|_| now >= self.free_from) else {
            return Ok(());
        };
        let Some((process, rnti)) = self.schedule(now)? else { return Ok(()) };
        self.queue.retain(|&(other, _)| other != process);
        self.free_from = now + self.ends.slots();
        self.queue.push((process, self.free_from - 1 + round_trip));
        (0..self.codewords).try_for_each(|codeword| {
            self.ends.exchange(session, now, (process, codeword), rnti).map(drop)
        })
    }

    fn stats(&self) -> Stats {
        self.ends.receiver.store().stats()
    }
}
