//! Stored grants, and the occasions on which they apply (EP 2 587 706).

use alloc::boxed::Box;

use super::Grant;
use crate::Error;
use crate::control::{self, Config, Meaning, Rnti, Signal, SpsEvent, SpsPlan, SpsSchedule};

/// The stored grants of a [`Receiver`](crate::Receiver) or [`Transmitter`](crate::Transmitter),
/// which tells it which occasions were used. Both ends make the same calls.
///
/// ```
/// use softharq::{control::{Allocation, SpsPlan}, *};
///
/// let mut transmitter = Transmitter::new(Config::new(8))?;
/// let stored = transmitter.semi_persistent();
/// stored.configure(SpsPlan::new(&[Allocation::lte(20, 2)?])?)?;
/// let transmission = Transmission::new(576, Modulation::Qpsk, 1, Rv::ZERO)?;
/// stored.activate(5, &Grant::new(0, Format::lte(328, None)?, transmission))?;
/// assert_eq!(stored.occasion(24)?, None);
/// assert_eq!(stored.occasion(25)?.unwrap().grant.process(), 1);
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SemiPersistent {
    config: Config,
    /// Boxed, so that a link without a plan does not pay for one.
    schedule: Option<Box<SpsSchedule<Grant>>>,
}

/// A slot in which a stored grant carries new data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occasion {
    /// The stored grant on the process whose turn it is, to send or receive with.
    pub grant: Grant,
    /// The activation, if the transmitter is to signal it in this slot.
    pub activation: Option<Grant>,
}

impl SemiPersistent {
    pub(super) fn new(config: &Config) -> Self {
        Self { config: *config, schedule: None }
    }

    /// Takes a configuration from RRC, with no allocation active. This is set-up, and allocates.
    pub fn configure(&mut self, plan: SpsPlan) -> Result<(), Error> {
        plan.reserved().try_for_each(|process| self.config.block(process, 0).map(drop))?;
        self.schedule = Some(Box::new(SpsSchedule::new(plan)));
        Ok(())
    }

    /// Stores `grant` for the allocation that reserves its process, with its first occasion at
    /// `now`. Ask for that [`occasion`](Self::occasion) next.
    pub fn activate(&mut self, now: u64, grant: &Grant) -> Result<(), Error> {
        self.config.block(grant.process(), grant.codeword())?;
        grant.transmission().shares(&grant.own_format()?).map(drop)?;
        Ok(self.schedule(grant.process())?.activate(now, grant.process(), grant.with_ndi(0))?)
    }

    /// What slot `now` holds. An allocation that has gone unused for too long is released instead.
    pub fn occasion(&mut self, now: u64) -> Result<Option<Occasion>, Error> {
        let Some(schedule) = &mut self.schedule else { return Ok(None) };
        let Some(SpsEvent::Occasion { process, grant, activation, .. }) = schedule.poll(now)?
        else {
            return Ok(None);
        };
        let grant = grant.with_rnti(activation.map_or(Rnti::Configured, |_| Rnti::SemiPersistent));
        let activation = activation.map(|named| grant.with_process(named));
        Ok(Some(Occasion { grant: grant.with_process(process), activation }))
    }

    /// Whether the allocation that reserves `process` has a stored grant.
    pub fn is_active(&self, process: u8) -> bool {
        self.stored(process).is_some()
    }

    /// The control message for `grant` in the signalling of EP 2 587 706, which has no RNTI for it.
    /// `grant` is an [`Occasion::activation`], or what the transmitter returned to be signalled.
    pub fn signal(&mut self, grant: &Grant) -> Result<Signal, Error> {
        let meaning = match (grant.rnti(), grant.ndi()) {
            (Rnti::SemiPersistent, 0) => Meaning::Activation(grant.process()),
            (Rnti::SemiPersistent, _) => Meaning::Retransmission(grant.process()),
            (Rnti::Cell, _) => Meaning::Dynamic(grant.process()),
            (rnti, _) => return Err(control::Error::Rnti { process: grant.process(), rnti }.into()),
        };
        Ok(self.schedule(grant.process())?.plan().signal(meaning, grant.rv())?)
    }

    /// Takes such a message in slot `now`. `fields` has its format, coded bits and NDI.
    ///
    /// Returns the grant to receive with. An activation is stored instead: ask for the
    /// [`occasion`](Self::occasion) of `now` next.
    pub fn interpret(
        &mut self,
        now: u64,
        signal: Signal,
        fields: &Grant,
    ) -> Result<Option<Grant>, Error> {
        let (fields, marked) = (fields.with_rv(signal.rv)?, Rnti::SemiPersistent);
        Ok(match self.schedule(signal.process)?.plan().interpret(signal)? {
            Meaning::Dynamic(process) => Some(fields.with_rnti(Rnti::Cell).with_process(process)),
            Meaning::Retransmission(process) => {
                Some(fields.with_rnti(marked).with_ndi(1).with_process(process))
            }
            Meaning::Activation(process) => {
                self.activate(now, &fields.with_process(process)).map(|()| None)?
            }
            _ => None,
        })
    }

    pub(super) fn stored(&self, process: u8) -> Option<Grant> {
        self.schedule.as_ref()?.stored(process)
    }

    /// Clears the stored grant of the allocation that reserves `process`. Retransmissions may go
    /// on.
    pub fn release(&mut self, process: u8) -> Result<(), Error> {
        Ok(self.schedule(process)?.release(process).map(drop)?)
    }

    /// Notes that the block on `process` was decoded or retransmitted, if it is semi-persistent.
    pub(super) fn mark_used(&mut self, rnti: Rnti, process: u8) {
        if let (Rnti::SemiPersistent | Rnti::Configured, Some(schedule)) =
            (rnti, &mut self.schedule)
        {
            // A process that no allocation reserves has no occasions to count.
            schedule.mark_used(process).ok();
        }
    }

    pub(super) fn reset(&mut self) {
        self.schedule.iter_mut().for_each(|schedule| schedule.reset());
    }

    fn schedule(&mut self, process: u8) -> Result<&mut SpsSchedule<Grant>, control::Error> {
        self.schedule.as_deref_mut().ok_or(control::Error::NotReserved { process })
    }
}
