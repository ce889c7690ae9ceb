//! A code block cut into equal windows, one in each lane.
//!
//! A *row* is one step of every window: a vector of i16, or half a vector of bytes. Each run of
//! eight lanes lies in the eight parts of [`Order`](super::Order), and the runs of a wider row share
//! each part out between them. A *fold* is a vector of two rows of bytes: step j in its lower half,
//! and the jth from the end in its upper half.

use aligned_vec::{AVec, ConstAlign};
use softharq_simd::{BLOCK, MAX_BYTES, Simd};

use super::Code;
use super::order::PARTS;
use super::trellis::Inputs;

pub(super) const MAX_WINDOWS: usize = MAX_BYTES / 2;

/// The most steps in a window.
pub(super) const MAX_STEPS: usize = Code::MAX_K / PARTS;

/// Memory that can be seen as vectors of any back end.
pub(super) type Aligned = AVec<u8, ConstAlign<MAX_BYTES>>;

pub(super) fn aligned(bytes: usize) -> Aligned {
    AVec::from_iter(MAX_BYTES, core::iter::repeat_n(0, bytes))
}

/// How a block is cut.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    /// 8, 16 or 32.
    pub count: usize,
    pub steps: usize,
    /// The lanes for each window. All but the first only repeat it.
    pub spread: usize,
}

impl Windows {
    #[inline]
    pub fn new(code: Code, vector_bytes: usize) -> Self {
        // Every K of 36.212 Table 5.1.3-3 is a multiple of eight.
        let log = code.k().trailing_zeros().min((vector_bytes / 2).ilog2());
        Self { count: 1 << log, steps: code.k() >> log, spread: (vector_bytes / 2) >> log }
    }

    /// The number of folds. The last of an odd window has the middle step twice.
    #[inline(always)]
    pub fn folds(self) -> usize {
        self.steps.div_ceil(2)
    }

    /// The folds and bytes that hold bit `k`.
    #[inline(always)]
    pub fn places<S: Simd>(self, k: usize) -> impl Iterator<Item = (usize, usize)> {
        let (first, step) = (self.lane::<S>(k / self.steps), k % self.steps);
        let halves = [(step, first), (self.steps - 1 - step, S::BYTES / 2 + first)];
        let halves = halves.into_iter().filter(move |&(fold, _)| fold < self.folds());
        halves.flat_map(move |(fold, at)| (0..self.spread).map(move |i| (fold, at + i * PARTS)))
    }

    /// Copies the input LLRs of an odd window's middle step to the upper half.
    #[inline(always)]
    pub fn repeat_middle<S: Simd>(self, inputs: &mut [Inputs<S>]) {
        if let Some(middle) = inputs.get_mut(self.steps / 2) {
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(middle);
            bytes.copy_within(..S::BYTES / 2, 3 * S::BYTES / 2);
        }
    }

    /// The step of its parts at which a 128-bit block starts.
    #[inline(always)]
    pub fn start(self, block: usize) -> usize {
        (block >> self.spread.ilog2()) * self.steps
    }

    /// The lane that holds `window`.
    #[inline(always)]
    pub fn lane<S: Simd>(self, window: usize) -> usize {
        self.lane_in(window, S::BYTES)
    }

    /// The same for vectors of so many `bytes`.
    #[inline(always)]
    pub fn lane_in(self, window: usize, bytes: usize) -> usize {
        let (slot, blocks) = (window * self.spread, bytes / BLOCK);
        slot % blocks * PARTS + slot / blocks
    }

    /// The window in each lane.
    #[inline(always)]
    pub fn numbers<S: Simd>(self, s: S) -> S::Vector {
        let slot = |lane| (lane % PARTS * (S::BYTES / BLOCK) + lane / PARTS) as i16;
        s.shr_i16(s.load(&core::array::from_fn::<_, MAX_WINDOWS, _>(slot)), self.spread.ilog2())
    }

    /// The i16 lane of each of `windows`, modulo the count.
    #[inline(always)]
    pub fn lanes<S: Simd>(self, s: S, windows: S::Vector) -> S::Vector {
        let slots = s.shl_i16(windows, self.spread.ilog2());
        let blocks = S::BYTES / BLOCK;
        let block = s.and(slots, s.splat_i16(blocks as i16 - 1));
        let part = s.and(s.shr_i16(slots, blocks.ilog2()), s.splat_i16(PARTS as i16 - 1));
        s.or(s.shl_i16(block, PARTS.ilog2()), part)
    }
}

/// All ones in the lower half of a vector.
#[inline(always)]
pub(super) fn lower_half<S: Simd>(s: S) -> S::Vector {
    const HALVES: [[i8; MAX_WINDOWS]; 2] = [[-1; MAX_WINDOWS], [0; MAX_WINDOWS]];
    s.load(&HALVES.as_flattened()[MAX_WINDOWS - S::BYTES / 2..])
}

/// Hands a fold's lower half on to the next windows, and its upper half back to those before.
#[derive(Clone, Copy)]
pub(super) struct Neighbours<S: Simd> {
    permutation: S::Vector,
    /// The windows that no other hands to.
    outermost: S::Vector,
}

impl<S: Simd> Neighbours<S> {
    #[inline(always)]
    pub fn new(s: S, windows: Windows) -> Self {
        let (numbers, one) = (windows.numbers(s), s.splat_i16(1));
        let (before, after) = (s.sub_i16(numbers, one), s.add_i16(numbers, one));
        let beyond = s.gt_i16(after, s.splat_i16(windows.count as i16 - 1));
        let sources = s.narrow_i16(windows.lanes(s, before), windows.lanes(s, after));
        Self {
            permutation: s.permutation_i8(sources),
            outermost: s.narrow_i16(s.shr_i16(before, 15), beyond),
        }
    }

    /// The neighbours' lanes of `fold`, or those of `outside` at the ends of the block.
    #[inline(always)]
    pub fn take(self, s: S, fold: S::Vector, outside: S::Vector) -> S::Vector {
        s.select(self.outermost, outside, s.permute_i8(fold, self.permutation))
    }
}
