//! The encoder, which works on whole columns of packed bits.

use alloc::boxed::Box;
use core::fmt;

use softharq_llr::{Spans, bits};
use softharq_simd::{Backend, MAX_BYTES, dispatch};

use super::code::{CORE_ROWS, Code, PUNCTURED};
use super::graph::{Edge, Graph, MAX_ROWS};
use super::packed::{COLUMN_BYTES, COLUMNS, Doubled, Packed, Vectors, Words};
use crate::Error;

/// Encodes code blocks of any [`Code`]. It allocates only when made.
#[derive(Clone)]
pub struct Encoder {
    backend: Backend,
    scratch: Box<Scratch>,
}

#[derive(Clone)]
#[repr(C, align(64))]
struct Scratch {
    columns: [Doubled; COLUMNS],
    /// The information bits, then zeros: the filler, and room to read a column anywhere.
    message: [u8; 22 * COLUMN_BYTES + 2 * MAX_BYTES],
    parity: [u8; MAX_ROWS * COLUMN_BYTES + MAX_BYTES],
    coded: [u8; 66 * COLUMN_BYTES + MAX_BYTES],
    graph: Graph,
}

impl Encoder {
    /// An encoder that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        let scratch = Scratch {
            columns: [[0; _]; _],
            message: [0; _],
            parity: [0; _],
            coded: [0; _],
            graph: Graph::new(),
        };
        Self { backend, scratch: Box::new(scratch) }
    }

    /// The back end that it runs on.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Encodes the K' information bits in `bits`, which has just enough bytes for them.
    ///
    /// Returns the packed codeword in stored order, as far as the last of the `wanted` positions.
    /// Parity that is not wanted may be left zero; `Spans::from(0..code.stored_len())` asks for all.
    pub fn encode(&mut self, code: Code, bits: &[u8], wanted: &Spans) -> Result<&[u8], Error> {
        Ok(self.encode_and_lend(code, bits, wanted)?.0)
    }

    /// The same, with memory that is free until the next call.
    #[doc(hidden)]
    pub fn encode_and_lend(
        &mut self,
        code: Code,
        bits: &[u8],
        wanted: &Spans,
    ) -> Result<(&[u8], &mut [u8]), Error> {
        let (end, systematic) = (wanted.end(), code.systematic_len());
        Error::check_length("the code block", bits.len(), code.info_bits().div_ceil(8))?;
        Error::check_range("the end of the wanted bits", end, 0..=code.stored_len())?;
        let Scratch { columns, message, parity, coded, graph } = &mut *self.scratch;
        bits::copy(bits, PUNCTURED * code.z(), coded, 0, systematic.min(end));
        if end > systematic {
            graph.lift(code);
            message[..bits.len()].copy_from_slice(bits);
            message[bits.len()..code.k().div_ceil(8)].fill(0);
            bits::write(message, code.info_bits(), code.info_bits().wrapping_neg() % 8, 0);
            let (z, job) = (code.z(), Job { code, graph, message, rows: code.rows_at(wanted) });
            if z <= Words::MAX_Z {
                job.run(Words::new(z), parity);
            } else {
                dispatch!(self.backend, |s| job.run(Vectors { s, z, columns }, parity));
            }
            bits::copy(parity, 0, coded, systematic, end - systematic);
        }
        bits::write(coded, end, end.wrapping_neg() % 8, 0);
        Ok((&coded[..end.div_ceil(8)], columns.as_flattened_mut()))
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("backend", &self.backend).finish_non_exhaustive()
    }
}

/// The parity of one code block.
struct Job<'a> {
    code: Code,
    graph: &'a Graph,
    message: &'a [u8],
    /// The rows whose parity is wanted, as bits.
    rows: u64,
}

impl Job<'_> {
    /// Writes the parity columns to `out`, up to the last that is wanted.
    #[inline(always)]
    fn run<P: Packed>(&self, mut packed: P, out: &mut [u8]) {
        for column in 0..self.code.base_graph().systematic_columns() {
            packed.keep(column, packed.read(self.message, column));
        }
        self.solve_core(&mut packed, out);
        for row in CORE_ROWS..(u64::BITS - self.rows.leading_zeros()) as usize {
            let edges = if self.rows >> row & 1 == 1 { self.graph.row(row) } else { &[] };
            packed.write(sum(&packed, edges), out, row);
        }
    }

    /// Finds the four parity columns of the core.
    ///
    /// The last three form a staircase, so they cancel in the sum of the four rows, as do two of
    /// the three edges to the first. With that one known, each row gives the next.
    #[inline(always)]
    fn solve_core<P: Packed>(&self, packed: &mut P, out: &mut [u8]) {
        let (z, first) = (self.code.z(), self.code.base_graph().systematic_columns());
        let (mut sums, mut shifts) = ([packed.zero(); CORE_ROWS], [None; CORE_ROWS]);
        let mut total = packed.zero();
        for row in 0..CORE_ROWS {
            let edges = self.graph.row(row);
            let parity = edges.iter().rev().take_while(|edge| usize::from(edge.column) >= first);
            let (systematic, parity) = edges.split_at(edges.len() - parity.count());
            shifts[row] = (usize::from(parity[0].column) == first).then_some(parity[0].shift);
            sums[row] = sum(packed, systematic);
            total = packed.add(total, sums[row]);
        }
        let uncancelled = shifts.iter().flatten().fold(0, |odd, shift| odd ^ usize::from(*shift));
        packed.keep(first, total);
        let mut parity = packed.rotated(first, if uncancelled == 0 { 0 } else { z - uncancelled });

        let mut staircase = packed.zero();
        for row in 0..CORE_ROWS {
            packed.keep(first + row, parity);
            packed.write(parity, out, row);
            staircase = packed.add(staircase, sums[row]);
            if let Some(shift) = shifts[row] {
                staircase = packed.add(staircase, packed.rotated(first, shift.into()));
            }
            parity = staircase;
        }
    }
}

/// The sum of the rotated columns of `edges`.
#[inline(always)]
fn sum<P: Packed>(packed: &P, edges: &[Edge]) -> P::Column {
    let mut sum = packed.zero();
    for edge in edges {
        sum = packed.add(sum, packed.rotated(edge.column.into(), edge.shift.into()));
    }
    sum
}
