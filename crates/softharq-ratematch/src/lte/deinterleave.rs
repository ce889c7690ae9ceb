//! From the stored circular buffer to a decoder's order, in one pass.
//!
//! The vector decoder wants eight equal parts of the block side by side. A part's steps p, p + 32,
//! p + 64 and so on, its *phase* p, are one run within a column. So the order is a transposition
//! of runs, and needs no table of indices.

use softharq_fec::turbo::{Code, Order};
use softharq_simd::{BLOCK, Simd, unrolled};

use super::buffer::{Buffer, COLUMNS, MAX_ROWS, P};

/// The LLR of a filler bit.
const CERTAIN_ZERO: i8 = 127;

/// The parts that the vector decoder's order sets side by side.
const PARTS: usize = 8;

/// A column from some row on, and whatever follows it.
type Column = [i8; COLUMN];
const COLUMN: usize = 2 * MAX_ROWS;

/// The columns of a matrix whose entries have `WIDTH` values.
struct Matrix<'a, const WIDTH: usize> {
    /// From row 0, then again from row 1: any 32 consecutive entries are one slice of these.
    columns: [&'a Column; 2 * COLUMNS],
    dummies: usize,
}

#[inline(always)]
pub(super) fn deinterleave<S: Simd>(s: S, code: Code, soft: &[i8], order: Order, out: &mut [i8]) {
    let buffer = Buffer::new(code);
    let ends = buffer.ends();
    // Reads the rest of the row of entry `y`. A NULL gives any value, which is overwritten below.
    let read = |stream: usize, y: usize, out: &mut [i8]| {
        let back = ((buffer.rows - y / COLUMNS) << stream.min(1)) - stream / 2;
        for (out, &end) in out.iter_mut().zip(&ends[stream.min(1)][y % COLUMNS..]) {
            *out = *soft.get(usize::from(end).wrapping_sub(back)).unwrap_or(&0);
        }
    };

    if order == Order::natural(code) {
        for (stream, out) in out.chunks_mut(code.stream_len()).enumerate() {
            let first = buffer.dummies - stream / 2;
            let (head, rest) = out.split_at_mut(COLUMNS - first);
            read(stream, first, head);
            rest.chunks_mut(COLUMNS)
                .zip(1..)
                .for_each(|(out, row)| read(stream, row * COLUMNS, out));
        }
    } else {
        let mut padded = Padded { soft, ends: [0; _] };
        padded.copy_ends();
        let (steps, len) = (code.k() / PARTS, code.k().next_multiple_of(PARTS * COLUMNS));
        let (d0, pairs) = out[..3 * len].split_at_mut(len);
        Matrix::<1>::new(buffer, &padded, &ends[0]).transpose(s, steps, d0.as_chunks_mut().0);
        Matrix::<2>::new(buffer, &padded, &ends[1]).transpose(s, steps, pairs.as_chunks_mut().0);
        for stream in 0..3 {
            let mut tail = [0; 4];
            read(stream, buffer.dummies + code.k() - stream / 2, &mut tail);
            (0..4).for_each(|i| out[3 * len + 3 * i + stream] = tail[i]);
        }
    }

    // What is left: filler, and the d2 whose partner is NULL.
    let mut put = |stream, k, value| {
        if let Some(position) = order.position(stream, k) {
            out[position] = value;
        }
    };
    for k in 0..code.filler() {
        put(0, k, CERTAIN_ZERO);
        put(1, k, CERTAIN_ZERO);
    }
    for k in 0..=code.filler() {
        put(2, k, soft.get(buffer.d2_index(k)).copied().unwrap_or(0));
    }
}

/// The soft bits as if zeros lay on both sides of them. Only their ends are copied.
struct Padded<'a> {
    soft: &'a [i8],
    /// Zeros, the head and the tail, and zeros.
    ends: [i8; NULL_ROWS + ENDS + REACH],
}

/// The most soft bits that are copied: all those of a short block.
const ENDS: usize = 2 * REACH + 16;

/// A column from row 0 and from row 1.
const REACH: usize = COLUMN + 2;

/// The most rows at the top of a column that are NULL.
const NULL_ROWS: usize = 1 + Code::MAX_FILLER.div_ceil(COLUMNS);

impl Padded<'_> {
    #[inline(always)]
    fn copy_ends(&mut self) {
        let (len, copies) = (self.soft.len(), &mut self.ends[NULL_ROWS..]);
        if len <= ENDS {
            return copies[..len].copy_from_slice(self.soft);
        }
        copies[..REACH].copy_from_slice(&self.soft[..REACH]);
        copies[ENDS - REACH..ENDS].copy_from_slice(&self.soft[len - REACH..]);
    }

    /// The values from `len` places before `end` on, of a block that is not copied whole.
    #[inline(always)]
    fn reach(&self, end: usize, len: usize) -> &[i8] {
        let copied = match end.checked_sub(len) {
            None => NULL_ROWS + end - len,
            Some(start) if start + REACH <= self.soft.len() => return &self.soft[start..][..REACH],
            Some(start) => NULL_ROWS + (start + ENDS - self.soft.len()).min(ENDS),
        };
        &self.ends[copied..][..REACH]
    }
}

