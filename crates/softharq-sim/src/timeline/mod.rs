//! Many processes over time: the frame, the protocol and the store.

mod frame;
mod store;

use softharq::buffer::sizing::Duplex;
use softharq::control::{
    Allocation, Config, GrantRule, NdiRule, Resync, RvSequence, ScchLessReceiveEntity,
};

pub(crate) use self::frame::{FDD_ROUND_TRIP, Frame};
pub(crate) use self::store::Dimensions;
pub use self::store::Store;
use crate::{Error, Setting};

/// How the two ends keep in step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// Asynchronous HARQ with an NDI, and what the receiver does about an unexpected one.
    Downlink(Resync),
    /// Synchronous uplink. [`GrantRule::Always`] is the NDI-less mode of EP 3 104 544.
    Uplink(GrantRule),
    /// A new downlink block at fixed times, which displaces any that its process still holds.
    SemiPersistent {
        /// The period, in TTIs.
        interval: u32,
    },
    /// HS-SCCH-less operation (EP 2 017 998), with its 13 buffers and three transmissions.
    ScchLess,
}

/// Which process gets a downlink TTI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheduler {
    /// A retransmission goes as soon as its feedback allows, ahead of new data.
    #[default]
    Earliest,
    /// The processes take turns, so all are always in use.
    RoundRobin,
}

/// Probabilities, each at most 0.5, that a control message goes wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ControlErrors {
    /// An ACK is read as a NACK, or a RESET is missed.
    pub ack: f64,
    /// A NACK or silence is read as an ACK.
    pub nack: f64,
    /// A grant's NDI is flipped.
    pub ndi: f64,
    /// A grant is missed.
    pub grant: f64,
}

/// The processes of one UE, whose transmitter always has data unless it is semi-persistent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timeline {
    /// FDD, or TDD with the feedback delays of 36.213 10.1.3.1. Only downlink protocols have TDD.
    pub duplex: Duplex,
    /// HARQ processes, 1 to 32.
    pub processes: u8,
    /// Transport blocks in a TTI, 1 or 2. Each has a channel of its own.
    pub codewords: u8,
    /// Which process gets a TTI.
    pub scheduler: Scheduler,
    /// Where soft bits are kept.
    pub store: Store,
    /// How the ends keep in step.
    pub protocol: Protocol,
    /// What goes wrong with control messages.
    pub errors: ControlErrors,
    /// How the downlink's NDI moves.
    pub ndi: NdiRule,
    /// How many TTIs ahead a retransmission is announced to the store, up to 4.
    pub prefetch: u8,
    /// Uplink: whether every retransmission has a grant.
    pub adaptive: bool,
    /// Uplink: how often an unanswered NACK is repeated, if less than the transmission limit allows.
    pub nack_repeats: Option<u8>,
    /// Semi-persistent: the traffic comes in spurts of 50 blocks, and this many of each carry its
    /// activation, which can be missed. With `None` the allocation is always active.
    pub activations: Option<u8>,
}

impl Timeline {
    /// A downlink with LTE's processes for `duplex`, one codeword, a flat store and no control errors.
    pub fn new(duplex: Duplex) -> Result<Self, Error> {
        let processes =
            duplex.downlink_processes().map_err(|error| Error::invalid("duplex", error))?;
        Ok(Self {
            duplex,
            processes: processes as u8,
            codewords: 1,
            scheduler: Scheduler::default(),
            store: Store::Flat,
            protocol: Protocol::Downlink(Resync::Off),
            errors: ControlErrors::default(),
            ndi: NdiRule::Toggle,
            prefetch: 0,
            adaptive: false,
            nack_repeats: None,
            activations: None,
        })
    }

    pub(crate) fn config(&self) -> Config {
        let config = Config::new(self.processes).with_codewords(self.codewords);
        match self.protocol {
            Protocol::Downlink(resync) => config.with_resync(resync).with_ndi(self.ndi),
            Protocol::Uplink(rule) => {
                config.with_grant_rule(rule).with_nack_repeats(self.nack_repeats.unwrap_or(u8::MAX))
            }
            Protocol::SemiPersistent { .. } => config,
            Protocol::ScchLess => Config::new(ScchLessReceiveEntity::BUFFERS as u8),
        }
    }

    /// The occasions of a semi-persistent `interval`.
    pub(crate) fn allocation(&self, interval: u32) -> Result<Allocation, Error> {
        Error::check("processes", self.processes, 1..=8)?;
        Error::check("sps-interval", interval, 1..=640)?;
        let whole_frames = self.duplex == Duplex::Fdd || interval.is_multiple_of(10);
        Error::require(whole_frames, "sps-interval", "in TDD it must be a multiple of 10")?;
        Error::check("activations", self.activations.unwrap_or(1), 1..=8)?;
        Ok(Allocation::lte(interval, self.processes)?
            .with_activations(self.activations.unwrap_or(1)))
    }

