//! Sub-block interleaving and bit collection (36.212 5.1.4.1.1, 5.1.4.1.2).
//!
//! The four bytes of each 32-bit row are sorted into four planes. A column is then one bit of every
//! byte of a plane, which [`Simd::sign_bits`] gathers a vector at a time.

use core::ops::Range;

use softharq_fec::turbo::Streams;
use softharq_llr::bits;
use softharq_simd::{BLOCK, MAX_BYTES, Simd};

use super::CodeBlock;
use super::buffer::{Buffer, COLUMNS, MAX_ROWS, P};

/// The packed circular buffer without its NULL positions.
///
/// Columns are written a word at a time, so there is a spare byte before it and more after it.
pub(super) struct Collected([u8; 1 + CodeBlock::MAX_SOFT_LEN / 8 + 2 * PLANE / 8]);

/// Byte i of every row. Within each vector the first row comes last, as the top sign bit.
#[repr(align(64))]
struct Planes([[u8; PLANE]; 4]);

/// The rows of the parity matrix, in which d1 and d2 take turns, in whole vectors.
const PLANE: usize = (2 * MAX_ROWS).next_multiple_of(MAX_BYTES);

impl Collected {
    pub const EMPTY: Self = Self([0; _]);

    pub fn bytes(&self) -> &[u8] {
        &self.0[1..]
    }

    /// Fills at least the `wanted` indices.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, s: S, streams: Streams<'_>, wanted: Range<usize>) {
        let (code, [d0, d1, d2]) = (streams.code(), streams.padded());
        let (buffer, mut planes) = (Buffer::new(code), Planes([[0; _]; _]));
        let [systematic_ends, parity_ends] = &buffer.ends();
        let systematic_len = code.stream_len() - code.filler();

        if wanted.start < systematic_len {
            for group in 0..groups::<S, 1>(buffer) {
                planes.set(s, group, systematic_rows(s, d0, group));
            }
            self.read_columns::<S, 1>(s, buffer, &planes, systematic_ends, &wanted);
        }
        if wanted.end > systematic_len {
            for group in 0..groups::<S, 2>(buffer) {
                planes.set(s, group, parity_rows(s, d1, d2, group));
            }
            self.read_columns::<S, 2>(s, buffer, &planes, parity_ends, &wanted);
            // These have a NULL for a partner.
            for k in 0..=code.filler() {
                bits::write(&mut self.0[1..], buffer.d2_index(k), 1, bits::read(d2, k, 1));
            }
        }
    }

    /// Reads out a matrix whose entries have `WIDTH` bits.
    #[inline(always)]
    fn read_columns<S: Simd, const WIDTH: usize>(
        &mut self,
        s: S,
        buffer: Buffer,
        planes: &Planes,
        ends: &[u16; COLUMNS],
        wanted: &Range<usize>,
    ) {
        let groups = groups::<S, WIDTH>(buffer);
        for &column in &P {
            let column = usize::from(column) % COLUMNS;
            let end = usize::from(ends[column]);
            if end >= wanted.end + WIDTH * buffer.rows {
                break;
            }
            if end > wanted.start {
                // The planes have no dummy bits, so their columns lie that much further left.
                let phase = (column + COLUMNS - buffer.dummies) % COLUMNS;
                let dummy = usize::from(column < buffer.dummies);
                let at = 8 + end - WIDTH * (buffer.rows - dummy);
                let filler = WIDTH * (buffer.null_rows(column) - dummy);
                self.write(s, &planes.0[phase / 8], groups, phase as u32 % 8, at, filler);
            }
        }
    }

    /// Writes one `bit` of each byte in `groups` vectors of `plane` from bit `at` on, except for
    /// the first `skip`.
    #[inline(always)]
    fn write<S: Simd>(
        &mut self,
        s: S,
        plane: &[u8; PLANE],
        groups: usize,
        bit: u32,
        at: usize,
        skip: usize,
    ) {
        let (out, shift) = (&mut self.0[at / 8..][..PLANE / 8 + 8], at % 8);
        let mut new = u64::MAX >> (shift + skip);
        // Loading both bytes at once could straddle two recent stores, which stalls.
        let before = [out[0], out[usize::from(skip > 0)], 0, 0, 0, 0, 0, 0];
        let mut carry = u64::from_be_bytes(before) & !new;
        for i in 0..groups {
            let rows = s.load(&plane[i * S::BYTES..]);
            let word = s.sign_bits(s.shl_i16(rows, bit)) << (64 - S::BYTES);
            out[i * S::BYTES / 8..][..8]
                .copy_from_slice(&(carry | word >> shift & new).to_be_bytes());
            (carry, new) = (word << 1 << (S::BYTES - 1 - shift), u64::MAX);
        }
        out[groups * S::BYTES / 8] = (carry >> 56) as u8;
    }
}

