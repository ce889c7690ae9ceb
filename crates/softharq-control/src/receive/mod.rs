//! The receiving HARQ entity.

mod block;
mod history;
mod resync;
mod step;

use block::{Block, Held, Next, Pending, Stage};
pub use step::{Attempt, Decoded, Mode, Notice, Step, SyncError, Verdict};

use crate::config::{MAX_CODEWORDS, MAX_PROCESSES};
use crate::error::check;
use crate::rv::check_rv;
use crate::{Assignment, Config, Error, Feedback, Resync, Rnti, Ticket};

/// The broadcast process comes after all others.
const BROADCAST: usize = MAX_PROCESSES * MAX_CODEWORDS;

/// The downlink HARQ entity of 36.321 and 38.321 (5.3), with the resynchronisation of EP 3 104 544
/// as an option.
///
/// It holds no soft bits. It says which buffer to decode and how, and from the result what to
/// deliver and answer.
///
/// ```
/// use softharq_control::{Assignment, Config, Decoded, Feedback, Mode, ReceiveEntity, Step};
///
/// let mut entity = ReceiveEntity::new(Config::new(8))?;
/// let Step::Decode(first) = entity.assign(Assignment::new(3, 0, 0, Some(1000)))? else { panic!() };
/// let Step::Done(verdict) = entity.decoded(first.ticket, Decoded::Failed)? else { panic!() };
/// assert_eq!(verdict.feedback, Some(Feedback::Nack));
///
/// let Step::Decode(second) = entity.assign(Assignment::new(3, 0, 2, None))? else { panic!() };
/// assert_eq!((second.mode, second.size), (Mode::Combine, 1000));
/// # Ok::<(), softharq_control::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReceiveEntity<S> {
    config: Config,
    blocks: [Block<S>; BROADCAST + 1],
    /// Decodes asked for so far. It survives a reset, so that no ticket is ever issued twice.
    serial: u64,
    /// The size in the latest semi-persistent assignment of new data.
    activated: Option<S>,
    time_aligned: bool,
    contention_resolved: bool,
}

impl<S: Copy + Eq> ReceiveEntity<S> {
    /// An entity with empty processes and a running time alignment timer.
    pub fn new(config: Config) -> Result<Self, Error> {
        config.validate()?;
        let blocks = [Block::EMPTY; BROADCAST + 1];
        Ok(Self {
            config,
            blocks,
            serial: 0,
            activated: None,
            time_aligned: true,
            contention_resolved: false,
        })
    }

    /// The settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Takes an assignment. A decode of the same transport block that is still under way becomes
    /// stale.
    pub fn assign(&mut self, assignment: Assignment<S>) -> Result<Step<S>, Error> {
        let (slot, block, next) = self.evaluate(assignment)?;
        if let (Rnti::Configured, _) | (Rnti::SemiPersistent, 0) = (assignment.rnti, assignment.ndi)
        {
            self.activated = assignment.size.or(self.activated);
        }
        Ok(self.commit(slot, block, next))
    }

    /// The size on record of the block that `assignment` retransmits, by its NDI, and whether that
    /// block is decoded.
    pub fn retransmitted(&self, assignment: Assignment<S>) -> Option<(S, bool)> {
        let held = self.blocks[self.slot(assignment).ok()?].continued(&self.config, assignment)?;
        Some((held.size, held.decoded))
    }

    /// Whether [`decoded`](Self::decoded) would still take a result with `ticket`.
    pub fn awaits(&self, ticket: Ticket) -> bool {
        self.pending(ticket).is_some()
    }

    /// What [`assign`](Self::assign) would return, without changing anything.
    pub fn preview(&self, assignment: Assignment<S>) -> Result<Step<S>, Error> {
        let (slot, _, next) = self.evaluate(assignment)?;
        Ok(self.step(slot, next))
    }

    /// Takes the result of a decode. Only resynchronisation ever asks for a further one.
    pub fn decoded(&mut self, ticket: Ticket, result: Decoded) -> Result<Step<S>, Error> {
        let pending = self.pending(ticket).ok_or(Error::StaleTicket)?;
        let slot = usize::from(ticket.slot);
        let mut block = self.blocks[slot];
        let next = block.decoded(&self.config, pending.reception, pending.stage, result);
        Ok(self.commit(slot, block, next))
    }

    /// Whether a later reception may use the bits in a soft buffer. If not, its memory can go to
    /// others.
    pub fn needs(&self, buffer: usize) -> bool {
        let blocks = self.config.blocks();
        let live = |block: &Block<S>, trials: bool| {
            block.held.is_some_and(|held| !held.discarded && (trials || !held.decoded))
        };
        if buffer >= self.config.buffers() {
            false
        } else if buffer < blocks {
            live(
                &self.blocks[buffer],
                matches!(self.config.resync, Resync::Repair | Resync::RepairDouble),
            )
        } else if self.config.broadcast && buffer + 1 == self.config.buffers() {
            live(&self.blocks[BROADCAST], false)
        } else {
            self.blocks[buffer - blocks].history.has_latest
        }
    }

    /// Notes that a block's soft bits were thrown away. Its NDI and size stay on record, its next
    /// retransmission is decoded alone, and a decode under way becomes stale.
    pub fn discard(&mut self, process: u8, codeword: u8) -> Result<(), Error> {
        let block = &mut self.blocks[self.config.block(process, codeword)?];
        block.held = block.held.map(|held| Held { discarded: true, ..held });
        block.pending = None;
        block.history.has_latest = false;
        Ok(())
    }

