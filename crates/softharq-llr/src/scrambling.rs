//! The Gold sequence that scrambles the shared channels (36.211 7.2, 38.211 5.2.1).
//!
//! c(n) is the sum of two shift registers' sequences, x1 and x2. Squaring a polynomial over GF(2)
//! only doubles its exponents, so a recurrence between bits also holds between runs of 2, 4, 8...
//! bits. The longer the known part of the sequence, the more of it one step adds.

use core::ops::Range;

use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use crate::{Error, Llr};

/// The bits N_C that come before c(0).
const SKIPPED: u32 = 1600;

/// The period of both registers, which is also the mask of their 31 bits.
const PERIOD: u32 = (1 << 31) - 1;

/// A scrambling sequence from some bit on.
///
/// ```
/// use softharq_llr::{Backend, Scrambling};
///
/// let (rnti, cell) = (0x4601, 500);
/// let scrambling = Scrambling::new(rnti << 15 | cell)?;
/// let (mut start, mut later) = ([0; 2], [0]);
/// scrambling.fill(Backend::best(), &mut start);
/// scrambling.skip(64).fill(Backend::best(), &mut later);
/// assert_eq!(later[0], start[1]);
/// # Ok::<(), softharq_llr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scrambling {
    c_init: u32,
    /// The n of the first bit, modulo the period.
    position: u32,
}

impl Scrambling {
    /// The sequence of the initial value `c_init`, which is below 2³¹, from c(0) on.
    pub fn new(c_init: u32) -> Result<Self, Error> {
        if c_init > PERIOD {
            return Err(Error::CInit(c_init));
        }
        Ok(Self { c_init, position: 0 })
    }

    /// The initial value c_init.
    pub fn c_init(self) -> u32 {
        self.c_init
    }

    pub(crate) fn position(self) -> usize {
        self.position as usize
    }

    /// The same sequence, `bits` further on. It costs an addition.
    #[must_use]
    #[inline]
    pub fn skip(self, bits: usize) -> Self {
        let period = u64::from(PERIOD);
        let position = (u64::from(self.position) + bits as u64 % period) % period;
        Self { position: position as u32, ..self }
    }

    /// Fills `words` with the sequence, the earliest bit in the least significant place.
    ///
    /// The first 16 words cost as much as the next hundred, so ask for many at once.
    pub fn fill(self, backend: Backend, words: &mut [u64]) {
        dispatch!(backend, |s| generate(s, self, words));
    }

    /// Adds the sequence to the bits `range` of `bytes`, which are packed with the most significant
    /// first. Like slice indexing, it panics on a range outside the slice.
    pub fn scramble(self, backend: Backend, bytes: &mut [u8], range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let bytes = &mut bytes[range.start / 8..range.end.div_ceil(8)];
        let (last, head, tail) = (bytes.len() - 1, range.start % 8, range.end.wrapping_neg() % 8);
        let ends = [(0, bytes[0], !(0xff >> head)), (last, bytes[last], !(0xff << tail))];
        let mut from = self.skip(PERIOD as usize - head);
        let mut words = [0; 256];
        for part in bytes.chunks_mut(size_of_val(&words)) {
            let words = &mut words[..part.len().div_ceil(8)];
            from.fill(backend, words);
            dispatch!(backend, |_s| add_reversed(bytemuck::cast_slice(words), part));
            from = from.skip(8 * part.len());
        }
        for (at, before, outside) in ends {
            bytes[at] = bytes[at] & !outside | before & outside;
        }
    }

    /// Negates the `llrs` at which the sequence has a one. A receiver needs no call of this: it
    /// descrambles while it quantizes.
    pub fn descramble<T: Llr>(self, backend: Backend, llrs: &mut [T]) {
        let (mut from, mut words) = (self, [0; 256]);
        for part in llrs.chunks_mut(64 * words.len()) {
            let words = &mut words[..part.len().div_ceil(64)];
            from.fill(backend, words);
            dispatch!(backend, |s| negate(s, words, part));
            from = from.skip(part.len());
        }
    }
}

#[inline(always)]
fn negate<S: Simd, T: Llr>(s: S, sequence: &[u64], llrs: &mut [T]) {
    let (whole, rest) = llrs.as_chunks_mut::<MAX_BYTES>();
    for (llrs, word) in whole.iter_mut().zip(sequence) {
        let mut masks = [0i8; MAX_BYTES];
        for at in (0..MAX_BYTES).step_by(S::BYTES) {
            s.store(&mut masks[at..], s.expand_bits(word >> at));
        }
        llrs.iter_mut().zip(masks).for_each(|(llr, mask)| *llr = llr.negated_if(mask < 0));
    }
    for (at, llr) in rest.iter_mut().enumerate() {
        *llr = llr.negated_if(sequence[whole.len()] >> at & 1 == 1);
    }
}

#[inline(always)]
fn add_reversed(sequence: &[u8], bytes: &mut [u8]) {
    bytes.iter_mut().zip(sequence).for_each(|(byte, c)| *byte ^= c.reverse_bits());
}

