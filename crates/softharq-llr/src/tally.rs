//! Counting lanes without leaving the vector unit.

use softharq_simd::{MAX_BYTES, Simd};

/// Counts unequal byte lanes, over at most [`Tally::VECTORS`] pairs of vectors.
pub(crate) struct Tally<S: Simd> {
    s: S,
    equal: S::Vector,
    vectors: usize,
}

impl<S: Simd> Tally<S> {
    /// Few enough that no lane's count overflows.
    pub const VECTORS: usize = 248;

    #[inline(always)]
    pub fn new(s: S) -> Self {
        Self { s, equal: s.zero(), vectors: 0 }
    }

    #[inline(always)]
    pub fn compare(&mut self, a: S::Vector, b: S::Vector) {
        self.equal = self.s.count_eq_i8(self.equal, a, b);
        self.vectors += 1;
    }

    #[inline(always)]
    pub fn unequal(&self) -> usize {
        self.vectors * S::BYTES - sum_bytes(self.s, self.equal)
    }
}

#[inline(always)]
pub(crate) fn sum_bytes<S: Simd>(s: S, vector: S::Vector) -> usize {
    let mut lanes = [0u8; MAX_BYTES];
    s.store(&mut lanes, vector);
    usize::from(lanes[..S::BYTES].iter().map(|&lane| u16::from(lane)).sum::<u16>())
}
