//! Jobs that any threads claim without waiting: the hand-over behind `softharq`'s owned receptions.
//!
//! A table holds a header that all jobs read, and a cell for each job. One atomic word says who may
//! borrow them, so no borrow is ever contended: either one owner has everything, or each claimed
//! job has its cell.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use crate::Error;
use crate::error::in_range;
use crate::memory::reserve;
use crate::sync::{AtomicRef, AtomicRefCell, AtomicRefMut, AtomicU32, unique_id};

/// The state counts the jobs that are not claimed, in its lowest bits,
const UNCLAIMED: u32 = 1;
/// and those that have not ended, in the next.
const PENDING: u32 = 1 << 12;
const COUNT: u32 = PENDING - 1;
/// Between [`Owner::publish`] and the end of the next [`Owner`] that does not publish.
const ACTIVE: u32 = 1 << 24;
const OWNED: u32 = 1 << 25;

/// A ticket has eight bits for the job.
const MAX_JOBS: usize = 256;

/// The ticket of a job that is not parked.
const NOT_PARKED: u32 = 0;

pub struct JobTable<H, C> {
    id: usize,
    state: AtomicU32,
    header: AtomicRefCell<Published<H>>,
    entries: Box<[Entry<C>]>,
}

struct Published<H> {
    header: Option<H>,
    /// The cells that have a job, the last to be claimed first.
    queue: [u8; MAX_JOBS],
}

struct Entry<C> {
    /// With the number of times that it has been parked.
    cell: AtomicRefCell<(C, u32)>,
    /// That number, while it is.
    parked: AtomicU32,
}

/// Why a table cannot be owned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unavailable {
    Busy,
    Idle,
}

impl<H, C> JobTable<H, C> {
    pub fn new(len: usize, mut cell: impl FnMut() -> C) -> Result<Self, Error> {
        let mut entries = reserve(in_range("the number of code blocks", len, 1..=MAX_JOBS)?)?;
        entries.resize_with(len, || Entry {
            cell: AtomicRefCell::new((cell(), NOT_PARKED)),
            parked: AtomicU32::new(NOT_PARKED),
        });
        let header = AtomicRefCell::new(Published { header: None, queue: [0; MAX_JOBS] });
        Ok(Self { id: unique_id(), state: AtomicU32::new(0), header, entries: entries.into() })
    }

    pub fn capacity(&self) -> usize {
        self.entries.len()
    }

    pub fn is_idle(&self) -> bool {
        self.state.load(Acquire) == 0
    }

    /// The jobs that have not ended.
    pub fn pending(&self) -> usize {
        ((self.state.load(Acquire) / PENDING) & COUNT) as usize
    }

    /// Takes an idle table, to fill it.
    pub fn own_idle(&self) -> Result<Owner<'_, H, C>, Unavailable> {
        self.own(0).map_err(|_| Unavailable::Busy)
    }

    /// Takes a table whose jobs have all ended. It stays so unless its header is taken.
    pub fn own_ended(&self) -> Result<Owner<'_, H, C>, Unavailable> {
        self.own(ACTIVE)
    }

    /// The next job that nobody has claimed.
    pub fn claim(&self) -> Option<Claim<'_, H, C>> {
        let take = |state| (state & COUNT > 0).then(|| state - UNCLAIMED);
        let left = self.state.fetch_update(Acquire, Relaxed, take).ok()? & COUNT;
        self.lend(|published| published.queue[left as usize - 1].into())
    }

    /// The job that was [parked](Claim::park) under `ticket`, for the first who asks.
    pub fn resume(&self, ticket: u64) -> Option<Claim<'_, H, C>> {
        let (index, serial) = (usize::from(ticket as u8), (ticket >> 8) as u32);
        let is_ours = serial != NOT_PARKED && ticket == self.ticket(index, serial);
        let entry = self.entries.get(index).filter(|_| is_ours)?;
        entry.parked.compare_exchange(serial, NOT_PARKED, Acquire, Relaxed).ok()?;
        self.lend(|_| index)
    }

    /// Ends every parked job.
    pub fn end_parked(&self) {
        for entry in &self.entries {
            if entry.parked.swap(NOT_PARKED, Acquire) != NOT_PARKED {
                self.state.fetch_sub(PENDING, Release);
            }
        }
    }

    fn own(&self, from: u32) -> Result<Owner<'_, H, C>, Unavailable> {
        let owned = self.state.compare_exchange(from, OWNED, Acquire, Relaxed);
        owned.map_err(|state| if state == 0 { Unavailable::Idle } else { Unavailable::Busy })?;
        let next = NextState { state: &self.state, value: from };
        let published = self.header.try_borrow_mut().map_err(|_| Unavailable::Busy)?;
        Ok(Owner { published, entries: &self.entries, next })
    }

    /// The borrows of a job that this thread has won.
    fn lend(&self, index: impl FnOnce(&Published<H>) -> usize) -> Option<Claim<'_, H, C>> {
        let end = End(&self.state);
        let published = self.header.try_borrow().ok()?;
        let index = index(&published);
        let cell = self.entries[index].cell.try_borrow_mut().ok()?;
        Some(Claim { table: self, index, published, cell, end })
    }

    fn ticket(&self, index: usize, serial: u32) -> u64 {
        (self.id as u64) << 40 | u64::from(serial) << 8 | index as u64
    }
}

