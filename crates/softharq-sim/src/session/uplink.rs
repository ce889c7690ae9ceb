//! A synchronous uplink.

use softharq::buffer::{SoftStore, Stats};
use softharq::{Format, Transmission, UplinkReceiver, UplinkTransmitter};

use super::{Scheme, Session};
use crate::{Error, Setting, Timeline};

pub struct Uplink<S> {
    transmitter: UplinkTransmitter,
    receiver: UplinkReceiver<S>,
    format: Format,
    transmission: Transmission,
    adaptive: bool,
    prefetch: u8,
}

impl<S: SoftStore> Uplink<S> {
    pub fn new(setting: &Setting, timeline: &Timeline, store: S) -> Result<Self, Error> {
        let Setting { format, transmission, .. } = *setting;
        let mut receiver =
            UplinkReceiver::new(setting.config(), store, setting.storage_bits.forced())?;
        receiver.set_iterations(setting.iterations);
        receiver.set_scale(setting.scale);
        if setting.bundle > 1 {
            receiver.reserve_bundles(&format)?;
        }
        let transmitter = UplinkTransmitter::new(setting.config(), &format)?;
        Ok(Self {
            transmitter,
            receiver,
            format,
            transmission,
            adaptive: timeline.adaptive,
            prefetch: timeline.prefetch,
        })
    }

    /// The UE's part of a TTI. Returns whether it sent anything.
    fn transmit(&mut self, session: &mut Session, now: u64, key: usize) -> Result<bool, Error> {
        let sent = match self.receiver.expected(now)? {
            _ if self.receiver.config().synchronous_repetition(now).index() > 0 => None,
            None => Some(self.receiver.grant(now, &self.format, &self.transmission)?),
            Some(_) if self.adaptive => {
                Some(self.receiver.grant_retransmission(now, &self.transmission)?)
            }
            Some(_) => None,
        };
        let grant = sent.and_then(|sent| session.control.faults(now, 0).hear(sent));
        let Session { encoder, ledger, air, .. } = session;
        let fill = |buffer: &mut [u8]| buffer.copy_from_slice(&ledger.next_payload());
        let occasion =
            self.transmitter.transmit(encoder, now, grant.as_ref(), fill, &mut air.coded)?;
        if let Some(fate) = occasion.finished {
            ledger.conclude(key, fate);
        }
        if occasion.takes_new_block {
            ledger.start(key, now);
        }
        Ok(occasion.transmission.is_some())
    }
}

impl<S: SoftStore> Scheme for Uplink<S> {
    fn step(&mut self, session: &mut Session, now: u64) -> Result<(), Error> {
        let process = self.receiver.config().synchronous_process(now);
        let key = usize::from(process);
        if self.prefetch > 0 {
            self.receiver.prefetch(now + u64::from(self.prefetch))?;
        }
        let report = if self.transmit(session, now, key)? {
            session.propagate(key, now, 0, self.receiver.config().synchronous_repetition(now))?;
            let Session { worker, ledger, air, payload, .. } = session;
            let moved = self.stats().bytes_moved;
            self.receiver.prefetch(now)?;
            ledger.wait(key, self.stats().bytes_moved - moved);
            let report = self.receiver.receive(worker, now, &air.llrs, payload)?;
            ledger.receive(key, now, &report, self.stats());
            report
        } else {
            self.receiver.silence(now)?
        };
        if report.lost {
            session.ledger.report_lost(key);
        }
        if let Some(feedback) =
            report.feedback.and(session.control.faults(now, 0).read(report.feedback))
        {
            // A UE that has flushed its buffer refuses the feedback, which changes nothing.
            self.transmitter.feedback(process, feedback).ok();
        }
        Ok(())
    }

    fn stats(&self) -> Stats {
        self.receiver.store().stats()
    }
}
