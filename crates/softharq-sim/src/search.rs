//! Finding the Es/N0 of an error rate.

use crate::channel::SNR_RANGE;
use crate::{Counts, Error, Monitor, Proportion, Run, Setting};

/// The search ends at a bracket this narrow, in dB.
const RESOLUTION: f64 = 0.004;

/// In standard deviations: how far from the target some of the blocks must be to settle which side
/// it is on, and how near all of them must be to end the search.
const FAR: f64 = 4.0;
const NEAR: f64 = 0.1;

/// The blocks that each Es/N0 is first tried with.
const FIRST_BLOCKS: u64 = 8;

impl Run {
    /// The Es/N0 in dB at which `rate` of the run's blocks are undecoded after `transmissions`
    /// transmissions, each block on its own. `None` if `monitor` stops the search.
    ///
    /// It is a bisection that uses all the blocks only near the answer, and costs about five runs.
    pub fn find_snr(
        &self,
        setting: &Setting,
        rate: f64,
        transmissions: usize,
        monitor: &dyn Monitor,
    ) -> Result<Option<f64>, Error> {
        setting.validate()?;
        Error::check("after", transmissions, 1..=setting.transmissions.into())?;
        Error::require(rate > 0.0 && rate < 1.0, "error-rate", "it must be above 0 and below 1")?;
        let blocks = self.blocks.end.saturating_sub(self.blocks.start);
        let resolved = blocks as f64 * rate.min(1.0 - rate) >= 10.0;
        Error::require(
            resolved,
            "search-blocks",
            "too few to expect ten errors and ten successes",
        )?;
        let link =
            Setting { timeline: None, transmissions: transmissions as u8, ..setting.clone() };

        let (mut low, mut high) = SNR_RANGE.into_inner();
        while high - low > RESOLUTION {
            let middle = (low + high) / 2.0;
            let Some(measured) = self.measure(&link, middle, rate, monitor)? else {
                return Ok(None);
            };
            if includes(measured, NEAR, rate) {
                return Ok(Some(middle));
            }
            *(if measured.value() > rate { &mut low } else { &mut high }) = middle;
        }
        let reached = high < *SNR_RANGE.end() && low > *SNR_RANGE.start();
        Error::require(reached, "error-rate", "no Es/N0 from -60 to 80 dB gives it")?;
        Ok(Some((low + high) / 2.0))
    }

    /// The error rate, from no more blocks than it takes to tell it from `target`.
    fn measure(
        &self,
        link: &Setting,
        snr_db: f64,
        target: f64,
        monitor: &dyn Monitor,
    ) -> Result<Option<Proportion>, Error> {
        let (point, mut counts) = ([(link.clone(), snr_db)], Counts::default());
        // Blocks that share their fades count for less than their number.
        let least = if link.shares_fades() { 4 * link.session_blocks() } else { FIRST_BLOCKS };
        loop {
            let first = self.blocks.start + counts.blocks;
            let end = first.saturating_add(counts.blocks.max(least)).min(self.blocks.end);
            let run = Self { blocks: first..end, enough: None, ..self.clone() };
            counts += &run.simulate(&point, monitor)?[0];
            if monitor.should_stop() {
                return Ok(None);
            }
            let measured = Proportion::new(counts.lost(), counts.blocks);
            if end == self.blocks.end || !includes(measured, FAR, target) {
                return Ok(Some(measured));
            }
        }
    }
}

fn includes(measured: Proportion, deviations: f64, rate: f64) -> bool {
    let [low, high] = measured.within(deviations);
    (low..=high).contains(&rate)
}
