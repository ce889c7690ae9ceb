//! Bit selection and the bit interleaver (38.212 5.4.2.1 and 5.4.2.2).
//!
//! The selected bits form Q_m rows, which are read by column. So one byte from each row makes Q_m
//! bytes of output: bits move between the rows, then bytes are interleaved.

use core::ops::Range;

use softharq_llr::bits;
use softharq_simd::{BLOCK, Backend, MAX_BYTES, Simd, dispatch};

use crate::{Modulation, select_bits};

/// Bytes of all the rows that are worked on at a time.
const ROWS: usize = 1920;

/// The bits that go round the `len` bits of `coded` from `start`.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub(super) coded: &'a [u8],
    pub(super) len: usize,
    pub(super) start: usize,
}

/// Fills the bits `range` of `out` with as many selected bits, interleaved. `scratch` has 4 kB.
pub(super) fn interleave(
    backend: Backend,
    selection: Selection,
    modulation: Modulation,
    scratch: &mut [u8],
    out: &mut [u8],
    range: Range<usize>,
) {
    let Selection { coded, len, start } = selection;
    let interleave = match modulation.qm() {
        1 => return select_bits(coded, len, start, out, range),
        2 => interleave_rows::<2, 2>,
        4 => interleave_rows::<4, 4>,
        6 => interleave_rows::<6, 8>,
        8 => interleave_rows::<8, 8>,
        _ => interleave_rows::<10, 16>,
    };
    interleave(backend, selection, scratch, out, range);
}

/// `P` is `Q` rounded up to a power of two.
fn interleave_rows<const Q: usize, const P: usize>(
    backend: Backend,
    Selection { coded, len, start }: Selection,
    scratch: &mut [u8],
    out: &mut [u8],
    range: Range<usize>,
) {
    let ((rows, woven), symbols) = (scratch.split_at_mut(ROWS), range.len() / Q);
    for done in (0..symbols).step_by(8 * pitch(Q)) {
        let count = (symbols - done).min(8 * pitch(Q));
        for (i, row) in rows.chunks_exact_mut(pitch(Q)).take(Q).enumerate() {
            select_bits(coded, len, start + i * symbols + done, row, 0..count);
        }
        dispatch!(backend, |s| weave::<_, Q, P>(s, rows, count.div_ceil(8), woven));
        bits::copy(woven, 0, out, range.start + done * Q, count * Q);
    }
}

/// The bytes of each of `qm` rows.
const fn pitch(qm: usize) -> usize {
    ROWS / qm / MAX_BYTES * MAX_BYTES
}

/// Reads the first `bytes` of `Q` rows by column.
#[inline(always)]
fn weave<S: Simd, const Q: usize, const P: usize>(
    s: S,
    rows: &[u8],
    bytes: usize,
    woven: &mut [u8],
) {
    let (rows, woven) = (&rows[..ROWS], &mut woven[..ROWS + BLOCK]);
    let without_padding =
        s.splat_block(core::array::from_fn(|i| ((i / Q * P + i % Q) % BLOCK) as u8));
    for step in 0..bytes.div_ceil(S::BYTES).min(pitch(Q) / S::BYTES) {
        let (at, mut vectors) = (step * S::BYTES, [s.zero(); P]);
        for (i, vector) in vectors[..Q].iter_mut().enumerate() {
            *vector = if Q == P {
                s.load(&rows[i * pitch(Q) + at..])
            } else {
                output_byte::<S, Q>(s, rows, at, i)
            };
        }
        if Q == P {
            vectors = transpose_bits(s, vectors);
        }
        for _ in 0..P.ilog2() {
            vectors = perfect_shuffle(s, vectors);
        }
        // Each store runs into the place of the next, so they go in order.
        for block in 0..S::BYTES / BLOCK {
            for (i, &vector) in vectors.iter().enumerate() {
                let place = (at + block * BLOCK + i * BLOCK / P) * Q;
                let vector = if Q == P { vector } else { s.shuffle(vector, without_padding) };
                s.store_block(&mut woven[place..], vector, block);
            }
        }
    }
}

/// Every [`output_byte`] of two, four or eight rows. Each stage exchanges a bit of the row's
/// number with one of the place in the byte.
#[inline(always)]
fn transpose_bits<S: Simd, const P: usize>(s: S, mut rows: [S::Vector; P]) -> [S::Vector; P] {
    for (stage, later) in [0x55, 0x33, 0x0f].into_iter().enumerate() {
        let (partner, distance) = (1 << (stage as u32 % P.ilog2()), 1 << stage);
        for i in 0..P {
            if i & partner == 0 {
                let differ = s.xor(rows[i], s.shr_u16(rows[i + partner], distance));
                let differ = s.and(differ, s.splat_i8(later));
                rows[i] = s.xor(rows[i], differ);
                rows[i + partner] = s.xor(rows[i + partner], s.shl_i16(differ, distance));
            }
        }
    }
    if P == 4 {
        rows.swap(1, 2);
    }
    rows
}

/// In each lane, byte number `byte` of the `Q` that the lane's eight symbols make.
#[inline(always)]
fn output_byte<S: Simd, const Q: usize>(s: S, rows: &[u8], at: usize, byte: usize) -> S::Vector {
    let mut output = s.zero();
    for bit in 0..8 {
        let (symbol, row) = ((8 * byte + bit) / Q, (8 * byte + bit) % Q);
        let source = s.load(&rows[row * pitch(Q) + at..]);
        let moved = if symbol >= bit {
            s.shl_i16(source, (symbol - bit) as u32)
        } else {
            s.shr_u16(source, (bit - symbol) as u32)
        };
        output = s.or(output, s.and(moved, s.splat_i8((0x80u8 >> bit) as i8)));
    }
    output
}

#[inline(always)]
fn perfect_shuffle<S: Simd, const P: usize>(s: S, vectors: [S::Vector; P]) -> [S::Vector; P] {
    let mut shuffled = vectors;
    for i in 0..P / 2 {
        shuffled[2 * i] = s.zip_low_8(vectors[i], vectors[i + P / 2]);
        shuffled[2 * i + 1] = s.zip_high_8(vectors[i], vectors[i + P / 2]);
    }
    shuffled
}
