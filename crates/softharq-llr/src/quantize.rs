//! Quantizing to i8, with the signs undone in the same pass.

use core::ops::AddAssign;

use bytemuck::Pod;
use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use crate::compand::{LARGEST, compress};
use crate::tally::sum_bytes;
use crate::{Error, Llrs};

/// Writes `llrs` times `scale` to `out`, rounded to the nearest with ties to even, and clipped to
/// ±127. Returns how many were clipped.
pub fn quantize<'a>(
    backend: Backend,
    llrs: impl Into<Llrs<'a>>,
    scale: f32,
    out: &mut [i8],
) -> Result<usize, Error> {
    let llrs = llrs.into();
    Error::check_scale(scale)?;
    Error::check_length("the output", out.len(), llrs.len())?;
    Ok(Signed::from(llrs).quantize(backend, scale, Law::Linear, out).clipped)
}

/// What a byte could not hold of some LLRs. Many of either kind mean a scale that does not fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rounding {
    /// How often an LLR was clipped, in quantizing or in adding.
    pub clipped: usize,
    /// The LLRs that were not zero, and were rounded to nothing or to a bare sign.
    pub zeroed: usize,
}

impl AddAssign for Rounding {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.clipped += other.clipped;
        self.zeroed += other.zeroed;
    }
}

/// How magnitudes become bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// Rounded and clipped.
    Linear,
    /// Companded above a knee. With `keeps_signs`, what would round to zero becomes ±1.
    #[allow(missing_docs)]
    Companded { keeps_signs: bool },
}

/// LLRs, and which of them to negate.
#[derive(Clone, Copy, Debug)]
pub struct Signed<'a> {
    /// The values.
    pub llrs: Llrs<'a>,
    /// A bit for each, the first in the least significant place, or none at all.
    pub flips: &'a [u64],
}

impl<'a> From<Llrs<'a>> for Signed<'a> {
    #[inline]
    fn from(llrs: Llrs<'a>) -> Self {
        Self { llrs, flips: &[] }
    }
}

impl Signed<'_> {
    /// As [`quantize`], for a valid `scale` and an `out` of the right length.
    pub fn quantize(self, backend: Backend, scale: f32, law: Law, out: &mut [i8]) -> Rounding {
        let (flips, shift) = (bytemuck::cast_slice(self.flips), Shift::new(scale));
        let pass = Pass { backend, flips, law };
        match (self.llrs, shift) {
            (Llrs::I8(llrs), _) if scale == 1.0 && law == Law::Linear && !flips.is_empty() => {
                dispatch!(backend, |s| negate_all(s, llrs, flips, out));
                Rounding::default()
            }
            (Llrs::I8(llrs), Some(shift)) => pass.run(llrs, shift, out),
            (Llrs::I16(llrs), Some(shift)) => pass.run(llrs, shift, out),
            (Llrs::I8(llrs), None) => pass.run(llrs, Product(scale), out),
            (Llrs::I16(llrs), None) => pass.run(llrs, Product(scale), out),
            (Llrs::F32(llrs), _) => pass.run(llrs, Product(scale), out),
        }
    }
}

/// A type of LLR. Each load takes the first values.
trait Input: Pod {
    /// A vector of f32 without NaN.
    fn floats<S: Simd>(s: S, llrs: &[Self]) -> S::Vector;

    /// Bytes with the signs of a vector's worth of values, and zero where they are zero or NaN.
    fn signs<S: Simd>(s: S, llrs: &[Self]) -> S::Vector;

    /// Bytes that add up to the number of those zeros. None is above 4.
    #[inline(always)]
    fn zeros<S: Simd>(s: S, llrs: &[Self]) -> S::Vector {
        s.sub_sat_u8(s.splat_i8(1), Self::signs(s, llrs))
    }
}

trait Integer: Input {
    /// A vector of i16.
    fn words<S: Simd>(s: S, llrs: &[Self]) -> S::Vector;
}