    pub(crate) fn validate(&self, setting: &Setting) -> Result<(), Error> {
        Frame::new(self.duplex)?;
        Error::check("processes", self.processes, 1..=32)?;
        Error::check("k-mimo", self.codewords, 1..=2)?;
        let ControlErrors { ack, nack, ndi, grant } = self.errors;
        [("ack-errors", ack), ("nack-errors", nack), ("ndi-errors", ndi), ("grant-errors", grant)]
            .into_iter()
            .try_for_each(|(option, probability)| Error::check(option, probability, 0.0..=0.5))?;
        self.store.validate(&self.config())?;
        self.validate_options(setting)?;
        self.validate_protocol(setting)
    }

    /// Those that only some protocols have.
    fn validate_options(&self, setting: &Setting) -> Result<(), Error> {
        let (protocol, is_uplink) = (self.protocol, matches!(self.protocol, Protocol::Uplink(_)));
        let is_downlink = matches!(protocol, Protocol::Downlink(_));
        Error::require(
            self.ndi == NdiRule::Toggle || is_downlink,
            "ndi",
            "this protocol has one bit",
        )?;
        self.config().validate().map_err(|error| Error::invalid("ndi", error))?;
        Error::check("prefetch", self.prefetch, 0..=4)?;
        let is_announced = protocol != Protocol::ScchLess;
        Error::require(
            self.prefetch == 0 || is_announced,
            "prefetch",
            "this protocol announces nothing",
        )?;
        Error::require(
            self.nack_repeats.is_none() || is_uplink,
            "nack-repeats",
            "only an uplink has them",
        )?;
        let can_adapt = is_uplink && protocol != Protocol::Uplink(GrantRule::Always);
        Error::require(
            !self.adaptive || can_adapt,
            "protocol",
            "it has no adaptive retransmission",
        )?;
        let has_one_rv = self.adaptive
            && protocol == Protocol::Uplink(GrantRule::Rv)
            && (1..8).all(|n| setting.rvs.rv(n) == setting.rvs.rv(0));
        Error::require(!has_one_rv, "protocol", "a grant by its RV needs more than one RV")?;
        let is_stored = matches!(protocol, Protocol::SemiPersistent { .. });
        Error::require(
            self.activations.is_none() || is_stored,
            "activations",
            "it needs --sps-interval",
        )?;
        let bundles = match protocol {
            Protocol::Uplink(_) => setting.bundle == 4,
            _ => protocol == Protocol::Downlink(Resync::Off) && self.duplex == Duplex::Fdd,
        };
        let reason = "a bundle needs the plain downlink in FDD, or an uplink and four TTIs";
        Error::require(setting.bundle == 1 || bundles, "bundle", reason)
    }

    fn validate_protocol(&self, setting: &Setting) -> Result<(), Error> {
        if let Protocol::Downlink(resync) = self.protocol {
            let possible = setting.combines || matches!(resync, Resync::Off | Resync::Reset);
            return Error::require(possible, "protocol", "plain ARQ has no soft bits for a trial");
        }
        Error::require(self.codewords == 1, "k-mimo", "this protocol has one codeword")?;
        let fixed = self.scheduler == Scheduler::default();
        Error::require(fixed, "scheduler", "this protocol has an order of its own")?;
        if let Protocol::SemiPersistent { interval } = self.protocol {
            let reason = "a semi-persistent NDI does not toggle, and its errors are not modelled";
            Error::require(self.errors.ndi == 0.0, "ndi-errors", reason)?;
            return self.allocation(interval).map(drop);
        }
        Error::require(self.duplex == Duplex::Fdd, "duplex", "this protocol runs in FDD only")?;
        if self.protocol == Protocol::ScchLess {
            let standard = setting.rvs == RvSequence::STANDARD;
            Error::require(standard, "protocol", "it combines RVs 0, 2 and 3, and no others")?;
            return Error::require(
                setting.transmissions == 3,
                "transmissions",
                "this protocol has 3",
            );
        }
        let (cycle, last) =
            (u64::from(self.processes) * u64::from(setting.bundle), u64::from(setting.bundle) - 1);
        let reason =
            "a synchronous uplink needs at least 8, or 3 with bundles, to fill the round trip";
        Error::require(cycle >= last + FDD_ROUND_TRIP, "processes", reason)
    }
}
