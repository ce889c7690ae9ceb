//! A receiver's memory for soft bits.

use aligned_vec::AVec;
use softharq::buffer::{Error, Layout, PartitionPool, PoolConfig};
use softharq::fec::Error as Invalid;
use softharq::ratematch::{CodeBlock, MAX_CODE_BLOCKS};
use softharq::{Config, StorageBits};

use crate::pointer::Buffers;
use crate::status::Result;
use crate::values::{or, storage_bits};
use crate::versioned::versioned;

/// How a receiver keeps soft bits between transmissions.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqStorage {
    /// `sizeof` this struct.
    pub size: u32,
    /// How many transport blocks can be kept at once. 0 means all that can be under way.
    pub partitions: u32,
    /// The bytes of each, from `softharq_lte_plan` or `softharq_format_info`.
    pub partition_bytes: u32,
    /// The least width of a stored soft bit: 8, 4, 3 or 2. 0 means 8.
    pub storage_bits: u32,
    /// The caller's memory for all partitions, at any alignment, or null to allocate it.
    /// It belongs to the receiver until that is freed.
    pub memory: *mut u8,
    /// Its length.
    pub memory_bytes: usize,
    /// Not 0 to store at `storage_bits` even where a partition has room for more.
    pub force_bits: usize,
}
versioned!(SoftharqStorage, 16 + 2 * size_of::<usize>());

/// Room for the most code blocks, each of the greatest length.
pub(crate) const MAX_PARTITION_BYTES: usize =
    Layout::new(MAX_CODE_BLOCKS, StorageBits::FULL.packed_bytes(CodeBlock::MAX_SOFT_LEN))
        .partition_bytes();

#[derive(Debug)]
pub(crate) enum Bytes {
    Owned(AVec<u8>),
    Borrowed(&'static mut [u8]),
}

impl SoftharqStorage {
    pub(crate) fn bits(self) -> Result<StorageBits> {
        let bits = storage_bits(self.storage_bits)?;
        Ok(if self.force_bits == 0 { bits } else { bits.forced() })
    }

    /// # Safety
    ///
    /// Unless it is null, `memory` has `memory_bytes` bytes that nothing but the pool uses while the
    /// pool lives.
    pub(crate) unsafe fn pool(self, config: &Config) -> Result<PartitionPool<Bytes>> {
        let (keys, bytes) = (config.buffers(), self.partition_bytes as usize);
        let partitions = or(self.partitions, keys);
        Invalid::check_range("the number of partitions", partitions, 1..=keys)?;
        Invalid::check_range("the partition size", bytes, 1..=MAX_PARTITION_BYTES)?;
        let pool = PoolConfig::new(keys, partitions, bytes);
        let memory = if self.memory.is_null() {
            Bytes::allocate(pool.memory_bytes())?
        } else {
            let (name, buffers) = ("the receiver's memory", Buffers::default());
            // SAFETY: the slice goes only to the pool, so `'static` ends with the pool.
            Bytes::Borrowed(unsafe { buffers.output(name, self.memory, self.memory_bytes)? })
        };
        Ok(PartitionPool::in_memory(pool, memory)?)
    }
}

impl Bytes {
    /// Touches every page, so that the first decode does not have to.
    fn allocate(bytes: usize) -> Result<Self> {
        let mut memory = AVec::new(0);
        memory.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { bytes })?;
        memory.resize(bytes, 0);
        Ok(Self::Owned(memory))
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Owned(bytes) => bytes,
            Self::Borrowed(bytes) => bytes,
        }
    }
}

impl AsMut<[u8]> for Bytes {
    fn as_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Owned(bytes) => bytes,
            Self::Borrowed(bytes) => bytes,
        }
    }
}
