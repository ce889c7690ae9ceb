//! Keeping the decoded code blocks of a transport block that is not complete.
//!
//! Their bits go into the slots that their soft bits have left, as many to a slot as fit, so that a
//! shared pool gets most of that memory back. Such a slot holds a zero, which packed soft bits
//! never start with, then for each block its index and its bits.

use core::ops::Range;

use super::context::{BlockResult, State};
use crate::Format;
use crate::buffer::Slot;
use crate::llr::bits;
use crate::ratematch::CodeBlock;

const MARK: u8 = 0;

/// The bytes of a slot that holds just this block.
pub(super) fn bytes(block: CodeBlock) -> usize {
    2 + block.info_bits().len().div_ceil(8)
}

/// What a slot holds, if that is soft bits.
pub(super) fn soft_bits(stored: &[u8]) -> &[u8] {
    if stored.first() == Some(&MARK) { &[] } else { stored }
}

/// The indices of the decoded code blocks of `format` that a slot holds.
pub(super) fn decoded(format: &Format, stored: &[u8]) -> impl Iterator<Item = usize> {
    let records = stored.strip_prefix(&[MARK]).unwrap_or_default();
    records.chunks_exact(record_len(format)).map(|record| record[0].into())
}

/// The bytes of one record. They are all as long as that of the last block, the largest.
fn record_len(format: &Format) -> usize {
    bytes(format.block(format.code_blocks())) - 1
}

/// A transport block being put together.
pub(super) struct Assembly<'a> {
    pub format: &'a Format,
    pub payload: &'a mut [u8],
    pub results: &'a mut [BlockResult],
}

impl Assembly<'_> {
    /// The part of `carried` in the payload, and the number of bits after it.
    fn split(&self, carried: Range<usize>) -> (Range<usize>, usize) {
        let end = carried.end.min(self.format.tbs());
        (carried.start..end, carried.end - end)
    }

    /// Copies the blocks that `slots` hold to the payload, and marks them as decoded.
    pub fn restore(&mut self, slots: impl Iterator<Item = impl Slot>) {
        let (len, mut blocks) = (record_len(self.format), self.format.blocks().enumerate());
        for slot in slots {
            let [MARK, records @ ..] = slot.stored() else { continue };
            for record in records.chunks_exact(len) {
                // Records are in order of index, so one pass finds every block.
                let Some((r, (_, carried))) = blocks.find(|&(r, _)| r == record[0].into()) else {
                    return;
                };
                let (range, tail) = self.split(carried);
                bits::copy(record, 8, self.payload, range.start, range.len());
                self.results[r].parity = bits::read(record, 8 + range.len(), tail);
                self.results[r].state = State::DecodedEarlier;
            }
        }
    }

    /// Stores the decoded blocks in the cleared slots among `slots`, and marks those that find no
    /// room as dropped.
    pub fn store(&mut self, mut slots: impl Iterator<Item = impl Slot>) {
        let (len, mut blocks) = (record_len(self.format), self.format.blocks().enumerate());
        let mut left = self.results.iter().filter(|result| result.is_decoded()).count();
        self.results.iter_mut().for_each(|result| result.dropped |= result.is_decoded());
        for carrier in 0..self.results.len() {
            let Some(mut slot) = slots.next() else { return };
            let count = left.min(slot.capacity().saturating_sub(1) / len);
            if count == 0 || !self.results[carrier].is_decoded() {
                continue;
            }
            let Some([mark, records @ ..]) = slot.keep(1 + count * len) else { return };
            (*mark, left) = (MARK, left - count);
            for record in records.chunks_exact_mut(len) {
                let next = blocks.find(|&(r, _)| self.results[r].is_decoded());
                let Some((r, (_, carried))) = next else { return };
                let (range, tail) = self.split(carried);
                record.fill(0);
                record[0] = r as u8;
                bits::copy(self.payload, range.start, record, 8, range.len());
                bits::write(record, 8 + range.len(), tail, self.results[r].parity);
                self.results[r].dropped = false;
            }
        }
    }
}
