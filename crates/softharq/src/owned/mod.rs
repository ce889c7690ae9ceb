//! Receptions that the caller owns: begun on a receiver, worked on anywhere, finished later.

mod job;
mod receivers;

use alloc::boxed::Box;
use alloc::vec;
use core::fmt;

pub use job::{Offloaded, OwnedJob};

use crate::buffer::SoftStore;
use crate::buffer::job_table::{JobTable, Owner, Unavailable};
use crate::fec::Decoded;
use crate::link::Pending;
use crate::ratematch::CodeBlock;
use crate::transport::{BlockResult, Context, Stamp, State};
use crate::{Combiner, Error, Reception, StorageBits, Worker, fec};

/// The memory for one reception at a time, apart from any receiver.
///
/// A receiver's `start` copies the block's soft bits here and lets go. Any threads then
/// [`claim`](Self::claim) its code blocks, or pass them to a device. The receiver's `finish` takes
/// the results in, unless the process was reset, reused or released meanwhile. All of it works
/// through `&self`, without a lock or an allocation.
///
/// ```
/// # use softharq::*;
/// # let format = Format::nr(25_104, BaseGraph::One, None)?;
/// # let grant = Grant::new(0, format, Transmission::new(40_000, Modulation::Qpsk, 1, Rv::ZERO)?);
/// # let mut receiver = Receiver::nr(Config::new(1), &format, StorageBits::FULL)?;
/// # let (llrs, mut payload) = (vec![9_i8; 40_000], vec![0; 3138]);
/// let (reception, mut workers) = (OwnedReception::new(3)?, [Worker::default(), Worker::default()]);
/// receiver.start(&reception, &grant)?;
/// std::thread::scope(|scope| {
///     for worker in &mut workers {
///         scope.spawn(|| reception.run(worker, &llrs));
///     }
/// });
/// let report = receiver.finish(&reception, &mut workers[0], &llrs, &mut payload)?;
/// assert_eq!(report.and_then(|report| report.feedback), Some(Feedback::Ack));
/// # Ok::<(), softharq::Error>(())
/// ```
pub struct OwnedReception {
    table: JobTable<Header, Cell>,
}

/// Whose reception it is.
#[derive(Clone, Copy)]
struct Header {
    stamp: Stamp,
    /// Of the decode that the jobs are for. A duplicate needs none.
    context: Option<Context>,
    format_changed: bool,
    origin: Origin,
}

#[derive(Clone, Copy)]
#[allow(clippy::large_enum_variant, reason = "nothing may allocate, and there is one at a time")]
enum Origin {
    Combiner,
    Receiver(Pending),
    Uplink { tti: u64 },
}

/// One code block's soft bits at full width, and its result.
struct Cell {
    packed: Box<[u8]>,
    len: usize,
    payload: [u8; CodeBlock::MAX_BYTES],
    result: BlockResult,
}

impl OwnedReception {
    /// Room for a transport block of up to `code_blocks` code blocks, at 27 kB each.
    pub fn new(code_blocks: usize) -> Result<Self, Error> {
        let cell = || Cell {
            packed: vec![0; StorageBits::FULL.packed_bytes(CodeBlock::MAX_SOFT_LEN)].into(),
            len: 0,
            payload: [0; _],
            result: BlockResult::default(),
        };
        Ok(Self { table: JobTable::new(code_blocks, cell)? })
    }

    /// Whether it is free to be started.
    pub fn is_idle(&self) -> bool {
        self.table.is_idle()
    }

    /// The jobs that have not ended: unclaimed, running or offloaded.
    pub fn pending(&self) -> usize {
        self.table.pending()
    }

