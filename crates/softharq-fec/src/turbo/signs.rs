//! Hard bits in windows, and their way from and to packed bytes.

use softharq_simd::{BLOCK, MAX_BYTES, Simd};

use super::Code;
use super::interleaver::Side;
use super::order::PARTS;
use super::windows::Windows;

/// A block's packed bits, with room for four vectors to start at any of them.
pub(super) type Packed = [u8; Code::MAX_K / 8 + 4 * MAX_BYTES];

/// The steps in one lane of a word.
const WORD: usize = 16;

/// The steps that move at once: a transposition turns eight words into 128 bits of each window.
const PIECE: usize = 8 * WORD;

/// A bit for each step of each window, sixteen steps to a vector, the first highest.
pub(super) struct Signs<'a, S: Simd> {
    s: S,
    windows: Windows,
    words: &'a mut [S::Vector],
}

/// The memory for the [`Signs`] of any block, a power of two.
pub(super) const SIGNS_BYTES: usize = (Code::MAX_K / 8).next_power_of_two();

impl<'a, S: Simd> Signs<'a, S> {
    #[inline(always)]
    fn new(s: S, windows: Windows, memory: &'a mut [u8]) -> Self {
        Self { s, windows, words: bytemuck::cast_slice_mut(&mut memory[..SIGNS_BYTES]) }
    }

    /// The signs of rows of bytes, each at its [`row_place`]. A zero counts as negative.
    #[inline(always)]
    pub fn of(s: S, windows: Windows, memory: &'a mut [u8], rows: &[i8]) -> Self {
        let signs = Self::new(s, windows, memory);
        let runs = rows.chunks_exact(WORD * S::BYTES / 2).take(windows.steps.div_ceil(WORD));
        for (word, rows) in signs.words.iter_mut().zip(runs) {
            let mut bits = s.zero();
            for pair in rows.chunks_exact(S::BYTES) {
                bits = s.sub_i8(s.add_i8(bits, bits), s.gt_i8(s.splat_i8(1), s.load(pair)));
            }
            let bytes: &[i8] = bytemuck::cast_slice(core::slice::from_ref(&bits));
            let late = s.and(s.load_i8_as_i16(&bytes[S::BYTES / 2..]), s.splat_i16(0xff));
            *word = s.or(s.shl_i16(s.load_i8_as_i16(bytes), 8), late);
        }
        signs
    }

    /// Cuts `bits` into windows.
    #[inline(always)]
    pub fn unpack(s: S, windows: Windows, memory: &'a mut [u8], bits: &Packed) -> Self {
        let signs = Self::new(s, windows, memory);
        // Each window is read from the start of its first byte, and shifted into place afterwards.
        let pieces =
            signs.words.as_chunks_mut().0.iter_mut().take((windows.steps + 7).div_ceil(PIECE));
        for (index, piece) in pieces.enumerate() {
            for (part, runs) in piece.iter_mut().enumerate() {
                let first = part * windows.steps * windows.count / PARTS + index * PIECE;
                // The limit changes nothing, and spares the bounds checks.
                let byte = |block| ((first + windows.start(block)) / 8).min(bits.len() - BLOCK);
                *runs = s.load_blocks(|block| &bits[byte(block)..]);
            }
            *piece = s.transpose_i16(*piece);
        }
        let factors = factors(s, windows);
        for i in 0..windows.steps.div_ceil(WORD).min(signs.words.len() - 1) {
            let (word, next) =
                (swap_bytes(s, signs.words[i]), s.and(signs.words[i + 1], s.splat_i16(0xff)));
            signs.words[i] = s.or(s.mul_i16(word, factors), s.shr_u16(s.mul_i16(next, factors), 8));
        }
        signs
    }

    /// These bits in the order of the other constituent code, whose `side` this is.
    #[inline(always)]
    pub fn through<'b>(&self, side: Side<S>, memory: &'b mut [u8]) -> Signs<'b, S> {
        let (s, words) = (self.s, &self.words[..SIGNS_BYTES / S::BYTES]);
        let (way, signs) = (side.inward(), Signs::new(s, self.windows, memory));
        for (word, partners) in signs.words.iter_mut().zip(side.partners.chunks(WORD)) {
            let mut bits = s.zero();
            for &partner in partners.iter().rev() {
                let row = usize::from(partner.row);
                let moved = way.permute(s, words[row / WORD % words.len()], partner);
                let first = s.mul_i16(moved, s.splat_i32(POWERS[row % WORD]));
                bits = s.or(s.shr_u16(bits, 1), s.and(first, s.splat_i16(i16::MIN)));
            }
            *word = bits;
        }
        signs
    }

    /// Joins the windows into `bits`, and leaves anything after them.
    #[inline(always)]
    pub fn pack(self, bits: &mut Packed) {
        let (s, Windows { count, steps, spread }) = (self.s, self.windows);
        for piece in self.words.as_chunks_mut().0.iter_mut().take(steps.div_ceil(PIECE)) {
            let [a, b, c, d, e, f, g, h] = *piece;
            *piece = s.transpose_i16([h, g, f, e, d, c, b, a]);
        }
        let slots: &[u128] = bytemuck::cast_slice(self.words);
        if steps % 8 == 0 {
            for (window, first) in (0..count).zip((0..).step_by(steps / 8)) {
                for piece in 0..steps.div_ceil(PIECE) {
                    let value = slots[piece * S::BYTES / 2 + window * spread];
                    bits[first + 16 * piece..][..16].copy_from_slice(&value.to_be_bytes());
                }
            }
            return;
        }
        for window in 0..count {
            let (mut byte, shift) = (window * steps / 8, window * steps % 8);
            let mut carry = bits[byte] & !(0xff >> shift);
            for piece in 0..steps.div_ceil(PIECE) {
                let value = slots[piece * S::BYTES / 2 + window * spread];
                let bytes = (u128::from(carry) << 120 | value >> shift).to_be_bytes();
                bits[byte..][..16].copy_from_slice(&bytes);
                (byte, carry) = (byte + 16, ((value as u32) << 8 >> shift) as u8);
            }
            bits[byte] = carry;
        }
    }
}

/// Where [`Signs::of`] reads the row of `step`: in one vector with that of eight steps on.
#[inline(always)]
pub(super) fn row_place(step: usize, row_bytes: usize) -> usize {
    (step & !15 | (step & 7) << 1 | step >> 3 & 1) * row_bytes
}

/// Powers of two in both halves. A load and a product are quicker than a shift by a variable.
static POWERS: [i32; WORD] = {
    let (mut powers, mut i) = ([0; WORD], 0);
    while i < WORD {
        powers[i] = 0x1_0001 << i;
        i += 1;
    }
    powers
};

/// For each window, two to the power of the bits that precede it in its first byte.
#[inline(always)]
fn factors<S: Simd>(s: S, windows: Windows) -> S::Vector {
    let first = s.mul_i16(windows.numbers(s), s.splat_i16(windows.steps as i16));
    let powers = s.splat_u64(0x8040_2010_0804_0201);
    s.and(s.shuffle(powers, s.and(first, s.splat_i16(7))), s.splat_i16(0xff))
}

#[inline(always)]
fn swap_bytes<S: Simd>(s: S, words: S::Vector) -> S::Vector {
    s.or(s.shl_i16(words, 8), s.shr_u16(words, 8))
}

/// Zeroes the filler bits that open a block.
#[inline(always)]
pub(super) fn clear_filler(code: Code, bits: &mut Packed) {
    for (byte, keep) in bits.iter_mut().zip((u64::MAX >> code.filler()).to_be_bytes()) {
        *byte &= keep;
    }
}
