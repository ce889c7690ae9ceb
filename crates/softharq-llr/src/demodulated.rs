//! LLRs with the signs that a demodulator leaves on them.

use alloc::boxed::Box;
use alloc::vec;
use core::ops::Range;

use softharq_simd::{Backend, Simd, dispatch};

use crate::quantize::Signed;
use crate::{Llrs, Scrambling};

/// LLRs of either sign, scrambled or not. Both are undone while they are quantized, without a copy.
///
/// Calls that take one also take a slice of LLRs.
///
/// ```
/// use softharq_llr::{Demodulated, Scrambling};
///
/// // Positive for a one, and not yet descrambled.
/// let llrs = [-90_i16, 75, 110, -64];
/// let input = Demodulated::from(&llrs).inverted().scrambled(Scrambling::new(0x1234)?);
/// assert_eq!(input.llrs().len(), 4);
/// # Ok::<(), softharq_llr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demodulated<'a> {
    llrs: Llrs<'a>,
    inverted: bool,
    scrambling: Option<Scrambling>,
}

impl<'a, T: Into<Llrs<'a>>> From<T> for Demodulated<'a> {
    #[inline]
    fn from(llrs: T) -> Self {
        Self { llrs: llrs.into(), inverted: false, scrambling: None }
    }
}

impl<'a> Demodulated<'a> {
    /// The same with the opposite sign, which at first makes them ln(P(1)/P(0)).
    #[must_use]
    #[inline]
    pub fn inverted(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }

    /// The same, still scrambled by the sequence that starts at their first.
    #[must_use]
    #[inline]
    pub fn scrambled(self, scrambling: Scrambling) -> Self {
        Self { scrambling: Some(scrambling), ..self }
    }

    /// The values, as they were given.
    #[inline]
    pub fn llrs(self) -> Llrs<'a> {
        self.llrs
    }

    /// Whether a positive value means a one.
    #[inline]
    pub fn is_inverted(self) -> bool {
        self.inverted
    }

    /// The sequence that is still to be undone.
    #[inline]
    pub fn scrambling(self) -> Option<Scrambling> {
        self.scrambling
    }

    /// Those at `range`, if there are that many.
    #[inline]
    pub fn get(self, range: Range<usize>) -> Option<Self> {
        let scrambling = self.scrambling.map(|scrambling| scrambling.skip(range.start));
        Some(Self { llrs: self.llrs.get(range)?, scrambling, ..self })
    }
}

/// Scratch for the signs to undo, one bit for each LLR.
#[derive(Clone, Debug)]
pub struct Flips {
    words: Box<[u64]>,
    /// A stretch of a sequence. It is read ahead, so that consecutive code blocks share the cost of
    /// starting one.
    window: Box<[u64]>,
    c_init: u32,
    held: Range<usize>,
}

impl Flips {
    /// The most LLRs at a time.
    pub const MAX_LEN: usize = 1 << 15;

    /// The LLRs with the bits that say which to negate.
    #[inline]
    pub fn of<'a>(&'a mut self, backend: Backend, input: Demodulated<'a>) -> Signed<'a> {
        let count = input.llrs.len().div_ceil(64);
        let inversion = if input.inverted { u64::MAX } else { 0 };
        match input.scrambling {
            None if !input.inverted => return input.llrs.into(),
            None => self.words[..count].fill(inversion),
            Some(from) => self.read(backend, from, count, inversion),
        }
        Signed { llrs: input.llrs, flips: &self.words[..count] }
    }

    fn read(&mut self, backend: Backend, from: Scrambling, count: usize, inversion: u64) {
        // A shifted word takes bits from the next.
        let (start, needed) = (from.position(), count + 1);
        let follows = from.c_init() == self.c_init && self.held.contains(&start);
        if !follows || 64 * needed > self.held.end - start {
            let ahead = follows && start > self.held.start;
            let len = if ahead { self.window.len() } else { needed };
            from.fill(backend, &mut self.window[..len]);
            (self.c_init, self.held) = (from.c_init(), start..start + 64 * len);
        }
        let (offset, out) = (start - self.held.start, &mut self.words[..count]);
        let words = &self.window[offset / 64..][..needed];
        dispatch!(backend, |s| shift(s, words, offset as u32 % 64, inversion, out));
    }
}

impl Default for Flips {
    fn default() -> Self {
        let zeros = |len| vec![0; len].into();
        let words = Self::MAX_LEN / 64;
        Self { words: zeros(words), window: zeros(4 * words), c_init: 0, held: 0..0 }
    }
}

/// Copies `words` without their first `bits`, and adds `inversion` to each.
#[inline(always)]
fn shift<S: Simd>(_: S, words: &[u64], bits: u32, inversion: u64, out: &mut [u64]) {
    for (out, (low, high)) in out.iter_mut().zip(words.iter().zip(&words[1..])) {
        *out = (low >> bits | high << 1 << (63 - bits)) ^ inversion;
    }
}