    /// The next code block that nobody has claimed.
    pub fn claim(&self) -> Option<OwnedJob<'_>> {
        self.table.claim().map(OwnedJob)
    }

    /// Claims and runs jobs until none is left. `llrs` are those of the whole transport block.
    pub fn run<'a>(
        &self,
        worker: &mut Worker,
        llrs: impl Into<crate::Demodulated<'a>>,
    ) -> Result<(), Error> {
        let llrs = llrs.into();
        core::iter::from_fn(|| self.claim()).try_for_each(|job| job.run(worker, llrs))
    }

    /// Takes a device's answer to [`OwnedJob::offload`], with the decoder's output `bits` if the
    /// block passed. A device that fails answers that it did not.
    ///
    /// Returns false, and changes nothing, if the reception has been finished or the job answered.
    pub fn answer(&self, job: Offloaded, decoded: Decoded, bits: &[u8]) -> Result<bool, Error> {
        let Some(claim) = self.table.resume(job.0) else { return Ok(false) };
        OwnedJob(claim).conclude(decoded, bits).map(|()| true)
    }

    /// Makes it idle without a receiver, as when the UE has gone. The receiver, if there still is
    /// one, counts the block as received and undecoded. It is refused while a job runs.
    pub fn abandon(&self) -> Result<(), Error> {
        match self.end() {
            Ok(mut owner) => _ = owner.take_header(),
            Err(Error::Idle) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Starts on `key`, for the decode of `context` if there is one. `accepted` runs once nothing
    /// here can be refused.
    fn start<S: SoftStore>(
        &self,
        combiner: &mut Combiner<S>,
        key: usize,
        context: Option<Context>,
        accepted: impl FnOnce() -> Result<Origin, Error>,
    ) -> Result<(), Error> {
        let mut owner = self.table.own_idle().map_err(|_| Error::Busy)?;
        let (mut format_changed, mut wanted) = (false, [false; crate::ratematch::MAX_CODE_BLOCKS]);
        if let Some(context) = &context {
            let (name, blocks) =
                ("the number of code blocks in this reception", context.format.code_blocks());
            fec::Error::check_range(name, blocks, 1..=self.table.capacity())?;
            format_changed = combiner.copy_out(key, context, |r, stored| {
                wanted[r] = stored.is_some();
                owner.with_cell(r, |cell| cell.fill(stored.unwrap_or_default()));
            })?;
            let shares = context.transmission.shares(&context.format)?;
            wanted.iter_mut().zip(shares).for_each(|(wanted, share)| *wanted &= !share.is_empty());
        }
        let header =
            Header { stamp: combiner.stamp(key), context, format_changed, origin: accepted()? };
        owner.publish(header, (0..self.table.capacity()).filter(|&r| wanted[r]));
        Ok(())
    }

    /// Ends every job that is not running, and takes all of the memory if that is all of them.
    fn end(&self) -> Result<Owner<'_, Header, Cell>, Error> {
        core::iter::from_fn(|| self.table.claim()).for_each(drop);
        self.table.end_parked();
        self.table
            .own_ended()
            .map_err(|why| if why == Unavailable::Idle { Error::Idle } else { Error::Busy })
    }
}

impl Cell {
    fn fill(&mut self, stored: &[u8]) {
        // Only a store of the caller's could hold more, and unpacking will refuse it.
        self.len = stored.len().min(self.packed.len());
        self.packed[..self.len].copy_from_slice(&stored[..self.len]);
        self.result = BlockResult::default();
    }
}

/// Gives `reception` the results of the jobs that have run. The others stay for it to run.
fn adopt<S: SoftStore>(
    owner: &mut Owner<Header, Cell>,
    reception: &mut Reception<S>,
    worker: &mut Worker,
) -> Result<(), Error> {
    reception.jobs().try_for_each(|job| {
        let adopted = owner.with_cell(job.index(), |cell| match cell.result.state {
            State::Waiting => Ok(()),
            _ => job.adopt(worker, cell.result, &cell.payload, &cell.packed[..cell.len]),
        });
        adopted.unwrap_or(Ok(()))
    })
}

impl fmt::Debug for OwnedReception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedReception").field("pending", &self.pending()).finish_non_exhaustive()
    }
}
