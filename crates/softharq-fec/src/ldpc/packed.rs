//! The encoder's columns of packed bits: in a word if they fit, and else in vectors.

use softharq_simd::{BLOCK, MAX_BYTES, Simd};

use super::code::MAX_Z;
use super::graph::MAX_SHARED;

pub(super) const COLUMN_BYTES: usize = MAX_Z / 8;

/// A power of two, so that a remainder can stand in for a bounds check.
pub(super) const COLUMNS: usize = MAX_SHARED.next_power_of_two();

/// The columns that rows share, for one lifting size.
pub(super) trait Packed {
    /// Z bits, then bits of no meaning.
    type Column: Copy;

    fn zero(&self) -> Self::Column;
    fn add(&self, a: Self::Column, b: Self::Column) -> Self::Column;
    /// Column `index` of `bits`, which go on for a vector after it.
    fn read(&self, bits: &[u8], index: usize) -> Self::Column;
    /// Writes column `index` of `bits`, and anything for a vector after it.
    fn write(&self, column: Self::Column, bits: &mut [u8], index: usize);
    fn keep(&mut self, index: usize, column: Self::Column);
    /// A column that was kept, from bit `start` on.
    fn rotated(&self, index: usize, start: usize) -> Self::Column;
}

/// A column in each word, from the highest bit down.
pub(super) struct Words {
    z: usize,
    /// Each with the start of its repetition, and the rest of that.
    columns: [[u64; 2]; COLUMNS],
}

impl Words {
    pub const MAX_Z: usize = 64;

    #[inline(always)]
    pub fn new(z: usize) -> Self {
        Self { z, columns: [[0; 2]; _] }
    }
}

impl Packed for Words {
    type Column = u64;

    #[inline(always)]
    fn zero(&self) -> u64 {
        0
    }

    #[inline(always)]
    fn add(&self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    /// No column of a lifting size reaches beyond eight bytes.
    #[inline(always)]
    fn read(&self, bits: &[u8], index: usize) -> u64 {
        let at = index * self.z;
        u64::from_be_bytes(bytemuck::pod_read_unaligned(&bits[at / 8..][..8])) << (at % 8)
    }

    #[inline(always)]
    fn write(&self, column: u64, bits: &mut [u8], index: usize) {
        let (bytes, shift) = (&mut bits[index * self.z / 8..][..8], index * self.z % 8);
        let before = u64::from(bytes[0] & !(0xff >> shift)) << 56;
        bytes.copy_from_slice(&(before | column >> shift).to_be_bytes());
    }

    #[inline(always)]
    fn keep(&mut self, index: usize, column: u64) {
        let column = column & !0 << (64 - self.z);
        self.columns[index % COLUMNS] =
            [column | column >> 1 >> (self.z - 1), column << (64 - self.z)];
    }

    #[inline(always)]
    fn rotated(&self, index: usize, start: usize) -> u64 {
        let [high, low] = self.columns[index % COLUMNS].map(u128::from);
        ((high << 64 | low) << (start % 64) >> 64) as u64
    }
}

/// A column twice in a row, so that any rotation of it is one contiguous read.
pub(super) type Doubled = [u8; 2 * MAX_BYTES];

/// For the lifting sizes beyond a word, which are all whole bytes.
pub(super) struct Vectors<'a, S> {
    pub s: S,
    pub z: usize,
    pub columns: &'a mut [Doubled; COLUMNS],
}

/// Of the vectors of a column, those that are used.
#[inline(always)]
fn each<S: Simd>(s: S, vector: impl Fn(usize) -> S::Vector) -> [S::Vector; COLUMN_BYTES / BLOCK] {
    let mut column = [s.zero(); _];
    for (i, place) in column[..COLUMN_BYTES.div_ceil(S::BYTES)].iter_mut().enumerate() {
        *place = vector(i);
    }
    column
}

impl<S: Simd> Packed for Vectors<'_, S> {
    type Column = [S::Vector; COLUMN_BYTES / BLOCK];

    #[inline(always)]
    fn zero(&self) -> Self::Column {
        [self.s.zero(); _]
    }

    #[inline(always)]
    fn add(&self, a: Self::Column, b: Self::Column) -> Self::Column {
        each(
            self.s,
            #[inline(always)]
            |i| self.s.xor(a[i], b[i]),
        )
    }

    #[inline(always)]
    fn read(&self, bits: &[u8], index: usize) -> Self::Column {
        let bits = &bits[index * self.z / 8..][..MAX_BYTES];
        each(
            self.s,
            #[inline(always)]
            |i| self.s.load(&bits[i * S::BYTES..]),
        )
    }

    #[inline(always)]
    fn write(&self, column: Self::Column, bits: &mut [u8], index: usize) {
        store(self.s, column, &mut bits[index * self.z / 8..][..MAX_BYTES]);
    }

    #[inline(always)]
    fn keep(&mut self, index: usize, column: Self::Column) {
        let doubled = &mut self.columns[index % COLUMNS];
        store(self.s, column, doubled);
        store(self.s, column, &mut doubled[self.z / 8 % MAX_BYTES..]);
    }

    #[inline(always)]
    fn rotated(&self, index: usize, start: usize) -> Self::Column {
        let (s, source) = (self.s, &self.columns[index % COLUMNS][start / 8 % MAX_BYTES..]);
        let (shift, from_first) = (start as u32 % 8, self.s.splat_i32(FROM_FIRST[start % 8]));
        each(
            s,
            #[inline(always)]
            |i| {
                let high = s.shl_i16(s.load(&source[i * S::BYTES..]), shift);
                let low = s.shr_u16(s.load(&source[i * S::BYTES + 1..]), 8 - shift);
                s.or(s.and(high, from_first), s.and_not(low, from_first))
            },
        )
    }
}

/// In each of four bytes, the bits that a shift to the left keeps.
static FROM_FIRST: [i32; 8] = {
    let (mut masks, mut shift) = ([0; 8], 0);
    while shift < 8 {
        masks[shift] = i32::from_ne_bytes([0xff << shift; 4]);
        shift += 1;
    }
    masks
};

#[inline(always)]
fn store<S: Simd>(s: S, column: [S::Vector; COLUMN_BYTES / BLOCK], bytes: &mut [u8]) {
    for (i, &vector) in column[..COLUMN_BYTES.div_ceil(S::BYTES)].iter().enumerate() {
        s.store(&mut bytes[i * S::BYTES..], vector);
    }
}
