//! LLRs as a demodulator delivers them, and how strong they are.

use alloc::vec::Vec;
use core::ops::Range;

/// A slice of LLRs of any input type. Calls that take one also take the slice itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Llrs<'a> {
    /// Already quantized.
    I8(&'a [i8]),
    /// Fixed point, at any scale.
    I16(&'a [i16]),
    /// Floating point, at any scale.
    F32(&'a [f32]),
}

/// A type of LLR: i8, i16 or f32. The trait is sealed.
pub trait Llr: Copy + Default + Into<f32> + sealed::Sealed {
    /// This value, or its negative. The least integer becomes the greatest.
    #[must_use]
    fn negated_if(self, negate: bool) -> Self;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for i8 {}
    impl Sealed for i16 {}
    impl Sealed for f32 {}
}

impl Llr for i8 {
    #[inline(always)]
    fn negated_if(self, negate: bool) -> Self {
        if negate { self.saturating_neg() } else { self }
    }
}

impl Llr for i16 {
    #[inline(always)]
    fn negated_if(self, negate: bool) -> Self {
        if negate { self.saturating_neg() } else { self }
    }
}

impl Llr for f32 {
    #[inline(always)]
    fn negated_if(self, negate: bool) -> Self {
        if negate { -self } else { self }
    }
}

macro_rules! conversions {
    ($($variant:ident($ty:ty)),*) => {$(
        impl<'a> From<&'a [$ty]> for Llrs<'a> {
            fn from(llrs: &'a [$ty]) -> Self {
                Self::$variant(llrs)
            }
        }

        impl<'a, const N: usize> From<&'a [$ty; N]> for Llrs<'a> {
            fn from(llrs: &'a [$ty; N]) -> Self {
                Self::$variant(llrs)
            }
        }

        impl<'a> From<&'a Vec<$ty>> for Llrs<'a> {
            fn from(llrs: &'a Vec<$ty>) -> Self {
                Self::$variant(llrs)
            }
        }
    )*};
}

conversions!(I8(i8), I16(i16), F32(f32));

impl Llrs<'_> {
    /// The number of LLRs.
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::I8(llrs) => llrs.len(),
            Self::I16(llrs) => llrs.len(),
            Self::F32(llrs) => llrs.len(),
        }
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The LLRs at `range`, if there are that many.
    #[inline]
    pub fn get(self, range: Range<usize>) -> Option<Self> {
        match self {
            Self::I8(llrs) => llrs.get(range).map(Self::I8),
            Self::I16(llrs) => llrs.get(range).map(Self::I16),
            Self::F32(llrs) => llrs.get(range).map(Self::F32),
        }
    }

    /// The typical magnitude, estimated from a sample: zero only if no LLR is finite and nonzero.
    ///
    /// Erasures do not lower it. In i16 and f32, a few huge values do not raise it.
    pub fn level(self) -> f32 {
        match self {
            Self::I8(llrs) => level_of(llrs, mean),
            Self::I16(llrs) => level_of(llrs, |samples| robust_mean(samples.map(f32::from))),
            Self::F32(llrs) => level_of(llrs, |samples| robust_mean(*samples)),
        }
    }
}

/// The sample is this many evenly spread runs. A run covers every bit of a symbol.
const RUNS: usize = 16;
const RUN: usize = 16;
const SAMPLES: usize = RUNS * RUN;

fn level_of<T>(llrs: &[T], estimate: impl Fn(&[T; SAMPLES]) -> f32) -> f32
where
    T: Copy + Default + Into<f32>,
{
    let mut samples = [T::default(); SAMPLES];
    if llrs.len() <= SAMPLES {
        samples[..llrs.len()].copy_from_slice(llrs);
        return estimate(&samples);
    }
    let step = (llrs.len() - RUN) / (RUNS - 1);
    for (i, run) in samples.chunks_exact_mut(RUN).enumerate() {
        run.copy_from_slice(&llrs[i * step..][..RUN]);
    }
    let level = estimate(&samples);
    if level > 0.0 {
        return level;
    }
    // Mostly erased: look for what there is.
    let informative = llrs.iter().filter(|&&llr| llr.into().is_normal());
    samples.iter_mut().zip(informative).for_each(|(sample, &llr)| *sample = llr);
    estimate(&samples)
}

fn mean(samples: &[i8; SAMPLES]) -> f32 {
    let sum: u16 = samples.iter().map(|llr| u16::from(llr.unsigned_abs())).sum();
    let count: u16 = samples.iter().map(|&llr| u16::from(llr != 0)).sum();
    f32::from(sum) / f32::from(count.max(1))
}

/// The mean magnitude, with outliers cut down to a few times that mean.
fn robust_mean(samples: [f32; SAMPLES]) -> f32 {
    let magnitudes = samples.map(|llr| if llr.is_normal() { llr.abs() } else { 0.0 });
    let count: u32 = magnitudes.iter().map(|&magnitude| u32::from(magnitude > 0.0)).sum();
    if count == 0 {
        return 0.0;
    }
    // The bits of a float are close to its logarithm, so this is near the geometric mean.
    let logarithms: u32 = magnitudes.iter().map(|magnitude| magnitude.to_bits() >> 8).sum();
    let (mut mean, share) = (f32::from_bits((logarithms / count) << 8), 1.0 / count as f32);
    for ceiling in [8.0, 4.0, 4.0] {
        // A sum for each lane vectorises, and rounds alike on every CPU.
        let mut sums = [0.0; RUN];
        for run in magnitudes.as_chunks::<RUN>().0 {
            for (sum, &magnitude) in sums.iter_mut().zip(run) {
                *sum += share * if magnitude < ceiling * mean { magnitude } else { ceiling * mean };
            }
        }
        mean = sums.iter().sum();
    }
    mean
}
