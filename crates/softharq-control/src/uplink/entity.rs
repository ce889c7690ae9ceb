//! The transmitting end of an uplink.

use super::{GrantRule, UplinkGrant, UplinkTransmission};
use crate::config::MAX_PROCESSES;
use crate::error::check_time;
use crate::rv::check_rv;
use crate::{Config, Error, Fate, Feedback, Repetition, Rnti};

/// What happens in one uplink TTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UplinkOccasion<R> {
    /// What to send, if anything.
    pub transmission: Option<UplinkTransmission<R>>,
    /// A new block enters the buffer. In a measurement gap it does so without being sent.
    pub takes_new_block: bool,
    /// What became of the block that the process held, if this TTI ended it.
    pub finished: Option<Fate>,
}

/// A HARQ buffer, with the state variables of 36.321 5.4.2.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Buffer<R> {
    resources: R,
    /// CURRENT_TX_NB + 1: requests so far, whether or not anything was sent.
    requests: u8,
    /// CURRENT_IRV.
    irv: usize,
    /// HARQ_FEEDBACK.
    acknowledged: bool,
    msg3: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Process<R> {
    /// The last NDI on the C-RNTI, unless a semi-persistent grant came after it (5.4.1).
    ndi: Option<bool>,
    buffer: Option<Buffer<R>>,
    /// Asynchronous uplink: the place in its bundle of the latest grant that was followed,
    latest: Repetition,
    /// and when `configuredGrantTimer` expires.
    protected_until: u64,
}

/// The uplink HARQ entity of 36.321 5.4.2, with adaptive and non-adaptive retransmission, or that
/// of [38.321 5.4.2](Config::with_asynchronous_uplink).
///
/// An ACK only suspends a block. Nothing but a grant releases the next one, and a grant overrides
/// the feedback.
///
/// ```
/// use softharq_control::{Config, Feedback, UplinkEntity, UplinkGrant};
///
/// let mut entity = UplinkEntity::new(Config::new(8))?;
/// entity.occasion(3, Some(UplinkGrant::new(true, 0, "6 PRBs")))?;
/// entity.feedback(3, Feedback::Nack)?;
/// let again = entity.occasion(11, None)?.transmission.unwrap();
/// assert_eq!((again.rv, again.resources), (2, "6 PRBs"));
/// # Ok::<(), softharq_control::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UplinkEntity<R> {
    config: Config,
    processes: [Process<R>; MAX_PROCESSES],
    last: Option<u64>,
}

impl<R: Copy> UplinkEntity<R> {
    const EMPTY: Process<R> =
        Process { ndi: None, buffer: None, latest: Repetition::ONLY, protected_until: 0 };

    /// An entity with empty buffers.
    pub fn new(config: Config) -> Result<Self, Error> {
        config.validate_synchronous()?;
        Ok(Self { config, processes: [Self::EMPTY; MAX_PROCESSES], last: None })
    }

    /// The settings.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Runs an uplink TTI, with the grant for it if one was received. Call it for every TTI of a
    /// busy process.
    pub fn occasion(
        &mut self,
        tti: u64,
        grant: Option<UplinkGrant<R>>,
    ) -> Result<UplinkOccasion<R>, Error> {
        self.run(tti, grant, false)
    }

    /// The same for a TTI in a measurement gap: it counts towards the limit, but only Msg3 is sent.
    pub fn occasion_in_gap(
        &mut self,
        tti: u64,
        grant: Option<UplinkGrant<R>>,
    ) -> Result<UplinkOccasion<R>, Error> {
        self.run(tti, grant, true)
    }

    /// What [`occasion`](Self::occasion) would return, without changing anything.
    pub fn preview(
        &self,
        tti: u64,
        grant: Option<UplinkGrant<R>>,
    ) -> Result<UplinkOccasion<R>, Error> {
        Ok(self.evaluate(tti, grant, false)?.1)
    }

    /// Takes an ACK or NACK. Where a measurement gap hides it, pass an ACK, except for Msg3.
    pub fn feedback(&mut self, process: u8, feedback: Feedback) -> Result<(), Error> {
        let refuse = |state| Error::OutOfOrder { process, event: "take this feedback", state };
        let is_synchronous = !self.config.asynchronous_uplink;
        let buffer = self.processes[self.config.block(process, 0)?]
            .buffer
            .as_mut()
            .ok_or(refuse("it holds no block"))?;
        buffer.acknowledged = match feedback {
            _ if !is_synchronous => return Err(refuse("an asynchronous uplink has no feedback")),
            Feedback::Ack => true,
            Feedback::Nack => false,
            Feedback::Reset => return Err(refuse("synchronous uplink has no RESET")),
        };
        Ok(())
    }

    /// The process that a grant for `tti` is about.
    pub fn process(&self, tti: u64, grant: Option<&UplinkGrant<R>>) -> u8 {
        match self.config.asynchronous_uplink {
            true => grant.map_or(0, |grant| grant.process),
            false => self.config.synchronous_process(tti),
        }
    }

    /// Empties the HARQ buffer of `process`, as when the MAC skips a grant for want of data.
    pub fn flush(&mut self, process: u8) -> Result<(), Error> {
        let process = &mut self.processes[self.config.block(process, 0)?];
        (process.buffer, process.protected_until) = (None, 0);
        Ok(())
    }

    /// MAC reset: flushes every buffer and forgets the NDIs.
    pub fn reset(&mut self) {
        self.processes.fill(Self::EMPTY);
        self.last = None;
    }

