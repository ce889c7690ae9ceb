//! What both ends of a link agree on.

use softharq::Config;
use softharq::control::{GrantRule, NdiRule, Resync, RvSequence};
use softharq::fec;

use crate::status::Result;
use crate::values::{Setter, byte, meaning, or};
use crate::versioned::versioned;

/// The NDI is one bit that flips with each new block, as in LTE and NR.
pub const SOFTHARQ_NDI_TOGGLE: u32 = 0;
/// The NDI counts new blocks.
pub const SOFTHARQ_NDI_COUNTER: u32 = 1;
/// The NDI is 0 on a new block and counts its retransmissions (EP 3 104 544).
pub const SOFTHARQ_NDI_RESTART: u32 = 2;

/// The receiver believes the NDI, as 36.321 and 38.321 do.
pub const SOFTHARQ_RESYNC_OFF: u32 = 0;
/// It answers an NDI that its own feedback rules out with RESET (EP 3 104 544).
pub const SOFTHARQ_RESYNC_RESET: u32 = 1;
/// It first tries to repair the error by a trial combination.
pub const SOFTHARQ_RESYNC_REPAIR: u32 = 2;
/// It also repairs double errors, with a second soft buffer for each block.
pub const SOFTHARQ_RESYNC_REPAIR_DOUBLE: u32 = 3;

const RESYNCS: &[(u32, Resync)] = &[
    (SOFTHARQ_RESYNC_OFF, Resync::Off),
    (SOFTHARQ_RESYNC_RESET, Resync::Reset),
    (SOFTHARQ_RESYNC_REPAIR, Resync::Repair),
    (SOFTHARQ_RESYNC_REPAIR_DOUBLE, Resync::RepairDouble),
];

/// A synchronous uplink's grant asks for new data by a toggled NDI, as in LTE.
pub const SOFTHARQ_GRANT_NDI: u32 = 0;
/// Every grant does (EP 3 104 544).
pub const SOFTHARQ_GRANT_ALWAYS: u32 = 1;
/// One with the first RV of the order does.
pub const SOFTHARQ_GRANT_RV: u32 = 2;
/// One whose `ndi` is 1 does.
pub const SOFTHARQ_GRANT_FLAG: u32 = 3;

const GRANT_RULES: &[(u32, GrantRule)] = &[
    (SOFTHARQ_GRANT_NDI, GrantRule::Ndi),
    (SOFTHARQ_GRANT_ALWAYS, GrantRule::Always),
    (SOFTHARQ_GRANT_RV, GrantRule::Rv),
    (SOFTHARQ_GRANT_FLAG, GrantRule::Flag),
];

/// The settings of one link. Give the same to both ends.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqConfig {
    /// `sizeof` this struct.
    pub size: u32,
    /// HARQ processes, 1 to 32.
    pub processes: u32,
    /// Transport blocks in each process, 1 or 2. 0 means 1.
    pub codewords: u32,
    /// The most transmissions of a block, up to 255. 0 means 4.
    pub max_transmissions: u32,
    /// Not 0 to add the broadcast process, for system information.
    pub broadcast: u32,
    /// Bit p withholds the feedback of process p.
    pub feedback_disabled: u32,
    /// A `SOFTHARQ_RESYNC_` constant.
    pub resync: u32,
    /// A `SOFTHARQ_NDI_` constant.
    pub ndi_rule: u32,
    /// The width of an NDI that counts, 1 to 8.
    pub ndi_bits: u32,
    /// The length of `rvs`. 0 means the order 0, 2, 3, 1.
    pub rv_count: u32,
    /// The redundancy versions of successive transmissions.
    pub rvs: [u8; 8],
    /// Not 0 to answer a semi-persistent activation even on a process without feedback.
    pub activation_feedback: u32,
    /// Synchronous uplink: a `SOFTHARQ_GRANT_` constant.
    pub grant_rule: u32,
    /// Synchronous uplink: the unanswered NACKs in a row that give a block up. 0 means no limit.
    pub max_silences: u32,
    /// Synchronous uplink: `maxHARQ-Msg3Tx`, 1 to 8. 0 means 4.
    pub max_msg3_transmissions: u32,
    /// Synchronous uplink: not 0 for bundles of four TTIs, from multiples of four on.
    pub tti_bundling: u32,
    /// Not 0 for NR's uplink, between a `SoftharqUplinkTransmitter` and a `SoftharqReceiver`.
    pub asynchronous_uplink: u32,
    /// Bit p is set if process p belongs to a configured grant.
    pub configured_processes: u32,
    /// `configuredGrantTimer`, in the unit of the link's time.
    pub configured_grant_timer: u32,
}
versioned!(SoftharqConfig, 48);

impl SoftharqConfig {
    pub(crate) fn config(self) -> Result<Config> {
        let mut config = Config::new(byte("the number of processes", self.processes)?)
            .with_codewords(byte("the number of codewords", self.codewords.max(1))?)
            .with_max_transmissions(self.max_transmissions()?)
            .with_feedback_disabled(self.feedback_disabled)
            .with_resync(meaning("the resynchronisation", self.resync, RESYNCS)?)
            .with_ndi(self.ndi()?)
            .with_rvs(self.rvs()?)
            .with_grant_rule(meaning("the grant rule", self.grant_rule, GRANT_RULES)?)
            .with_nack_repeats(byte("the limit of silences", self.max_silences)?.wrapping_sub(1))
            .with_max_msg3_transmissions(byte(
                "the Msg3 limit",
                or(self.max_msg3_transmissions, 4) as u32,
            )?)
            .with_configured_grant_timer(self.configured_processes, self.configured_grant_timer);
        let options: [(u32, Setter<Config>); _] = [
            (self.broadcast, Config::with_broadcast),
            (self.activation_feedback, Config::with_activation_feedback),
            (self.tti_bundling, Config::with_tti_bundling),
            (self.asynchronous_uplink, Config::with_asynchronous_uplink),
        ];
        options
            .iter()
            .filter(|(flag, _)| *flag != 0)
            .for_each(|(_, option)| config = option(config));
        config.validate()?;
        Ok(config)
    }

    fn max_transmissions(&self) -> Result<u8> {
        byte("the transmission limit", or(self.max_transmissions, 4) as u32)
    }

    fn ndi(&self) -> Result<NdiRule> {
        let bits = byte("the NDI width", self.ndi_bits)?;
        let rules = [
            (SOFTHARQ_NDI_TOGGLE, NdiRule::Toggle),
            (SOFTHARQ_NDI_COUNTER, NdiRule::Counter { bits }),
            (SOFTHARQ_NDI_RESTART, NdiRule::Restart { bits }),
        ];
        meaning("the NDI rule", self.ndi_rule, &rules)
    }

    fn rvs(&self) -> Result<RvSequence> {
        let count = self.rv_count as usize;
        fec::Error::check_range("the number of RVs", count, 0..=self.rvs.len())?;
        Ok(if count == 0 { RvSequence::STANDARD } else { RvSequence::new(&self.rvs[..count])? })
    }
}
