//! A constituent decoder: the BCJR algorithm on every window at once.
//!
//! A window is folded at its middle. α runs from its start in the lower half of the vectors, and β
//! from its end in the upper half. They change halves where they meet, and run out again.
//!
//! A window learns the metrics at its edges by *training*: running the recursion over the nearest
//! steps of its neighbours, from the metrics that the last iteration found there.

use core::ops::Range;

use softharq_simd::{Simd, out_of_line};

use super::interleaver::{Rows, Side};
use super::trellis::{DRIFT, Inputs, Metrics, STATES, Step, mirror, normalise, state_zero};
use super::windows::{Neighbours, Windows, lower_half};

/// What half an iteration works on: one of each for every fold.
pub(super) struct Half<'a, S: Simd> {
    /// Parity LLRs, and systematic plus a priori ones.
    pub inputs: &'a [Inputs<S>],
    /// The other constituent decoder's, which take the new a priori LLRs.
    pub next: &'a mut [Inputs<S>],
    pub alphas: &'a mut [Metrics<S>],
    pub extrinsic: &'a mut [S::Vector],
    /// Of the extrinsic LLRs that are handed on, in 1/128.
    pub weight: i16,
}

/// One constituent decoder, and what it keeps between iterations.
pub(super) struct Constituent<'a, S: Simd> {
    windows: Windows,
    systematic: &'a [S::Vector],
    side: Side<'a, S>,
    /// The metrics at both ends of the block.
    ends: Metrics<S>,
    /// Training starts at this step of a window, and then covers `laps` whole ones.
    start: usize,
    laps: usize,
    /// The metrics that were last found at `start`.
    saved: Metrics<S>,
}

