//! The transmitting end of asynchronous HARQ.

use alloc::boxed::Box;
use alloc::vec;

use super::{Grant, SemiPersistent};
use crate::control::{self, Assignment, Config, Fate, Feedback, Phase, TransmitEntity};
use crate::{Encoder, Error, Format, Groups, Rnti};

/// The HARQ transmitter towards one UE, for LTE and NR. It chooses the NDI of each transmission,
/// and its RV and code block groups unless the scheduler does. It gives a block up at the
/// transmission limit.
///
/// It holds no payloads: the caller keeps each until its [`Fate`] is known. One [`Encoder`] serves
/// any number of transmitters. Nothing allocates after set-up, and a refused call changes nothing.
///
/// ```
/// use softharq::*;
///
/// let mut transmitter = Transmitter::new(Config::new(8))?;
/// let (mut encoder, mut coded) = (Encoder::new(Backend::best()), [0; 15]);
/// let transmission = Transmission::new(120, Modulation::Qpsk, 1, Rv::ZERO)?;
/// let grant = Grant::new(3, Format::lte(16, None)?, transmission);
///
/// let first = transmitter.send(&mut encoder, &grant, b"hi", &mut coded)?;
/// assert_eq!(transmitter.feedback(3, 0, Some(Feedback::Nack))?, Fate::Retransmit);
/// let second = transmitter.resend(&mut encoder, &grant, b"hi", &mut coded)?;
/// assert_eq!((second.ndi(), second.transmission().rv().index()), (first.ndi(), 2));
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transmitter {
    entity: TransmitEntity<Format>,
    blocks: Box<[Block]>,
    semi_persistent: SemiPersistent,
}

/// The code block groups of one transport block, and how it was started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Block {
    all_groups: u8,
    failed: u8,
    rnti: Rnti,
}

impl Transmitter {
    /// A transmitter whose processes are all idle.
    pub fn new(config: Config) -> Result<Self, Error> {
        let entity = TransmitEntity::new(config)?;
        let blocks = vec![Block::default(); config.blocks()].into();
        Ok(Self { entity, blocks, semi_persistent: SemiPersistent::new(&config) })
    }

    /// The settings that both ends share.
    pub fn config(&self) -> &Config {
        self.entity.config()
    }

    /// The stored grants.
    pub fn semi_persistent(&mut self) -> &mut SemiPersistent {
        &mut self.semi_persistent
    }