/// All of a table, while no job is under way.
pub struct Owner<'a, H, C> {
    published: AtomicRefMut<'a, Published<H>>,
    entries: &'a [Entry<C>],
    /// Comes last, so that the borrow ends before another thread can act.
    next: NextState<'a>,
}

struct NextState<'a> {
    state: &'a AtomicU32,
    value: u32,
}

impl Drop for NextState<'_> {
    fn drop(&mut self) {
        self.state.store(self.value, Release);
    }
}

impl<H, C> Owner<'_, H, C> {
    pub fn header(&self) -> Option<&H> {
        self.published.header.as_ref()
    }

    /// Leaves the table idle.
    pub fn take_header(&mut self) -> Option<H> {
        self.next.value = 0;
        self.published.header.take()
    }

    /// Calls `visit` on cell `index`, if there is one.
    pub fn with_cell<R>(&mut self, index: usize, visit: impl FnOnce(&mut C) -> R) -> Option<R> {
        Some(visit(&mut self.entries.get(index)?.cell.try_borrow_mut().ok()?.0))
    }

    /// Offers a job for each of `cells`, which are distinct, to be claimed in that order.
    pub fn publish(mut self, header: H, cells: impl Iterator<Item = usize>) {
        let Published { header: place, queue } = &mut *self.published;
        let jobs = queue.iter_mut().zip(cells).map(|(job, cell)| *job = cell as u8).count();
        queue[..jobs].reverse();
        *place = Some(header);
        self.next.value = ACTIVE + jobs as u32 * (UNCLAIMED + PENDING);
    }
}

/// One job, which ends when this is dropped.
pub struct Claim<'a, H, C> {
    table: &'a JobTable<H, C>,
    index: usize,
    published: AtomicRef<'a, Published<H>>,
    cell: AtomicRefMut<'a, (C, u32)>,
    /// Comes last, so that the borrows end before an owner can come.
    end: End<'a>,
}

struct End<'a>(&'a AtomicU32);

impl Drop for End<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(PENDING, AcqRel);
    }
}

impl<H, C> Claim<'_, H, C> {
    pub fn index(&self) -> usize {
        self.index
    }

    pub fn parts(&mut self) -> Option<(&H, &mut C)> {
        Some((self.published.header.as_ref()?, &mut self.cell.0))
    }

    /// Lets go of the job without ending it. Returns the ticket by which to [resume] it.
    ///
    /// [resume]: JobTable::resume
    pub fn park(self) -> u64 {
        let Self { table, index, published, mut cell, end } = self;
        let serial = cell.1.wrapping_add(1).max(1);
        cell.1 = serial;
        drop((published, cell));
        core::mem::forget(end);
        // A swap, because loom cannot order a plain store against another thread's swap.
        table.entries[index].parked.swap(serial, Release);
        table.ticket(index, serial)
    }
}
