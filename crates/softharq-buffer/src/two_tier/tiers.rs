//! The memory of both tiers. No segment is touched while a copy from or to it is under way.

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

use super::{Copier, Direction, Tier, Transfer, TwoTierConfig};
use crate::memory::{check_length, reserve, table};
use crate::partition::Division;
use crate::{Error, Memory};

/// The most transfers of a move: 256 code blocks and their lengths. Any further blocks share one.
const PIECES: usize = 257;

#[derive(Debug)]
pub(super) struct Tiers<M: Memory, C: Copier> {
    fast: M,
    slow: M,
    pub copier: C,
    segment_bytes: usize,
    fast_segments: usize,
    /// The last move of each segment, until it is known to be complete. Fast segments come first.
    pending: Box<[Option<u64>]>,
    next_ticket: u64,
    /// Scratch for the contiguous parts of a move.
    pieces: Vec<Range<usize>>,
}

impl<M: Memory, C: Copier> Tiers<M, C> {
    pub fn new(config: &TwoTierConfig, fast: M, slow: M, mut copier: C) -> Result<Self, Error> {
        let TwoTierConfig { segment_bytes, fast_segments, .. } = *config;
        for (tier, memory, bytes) in
            [(Tier::Fast, &fast, config.fast_bytes()), (Tier::Slow, &slow, config.slow_bytes())]
        {
            let last = bytes.saturating_sub(segment_bytes)..bytes;
            match copier.lend(tier, last.clone()).filter(|_| bytes > 0) {
                Some(lent) => check_length(lent, last.len())?,
                None => check_length(memory.as_ref(), bytes)?,
            }
        }
        let pending = table(fast_segments + config.slow_count(), |_| None)?;
        Ok(Self {
            fast,
            slow,
            copier,
            segment_bytes,
            fast_segments,
            pending,
            next_ticket: 0,
            pieces: reserve(PIECES)?,
        })
    }

    pub fn table_bytes(&self) -> usize {
        size_of_val(&*self.pending) + self.pieces.capacity() * size_of::<Range<usize>>()
    }

    pub fn fast_segment(&mut self, segment: usize) -> &mut [u8] {
        self.wait(segment);
        self.bytes(Tier::Fast, self.span(segment))
    }

    fn bytes(&mut self, tier: Tier, span: Range<usize>) -> &mut [u8] {
        let own = if tier == Tier::Fast { &mut self.fast } else { &mut self.slow };
        self.copier.lend(tier, span.clone()).unwrap_or_else(|| &mut own.as_mut()[span])
    }

    pub fn is_ready(&mut self, fast_segment: usize) -> bool {
        let (fast, slow) = (self.fast.as_mut(), self.slow.as_mut());
        self.pending[fast_segment].is_none_or(|ticket| self.copier.poll(ticket, fast, slow))
    }

    /// Starts to copy the lengths and whatever the slots hold. Returns the number of bytes.
    pub fn copy(&mut self, direction: Direction, fast: usize, slow: usize, of: Division) -> usize {
        let segments = [fast, self.fast_segments + slow];
        let ticket = self.next_ticket;
        self.next_ticket += 1;
        for segment in segments {
            self.wait(segment);
            self.pending[segment] = Some(ticket);
        }
        let (fast, slow) = (self.span(fast), self.span(slow));
        let (tier, span) =
            if direction == Direction::Read { (Tier::Slow, &slow) } else { (Tier::Fast, &fast) };
        // No segment is lent once its move has begun, so the pieces are listed first.
        let mut pieces = core::mem::take(&mut self.pieces);
        let source = self.bytes(tier, span.clone());
        let mut held = of.held(source);
        pieces.extend(held.by_ref().take(PIECES - 1));
        if let Some((last, end)) = pieces.last_mut().zip(held.last()) {
            last.end = end.end;
        }
        pieces.push(of.lengths());
        let bytes = pieces.iter().map(Range::len).sum();
        for range in pieces.drain(..) {
            let within = |span: &Range<usize>| span.start + range.start..span.start + range.end;
            let transfer = Transfer { ticket, direction, fast: within(&fast), slow: within(&slow) };
            self.copier.start(transfer, self.fast.as_mut(), self.slow.as_mut());
        }
        self.pieces = pieces;
        bytes
    }

    fn span(&self, segment: usize) -> Range<usize> {
        segment * self.segment_bytes..(segment + 1) * self.segment_bytes
    }

    fn wait(&mut self, segment: usize) {
        if let Some(ticket) = self.pending[segment].take() {
            self.copier.wait(ticket, self.fast.as_mut(), self.slow.as_mut());
        }
    }
}

impl<M: Memory, C: Copier> Drop for Tiers<M, C> {
    /// An engine must not go on writing to memory that has been given back.
    fn drop(&mut self) {
        (0..self.pending.len()).for_each(|segment| self.wait(segment));
    }
}