impl<'a, const WIDTH: usize> Matrix<'a, WIDTH> {
    #[inline(always)]
    fn new(buffer: Buffer, padded: &'a Padded, ends: &[u16; COLUMNS]) -> Self {
        let (len, is_copied) = (WIDTH * buffer.rows, padded.soft.len() <= ENDS);
        let (values, zeros) =
            if is_copied { (&padded.ends[..], NULL_ROWS) } else { (padded.soft, 0) };
        let (last, mut matrix) =
            (values.len() - REACH, Self { columns: [&[0; _]; _], dummies: buffer.dummies });
        // First as if every column lay well within the values, which takes no branch.
        for (column, &end) in ends.iter().enumerate() {
            matrix.set(
                column,
                &values[(zeros + usize::from(end)).wrapping_sub(len).min(last)..][..REACH],
            );
        }
        // Those that do not are among the first and the last to be read.
        if is_copied {
            return matrix;
        }
        let mut mended = 0;
        for from_the_end in [false, true] {
            for i in 0..COLUMNS - mended {
                let column =
                    usize::from(P[if from_the_end { COLUMNS - 1 - i } else { i }]) % COLUMNS;
                let end = usize::from(ends[column]);
                if end >= len && end <= last + len {
                    break;
                }
                matrix.set(column, padded.reach(end, len));
                mended += 1;
            }
        }
        matrix
    }

    #[inline(always)]
    fn set(&mut self, column: usize, values: &'a [i8]) {
        for row in 0..2 {
            self.columns[row * COLUMNS + column % COLUMNS] =
                values[WIDTH * row..].first_chunk().unwrap_or(&[0; _]);
        }
    }

    /// Block `piece` of every run of each part.
    #[inline(always)]
    fn pieces(&self, steps: usize, piece: usize) -> [Pieces<'_>; PARTS] {
        unrolled(
            #[inline(always)]
            |part| {
                let y = self.dummies + part * steps;
                // The limit changes nothing, and spares the bounds checks.
                let at = (WIDTH * (y / COLUMNS) + BLOCK * piece).min(COLUMN - BLOCK);
                Pieces { columns: &self.columns[y % COLUMNS..][..COLUMNS], at }
            },
        )
    }
}

/// The same sixteen values of each run of one part.
struct Pieces<'a> {
    columns: &'a [&'a Column],
    at: usize,
}

impl Pieces<'_> {
    /// Those of `phase` and of every `stride`th phase after it.
    #[inline(always)]
    fn load<S: Simd>(&self, s: S, phase: usize, stride: usize) -> S::Vector {
        s.load_blocks(|block| &self.columns[phase + stride * block][self.at..])
    }
}

impl Matrix<'_, 1> {
    /// Fills `lines` of 32 steps. A block holds two phases of the eight parts.
    #[inline(always)]
    fn transpose<S: Simd>(&self, s: S, steps: usize, lines: &mut [[i8; PARTS * COLUMNS]]) {
        let phases = 2 * S::BYTES / BLOCK;
        for (piece, lines) in lines.chunks_mut(BLOCK).enumerate() {
            let pieces = self.pieces(steps, piece);
            for group in 0..steps.div_ceil(phases).min(COLUMNS / phases) {
                let pairs = unrolled(
                    #[inline(always)]
                    |i| {
                        let (part, phase) = (2 * i % PARTS, phases * group + 2 * i / PARTS);
                        let (a, b) =
                            (pieces[part].load(s, phase, 2), pieces[part + 1].load(s, phase, 2));
                        [s.zip_low_8(a, b), s.zip_high_8(a, b)]
                    },
                );
                store(s, unrolled(|i| pairs[i][0]), lines, group);
                if let Some(lines @ [_, ..]) = lines.get_mut(PARTS..) {
                    store(s, unrolled(|i| pairs[i][1]), lines, group);
                }
            }
        }
    }
}

impl Matrix<'_, 2> {
    /// Fills `lines` of 32 steps. A block holds one phase of the eight parts.
    #[inline(always)]
    fn transpose<S: Simd>(&self, s: S, steps: usize, lines: &mut [[i8; 2 * PARTS * COLUMNS]]) {
        let phases = S::BYTES / BLOCK;
        for (piece, lines) in lines.chunks_mut(BLOCK / 2).enumerate() {
            let pieces = self.pieces(steps, piece);
            for group in 0..steps.div_ceil(phases).min(COLUMNS / phases) {
                let rows = unrolled(
                    #[inline(always)]
                    |part| pieces[part].load(s, phases * group, 1),
                );
                store(s, rows, lines, group);
            }
        }
    }
}

/// Transposes `rows` into vector `group` of up to eight `lines`.
#[inline(always)]
fn store<S: Simd, const LINE: usize>(
    s: S,
    rows: [S::Vector; PARTS],
    lines: &mut [[i8; LINE]],
    group: usize,
) {
    let rows = s.transpose_i16(rows);
    // Only the last lines of a matrix need a test before each store.
    if let Some(lines) = lines.first_chunk_mut::<PARTS>() {
        for (line, row) in lines.iter_mut().zip(rows) {
            s.store(&mut line[group * S::BYTES..], row);
        }
        return;
    }
    for (i, row) in rows.into_iter().enumerate() {
        if let Some(line) = lines.get_mut(i) {
            s.store(&mut line[group * S::BYTES..], row);
        }
    }
}
