//! What a receiver hands to the MAC.

use crate::Outcome;
use crate::control::{Delivery, Feedback, Notice, SyncError};

/// What came of one reception: what to pass up, and what to answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The transport block, if this reception delivers it.
    pub payload: Option<&'a [u8]>,
    /// What to answer, if anything.
    pub feedback: Option<Feedback>,
    /// The feedback by code block group: bit `m` is a NACK for group `m`. It can name a group that
    /// was acknowledged before, when the transport block's CRC fails or the store loses it.
    pub failed_groups: u8,
    /// The block was delivered before.
    pub duplicate: bool,
    /// A block that had not been decoded was given up.
    pub lost: bool,
    /// Something irregular about the grant.
    pub notice: Option<Notice>,
    /// What resynchronisation found.
    pub sync_error: Option<SyncError>,
    /// The decode, with the work of any trials added. All zero if none was needed.
    pub outcome: Outcome,
}

impl<'a> Report<'a> {
    /// The report of a decode that no protocol follows. `payload` is the transport block if
    /// `outcome` has passed.
    #[doc(hidden)]
    pub fn without_harq(outcome: Outcome, payload: &'a [u8]) -> Self {
        Self::new(
            if outcome.passed { Delivery::Deliver } else { Delivery::Undecoded },
            None,
            outcome,
            payload,
        )
    }

    /// `payload` is the transport block if `outcome` has passed.
    pub(crate) fn new(
        delivery: Delivery,
        feedback: Option<Feedback>,
        outcome: Outcome,
        payload: &'a [u8],
    ) -> Self {
        // No payload is kept, so the broadcast process cannot deliver a block a second time.
        let delivers = delivery == Delivery::Deliver && outcome.passed;
        let undecoded = delivery == Delivery::Undecoded;
        Self {
            payload: delivers.then_some(payload),
            feedback,
            failed_groups: if undecoded { outcome.failed_groups.max(1) } else { 0 },
            duplicate: !delivers && !undecoded,
            outcome,
            ..Self::default()
        }
    }
}
