//! What a receiver hands to the MAC.

use softharq::buffer::Stats;
use softharq::control::{Notice, SyncError};
use softharq::{Feedback, Report};

use crate::values::constant;
use crate::versioned::versioned;

/// Nothing is sent, or nothing was heard (DTX).
pub const SOFTHARQ_FEEDBACK_NONE: u32 = 0;
/// The block is decoded.
pub const SOFTHARQ_FEEDBACK_ACK: u32 = 1;
/// The block is not decoded yet.
pub const SOFTHARQ_FEEDBACK_NACK: u32 = 2;
/// The ends have lost step. Only with resynchronisation.
pub const SOFTHARQ_FEEDBACK_RESET: u32 = 3;

pub(crate) const FEEDBACKS: &[(u32, Option<Feedback>)] = &[
    (SOFTHARQ_FEEDBACK_NONE, None),
    (SOFTHARQ_FEEDBACK_ACK, Some(Feedback::Ack)),
    (SOFTHARQ_FEEDBACK_NACK, Some(Feedback::Nack)),
    (SOFTHARQ_FEEDBACK_RESET, Some(Feedback::Reset)),
];

/// A retransmission had another format than the block on record, and was decoded alone.
pub const SOFTHARQ_NOTICE_SIZE_CHANGED: u32 = 1;
/// The block's first transmission was not seen.
pub const SOFTHARQ_NOTICE_MISSED_FIRST: u32 = 2;
/// New data has the payload of the block before it. Only with resynchronisation.
pub const SOFTHARQ_NOTICE_SAME_PAYLOAD: u32 = 3;

const NOTICES: &[(u32, Option<Notice>)] = &[
    (SOFTHARQ_NOTICE_SIZE_CHANGED, Some(Notice::SizeChanged)),
    (SOFTHARQ_NOTICE_MISSED_FIRST, Some(Notice::MissedFirst)),
    (SOFTHARQ_NOTICE_SAME_PAYLOAD, Some(Notice::SamePayload)),
];

/// The transmitter read an ACK as NACK.
pub const SOFTHARQ_SYNC_ACK_MISREAD: u32 = 1;
/// The transmitter read a NACK as ACK.
pub const SOFTHARQ_SYNC_NACK_MISREAD: u32 = 2;
/// The NDI changed on its way.
pub const SOFTHARQ_SYNC_NDI_CORRUPTED: u32 = 3;
/// Two errors hid each other.
pub const SOFTHARQ_SYNC_DOUBLE: u32 = 4;
/// The NDI was unexpected, for a reason not yet known.
pub const SOFTHARQ_SYNC_UNCLASSIFIED: u32 = 5;

const SYNC_ERRORS: &[(u32, Option<SyncError>)] = &[
    (SOFTHARQ_SYNC_ACK_MISREAD, Some(SyncError::AckMisread)),
    (SOFTHARQ_SYNC_NACK_MISREAD, Some(SyncError::NackMisread)),
    (SOFTHARQ_SYNC_NDI_CORRUPTED, Some(SyncError::NdiCorrupted)),
    (SOFTHARQ_SYNC_DOUBLE, Some(SyncError::Double)),
    (SOFTHARQ_SYNC_UNCLASSIFIED, Some(SyncError::Unclassified)),
];

/// What came of one reception.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqReport {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// The length of the transport block if this reception delivers it, or else 0.
    pub payload_bytes: u32,
    /// What to answer: a `SOFTHARQ_FEEDBACK_` constant.
    pub feedback: u32,
    /// The answer by code block group: bit m is a NACK for group m.
    pub failed_groups: u32,
    /// 1 if the block was delivered before.
    pub duplicate: u32,
    /// 1 if a block that had not been decoded was given up.
    pub lost: u32,
    /// A `SOFTHARQ_NOTICE_` constant, or 0.
    pub notice: u32,
    /// A `SOFTHARQ_SYNC_` constant, or 0.
    pub sync_error: u32,
    /// Code blocks that are still undecoded.
    pub failed_blocks: u32,
    /// Code blocks that a decoder ran on.
    pub decodes: u32,
    /// Full iterations, summed over those decodes.
    pub iterations: u32,
    /// How often an LLR was clipped, in quantizing or in adding.
    pub clipped: u32,
    /// Code blocks of a retransmission that found no earlier soft bits.
    pub missing: u32,
    /// Code blocks that there was no room to keep for the next round, or in NR to keep whole.
    pub dropped: u32,
    /// The LLRs that were not zero, and were rounded to nothing or to a bare sign.
    pub zeroed: u32,
    /// Code blocks of which there was room for only the start.
    pub truncated: u32,
    /// 1 if a reception finished too late to count. All else is then 0.
    pub stale: u32,
}
versioned!(SoftharqReport, 56);

/// A receiver's soft-buffer memory.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqStats {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// Partitions in all.
    pub partitions: u32,
    /// Partitions that hold soft bits now.
    pub occupied: u32,
    /// The most that did at once.
    pub peak: u32,
    /// Code blocks that were not kept for lack of memory.
    pub discards: u64,
    /// Bytes written to the partitions.
    pub bytes_moved: u64,
    /// Bytes of all partitions.
    pub memory_bytes: u64,
}
versioned!(SoftharqStats, 40);

impl SoftharqReport {
    pub(crate) fn of(report: &Report) -> Self {
        let outcome = &report.outcome;
        Self {
            payload_bytes: report.payload.map_or(0, <[u8]>::len) as u32,
            feedback: constant(report.feedback, FEEDBACKS),
            failed_groups: report.failed_groups.into(),
            duplicate: report.duplicate.into(),
            lost: report.lost.into(),
            notice: constant(report.notice, NOTICES),
            sync_error: constant(report.sync_error, SYNC_ERRORS),
            failed_blocks: outcome.failed_blocks as u32,
            decodes: outcome.decodes as u32,
            iterations: outcome.iterations as u32,
            clipped: outcome.clipped as u32,
            missing: outcome.missing as u32,
            zeroed: outcome.zeroed as u32,
            truncated: outcome.truncated as u32,
            dropped: outcome.dropped as u32,
            ..Self::default()
        }
    }
}

impl SoftharqStats {
    pub(crate) fn of(stats: &Stats) -> Self {
        Self {
            partitions: stats.capacity as u32,
            occupied: stats.occupied as u32,
            peak: stats.peak as u32,
            discards: stats.discards,
            bytes_moved: stats.bytes_moved,
            memory_bytes: stats.memory_bytes as u64,
            ..Self::default()
        }
    }
}