impl Input for i8 {
    #[inline(always)]
    fn floats<S: Simd>(s: S, llrs: &[i8]) -> S::Vector {
        s.max_f32(s.i32_to_f32(s.load_i8_as_i32(llrs)), s.splat_f32(-127.0))
    }

    #[inline(always)]
    fn signs<S: Simd>(s: S, llrs: &[i8]) -> S::Vector {
        s.load(llrs)
    }
}

impl Integer for i8 {
    #[inline(always)]
    fn words<S: Simd>(s: S, llrs: &[i8]) -> S::Vector {
        s.max_i16(s.load_i8_as_i16(llrs), s.splat_i16(-127))
    }
}

impl Input for i16 {
    #[inline(always)]
    fn floats<S: Simd>(s: S, llrs: &[i16]) -> S::Vector {
        s.i32_to_f32(s.load_i16_as_i32(llrs))
    }

    #[inline(always)]
    fn signs<S: Simd>(s: S, llrs: &[i16]) -> S::Vector {
        s.narrow_i16(s.load(llrs), s.load(&llrs[S::BYTES / 2..]))
    }

    #[inline(always)]
    fn zeros<S: Simd>(s: S, llrs: &[i16]) -> S::Vector {
        s.sub_sat_u8(s.splat_i8(1), s.narrow_blocks(s.load(llrs), s.load(&llrs[S::BYTES / 2..])))
    }
}

impl Integer for i16 {
    #[inline(always)]
    fn words<S: Simd>(s: S, llrs: &[i16]) -> S::Vector {
        s.load(llrs)
    }
}

impl Input for f32 {
    #[inline(always)]
    fn floats<S: Simd>(s: S, llrs: &[f32]) -> S::Vector {
        let llrs = s.load(llrs);
        s.and(llrs, s.nonzero_f32(llrs))
    }

    /// Read as an integer, a float keeps its sign.
    #[inline(always)]
    fn signs<S: Simd>(s: S, llrs: &[f32]) -> S::Vector {
        let [a, b, c, d] = quarters::<S, _>(llrs);
        let low = s.narrow_pair(Self::floats(s, a), Self::floats(s, b));
        s.narrow_pairs(low, s.narrow_pair(Self::floats(s, c), Self::floats(s, d)))
    }

    #[inline(always)]
    fn zeros<S: Simd>(s: S, llrs: &[f32]) -> S::Vector {
        let mut zeros = s.splat_i32(4);
        for quarter in quarters::<S, _>(llrs) {
            zeros = s.add_i32(zeros, s.nonzero_f32(s.load(quarter)));
        }
        zeros
    }
}

#[inline(always)]
fn quarters<S: Simd, T>(llrs: &[T]) -> [&[T]; 4] {
    let len = S::BYTES / 4;
    [llrs, &llrs[len..], &llrs[2 * len..], &llrs[3 * len..]]
}

/// A way to multiply by the scale.
trait Scaler<T>: Copy {
    /// A vector's worth of rounded products, as two vectors of i16.
    fn scale<S: Simd>(self, s: S, llrs: &[T]) -> [S::Vector; 2];

    /// Two vectors in the order of [`Self::scale`], as one of i8.
    fn narrow<S: Simd>(s: S, words: [S::Vector; 2]) -> S::Vector;
}

/// Any scale, through floats.
#[derive(Clone, Copy)]
struct Product(f32);

impl<T: Input> Scaler<T> for Product {
    #[inline(always)]
    fn scale<S: Simd>(self, s: S, llrs: &[T]) -> [S::Vector; 2] {
        let mut rounded = [s.zero(); 4];
        for (rounded, quarter) in rounded.iter_mut().zip(quarters::<S, _>(llrs)) {
            let scaled = s.mul_f32(T::floats(s, quarter), s.splat_f32(self.0));
            *rounded = s.round_f32(s.min_f32(scaled, s.splat_f32(32_767.0)));
        }
        [s.narrow_pair(rounded[0], rounded[1]), s.narrow_pair(rounded[2], rounded[3])]
    }

