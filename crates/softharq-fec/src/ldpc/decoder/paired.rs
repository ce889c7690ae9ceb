//! An iteration for lifting sizes that fill at most half of a vector of two blocks.
//!
//! Rows with no common column run side by side, one to a block, which changes no result. A shuffle
//! rotates each column: so short a column has only just been stored, and a load that straddled two
//! stores would wait for both.

use softharq_simd::{BLOCK, Simd, out_of_line};

use super::check::{self, Bits, Rule};
use super::columns::Columns;
use super::layer::with_degree;
use super::posteriors::Posteriors;
use super::schedule::{Layer, Schedule};
use crate::ldpc::graph::MAX_SHARED;

/// Bytes in the vectors that this is for.
pub(super) const WIDTH: usize = 2 * BLOCK;

/// Entry `z` counts from 0 to `z - 1` again and again, so from `turn` on it rotates by `turn`.
static ROTATIONS: [[u8; 2 * BLOCK]; BLOCK + 1] = {
    let (mut rotations, mut i) = ([[0; _]; _], 2 * BLOCK);
    while i < (BLOCK + 1) * 2 * BLOCK {
        let (z, at) = (i / (2 * BLOCK), i % (2 * BLOCK));
        rotations[z][at] = (at % z) as u8;
        i += 1;
    }
    rotations
};

/// As [`super::layer::iterate`], for Z up to [`BLOCK`].
#[inline(always)]
pub(super) fn iterate<S: Simd>(
    s: S,
    rule: Rule<S>,
    schedule: &Schedule,
    columns: &mut [i8],
    messages: &mut [S::Vector],
) {
    out_of_line!(s, {
        let columns = &mut Columns::new(columns);
        let mut layers = schedule.layers().iter().copied();
        while let Some(first) = layers.next() {
            // A row on its own runs in both blocks.
            let second = if first.pairs_with_next { layers.next() } else { None }.unwrap_or(first);
            with_degree!(
                first.degree,
                update(s, rule, schedule, [first, second], columns, messages)
            );
        }
        for column in 0..MAX_SHARED {
            columns.posteriors.wrap(s, Posteriors::place(column, 0), schedule.z());
        }
    });
}

#[inline(always)]
fn update<S: Simd, const D: usize>(
    s: S,
    rule: Rule<S>,
    schedule: &Schedule,
    layers: [Layer; 2],
    columns: &mut Columns,
    messages: &mut [S::Vector],
) {
    let [first, second] = layers;
    let own = s.load_blocks(|block| &columns.parity[usize::from(layers[block].parity)..]);
    let bits = SideBySide {
        posteriors: &mut columns.posteriors,
        rotations: &ROTATIONS[schedule.z().min(BLOCK)],
        sources: [&schedule.sources(first, 0)[..D], &schedule.sources(second, 0)[..D]],
        targets: [&schedule.targets(first)[..D], &schedule.targets(second)[..D]],
    };
    check::update::<S, D>(
        s,
        rule,
        bits,
        own,
        &mut messages[usize::from(first.first_message)..][..D],
    );
}

/// The bits of two rows.
struct SideBySide<'a, 'b> {
    posteriors: &'a mut Posteriors<'b>,
    rotations: &'a [u8; 2 * BLOCK],
    sources: [&'a [u16]; 2],
    targets: [&'a [u16]; 2],
}

impl<S: Simd> Bits<S> for SideBySide<'_, '_> {
    #[inline(always)]
    fn load(&self, s: S, edge: usize) -> S::Vector {
        let source = |block: usize| self.sources[block][edge];
        let turn = |block: usize| source(block) % BLOCK as u16;
        let columns = s.load_blocks(|block| self.posteriors.at(source(block) - turn(block)));
        s.shuffle(columns, s.load_blocks(|block| &self.rotations[usize::from(turn(block))..]))
    }

    #[inline(always)]
    fn store(&mut self, s: S, edge: usize, posteriors: S::Vector) {
        for (block, targets) in self.targets.into_iter().enumerate() {
            s.store_block(self.posteriors.at_mut(targets[edge]), posteriors, block);
        }
    }
}
