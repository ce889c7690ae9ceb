//! What both ends of a link agree on.

use crate::error::{Error, check};
use crate::{GrantRule, NdiRule, RvSequence};

pub(crate) const MAX_PROCESSES: usize = 32;
pub(crate) const MAX_CODEWORDS: usize = 2;

/// How a receiver answers an NDI that its own feedback rules out (EP 3 104 544).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resync {
    /// Believe the NDI, as 36.321 and 38.321 do.
    #[default]
    Off,
    /// Send RESET for every error, without a trial (Fig. 3A).
    Reset,
    /// Classify the error by a trial combination (Table 1), repair it if possible and send RESET
    /// otherwise.
    Repair,
    /// As `Repair`, and also keep the latest retransmission by itself, so that the next one can
    /// reveal a double error. Costs a second soft buffer for each block, and a second decode when a
    /// combination fails.
    RepairDouble,
}

/// The settings of one link. Give the same value to both ends; their constructors check it.
///
/// ```
/// use softharq_control::{Config, Resync};
/// let config = Config::new(16).with_codewords(2).with_resync(Resync::Repair);
/// assert_eq!(config.processes(), 16);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Config {
    pub(crate) processes: u8,
    pub(crate) codewords: u8,
    pub(crate) broadcast: bool,
    pub(crate) ndi: NdiRule,
    pub(crate) rvs: RvSequence,
    pub(crate) max_transmissions: u8,
    pub(crate) resync: Resync,
    pub(crate) feedback_disabled: u32,
    pub(crate) activation_feedback: bool,
    pub(crate) grant_rule: GrantRule,
    pub(crate) nack_repeats: u8,
    pub(crate) max_msg3_transmissions: u8,
    pub(crate) tti_bundling: bool,
    pub(crate) asynchronous_uplink: bool,
    pub(crate) timed_processes: u32,
    pub(crate) configured_grant_timer: u32,
}

impl Config {
    /// 1 to 32 processes of one codeword, a toggling NDI, RVs 0, 2, 3, 1 and at most four
    /// transmissions.
    pub const fn new(processes: u8) -> Self {
        Self {
            processes,
            codewords: 1,
            broadcast: false,
            ndi: NdiRule::Toggle,
            rvs: RvSequence::STANDARD,
            max_transmissions: 4,
            resync: Resync::Off,
            feedback_disabled: 0,
            activation_feedback: false,
            grant_rule: GrantRule::Ndi,
            nack_repeats: u8::MAX,
            max_msg3_transmissions: 4,
            tti_bundling: false,
            asynchronous_uplink: false,
            timed_processes: 0,
            configured_grant_timer: 0,
        }
    }

    /// One or two transport blocks in each process.
    pub const fn with_codewords(self, codewords: u8) -> Self {
        Self { codewords, ..self }
    }

    /// Adds the broadcast process, for system information.
    pub const fn with_broadcast(self) -> Self {
        Self { broadcast: true, ..self }
    }

    /// How the NDI moves.
    pub const fn with_ndi(self, ndi: NdiRule) -> Self {
        Self { ndi, ..self }
    }

    /// The order of redundancy versions.
    pub const fn with_rvs(self, rvs: RvSequence) -> Self {
        Self { rvs, ..self }
    }

    /// The most transmissions of one block, the first included: 1 to 255.
    pub const fn with_max_transmissions(self, max_transmissions: u8) -> Self {
        Self { max_transmissions, ..self }
    }

    /// How the receiver answers an unexpected NDI.
    pub const fn with_resync(self, resync: Resync) -> Self {
        Self { resync, ..self }
    }

    /// Withholds ACK and NACK on process `p` if bit `p` is set (`downlinkHARQ-FeedbackDisabled`).
    pub const fn with_feedback_disabled(self, processes: u32) -> Self {
        Self { feedback_disabled: processes, ..self }
    }

    /// Answers a semi-persistent activation even on such a process
    /// (`harq-FeedbackEnablingforSPSactive`).
    pub const fn with_activation_feedback(self) -> Self {
        Self { activation_feedback: true, ..self }
    }

