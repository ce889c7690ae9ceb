//! Many short blocks of one size, each in a lane of its own.
//!
//! No lane needs training, and the interleaver moves whole vectors. After each iteration, the lanes
//! whose blocks have ended take the next ones.

use softharq_llr::SoftBuffer;
use softharq_simd::{BLOCK, Backend, MAX_BYTES, Simd, out_of_line, transpose_bytes, unrolled};

use super::Code;
use super::bcjr::{extrinsic, weigh, weight};
use super::decisions::{LAST, is_firm};
use super::received::{CERTAIN, STRONG, halve};
use super::signs::{Packed, clear_filler};
use super::trellis::{DRIFT, Metrics, STATES, Step, normalise, state_zero};
use crate::{Batch, Decoded};

/// The largest K. Longer blocks fill the lanes well by their windows.
pub(super) const MAX_K: usize = 512;

/// The most LLRs of a block in a batch.
pub const MAX_BATCH_LLRS: usize = 3 * (MAX_K + 4);

/// The three streams and the a priori LLRs, and then the blocks on their way in.
pub(super) const fn scratch_bytes(lanes: usize) -> usize {
    lanes * (MAX_BATCH_LLRS + MAX_K + MAX_BATCH_LLRS.next_multiple_of(BLOCK))
}

/// The block in a lane, and the half iterations that it has had.
#[derive(Clone, Copy)]
struct Lane {
    block: usize,
    halves: usize,
    /// Whether its last decisions matched the CRC.
    matched: bool,
}

#[inline(always)]
pub(super) fn decode<S: Simd>(
    s: S,
    backend: Backend,
    (code, places, batch): (Code, &[u16], Batch),
    scratch: &mut [u8],
    bits: &mut Packed,
) {
    let Batch { crc, iterations, fetch, deliver, .. } = batch;
    let (k, halves, vectors) =
        (code.k(), 2 * iterations.limit(), bytemuck::cast_slice_mut(scratch));
    let (streams, rest): (&mut [S::Vector], _) = vectors.split_at_mut(3 * (k + 4));
    let (inputs, spare) = rest.split_at_mut(k);
    streams.fill(s.zero());
    let (orders, pitch) = (orders(code), places.len().next_multiple_of(BLOCK));

    let mut lanes = [None::<Lane>; MAX_BYTES];
    let lanes = &mut lanes[..S::BYTES];
    loop {
        let (rows, mut fresh) = (bytemuck::cast_slice_mut::<_, i8>(spare), 0);
        for (at, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| lane.is_none()) {
            let copy = &mut |soft: &mut SoftBuffer| {
                let (row, llrs) = (&mut rows[at * pitch..][..places.len()], soft.llrs());
                row[..llrs.len()].copy_from_slice(llrs);
                row[llrs.len()..].fill(0);
            };
            let Some(block) = fetch(copy) else { break };
            (*lane, fresh) = (Some(Lane { block, halves: 0, matched: false }), fresh | 1 << at);
        }
        if fresh != 0 {
            take_in(s, code, (rows, places), s.expand_bits(fresh), streams, inputs);
        } else if lanes.iter().all(Option::is_none) {
            return;
        }

        let (posteriors, alphas) = spare.split_at_mut(k);
        for (half, order) in orders.iter().enumerate() {
            if lanes.iter().all(Option::is_none) {
                break;
            }
            let mut weights = [0; MAX_BYTES];
            for (value, lane) in weights.iter_mut().zip(&*lanes) {
                *value = weight(lane.map_or(0, |it| it.halves), halves) as u8;
            }
            let (order, alphas) = (&order[..k], alphas.as_chunks_mut().0);
            Constituent { streams, half, order, inputs, posteriors, alphas }.run(s, &weights);

            decide(s, posteriors);
            let bytes: &[u8] = bytemuck::cast_slice(&posteriors[..k / 8]);
            let last: &[i8] = bytemuck::cast_slice(&posteriors[k - LAST..]);
            for (at, place) in lanes.iter_mut().enumerate() {
                let Some(lane) = place else { continue };
                lane.halves += 1;
                for (byte, row) in bits.iter_mut().zip(bytes.chunks_exact(S::BYTES)) {
                    *byte = row[at % S::BYTES];
                }
                clear_filler(code, bits);
                let is_last = lane.halves == halves;
                let is_final = is_last || lane.matched;
                lane.matched = (is_last || iterations.early_stop()) && crc.check(backend, bits, k);
                let passed = lane.matched
                    && (is_final || is_firm(core::array::from_fn(|i| last[i * S::BYTES + at])));
                if passed || is_last {
                    deliver(
                        lane.block,
                        Decoded::new(passed, lane.halves.div_ceil(2)),
                        &bits[..k / 8],
                    );
                    *place = None;
                }
            }
        }
    }
}

/// The bit that each constituent code takes in each step.
fn orders(code: Code) -> [[u16; MAX_K]; 2] {
    let mut orders = [[0; _]; 2];
    for (step, pi) in code.interleaver().enumerate() {
        (orders[0][step], orders[1][step]) = (step as u16, pi as u16);
    }
    orders
}

