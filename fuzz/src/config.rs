//! The settings and fields of HARQ signalling.

use arbitrary::Arbitrary;
use softharq::control::{GrantRule, NdiRule, Resync, RvSequence};
use softharq::{Config, Feedback, Rnti};

use crate::Pick;

pub const FEEDBACKS: [Option<Feedback>; 4] =
    [Some(Feedback::Nack), Some(Feedback::Ack), Some(Feedback::Reset), None];

pub const RNTIS: [Rnti; 12] = [
    Rnti::Paging,
    Rnti::Response,
    Rnti::Cell,
    Rnti::Cell,
    Rnti::Cell,
    Rnti::Cell,
    Rnti::Temporary,
    Rnti::RandomAccess,
    Rnti::SemiPersistent,
    Rnti::Configured,
    Rnti::Broadcast { first: true },
    Rnti::Broadcast { first: false },
];

/// A field that is mostly 0 or 1, so that events meet, but can be past any limit.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Small(u8);

impl Small {
    pub fn get(self) -> u8 {
        match self.0 {
            ..128 => 0,
            128..192 => 1,
            192..240 => self.0 % 4,
            240.. => [4, 5, 7, 8, 9, 15, 16, 31, 32, 33, 63, 64, 127, 128, 254, 255]
                [usize::from(self.0 % 16)],
        }
    }
}

/// The settings of a link, which need not be legal.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct AnyConfig {
    processes: Small,
    two_codewords: bool,
    broadcast: bool,
    ndi: (Pick, Small),
    rvs: Option<[Small; 3]>,
    max_transmissions: Pick,
    resync: Pick,
    feedback_disabled: Small,
    grant_rule: Pick,
    nack_repeats: Small,
    uplink: Pick,
}

impl AnyConfig {
    pub fn get(self) -> Config {
        let bits = self.ndi.1.get().wrapping_add(1);
        let ndis = [NdiRule::Toggle, NdiRule::Counter { bits }, NdiRule::Restart { bits }];
        let resyncs = [Resync::Off, Resync::Reset, Resync::Repair, Resync::RepairDouble];
        let rules = [GrantRule::Ndi, GrantRule::Always, GrantRule::Rv, GrantRule::Flag];
        let rvs = self.rvs.and_then(|rvs| RvSequence::new(&rvs.map(Small::get)).ok());
        let config = Config::new(self.processes.get().wrapping_add(1))
            .with_codewords(1 + u8::from(self.two_codewords))
            .with_ndi(self.ndi.0.of(&ndis))
            .with_rvs(rvs.unwrap_or_default())
            .with_max_transmissions(self.max_transmissions())
            .with_resync(self.resync.of(&resyncs))
            .with_feedback_disabled(self.feedback_disabled.get().into())
            .with_grant_rule(self.grant_rule.of(&rules))
            .with_nack_repeats(self.nack_repeats.get());
        let asynchronous = config.with_asynchronous_uplink().with_configured_grant_timer(1, 8);
        let config = self.uplink.of(&[config, config, config.with_tti_bundling(), asynchronous]);
        if self.broadcast { config.with_broadcast() } else { config }
    }

    pub fn max_transmissions(self) -> u8 {
        self.max_transmissions.of(&[4, 1, 2, 8, u8::MAX])
    }
}
