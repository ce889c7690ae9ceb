//! Sixteen blocks of a small lifting size side by side, each in one byte of every block of a vector.
//!
//! A check is then one block of a vector, at any Z. After each iteration, the lanes whose blocks have
//! ended take the next ones. A block ends exactly as it would alone: a row that it did not receive
//! has a parity LLR of zero, and so sends no message.

use softharq_llr::{SoftBuffer, Spans};
use softharq_simd::{BLOCK, Simd, out_of_line};

use super::check::{self, Bits, Rule};
use super::columns::{CERTAIN, Columns};
use super::layer::with_degree;
use super::order::{MAX_VISITS, REPEATED_EDGES, visits};
use super::posteriors::Posteriors;
use super::schedule::{Layer, Schedule};
use super::{Decoder, Job, gain, verdict};
use crate::ldpc::code::{self, CORE_ROWS, Code, PUNCTURED};
use crate::ldpc::graph::{MAX_EDGES, MAX_ROWS, MAX_SHARED};
use crate::{Batch, Crc, Decoded};

/// The largest lifting size whose messages fit where those of one long block do.
const MAX_Z: usize = code::MAX_Z / BLOCK;

/// A bit for each lane.
type Lanes = u16;

/// Where each check of a row finds its bit on one edge. Those past Z repeat the last.
type Link = [u16; MAX_Z];

/// Whether so many `blocks` are quicker together.
pub(super) fn pays(code: Code, blocks: usize) -> bool {
    // The lanes run until the slowest block ends, so enough others must fill them.
    code.z() <= MAX_Z && blocks >= 2 * code.z().max(8)
}

/// Where the lanes of a bit of the codeword are among the posteriors.
fn place(bit: usize) -> u16 {
    (bit * BLOCK) as u16
}

/// Every row of a code, in the order of its visits.
struct Plan {
    code: Code,
    /// Each with its row, and its first link.
    visits: [(Layer, usize, usize); MAX_VISITS],
    len: usize,
    /// A visit's edges, and then its own parity column.
    links: [Link; MAX_EDGES + REPEATED_EDGES + MAX_VISITS],
}

impl Plan {
    fn new(code: Code, schedule: &mut Schedule, width: usize) -> Self {
        let mut plan = Self { code, visits: [Default::default(); _], len: 0, links: [[0; _]; _] };
        let (z, first_parity) = (code.z(), code.base_graph().systematic_columns());
        schedule.plan(code, &Spans::from(0..code.stored_len()), width);
        let mut count = 0;
        for (&layer, row) in schedule.layers().iter().zip(visits(code.base_graph(), !0)) {
            (plan.visits[plan.len], plan.len) = ((layer, row, count), plan.len + 1);
            let edges = schedule.edges(layer).iter().map(|it| (it.column.into(), it.shift.into()));
            for (column, shift) in edges.chain([(first_parity + row, 0)]) {
                plan.links[count] = core::array::from_fn(|check| {
                    let turned = check.min(z - 1) + shift;
                    place(column * z + turned.min(turned.wrapping_sub(z)))
                });
                count += 1;
            }
        }
        plan
    }

    /// The lanes that do not meet the first `rows` of the core to be visited.
    #[inline(always)]
    fn unmet<S: Simd>(&self, s: S, posteriors: &Posteriors, rows: usize) -> Lanes {
        let core = self.visits[..self.len].iter().filter(|&&(_, row, _)| row < CORE_ROWS);
        let mut unmet = s.zero();
        for &(layer, _, first) in core.take(rows) {
            for check in (0..self.code.z()).step_by(S::BYTES / BLOCK) {
                let links = &self.links[first..][..usize::from(layer.degree)];
                let mut parity = s.zero();
                for link in links {
                    parity = s.xor(parity, load(s, posteriors, link, check));
                }
                unmet = s.or(unmet, parity);
            }
        }
        let unmet = s.sign_bits(unmet);
        (0..S::BYTES / BLOCK).fold(0, |lanes, block| lanes | (unmet >> (block * BLOCK)) as Lanes)
    }
}

/// What a row is to the blocks in the lanes.
#[derive(Clone, Copy, Default)]
struct Row {
    /// Those that received its parity column.
    received: Lanes,
    /// Those that it has visited. In the others, its messages are left from an earlier block.
    visited: Lanes,
}