/// Turns the `rows` of the `fresh` lanes into those lanes of the `streams` and the `inputs`.
#[inline(always)]
fn take_in<S: Simd>(
    s: S,
    code: Code,
    (rows, places): (&[i8], &[u16]),
    fresh: S::Vector,
    streams: &mut [S::Vector],
    inputs: &mut [S::Vector],
) {
    let pitch = places.len().next_multiple_of(BLOCK);
    for (places, at) in places.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
        let mut pieces = [s.zero(); BLOCK];
        unrolled!(for row in 0..BLOCK {
            pieces[row] = s.load_blocks(|block| &rows[(block * BLOCK + row) * pitch + at..]);
        });
        for (&place, llrs) in places.iter().zip(transpose_bytes(s, pieces)) {
            let old = &mut streams[usize::from(place)];
            *old = s.select(fresh, s.max_i8(llrs, s.splat_i8(-127)), *old);
        }
    }

    let mut strong = fresh;
    for _ in 0..(127 / STRONG).ilog2() + 1 {
        strong = s.and(strong, too_strong(s, streams));
        if s.sign_bits(strong) == 0 {
            break;
        }
        for llrs in &mut *streams {
            *llrs = s.select(strong, halve(s, *llrs), *llrs);
        }
    }
    for start in [0, code.stream_len()] {
        streams[start..][..code.filler()].fill(s.splat_i8(CERTAIN));
    }
    for (input, &llrs) in inputs.iter_mut().zip(&*streams) {
        *input = s.select(fresh, llrs, *input);
    }
}

/// The lanes whose LLRs are to be halved, by the rule that a single block has.
#[inline(always)]
fn too_strong<S: Simd>(s: S, streams: &[S::Vector]) -> S::Vector {
    let len = streams.len() / 3;
    let is_above = |llrs, limit| s.gt_i8(s.abs_i8(llrs), s.splat_i8(limit));
    let ([mut sent, mut systematic, mut parity], mut steps) = ([s.zero(); 3], 0);
    // An odd stride meets every column of the rate matcher, and no count passes 255.
    for k in (0..len - 4).step_by(len.div_ceil(63) | 1) {
        sent = s.sub_i8(sent, is_above(streams[k], 0));
        systematic = s.sub_i8(systematic, is_above(streams[k], STRONG as i8));
        for stream in [1, 2] {
            parity = s.sub_i8(parity, is_above(streams[stream * len + k], STRONG as i8));
        }
        steps += 1;
    }
    let reaches = |count, least| s.eq_i8(s.max_u8(count, least), count);
    let twice = s.add_i8(systematic, systematic);
    let is_enough = reaches(s.add_i8(systematic, parity), s.splat_i8(steps));
    s.and(is_enough, reaches(s.add_i8(twice, twice), sent))
}

/// Constituent decoder 0 or 1. Its `inputs` and `posteriors` are in the natural order.
struct Constituent<'a, S: Simd> {
    streams: &'a [S::Vector],
    half: usize,
    order: &'a [u16],
    inputs: &'a mut [S::Vector],
    posteriors: &'a mut [S::Vector],
    /// α before each run of steps. The rest are found again, which keeps a block in the cache.
    alphas: &'a mut [Metrics<S>],
}

impl<S: Simd> Constituent<'_, S> {
    #[inline(always)]
    fn run(self, s: S, weights: &[u8]) {
        out_of_line!(s, self.bcjr(s, s.load(weights)));
    }

    #[inline(always)]
    fn bcjr(self, s: S, weights: S::Vector) {
        let Self { streams, half, order, inputs, posteriors, alphas } = self;
        let (k, len) = (order.len(), streams.len() / 3);
        let (inputs, posteriors) = (&mut inputs[..k], &mut posteriors[..k]);
        let (systematic, parity) = (&streams[..k], &streams[(1 + half) * len..][..k]);
        let runs = order.as_chunks::<DRIFT>().0.iter().zip(parity.as_chunks::<DRIFT>().0);

        let mut alpha = state_zero(s);
        for ((order, parity), stored) in runs.clone().zip(&mut *alphas) {
            *stored = alpha;
            for (&bit, &parity) in order.iter().zip(parity) {
                alpha = Step::new(s, [inputs[usize::from(bit)], parity]).forward(alpha);
            }
            alpha = normalise(s, alpha);
        }

        // The termination bits are dealt out over the three streams (36.212 5.1.3.2.2).
        let tail = |i: usize| streams[(6 * half + i) % 3 * len + k + (6 * half + i) / 3];
        let mut beta = state_zero(s);
        for step in (0..3).rev() {
            beta = Step::new(s, [tail(2 * step), tail(2 * step + 1)]).backward(beta);
        }

        let weights = [s.zip_low_8(weights, s.zero()), s.zip_high_8(weights, s.zero())];
        let mut run = [[s.zero(); STATES]; DRIFT];
        for ((order, parity), &first) in runs.zip(&alphas[..k / DRIFT]).rev() {
            (alpha, run[0]) = (first, first);
            for ((&bit, &parity), stored) in order.iter().zip(parity).zip(&mut run[1..]) {
                alpha = Step::new(s, [inputs[usize::from(bit)], parity]).forward(alpha);
                *stored = alpha;
            }
            beta = normalise(s, beta);
            for ((&bit, &parity), alpha) in order.iter().zip(parity).zip(&run).rev() {
                let bit = usize::from(bit);
                let best;
                (beta, best) = Step::new(s, [inputs[bit], parity]).posterior(alpha, beta);
                let costs = [s.min_u8(best[0][0], best[0][1]), s.min_u8(best[1][0], best[1][1])];
                let llrs = extrinsic(s, costs, inputs[bit]);
                posteriors[bit] = s.add_sat_i8(llrs, inputs[bit]);
                inputs[bit] = s.add_sat_i8(systematic[bit], weigh(s, llrs, weights));
            }
        }
    }
}

/// Packs the hard decisions of each lane over the first `posteriors`. A tie counts as a one.
#[inline(always)]
fn decide<S: Simd>(s: S, posteriors: &mut [S::Vector]) {
    for byte in 0..posteriors.len() / 8 {
        let mut bits = s.zero();
        for &llrs in &posteriors[8 * byte..][..8] {
            bits = s.sub_i8(s.add_i8(bits, bits), s.gt_i8(s.splat_i8(1), llrs));
        }
        posteriors[byte] = bits;
    }
}
