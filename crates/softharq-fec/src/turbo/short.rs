//! A block too short for windows, with the sixteen branches of a step in the bytes of one block.
//!
//! Byte 2s + u is the branch that leaves state s with input u. α runs in the even blocks of a vector
//! while β runs in the odd ones, or in a second vector. Costs are as in [`super::trellis`].

use softharq_simd::{BLOCK, Backend, MAX_BYTES, Simd, dispatch, unrolled};

use super::Code;
use super::bcjr::weight;
use super::decisions::{LAST, is_firm};
use super::received::{CERTAIN, halve, halvings};
use super::signs::{Packed, clear_filler};
use super::trellis::{Step, branch_bits};
use crate::{Crc, Decoded, Iterations};

/// Above this, windows are as quick.
pub(super) const MAX_K: usize = 152;

/// Any byte is an index, and a vector can start at any step.
const ROOM: usize = 256;
const _: () = assert!(MAX_K + 4 + MAX_BYTES <= ROOM);

/// The steps whose four costs fill a block. The termination and one idle step make such a group.
const GROUP: usize = 4;

type Llrs = [i8; ROOM];
type Branches = [u8; BLOCK];

/// What one constituent decoder reads, in its own order.
#[derive(Clone)]
struct Constituent {
    systematic: Llrs,
    parity: Llrs,
    /// Systematic plus a priori LLRs.
    inputs: Llrs,
}

#[derive(Clone)]
pub(super) struct Short {
    k: usize,
    interleaver: [u8; ROOM],
    received: [i8; 3 * ROOM],
    constituents: [Constituent; 2],
    /// Of each step, for the coded bits 00, 01, 10 and 11.
    costs: [[u8; 4]; ROOM],
    /// The cost from the start through each branch, and from after it to the end.
    paths: [[Branches; ROOM]; 2],
    /// The last half iteration's posteriors, and the inputs that it hands on.
    results: [Llrs; 2],
    /// In the natural order.
    pub posteriors: Llrs,
}

impl Short {
    pub const EMPTY: Self = Self {
        k: 0,
        interleaver: [0; _],
        received: [0; _],
        constituents: [const { Constituent { systematic: [0; _], parity: [0; _], inputs: [0; _] } };
            2],
        costs: [[0; _]; _],
        paths: [[[0; _]; _]; _],
        results: [[0; _]; _],
        posteriors: [0; _],
    };

    /// Decodes `llrs`, which are in the natural order.
    pub fn decode(
        &mut self,
        backend: Backend,
        input: (Code, &[i8]),
        stop: (Option<Crc>, Iterations),
        bits: &mut Packed,
    ) -> Decoded {
        dispatch!(backend, |s| self.iterate((s, backend), input, stop, bits))
    }

    #[inline(always)]
    fn iterate<S: Simd>(
        &mut self,
        (s, backend): (S, Backend),
        (code, llrs): (Code, &[i8]),
        (crc, iterations): (Option<Crc>, Iterations),
        bits: &mut Packed,
    ) -> Decoded {
        let (k, halves) = (code.k().min(MAX_K), 2 * iterations.limit());
        if self.k != k {
            self.k = k;
            self.interleaver.iter_mut().zip(code.interleaver()).for_each(|(to, pi)| *to = pi as u8);
        }
        self.receive(s, code, llrs);
        let mut matched = false;
        for half in 0..halves {
            self.find_costs(s, k, half % 2);
            self.recurse(s, k);
            self.find_llrs(s, k, half % 2, weight(half, halves));

            let (order, [posteriors, inputs]) = (&self.interleaver[..k], &self.results);
            let next = &mut self.constituents[1 - half % 2].inputs;
            if half % 2 == 0 {
                self.posteriors = *posteriors;
            } else {
                order
                    .iter()
                    .zip(posteriors)
                    .for_each(|(&pi, &llr)| self.posteriors[usize::from(pi)] = llr);
            }
            if half + 1 == halves || crc.is_some() && iterations.early_stop() {
                decide(s, &self.posteriors, k, bits);
                clear_filler(code, bits);
                let is_final = matched || half + 1 == halves;
                matched = crc.is_some_and(|crc| crc.check(backend, bits, k));
                if matched
                    && (is_final
                        || is_firm(core::array::from_fn(|i| self.posteriors[k - LAST + i])))
                {
                    return Decoded::new(true, half / 2 + 1);
                }
            }
            if half % 2 == 0 {
                next.iter_mut().zip(order).for_each(|(llr, &pi)| *llr = inputs[usize::from(pi)]);
            } else {
                order.iter().zip(inputs).for_each(|(&pi, &llr)| next[usize::from(pi)] = llr);
            }
        }
        Decoded::new(false, iterations.limit())
    }

