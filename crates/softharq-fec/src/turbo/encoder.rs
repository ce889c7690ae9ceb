//! The turbo encoder (36.212 5.1.3.2), 64 bits at a time.

use alloc::boxed::Box;
use core::fmt;

use softharq_simd::{Backend, Simd, dispatch};

use super::Code;
use super::interleaver::Interleaver;
use super::signs::{Packed, SIGNS_BYTES, Signs, clear_filler};
use super::windows::{Aligned, Windows, aligned};
use crate::Error;

/// Encodes blocks of any size without allocating.
///
/// ```
/// use softharq_fec::Backend;
/// use softharq_fec::turbo::{Code, Encoder};
///
/// let mut encoder = Encoder::new(Backend::best());
/// let [d0, d1, _] = encoder.encode(Code::new(40, 0)?, &[0x80, 0, 0, 0, 0])?.bytes();
/// assert_eq!((d0[0], d1[0]), (0x80, 0b1111_0010));
/// # Ok::<(), softharq_fec::Error>(())
/// ```
#[derive(Clone)]
pub struct Encoder {
    backend: Backend,
    interleaver: Interleaver,
    scratch: Aligned,
    /// d0, d1, d2 and the interleaved block.
    packed: Box<[Packed; 4]>,
}

/// The coded streams d0, d1 and d2 of one block.
#[derive(Clone, Copy)]
pub struct Streams<'a> {
    code: Code,
    padded: [&'a Packed; 3],
}

impl<'a> Streams<'a> {
    /// The code that made them.
    #[inline]
    pub fn code(self) -> Code {
        self.code
    }

    /// The K + 4 bits of each stream, packed and padded with zeros. Filler positions are zero.
    pub fn bytes(self) -> [&'a [u8]; 3] {
        self.padded.map(|stream| &stream[..=self.code.k() / 8])
    }

    /// The streams, each with room after it for rate matching to read whole vectors.
    #[doc(hidden)]
    #[inline]
    pub fn padded(self) -> [&'a [u8]; 3] {
        self.padded.map(|stream| &stream[..])
    }
}

impl fmt::Debug for Streams<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Streams").field("code", &self.code).field("bytes", &self.bytes()).finish()
    }
}

impl Encoder {
    /// An encoder that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            interleaver: Interleaver::new(backend.vector_bytes(), false),
            scratch: aligned(2 * SIGNS_BYTES),
            packed: Box::new([[0; size_of::<Packed>()]; 4]),
        }
    }

    /// Encodes the K / 8 bytes of `bits`. The filler bits that open them count as zeros.
    pub fn encode(&mut self, code: Code, bits: &[u8]) -> Result<Streams<'_>, Error> {
        let len = code.k() / 8;
        Error::check_length("the code block", bits.len(), len)?;
        self.packed[0][..len].copy_from_slice(bits);
        clear_filler(code, &mut self.packed[0]);
        dispatch!(self.backend, |s| self.run(s, code));
        let [d0, d1, d2, _] = &*self.packed;
        Ok(Streams { code, padded: [d0, d1, d2] })
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, s: S, code: Code) {
        let [d0, d1, d2, interleaved] = &mut *self.packed;
        let windows = Windows::new(code, S::BYTES);
        let [_, side] = self.interleaver.sides(s, code);
        let (first, second) = self.scratch.split_at_mut(SIGNS_BYTES);
        let signs = Signs::unpack(s, windows, first, d0);
        signs.through(side, second).pack(interleaved);

        // 5.1.3.2.2 deals the twelve tail bits out to the three streams in turn.
        let tail = constituent(s, d0, code.k(), first, d1) << 6
            | constituent(s, interleaved, code.k(), first, d2);
        for (stream, d) in [d0, d1, d2].into_iter().enumerate() {
            let bit = |k: usize| (tail >> (11 - 3 * k - stream)) as u8 & 1;
            d[code.k() / 8] = (0..4).fold(0, |byte, k| byte | bit(k) << (7 - k));
        }
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("backend", &self.backend).finish_non_exhaustive()
    }
}

/// What enters the shift register over 64 steps of zero input, by its contents, newest bit lowest.
const FREE_RUNNING: [u64; 8] = {
    let (mut runs, mut i) = ([0, 1, 2, 3, 4, 5, 6, 7], 0);
    while i < 8 * 64 {
        let run = runs[i / 64];
        runs[i / 64] = run << 1 | (run >> 1 ^ run >> 2) & 1;
        i += 1;
    }
    runs
};

/// Writes the parity of the first `k` bits of `input`, and returns the six tail bits x, z, x, z,
/// x, z.
///
/// The code is linear, so each word of 64 bits is first encoded as if the register were empty.
/// What the register really held then adds a sequence of period seven.
#[inline(always)]
fn constituent<S: Simd>(
    s: S,
    input: &Packed,
    k: usize,
    scratch: &mut [u8],
    parity: &mut Packed,
) -> u32 {
    let big_endian = s.splat_block([7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8]);
    let outputs = scratch.chunks_exact_mut(S::BYTES).zip(parity.chunks_exact_mut(S::BYTES));
    for (input, (register, parity)) in
        input.chunks_exact(S::BYTES).zip(outputs).take(k.div_ceil(8 * S::BYTES))
    {
        // The register takes in c / g0, and 1 / (1 + D² + D³) = (1 + D² + D³ + D⁴) / (1 + D⁷).
        let mut a = filter(s, s.permute(s.load(input), big_endian), [2, 3, 4]);
        for delay in [7, 14, 28, 56] {
            a = filter(s, a, [delay]);
        }
        s.store(register, a);
        s.store(parity, s.permute(filter(s, a, [1, 3]), big_endian));
    }

    let (mut free, mut register) = (0u64, 0);
    let words = scratch.as_chunks().0.iter().zip(parity.as_chunks_mut().0).take(k.div_ceil(64));
    for (&alone, parity) in words {
        let alone = u64::from_le_bytes(alone);
        register = alone ^ free;
        // On this sequence g1 is an advance by one step, and so is one by 64.
        let advanced = free << 1 | free >> 6;
        *parity = (u64::from_be_bytes(*parity) ^ advanced).to_be_bytes();
        free = advanced ^ FREE_RUNNING[alone as usize % 8];
    }

    // Termination shifts zeros in, so each input equals the feedback.
    let state = (register >> (k.wrapping_neg() % 64)) as u32;
    [state, state << 1, state << 2].iter().fold(0, |tail, state| {
        let (x, z) = ((state >> 1 ^ state >> 2) & 1, (state ^ state >> 2) & 1);
        tail << 2 | x << 1 | z
    })
}

/// Multiplies each word by 1 plus these powers of D.
#[inline(always)]
fn filter<S: Simd, const N: usize>(s: S, words: S::Vector, delays: [u32; N]) -> S::Vector {
    let mut sum = words;
    for delay in delays {
        sum = s.xor(sum, s.shr_u64(words, delay));
    }
    sum
}
