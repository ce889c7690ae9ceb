//! Where the rows find the LLRs of their bits.

use softharq_simd::{MAX_BYTES, Simd};

use crate::ldpc::code::MAX_Z;
use crate::ldpc::graph::{MAX_ROWS, MAX_SHARED};

/// Bytes in the place of a column: its Z LLRs, then the first vector of them again.
const PLACE: usize = MAX_Z + MAX_BYTES;

/// Where a column of bits that are known to be zero starts among the parity columns.
pub(super) const NO_PARITY: usize = MAX_ROWS * MAX_Z + MAX_BYTES;

/// The posteriors of the columns that rows share.
///
/// A row reads a column from any position with plain loads, and writes it to another of its three
/// places with aligned stores, rotated as it was read. Only the first half of the array is used:
/// its size lets any `u16` index it without a bounds check.
pub(super) struct Posteriors<'a>(pub &'a mut [i8; POSTERIORS]);

impl Posteriors<'_> {
    /// The start of one of the places of `column`. Between iterations a column is in place 0.
    pub(super) const fn place(column: usize, place: usize) -> u16 {
        ((place * MAX_SHARED + column) * PLACE) as u16
    }

    #[inline(always)]
    pub(super) fn at(&self, at: u16) -> &[i8] {
        &self.0[usize::from(at)..]
    }

    #[inline(always)]
    pub(super) fn at_mut(&mut self, at: u16) -> &mut [i8] {
        &mut self.0[usize::from(at)..]
    }

    /// Repeats the first vector of the column at `place` after its end.
    #[inline(always)]
    pub(super) fn wrap<S: Simd>(&mut self, s: S, place: u16, z: usize) {
        let first = s.load(self.at(place));
        s.store(&mut self.at_mut(place)[z.min(MAX_Z)..], first);
    }
}

pub(super) const POSTERIORS: usize = (1 << 16) + 2 * PLACE;
