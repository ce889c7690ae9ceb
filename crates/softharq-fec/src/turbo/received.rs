//! The channel's LLRs, folded and scaled for the constituent decoders.

use softharq_simd::{BLOCK, MAX_BYTES, Simd};

use super::order::{FIRST_PARITY, PARTS};
use super::trellis::Inputs;
use super::windows::{Neighbours, Windows, lower_half};
use super::{Code, Order};

/// A filler bit is a zero for certain.
pub(super) const CERTAIN: i8 = 127;

/// The folds that are looked at: a whole period of the puncturing.
const SAMPLE: usize = 32;

/// In a block on the edge, the K strongest LLRs have at least three nats at any rate. If they are
/// all above this, the metrics would saturate too soon.
pub(super) const STRONG: i32 = 24;

/// What is known of a block besides its folds.
pub(super) struct Received {
    /// The termination bits x, z, x, z, x, z of each constituent code.
    pub tails: [[i8; 6]; 2],
    /// The share in 1/1024 of the parity LLRs that are not zero.
    pub parity_share: usize,
}

impl Received {
    /// Reads `llrs`, which are [side by side](Order::side_by_side), into `d0` and the `inputs` of
    /// both constituent decoders. The second's systematic bits are still in the first's order.
    #[inline(always)]
    pub fn new<S: Simd>(
        s: S,
        (code, windows, neighbours): (Code, Windows, Neighbours<S>),
        llrs: &[i8],
        d0: &mut [S::Vector],
        [first, second]: [&mut [Inputs<S>]; 2],
    ) -> Self {
        let padded = Order::side_by_side(code).padded();
        let mut trailer = s.max_i8(s.load_blocks(|_| &llrs[3 * padded..]), s.splat_i8(-127));
        let first_d2 = s.splat_i8(llrs[3 * padded + FIRST_PARITY].max(-127));
        fold(s, windows, llrs, padded, d0, first);
        // The pairs have d2 a step early, so that of the last step begins the next window.
        let mut carried = s.swap_halves(first[0][1]);
        carried = neighbours.take(s, carried, first_d2);
        for j in 0..d0.len() {
            let after = first.get(j + 1).map_or(s.swap_halves(carried), |inputs| inputs[1]);
            let is_middle = j + 1 == d0.len() && windows.steps % 2 == 0;
            let after = if is_middle { s.swap_halves(first[j][1]) } else { after };
            second[j][1] = s.select(lower_half(s), carried, after);
            carried = first[j][1];
        }

        let sample = d0.len().min(SAMPLE);
        let rows = Sample::<S> { d0: &d0[..sample], d1: &first[..sample], d2: &second[..sample] };
        let (whole, [systematic, parity]) = (sample * S::BYTES, rows.count_above(s, 0));
        let halvings = halvings(
            whole,
            systematic,
            #[inline(always)]
            |limit| rows.count_above(s, limit),
        );

        for _ in 0..halvings {
            trailer = halve(s, trailer);
            for ((d0, d1), d2) in d0.iter_mut().zip(&mut *first).zip(&mut *second) {
                (*d0, d1[0], d2[1]) = (halve(s, *d0), halve(s, d1[0]), halve(s, d2[1]));
            }
        }
        for k in 0..code.filler() {
            for (fold, lane) in windows.places::<S>(k) {
                for llrs in [&mut d0[fold], &mut first[fold][0]] {
                    bytemuck::bytes_of_mut(llrs)[lane] = CERTAIN as u8;
                }
            }
        }
        for ((&d0, first), second) in d0.iter().zip(first).zip(second) {
            let (lower, d1) = (lower_half(s), first[0]);
            *first = [s.select(lower, d0, d1), s.select(lower, d1, d0)];
            second[0] = second[1];
        }
        let trailer: &[i8] = bytemuck::cast_slice(core::slice::from_ref(&trailer));
        let tail = |first: usize| core::array::from_fn(|i| trailer[first + i]);
        Self { tails: [tail(0), tail(6)], parity_share: 512 * parity / whole }
    }
}

