//! Finding the SNR at which a requirement is just met.

use rayon::prelude::*;

use super::{Criterion, Requirement};
use crate::session::Session;
use crate::{Counts, Error, Monitor, Run, Setting};

/// The furthest that a search goes from the required SNR, in dB.
const REACH: f64 = 20.0;

/// The blocks that find roughly where a throughput is reached.
const FIRST_BLOCKS: u64 = 64;

/// How far below its required SNR a receiver meets a requirement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// In dB. It is negative if the requirement is missed, and at most 20 either way.
    pub db: f64,
    /// Its 95% confidence interval.
    pub interval: [f64; 2],
    /// The blocks that were sent at the SNR that settled it.
    pub blocks: u64,
}

/// A share of the largest throughput, and the half width of its 95% confidence interval.
#[derive(Clone, Copy)]
struct Throughput {
    share: f64,
    spread: f64,
}

impl Run {
    /// The margin to `requirement` on `setting`, which is its [own](Requirement::setting) with any
    /// changes to the receiver. `None` if `monitor` stops the search.
    ///
    /// A throughput is measured on the run's blocks. A block error rate P is reached at the first
    /// step of 0.5 dB where 3/P blocks pass without an error, so its margin is a lower bound.
    pub fn margin(
        &self,
        requirement: &Requirement,
        setting: &Setting,
        monitor: &dyn Monitor,
    ) -> Result<Option<Margin>, Error> {
        self.validate(setting, requirement.snr_db)?;
        Error::require(setting.timeline.is_none(), "processes", "a requirement has no timeline")?;
        let search = Search { run: self, setting, required: requirement.snr_db, monitor };
        let margin = match requirement.criterion {
            Criterion::Throughput(share) => search.throughput(share),
            Criterion::BlockErrors(rate) => search.block_errors(rate),
        };
        if monitor.should_stop() { Ok(None) } else { margin.map(Some) }
    }
}

struct Search<'a> {
    run: &'a Run,
    setting: &'a Setting,
    required: f64,
    monitor: &'a dyn Monitor,
}

impl Search<'_> {
    fn throughput(&self, target: f64) -> Result<Margin, Error> {
        let blocks = self.run.blocks.end.saturating_sub(self.run.blocks.start);
        Error::check("blocks", blocks, 2 * FIRST_BLOCKS..=1 << 40)?;
        let (rough, _) = self.cross(target, 2.0, 1.0, FIRST_BLOCKS)?;
        // More antennas make the curve steeper.
        let step = if self.setting.antennas > 2 { 0.5 } else { 1.0 };
        let (db, spread) = self.cross(target, rough - step / 2.0, step, blocks)?;
        Ok(Margin { db, interval: [db - spread, db + spread], blocks })
    }

    /// Steps from the margin `first` until the throughput crosses `target`. Returns the margin
    /// there, and the half width of its interval.
    fn cross(&self, target: f64, first: f64, step: f64, blocks: u64) -> Result<(f64, f64), Error> {
        let (mut margin, mut here) = (first, self.measure(first, blocks)?);
        let step = if here.share >= target { step } else { -step };
        while (margin + step).abs() <= REACH && !self.monitor.should_stop() {
            let next = self.measure(margin + step, blocks)?;
            if (next.share >= target) != (here.share >= target) {
                let (slope, part) = (
                    (next.share - here.share) / step,
                    (target - here.share) / (next.share - here.share),
                );
                let spread = here.spread + part * (next.spread - here.spread);
                return Ok((margin + part * step, spread / slope.abs()));
            }
            (margin, here) = (margin + step, next);
        }
        Ok((REACH.copysign(step), 0.0))
    }

    /// Neighbouring blocks share their fades, so the spread is taken from batches of them.
    fn measure(&self, margin: f64, blocks: u64) -> Result<Throughput, Error> {
        let (first, len) = (self.run.blocks.start, self.setting.session_blocks());
        let end = first + blocks;
        let sums = (first / len..end.div_ceil(len)).into_par_iter().map(|session| {
            let blocks = (session * len).max(first)..((session + 1) * len).min(end);
            let (mut sums, mut before) = ([0; 6], [0; 2]);
            let mut add = |counts: &Counts| {
                let totals = [counts.blocks - counts.lost(), counts.transmissions];
                let [passed, sent] = [0, 1].map(|i| totals[i] - before[i]);
                let terms = [1, passed, sent, passed * passed, passed * sent, sent * sent];
                (sums, before) = (sum(sums, terms), totals);
            };
            let session = Session::new(self.run, self.setting, self.required - margin, blocks)?;
            let counts = session.run(self.setting, self.monitor, &mut add)?;
            self.monitor.advance(counts.map_or(0, |counts| counts.blocks));
            Ok::<_, Error>(sums)
        });
        let sums = sums.try_reduce(|| [0; 6], |a, b| Ok(sum(a, b)))?;
        let [batches, passed, sent, passed2, both, sent2] = sums.map(|sum| sum as f64);
        let share = passed / sent;
        let squares = (passed2 - 2.0 * share * both + share * share * sent2).max(0.0);
        // Student's t, to within 3% from three batches on.
        let t = 1.96 + 2.4 / (batches - 1.0) + 4.0 / (batches - 1.0).powi(2);
        Ok(Throughput { share, spread: t * (squares * batches / (batches - 1.0)).sqrt() / sent })
    }

    fn block_errors(&self, rate: f64) -> Result<Margin, Error> {
        // More than any code leaves, on the way down.
        const FIRST: f64 = 6.0;
        const STEP: f64 = 0.5;
        // No error in 3/P trials rules P out with 95% confidence.
        let (first, blocks) = (self.run.blocks.start, (3.0 / rate).round() as u64);
        let run = Run { blocks: first..first + blocks, ..self.run.clone() };
        let run = run.until_errors(1, self.setting.transmissions.into());
        let (mut db, mut ruled_out) = (FIRST, REACH);
        while db > -REACH && !self.monitor.should_stop() {
            let counts = run
                .simulate(&[(self.setting.clone(), self.required - db)], &Quiet(self.monitor))?
                .remove(0);
            self.monitor.advance(counts.blocks);
            if counts.lost() == 0 {
                break;
            }
            if counts.error_rate(counts.failures.len()).interval()[0] > rate {
                ruled_out = db;
            }
            db -= STEP;
        }
        Ok(Margin { db, interval: [db, ruled_out], blocks })
    }
}

/// Leaves out the progress, which would count the blocks that a failed step is spared.
struct Quiet<'a>(&'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

fn sum(a: [u64; 6], b: [u64; 6]) -> [u64; 6] {
    std::array::from_fn(|i| a[i] + b[i])
}
