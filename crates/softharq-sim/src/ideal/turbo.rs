//! MAP turbo decoding over the whole block (36.212 5.1.3.2).
//!
//! It works on likelihood ratios P(0)/P(1), which gives what log-MAP does without its logarithms.

use softharq::fec::turbo::Code;

const STATES: usize = 8;

/// The limit on an extrinsic ratio either way: about e⁶⁰.
const SUREST: f64 = 1e26;

/// Decodes the `ratios` of d0, d1 and d2 until the bits are right, and says after how many
/// iterations.
pub fn decode(
    code: Code,
    ratios: &[f64],
    limit: usize,
    is_right: impl Fn(&[f64]) -> bool,
) -> Option<usize> {
    let (k, d, (f1, f2)) = (code.k(), code.stream_len(), code.qpp());
    let pi = |i: u64| ((f1 as u64 * i + f2 as u64 * i * i) % k as u64) as usize;
    let orders: [Vec<usize>; 2] = [(0..k).collect(), (0..k as u64).map(pi).collect()];
    // 5.1.3.2.2 deals the tail bits x, z, x, z, ... out to the three streams in turn.
    let tail = |i: usize| ratios[i % 3 * d + k + i / 3];
    let (mut a_priori, mut posteriors) = (vec![1.0; k], vec![1.0; k]);
    let half = (0..2 * limit).find(|half| {
        let (which, order) = (half % 2, &orders[half % 2]);
        let parity = &ratios[(1 + which) * d..];
        let steps = order.iter().zip(parity).map(|(&i, &z)| [ratios[i] * a_priori[i], z]);
        let tail = (0..3).map(|step| [0, 1].map(|i| tail(6 * which + 2 * step + i)));
        let steps: Vec<_> = steps.chain(tail).collect();
        for ((&i, extrinsic), [input, _]) in order.iter().zip(bcjr(&steps)).zip(&steps) {
            (a_priori[i], posteriors[i]) = (extrinsic, input * extrinsic);
        }
        is_right(&posteriors)
    });
    half.map(|half| half / 2 + 1)
}

/// The next state and the parity bit, by g0 = 1 + D² + D³ and g1 = 1 + D + D³.
fn branch(state: usize, input: usize) -> (usize, usize) {
    let (first, second, third) = (state & 1, state >> 1 & 1, state >> 2);
    let entering = input ^ second ^ third;
    ((state << 1 | entering) % STATES, entering ^ first ^ third)
}

/// The extrinsic ratio of each step's input, on a trellis that starts and ends in state 0.
fn bcjr(steps: &[[f64; 2]]) -> Vec<f64> {
    let likelihood = |ratio: f64, bit: usize| if bit == 0 { ratio } else { 1.0 };
    let normalised = |weights: [f64; STATES]| {
        let share = weights.iter().sum::<f64>().recip();
        // The floor keeps a path open whatever the input.
        weights.map(|weight| weight * share + 1e-100)
    };
    let mut alpha: [f64; STATES] = std::array::from_fn(|state| f64::from(state == 0));
    let (mut beta, mut alphas) = (alpha, Vec::with_capacity(steps.len()));
    for &[x, z] in steps {
        let mut after = [0.0; STATES];
        for (state, before) in alpha.into_iter().enumerate() {
            for input in 0..2 {
                let (next, parity) = branch(state, input);
                after[next] += before * likelihood(x, input) * likelihood(z, parity);
            }
        }
        alphas.push(std::mem::replace(&mut alpha, normalised(after)));
    }
    let mut extrinsics = vec![0.0; steps.len()];
    for ((&[x, z], alpha), extrinsic) in steps.iter().zip(alphas).zip(&mut extrinsics).rev() {
        let (mut before, mut paths) = ([0.0; STATES], [0.0; 2]);
        for state in 0..STATES {
            for (input, paths) in paths.iter_mut().enumerate() {
                let (next, parity) = branch(state, input);
                let onward = likelihood(z, parity) * beta[next];
                before[state] += likelihood(x, input) * onward;
                *paths += alpha[state] * onward;
            }
        }
        (*extrinsic, beta) =
            ((paths[0] / paths[1]).clamp(SUREST.recip(), SUREST), normalised(before));
    }
    extrinsics
}
