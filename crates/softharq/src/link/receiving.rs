//! One reception: the decodes that the receiving entity asks for, up to its verdict.

use super::{Grant, Receiver, Report};
use crate::buffer::SoftStore;
use crate::control::{Attempt, Decoded, Mode, ReceiveEntity, Resync, Rnti, Step, Verdict};
use crate::fec;
use crate::transport::{Context, Stamp};
use crate::{Combining, Demodulated, Error, Format, Outcome, Reception, Worker};

/// A grant on its way to a verdict.
#[derive(Clone, Copy)]
pub(crate) struct Pending {
    /// With the format that its block has.
    grant: Grant,
    /// What the entity says to it. Paging and the like are not for the entity.
    pub(super) step: Option<Step<Format>>,
    /// Whether the entity has taken it yet.
    is_assigned: bool,
}

impl Pending {
    pub fn assign(self, entity: &mut ReceiveEntity<Format>) -> Result<Self, Error> {
        if self.step.is_some() && !self.is_assigned {
            entity.assign(self.grant.assignment())?;
        }
        Ok(Self { is_assigned: true, ..self })
    }
}

/// A reception, across its attempts.
struct Run<'a, 'p> {
    pending: Pending,
    llrs: Demodulated<'a>,
    payload: &'p mut [u8],
    /// The block's own soft buffer, which the first attempt names.
    buffer: Option<usize>,
    /// The size of the block.
    bytes: usize,
    outcome: Outcome,
}

