//! The internal interleaver Π(i) = (f1·i + f2·i²) mod K of 36.212 5.1.3.2.3, on whole rows.
//!
//! With W windows of L steps, Π(j + wL) = Π(j) + L·w·(f1 + 2·f2·j + f2·L·w) mod K. So every lane
//! of row j comes from row Π(j) mod L, through a lane permutation that depends only on
//! Π(j) div L and on 2·f2·j mod W. As f2 is even, the latter has at most W/4 values.

use alloc::boxed::Box;
use alloc::vec;

use softharq_simd::Simd;

use super::Code;
use super::order::PARTS;
use super::signs::row_place;
use super::trellis::Inputs;
use super::windows::{Aligned, MAX_STEPS, MAX_WINDOWS, Windows, aligned, lower_half};

/// The interleaver of one K at a time.
#[derive(Clone)]
pub(super) struct Interleaver {
    k: usize,
    /// Whether it moves the decoder's folds of bytes, or else the encoder's rows of i16.
    is_folded: bool,
    /// For each constituent code, the partner of each of its rows,
    partners: [Box<[Partner]>; 2],
    /// the same by folds,
    folds: [Box<[[Partner; 2]]>; 2],
    /// and the permutations that lead into its order.
    permutations: [Aligned; 2],
}

/// The row that holds the same bits in the other order.
#[derive(Clone, Copy, Default)]
pub(super) struct Partner {
    pub row: u16,
    permutation: u16,
    /// Where the row is among [`Rows`].
    place: u16,
    /// Its [`row_place`].
    pub unfolded: u16,
}

/// The input LLRs of a constituent decoder, by the row.
pub(super) struct Rows<'a, S>(&'a mut [i8], core::marker::PhantomData<S>);

impl<'a, S: Simd> Rows<'a, S> {
    #[inline(always)]
    pub fn of(inputs: &'a mut [Inputs<S>]) -> Self {
        let bytes: &mut [i8] = bytemuck::cast_slice_mut(inputs.as_flattened_mut());
        assert!(bytes.len() >= S::BYTES / 2);
        Self(bytes, core::marker::PhantomData)
    }
}

/// The most lane permutations that one K needs.
const fn permutations(vector_bytes: usize) -> usize {
    let lanes = vector_bytes / 2;
    lanes * lanes / 4
}

impl Interleaver {
    pub fn new(vector_bytes: usize, is_folded: bool) -> Self {
        let folds = if is_folded { MAX_STEPS / 2 } else { 0 };
        Self {
            k: 0,
            is_folded,
            folds: [(); 2].map(|()| vec![[Partner::default(); 2]; folds].into()),
            partners: [(); 2].map(|()| vec![Partner::default(); MAX_STEPS].into()),
            permutations: [(); 2].map(|()| aligned(permutations(vector_bytes) * vector_bytes)),
        }
    }

    /// The interleaver of `code`, as each constituent code sees it.
    #[inline(always)]
    pub fn sides<S: Simd>(&mut self, s: S, code: Code) -> [Side<'_, S>; 2] {
        let windows = Windows::new(code, S::BYTES);
        if self.k != code.k() {
            self.k = code.k();
            let (f1, f2) = code.qpp();
            let period = (windows.count >> (2 * f2).trailing_zeros()).max(1);
            self.find_partners(f1, f2, period, windows, S::BYTES / 2);
            self.find_permutations(s, f1, f2, period, windows);
        }
        let into = |which: usize| bytemuck::cast_slice(&self.permutations[which]);
        let partners = |which: usize| &self.partners[which][..windows.steps];
        let folds = |which: usize| self.folds[which].get(..windows.folds()).unwrap_or_default();
        [
            Side { partners: partners(0), folds: folds(0), inward: into(0), outward: into(1) },
            Side { partners: partners(1), folds: folds(1), inward: into(1), outward: into(0) },
        ]
    }

    fn find_partners(
        &mut self,
        f1: usize,
        f2: usize,
        period: usize,
        windows: Windows,
        row_bytes: usize,
    ) {
        let Windows { count, steps, .. } = windows;
        // Π and its differences are kept as (window, step), which needs no division.
        let split = |value: usize| (value / steps, value % steps);
        let add = |a: (usize, usize), b: (usize, usize)| {
            let carry = usize::from(a.1 + b.1 >= steps);
            (a.0 + b.0 + carry, a.1 + b.1 - carry * steps)
        };
        let (mut pi, mut difference, second) = ((0, 0), split(f1 + f2), split(2 * f2));
        // A fold's inputs are four rows, and the two in the middle are parity.
        let at = |row: usize, permutation| Partner {
            row: row as u16,
            permutation,
            place: (row_bytes * (4 * row).min(4 * (steps - 1 - row) + 3)) as u16,
            unfolded: row_place(row, row_bytes) as u16,
        };
        let [natural, interleaved] = &mut self.partners;
        for (step, partner) in interleaved[..steps].iter_mut().enumerate() {
            let permutation = ((step & (period - 1)) * count + (pi.0 & (count - 1))) as u16;
            (*partner, natural[pi.1]) = (at(pi.1, permutation), at(step, permutation));
            (pi, difference) = (add(pi, difference), add(difference, second));
        }
        for (folds, partners) in self.folds.iter_mut().zip(&self.partners) {
            for (j, fold) in folds.iter_mut().take(windows.folds()).enumerate() {
                *fold = [partners[j], partners[steps - 1 - j]];
            }
        }
    }

