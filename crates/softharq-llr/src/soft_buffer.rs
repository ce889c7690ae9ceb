//! The soft bits of one code block.

use core::fmt;
use core::ops::{Deref, DerefMut, Range};

use aligned_vec::{ABox, AVec, ConstAlign};
use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use crate::combine::{add, set};
use crate::quantize::quantize;
use crate::{Error, Llrs, Spans};

/// Soft bits in circular-buffer order, with their scale and the positions that were received.
///
/// Only received positions are ever read, so a buffer is emptied without touching its memory.
pub struct SoftBuffer<'a> {
    pub(crate) memory: Memory<'a>,
    pub(crate) received: Spans,
    pub(crate) scale: f32,
    pub(crate) companded: bool,
    pub(crate) unit: Option<f32>,
}

pub(crate) enum Memory<'a> {
    Owned(ABox<[i8], ConstAlign<MAX_BYTES>>),
    Borrowed(&'a mut [i8]),
}

impl SoftBuffer<'static> {
    /// The most soft bits in a buffer. 3GPP's longest circular buffer has 25,344.
    pub const MAX_CAPACITY: usize = u16::MAX as usize;

    /// An empty buffer for `capacity` soft bits.
    pub fn new(capacity: usize) -> Result<Self, Error> {
        Error::check_capacity(capacity, Self::MAX_CAPACITY)?;
        let memory = AVec::from_iter(MAX_BYTES, core::iter::repeat_n(0, capacity));
        let memory = Memory::Owned(memory.into_boxed_slice());
        Ok(Self::empty(memory))
    }
}

impl<'a> SoftBuffer<'a> {
    /// An empty buffer in the caller's memory, whatever that holds.
    #[inline]
    pub fn in_memory(memory: &'a mut [i8]) -> Self {
        let capacity = memory.len().min(SoftBuffer::MAX_CAPACITY);
        Self::empty(Memory::Borrowed(&mut memory[..capacity]))
    }

    #[inline]
    fn empty(memory: Memory<'a>) -> Self {
        Self { memory, received: Spans::default(), scale: 1.0, companded: false, unit: None }
    }

    /// Takes up `memory` again, given the [`Self::received`] and [`Self::scale`] that go with it.
    /// [`Self::set_companded`] restores the rest.
    #[inline]
    pub fn resume(memory: &'a mut [i8], received: Spans, scale: f32) -> Result<Self, Error> {
        Error::check_capacity(received.end(), memory.len())?;
        Error::check_scale(scale)?;
        Ok(Self { received, scale, ..Self::in_memory(memory) })
    }

