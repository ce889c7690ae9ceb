//! One reception of a transport block, from its jobs to its outcome.

use core::{fmt, mem};

use super::context::{BlockResult, Context, State};
use super::records::Assembly;
use super::task::Task;
use super::{Combiner, Job, Outcome, Worker};
use crate::buffer::{Slot, SoftStore};
use crate::llr::bits;
use crate::ratematch::MAX_CODE_BLOCKS;
use crate::{Backend, Demodulated, Error};

/// A reception under way. [`run`](Self::run) it, or share out its [`jobs`](Self::jobs) and then
/// [`finish`](Self::finish) it.
///
/// It borrows the combiner and works in the store's own memory; an
/// [`OwnedReception`](crate::OwnedReception) does neither. If it is dropped, what its jobs have
/// stored stays.
///
/// ```
/// # use softharq::{*, buffer::*};
/// # let format = Format::lte(20_000, None)?;
/// # let transmission = Transmission::new(30_000, Modulation::Qpsk, 1, Rv::ZERO)?;
/// # let mut combiner = Combiner::new(PartitionPool::new(PoolConfig::new(1, 1, 70_000))?);
/// # let (llrs, mut payload) = (vec![9.0; 30_000], vec![1; 2500]);
/// let mut workers = [Worker::default(), Worker::default()];
/// let mut reception = combiner.begin(0, Combining::NEW, &format, &transmission, &llrs, &mut payload)?;
/// let jobs = std::sync::Mutex::new(reception.jobs());
/// std::thread::scope(|scope| {
///     for worker in &mut workers {
///         scope.spawn(|| {
///             let next = || jobs.lock().unwrap().next();
///             std::iter::from_fn(next).try_for_each(|job| job.run(worker))
///         });
///     }
/// });
/// drop(jobs);
/// assert!(reception.finish(&workers[0]).passed);
/// # Ok::<(), softharq::Error>(())
/// ```
#[must_use = "nothing is decoded until it is run"]
pub struct Reception<'a, S: SoftStore> {
    combiner: &'a mut Combiner<S>,
    /// The key, while it is open in the store.
    key: Option<usize>,
    context: Context,
    llrs: Demodulated<'a>,
    payload: &'a mut [u8],
    outcome: Outcome,
    results: [BlockResult; MAX_CODE_BLOCKS],
}

impl<'a, S: SoftStore> Reception<'a, S> {
    #[inline]
    pub(super) fn new(
        combiner: &'a mut Combiner<S>,
        key: Option<usize>,
        context: Context,
        llrs: Demodulated<'a>,
        payload: &'a mut [u8],
        outcome: Outcome,
    ) -> Self {
        let mut results = [BlockResult::default(); MAX_CODE_BLOCKS];
        if let Some(key) = key.filter(|_| context.combining.reads) {
            let (format, results) = (&context.format, &mut results[..context.format.code_blocks()]);
            Assembly { format, payload, results }.restore(combiner.store.slots(key));
        }
        Self { combiner, key, context, llrs, payload, outcome, results }
    }

    /// Runs every job on `worker`, and finishes. Only a decoder of the caller's can fail.
    pub fn run(mut self, worker: &mut Worker) -> Result<Outcome, Error> {
        let result = self.jobs().map(|job| job.run(worker)).fold(Ok(()), Result::and);
        let outcome = self.conclude(worker);
        result.map(|()| outcome)
    }

    /// A job for each code block that was sent, is undecoded, and has not had its job run.
    pub fn jobs(&mut self) -> impl Iterator<Item = Job<'_, S::Slot<'_>>> {
        let (context, llrs, mut payload) = (&self.context, self.llrs, &mut *self.payload);
        let slots = self.combiner.slots(self.key);
        let shares = context.transmission.shares(&context.format).into_iter().flatten();
        let blocks = context.format.blocks().zip(shares).zip(&mut self.results).zip(slots);
        blocks.enumerate().filter_map(
            move |(index, ((((block, carried), share), result), (slot, wide)))| {
                let bytes = carried.end.div_ceil(8) - carried.start.div_ceil(8);
                let payload = payload.split_off_mut(..bytes.min(payload.len()))?;
                let llrs = llrs.get(share).filter(|llrs| !llrs.llrs().is_empty())?;
                let task = Task { context, block, carried, payload, result };
                (task.result.state == State::Waiting).then_some(Job {
                    index,
                    llrs,
                    slot,
                    wide,
                    task,
                })
            },
        )
    }

