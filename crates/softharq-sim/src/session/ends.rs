//! The two ends of asynchronous HARQ.

use softharq::buffer::SoftStore;
use softharq::control::{Fate, NdiRule, Phase, Rnti};
use softharq::{Bundle, Grant, Receiver, Transmitter};

use super::Session;
use crate::{Error, Setting};

pub struct Ends<S> {
    pub transmitter: Transmitter,
    pub receiver: Receiver<S>,
    /// Whether the receiver ignores occasions until it has heard their activation.
    pub needs_activation: bool,
    grant: Grant,
    bundle: Bundle,
    /// Whether a retransmission's NDI is other than that of the first transmission.
    counts_retransmissions: bool,
    /// For each block, a grant that would retransmit it.
    again: Vec<Grant>,
}

impl<S: SoftStore> Ends<S> {
    pub fn new(setting: &Setting, store: S) -> Result<Self, Error> {
        let (config, grant) =
            (setting.config(), Grant::new(0, setting.format, setting.transmission));
        let mut receiver = Receiver::new(config, store, setting.storage_bits.forced())?;
        receiver.set_iterations(setting.iterations);
        receiver.set_scale(setting.scale);
        if setting.bundle > 1 {
            receiver.reserve_bundles(&setting.format)?;
        }
        let ndi = setting.timeline.as_ref().map(|timeline| timeline.ndi);
        Ok(Self {
            transmitter: Transmitter::new(config)?,
            receiver,
            needs_activation: false,
            grant,
            bundle: Bundle::new(setting.bundle.into())?.with_rvs(setting.rvs),
            counts_retransmissions: matches!(ndi, Some(NdiRule::Restart { .. })),
            again: vec![grant; config.blocks()],
        })
    }

    /// The slots of a transmission.
    pub fn slots(&self) -> u64 {
        self.bundle.slots() as u64
    }

    pub fn is_due(&self, process: u8, codeword: u8) -> bool {
        self.transmitter.phase(process, codeword) == Ok(Phase::Due)
    }

    /// Lets the store fetch the soft bits of a block whose retransmission is due.
    pub fn announce(&mut self, process: u8, codeword: u8) -> Result<(), Error> {
        if self.is_due(process, codeword) {
            let key = self.receiver.config().block(process, codeword)?;
            self.receiver.prefetch(&self.again[key])?;
        }
        Ok(())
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
        let Session { encoder, ledger, air, .. } = session;
        let dci =
            send(&mut self.transmitter, encoder, &grant, ledger.payload(key), &mut air.coded)?;
        self.again[key] = match dci.rnti() {
            Rnti::Configured | Rnti::SemiPersistent => {
                dci.with_rnti(Rnti::SemiPersistent).with_ndi(1)
            }
            _ => dci.with_ndi(dci.ndi().max(self.counts_retransmissions.into())),
        };

        let (faults, mut feedback) = (session.control.faults(now, codeword), None);
        let heard = self.admit(now, faults.hear(dci))?;
        for (slot, now) in (0..self.bundle.slots()).zip(now..) {
            let (sent, Session { encoder, ledger, air, .. }) =
                (self.bundle.slot(&dci, slot)?, &mut *session);
            if slot > 0 {
                self.transmitter.resend_as_granted(
                    encoder,
                    &sent,
                    ledger.payload(key),
                    &mut air.coded,
                )?;
            }
            session.propagate(key, now, codeword, sent.repetition())?;
            let Some(heard) = heard else { continue };
            let (grant, Session { worker, ledger, air, payload, .. }) =
                (self.bundle.slot(&heard, slot)?, &mut *session);
            let moved = self.receiver.store().stats().bytes_moved;
            self.receiver.prefetch(&grant)?;
            ledger.wait(key, self.receiver.store().stats().bytes_moved - moved);
            let report = self.receiver.receive(worker, &grant, &air.llrs, payload)?;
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

    /// The grant that the receiver acts on. One that activates is stored.
    fn admit(&mut self, now: u64, heard: Option<Grant>) -> Result<Option<Grant>, Error> {
        let Some(grant) = heard.filter(|_| self.needs_activation) else { return Ok(heard) };
        let stored = self.receiver.semi_persistent();
        if (grant.rnti(), grant.ndi()) == (Rnti::SemiPersistent, 0) {
            stored.activate(now, &grant)?;
        }
        Ok(heard.filter(|_| grant.rnti() != Rnti::Configured || stored.is_active(grant.process())))
    }
}
