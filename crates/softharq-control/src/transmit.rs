//! The transmitting HARQ entity of an asynchronous link.

use crate::config::{MAX_CODEWORDS, MAX_PROCESSES};
use crate::{Assignment, Config, Error, Fate, Feedback, Rnti};

/// Where a transport block of the transmitter stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Free for new data.
    Idle,
    /// Sent, and waiting for feedback.
    Sent,
    /// To be retransmitted.
    Due,
}

impl Phase {
    fn expect(self, wanted: Self, process: u8, event: &'static str) -> Result<(), Error> {
        let state = match self {
            _ if self == wanted => return Ok(()),
            Self::Idle => "it holds no block",
            Self::Sent => "it is waiting for feedback",
            Self::Due => "a retransmission is due",
        };
        Err(Error::OutOfOrder { process, event, state })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Block<S> {
    phase: Phase,
    last: Assignment<S>,
    transmissions: u8,
    /// The last NDI sent on the C-RNTI.
    ndi: Option<u8>,
}

/// Chooses the NDI and RV of each transmission, and gives a block up at the transmission limit or
/// on RESET.
///
/// ```
/// use softharq_control::{Config, Fate, Feedback, Rnti, TransmitEntity};
///
/// let mut entity = TransmitEntity::new(Config::new(8))?;
/// let first = entity.start(Rnti::Cell, 0, 0, 1000)?;
/// assert_eq!(entity.feedback(0, 0, Some(Feedback::Nack))?, Fate::Retransmit);
/// let second = entity.retransmit(0, 0)?;
/// assert_eq!((second.ndi, second.rv), (first.ndi, 2));
/// # Ok::<(), softharq_control::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TransmitEntity<S> {
    config: Config,
    blocks: [Block<S>; MAX_PROCESSES * MAX_CODEWORDS],
}

impl<S: Copy> TransmitEntity<S> {
    const IDLE: Block<S> = Block {
        phase: Phase::Idle,
        last: Assignment::new(0, 0, 0, None),
        transmissions: 0,
        ndi: None,
    };

