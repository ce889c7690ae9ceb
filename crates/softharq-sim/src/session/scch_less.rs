//! HS-SCCH-less operation, with a block in every subframe.

use softharq::buffer::{SoftStore, Stats};
use softharq::control::{Fate, Repetition, Storing};
use softharq::{ScchLessReceiver, ScchLessTransmitter};

use super::{Scheme, Session};
use crate::{Error, Setting};

pub struct ScchLess<S> {
    transmitter: ScchLessTransmitter,
    receiver: ScchLessReceiver<S>,
}

impl<S: SoftStore> ScchLess<S> {
    pub fn new(setting: &Setting, store: S) -> Result<Self, Error> {
        let Setting { format, transmission, .. } = setting;
        let storing = Storing::AfterDecoding;
        let mut receiver = ScchLessReceiver::new(
            format,
            transmission,
            storing,
            store,
            setting.storage_bits.forced(),
        )?;
        receiver.set_iterations(setting.iterations);
        receiver.set_scale(setting.scale);
        Ok(Self { transmitter: ScchLessTransmitter::new(format, transmission)?, receiver })
    }
}

impl<S: SoftStore> Scheme for ScchLess<S> {
    /// Retransmissions go first, and no two are due at once, so no block expires.
    fn step(&mut self, session: &mut Session, now: u64) -> Result<(), Error> {
        let Session { encoder, ledger, air, .. } = session;
        let new = ledger.next_payload();
        let Some(sent) = self.transmitter.transmit(encoder, now, Some(&new), &mut air.coded)?
        else {
            return Ok(());
        };
        let key = usize::from(sent.block);
        if sent.pointer.is_none() {
            ledger.start(key, now);
        }
        session.propagate(key, now, 0, Repetition::ONLY)?;

        // A retransmission whose control message is missed is taken for a first transmission.
        let Session { control, worker, ledger, air, payload, .. } = session;
        let faults = control.faults(now, 0);
        let pointer = sent.pointer.filter(|_| !faults.misses_grant);
        let report = self.receiver.receive(worker, now, pointer, &air.llrs, payload)?;
        ledger.receive(key, now, &report, self.stats());
        if report.lost {
            ledger.report_lost(key);
        }
        let fate = self.transmitter.feedback(sent.block, faults.read(report.feedback))?;
        ledger.conclude(key, fate);
        if fate != Fate::Retransmit {
            ledger.close(key);
        }
        Ok(())
    }

    fn stats(&self) -> Stats {
        self.receiver.store().stats()
    }
}
