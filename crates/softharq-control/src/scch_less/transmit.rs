//! The transmitting end of HS-SCCH-less operation.

use super::{LARGEST_POINTER, Pointer, ROUND_TRIP, SCCH_LESS_BUFFERS};
use crate::error::{check, check_time};
use crate::{Error, Fate, Feedback};

/// One for each subframe that a pointer can reach, and one for the current subframe.
const BLOCKS: usize = SCCH_LESS_BUFFERS + 1;

/// What to send in a subframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScchLessTransmission {
    /// Names the block until its fate is known; below [`ScchLessTransmitEntity::BLOCKS`].
    pub block: u8,
    /// The control message, which a first transmission does not have.
    pub pointer: Option<Pointer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Block {
    sent: u64,
    number: u8,
    due: bool,
}

/// Sends each block at most three times, each retransmission 6 to 13 subframes after the
/// transmission before it.
///
/// ```
/// use softharq_control::{Fate, ScchLessTransmitEntity};
///
/// let mut entity = ScchLessTransmitEntity::new();
/// let first = entity.transmit(0, true)?.unwrap();
/// assert_eq!(entity.feedback(first.block, None)?, Fate::Retransmit);
/// assert_eq!(entity.transmit(5, false)?, None);
/// assert_eq!(entity.transmit(8, false)?.unwrap().pointer.unwrap().ptr(), 2);
/// # Ok::<(), softharq_control::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ScchLessTransmitEntity {
    blocks: [Option<Block>; BLOCKS],
    last: Option<u64>,
}

impl ScchLessTransmitEntity {
    /// The most blocks in flight.
    pub const BLOCKS: usize = BLOCKS;

    /// An entity with nothing in flight.
    pub fn new() -> Self {
        Self::default()
    }

    /// What to send in subframe `now`: the oldest retransmission that is due, or else new data if
    /// there is some and a block is free. Blocks that no pointer can reach stay taken until
    /// [`expire`](Self::expire) reports them.
    pub fn transmit(
        &mut self,
        now: u64,
        has_new_data: bool,
    ) -> Result<Option<ScchLessTransmission>, Error> {
        check_time(now, self.last)?;
        self.last = Some(now);
        let reachable = ROUND_TRIP..=ROUND_TRIP + u64::from(LARGEST_POINTER);
        let in_flight =
            self.blocks.iter().enumerate().filter_map(|(index, block)| Some((index, (*block)?)));
        let due =
            in_flight.filter(|(_, block)| block.due && reachable.contains(&(now - block.sent)));
        let choice = match due.min_by_key(|(_, block)| block.sent) {
            Some((index, old)) => Some((
                index,
                Some(Pointer {
                    ptr: (now - old.sent - ROUND_TRIP) as u8,
                    number: old.number + 1,
                    format: 0,
                }),
            )),
            None => self
                .blocks
                .iter()
                .position(Option::is_none)
                .filter(|_| has_new_data)
                .map(|index| (index, None)),
        };
        Ok(choice.map(|(index, pointer)| {
            self.blocks[index] =
                Some(Block { sent: now, number: pointer.map_or(1, Pointer::number), due: false });
            ScchLessTransmission { block: index as u8, pointer }
        }))
    }

    /// Takes the feedback for a block's last transmission. Silence asks for a retransmission, as a
    /// NACK does.
    pub fn feedback(&mut self, block: u8, feedback: Option<Feedback>) -> Result<Fate, Error> {
        check("block", block, 0..=BLOCKS as u8 - 1)?;
        let entry = &mut self.blocks[usize::from(block)];
        let refusal = Error::OutOfOrder {
            process: block,
            event: "take feedback",
            state: "no transmission awaits it",
        };
        let sent = entry.filter(|sent| !sent.due).ok_or(refusal)?;
        let fate = match feedback {
            Some(Feedback::Ack) => Fate::Acknowledged,
            Some(Feedback::Reset) => Fate::Aborted,
            Some(Feedback::Nack) | None if sent.number < 3 => Fate::Retransmit,
            Some(Feedback::Nack) | None => Fate::Exhausted,
        };
        *entry = (fate == Fate::Retransmit).then_some(Block { due: true, ..sent });
        Ok(fate)
    }

    /// Gives up one block that no pointer can reach from subframe `now`, and names it. Call it
    /// until it returns `None`.
    pub fn expire(&mut self, now: u64) -> Option<u8> {
        let too_old = |block: Block| now.saturating_sub(block.sent) > SCCH_LESS_BUFFERS as u64;
        let index = self.blocks.iter().position(|block| block.is_some_and(too_old))?;
        self.blocks[index] = None;
        Some(index as u8)
    }
}