    #[inline(always)]
    fn narrow<S: Simd>(s: S, [low, high]: [S::Vector; 2]) -> S::Vector {
        s.narrow_pairs(low, high)
    }
}

/// A power of two, in integers. It gives what [`Product`] would.
#[derive(Clone, Copy)]
pub(crate) struct Shift(pub i32);

impl Shift {
    /// Further up, the saturation of i16 would show.
    fn new(scale: f32) -> Option<Self> {
        let exponent = (scale.to_bits() >> 23) as i32 - 127;
        (scale.to_bits() << 9 == 0 && (-14..=7).contains(&exponent)).then_some(Self(exponent))
    }

    /// Shifts by up to 14 places either way.
    #[inline(always)]
    pub fn apply<S: Simd>(self, s: S, words: S::Vector) -> S::Vector {
        let count = self.0.unsigned_abs();
        if self.0 >= 0 {
            let most = i16::MAX >> count;
            let bounded = s.min_i16(s.max_i16(words, s.splat_i16(-most)), s.splat_i16(most));
            return s.mul_i16(bounded, s.splat_i16(1 << count));
        }
        // The product rounds ties up. One less first, below an even result, makes them go to even.
        let even = s.gt_i16(s.splat_i16(1), s.and(words, s.splat_i16(1 << count)));
        s.mul_q15(s.add_sat_i16(words, even), s.splat_i16(1 << (15 - count)))
    }
}

impl<T: Integer> Scaler<T> for Shift {
    #[inline(always)]
    fn scale<S: Simd>(self, s: S, llrs: &[T]) -> [S::Vector; 2] {
        [self.apply(s, T::words(s, llrs)), self.apply(s, T::words(s, &llrs[S::BYTES / 2..]))]
    }

    #[inline(always)]
    fn narrow<S: Simd>(s: S, [low, high]: [S::Vector; 2]) -> S::Vector {
        s.narrow_i16(low, high)
    }
}

#[derive(Clone, Copy)]
struct Pass<'a> {
    backend: Backend,
    flips: &'a [u8],
    law: Law,
}

/// Few enough vectors that no byte of a count overflows.
const VECTORS: usize = 63;

impl Pass<'_> {
    fn run<T: Input>(self, llrs: &[T], scaler: impl Scaler<T>, out: &mut [i8]) -> Rounding {
        match self.law {
            Law::Linear => {
                dispatch!(self.backend, |s| self.all::<_, _, false>(s, llrs, scaler, out))
            }
            _ => dispatch!(self.backend, |s| self.all::<_, _, true>(s, llrs, scaler, out)),
        }
    }

    #[inline(always)]
    fn all<S: Simd, T: Input, const COMPANDS: bool>(
        self,
        s: S,
        llrs: &[T],
        scaler: impl Scaler<T>,
        out: &mut [i8],
    ) -> Rounding {
        let least = s.splat_i8(i8::from(self.law == Law::Companded { keeps_signs: true }));
        let (part, mut rounding) = (VECTORS * S::BYTES, Rounding::default());
        let mut flips = self.flips.chunks_exact(S::BYTES / 8);
        for (llrs, out) in llrs.chunks(part).zip(out.chunks_mut(part)) {
            let mut counts = Counts { clipped: s.zero(), came_zero: s.zero(), left_zero: s.zero() };
            let (mut llrs, mut out) = (llrs.chunks_exact(S::BYTES), out.chunks_exact_mut(S::BYTES));
            for (llrs, out) in llrs.by_ref().zip(out.by_ref()) {
                let bytes = counts.vector::<_, _, COMPANDS>(s, llrs, scaler, least);
                match flips.next() {
                    Some(flips) => s.store(out, negate(s, bytes, flips)),
                    None => s.store(out, bytes),
                }
            }
            let (llrs, out) = (llrs.remainder(), out.into_remainder());
            if !llrs.is_empty() {
                let mut padded = [T::zeroed(); MAX_BYTES];
                padded[..llrs.len()].copy_from_slice(llrs);
                let mut last = counts.vector::<_, _, COMPANDS>(s, &padded, scaler, least);
                if let Some(flips) = flips.next() {
                    last = negate(s, last, flips);
                }
                out.copy_from_slice(&bytemuck::cast_slice(&[last])[..out.len()]);
            }
            rounding.clipped += sum_bytes(s, counts.clipped);
            rounding.zeroed += sum_bytes(s, counts.left_zero) - sum_bytes(s, counts.came_zero);
        }
        rounding
    }
}