/// Folds the systematic LLRs into `d0`, and the pairs d1[k], d2[k + 1] into `pairs`.
#[inline(always)]
fn fold<S: Simd>(
    s: S,
    windows: Windows,
    llrs: &[i8],
    padded: usize,
    d0: &mut [S::Vector],
    pairs: &mut [Inputs<S>],
) {
    let (steps, floor) = (windows.steps, s.splat_i8(-127));
    let systematic = Streams::<PARTS>::new::<S>(windows, llrs);
    let parity = Streams::<{ 2 * PARTS }>::new::<S>(windows, &llrs[padded..]);
    for (j, (d0, pair)) in (0..steps).zip(d0.iter_mut().zip(pairs)) {
        let (a, b) = (systematic.load(s, j), systematic.load(s, steps - 1 - j));
        let (a, b) = (s.shr_i16(s.zip_low_8(a, a), 8), s.shr_i16(s.zip_low_8(b, b), 8));
        *d0 = s.max_i8(s.narrow_i16(a, b), floor);
        let (a, b) = (parity.load(s, j), parity.load(s, steps - 1 - j));
        let d1 = s.narrow_i16(s.shr_i16(s.shl_i16(a, 8), 8), s.shr_i16(s.shl_i16(b, 8), 8));
        let d2 = s.narrow_i16(s.shr_i16(a, 8), s.shr_i16(b, 8));
        *pair = [s.max_i8(d1, floor), s.max_i8(d2, floor)];
    }
}

/// For each block of a vector, the LLRs from where its windows start, at `WIDTH` to a step.
struct Streams<'a, const WIDTH: usize>([&'a [i8]; MAX_BYTES / BLOCK]);

impl<'a, const WIDTH: usize> Streams<'a, WIDTH> {
    #[inline(always)]
    fn new<S: Simd>(windows: Windows, llrs: &'a [i8]) -> Self {
        let mut streams = [&[][..]; _];
        for (block, stream) in streams[..S::BYTES / BLOCK].iter_mut().enumerate() {
            *stream = &llrs[WIDTH * windows.start(block)..][..WIDTH * (windows.steps - 1) + BLOCK];
        }
        Self(streams)
    }

    #[inline(always)]
    fn load<S: Simd>(&self, s: S, step: usize) -> S::Vector {
        s.load_blocks(|block| &self.0[block][WIDTH * step..])
    }
}

/// The first folds, with d1 first in its pair and d2 second.
struct Sample<'a, S: Simd> {
    d0: &'a [S::Vector],
    d1: &'a [Inputs<S>],
    d2: &'a [Inputs<S>],
}

impl<S: Simd> Sample<'_, S> {
    /// The systematic and the parity LLRs whose magnitude is above `limit`.
    #[inline(always)]
    fn count_above(&self, s: S, limit: i8) -> [usize; 2] {
        let (limit, mut counts) = (s.splat_i8(limit), [0; 2]);
        for ((&d0, d1), d2) in self.d0.iter().zip(self.d1).zip(self.d2) {
            for (count, llrs) in [(0, d0), (1, d1[0]), (1, d2[1])] {
                counts[count] += s.sign_bits(s.gt_i8(s.abs_i8(llrs), limit)).count_ones() as usize;
            }
        }
        counts
    }
}

/// How often to halve a block. Of `len` steps, so many have a `systematic` LLR, and `count_above`
/// gives the systematic and the parity LLRs above a magnitude.
#[inline(always)]
pub(super) fn halvings(
    len: usize,
    systematic: usize,
    count_above: impl Fn(i8) -> [usize; 2],
) -> u32 {
    let mut halvings = 0;
    while STRONG << halvings < 127 {
        // Strong parity bits are no use without the systematic ones.
        let [strong, strong_parity] = count_above((STRONG << halvings) as i8);
        if strong + strong_parity < len || 4 * strong < systematic {
            break;
        }
        halvings += 1;
    }
    halvings
}

/// Rounds away from zero, so that no sign is lost.
#[inline(always)]
pub(super) fn halve<S: Simd>(s: S, llrs: S::Vector) -> S::Vector {
    s.mul_sign_i8(s.average_u8(s.abs_i8(llrs), s.zero()), llrs)
}
