//! The receiving end of asynchronous HARQ: set-up, settings and events without data.

use alloc::boxed::Box;

use super::reencoder::Reencoder;
use super::{Grant, SemiPersistent};
use crate::buffer::sizing::Plan;
use crate::buffer::{PartitionPool, PoolConfig, SoftStore};
use crate::control::{Config, Feedback, Mode, ReceiveEntity, Resync, Step};
use crate::{Combiner, Error, Format, Iterations, Scale, StorageBits, layout, partition_bytes};

/// The HARQ receiver of one UE, for LTE and NR: grant and LLRs in, payload and feedback out.
///
/// It holds the state of the processes and a store of soft bits. The decoders are in a
/// [`Worker`](crate::Worker), of which each thread needs one for any number of receivers. Nothing
/// allocates after set-up, and a refused call changes nothing.
///
/// ```
/// use softharq::{buffer::sizing::Sizing, *};
///
/// let plan = Sizing::for_category("4".parse()?).plan()?;
/// let mut receiver = Receiver::lte(&plan, StorageBits::FULL)?;
/// let (mut worker, mut payload) = (Worker::default(), [0; 125]);
///
/// // Process 3 carries 1000 bits in 2400 coded bits. Positive LLRs are zeros.
/// let format = Format::lte(1000, Some(plan.n_ir()))?;
/// let transmission = Transmission::new(2400, Modulation::Qpsk, 1, Rv::ZERO)?;
/// let grant = Grant::new(3, format, transmission).with_ndi(1);
/// let report = receiver.receive(&mut worker, &grant, &[4.0_f32; 2400], &mut payload)?;
/// assert_eq!(report.feedback, Some(Feedback::Ack));
/// assert_eq!(report.payload, Some(&[0; 125][..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Receiver<S = PartitionPool> {
    pub(crate) entity: ReceiveEntity<Format>,
    pub(crate) combiner: Combiner<S>,
    pub(super) semi_persistent: SemiPersistent,
    /// Only where resynchronisation makes trials.
    pub(super) reencoder: Option<Box<Reencoder>>,
    pub(super) retry_alone: bool,
}

/// The largest TBS of DCI format 1A on the SI-RNTI (36.213 7.1.7.2).
const LARGEST_SYSTEM_INFORMATION: usize = 2216;

impl Receiver {
    /// An LTE receiver with the processes, codewords and N_IR-sized partitions of `plan`, which
    /// stores at least `bits` bits of each LLR. System information has a partition of its own.
    pub fn lte(plan: &Plan, bits: StorageBits) -> Result<Self, Error> {
        let count = |count: usize| count.try_into().unwrap_or(u8::MAX);
        let config = Config::new(count(plan.processes()))
            .with_codewords(count(plan.k_mimo()))
            .with_broadcast();
        config.validate()?;
        let (keys, bytes) = (config.buffers(), partition_bytes(plan.stored_bits(), bits));
        let broadcast =
            layout(&Format::lte(LARGEST_SYSTEM_INFORMATION, None)?, bits).partition_bytes();
        let pool =
            PoolConfig::new(keys, plan.partitions(), bytes).with_broadcast_partition(broadcast);
        Self::new(config, PartitionPool::new(pool)?, bits)
    }

    /// An NR receiver with a partition for every soft buffer of `config`. Each holds the `largest`
    /// transport block at `bits` bits for each LLR, and the start of anything longer, which
    /// [`Outcome::dropped`](crate::Outcome::dropped) reports. Base graph 2 takes up to 1.7 times the
    /// memory of graph 1 for the same TBS, so `largest` is the format with the largest [`layout`].
    ///
    /// ```
    /// use softharq::{BaseGraph, Config, Format, Receiver, StorageBits};
    ///
    /// let largest = Format::nr(8424, BaseGraph::One, None)?;
    /// let receiver = Receiver::nr(Config::new(16), &largest, StorageBits::new(4)?)?;
    /// assert_eq!(receiver.config().processes(), 16);
    /// # Ok::<(), softharq::Error>(())
    /// ```
    pub fn nr(config: Config, largest: &Format, bits: StorageBits) -> Result<Self, Error> {
        config.validate()?;
        let (keys, bytes) = (config.buffers(), layout(largest, bits).partition_bytes());
        let pool = PartitionPool::new(PoolConfig::new(keys, keys, bytes))?;
        Self::new(config, pool, bits)
    }
}

