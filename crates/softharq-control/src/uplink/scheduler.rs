//! The receiving end of a synchronous uplink, which also issues the grants.

use super::{GrantRule, UplinkGrant, UplinkTransmission};
use crate::config::MAX_PROCESSES;
use crate::error::{check, check_time};
use crate::{Config, Error, Feedback, Rnti};

/// What an uplink TTI brought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// A transmission that decoded.
    Decoded,
    /// A transmission that did not.
    Failed,
    /// No transmission (DTX).
    Nothing,
}

/// The scheduler's answer to an uplink TTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UplinkReply {
    /// What to send, if anything.
    pub feedback: Option<Feedback>,
    /// The block was given up undecoded.
    pub lost: bool,
    /// The process is free: nothing more comes on it until a grant asks for the next block.
    pub free: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Awaited<R> {
    resources: R,
    /// TTIs since the first transmission, that one included. The transmitter's limit counts the
    /// same.
    occasions: u8,
    irv: usize,
    /// NACKs in a row that brought no retransmission.
    silences: u8,
    /// Some TTI has brought a transmission.
    is_started: bool,
    /// The best that a TTI of the current bundle has brought.
    best: Heard,
    is_msg3: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Process<R> {
    /// The NDI of the last block that was heard. A grant that brought nothing does not move it.
    ndi: bool,
    awaited: Option<Awaited<R>>,
}

/// Issues uplink grants, says what each TTI should bring, and answers it (EP 3 104 544, Fig. 6A).
///
/// ```
/// use softharq_control::{Config, Feedback, GrantRule, Heard, UplinkScheduler};
///
/// let config = Config::new(8).with_grant_rule(GrantRule::Always).with_nack_repeats(1);
/// let mut scheduler = UplinkScheduler::new(config)?;
/// scheduler.grant(0, "6 PRBs")?;
/// assert_eq!(scheduler.heard(0, Heard::Failed)?.feedback, Some(Feedback::Nack));
/// assert_eq!(scheduler.heard(8, Heard::Nothing)?.feedback, Some(Feedback::Nack));
/// assert!(scheduler.heard(16, Heard::Nothing)?.lost);
/// # Ok::<(), softharq_control::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UplinkScheduler<R> {
    config: Config,
    processes: [Process<R>; MAX_PROCESSES],
    /// The last TTI reported for each process. Results of different processes may come in any
    /// order.
    last: [Option<u64>; MAX_PROCESSES],
}

impl<R: Copy> UplinkScheduler<R> {
    const FREE: Process<R> = Process { ndi: true, awaited: None };

    /// A scheduler that has granted nothing.
    pub fn new(config: Config) -> Result<Self, Error> {
        config.validate_synchronous()?;
        check(
            "an asynchronous uplink in a synchronous scheduler",
            config.asynchronous_uplink,
            false..=false,
        )?;
        Ok(Self { config, processes: [Self::FREE; MAX_PROCESSES], last: [None; MAX_PROCESSES] })
    }

    /// The settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Grants a new block for `tti`, whose process must be free.
    pub fn grant(&mut self, tti: u64, resources: R) -> Result<UplinkGrant<R>, Error> {
        self.start(tti, resources, Rnti::Cell)
    }

    /// The same in a random access response. The block is Msg3, which has a transmission limit of
    /// its own and leaves the NDI alone. With TTI bundling it is refused: Msg3 is never bundled.
    pub fn grant_msg3(&mut self, tti: u64, resources: R) -> Result<UplinkGrant<R>, Error> {
        check("TTI bundling for Msg3", self.config.tti_bundling, false..=false)?;
        self.start(tti, resources, Rnti::RandomAccess)
    }

    fn start(&mut self, tti: u64, resources: R, rnti: Rnti) -> Result<UplinkGrant<R>, Error> {
        self.config.check_bundle_start(tti)?;
        let number = self.process(tti)?;
        let process = &mut self.processes[usize::from(number)];
        if process.awaited.is_some() {
            return Err(Error::OutOfOrder {
                process: number,
                event: "start a block",
                state: "one is still awaited",
            });
        }
        process.awaited = Some(Awaited {
            resources,
            occasions: 0,
            irv: 0,
            silences: 0,
            is_started: false,
            best: Heard::Nothing,
            is_msg3: rnti == Rnti::RandomAccess,
        });
        let indicator = match self.config.grant_rule {
            GrantRule::Ndi => !process.ndi,
            GrantRule::Flag => true,
            GrantRule::Always | GrantRule::Rv => false,
        };
        Ok(UplinkGrant::new(indicator && rnti == Rnti::Cell, self.config.rvs.rv(0), resources)
            .with_rnti(rnti))
    }

