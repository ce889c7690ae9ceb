//! Copies between the tiers, which may complete later.

use core::ops::Range;

/// Which way bytes go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// From the slow tier to the fast one.
    Read,
    /// From the fast tier to the slow one.
    Write,
}

/// One of the two memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tier {
    /// The one that the decoder works in.
    Fast,
    /// The one that soft bits wait in.
    Slow,
}

/// One contiguous copy. Moving a segment takes several, which share a ticket.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    pub(super) ticket: u64,
    pub(super) direction: Direction,
    pub(super) fast: Range<usize>,
    pub(super) slow: Range<usize>,
}

impl Transfer {
    /// Identifies the move. Tickets count up from 0.
    pub const fn ticket(&self) -> u64 {
        self.ticket
    }

    /// Which way the bytes go.
    pub const fn direction(&self) -> Direction {
        self.direction
    }

    /// Where the bytes are, or go, in the fast tier's memory.
    pub fn fast(&self) -> Range<usize> {
        self.fast.clone()
    }

    /// Where the bytes are, or go, in the slow tier's memory.
    pub fn slow(&self) -> Range<usize> {
        self.slow.clone()
    }

    /// Copies the bytes now.
    ///
    /// # Panics
    ///
    /// If the slices are shorter than the tiers that the store passed to the [`Copier`].
    pub fn run(&self, fast: &mut [u8], slow: &mut [u8]) {
        let (fast, slow) = (&mut fast[self.fast()], &mut slow[self.slow()]);
        match self.direction {
            Direction::Read => fast.copy_from_slice(slow),
            Direction::Write => slow.copy_from_slice(fast),
        }
    }
}

/// An engine that copies between the tiers, such as a DMA channel.
///
/// The store leaves the two segments of a move alone until its ticket is complete, also when it is
/// dropped, so transfers may complete at any time and in any order.
///
/// Every call gets the whole memory of both tiers, which suits an engine that copies within these
/// calls. One that copies in the background must not touch memory behind such a reference. It
/// owns both tiers instead, and [lends](Self::lend) the store a segment at a time.
///
/// ```
/// use softharq_buffer::{Copier, Transfer};
///
/// /// Copies at the last moment.
/// struct Lazy(Vec<Transfer>);
///
/// impl Copier for Lazy {
///     fn start(&mut self, transfer: Transfer, _: &mut [u8], _: &mut [u8]) {
///         self.0.push(transfer);
///     }
///
///     fn poll(&mut self, ticket: u64, fast: &mut [u8], slow: &mut [u8]) -> bool {
///         self.0.extract_if(.., |t| t.ticket() == ticket).for_each(|t| t.run(fast, slow));
///         true
///     }
/// }
/// ```
pub trait Copier {
    /// Begins a transfer.
    fn start(&mut self, transfer: Transfer, fast: &mut [u8], slow: &mut [u8]);

    /// Whether every transfer started with `ticket` is complete. It may be asked again afterwards.
    fn poll(&mut self, ticket: u64, fast: &mut [u8], slow: &mut [u8]) -> bool;

    /// For an engine that owns the tiers: the bytes `segment` of one, which is a whole segment that
    /// no transfer is under way from or to. See
    /// [`TwoTierStore::in_copier`](crate::TwoTierStore::in_copier).
    fn lend(&mut self, tier: Tier, segment: Range<usize>) -> Option<&mut [u8]> {
        let _ = (tier, segment);
        None
    }

    /// Returns once every transfer started with `ticket` is complete. The default polls.
    fn wait(&mut self, ticket: u64, fast: &mut [u8], slow: &mut [u8]) {
        while !self.poll(ticket, fast, slow) {
            core::hint::spin_loop();
        }
    }
}

/// Copies at once, on the calling thread.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemoryCopy;

impl Copier for MemoryCopy {
    fn start(&mut self, transfer: Transfer, fast: &mut [u8], slow: &mut [u8]) {
        transfer.run(fast, slow);
    }

    fn poll(&mut self, _: u64, _: &mut [u8], _: &mut [u8]) -> bool {
        true
    }
}
