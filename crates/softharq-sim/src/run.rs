//! Sharing blocks among threads.

use std::ops::Range;

use rayon::prelude::*;
use softharq::Backend;

use crate::channel::SNR_RANGE;
use crate::session::Session;
use crate::{Counts, Error, Setting};

/// Sessions for each thread between two looks at the error counts.
const SESSIONS_PER_THREAD: usize = 8;

/// Block numbers stay below this.
const MAX_BLOCKS: u64 = 1 << 62;

/// Watches a run from its threads. `()` watches nothing.
pub trait Monitor: Sync {
    /// This many more blocks are done, or are not needed because their point has enough errors.
    fn advance(&self, _blocks: u64) {}

    /// Whether to stop. It is asked in every TTI.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Monitor for () {}

/// Which blocks to send, and on what noise.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Run {
    pub(crate) blocks: Range<u64>,
    pub(crate) seed: u64,
    pub(crate) backend: Backend,
    /// Failures, and the transmission after which they count.
    pub(crate) enough: Option<(u64, usize)>,
}

/// One point of a run.
struct Progress {
    /// The blocks that are not counted yet.
    rest: Range<u64>,
    counts: Counts,
}

impl Run {
    /// The blocks with these numbers, with seed 1, on the best back end.
    pub fn new(blocks: Range<u64>) -> Self {
        Self { blocks, seed: 1, backend: Backend::best(), enough: None }
    }

    /// The same with other payloads and noise.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same on another back end.
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Ends each point soon after `errors` blocks have failed their first `transmissions`
    /// transmissions. Where it ends does not depend on the number of threads.
    pub fn until_errors(self, errors: u64, transmissions: usize) -> Self {
        Self { enough: Some((errors, transmissions)), ..self }
    }

    /// The counts of each setting at its Es/N0 in dB.
    ///
    /// The points advance together. If `monitor` stops them, each has the counts of a shorter run
    /// from the same first block.
    pub fn simulate(
        &self,
        points: &[(Setting, f64)],
        monitor: &dyn Monitor,
    ) -> Result<Vec<Counts>, Error> {
        points.iter().try_for_each(|(setting, snr_db)| self.validate(setting, *snr_db))?;
        let start = |(setting, _): &(Setting, f64)| Progress {
            rest: self.blocks.clone(),
            counts: Counts::new(setting.transmissions),
        };
        let mut progress: Vec<_> = points.iter().map(start).collect();
        while !monitor.should_stop() && progress.iter().any(|point| !point.rest.is_empty()) {
            let work = |(point, blocks): (usize, Range<u64>)| {
                let (setting, snr_db) = &points[point];
                let session = Session::new(self, setting, *snr_db, blocks.clone())?;
                let counts = session.run(setting, monitor, &mut |_| {})?;
                monitor.advance(counts.as_ref().map_or(0, |counts| counts.blocks));
                Ok((point, blocks.start, counts))
            };
            let round = round(points, &progress).into_iter().take_while(|_| !monitor.should_stop());
            let round = round.par_bridge();
            let mut results = round.map(work).collect::<Result<Vec<_>, Error>>()?;
            results.sort_by_key(|&(_, first, _)| first);
            for (point, first, counts) in results {
                if let Some(counts) = counts {
                    self.add(&mut progress[point], first, &counts, monitor);
                }
            }
        }
        Ok(progress.into_iter().map(|point| point.counts).collect())
    }

    pub(crate) fn validate(&self, setting: &Setting, snr_db: f64) -> Result<(), Error> {
        setting.validate()?;
        Error::check("snr-db", snr_db, SNR_RANGE)?;
        Error::check("first-block", self.blocks.start, 0..=MAX_BLOCKS)?;
        Error::check("blocks", self.blocks.end, 0..=MAX_BLOCKS)?;
        let after = self.enough.map_or(1, |(_, after)| after);
        Error::check("after", after, 1..=setting.transmissions.into())
    }

    /// Adds a session's counts, if they continue those of `point` without a gap.
    fn add(&self, point: &mut Progress, first: u64, counts: &Counts, monitor: &dyn Monitor) {
        if point.rest.is_empty() || point.rest.start != first {
            return;
        }
        point.counts += counts;
        point.rest.start += counts.blocks;
        if self.enough.is_some_and(|(errors, after)| point.counts.failures[after - 1] >= errors) {
            monitor.advance(point.rest.end - point.rest.start);
            point.rest.start = point.rest.end;
        }
    }
}

/// The next few sessions of every unfinished point, the points taking turns.
fn round(points: &[(Setting, f64)], progress: &[Progress]) -> Vec<(usize, Range<u64>)> {
    let mut rests: Vec<_> = progress.iter().map(|point| point.rest.clone()).collect();
    let (mut sessions, wanted) = (Vec::new(), SESSIONS_PER_THREAD * rayon::current_num_threads());
    while sessions.len() < wanted && rests.iter().any(|rest| !rest.is_empty()) {
        for (point, rest) in rests.iter_mut().enumerate().filter(|(_, rest)| !rest.is_empty()) {
            let end = (rest.start + 1).next_multiple_of(points[point].0.session_blocks());
            sessions.push((point, rest.start..end.min(rest.end)));
            rest.start = end;
        }
    }
    sessions
}