    /// Grants an adaptive retransmission for `tti`. Without one, the retransmission is
    /// non-adaptive.
    pub fn grant_retransmission(
        &mut self,
        tti: u64,
        resources: R,
    ) -> Result<UplinkGrant<R>, Error> {
        self.config.check_bundle_start(tti)?;
        let number = self.process(tti)?;
        let refuse =
            |state| Error::OutOfOrder { process: number, event: "grant a retransmission", state };
        let (process, rvs) = (&mut self.processes[usize::from(number)], self.config.rvs);
        let awaited = process.awaited.as_mut().filter(|awaited| awaited.occasions > 0);
        let awaited = awaited.ok_or(refuse("no transmission has failed"))?;
        awaited.irv = match self.config.grant_rule {
            _ if awaited.is_msg3 => awaited.irv,
            GrantRule::Always => return Err(refuse("every grant asks for new data")),
            GrantRule::Rv => rvs
                .find(awaited.irv, |rv| rv != rvs.rv(0))
                .ok_or(refuse("the only RV asks for new data"))?,
            GrantRule::Ndi | GrantRule::Flag => awaited.irv,
        };
        awaited.resources = resources;
        let ndi = self.config.grant_rule == GrantRule::Ndi && process.ndi && !awaited.is_msg3;
        let rnti = if awaited.is_msg3 { Rnti::Temporary } else { Rnti::Cell };
        Ok(UplinkGrant::new(ndi, rvs.rv(awaited.irv), resources).with_rnti(rnti))
    }

    /// What `tti` should bring, or `None` if its process is free.
    pub fn expected(&self, tti: u64) -> Result<Option<UplinkTransmission<R>>, Error> {
        let process = self.process(tti)?;
        Ok(self.processes[usize::from(process)].awaited.map(|awaited| UplinkTransmission {
            process,
            new_data: !awaited.is_started,
            is_decoded: awaited.best == Heard::Decoded,
            rv: self.config.rvs.rv(awaited.irv),
            resources: awaited.resources,
        }))
    }

    /// Takes what `tti` brought. Call it for every TTI in which something was expected. In
    /// a bundle, only the last gets feedback.
    pub fn heard(&mut self, tti: u64, heard: Heard) -> Result<UplinkReply, Error> {
        let number = self.process(tti)?;
        let process = &mut self.processes[usize::from(number)];
        let refusal = Error::OutOfOrder {
            process: number,
            event: "take a reception",
            state: "nothing was granted",
        };
        let mut awaited = process.awaited.ok_or(refusal)?;
        self.last[usize::from(number)] = Some(tti);
        process.ndi ^= !awaited.is_started && heard != Heard::Nothing && !awaited.is_msg3;
        awaited.is_started |= heard != Heard::Nothing;
        awaited.occasions = awaited.occasions.saturating_add(1);
        awaited.irv += usize::from(heard != Heard::Nothing);
        if heard != Heard::Nothing && awaited.best != Heard::Decoded {
            awaited.best = heard;
        }
        if !self.config.synchronous_repetition(tti).is_last() {
            process.awaited = Some(awaited);
            return Ok(UplinkReply { feedback: None, lost: false, free: false });
        }
        if !awaited.is_started {
            // The grant was missed, so no block was started and none is lost.
            process.awaited = None;
            return Ok(UplinkReply { feedback: None, lost: false, free: true });
        }
        let heard = core::mem::replace(&mut awaited.best, Heard::Nothing);
        awaited.silences = if heard == Heard::Nothing { awaited.silences + 1 } else { 0 };
        let Config { max_transmissions, max_msg3_transmissions, nack_repeats, .. } = self.config;
        let limit = if awaited.is_msg3 { max_msg3_transmissions } else { max_transmissions };
        let over = awaited.occasions >= limit || awaited.silences > nack_repeats;
        let (feedback, lost) = match heard {
            Heard::Decoded => (Some(Feedback::Ack), false),
            Heard::Nothing if over => (None, true),
            Heard::Failed | Heard::Nothing => (Some(Feedback::Nack), over),
        };
        let free = over || heard == Heard::Decoded;
        process.awaited = (!free).then_some(awaited);
        Ok(UplinkReply { feedback, lost, free })
    }

    /// MAC reset: frees every process and forgets the NDIs.
    pub fn reset(&mut self) {
        self.processes.fill(Self::FREE);
        self.last.fill(None);
    }

    fn process(&self, tti: u64) -> Result<u8, Error> {
        let process = self.config.synchronous_process(tti);
        check_time(tti, self.last[usize::from(process)]).map(|()| process)
    }
}