    /// An entity whose processes are all idle.
    pub fn new(config: Config) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self { config, blocks: [Self::IDLE; MAX_PROCESSES * MAX_CODEWORDS] })
    }

    /// The settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Where a block stands.
    pub fn phase(&self, process: u8, codeword: u8) -> Result<Phase, Error> {
        Ok(self.blocks[self.config.block(process, codeword)?].phase)
    }

    /// Starts a new block on an idle process. The broadcast process has no feedback to keep track
    /// of, and is refused.
    pub fn start(
        &mut self,
        rnti: Rnti,
        process: u8,
        codeword: u8,
        size: S,
    ) -> Result<Assignment<S>, Error> {
        let first = self.preview_start(rnti, process, codeword, size)?;
        self.send(first, 1)
    }

    /// What [`start`](Self::start) would return, without changing anything.
    pub fn preview_start(
        &self,
        rnti: Rnti,
        process: u8,
        codeword: u8,
        size: S,
    ) -> Result<Assignment<S>, Error> {
        let block = &self.blocks[self.config.block(process, codeword)?];
        block.phase.expect(Phase::Idle, process, "start a block")?;
        let ndi = match rnti {
            Rnti::Temporary if block.last.rnti == rnti => {
                self.config.ndi.next_block(block.last.ndi)
            }
            Rnti::Cell => block.ndi.map_or(0, |previous| self.config.ndi.next_block(previous)),
            Rnti::Temporary | Rnti::SemiPersistent | Rnti::Configured => 0,
            _ => return Err(rnti.refusal(process)),
        };
        let first = Assignment::new(process, ndi, self.config.rvs.rv(0), Some(size));
        Ok(first.with_rnti(rnti).with_codeword(codeword))
    }

    /// Sends again a block whose retransmission is due.
    pub fn retransmit(&mut self, process: u8, codeword: u8) -> Result<Assignment<S>, Error> {
        self.preview_retransmit(process, codeword)?;
        self.repeat(process, codeword)
    }

    /// What [`retransmit`](Self::retransmit) would return, without changing anything.
    pub fn preview_retransmit(&self, process: u8, codeword: u8) -> Result<Assignment<S>, Error> {
        self.phase(process, codeword)?.expect(Phase::Due, process, "retransmit")?;
        self.preview_repeat(process, codeword)
    }

    /// The assignment that awaits feedback. The rest of its bundle has the same RNTI and NDI.
    pub fn awaiting(&self, process: u8, codeword: u8) -> Result<Assignment<S>, Error> {
        let block = &self.blocks[self.config.block(process, codeword)?];
        block.phase.expect(Phase::Sent, process, "go on with a bundle").map(|()| block.last)
    }

    /// Sends a block again, whether or not its feedback has come.
    pub fn repeat(&mut self, process: u8, codeword: u8) -> Result<Assignment<S>, Error> {
        let next = self.preview_repeat(process, codeword)?;
        self.send(next, self.blocks[self.config.block(process, codeword)?].transmissions + 1)
    }

    /// What [`repeat`](Self::repeat) would return, without changing anything.
    pub fn preview_repeat(&self, process: u8, codeword: u8) -> Result<Assignment<S>, Error> {
        let (block, event) = (&self.blocks[self.config.block(process, codeword)?], "retransmit");
        if block.phase == Phase::Idle {
            block.phase.expect(Phase::Due, process, event)?;
        } else if block.transmissions >= self.config.max_transmissions {
            return Err(Error::OutOfOrder {
                process,
                event,
                state: "it is at the transmission limit",
            });
        }
        let (rnti, ndi) = match block.last.rnti {
            Rnti::SemiPersistent | Rnti::Configured => (Rnti::SemiPersistent, 1),
            rnti => (rnti, self.config.ndi.same_block(block.last.ndi)),
        };
        Ok(Assignment {
            rnti,
            ndi,
            rv: self.config.rvs.rv(block.transmissions.into()),
            ..block.last
        })
    }

    /// Takes the feedback for the last transmission. Silence counts as NACK, which also serves for
    /// blind retransmission on a process whose feedback is disabled.
    pub fn feedback(
        &mut self,
        process: u8,
        codeword: u8,
        feedback: Option<Feedback>,
    ) -> Result<Fate, Error> {
        let block = &mut self.blocks[self.config.block(process, codeword)?];
        block.phase.expect(Phase::Sent, process, "take feedback")?;
        let fate = match feedback {
            Some(Feedback::Ack) => Fate::Acknowledged,
            Some(Feedback::Reset) => Fate::Aborted,
            Some(Feedback::Nack) | None if block.transmissions < self.config.max_transmissions => {
                Fate::Retransmit
            }
            Some(Feedback::Nack) | None => Fate::Exhausted,
        };
        block.phase = if fate == Fate::Retransmit { Phase::Due } else { Phase::Idle };
        Ok(fate)
    }

    /// Gives a block up, whatever its phase.
    pub fn discard(&mut self, process: u8, codeword: u8) -> Result<(), Error> {
        self.blocks[self.config.block(process, codeword)?].phase = Phase::Idle;
        Ok(())
    }

    /// MAC reset: frees every process and forgets the NDIs.
    pub fn reset(&mut self) {
        self.blocks.fill(Self::IDLE);
    }

    fn send(
        &mut self,
        assignment: Assignment<S>,
        transmissions: u8,
    ) -> Result<Assignment<S>, Error> {
        let block = &mut self.blocks[self.config.block(assignment.process, assignment.codeword)?];
        // A receiver leaves the Temporary C-RNTI out when it judges a toggle, so that must not move
        // the C-RNTI's NDI.
        let ndi = if assignment.rnti == Rnti::Cell { Some(assignment.ndi) } else { block.ndi };
        *block = Block { phase: Phase::Sent, last: assignment, transmissions, ndi };
        Ok(assignment)
    }
}
