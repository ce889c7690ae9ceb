//! What can go wrong.

use core::ops::RangeInclusive;

/// A rejected argument or request. The call that returns it has changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its legal range.
    #[error("{name} is {value}, but must be from {min} to {max}")]
    OutOfRange {
        /// What the number is.
        name: &'static str,
        /// The number given.
        value: usize,
        /// The least legal value.
        min: usize,
        /// The greatest legal value.
        max: usize,
    },
    /// A probability is NaN or outside 0 to 1.
    #[error("{name} is {}, but must be from 0 to 1", f64::from_bits(*.bits))]
    NotAProbability {
        /// What the number is.
        name: &'static str,
        /// The number given, as [`f64::to_bits`].
        bits: u64,
    },
    /// None of the signalled categories gives N_soft on this cell.
    #[error("no signalled UE category applies to the cell: one from 1 to 5 is needed")]
    NoCategory,
    /// The memory that the caller provided is too short.
    #[error("the memory given has {given} bytes, but {needed} are needed")]
    MemoryTooSmall {
        /// Bytes provided.
        given: usize,
        /// Bytes that the configuration needs.
        needed: usize,
    },
    /// The allocator refused, or the size does not fit the address space.
    #[error("cannot allocate {bytes} bytes")]
    OutOfMemory {
        /// Bytes asked for, saturated at `usize::MAX`.
        bytes: usize,
    },
    /// More decodes are under way than the fast tier has segments.
    #[error("all {segments} segments of the fast tier are locked for decoding")]
    FastTierLocked {
        /// Segments in the fast tier.
        segments: usize,
    },
    /// A shared pool serves as many UEs as it was set up for.
    #[error("the pool already serves its {ues} UEs")]
    TooManyUes {
        /// UEs that the pool was set up for.
        ues: usize,
    },
    /// The handle or identity belongs to a UE that has left the shared pool.
    #[error("the UE has been released from the pool")]
    UeReleased,
    /// The identity was given out by another shared pool.
    #[error("the UE belongs to another pool")]
    ForeignUe,
}

/// Returns `value` if it lies in `range`.
pub(crate) fn in_range(
    name: &'static str,
    value: usize,
    range: RangeInclusive<usize>,
) -> Result<usize, Error> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (min, max) = range.into_inner();
    Err(Error::OutOfRange { name, value, min, max })
}
