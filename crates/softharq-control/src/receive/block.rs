//! One transport block of one process, by the rules of 36.321 and 38.321, 5.3.

use super::history::{History, Trial};
use super::step::{Decoded, Mode, Notice, Verdict};
use crate::{Assignment, Config, Delivery, Error, Feedback, Repetition, Resync, Rnti};

/// The kinds of grant whose NDIs cannot be compared with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Cell,
    Temporary,
    SemiPersistent,
    Broadcast,
}

impl Origin {
    fn of(rnti: Rnti) -> Self {
        match rnti {
            Rnti::Cell => Self::Cell,
            Rnti::Temporary | Rnti::RandomAccess => Self::Temporary,
            Rnti::SemiPersistent | Rnti::Configured => Self::SemiPersistent,
            Rnti::Broadcast { .. } | Rnti::Paging | Rnti::Response => Self::Broadcast,
        }
    }
}

/// The block on record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Held<S> {
    pub size: S,
    pub origin: Origin,
    pub decoded: bool,
    /// The caller threw the soft bits away.
    pub discarded: bool,
    pub receptions: u8,
}

/// A reception on its way to a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reception<S> {
    pub assignment: Assignment<S>,
    pub size: S,
    pub verdict: Verdict,
}

/// Why a decode is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    New,
    Combine,
    Resync(Trial),
}

impl Stage {
    pub fn mode(self) -> Mode {
        match self {
            Self::New => Mode::New,
            Self::Combine => Mode::Combine,
            Self::Resync(trial) => trial.mode(),
        }
    }
}

/// What a reception needs next.
#[derive(Clone, Copy, Debug)]
pub(super) enum Next<S> {
    Decode(Reception<S>, Stage),
    Done(Reception<S>),
}

impl<S> Reception<S> {
    pub fn done(mut self, delivery: Delivery) -> Next<S> {
        self.verdict.delivery = delivery;
        self.verdict.feedback =
            Some(if delivery == Delivery::Undecoded { Feedback::Nack } else { Feedback::Ack });
        Next::Done(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pending<S> {
    pub serial: u64,
    pub reception: Reception<S>,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Block<S> {
    /// The last NDI on the C-RNTI.
    pub ndi: Option<u8>,
    pub temporary_ndi: Option<u8>,
    pub held: Option<Held<S>>,
    pub pending: Option<Pending<S>>,
    pub history: History,
    /// The NDI of the latest reception, its place in its bundle and its RV.
    latest: (u8, Repetition, u8),
}

impl<S: Copy + Eq> Block<S> {
    pub const EMPTY: Self = Self {
        ndi: None,
        temporary_ndi: None,
        held: None,
        pending: None,
        history: History::EMPTY,
        latest: (0, Repetition::ONLY, 0),
    };

    /// Takes an assignment. `answered` says whether the process sends feedback, without which no
    /// NDI is unexpected.
    pub fn assign(
        &mut self,
        config: &Config,
        assignment: Assignment<S>,
        answered: bool,
    ) -> Result<Next<S>, Error> {
        let watched = config.resync != Resync::Off && answered && assignment.rnti == Rnti::Cell;
        if watched && let Some(next) = self.check_synchronisation(config, assignment) {
            return Ok(next);
        }
        let (toggled, same_block) =
            (self.is_toggled(config, assignment), self.continued(config, assignment));
        self.latest = (assignment.ndi, assignment.repetition, assignment.rv);
        match assignment.rnti {
            Rnti::Cell => self.ndi = Some(assignment.ndi),
            Rnti::Temporary => self.temporary_ndi = Some(assignment.ndi),
            _ => {}
        }
        let size = assignment.size.or(same_block.map(|held| held.size));
        let size = size.ok_or(Error::NoSize { process: assignment.process })?;
        let mut reception = Reception { assignment, size, verdict: Verdict::BLANK };
        reception.verdict.notice = match same_block {
            Some(held) if held.size == size => return Ok(self.retransmission(held, reception)),
            Some(_) => Some(Notice::SizeChanged),
            None if matches!(assignment.rnti, Rnti::Broadcast { .. }) => None,
            None => {
                (!toggled || assignment.rv != config.rvs.rv(0) || assignment.repetition.index() > 0)
                    .then_some(Notice::MissedFirst)
            }
        };
        self.start(&mut reception);
        Ok(Next::Decode(reception, Stage::New))
    }

    /// The block on record, if by the standard's rules `assignment` retransmits it.
    pub fn continued(&self, config: &Config, assignment: Assignment<S>) -> Option<Held<S>> {
        let origin = Origin::of(assignment.rnti);
        self.held.filter(|held| held.origin == origin && !self.is_toggled(config, assignment))
    }

    /// Whether the NDI counts as toggled (5.3.1, and 38.321 5.4.1).
    fn is_toggled(&self, config: &Config, assignment: Assignment<S>) -> bool {
        let Assignment { ndi, rv, repetition, .. } = assignment;
        if ndi == self.latest.0 && repetition.follows(self.latest.1) {
            return false;
        }
        let differs =
            |previous: Option<u8>| previous.is_none_or(|old| !config.ndi.continues(old, ndi));
        match assignment.rnti {
            Rnti::Cell => {
                differs(self.ndi)
                    || self.held.is_some_and(|held| held.origin == Origin::SemiPersistent)
            }
            Rnti::Temporary => !config.asynchronous_uplink && differs(self.temporary_ndi),
            Rnti::SemiPersistent => ndi == 0,
            // An occasion starts the order of RVs, so a grant that moves on in it is a repetition.
            Rnti::Configured => {
                repetition != Repetition::ONLY || [config.rvs.rv(0), self.latest.2].contains(&rv)
            }
            Rnti::Broadcast { first } => first,
            Rnti::RandomAccess | Rnti::Paging | Rnti::Response => true,
        }
    }

    fn retransmission(&mut self, held: Held<S>, reception: Reception<S>) -> Next<S> {
        self.held =
            Some(Held { receptions: held.receptions.saturating_add(1), discarded: false, ..held });
        match held {
            // 5.3.2.2 limits delivery to the first success only outside the broadcast process.
            Held { decoded: true, origin: Origin::Broadcast, .. } => {
                reception.done(Delivery::Deliver)
            }
            Held { decoded: true, .. } => reception.done(Delivery::Duplicate),
            Held { discarded: true, .. } => Next::Decode(reception, Stage::New),
            _ => Next::Decode(reception, Stage::Combine),
        }
    }

    /// Puts a new block on record in place of the old one.
    pub fn start(&mut self, reception: &mut Reception<S>) {
        reception.verdict.lost |= self.is_undecoded();
        let origin = Origin::of(reception.assignment.rnti);
        self.held = Some(Held {
            size: reception.size,
            origin,
            decoded: false,
            discarded: false,
            receptions: 1,
        });
        self.history.start_block();
    }

    pub fn is_undecoded(&self) -> bool {
        self.held.is_some_and(|held| !held.decoded)
    }

    pub fn mark_decoded(&mut self) {
        self.held = self.held.map(|held| Held { decoded: true, ..held });
    }

    /// Takes the result of the decode that `stage` asked for.
    pub fn decoded(
        &mut self,
        config: &Config,
        reception: Reception<S>,
        stage: Stage,
        result: Decoded,
    ) -> Next<S> {
        if config.resync != Resync::Off && reception.assignment.rnti == Rnti::Cell {
            return self.resolve(config, reception, stage, result);
        }
        if result == Decoded::Failed {
            return reception.done(Delivery::Undecoded);
        }
        self.mark_decoded();
        reception.done(Delivery::Deliver)
    }
}
