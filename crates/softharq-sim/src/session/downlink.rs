//! Asynchronous HARQ, scheduled dynamically or semi-persistently.

use softharq::buffer::{SoftStore, Stats};
use softharq::control::{Fate, Phase, Rnti, SpsEvent, SpsPlan, SpsSchedule};
use softharq::{Grant, Receiver, Transmitter};

use super::{Scheme, Session};
use crate::timeline::Frame;
use crate::{Error, Protocol, Scheduler, Setting, Timeline};

/// The two ends.
pub struct Ends<S> {
    transmitter: Transmitter,
    receiver: Receiver<S>,
    grant: Grant,
}

impl<S: SoftStore> Ends<S> {
    pub fn new(setting: &Setting, store: S) -> Result<Self, Error> {
        let mut receiver = Receiver::new(setting.config(), store, setting.storage_bits.forced())?;
        receiver.set_iterations(setting.iterations);
        receiver.set_scale(setting.scale);
        let grant = Grant::new(0, setting.format, setting.transmission);
        Ok(Self { transmitter: Transmitter::new(setting.config())?, receiver, grant })
    }

    fn is_due(&self, process: u8, codeword: u8) -> bool {
        self.transmitter.phase(process, codeword) == Ok(Phase::Due)
    }

    /// One transmission and its feedback. Unless one is due again, a new block starts on `rnti`.
    pub fn exchange(
        &mut self,
        session: &mut Session,
        now: u64,
        (process, codeword): (u8, u8),
        rnti: Rnti,
    ) -> Result<Fate, Error> {
        let key = self.receiver.config().block(process, codeword)?;
        let grant = self.grant.with_process(process).with_codeword(codeword).with_rnti(rnti);
        let send = if self.is_due(process, codeword) {
            Transmitter::resend
        } else {
            session.ledger.start(key, now);
            Transmitter::send
        };
        let Session { encoder, ledger, coded, .. } = session;
        let grant = send(&mut self.transmitter, encoder, &grant, ledger.payload(key), coded)?;
        session.propagate(key)?;

        let (faults, mut feedback) = (session.control.faults(now, codeword), None);
        if let Some(grant) = faults.hear(grant) {
            let Session { worker, ledger, llrs, payload, .. } = session;
            let report = self.receiver.receive(worker, &grant, &*llrs, payload)?;
            if report.lost {
                ledger.report_lost(key);
            }
            ledger.receive(key, now, &report, self.receiver.store().stats());
            feedback = report.feedback;
        }
        let fate = self.transmitter.feedback(process, codeword, faults.read(feedback))?;
        session.ledger.conclude(key, fate);
        Ok(fate)
    }
}

/// The two ends and a scheduler. Feedback takes effect at once, but its process rests for a round trip.
pub struct Downlink<S> {
    ends: Ends<S>,
    frame: Frame,
    scheduler: Scheduler,
    codewords: u8,
    occasions: Option<SpsSchedule<()>>,
    /// The processes, from the one that sent longest ago, each with the time when it may send again.
    queue: Vec<(u8, u64)>,
}

impl<S: SoftStore> Downlink<S> {
    pub fn new(setting: &Setting, timeline: &Timeline, store: S) -> Result<Self, Error> {
        let mut occasions = None;
        if let Protocol::SemiPersistent { interval } = timeline.protocol {
            let plan = SpsPlan::new(&[timeline.allocation(interval)?])?;
            occasions.insert(SpsSchedule::new(plan)).activate(0, 0, ())?;
        }
        Ok(Self {
            ends: Ends::new(setting, store)?,
            frame: Frame::new(timeline.duplex)?,
            scheduler: timeline.scheduler,
            codewords: timeline.codewords,
            occasions,
            queue: (0..timeline.processes).map(|process| (process, 0)).collect(),
        })
    }

    /// The process that gets this TTI, and the RNTI of any new block on it.
    fn schedule(&mut self, now: u64) -> Result<Option<(u8, Rnti)>, Error> {
        if let Some(occasions) = &mut self.occasions
            && let Some(SpsEvent::Occasion { process, .. }) = occasions.poll(now)?
        {
            self.ends.transmitter.discard(process, 0)?;
            return Ok(Some((process, Rnti::Configured)));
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
        let Some(round_trip) = self.frame.round_trip(now) else { return Ok(()) };
        let Some((process, rnti)) = self.schedule(now)? else { return Ok(()) };
        self.queue.retain(|&(other, _)| other != process);
        self.queue.push((process, now + round_trip));
        (0..self.codewords).try_for_each(|codeword| {
            self.ends.exchange(session, now, (process, codeword), rnti).map(drop)
        })
    }

    fn stats(&self) -> Stats {
        self.ends.receiver.store().stats()
    }
}