impl Decoder {
    #[inline(always)]
    pub(super) fn side_by_side<S: Simd>(&mut self, s: S, code: Code, batch: Batch) {
        let Batch { crc, iterations, fetch, deliver, .. } = batch;
        let (plan, len) = (Plan::new(code, &mut self.schedule, S::BYTES), code.info_bits());
        let (mut rows, mut bits) = ([Row::default(); MAX_ROWS], [0; MAX_SHARED * MAX_Z / 8]);
        let bits = &mut bits[..len.div_ceil(8)];
        // The number of the block in each lane, and the iterations that it has had.
        let mut lanes = [None::<(usize, usize)>; BLOCK];
        loop {
            for (lane, block) in lanes.iter_mut().enumerate().filter(|(_, block)| block.is_none()) {
                let take = &mut |soft: &mut SoftBuffer| {
                    let job = Job::new(code, soft, Some(crc), iterations);
                    out_of_line!(s, self.take_in(s, &job, lane, &mut rows));
                };
                *block = fetch(take).map(|number| (number, 0));
            }
            let (mut columns, mut stalled) = (Columns::new(&mut self.columns), 0);
            for (lane, block) in lanes.iter_mut().enumerate() {
                let Some((_, iteration)) = block else { continue };
                *iteration += 1;
                if *iteration == iterations.limit() && *iteration > 2 {
                    let mut punctured =
                        of_lane(&mut columns.posteriors, lane).take(PUNCTURED * code.z());
                    stalled |= Lanes::from(punctured.any(|llr| *llr == 0)) << lane;
                }
            }
            if lanes.iter().all(Option::is_none) {
                return;
            }
            let (rule, messages) = (Rule::new(s, mask(s, stalled)), &mut self.messages[..]);
            let (posteriors, messages) =
                (&mut columns.posteriors, bytemuck::cast_slice_mut(messages));
            out_of_line!(s, iterate(s, rule, &plan, &mut rows, posteriors, messages));

            let not_due = if iterations.early_stop() { plan.unmet(s, posteriors, 1) } else { !0 };
            // Noise matches 16 bits too often for them to stand alone.
            let unmet = if crc == Crc::Crc16 { plan.unmet(s, posteriors, CORE_ROWS) } else { 0 };
            for (lane, block) in lanes.iter_mut().enumerate() {
                let Some((number, iteration)) = *block else { continue };
                let is_last = iteration == iterations.limit();
                if !is_last && (not_due | unmet) >> lane & 1 == 1 {
                    continue;
                }
                let llrs = columns.systematic[..len].iter_mut();
                llrs.zip(of_lane(posteriors, lane)).for_each(|(llr, posterior)| *llr = *posterior);
                let passed = verdict::harden(s, columns.systematic, len, bits)
                    && unmet >> lane & 1 == 0
                    && crc.check(self.backend, bits, len);
                if passed || is_last {
                    deliver(number, Decoded::new(passed, iteration), bits);
                    rows.iter_mut().for_each(|row| row.received &= !(1 << lane));
                    *block = None;
                }
            }
        }
    }

    /// Puts the block of `job` in `lane`.
    #[inline(always)]
    fn take_in<S: Simd>(&mut self, s: S, job: &Job, lane: usize, rows: &mut [Row; MAX_ROWS]) {
        let (code, mut columns) = (job.code, Columns::new(&mut self.columns));
        self.schedule.plan(code, &job.received, S::BYTES);
        columns.scale(s, job, gain::choose(s, job, &self.schedule));
        let received = self.schedule.rows();
        for (number, row) in rows.iter_mut().enumerate() {
            row.received |= ((received >> number & 1) as Lanes) << lane;
            row.visited &= !(1 << lane);
        }
        let parity = &columns.parity[..(received.ilog2() as usize + 1) * code.z()];
        let mut places = of_lane(&mut columns.posteriors, lane);
        for llrs in [&columns.systematic[..code.k()], parity] {
            llrs.iter().zip(&mut places).for_each(|(&llr, place)| *place = llr);
        }
    }
}

#[inline(always)]
fn iterate<S: Simd>(
    s: S,
    rule: Rule<S>,
    plan: &Plan,
    rows: &mut [Row; MAX_ROWS],
    posteriors: &mut Posteriors,
    messages: &mut [S::Vector],
) {
    let vectors = (plan.code.z() * BLOCK).div_ceil(S::BYTES);
    for &(layer, number, first) in &plan.visits[..plan.len] {
        let row = rows[number];
        if row.received != 0 {
            let (links, degree) = (&plan.links[first..], usize::from(layer.degree));
            let messages = &mut messages[usize::from(layer.first_message) * vectors..];
            let messages = &mut messages[..degree * vectors];
            with_degree!(degree, update(s, rule, (number, row), links, posteriors, messages));
            rows[number].visited = !0;
        }
    }
}

#[inline(always)]
fn update<S: Simd, const D: usize>(
    s: S,
    rule: Rule<S>,
    (number, row): (usize, Row),
    links: &[Link],
    posteriors: &mut Posteriors,
    messages: &mut [S::Vector],
) {
    let (links, received, visited) = (&links[..=D], mask(s, row.received), mask(s, row.visited));
    for (check, messages) in (0..MAX_Z).step_by(S::BYTES / BLOCK).zip(messages.chunks_exact_mut(D))
    {
        messages.iter_mut().for_each(|message| *message = s.and(*message, visited));
        let own = if number < CORE_ROWS {
            s.splat_i8(CERTAIN)
        } else {
            s.and(load(s, posteriors, &links[D], check), received)
        };
        check::update::<S, D>(s, rule, Checks { posteriors, links, check }, own, messages);
    }
}

/// The bits of a row's checks from number `check` on.
struct Checks<'a, 'b> {
    posteriors: &'a mut Posteriors<'b>,
    links: &'a [Link],
    check: usize,
}

impl<S: Simd> Bits<S> for Checks<'_, '_> {
    #[inline(always)]
    fn load(&self, s: S, edge: usize) -> S::Vector {
        load(s, self.posteriors, &self.links[edge], self.check)
    }

    #[inline(always)]
    fn store(&mut self, s: S, edge: usize, posteriors: S::Vector) {
        for block in 0..S::BYTES / BLOCK {
            let place = self.links[edge][self.check + block];
            s.store_block(self.posteriors.at_mut(place), posteriors, block);
        }
    }
}

#[inline(always)]
fn load<S: Simd>(s: S, posteriors: &Posteriors, link: &Link, check: usize) -> S::Vector {
    s.load_blocks(|block| posteriors.at(link[check + block]))
}

/// The posteriors of the block in `lane`, in the order of its codeword.
#[inline(always)]
fn of_lane<'a>(posteriors: &'a mut Posteriors, lane: usize) -> impl Iterator<Item = &'a mut i8> {
    posteriors.0.as_chunks_mut::<BLOCK>().0.iter_mut().map(move |lanes| &mut lanes[lane % BLOCK])
}

/// All ones in `lanes` of each block.
#[inline(always)]
fn mask<S: Simd>(s: S, lanes: Lanes) -> S::Vector {
    s.expand_bits(u64::from(lanes) * 0x0001_0001_0001_0001)
}