    /// Takes the channel's LLRs in.
    #[inline(always)]
    fn receive<S: Simd>(&mut self, s: S, code: Code, llrs: &[i8]) {
        let (k, len) = (code.k().min(MAX_K), code.k().min(MAX_K) + 4);
        let padded = &mut self.received;
        padded[..3 * len].copy_from_slice(llrs);
        let halvings = halvings(
            k,
            count_above(s, padded, k, 0),
            #[inline(always)]
            |limit| {
                let parity = count_above(s, &padded[len..], k, limit)
                    + count_above(s, &padded[2 * len..], k, limit);
                [count_above(s, padded, k, limit), parity]
            },
        );

        let [first, second] = &mut self.constituents;
        let streams = [&mut first.systematic, &mut first.parity, &mut second.parity];
        let mut tails = [0; 12];
        for (stream, out) in streams.into_iter().enumerate() {
            for at in (0..len).step_by(S::BYTES) {
                let mut llrs = s.max_i8(s.load(&padded[stream * len + at..]), s.splat_i8(-127));
                for _ in 0..halvings {
                    llrs = halve(s, llrs);
                }
                s.store(&mut out[at..], llrs);
            }
            (0..4).for_each(|i| tails[3 * i + stream] = out[k + i]);
        }
        for at in 0..code.filler() {
            (first.systematic[at], first.parity[at]) = (CERTAIN, CERTAIN);
        }
        first.inputs = first.systematic;
        for (llr, &pi) in second.systematic.iter_mut().zip(&self.interleaver[..k]) {
            *llr = first.systematic[usize::from(pi)];
        }
        for (constituent, &[a, b, c, d, e, f]) in
            self.constituents.iter_mut().zip(tails.as_chunks().0)
        {
            constituent.inputs[k..len].copy_from_slice(&[a, c, e, CERTAIN]);
            constituent.parity[k..len].copy_from_slice(&[b, d, f, CERTAIN]);
        }
    }

    #[inline(always)]
    fn find_costs<S: Simd>(&mut self, s: S, k: usize, which: usize) {
        let Constituent { inputs, parity, .. } = &self.constituents[which];
        for at in (0..k + GROUP).step_by(S::BYTES) {
            let [[a, b], [c, d]] =
                Step::new(s, [s.load(&inputs[at..]), s.load(&parity[at..])]).costs();
            let low = [s.zip_low_8(a, b), s.zip_low_8(c, d)];
            let high = [s.zip_high_8(a, b), s.zip_high_8(c, d)];
            let out = &mut self.costs[at..][..S::BYTES];
            for (i, [zeros, ones]) in [(0, low), (2, high)] {
                for block in 0..S::BYTES / BLOCK {
                    let out = &mut out[BLOCK * block + GROUP * i..];
                    s.store_block(out, s.zip_low_16(zeros, ones), block);
                    s.store_block(&mut out[GROUP..], s.zip_high_16(zeros, ones), block);
                }
            }
        }
    }

    /// Runs both recursions over the whole block.
    #[inline(always)]
    fn recurse<S: Simd>(&mut self, s: S, k: usize) {
        let groups = k.min(MAX_K) / GROUP + 1;
        let mut metrics = [table(s, 0, &TABLES.start), table(s, 1, &TABLES.start)];
        for both in (0..groups).zip((0..groups).rev()) {
            metrics[0] = self.advance::<S, 0>(s, metrics[0], both.into());
            if S::BYTES == BLOCK {
                metrics[1] = self.advance::<S, 1>(s, metrics[1], both.into());
            }
        }
    }

    /// Takes vector `CHAIN` of the metrics through a group forward, or one backward, or both.
    #[inline(always)]
    fn advance<S: Simd, const CHAIN: usize>(
        &mut self,
        s: S,
        mut metrics: S::Vector,
        groups: [usize; 2],
    ) -> S::Vector {
        let costs = self.costs.as_chunks::<GROUP>().0;
        let costs = s.load_blocks(|block| &costs[groups[(CHAIN + block) % 2]]);
        let [alphas, betas] = self.paths.each_mut().map(|paths| paths.as_chunks_mut::<GROUP>().0);
        // Costs only add, so the least can be taken off a group late, beside the recursion.
        let mut least = metrics;
        unrolled!(for i in 0..3 {
            least = s.min_u8(least, s.permute(least, table(s, CHAIN, &TABLES.others[i])));
        });
        unrolled!(for i in 0..GROUP {
            let through =
                s.add_sat_u8(metrics, s.permute(costs, table(s, CHAIN, &TABLES.costs[i])));
            if CHAIN == 0 {
                s.store_block(&mut alphas[groups[0]][i], through, 0);
            }
            if CHAIN == 1 || S::BYTES > BLOCK {
                s.store_block(&mut betas[groups[1]][GROUP - 1 - i], metrics, 1 - CHAIN);
            }
            let [one, other] = &TABLES.sources;
            metrics = s.min_u8(
                s.permute(through, table(s, CHAIN, one)),
                s.permute(through, table(s, CHAIN, other)),
            );
        });
        s.sub_i8(metrics, least)
    }