impl<S: SoftStore> Receiver<S> {
    /// A receiver over any store with at least [`Config::buffers`] keys, in which it keeps `bits`
    /// bits of each LLR. It runs at most eight iterations, and finds the scale of the LLRs itself.
    pub fn new(config: Config, store: S, bits: StorageBits) -> Result<Self, Error> {
        let entity = ReceiveEntity::new(config)?;
        let combiner = Combiner::with_keys(store, config.buffers(), bits)?;
        let makes_trials = !matches!(config.resync(), Resync::Off | Resync::Reset);
        let reencoder = makes_trials.then(|| Box::new(Reencoder::new()));
        Ok(Self {
            entity,
            combiner,
            semi_persistent: SemiPersistent::new(&config),
            reencoder,
            retry_alone: false,
        })
    }

    /// The settings that both ends share.
    pub fn config(&self) -> &Config {
        self.entity.config()
    }

    /// The store, for its [statistics](SoftStore::stats).
    pub fn store(&self) -> &S {
        self.combiner.store()
    }

    /// Sets how long the decoder may work on each code block.
    pub fn set_iterations(&mut self, iterations: Iterations) {
        self.combiner.set_iterations(iterations);
    }

    /// Sets the scale of the LLRs.
    pub fn set_scale(&mut self, scale: Scale) {
        self.combiner.set_scale(scale);
    }

    /// See [`Combiner::reserve_bundles`].
    pub fn reserve_bundles(&mut self, largest: &Format) -> Result<(), Error> {
        self.combiner.reserve_bundles(largest)
    }

    /// Sets whether a retransmission whose combination fails is also decoded alone. That costs a
    /// second decode, and gets past a buffer that a confidently wrong reception has poisoned.
    pub fn set_retry_alone(&mut self, retry: bool) {
        self.retry_alone = retry;
    }

    /// The stored grants.
    pub fn semi_persistent(&mut self) -> &mut SemiPersistent {
        &mut self.semi_persistent
    }

    /// Says whether the time alignment timer runs. While it does not, there is no feedback.
    pub fn set_time_aligned(&mut self, running: bool) {
        self.entity.set_time_aligned(running);
    }

    /// A random access gave a new Temporary C-RNTI, which gets no feedback yet.
    pub fn start_contention(&mut self) {
        self.entity.start_contention();
    }

    /// Contention resolution succeeded. Returns the ACK that was withheld.
    pub fn resolve_contention(&mut self) -> Option<Feedback> {
        self.entity.resolve_contention()
    }

    /// The feedback for a control message without data, such as a semi-persistent release.
    pub fn acknowledge(&self) -> Option<Feedback> {
        self.entity.acknowledge()
    }

    /// Announces a grant ahead of its LLRs, so that a store with a slow tier can fetch the soft
    /// bits that it will need.
    pub fn prefetch(&mut self, grant: &Grant) -> Result<(), Error> {
        match self.plan(grant)?.step {
            Some(Step::Decode(attempt)) if attempt.mode != Mode::New => {
                self.combiner.prefetch(attempt.buffer)
            }
            _ => Ok(()),
        }
    }

    /// Throws away the soft bits of a transport block. Its NDI and format stay on record, and its
    /// next retransmission is decoded alone.
    pub fn discard(&mut self, process: u8, codeword: u8) -> Result<(), Error> {
        self.entity.discard(process, codeword)?;
        self.release_unneeded(self.config().block(process, codeword)?);
        Ok(())
    }

    /// MAC reset: frees every soft buffer and stored grant, and takes the next reception of each
    /// process as new.
    pub fn reset(&mut self) {
        self.entity.reset();
        self.semi_persistent.reset();
        (0..self.config().buffers()).for_each(|buffer| self.combiner.discard(buffer));
    }

    /// Frees those soft buffers of `block` that no later reception can use.
    pub(super) fn release_unneeded(&mut self, block: usize) {
        for buffer in [block, self.config().blocks() + block] {
            if !self.entity.needs(buffer) && self.combiner.format(buffer).is_some() {
                self.combiner.discard(buffer);
            }
        }
    }
}