    /// Checks the transport block's CRC on the back end of `worker`, and settles the store.
    pub fn finish(mut self, worker: &Worker) -> Outcome {
        self.conclude(worker)
    }

    /// By reference, as a move would copy the results of 256 code blocks.
    fn conclude(&mut self, worker: &Worker) -> Outcome {
        self.join_heads();
        let complete = self.results().iter().all(BlockResult::is_decoded);
        let passed = complete && self.crc_passes(worker.backend());
        if let Some(key) = self.key.take() {
            self.settle(key, complete);
        }
        let mut outcome = mem::take(&mut self.outcome);
        (outcome.passed, outcome.distrusted) = (passed, complete && !passed);
        self.count(&mut outcome);
        outcome
    }

    fn results(&self) -> &[BlockResult] {
        &self.results[..self.context.format.code_blocks()]
    }

    /// Completes the payload bytes that two code blocks share.
    fn join_heads(&mut self) {
        for ((_, carried), result) in self.context.format.blocks().zip(&self.results) {
            if result.state == State::Passed {
                let len = carried.start.wrapping_neg() % 8;
                bits::write(self.payload, carried.start, len, result.head.into());
            }
        }
    }

    /// The decoder has already checked the CRC of a lone code block.
    fn crc_passes(&self, backend: Backend) -> bool {
        let format = &self.context.format;
        let parity = self.results[format.code_blocks() - 1].parity;
        format.block_crc().is_none()
            || format.crc().parity(backend, self.payload, format.tbs()) == Ok(parity)
    }

    /// Frees the key if every block is decoded, rightly or not. Else keeps what is known.
    fn settle(&mut self, key: usize, complete: bool) {
        let combining = self.context.combining;
        let changes = combining.writes && !combining.keeps_decoded;
        let (store, format) = (&mut self.combiner.store, &self.context.format);
        let results = &mut self.results[..format.code_blocks()];
        let mut assembly = Assembly { format, payload: self.payload, results };
        if changes && !complete && assembly.results.iter().any(BlockResult::is_decoded) {
            let slots = store.slots(key).zip(&*assembly.results);
            slots.filter(|(_, result)| result.is_decoded()).for_each(|(mut slot, _)| slot.clear());
            assembly.store(store.slots(key));
        }
        self.combiner.close(key, combining, !(changes && complete));
    }

    fn count(&self, outcome: &mut Outcome) {
        let (groups, combining) = (self.context.transmission.groups(), self.context.combining);
        for (r, result) in self.results().iter().enumerate() {
            let failed = !result.is_decoded() || outcome.distrusted;
            // A decoded block that could not be kept is needed again too.
            if failed || result.dropped && !outcome.passed {
                outcome.failed_groups |= 1 << groups.group_of(r, self.results().len());
            }
            outcome.failed_blocks += usize::from(failed);
            outcome.decodes += usize::from(result.iterations > 0);
            outcome.iterations += usize::from(result.iterations);
            outcome.clipped += result.clipped as usize;
            outcome.zeroed += result.zeroed as usize;
            outcome.missing += usize::from(result.alone && combining.reads);
            outcome.dropped += usize::from(result.dropped);
            outcome.truncated += usize::from(result.truncated);
        }
    }
}

impl<S: SoftStore> Drop for Reception<'_, S> {
    fn drop(&mut self) {
        if let Some(key) = self.key {
            self.combiner.close(key, self.context.combining, true);
        }
    }
}

impl<S: SoftStore> fmt::Debug for Reception<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reception").field("context", &self.context).finish_non_exhaustive()
    }
}
