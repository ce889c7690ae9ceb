//! A base graph lifted to one size.

use alloc::vec::Vec;

use super::code::{BaseGraph, CORE_ROWS, Code};
use super::tables::{GRAPH_1, GRAPH_2};

/// Rows in the larger graph.
pub(super) const MAX_ROWS: usize = 46;

/// The most columns that several rows share: the systematic ones and the core's parity.
pub(super) const MAX_SHARED: usize = 26;

/// The most edges to shared columns.
pub(super) const MAX_EDGES: usize = 274;

/// Check `i` of a row meets bit `(i + shift) mod Z` of `column`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge {
    pub(super) column: u16,
    pub(super) shift: u16,
}

/// The edges of every row to the shared columns.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    /// The base graph and Z that `edges` was made for.
    key: Option<(BaseGraph, usize)>,
    edges: [Edge; MAX_EDGES],
    starts: [u16; MAX_ROWS + 1],
}

impl Graph {
    pub(super) fn new() -> Self {
        Self { key: None, edges: [Edge::default(); MAX_EDGES], starts: [0; MAX_ROWS + 1] }
    }

    /// Becomes the graph of `code`, unless it already is.
    pub(super) fn lift(&mut self, code: Code) {
        let (base_graph, z) = (code.base_graph(), code.z());
        let key = Some((base_graph, z));
        if core::mem::replace(&mut self.key, key) == key {
            return;
        }
        let rows = match base_graph {
            BaseGraph::One => &GRAPH_1[..],
            BaseGraph::Two => &GRAPH_2[..],
        };
        // Exact for 9-bit numbers, and much faster than dividing each.
        let reciprocal = (1usize << 20).div_ceil(z);
        let (set, mut count) = (code.set_index(), 0);
        for (row, end) in rows.iter().zip(&mut self.starts[1..]) {
            for (column, shifts) in *row {
                let v = usize::from(shifts[set]);
                let shift = (v - ((v * reciprocal) >> 20) * z) as u16;
                self.edges[count] = Edge { column: u16::from(*column), shift };
                count += 1;
            }
            *end = count as u16;
        }
    }

    /// The edges of `row`, by rising column.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Edge] {
        &self.edges[usize::from(self.starts[row])..usize::from(self.starts[row + 1])]
    }
}

impl Code {
    /// The column and shift of each entry of each row of the lifted base graph.
    #[doc(hidden)]
    pub fn parity_checks(self) -> Vec<Vec<(usize, usize)>> {
        let mut graph = Graph::new();
        graph.lift(self);
        let row = |row| {
            let shared = graph.row(row).iter().map(|edge| (edge.column.into(), edge.shift.into()));
            let own =
                (row >= CORE_ROWS).then_some((self.base_graph().systematic_columns() + row, 0));
            shared.chain(own).collect()
        };
        (0..self.base_graph().rows()).map(row).collect()
    }
}