#[inline(always)]
fn generate<S: Simd>(s: S, from: Scrambling, words: &mut [u64]) {
    let steps = from.position + SKIPPED;
    let (mut x1, mut x2) = (X1::after(s, 1, steps), X2::after(s, from.c_init, steps));
    for word in words.iter_mut().take(16) {
        *word = x1.next_word() ^ x2.next_word();
    }
    let bytes = bytemuck::cast_slice_mut(words);
    extend_by_words(bytes, 128..256);
    extend::<_, 4>(s, bytes, 256..512);
    extend::<_, 8>(s, bytes, 512..1024);
    extend::<_, 16>(s, bytes, 1024..usize::MAX);
    extend_by_words(bytes, (bytes.len() / S::BYTES * S::BYTES).max(256)..usize::MAX);
}

/// The exponents of the product of both registers' polynomials, whose degree is 62.
const TAPS: [usize; 8] = [0, 1, 2, 4, 5, 6, 32, 33];

/// Continues c over `range` by that product, on runs of `RUN` bytes.
#[inline(always)]
fn extend<S: Simd, const RUN: usize>(s: S, bytes: &mut [u8], range: Range<usize>) {
    let end = range.end.min(bytes.len());
    let Some(mut rest) = bytes[..end].get_mut(range.start - 62 * RUN..) else { return };
    while rest.len() >= 62 * RUN + S::BYTES {
        let mut sum = s.zero();
        for tap in TAPS {
            sum = s.xor(sum, s.load(&rest[tap * RUN..]));
        }
        s.store(&mut rest[62 * RUN..], sum);
        rest = &mut rest[S::BYTES..];
    }
}

/// The same on runs of two bytes, which determine less than the widest vector.
#[inline(always)]
fn extend_by_words(bytes: &mut [u8], range: Range<usize>) {
    for at in (range.start..range.end.min(bytes.len())).step_by(8) {
        let (known, next) = bytes[at - 124..][..132].split_at_mut(124);
        let word = |tap: usize| bytemuck::pod_read_unaligned::<u64>(&known[2 * tap..][..8]);
        next.copy_from_slice(&TAPS.into_iter().fold(0, |sum, tap| sum ^ word(tap)).to_ne_bytes());
    }
}

/// The next 128 bits of a shift register. x(n + 31) is the sum of the x(n + i) with bit i in `TAPS`.
struct Register<const TAPS: u32>(u128);

type X1 = Register<0b1001>;
type X2 = Register<0b1111>;

impl<const TAPS: u32> Register<TAPS> {
    /// Entry `[k][d]` is D^(d·256^k) modulo the polynomial, with D⁰ in bit 30.
    const JUMPS: &[[u32; 256]; 4] = &{
        let (mut jumps, mut base, mut k) = ([[0; 256]; 4], 2, 0);
        while k < 4 {
            let (mut power, mut digit) = (1u32, 0);
            while digit < 256 {
                jumps[k][digit] = power.reverse_bits() >> 1;
                (power, digit) = (Self::multiply(power, base), digit + 1);
            }
            (base, k) = (power, k + 1);
        }
        jumps
    };

    /// The product of two polynomials, modulo the register's.
    const fn multiply(mut a: u32, mut b: u32) -> u32 {
        let mut product = 0;
        while b != 0 {
            product ^= a * (b & 1);
            (a, b) = ((a << 1 & PERIOD) ^ ((a >> 30) * TAPS), b >> 1);
        }
        product
    }

    /// The register that began as `state`, `steps` bits later.
    #[inline(always)]
    fn after<S: Simd>(s: S, state: u32, steps: u32) -> Self {
        let mut bits = Self::widen(state);
        for (jumps, digit) in Self::JUMPS.iter().zip(steps.to_le_bytes()) {
            if digit != 0 {
                let product = carryless_product(s, bits, jumps[usize::from(digit)]);
                bits = Self::widen((product >> 30) as u32 & PERIOD);
            }
        }
        // Runs of 2 give the next 56 bits, and then 8 more.
        let known =
            u128::from(bits) | u128::from(Self::feedback(bits.into(), 2, 2) << 8 >> 8) << 64;
        Self(known | u128::from(Self::feedback(known, 58, 2)) << 120)
    }

    /// The 64 bits that begin with the 31 of `state`.
    #[inline(always)]
    fn widen(state: u32) -> u64 {
        let known = u64::from(state) | Self::feedback(state.into(), 0, 1) << 36 >> 5;
        known | Self::feedback(known.into(), 28, 1) << 59
    }

    /// The bits from x(`from` + 31·`run`) on, as far as `bits` determine them in one step.
    #[inline(always)]
    fn feedback(bits: u128, from: u32, run: u32) -> u64 {
        let tap = |i: u32| if TAPS >> i & 1 == 1 { (bits >> (from + i * run)) as u64 } else { 0 };
        tap(0) ^ tap(1) ^ tap(2) ^ tap(3)
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        let word = self.0 as u64;
        self.0 = self.0 >> 64 | u128::from(Self::feedback(self.0, 4, 4)) << 64;
        word
    }
}

/// The low half of the product of two polynomials.
#[inline(always)]
fn carryless_product<S: Simd>(s: S, a: u64, b: u32) -> u64 {
    if S::FAST_CARRYLESS {
        let b = s.splat_block(u128::from(b).to_le_bytes());
        let product = s.carryless_fold(s.splat_u64(a), b);
        return bytemuck::pod_read_unaligned(&bytemuck::bytes_of(&product)[..8]);
    }
    (0..31).fold(0, |sum, i| sum ^ (a << i & u64::from(b >> i & 1).wrapping_neg()))
}