    /// Fills `results`, with the extrinsic LLRs at `weight` in 1/128.
    #[inline(always)]
    fn find_llrs<S: Simd>(&mut self, s: S, k: usize, which: usize, weight: i16) {
        let Constituent { systematic, inputs, .. } = &self.constituents[which];
        for at in (0..k).step_by(S::BYTES / 2) {
            let [alphas, betas] = self.paths.each_ref().map(|paths| &paths[at..][..S::BYTES / 2]);
            let wholes = unrolled(
                #[inline(always)]
                |i| {
                    s.add_sat_u8(
                        s.load_blocks(|block| &alphas[8 * block + i]),
                        s.load_blocks(|block| &betas[8 * block + i]),
                    )
                },
            );
            let best = least_of_states(s, wholes);
            let posteriors = s.sub_i16(s.shr_u16(best, 8), s.and(best, s.splat_i16(0xff)));
            let extrinsic = s.sub_i16(posteriors, s.load_i8_as_i16(&inputs[at..]));
            let weighed = s.mul_q15(s.add_i16(extrinsic, extrinsic), s.splat_i16(weight << 7));
            let both =
                s.narrow_i16(posteriors, s.add_i16(weighed, s.load_i8_as_i16(&systematic[at..])));
            for (half, out) in self.results.iter_mut().enumerate() {
                s.store_half(&mut out[at..], both, half);
            }
        }
    }
}

/// How many of the first `len` `llrs` have a magnitude above `limit`.
#[inline(always)]
fn count_above<S: Simd>(s: S, llrs: &[i8], len: usize, limit: i8) -> usize {
    let mut count = 0;
    for at in (0..len).step_by(S::BYTES) {
        let magnitudes = s.abs_i8(s.max_i8(s.load(&llrs[at..]), s.splat_i8(-127)));
        let lanes = s.sign_bits(s.gt_i8(magnitudes, s.splat_i8(limit)));
        count += (lanes << 64usize.saturating_sub(len - at)).count_ones() as usize;
    }
    count
}

/// From the branches of eight steps, an i16 lane for each with its least cost by a zero and by a one.
#[inline(always)]
fn least_of_states<S: Simd>(s: S, [a, b, c, d, e, f, g, h]: [S::Vector; 8]) -> S::Vector {
    macro_rules! join {
        ($low:ident, $high:ident: $($a:expr, $b:expr);*) => { [$(s.min_u8(s.$low($a, $b), s.$high($a, $b))),*] };
    }
    let [a, b, c, d] = join!(zip_low_16, zip_high_16: a, b; c, d; e, f; g, h);
    let [a, b] = join!(zip_low_32, zip_high_32: a, b; c, d);
    join!(zip_low_64, zip_high_64: a, b)[0]
}

/// Packs the hard decisions, and leaves anything after them. A tie counts as a one.
#[inline(always)]
fn decide<S: Simd>(s: S, posteriors: &Llrs, k: usize, bits: &mut Packed) {
    let first_highest = s.splat_block([7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8]);
    for at in (0..k).step_by(S::BYTES) {
        let ones = s.gt_i8(s.splat_i8(1), s.permute(s.load(&posteriors[at..]), first_highest));
        bits[at / 8..][..8].copy_from_slice(&s.sign_bits(ones).to_le_bytes());
    }
}

/// A block for α and one for β.
type Table = [Branches; 2];

#[inline(always)]
fn table<S: Simd>(s: S, chain: usize, table: &Table) -> S::Vector {
    s.load_blocks(|block| &table[(chain + block) % 2])
}

/// For each branch.
struct Tables {
    /// Its metric in state 0 for certain.
    start: Table,
    /// Where its cost is, in each step of a group.
    costs: [Table; GROUP],
    /// The two branches of the last step that join it.
    sources: [Table; 2],
    /// Three exchanges that bring it every other state's metric.
    others: [Table; 3],
}

const TABLES: Tables = {
    const EMPTY: Table = [[0; _]; _];
    let mut tables =
        Tables { start: EMPTY, costs: [EMPTY; _], sources: [EMPTY; _], others: [EMPTY; _] };
    let mut i = 0;
    while i < BLOCK {
        let (state, newest) = (i / 2, i % 2);
        let ((input, parity), next) = (branch_bits(state, newest), 4 * newest + state / 2);
        let branch = 2 * state + input;
        tables.start[0][branch] = if state == 0 { 0 } else { u8::MAX };
        tables.start[1][branch] = if next == 0 { 0 } else { u8::MAX };
        let mut j = 0;
        while j < GROUP {
            tables.costs[j][0][branch] = (4 * j + 2 * input + parity) as u8;
            tables.costs[GROUP - 1 - j][1][branch] = tables.costs[j][0][branch];
            tables.sources[state % 2][0][2 * next + j % 2] = branch as u8;
            tables.sources[j % 2][1][branch] = (2 * next + j % 2) as u8;
            j += 1;
        }
        j = 0;
        while j < 3 {
            tables.others[j][0][i] = i as u8 ^ [8, 4, 2][j];
            tables.others[j][1][i] = i as u8 ^ [8, 4, 1][j];
            j += 1;
        }
        i += 1;
    }
    tables
};