impl<'a, S: Simd> Constituent<'a, S> {
    /// `tail` is the termination bits x, z, x, z, x, z, and `training` is at least 1.
    #[inline(always)]
    pub fn new(
        s: S,
        windows: Windows,
        (systematic, tail): (&'a [S::Vector], [i8; 6]),
        side: Side<'a, S>,
        training: usize,
    ) -> Self {
        let mut ends = state_zero(s);
        for &[x, z] in tail.as_chunks().0.iter().rev() {
            ends = Step::new(s, [s.splat_i8(z), s.splat_i8(x)]).forward(ends);
        }
        ends = normalise(s, ends);
        for (end, start) in ends.iter_mut().zip(state_zero(s)) {
            *end = s.select(lower_half(s), start, *end);
        }
        let laps = (training - 1) / windows.steps;
        let start = (laps + 1) * windows.steps - training;
        Self { windows, systematic, side, ends, start, laps, saved: [s.zero(); STATES] }
    }

    /// Runs half an iteration.
    #[inline(always)]
    pub fn run(&mut self, s: S, neighbours: Neighbours<S>, mut half: Half<S>) {
        let (steps, folds) = (self.windows.steps, half.inputs.len());
        let alpha = self.train(s, neighbours, half.inputs);
        let last = forward(s, half.inputs, alpha, half.alphas);
        // The middle step of an odd window is in both halves.
        let mut beta = mirror(s, if steps % 2 == 0 { last } else { half.alphas[folds - 1] });
        if self.start < steps / 2 {
            self.saved = half.alphas[self.start];
        } else {
            beta = backward(s, &mut half, steps - self.start..folds, beta);
            self.saved = beta;
        }
        backward(s, &mut half, 0..folds.min(steps - self.start), beta);
        self.hand_on(s, half);
    }

    /// Gives the other decoder its a priori LLRs.
    #[inline(always)]
    fn hand_on(&self, s: S, half: Half<S>) {
        let (way, weight) = (self.side.outward(), [s.splat_i16(half.weight); 2]);
        let (mut next, folds) =
            (Rows::<S>::of(half.next), self.systematic.iter().zip(self.side.folds));
        for (&llrs, (&systematic, partners)) in half.extrinsic.iter().zip(folds) {
            way.scatter(s, s.add_sat_i8(systematic, weigh(s, llrs, weight)), partners, &mut next);
        }
        self.windows.repeat_middle::<S>(half.next);
    }

    /// The metrics at the edges of the windows.
    #[inline(always)]
    fn train(&self, s: S, neighbours: Neighbours<S>, inputs: &[Inputs<S>]) -> Metrics<S> {
        let (steps, mut metrics, mut start) = (self.windows.steps, self.saved, self.start);
        for _ in 0..=self.laps {
            if start < steps / 2 {
                for inputs in inputs[start..steps / 2].chunks(DRIFT) {
                    for &inputs in inputs {
                        metrics = Step::new(s, inputs).forward(metrics);
                    }
                    metrics = normalise(s, metrics);
                }
                metrics = mirror(s, metrics);
            }
            for inputs in inputs[..inputs.len().min(steps - start)].rchunks(DRIFT) {
                for &inputs in inputs.iter().rev() {
                    metrics = Step::new(s, inputs).backward(metrics);
                }
                metrics = normalise(s, metrics);
            }
            metrics = mirror(s, metrics);
            for (metric, &end) in metrics.iter_mut().zip(&self.ends) {
                *metric = neighbours.take(s, *metric, end);
            }
            start = 0;
        }
        metrics
    }
}

/// Finds the extrinsic LLRs of `folds`, and returns β before the first.
#[inline(always)]
fn backward<S: Simd>(
    s: S,
    half: &mut Half<S>,
    folds: Range<usize>,
    beta: Metrics<S>,
) -> Metrics<S> {
    out_of_line!(s, {
        let (mut beta, lower) = (beta, lower_half(s));
        let inputs = half.inputs[folds.clone()].rchunks(DRIFT);
        let runs = inputs.zip(half.alphas[folds.clone()].rchunks(DRIFT));
        for ((inputs, alphas), out) in runs.zip(half.extrinsic[folds].rchunks_mut(DRIFT)) {
            for ((inputs, alpha), out) in inputs.iter().zip(alphas).zip(out).rev() {
                let best;
                (beta, best) = Step::new(s, *inputs).posterior(alpha, beta);
                let zero = s.min_u8(best[0][0], s.select(lower, best[0][1], best[1][0]));
                let one = s.min_u8(best[1][1], s.select(lower, best[1][0], best[0][1]));
                *out = extrinsic(s, [zero, one], s.select(lower, inputs[0], inputs[1]));
            }
            beta = normalise(s, beta);
        }
        beta
    })
}

/// Stores α before each fold, and returns it after the last.
#[inline(always)]
fn forward<S: Simd>(
    s: S,
    inputs: &[Inputs<S>],
    mut alpha: Metrics<S>,
    alphas: &mut [Metrics<S>],
) -> Metrics<S> {
    for (inputs, alphas) in inputs.chunks(DRIFT).zip(alphas.chunks_mut(DRIFT)) {
        for (&inputs, stored) in inputs.iter().zip(alphas) {
            *stored = alpha;
            alpha = Step::new(s, inputs).forward(alpha);
        }
        alpha = normalise(s, alpha);
    }
    alpha
}

/// From the costs of the best paths with a zero and with a one, and the `input` that both include.
#[inline(always)]
pub(super) fn extrinsic<S: Simd>(s: S, [zero, one]: [S::Vector; 2], input: S::Vector) -> S::Vector {
    // Each loses what the input cost it, and becomes signed.
    let paid = s.xor(s.max_i8(input, s.zero()), s.splat_i8(i8::MIN));
    s.sub_sat_i8(s.sub_i8(one, paid), s.sub_i8(zero, s.sub_i8(paid, input)))
}

/// `llrs` times the i16 `weights` of the low and the high half of each block, in 1/128.
#[inline(always)]
pub(super) fn weigh<S: Simd>(s: S, llrs: S::Vector, weights: [S::Vector; 2]) -> S::Vector {
    let (low, high) = (s.zip_low_8(s.zero(), llrs), s.zip_high_8(s.zero(), llrs));
    s.narrow_blocks(s.mul_q15(low, weights[0]), s.mul_q15(high, weights[1]))
}

/// The weight in 1/128 of the extrinsic LLRs that half iteration `half` hands on.
///
/// Max-log-MAP overrates them, most of all at first and where the systematic bits are weak. The
/// weight rises from 0.48 to 0.85 over eight iterations, or over all there are, and is 1 for the
/// last decision.
#[inline]
pub(super) fn weight(half: usize, halves: usize) -> i16 {
    const FIRST: usize = 15_700;
    const RISE: usize = 12_100;
    if half + 2 >= halves {
        return 128;
    }
    ((FIRST + (RISE * half / (halves.min(16) - 3)).min(RISE)) / 256) as i16
}