    /// Synchronous uplink: how a grant asks for new data.
    pub const fn with_grant_rule(self, grant_rule: GrantRule) -> Self {
        Self { grant_rule, ..self }
    }

    /// Synchronous uplink: how often an unanswered NACK is repeated before the block is given up
    /// (EP 3 104 544, Fig. 7D and 7E). By default only the transmission limit ends it.
    pub const fn with_nack_repeats(self, nack_repeats: u8) -> Self {
        Self { nack_repeats, ..self }
    }

    /// Synchronous uplink: `maxHARQ-Msg3Tx`, 1 to 8.
    pub const fn with_max_msg3_transmissions(self, max_msg3_transmissions: u8) -> Self {
        Self { max_msg3_transmissions, ..self }
    }

    /// Synchronous uplink: each transmission is a bundle of four TTIs, from a multiple of four on
    /// (36.321 5.4.2.1). Every TTI counts towards the transmission limit.
    pub const fn with_tti_bundling(self) -> Self {
        Self { tti_bundling: true, ..self }
    }

    /// Makes the link NR's uplink (38.321 5.4.2): each grant names its process and RV, and nothing
    /// is sent without one.
    pub const fn with_asynchronous_uplink(self) -> Self {
        Self { asynchronous_uplink: true, ..self }
    }

    /// Asynchronous uplink: `configuredGrantTimer`, in the unit of the link's time. For that long
    /// after a transmission on process `p`, if bit `p` of `processes` is set, a configured grant
    /// does not overwrite its block.
    pub const fn with_configured_grant_timer(self, processes: u32, duration: u32) -> Self {
        Self { timed_processes: processes, configured_grant_timer: duration, ..self }
    }

    /// Whether the link is [NR's uplink](Self::with_asynchronous_uplink).
    pub const fn is_asynchronous_uplink(&self) -> bool {
        self.asynchronous_uplink
    }

    /// The number of processes, without the broadcast process.
    pub const fn processes(&self) -> u8 {
        self.processes
    }

    /// Transport blocks in each process.
    pub const fn codewords(&self) -> u8 {
        self.codewords
    }

    /// How the receiver answers an unexpected NDI.
    pub const fn resync(&self) -> Resync {
        self.resync
    }

    /// Transport blocks in flight at most: processes · codewords.
    pub const fn blocks(&self) -> usize {
        self.processes as usize * self.codewords as usize
    }

    /// Soft buffers that a receiver uses. They are numbered from 0: one for each
    /// [`block`](Self::block), then a second one for each under [`Resync::RepairDouble`], then that
    /// of the broadcast process.
    pub const fn buffers(&self) -> usize {
        self.blocks() * (1 + matches!(self.resync, Resync::RepairDouble) as usize)
            + self.broadcast as usize
    }

    /// The number of a transport block and of its soft buffer: `process` · codewords + `codeword`.
    pub fn block(&self, process: u8, codeword: u8) -> Result<usize, Error> {
        self.validate()?;
        check("process", process, 0..=self.processes - 1)?;
        check("codeword", codeword, 0..=self.codewords - 1)?;
        Ok(usize::from(process) * usize::from(self.codewords) + usize::from(codeword))
    }

    /// Checks every setting against its range.
    pub fn validate(&self) -> Result<(), Error> {
        check("number of processes", self.processes, 1..=MAX_PROCESSES as u8)?;
        check("number of codewords", self.codewords, 1..=MAX_CODEWORDS as u8)?;
        check("transmission limit", self.max_transmissions, 1..=u8::MAX)?;
        check("Msg3 transmission limit", self.max_msg3_transmissions, 1..=8)?;
        check(
            "feedback-disabled mask",
            self.feedback_disabled,
            0..=u32::MAX >> (32 - self.processes),
        )?;
        let all = u32::MAX >> (32 - self.processes);
        check("mask of the configured grant's processes", self.timed_processes, 0..=all)?;
        check(
            "TTI bundling in an asynchronous uplink",
            self.tti_bundling,
            false..=!self.asynchronous_uplink,
        )?;
        self.ndi.validate()
    }
}