impl Planes {
    /// Takes one vector's worth of rows: in each block sixteen, four to a vector.
    #[inline(always)]
    fn set<S: Simd>(&mut self, s: S, group: usize, mut fours: [S::Vector; 4]) {
        let by_byte = s.splat_block([12, 8, 4, 0, 13, 9, 5, 1, 14, 10, 6, 2, 15, 11, 7, 3]);
        for four in &mut fours {
            *four = s.permute(*four, by_byte);
        }
        let [a, b, c, d] = fours;
        let halves =
            [[s.zip_low_32(d, c), s.zip_low_32(b, a)], [s.zip_high_32(d, c), s.zip_high_32(b, a)]];
        for ([even, odd], [later, earlier]) in self.0.as_chunks_mut().0.iter_mut().zip(halves) {
            s.store(&mut even[group * S::BYTES..], s.zip_low_64(later, earlier));
            s.store(&mut odd[group * S::BYTES..], s.zip_high_64(later, earlier));
        }
    }
}

/// The vectors in a plane of a matrix whose entries have `WIDTH` bits.
#[inline(always)]
fn groups<S: Simd, const WIDTH: usize>(buffer: Buffer) -> usize {
    // The limit changes nothing, and spares the bounds checks.
    (WIDTH * buffer.rows).div_ceil(S::BYTES).min((WIDTH * MAX_ROWS).div_ceil(S::BYTES))
}

/// From the last block to the first, the sixteen bytes at `at` and at each `stride` after it.
#[inline(always)]
fn load<S: Simd>(s: S, bytes: &[u8], at: usize, stride: usize) -> S::Vector {
    s.load_blocks(|block| &bytes[at + stride * (S::BYTES / BLOCK - 1 - block)..])
}

#[inline(always)]
fn systematic_rows<S: Simd>(s: S, d0: &[u8], group: usize) -> [S::Vector; 4] {
    let (d0, mut fours) = (&d0[4 * S::BYTES * group..][..4 * S::BYTES], [s.zero(); 4]);
    for (i, four) in fours.iter_mut().enumerate() {
        *four = load(s, d0, BLOCK * i, 4 * BLOCK);
    }
    fours
}

/// Rows of d1 and of d2 in turn, the latter from one bit further on.
#[inline(always)]
fn parity_rows<S: Simd>(s: S, d1: &[u8], d2: &[u8], group: usize) -> [S::Vector; 4] {
    let len = 2 * S::BYTES;
    let (d1, d2, mut fours) =
        (&d1[len * group..][..len], &d2[len * group..][..len + 1], [s.zero(); 4]);
    for (i, fours) in fours.as_chunks_mut().0.iter_mut().enumerate() {
        let (first, second) =
            (load(s, d1, BLOCK * i, 2 * BLOCK), load(s, d2, BLOCK * i, 2 * BLOCK));
        let next_bit = s.and(s.shr_u16(load(s, d2, BLOCK * i + 1, 2 * BLOCK), 7), s.splat_i8(1));
        let second = s.or(s.add_i8(second, second), next_bit);
        *fours = [s.zip_low_32(first, second), s.zip_high_32(first, second)];
    }
    fours
}
