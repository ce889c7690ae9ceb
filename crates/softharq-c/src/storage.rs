//! A receiver's memory for soft bits, as C describes it.

use std::ffi::c_void;

use softharq::StorageBits;
use softharq::buffer::{Layout, PartitionPool, PoolConfig, TwoTierConfig, TwoTierStore};
use softharq::fec;
use softharq::ratematch::{CodeBlock, MAX_CODE_BLOCKS};

use crate::SoftharqSharedPool;
use crate::pointer::input;
use crate::status::Result;
use crate::store::{Bytes, Engine, Store};
use crate::values::{limit, or, storage_bits};
use crate::versioned::{read, versioned};

/// Starts to copy `bytes` bytes. Several copies share a `ticket`, and tickets count up from 0.
pub type SoftharqStartCopy = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        ticket: u64,
        to: *mut u8,
        from: *const u8,
        bytes: usize,
    ),
>;

/// Says whether every copy of `ticket` is complete. It is called until it says so.
pub type SoftharqPollCopy = Option<unsafe extern "C" fn(context: *mut c_void, ticket: u64) -> bool>;

/// How a receiver keeps soft bits between transmissions: in partitions of its own, in two tiers of
/// them, or in a shared pool.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SoftharqStorage {
    /// `sizeof` this struct.
    pub size: u32,
    /// How many transport blocks can be kept at once, or in the slow tier. 0 means all that can be
    /// under way.
    pub partitions: u32,
    /// The bytes of each, from `softharq_lte_plan` or `softharq_format_info`.
    pub partition_bytes: u32,
    /// The least width of a stored soft bit: 8, 4, 3 or 2. 0 means 8.
    pub storage_bits: u32,
    /// The caller's memory for those partitions, at any alignment, or null to allocate it.
    /// It belongs to the receiver until that is freed.
    pub memory: *mut u8,
    /// Its length.
    pub memory_bytes: usize,
    /// Not 0 to store at `storage_bits` even where a partition has room for more.
    pub force_bits: u32,
    /// The first of the buffers that have a partition to themselves, such as semi-persistent ones.
    pub first_own: u32,
    /// Their number.
    pub own_partitions: u32,
    /// The bytes of each of those.
    pub own_bytes: u32,
    /// Not 0 for two tiers (EP 3 105 873): the partitions of the fast one, at least 3.
    pub fast_partitions: u32,
    /// The blocks that are fetched in one TTI, 1 to 4. 0 means 1.
    pub multiplicity: u32,
    /// The caller's memory for the fast tier, or null to allocate it.
    pub fast_memory: *mut u8,
    /// Its length.
    pub fast_memory_bytes: usize,
    /// An engine that copies between the tiers, such as DMA, or null for `memcpy`.
    pub start_copy: SoftharqStartCopy,
    /// Null if each copy is complete when `start_copy` returns.
    pub poll_copy: SoftharqPollCopy,
    /// What both are called with.
    pub copy_context: *mut c_void,
    /// A pool to take memory from by the code block, in place of all partitions, or null.
    pub shared_pool: *const SoftharqSharedPool,
}
versioned!(SoftharqStorage, 16 + 2 * size_of::<usize>());

/// Callbacks are compared by address.
impl PartialEq for SoftharqStorage {
    fn eq(&self, other: &Self) -> bool {
        let fields = |it: &Self| {
            let counts =
                [it.size, it.partitions, it.partition_bytes, it.storage_bits, it.force_bits];
            let more = [
                it.first_own,
                it.own_partitions,
                it.own_bytes,
                it.fast_partitions,
                it.multiplicity,
            ];
            let callbacks = (it.start_copy.map(|f| f as usize), it.poll_copy.map(|f| f as usize));
            let memory = [(it.memory, it.memory_bytes), (it.fast_memory, it.fast_memory_bytes)];
            (counts, more, callbacks, memory, it.copy_context, it.shared_pool)
        };
        fields(self) == fields(other)
    }
}

/// Room for the most code blocks, each of the greatest length.
pub(crate) const MAX_PARTITION_BYTES: usize =
    Layout::new(MAX_CODE_BLOCKS, StorageBits::FULL.packed_bytes(CodeBlock::MAX_SOFT_LEN))
        .partition_bytes();

impl SoftharqStorage {
    /// The store for `keys` keys, and its width.
    ///
    /// # Safety
    ///
    /// As for [`read`]. Its memory is as long as it says, and nothing but the store uses that while
    /// the store lives. Its callbacks copy as they are told, and its pool is null or a handle.
    pub(crate) unsafe fn open(from: *const Self, keys: usize) -> Result<(Store, StorageBits)> {
        // SAFETY: the contracts are the same.
        let given = unsafe { read(from)? };
        let bits = storage_bits(given.storage_bits)?;
        let bits = if given.force_bits == 0 { bits } else { bits.forced() };
        if !given.shared_pool.is_null() {
            // SAFETY: it is a handle.
            let pool = unsafe { input("the shared pool", given.shared_pool, 1)? };
            return Ok((Store::Shared(pool[0].pool.attach()?), bits));
        }
        let (bytes, partitions) = (given.partition_bytes as usize, or(given.partitions, keys));
        fec::Error::check_range("the partition size", bytes, 1..=MAX_PARTITION_BYTES)?;
        fec::Error::check_range(
            "the size of an own partition",
            given.own_bytes as usize,
            0..=MAX_PARTITION_BYTES,
        )?;
        fec::Error::check_range("the number of partitions", partitions, 1..=keys)?;
        // SAFETY: the memory goes only to the store.
        let memory = |name, data, len, needed| unsafe { Bytes::new(name, data, len, needed) };
        let main =
            |needed| memory("the receiver's memory", given.memory, given.memory_bytes, needed);
        let Some(fast) = limit(given.fast_partitions) else {
            let first = given.first_own as usize;
            let own = first..first.saturating_add(given.own_partitions as usize);
            fec::Error::check_range("the end of the own partitions", own.end, 0..=keys)?;
            let pool = PoolConfig::new(keys, partitions, bytes)
                .with_own_partitions(own, given.own_bytes as usize);
            let memory = main(pool.memory_bytes())?;
            return Ok((Store::Pool(PartitionPool::in_memory(pool, memory)?), bits));
        };
        fec::Error::check_range("the number of fast partitions", fast, 3..=keys + 4)?;
        let tiers =
            TwoTierConfig::new(keys, fast, bytes).with_multiplicity(or(given.multiplicity, 1));
        let tiers =
            limit(given.partitions).map_or(tiers.clone(), |slow| tiers.with_slow_segments(slow));
        fec::Error::check_range("the multiplicity", given.multiplicity as usize, 0..=4)?;
        let engine = Engine {
            fast: memory(
                "the fast memory",
                given.fast_memory,
                given.fast_memory_bytes,
                tiers.fast_bytes(),
            )?,
            slow: main(tiers.slow_bytes())?,
            start: given.start_copy,
            poll: given.poll_copy,
            context: given.copy_context,
        };
        Ok((Store::TwoTier(TwoTierStore::in_copier(tiers, engine)?), bits))
    }
}
