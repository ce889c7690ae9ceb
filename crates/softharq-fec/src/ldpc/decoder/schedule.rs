//! Which rows are worked on, and where each finds and leaves its bits.

use softharq_llr::Spans;
use softharq_simd::BLOCK;

use super::check::MAX_SHORT_DEGREE;
use super::order::{MAX_VISITS, REPEATED_EDGES, visits};
use super::posteriors::{NO_PARITY, Posteriors};
use crate::ldpc::code::{CORE_ROWS, Code, MAX_Z};
use crate::ldpc::graph::{Edge, Graph, MAX_EDGES, MAX_ROWS, MAX_SHARED};

/// The degree of the core of graph 1.
pub(super) const MAX_DEGREE: usize = 19;

/// The links of an iteration and of the test of the core.
const MAX_LINKS: usize = MAX_EDGES + REPEATED_EDGES + CORE_ROWS * MAX_DEGREE;

/// A visit to one row: Z checks that share no bit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Layer {
    /// The shared columns that it meets.
    pub(super) degree: u8,
    /// Whether the next layer has the same degree and none of the same columns.
    pub(super) pairs_with_next: bool,
    /// Where its own parity starts among the parity bits.
    pub(super) parity: u16,
    /// The edges whose messages are stored before its own.
    pub(super) first_message: u16,
    first_link: u16,
}

/// The plan of one iteration. A link is one visit to one edge.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    /// The code, the rows and the vector width that the plan was made for.
    key: Option<(Code, u64, usize)>,
    graph: Graph,
    z: usize,
    /// The columns that are all filler, as bits.
    filler: u32,
    layers: [Layer; MAX_VISITS],
    layer_count: usize,
    edge_count: usize,
    /// The rows of the core as they are read between iterations, in the order of their visits.
    core: [Layer; CORE_ROWS],
    links: [Edge; MAX_LINKS],
    /// For each vector of checks, where each link finds its bits.
    sources: [[u16; MAX_LINKS]; MAX_Z / BLOCK],
    /// The place where each link leaves its column.
    targets: [u16; MAX_LINKS],
    rotations: [u16; MAX_SHARED],
}

impl Schedule {
    pub(super) fn new() -> Self {
        Self {
            key: None,
            graph: Graph::new(),
            z: 0,
            filler: 0,
            layers: [Layer::default(); _],
            layer_count: 0,
            edge_count: 0,
            core: [Layer::default(); _],
            links: [Edge::default(); _],
            sources: [[0; _]; _],
            targets: [0; _],
            rotations: [0; _],
        }
    }

    /// The lifting size. Its stated bound spares the kernels their bounds checks.
    #[inline(always)]
    pub(super) fn z(&self) -> usize {
        self.z.min(MAX_Z)
    }

    /// K' of the code that was planned for last, or zero.
    pub(super) fn info_bits(&self) -> usize {
        self.key.map_or(0, |(code, ..)| code.info_bits())
    }

    /// The rows that were planned for last, as bits.
    #[inline(always)]
    pub(super) fn rows(&self) -> u64 {
        self.key.map_or(0, |(_, rows, _)| rows)
    }

    /// The edges that have messages.
    #[inline(always)]
    pub(super) fn edge_count(&self) -> usize {
        self.edge_count
    }

    #[inline(always)]
    pub(super) fn layers(&self) -> &[Layer] {
        &self.layers[..self.layer_count]
    }

    #[inline(always)]
    pub(super) fn core(&self) -> &[Layer] {
        &self.core
    }

    #[inline(always)]
    pub(super) fn sources(&self, layer: Layer, vector: usize) -> &[u16] {
        &self.sources[vector][usize::from(layer.first_link)..]
    }

    #[inline(always)]
    pub(super) fn targets(&self, layer: Layer) -> &[u16] {
        &self.targets[usize::from(layer.first_link)..]
    }

    /// The edges that `layer` follows.
    pub(super) fn edges(&self, layer: Layer) -> &[Edge] {
        &self.links[usize::from(layer.first_link)..][..usize::from(layer.degree)]
    }

    /// The shared columns that `layer` meets.
    pub(super) fn columns(&self, layer: Layer) -> impl Iterator<Item = usize> {
        self.edges(layer).iter().map(|edge| usize::from(edge.column))
    }

    /// The bit that comes first in `column` between iterations.
    #[inline(always)]
    pub(super) fn rotation(&self, column: usize) -> usize {
        usize::from(self.rotations[column])
    }