    /// The number of positions.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.memory.len()
    }

    /// The positions that hold information.
    #[inline]
    pub fn received(&self) -> Spans {
        self.received
    }

    /// What the demodulator's LLRs were multiplied by.
    #[inline]
    pub fn scale(&self) -> f32 {
        self.scale
    }

    /// Whether magnitudes above 96 are companded: they then rise in ever larger steps, and 127
    /// stands for 14,336. A decoder can read them as they are, as though they were clipped.
    #[inline]
    pub fn is_companded(&self) -> bool {
        self.companded
    }

    /// Says whether the soft bits are [companded](Self::is_companded), and changes none of them.
    #[inline]
    pub fn set_companded(&mut self, companded: bool) {
        self.companded = companded;
    }

    /// The soft bit that stands for one nat, if the latest transmission stated its unit.
    #[inline]
    pub fn unit(&self) -> Option<f32> {
        self.unit
    }

    /// States the soft bit that stands for one nat, or that it is unknown.
    #[inline]
    pub fn set_unit(&mut self, unit: Option<f32>) -> Result<(), Error> {
        unit.map(Error::check_unit).transpose()?;
        self.unit = unit;
        Ok(())
    }

    /// The memory, which holds soft bits only where they were received.
    #[doc(hidden)]
    #[inline]
    pub fn memory(&self) -> &[i8] {
        &self.memory
    }

    /// Forgets every soft bit, and sets the scale back to 1.
    #[inline]
    pub fn clear(&mut self) {
        (self.received, self.scale, self.companded, self.unit) =
            (Spans::default(), 1.0, false, None);
    }

    /// The soft bits up to the last one received, with zeros where none was.
    pub fn llrs(&mut self) -> &[i8] {
        let end = self.received.end();
        self.zero_gaps(0..end);
        &self.memory[..end]
    }

    /// The typical magnitude of the strongest span, as [`Llrs::level`] estimates it.
    pub fn level(&self) -> f32 {
        self.received.iter().map(|span| Llrs::I8(&self.memory[span]).level()).fold(0.0, f32::max)
    }

    /// Adds `llrs`, which are at this buffer's scale, from position `start` on. Returns how many
    /// sums saturated.
    pub fn add(&mut self, backend: Backend, start: usize, llrs: &[i8]) -> Result<usize, Error> {
        let end = start.saturating_add(llrs.len());
        Error::check_capacity(end, self.capacity())?;
        if llrs.is_empty() {
            return Ok(0);
        }
        self.companded = false;
        if self.received.is_crowded(1) {
            self.zero_gaps(0..end.max(self.received.end()));
        }
        let (memory, received) = (&mut *self.memory, &self.received);
        let saturated = dispatch!(backend, |s| accumulate(s, memory, received, start, llrs));
        self.received.insert(start..end);
        Ok(saturated)
    }

    /// Brings the soft bits to another scale. Returns how many were clipped.
    #[inline]
    pub fn rescale(&mut self, backend: Backend, scale: f32) -> Result<usize, Error> {
        if scale == self.scale { Ok(0) } else { self.change_scale(backend, scale) }
    }

    fn change_scale(&mut self, backend: Backend, scale: f32) -> Result<usize, Error> {
        Error::check_scale(scale)?;
        let factor =
            (scale / core::mem::replace(&mut self.scale, scale)).clamp(f32::MIN_POSITIVE, f32::MAX);
        (self.companded, self.unit) = (false, None);
        let mut clipped = 0;
        for span in self.received.iter() {
            let mut copy = [0; 1024];
            for part in self.memory[span].chunks_mut(copy.len()) {
                let copy = &mut copy[..part.len()];
                copy.copy_from_slice(part);
                clipped += quantize(backend, Llrs::I8(copy), factor, part)?;
            }
        }
        Ok(clipped)
    }

    pub(crate) fn zero_gaps(&mut self, range: Range<usize>) {
        self.received
            .runs(range)
            .filter(|(_, held)| !held)
            .for_each(|(gap, _)| self.memory[gap].fill(0));
    }
}

/// Adds where something was received before, and copies elsewhere.
#[inline(always)]
fn accumulate<S: Simd>(
    s: S,
    memory: &mut [i8],
    received: &Spans,
    start: usize,
    llrs: &[i8],
) -> usize {
    let mut saturated = 0;
    for (run, held) in received.runs(start..start + llrs.len()) {
        let (llrs, stored) = (&llrs[run.start - start..run.end - start], &mut memory[run]);
        if held {
            saturated += add(s, stored, llrs);
        } else {
            set(s, stored, llrs);
        }
    }
    saturated
}

impl fmt::Debug for SoftBuffer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftBuffer")
            .field("capacity", &self.capacity())
            .field("received", &self.received)
            .field("scale", &self.scale)
            .field("companded", &self.companded)
            .finish()
    }
}

impl Deref for Memory<'_> {
    type Target = [i8];

    #[inline]
    fn deref(&self) -> &[i8] {
        match self {
            Self::Owned(memory) => memory,
            Self::Borrowed(memory) => memory,
        }
    }
}

impl DerefMut for Memory<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [i8] {
        match self {
            Self::Owned(memory) => memory,
            Self::Borrowed(memory) => memory,
        }
    }
}