/// Counts in the bytes of vectors.
struct Counts<S: Simd> {
    clipped: S::Vector,
    came_zero: S::Vector,
    left_zero: S::Vector,
}

impl<S: Simd> Counts<S> {
    /// Quantizes one vector. A companded magnitude is at least `least`, unless its LLR is zero.
    #[inline(always)]
    fn vector<T: Input, M: Scaler<T>, const COMPANDS: bool>(
        &mut self,
        s: S,
        llrs: &[T],
        scaler: M,
        least: S::Vector,
    ) -> S::Vector {
        let mut words = scaler.scale(s, llrs);
        for words in &mut words {
            let is_clipped = if COMPANDS {
                let magnitudes = s.abs_i16(s.max_i16(*words, s.splat_i16(-i16::MAX)));
                *words = compress(s, magnitudes);
                s.gt_i16(magnitudes, s.splat_i16(LARGEST))
            } else {
                // The sum wraps, and leaves -127 to 127 as the least values.
                s.gt_i16(
                    s.add_i16(*words, s.splat_i16(i16::MIN + 127)),
                    s.splat_i16(i16::MIN + 254),
                )
            };
            self.clipped = s.sub_i16(self.clipped, is_clipped);
        }
        let bytes = M::narrow(s, words);
        self.came_zero = s.add_i32(self.came_zero, T::zeros(s, llrs));
        self.left_zero = s.count_eq_i8(self.left_zero, bytes, s.zero());
        if COMPANDS {
            s.mul_sign_i8(s.max_i8(bytes, least), T::signs(s, llrs))
        } else {
            s.max_i8(bytes, s.splat_i8(-127))
        }
    }
}

/// Negates the `bytes` whose bits are set in `flips`.
#[inline(always)]
fn negate<S: Simd>(s: S, bytes: S::Vector, flips: &[u8]) -> S::Vector {
    let mut word = [0; 8];
    word[..S::BYTES / 8].copy_from_slice(flips);
    let mask = s.expand_bits(u64::from_le_bytes(word));
    s.sub_sat_i8(s.xor(bytes, mask), mask)
}

/// Bytes at their own scale need only their signs. The saturation makes -128 into 127.
#[inline(always)]
fn negate_all<S: Simd>(s: S, llrs: &[i8], flips: &[u8], out: &mut [i8]) {
    // Eight vectors at a time make the loop's own cost small.
    let mut whole = 0;
    for len in [8 * S::BYTES, S::BYTES] {
        let parts = llrs[whole..].chunks_exact(len).zip(flips[whole / 8..].chunks_exact(len / 8));
        for (out, (llrs, flips)) in out[whole..].chunks_exact_mut(len).zip(parts) {
            for at in (0..len).step_by(S::BYTES) {
                let flips = &flips[at / 8..][..S::BYTES / 8];
                s.store(&mut out[at..], negate(s, s.load(&llrs[at..]), flips));
            }
        }
        whole = llrs.len() - llrs.len() % len;
    }
    for (at, (out, &llr)) in out.iter_mut().zip(llrs).enumerate().skip(whole) {
        *out = if flips[at / 8] >> (at % 8) & 1 == 1 { llr.saturating_neg() } else { llr };
    }
}