    #[inline(always)]
    fn find_permutations<S: Simd>(
        &mut self,
        s: S,
        f1: usize,
        f2: usize,
        period: usize,
        windows: Windows,
    ) {
        let Windows { count, steps, .. } = windows;
        let [back, forward] = &mut self.permutations;
        let forward = bytemuck::cast_slice_mut(forward).chunks_exact_mut(count);
        let back = bytemuck::cast_slice_mut(back).chunks_exact_mut(count);
        for (step, (forward, back)) in forward.zip(back).take(period).enumerate() {
            let (mut from, mut to) = ([0; MAX_WINDOWS], [0; MAX_WINDOWS]);
            for w in 0..count {
                let source = (w * (f1 + 2 * f2 * step + f2 * steps * w)) & (count - 1);
                for i in 0..windows.spread {
                    from[windows.lane::<S>(w) + i * PARTS] = source as i16;
                }
                to[windows.lane::<S>(source)] = w as i16;
            }
            for (offset, (forward, back)) in forward.iter_mut().zip(back).enumerate() {
                let offset = s.splat_i16(offset as i16);
                let rotation = windows.lanes(s, s.sub_i16(windows.numbers(s), offset));
                let inverse = s.permute_i16(s.load(&to), s.permutation_i16(rotation));
                for (prepared, sources) in
                    [(forward, s.add_i16(s.load(&from), offset)), (back, inverse)]
                {
                    let lanes = windows.lanes(s, sources);
                    *prepared = if self.is_folded {
                        s.permutation_i8(s.narrow_i16(lanes, lanes))
                    } else {
                        s.permutation_i16(lanes)
                    };
                }
            }
        }
    }
}

/// The interleaver from the side of one constituent code.
#[derive(Clone, Copy)]
pub(super) struct Side<'a, S: Simd> {
    /// For each row of this side.
    pub partners: &'a [Partner],
    pub folds: &'a [[Partner; 2]],
    inward: &'a [S::Vector],
    outward: &'a [S::Vector],
}

impl<'a, S: Simd> Side<'a, S> {
    /// The way from the other side's rows to this side's.
    #[inline(always)]
    pub fn inward(self) -> Way<'a, S> {
        Way(&self.inward[..permutations(S::BYTES)])
    }

    /// The way from this side's rows to the other side's.
    #[inline(always)]
    pub fn outward(self) -> Way<'a, S> {
        Way(&self.outward[..permutations(S::BYTES)])
    }
}

/// The lane permutations of one direction.
#[derive(Clone, Copy)]
pub(super) struct Way<'a, S: Simd>(&'a [S::Vector]);

impl<S: Simd> Way<'_, S> {
    /// Moves the lanes of `row` between two partners.
    #[inline(always)]
    pub fn permute(self, s: S, row: S::Vector, partner: Partner) -> S::Vector {
        s.permute_i16(row, self.permutation(&partner))
    }

    /// The same for both rows of a fold.
    #[inline(always)]
    pub fn permute_fold(self, s: S, fold: S::Vector, [lower, upper]: &[Partner; 2]) -> S::Vector {
        s.permute_i8(
            fold,
            s.select(lower_half(s), self.permutation(lower), self.permutation(upper)),
        )
    }

    /// Takes both rows of a fold over to their `partners` among `others`.
    #[inline(always)]
    pub fn scatter(self, s: S, fold: S::Vector, partners: &[Partner; 2], others: &mut Rows<S>) {
        let (fold, last) = (self.permute_fold(s, fold, partners), others.0.len() - S::BYTES / 2);
        for (half, partner) in partners.iter().enumerate() {
            // The limit changes nothing, and keeps bounds checks out of the loops.
            s.store_half(&mut others.0[usize::from(partner.place).min(last)..], fold, half);
        }
    }

    #[inline(always)]
    fn permutation(self, partner: &Partner) -> S::Vector {
        self.0[usize::from(partner.permutation) % permutations(S::BYTES)]
    }
}