    /// MAC reset (36.321 5.9, 38.321 5.12): the next reception on each process is its very first.
    ///
    /// The time alignment timer is the caller's: see [`set_time_aligned`](Self::set_time_aligned).
    pub fn reset(&mut self) {
        self.blocks.fill(Block::EMPTY);
        self.activated = None;
        self.contention_resolved = false;
    }

    /// Says whether the time alignment timer runs. While it does not, there is no feedback.
    pub fn set_time_aligned(&mut self, running: bool) {
        self.time_aligned = running;
    }

    /// A random access gave a new Temporary C-RNTI. Its first assignment is new data, and it gets
    /// no feedback yet.
    pub fn start_contention(&mut self) {
        self.contention_resolved = false;
        self.blocks.iter_mut().for_each(|block| block.temporary_ndi = None);
    }

    /// Contention resolution succeeded. Returns the ACK that was withheld for the block that
    /// resolved it.
    pub fn resolve_contention(&mut self) -> Option<Feedback> {
        self.contention_resolved = true;
        self.acknowledge()
    }

    /// The feedback for a control message without data, such as a semi-persistent release.
    pub fn acknowledge(&self) -> Option<Feedback> {
        self.time_aligned.then_some(Feedback::Ack)
    }

    fn pending(&self, ticket: Ticket) -> Option<Pending<S>> {
        self.blocks
            .get(usize::from(ticket.slot))?
            .pending
            .filter(|pending| pending.serial == ticket.serial)
    }

    /// The block that a legal assignment is for.
    fn slot(&self, assignment: Assignment<S>) -> Result<usize, Error> {
        check_rv(assignment.rv)?;
        if self.config.resync != Resync::Off {
            check(
                "size of a bundle under resynchronisation",
                assignment.repetition.count(),
                1..=1,
            )?;
        }
        let refusal = Err(assignment.rnti.refusal(assignment.process));
        match assignment.rnti {
            Rnti::Broadcast { .. } if self.config.broadcast => Ok(BROADCAST),
            Rnti::Broadcast { .. } | Rnti::Paging | Rnti::Response => refusal,
            Rnti::RandomAccess if !self.config.asynchronous_uplink => refusal,
            rnti => {
                let largest = if rnti == Rnti::SemiPersistent { 1 } else { self.config.ndi.max() };
                check("NDI", assignment.ndi, 0..=largest)?;
                self.config.block(assignment.process, assignment.codeword)
            }
        }
    }

    /// Runs an assignment on a copy of its block.
    fn evaluate(&self, mut assignment: Assignment<S>) -> Result<(usize, Block<S>, Next<S>), Error> {
        let slot = self.slot(assignment)?;
        let mut block = self.blocks[slot];
        let is_semi_persistent = (assignment.rnti, assignment.ndi) == (Rnti::SemiPersistent, 1);
        if is_semi_persistent && block.continued(&self.config, assignment).is_none() {
            // The occasion was missed, and its size is the activation's (38.214 5.1.3.2).
            assignment.size = assignment.size.or(self.activated);
        }
        let next = block.assign(&self.config, assignment, self.answers(assignment))?;
        Ok((slot, block, next))
    }

    fn commit(&mut self, slot: usize, mut block: Block<S>, next: Next<S>) -> Step<S> {
        let step = self.step(slot, next);
        block.pending = match next {
            Next::Decode(reception, stage) => {
                Some(Pending { serial: self.serial, reception, stage })
            }
            Next::Done(_) => None,
        };
        self.blocks[slot] = block;
        self.serial += 1;
        step
    }

    fn step(&self, slot: usize, next: Next<S>) -> Step<S> {
        match next {
            Next::Done(reception) => {
                let feedback =
                    reception.verdict.feedback.filter(|_| self.answers(reception.assignment));
                Step::Done(Verdict { feedback, ..reception.verdict })
            }
            Next::Decode(reception, stage) => {
                let buffer = match stage {
                    _ if slot == BROADCAST => self.config.buffers() - 1,
                    Stage::Resync(trial) if trial.uses_second_buffer() => {
                        self.config.blocks() + slot
                    }
                    _ => slot,
                };
                let ticket = Ticket { slot: slot as u8, serial: self.serial };
                Step::Decode(Attempt { ticket, buffer, mode: stage.mode(), size: reception.size })
            }
        }
    }

    /// Whether an assignment gets feedback (5.3.2.2).
    fn answers(&self, assignment: Assignment<S>) -> bool {
        let enabled = || self.config.feedback_disabled >> assignment.process & 1 == 0;
        self.time_aligned
            && assignment.repetition.is_last()
            && match assignment.rnti {
                Rnti::Broadcast { .. } | Rnti::Paging | Rnti::Response => false,
                Rnti::RandomAccess => true,
                Rnti::Temporary => self.contention_resolved || self.config.asynchronous_uplink,
                Rnti::SemiPersistent if assignment.ndi == 0 => {
                    self.config.activation_feedback || enabled()
                }
                Rnti::Cell | Rnti::SemiPersistent | Rnti::Configured => enabled(),
            }
    }
}
