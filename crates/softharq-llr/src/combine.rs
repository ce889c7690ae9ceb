//! Saturating combining.

use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use crate::Error;
use crate::tally::Tally;

/// Adds `llrs` to `stored`, saturating at ±127. Returns how many sums saturated.
///
/// ```
/// let mut stored = [100, -3, 0];
/// let backend = softharq_llr::Backend::best();
/// assert_eq!(softharq_llr::combine(backend, &mut stored, &[100, 5, -128]), Ok(1));
/// assert_eq!(stored, [127, 2, -127]);
/// ```
pub fn combine(backend: Backend, stored: &mut [i8], llrs: &[i8]) -> Result<usize, Error> {
    Error::check_length("the stored LLRs", stored.len(), llrs.len())?;
    Ok(dispatch!(backend, |s| add(s, stored, llrs)))
}

#[inline(always)]
pub(crate) fn add<S: Simd>(s: S, stored: &mut [i8], llrs: &[i8]) -> usize {
    if llrs.len() < S::BYTES {
        return stored.iter_mut().zip(llrs).map(|(stored, &llr)| add_one(stored, llr)).sum();
    }
    // Both ends are whole vectors with the lanes outside them masked, and the rest is aligned.
    let head = stored.as_ptr().addr().wrapping_neg() % S::BYTES;
    let (tail, last) = ((llrs.len() - head) % S::BYTES, llrs.len() - S::BYTES);
    let (mut adder, mut saturated) = (Adder::new(s), 0);
    adder.add(stored, s.and(s.load(llrs), first_lanes(s, head)));
    adder.add(
        &mut stored[last..],
        s.and_not(s.load(&llrs[last..]), first_lanes(s, S::BYTES - tail)),
    );

    let (body, part) = (head..llrs.len() - tail, Tally::<S>::VECTORS * S::BYTES);
    for (stored, llrs) in stored[body.clone()].chunks_mut(part).zip(llrs[body].chunks(part)) {
        for (stored, llrs) in stored.chunks_exact_mut(S::BYTES).zip(llrs.chunks_exact(S::BYTES)) {
            adder.add(stored, s.load(llrs));
        }
        saturated += adder.take_saturated();
    }
    saturated + adder.take_saturated()
}

/// Copies `llrs` over `stored`, which is as adding them to zeros.
#[inline(always)]
pub(crate) fn set<S: Simd>(s: S, stored: &mut [i8], llrs: &[i8]) {
    let Some(last) = llrs.len().checked_sub(S::BYTES) else {
        return stored.iter_mut().zip(llrs).for_each(|(stored, &llr)| *stored = llr.max(-127));
    };
    let floor = s.splat_i8(-127);
    s.store(stored, s.max_i8(s.load(llrs), floor));
    let head = stored.as_ptr().addr().wrapping_neg() % S::BYTES;
    let body = stored[head..].chunks_exact_mut(S::BYTES);
    for (stored, llrs) in body.zip(llrs[head..].chunks_exact(S::BYTES)) {
        s.store(stored, s.max_i8(s.load(llrs), floor));
    }
    s.store(&mut stored[last..], s.max_i8(s.load(&llrs[last..]), floor));
}

#[inline(always)]
pub(crate) fn add_one(stored: &mut i8, llr: i8) -> usize {
    let sum = i16::from((*stored).max(-127)) + i16::from(llr.max(-127));
    *stored = sum.clamp(-127, 127) as i8;
    usize::from(sum.abs() > 127)
}

/// Adds vectors, and counts the sums that saturate.
pub(crate) struct Adder<S: Simd> {
    pub s: S,
    saturated: Tally<S>,
}

impl<S: Simd> Adder<S> {
    #[inline(always)]
    pub fn new(s: S) -> Self {
        Self { s, saturated: Tally::new(s) }
    }

    /// Reads -128 as -127.
    #[inline(always)]
    pub fn symmetric(&self, llrs: S::Vector) -> S::Vector {
        self.s.max_i8(llrs, self.s.splat_i8(-127))
    }

    #[inline(always)]
    pub fn add(&mut self, stored: &mut [i8], llrs: S::Vector) {
        self.add_symmetric(stored, self.symmetric(llrs));
    }

    /// The same where no LLR is -128.
    #[inline(always)]
    pub fn add_symmetric(&mut self, stored: &mut [i8], new: S::Vector) {
        let (s, old) = (self.s, self.symmetric(self.s.load(stored)));
        let sum = self.symmetric(s.add_sat_i8(old, new));
        self.saturated.compare(sum, s.add_i8(old, new));
        s.store(stored, sum);
    }

    /// Empties the count, as is needed after every [`Tally::VECTORS`] vectors.
    #[inline(always)]
    pub fn take_saturated(&mut self) -> usize {
        core::mem::replace(&mut self.saturated, Tally::new(self.s)).unequal()
    }
}

/// All ones in the first `count` lanes.
#[inline(always)]
pub fn first_lanes<S: Simd>(s: S, count: usize) -> S::Vector {
    const EDGE: [[i8; MAX_BYTES]; 2] = [[-1; MAX_BYTES], [0; MAX_BYTES]];
    s.load(&EDGE.as_flattened()[MAX_BYTES - count..])
}