    /// Plans for `code` on vectors of `width` bytes, without the rows whose own parity column was
    /// not received: they could tell the other columns nothing.
    pub(super) fn plan(&mut self, code: Code, received: &Spans, width: usize) {
        let rows = code.rows_at(received) | ((1 << CORE_ROWS) - 1);
        let key = Some((code, rows, width));
        if core::mem::replace(&mut self.key, key) != key {
            self.graph.lift(code);
            self.z = code.z();
            let first_filler = code.info_bits().div_ceil(code.z());
            self.filler = (1 << code.base_graph().systematic_columns()) - (1 << first_filler);
            let iterated = self.list_layers(code, rows);
            let all = self.list_core(code, iterated);
            self.choose_targets(iterated);
            self.find_sources(iterated, all, width);
        }
    }

    /// Lists the layers, and counts their links.
    fn list_layers(&mut self, code: Code, rows: u64) -> usize {
        let (mut first_messages, mut links, mut columns_before) = ([None; MAX_ROWS], 0, 0u32);
        (self.layer_count, self.edge_count) = (0, 0);
        for row in visits(code.base_graph(), rows) {
            let (mut layer, columns) = self.link(code, row, &mut links);
            layer.first_message = *first_messages[row].get_or_insert(self.edge_count as u16);
            let end = usize::from(layer.first_message) + usize::from(layer.degree);
            self.edge_count = self.edge_count.max(end);
            if columns & columns_before == 0 && columns.count_ones() == columns_before.count_ones()
            {
                self.layers[self.layer_count - 1].pairs_with_next = true;
            }
            (self.layers[self.layer_count], columns_before) = (layer, columns);
            self.layer_count += 1;
        }
        links
    }

    /// Lists the core once more after the first `links`, and counts them all.
    fn list_core(&mut self, code: Code, mut links: usize) -> usize {
        for (i, row) in visits(code.base_graph(), (1 << CORE_ROWS) - 1).enumerate() {
            self.core[i] = self.link(code, row, &mut links).0;
        }
        links
    }

    /// Adds to the `links` those of `row`. Returns its layer, and its columns as bits.
    fn link(&mut self, code: Code, row: usize, links: &mut usize) -> (Layer, u32) {
        let (edges, first_link, mut columns) = (self.graph.row(row), *links as u16, 0u32);
        // A column of filler tells a check nothing, but long rows keep theirs to have one degree.
        let left_out = if edges.len() > MAX_SHORT_DEGREE { 0 } else { self.filler };
        for &edge in edges.iter().filter(|edge| left_out >> edge.column & 1 == 0) {
            self.links[*links] = edge;
            (*links, columns) = (*links + 1, columns | 1 << edge.column);
        }
        let parity = if row < CORE_ROWS { NO_PARITY } else { row * code.z() } as u16;
        let degree = columns.count_ones() as u8;
        (Layer { degree, parity, first_link, ..Layer::default() }, columns)
    }

    /// A column moves between places 0 and 1 and ends in 0. Its first link reads from there, so if
    /// it would write there too, it takes place 2.
    fn choose_targets(&mut self, links: usize) {
        let (mut visits, mut firsts) = ([0; MAX_SHARED], [0; MAX_SHARED]);
        self.rotations = [0; _];
        for (link, edge) in self.links[..links].iter().enumerate().rev() {
            let column = usize::from(edge.column);
            if visits[column] == 0 {
                self.rotations[column] = edge.shift;
            }
            self.targets[link] = Posteriors::place(column, visits[column] % 2);
            (visits[column], firsts[column]) = (visits[column] + 1, link);
        }
        for column in (0..MAX_SHARED).filter(|&column| visits[column] % 2 == 1) {
            self.targets[firsts[column]] = Posteriors::place(column, 2);
        }
    }

    /// Each of the `iterated` links leaves its column rotated by its own shift, so the next turns
    /// it by the difference.
    fn find_sources(&mut self, iterated: usize, all: usize, width: usize) {
        let z = self.z as u16;
        let mut left: [_; MAX_SHARED] =
            core::array::from_fn(|column| (Posteriors::place(column, 0), self.rotations[column]));
        let (mut places, mut turns) = ([0; MAX_LINKS], [0; MAX_LINKS]);
        for (link, edge) in self.links[..all].iter().enumerate() {
            let (place, rotation) = &mut left[usize::from(edge.column)];
            (places[link], turns[link]) = (*place, edge.shift + z - *rotation);
            if link < iterated {
                (*place, *rotation) = (self.targets[link], edge.shift);
            }
        }
        for sources in &mut self.sources[..self.z.div_ceil(width)] {
            for ((source, place), turn) in sources[..all].iter_mut().zip(&places).zip(&mut turns) {
                *turn = (*turn).min(turn.wrapping_sub(z));
                *source = place.wrapping_add(*turn);
                *turn = turn.wrapping_add(width as u16);
            }
        }
    }
}