    fn run(
        &mut self,
        tti: u64,
        grant: Option<UplinkGrant<R>>,
        gap: bool,
    ) -> Result<UplinkOccasion<R>, Error> {
        let (process, occasion) = self.evaluate(tti, grant, gap)?;
        self.processes[usize::from(self.process(tti, grant.as_ref()))] = process;
        self.last = Some(tti);
        Ok(occasion)
    }

    fn evaluate(
        &self,
        tti: u64,
        grant: Option<UplinkGrant<R>>,
        gap: bool,
    ) -> Result<(Process<R>, UplinkOccasion<R>), Error> {
        check_time(tti, self.last)?;
        let (number, is_asynchronous) =
            (self.process(tti, grant.as_ref()), self.config.asynchronous_uplink);
        let mut process = self.processes[self.config.block(number, 0)?];
        if let Some(grant) = grant {
            if matches!(grant.rnti, Rnti::Broadcast { .. }) || grant.rnti.is_without_harq() {
                return Err(grant.rnti.refusal(number));
            }
            check_rv(grant.rv)?;
            self.config.check_bundle_start(tti)?;
        }
        // The flush at the limit is put off until now, so that the last transmission's feedback
        // decides the fate.
        let mut finished = process
            .buffer
            .take_if(|buffer| !is_asynchronous && self.at_limit(buffer))
            .map(|old| old.fate(Fate::Exhausted));
        let continues = grant.is_some_and(|grant| grant.repetition.follows(process.latest));
        let grant =
            grant.filter(|grant| continues || !is_asynchronous || process.admits(tti, grant));
        let new = grant.filter(|grant| !continues && self.asks_for_new_data(&process, grant));
        if let Some(grant) = new {
            let msg3 = grant.rnti == Rnti::RandomAccess;
            let fresh = Buffer {
                resources: grant.resources,
                requests: 0,
                irv: 0,
                acknowledged: false,
                msg3,
            };
            finished =
                process.buffer.replace(fresh).map(|old| old.fate(Fate::Released)).or(finished);
        }
        if let Some(grant) = grant {
            process.note(&self.config, tti, &grant, new.is_some());
        }
        // Only the synchronous uplink retransmits without a grant, and starts at its own RV.
        let adaptive = grant.filter(|_| new.is_none() || is_asynchronous);
        let buffer = process.buffer.as_mut().filter(|_| grant.is_some() || !is_asynchronous);
        let transmission = buffer.and_then(|buffer| {
            let (rv, new_data) = (buffer.request(&self.config, adaptive, gap)?, new.is_some());
            let resources = buffer.resources;
            Some(UplinkTransmission { process: number, new_data, rv, resources, is_decoded: false })
        });
        Ok((process, UplinkOccasion { transmission, takes_new_block: new.is_some(), finished }))
    }

    fn at_limit(&self, buffer: &Buffer<R>) -> bool {
        buffer.requests
            >= if buffer.msg3 {
                self.config.max_msg3_transmissions
            } else {
                self.config.max_transmissions
            }
    }

    fn asks_for_new_data(&self, process: &Process<R>, grant: &UplinkGrant<R>) -> bool {
        match (grant.rnti, self.config.grant_rule) {
            (Rnti::Temporary, _) => false,
            (Rnti::SemiPersistent, _) => !grant.indicator,
            (Rnti::RandomAccess | Rnti::Configured, _) | (_, GrantRule::Always) => true,
            (_, GrantRule::Ndi) => process.ndi != Some(grant.indicator) || process.buffer.is_none(),
            (_, GrantRule::Rv) => grant.rv == self.config.rvs.rv(0),
            (_, GrantRule::Flag) => grant.indicator,
        }
    }
}

impl<R> Process<R> {
    /// Whether an asynchronous grant that continues no bundle is followed (38.321 5.4.1).
    fn admits(&self, now: u64, grant: &UplinkGrant<R>) -> bool {
        match grant.rnti {
            // A configured bundle may start late, at any RV 0 (38.214 6.1.2.3.1).
            Rnti::Configured => {
                now >= self.protected_until && (grant.repetition.index() == 0 || grant.rv == 0)
            }
            _ => true,
        }
    }

    /// Records the NDI of a grant that is followed, and runs `configuredGrantTimer`.
    fn note(&mut self, config: &Config, now: u64, grant: &UplinkGrant<R>, is_new: bool) {
        self.latest = grant.repetition;
        match grant.rnti {
            Rnti::Cell => self.ndi = Some(grant.indicator),
            Rnti::SemiPersistent | Rnti::Configured => self.ndi = None,
            _ => return,
        }
        let is_timed = config
            .timed_processes
            .checked_shr(grant.process.into())
            .is_some_and(|mask| mask & 1 == 1);
        if is_timed && (is_new || grant.rnti != Rnti::Configured) {
            self.protected_until = now.saturating_add(config.configured_grant_timer.into());
        }
    }
}

impl<R: Copy> Buffer<R> {
    fn fate(&self, unacknowledged: Fate) -> Fate {
        if self.acknowledged { Fate::Acknowledged } else { unacknowledged }
    }

    /// Counts a request for a transmission, and returns the RV if one is made.
    fn request(
        &mut self,
        config: &Config,
        adaptive: Option<UplinkGrant<R>>,
        gap: bool,
    ) -> Option<u8> {
        self.requests = self.requests.saturating_add(1);
        if let Some(grant) = adaptive {
            self.resources = grant.resources;
            self.irv = config.rvs.find(self.irv, |rv| rv == grant.rv).unwrap_or(self.irv);
            self.acknowledged = false;
        }
        if self.acknowledged || (gap && !self.msg3) {
            return None;
        }
        let rv = adaptive.map_or(config.rvs.rv(self.irv), |grant| grant.rv);
        self.irv += 1;
        Some(rv)
    }
}
