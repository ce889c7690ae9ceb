//! Where a decoder wants each LLR.

use super::Code;

/// The block is cut into this many parts, which divides every K.
pub(super) const PARTS: usize = 8;

/// The sub-block interleaver yields the steps of a part this many at a time.
const PHASES: usize = 32;

/// Holds the twelve tail bits, in the order they are dealt out, and then d2[0].
pub(super) type Trailer = [i8; 16];
pub(super) const FIRST_PARITY: usize = 12;

/// The layout of one code block's LLRs, as a decoder reads them.
///
/// The [natural](Self::natural) order is d0, d1 and d2, one after the other. The order of
/// [`Decoder`](super::Decoder) sets distant parts of a long block side by side, and may change between
/// releases: fill it by dematching, or through [`Self::position`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    k: usize,
    natural: bool,
}

impl Order {
    /// The greatest [`Self::len`] of any order.
    pub const MAX_LEN: usize = 3 * Code::MAX_K + size_of::<Trailer>();

    /// The streams d0, d1 and d2, of K + 4 values each.
    pub fn natural(code: Code) -> Self {
        Self { k: code.k(), natural: true }
    }

    /// Step by step, d0[k] of each of the eight parts. Then likewise the pairs d1[k], d2[k + 1],
    /// which is how the circular buffer has them. Then the [`Trailer`].
    pub(super) fn side_by_side(code: Code) -> Self {
        Self { k: code.k(), natural: false }
    }

    /// The block size K that this order is for.
    #[inline]
    pub fn k(self) -> usize {
        self.k
    }

    /// The number of values, padding included.
    #[allow(clippy::len_without_is_empty, reason = "no order is empty")]
    #[inline]
    pub fn len(self) -> usize {
        if self.natural { 3 * (self.k + 4) } else { 3 * self.padded() + size_of::<Trailer>() }
    }

    /// Where bit `k` of stream 0, 1 or 2 goes, if there is such a bit.
    #[inline]
    pub fn position(self, stream: usize, k: usize) -> Option<usize> {
        if stream > 2 || k >= self.k + 4 {
            return None;
        }
        let steps = self.k / PARTS;
        let place = |k: usize| k % steps * PARTS + k / steps;
        Some(match (stream, k) {
            _ if self.natural => stream * (self.k + 4) + k,
            _ if k >= self.k => 3 * self.padded() + 3 * (k - self.k) + stream,
            (2, 0) => 3 * self.padded() + FIRST_PARITY,
            (0, _) => place(k),
            (1, _) => self.padded() + 2 * place(k),
            _ => self.padded() + 2 * place(k - 1) + 1,
        })
    }

    /// K, with each part padded to a multiple of 32 steps.
    #[inline]
    pub(super) fn padded(self) -> usize {
        self.k.next_multiple_of(PARTS * PHASES)
    }
}
