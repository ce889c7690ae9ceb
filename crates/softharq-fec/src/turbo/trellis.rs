//! One step of the max-log-MAP recursions, in every lane at once.
//!
//! Metrics are costs in unsigned bytes: a branch pays the magnitude of each LLR whose sign it
//! contradicts, and the cheapest path wins. Sums saturate, which only makes the unlikely paths
//! equally unlikely. A state is the shift register with its newest bit highest, so states 2i and
//! 2i + 1 both lead to i and i + 4: butterfly i.
//!
//! The two generator polynomials are each other's reverse. So the trellis read backwards is the
//! same trellis, with the bits of each state reversed and the two coded bits exchanged. The upper
//! half of a vector is *mirrored* in that way, and one recursion serves both directions.

use softharq_simd::{Simd, unrolled};

/// The most steps between two normalisations.
pub(super) const DRIFT: usize = 8;

pub(super) const STATES: usize = 8;

/// The cost of each state.
pub(super) type Metrics<S> = [<S as Simd>::Vector; STATES];

/// The LLRs of a step's two coded bits: input and parity, or parity and input where mirrored.
pub(super) type Inputs<S> = [<S as Simd>::Vector; 2];

/// The costs in state 0 for certain.
#[inline(always)]
pub(super) fn state_zero<S: Simd>(s: S) -> Metrics<S> {
    let mut metrics = [s.splat_i8(-1); STATES];
    metrics[0] = s.zero();
    metrics
}

/// Makes the least cost zero.
#[inline(always)]
pub(super) fn normalise<S: Simd>(s: S, metrics: Metrics<S>) -> Metrics<S> {
    let [a, b, c, d, e, f, g, h] = metrics;
    let (low, high) =
        (s.min_u8(s.min_u8(a, b), s.min_u8(c, d)), s.min_u8(s.min_u8(e, f), s.min_u8(g, h)));
    let least = s.min_u8(low, high);
    unrolled(
        #[inline(always)]
        |state| s.sub_i8(metrics[state], least),
    )
}

/// Hands each half's metrics to the other, for which α is β.
#[inline(always)]
pub(super) fn mirror<S: Simd>(s: S, metrics: Metrics<S>) -> Metrics<S> {
    unrolled(
        #[inline(always)]
        |state| s.swap_halves(metrics[[0, 4, 2, 6, 1, 5, 3, 7][state]]),
    )
}

/// The input and parity bits on the branch from `state` that shifts in `newest`, by
/// g0 = 1 + D² + D³ and g1 = 1 + D + D³.
pub(super) const fn branch_bits(state: usize, newest: usize) -> (usize, usize) {
    ((newest ^ state >> 1 ^ state) & 1, (newest ^ state >> 2 ^ state) & 1)
}

/// A value for each pair of coded bits.
pub(super) type ByBits<S> = [[<S as Simd>::Vector; 2]; 2];

/// The branch costs of one step.
pub(super) struct Step<S: Simd>(S, ByBits<S>);

impl<S: Simd> Step<S> {
    /// Only one of the two LLRs may be -128.
    #[inline(always)]
    pub fn new(s: S, [first, second]: Inputs<S>) -> Self {
        let ones = s.add_i8(s.max_i8(first, s.zero()), s.max_i8(second, s.zero()));
        let (first_zero, second_zero) = (s.sub_i8(ones, first), s.sub_i8(ones, second));
        Self(s, [[s.sub_i8(first_zero, second), first_zero], [second_zero, ones]])
    }

    #[inline(always)]
    pub fn costs(&self) -> ByBits<S> {
        self.1
    }

    /// `metric` plus the cost of a branch.
    #[inline(always)]
    fn along(&self, metric: S::Vector, state: usize, newest: usize) -> S::Vector {
        let (first, second) = branch_bits(state, newest);
        self.0.add_sat_u8(metric, self.1[first][second])
    }

    /// α after this step, from α before it.
    #[inline(always)]
    pub fn forward(&self, alpha: Metrics<S>) -> Metrics<S> {
        let mut next = alpha;
        for (state, next) in next.iter_mut().enumerate() {
            let (even, newest) = (2 * (state % 4), state / 4);
            let from_even = self.along(alpha[even], even, newest);
            *next = self.0.min_u8(from_even, self.along(alpha[even + 1], even + 1, newest));
        }
        next
    }

    /// β before this step, from β after it.
    #[inline(always)]
    pub fn backward(&self, beta: Metrics<S>) -> Metrics<S> {
        self.backward_with(beta, |_, _, _| {})
    }

    /// β before this step, and the cost of the best whole path with each pair of coded bits.
    #[inline(always)]
    pub fn posterior(&self, alpha: &Metrics<S>, beta: Metrics<S>) -> (Metrics<S>, ByBits<S>) {
        let (s, mut best) = (self.0, self.1);
        let before = self.backward_with(
            beta,
            #[inline(always)]
            |state, (first, second), onward| {
                let (whole, best) = (s.add_sat_u8(alpha[state], onward), &mut best[first][second]);
                *best = if state == 0 || state == 2 { whole } else { s.min_u8(*best, whole) };
            },
        );
        (before, best)
    }

    /// Also shows `visit` each branch: its state, its bits and its cost to the end. Taking the
    /// butterflies with the same bits together keeps the step within sixteen registers.
    #[inline(always)]
    fn backward_with(
        &self,
        beta: Metrics<S>,
        mut visit: impl FnMut(usize, (usize, usize), S::Vector),
    ) -> Metrics<S> {
        let mut before = beta;
        unrolled!(for i in 0..STATES {
            let state = [0, 1, 6, 7, 2, 3, 4, 5][i % STATES];
            let zero = self.along(beta[state / 2], state, 0);
            let one = self.along(beta[4 + state / 2], state, 1);
            before[state] = self.0.min_u8(zero, one);
            visit(state, branch_bits(state, 0), zero);
            visit(state, branch_bits(state, 1), one);
        });
        before
    }
}