    /// Starts a block on an idle process, and writes its G coded bits to `coded`.
    ///
    /// Returns the grant to signal: `grant` with the NDI and RV filled in, and all groups sent.
    pub fn send(
        &mut self,
        encoder: &mut Encoder,
        grant: &Grant,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<Grant, Error> {
        let (rnti, format) = (grant.rnti(), grant.own_format()?);
        let chosen = self.entity.preview_start(rnti, grant.process(), grant.codeword(), format)?;
        self.send_as_granted(encoder, &grant.with_rv(chosen.rv)?, payload, coded)
    }

    /// As [`send`](Self::send), with the RV of `grant`.
    pub fn send_as_granted(
        &mut self,
        encoder: &mut Encoder,
        grant: &Grant,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<Grant, Error> {
        let (rnti, process, codeword) = (grant.rnti(), grant.process(), grant.codeword());
        let format = grant.own_format()?;
        let assignment = self.entity.preview_start(rnti, process, codeword, format)?;
        let groups = Groups::new(grant.transmission().groups().max())?;
        let signalled = complete(&in_groups(grant, groups), assignment);
        encoder.encode(&format, &signalled.transmission(), payload, coded)?;
        self.entity.start(rnti, process, codeword, format)?;
        let all = groups.all(format.code_blocks());
        self.blocks[self.config().block(process, codeword)?] =
            Block { all_groups: all, failed: all, rnti };
        Ok(signalled)
    }

    /// Sends a block again whose retransmission is due. `payload` is the same as before, and so is
    /// the size of `grant` if it has one. The coded bits, the modulation and the groups may differ.
    ///
    /// Returns the grant to signal: `grant` with the RNTI, NDI and RV filled in, and with those of
    /// its code block groups that [have failed](Self::failed_groups). If it groups the block in
    /// another way than before, as a fallback grant does, all count as failed.
    pub fn resend(
        &mut self,
        encoder: &mut Encoder,
        grant: &Grant,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<Grant, Error> {
        let chosen = self.entity.preview_retransmit(grant.process(), grant.codeword())?;
        let (groups, failed) =
            (grant.transmission().groups(), self.regrouped(grant, chosen)?.1.failed);
        let grant = in_groups(grant, groups.with_sent(groups.sent() & failed)?);
        self.resend_as_granted(encoder, &grant.with_rv(chosen.rv)?, payload, coded)
    }

    /// As [`resend`](Self::resend), with the RV and the groups of `grant`, and whether or not
    /// feedback has come.
    ///
    /// This also sends the slots of a [`Bundle`](crate::Bundle) after its first. They do not count
    /// towards the transmission limit.
    pub fn resend_as_granted(
        &mut self,
        encoder: &mut Encoder,
        grant: &Grant,
        payload: &[u8],
        coded: &mut [u8],
    ) -> Result<Grant, Error> {
        let (process, codeword) = (grant.process(), grant.codeword());
        let counts = grant.repetition().index() == 0;
        let preview =
            if counts { TransmitEntity::preview_repeat } else { TransmitEntity::awaiting };
        let assignment = preview(&self.entity, process, codeword)?;
        let ((format, block), signalled) =
            (self.regrouped(grant, assignment)?, complete(grant, assignment));
        encoder.encode(&format, &signalled.transmission(), payload, coded)?;
        if counts {
            self.entity.repeat(process, codeword)?;
            self.semi_persistent.mark_used(block.rnti, process);
        }
        self.blocks[self.config().block(process, codeword)?] = block;
        Ok(signalled)
    }

    /// Takes the feedback for the last transmission. A NACK asks for every code block group, and
    /// silence for those that had failed before.
    pub fn feedback(
        &mut self,
        process: u8,
        codeword: u8,
        feedback: Option<Feedback>,
    ) -> Result<Fate, Error> {
        let Block { all_groups: all, failed, .. } = self.block(process, codeword)?;
        self.conclude(process, codeword, feedback, if feedback.is_some() { all } else { failed })
    }

    /// Takes feedback by code block group: bit `m` of `failed` is a NACK for group `m`, even if
    /// that group was acknowledged before. Groups that the block does not have are ignored, as a UE
    /// sends NACK for them (38.213 9.1.1).
    pub fn group_feedback(&mut self, process: u8, codeword: u8, failed: u8) -> Result<Fate, Error> {
        let failed = failed & self.block(process, codeword)?.all_groups;
        let feedback = if failed == 0 { Feedback::Ack } else { Feedback::Nack };
        self.conclude(process, codeword, Some(feedback), failed)
    }

    /// Where a block stands.
    pub fn phase(&self, process: u8, codeword: u8) -> Result<Phase, Error> {
        Ok(self.entity.phase(process, codeword)?)
    }

    /// The mask of the groups that are not acknowledged, by which to size a retransmission.
    pub fn failed_groups(&self, process: u8, codeword: u8) -> Result<u8, Error> {
        let idle = self.phase(process, codeword)? == Phase::Idle;
        Ok(if idle { 0 } else { self.block(process, codeword)?.failed })
    }

    /// Gives a block up, whatever its phase.
    pub fn discard(&mut self, process: u8, codeword: u8) -> Result<(), Error> {
        Ok(self.entity.discard(process, codeword)?)
    }

    /// MAC reset: frees every process, and forgets the NDIs and the stored grants.
    pub fn reset(&mut self) {
        self.entity.reset();
        self.semi_persistent.reset();
    }

    fn block(&self, process: u8, codeword: u8) -> Result<Block, Error> {
        Ok(self.blocks[self.config().block(process, codeword)?])
    }

    /// The format of the block that `grant` sends again, and its groups as `grant` has them.
    fn regrouped(&self, grant: &Grant, sent: Assignment<Format>) -> Result<(Format, Block), Error> {
        let fits =
            |first: &Format| grant.format().is_none_or(|later| first.is_continued_by(&later));
        let (process, event, state) = (sent.process, "retransmit", "its block has another format");
        let format =
            sent.size.filter(fits).ok_or(control::Error::OutOfOrder { process, event, state })?;
        let block = self.block(process, sent.codeword)?;
        let all = grant.transmission().groups().all(format.code_blocks());
        let failed = if all == block.all_groups { block.failed } else { all };
        Ok((format, Block { all_groups: all, failed, ..block }))
    }

    fn conclude(
        &mut self,
        process: u8,
        codeword: u8,
        feedback: Option<Feedback>,
        failed: u8,
    ) -> Result<Fate, Error> {
        let fate = self.entity.feedback(process, codeword, feedback)?;
        let block = &mut self.blocks[self.entity.config().block(process, codeword)?];
        block.failed = failed;
        if fate == Fate::Acknowledged {
            self.semi_persistent.mark_used(block.rnti, process);
        }
        Ok(fate)
    }
}

fn in_groups(grant: &Grant, groups: Groups) -> Grant {
    grant.with_transmission(grant.transmission().with_groups(groups))
}

/// `grant` with what the entity has chosen. One with a format gets that of its block.
fn complete(grant: &Grant, chosen: Assignment<Format>) -> Grant {
    grant.with_rnti(chosen.rnti).with_ndi(chosen.ndi).with_format(grant.format().and(chosen.size))
}
