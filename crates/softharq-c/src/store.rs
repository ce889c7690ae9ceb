//! The three kinds of store behind one type, and the memory that they work in.

use std::ffi::c_void;
use std::ops::Range;
use std::{ptr, slice};

use aligned_vec::AVec;
use either::Either;
use softharq::buffer::{
    Copier, Direction, Error, Layout, PartitionPool, PartitionSlot, SharedSlot, Slot, SoftStore,
    Stats, Tier, Transfer, TwoTierStore, UeStore,
};

use crate::pointer::output;
use crate::status::Result;
use crate::{SoftharqPollCopy, SoftharqStartCopy};

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "each lives in a boxed handle")]
pub(crate) enum Store {
    Pool(PartitionPool<Bytes>),
    TwoTier(TwoTierStore<[u8; 0], Engine>),
    Shared(UeStore),
}

macro_rules! each {
    ($store:expr, $it:ident => $call:expr) => {
        match $store {
            Store::Pool($it) => $call,
            Store::TwoTier($it) => $call,
            Store::Shared($it) => $call,
        }
    };
}

impl SoftStore for Store {
    type Slot<'a> = AnySlot<'a>;

    fn keys(&self) -> usize {
        each!(self, store => store.keys())
    }

    fn prefetch(&mut self, key: usize) -> std::result::Result<(), Error> {
        each!(self, store => store.prefetch(key))
    }

    fn open(&mut self, key: usize, layout: Layout) -> std::result::Result<(), Error> {
        each!(self, store => store.open(key, layout))
    }

    fn slots(&mut self, key: usize) -> impl Iterator<Item = AnySlot<'_>> {
        let slots = match self {
            Self::Pool(store) => Either::Left(Either::Left(store.slots(key))),
            Self::TwoTier(store) => Either::Left(Either::Right(store.slots(key))),
            Self::Shared(store) => Either::Right(store.slots(key)),
        };
        slots.factor_into_iter().map(AnySlot)
    }

    fn close(&mut self, key: usize, keep: bool) {
        each!(self, store => store.close(key, keep));
    }

    fn release(&mut self, key: usize) {
        each!(self, store => store.release(key));
    }

    fn stats(&self) -> Stats {
        each!(self, store => store.stats())
    }
}

pub(crate) struct AnySlot<'a>(Either<PartitionSlot<'a>, SharedSlot<'a>>);

impl Slot for AnySlot<'_> {
    fn stored(&self) -> &[u8] {
        either::for_both!(&self.0, slot => slot.stored())
    }

    fn capacity(&self) -> usize {
        either::for_both!(&self.0, slot => slot.capacity())
    }

    fn keep(&mut self, len: usize) -> Option<&mut [u8]> {
        either::for_both!(&mut self.0, slot => slot.keep(len))
    }

    fn clear(&mut self) {
        either::for_both!(&mut self.0, slot => slot.clear());
    }
}

/// The caller's memory, or the library's. It is held by address, since an engine may copy within it.
#[derive(Debug)]
pub(crate) struct Bytes {
    data: *mut u8,
    len: usize,
    _owned: AVec<u8>,
}

impl Bytes {
    /// The `len` bytes at `data`, or `needed` new ones if that is null.
    ///
    /// # Safety
    ///
    /// Unless it is null, `data` has `len` bytes that nothing else uses while the result lives.
    pub unsafe fn new(
        name: &'static str,
        data: *mut u8,
        len: usize,
        needed: usize,
    ) -> Result<Self> {
        let mut owned = AVec::new(0);
        if !data.is_null() {
            // SAFETY: the slice only checks the memory.
            unsafe { output(name, data, len)? };
            if len < needed {
                return Err(Error::MemoryTooSmall { needed, given: len }.into());
            }
            return Ok(Self { data, len, _owned: owned });
        }
        owned.try_reserve_exact(needed).map_err(|_| Error::OutOfMemory { bytes: needed })?;
        // This touches every page, so that the first decode does not have to.
        owned.resize(needed, 0);
        Ok(Self { data: owned.as_mut_ptr(), len: needed, _owned: owned })
    }

    fn at(&self, range: Range<usize>) -> *mut u8 {
        assert!(range.start <= range.end && range.end <= self.len);
        self.data.wrapping_add(range.start)
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the memory is this value's alone, and only a pool, which copies nothing, asks.
        unsafe { slice::from_raw_parts(self.data, self.len) }
    }
}

impl AsMut<[u8]> for Bytes {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `as_ref`.
        unsafe { slice::from_raw_parts_mut(self.data, self.len) }
    }
}

/// Both tiers, and the caller's means of copying between them.
#[derive(Debug)]
pub(crate) struct Engine {
    pub fast: Bytes,
    pub slow: Bytes,
    pub start: SoftharqStartCopy,
    pub poll: SoftharqPollCopy,
    pub context: *mut c_void,
}

impl Copier for Engine {
    fn start(&mut self, transfer: Transfer, _: &mut [u8], _: &mut [u8]) {
        let (fast, slow, len) =
            (self.fast.at(transfer.fast()), self.slow.at(transfer.slow()), transfer.fast().len());
        let (to, from) =
            if transfer.direction() == Direction::Read { (fast, slow) } else { (slow, fast) };
        // SAFETY: both are within their tiers, which are apart, and neither is lent until the ticket
        // is complete. The caller vouches for its function.
        unsafe {
            match self.start {
                Some(start) => start(self.context, transfer.ticket(), to, from, len),
                None => ptr::copy_nonoverlapping(from, to, len),
            }
        }
    }

    fn poll(&mut self, ticket: u64, _: &mut [u8], _: &mut [u8]) -> bool {
        // SAFETY: the caller vouches for its function.
        self.start.and(self.poll).is_none_or(|poll| unsafe { poll(self.context, ticket) })
    }

    fn lend(&mut self, tier: Tier, segment: Range<usize>) -> Option<&mut [u8]> {
        let memory = if tier == Tier::Fast { &self.fast } else { &self.slow };
        // SAFETY: it is within the tier, and the store asks for no segment that is being copied.
        Some(unsafe { slice::from_raw_parts_mut(memory.at(segment.clone()), segment.len()) })
    }
}
