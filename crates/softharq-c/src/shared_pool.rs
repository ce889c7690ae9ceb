//! A base station's soft bits, for all its UEs.

use std::mem::MaybeUninit;

use softharq::buffer::{SharedConfig, SharedPool};
use softharq::fec;

use crate::pointer::{create, destroy, give, optional, required};
use crate::status::{SoftharqStatus, guard};
use crate::values::{limit, or, storage_bits};
use crate::versioned::{Output, read, versioned};
use crate::{SOFTHARQ_MAX_SOFT_BITS, SoftharqStats};

/// Memory that the receivers of many UEs take by the code block. Any threads may use it at once.
/// A receiver joins through `SoftharqStorage.shared_pool`, and leaves when it is freed.
#[derive(Debug)]
pub struct SoftharqSharedPool {
    pub(crate) pool: SharedPool,
}

/// The dimensions of a shared pool.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqSharedConfig {
    /// `sizeof` this struct.
    pub size: u32,
    /// The code blocks that can be kept at once.
    pub blocks: u32,
    /// The soft bits of each. 0 means `SOFTHARQ_MAX_SOFT_BITS`.
    pub soft_bits: u32,
    /// The width to size them by: 8, 4, 3 or 2. 0 means 8.
    pub storage_bits: u32,
    /// The most receivers. 0 means 64.
    pub ues: u32,
    /// The soft buffers of each: processes times codewords. 0 means 16.
    pub keys: u32,
    /// The most code blocks of a transport block. 0 means 190.
    pub blocks_per_key: u32,
    /// The ticks after which soft bits without a retransmission are dropped. 0 means 100.
    pub lifetime: u32,
}
versioned!(SoftharqSharedConfig, 32);

/// Makes a pool.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_shared_pool_new(
    config: *const SoftharqSharedConfig,
    pool: Option<&mut MaybeUninit<*mut SoftharqSharedPool>>,
) -> SoftharqStatus {
    guard(|| {
        create(pool, || {
            // SAFETY: the caller's struct is as long as its `size`.
            let given = unsafe { read(config)? };
            let (most, bits) = (SOFTHARQ_MAX_SOFT_BITS as usize, storage_bits(given.storage_bits)?);
            fec::Error::check_range(
                "the soft bits of a code block",
                given.soft_bits as usize,
                0..=most,
            )?;
            let config = SharedConfig::new(
                given.blocks as usize,
                bits.packed_bytes(or(given.soft_bits, most)),
            );
            let config = limit(given.ues).map_or(config.clone(), |ues| config.with_ues(ues));
            let config = limit(given.keys).map_or(config.clone(), |keys| config.with_keys(keys));
            let config = limit(given.blocks_per_key)
                .map_or(config.clone(), |most| config.with_blocks_per_key(most));
            let config =
                limit(given.lifetime).map_or(config.clone(), |ttis| config.with_lifetime(ttis));
            Ok(SoftharqSharedPool { pool: SharedPool::new(config)? })
        })
    })
}

/// Frees the handle. The memory lasts until the last of its receivers is freed. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_shared_pool_free(pool: *mut SoftharqSharedPool) {
    // SAFETY: the caller gives up a handle of `softharq_shared_pool_new`.
    unsafe { destroy(pool) }
}

/// Moves the pool's time on, say once a slot. `expired` may be null, and gets the code blocks
/// that were dropped.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_shared_pool_tick(
    pool: Option<&SoftharqSharedPool>,
    expired: Option<&mut MaybeUninit<usize>>,
) -> SoftharqStatus {
    guard(|| {
        let (pool, expired) = (required("the pool", pool)?, optional("expired", expired)?);
        give(expired, pool.pool.tick());
        Ok(())
    })
}

/// Gives the pool's occupancy and traffic. Its partitions are code blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_shared_pool_stats(
    pool: Option<&SoftharqSharedPool>,
    stats: *mut SoftharqStats,
) -> SoftharqStatus {
    guard(|| {
        let pool = required("the pool", pool)?;
        // SAFETY: the caller's struct is as long as its `size`.
        unsafe { Output::new(stats)? }.write(SoftharqStats::of(&pool.pool.stats()));
        Ok(())
    })
}