impl<S: SoftStore> Receiver<S> {
    /// Combines and decodes the G `llrs` of a grant, on `worker`.
    ///
    /// `payload` needs room for the transport block. It is scratch, so one buffer can serve every
    /// process and UE; [`Report::payload`] is the part to pass up.
    ///
    /// An error changes nothing, unless it comes from the caller's own decoder. The
    /// block then counts as received and undecoded.
    pub fn receive<'l, 'p>(
        &mut self,
        worker: &mut Worker,
        grant: &Grant,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
    ) -> Result<Report<'p>, Error> {
        self.receive_with(worker, grant, llrs, payload, |_, _| Ok(()))
    }

    /// As [`receive`](Self::receive), but `share` may first give the [`jobs`](Reception::jobs) of
    /// the code blocks to other threads. It gets `worker` to take part with, which also runs any
    /// jobs that it leaves. It is called for each decode: not at all for a duplicate, and again for
    /// a trial. If it fails, what its jobs have stored stays and the block counts as undecoded.
    ///
    /// ```
    /// # use softharq::*;
    /// # let format = Format::nr(25_104, BaseGraph::One, None)?;
    /// # let grant = Grant::new(0, format, Transmission::new(40_000, Modulation::Qpsk, 1, Rv::ZERO)?);
    /// # let mut receiver = Receiver::nr(Config::new(1), &format, StorageBits::FULL)?;
    /// # let (llrs, mut payload) = (vec![9_i8; 40_000], vec![0; 3138]);
    /// let (mut worker, mut second) = (Worker::default(), Worker::default());
    /// let report = receiver.receive_with(&mut worker, &grant, &llrs, &mut payload, |reception, first| {
    ///     let jobs = std::sync::Mutex::new(reception.jobs());
    ///     let next = || jobs.lock().unwrap().next();
    ///     let work = |worker: &mut Worker| std::iter::from_fn(next).try_for_each(|job| job.run(worker));
    ///     std::thread::scope(|scope| {
    ///         let other = scope.spawn(|| work(&mut second));
    ///         work(first).and(other.join().unwrap())
    ///     })
    /// })?;
    /// assert_eq!(report.feedback, Some(Feedback::Ack));
    /// # Ok::<(), softharq::Error>(())
    /// ```
    pub fn receive_with<'l, 'p>(
        &mut self,
        worker: &mut Worker,
        grant: &Grant,
        llrs: impl Into<Demodulated<'l>>,
        payload: &'p mut [u8],
        share: impl FnMut(&mut Reception<'_, S>, &mut Worker) -> Result<(), Error>,
    ) -> Result<Report<'p>, Error> {
        let (llrs, coded_bits) = (llrs.into(), grant.transmission().coded_bits());
        fec::Error::check_length("the slice of LLRs", llrs.llrs().len(), coded_bits)?;
        self.conclude(worker, self.plan(grant)?, llrs, payload, share)
    }

    /// What a grant calls for, or why it is refused. Nothing changes.
    pub(crate) fn plan(&self, grant: &Grant) -> Result<Pending, Error> {
        if grant.rnti().is_without_harq() {
            return grant.own_format().map(|_| Pending {
                grant: *grant,
                step: None,
                is_assigned: false,
            });
        }
        if self.makes_trials(grant) {
            // A trial needs every code block, so none may be left out of a retransmission.
            let name = "the number of code block groups under resynchronisation by trial";
            fec::Error::check_range(name, grant.transmission().groups().max(), 1..=1)?;
        }
        let format = match (self.entity.retransmitted(grant.assignment()), grant.format()) {
            (Some((first, _)), Some(later)) if first.is_continued_by(&later) => Some(first),
            // However its buffer is limited now, a decoded block is not delivered again.
            (Some((first, true)), Some(later)) if first.tbs() == later.tbs() => Some(first),
            // The occasion was missed, and its size is the activation's (38.214 5.1.3.2).
            (None, None) if (grant.rnti(), grant.ndi()) == (Rnti::SemiPersistent, 1) => {
                self.semi_persistent.stored(grant.process()).and_then(|stored| stored.format())
            }
            (_, own) => own,
        };
        let grant = grant.with_format(format);
        let step = Some(self.entity.preview(grant.assignment())?);
        Ok(Pending { grant, step, is_assigned: false })
    }

    /// The key of a reception, and its first decode if it needs one.
    pub(crate) fn first_decode(
        &self,
        pending: &Pending,
    ) -> Result<(usize, Option<Context>), Error> {
        let Pending { grant, step, .. } = pending;
        let (key, combining, format) = match *step {
            None => (0, Combining::ALONE, grant.own_format()?),
            Some(Step::Decode(first)) => {
                (first.buffer, self.combining(grant, first.mode), first.size)
            }
            Some(Step::Done(_)) => return Ok((self.block_of(grant)?, None)),
        };
        Ok((key, Some(self.combiner.context(combining, &format, &grant.transmission()))))
    }

    /// Whether a reception that has been assigned is still the latest word on its block.
    pub(crate) fn awaits(&self, pending: &Pending, stamp: Stamp) -> bool {
        let now = self.combiner.stamp(stamp.key);
        match pending.step {
            None => now.has_combiner_of(stamp),
            Some(Step::Decode(attempt)) => now == stamp && self.entity.awaits(attempt.ticket),
            Some(Step::Done(_)) => now == stamp,
        }
    }

    /// Makes the decodes that `pending` calls for, up to its verdict.
    pub(crate) fn conclude<'p>(
        &mut self,
        worker: &mut Worker,
        pending: Pending,
        llrs: Demodulated,
        payload: &'p mut [u8],
        mut share: impl FnMut(&mut Reception<'_, S>, &mut Worker) -> Result<(), Error>,
    ) -> Result<Report<'p>, Error> {
        let grant = &pending.grant;
        let Some(mut step) = pending.step else {
            let (format, sent) = (grant.own_format()?, grant.transmission());
            let mut reception =
                self.combiner.begin(0, Combining::ALONE, &format, &sent, llrs, payload)?;
            share(&mut reception, worker)?;
            return Ok(Report::without_harq(reception.run(worker)?, &payload[..format.tbs() / 8]));
        };
        let mut run =
            Run { pending, llrs, payload, buffer: None, bytes: 0, outcome: Outcome::default() };
        let verdict = loop {
            match step {
                Step::Decode(attempt) => {
                    step = self.decode(worker, &mut run, attempt, &mut share)?
                }
                Step::Done(verdict) => break verdict,
            }
        };
        run.pending.assign(&mut self.entity)?;
        self.release_unneeded(self.block_of(grant)?);
        if run.outcome.passed || grant.rnti() == Rnti::SemiPersistent && grant.ndi() == 1 {
            self.semi_persistent.mark_used(grant.rnti(), grant.process());
        }
        let Verdict { delivery, feedback, lost, notice, sync_error, .. } = verdict;
        let report = Report::new(delivery, feedback, run.outcome, &run.payload[..run.bytes]);
        Ok(Report { lost, notice, sync_error, ..report })
    }

    /// Carries out one attempt, and reports it to the entity.
    fn decode(
        &mut self,
        worker: &mut Worker,
        run: &mut Run,
        attempt: Attempt<Format>,
        share: &mut impl FnMut(&mut Reception<'_, S>, &mut Worker) -> Result<(), Error>,
    ) -> Result<Step<Format>, Error> {
        let (Attempt { buffer, size: format, .. }, grant) = (attempt, run.pending.grant);
        let (transmission, mut passed) = (grant.transmission(), false);
        let retries =
            self.retry_alone && attempt.mode == Mode::Combine && grant.repetition().is_last();
        let ways =
            [Some(self.combining(&grant, attempt.mode)), retries.then_some(Combining::ALONE)];
        for combining in ways.into_iter().flatten() {
            let mut reception = self.combiner.begin(
                buffer,
                combining,
                &format,
                &transmission,
                run.llrs,
                run.payload,
            )?;
            // The entity moves only once the combiner has accepted the reception.
            run.pending = run.pending.assign(&mut self.entity)?;
            let is_own = *run.buffer.get_or_insert(buffer) == buffer;
            share(&mut reception, worker)?;
            let mut latest = reception.run(worker)?;
            if latest.passed && attempt.mode != Mode::New {
                latest.passed = self.is_carried(run, &format)?;
            }
            run.outcome = run.outcome.then(latest, is_own && combining != Combining::ALONE);
            passed = latest.passed;
            if passed {
                break;
            }
        }
        run.bytes = format.tbs() / 8;
        Ok(self.entity.decoded(attempt.ticket, self.result(passed, &run.payload[..run.bytes]))?)
    }

    /// Whether the payload of a combination is that of the reception, as far as is checked.
    fn is_carried(&mut self, run: &Run, format: &Format) -> Result<bool, Error> {
        let (transmission, payload) =
            (run.pending.grant.transmission(), &run.payload[..format.tbs() / 8]);
        match self.reencoder.as_mut().filter(|_| run.pending.grant.rnti() == Rnti::Cell) {
            Some(reencoder) => reencoder.confirms(format, &transmission, payload, run.llrs),
            None => Ok(true),
        }
    }

    fn makes_trials(&self, grant: &Grant) -> bool {
        self.reencoder.is_some() && grant.rnti() == Rnti::Cell
    }

    fn combining(&self, grant: &Grant, mode: Mode) -> Combining {
        let first = match mode {
            Mode::New => Combining::NEW,
            Mode::Combine => Combining::ADD,
            Mode::Trial => Combining::TRIAL,
        };
        let first = if self.makes_trials(grant) { first.keeping_decoded() } else { first };
        // Resynchronisation learns from a combination that fails.
        let first =
            if self.config().resync() == Resync::Off { first } else { first.without_rescue() };
        grant.bundled(first)
    }

    fn result(&self, passed: bool, payload: &[u8]) -> Decoded {
        match (passed, self.config().resync()) {
            (false, _) => Decoded::Failed,
            (true, Resync::Off) => Decoded::Passed { digest: 0 },
            (true, _) => Decoded::Passed { digest: digest(payload) },
        }
    }

    fn block_of(&self, grant: &Grant) -> Result<usize, Error> {
        match grant.rnti() {
            Rnti::Broadcast { .. } => Ok(self.config().buffers() - 1),
            _ => Ok(self.config().block(grant.process(), grant.codeword())?),
        }
    }
}

/// Every step is a bijection, so payloads that differ in one word never collide.
fn digest(payload: &[u8]) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let (words, tail) = payload.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    words.chain(tail.iter().map(|&byte| byte.into())).fold(payload.len() as u64, |hash, word| {
        let product = (hash ^ word).wrapping_mul(GOLDEN_RATIO);
        product ^ product >> 29
    })
}
