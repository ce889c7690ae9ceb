//! What a run counts.

use std::ops::AddAssign;

/// Totals over a range of blocks. Those of two ranges add up, with `+=`.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counts {
    /// Transport blocks.
    pub blocks: u64,
    /// Blocks still undelivered after transmission 1, 2 and so on. The last are lost.
    pub failures: Vec<u64>,
    /// Lost blocks that the transmitter takes for delivered.
    pub lost_acknowledged: u64,
    /// Those of them that the receiver did not report either.
    pub lost_unnoticed: u64,
    /// Deliveries of a block that had been delivered before.
    pub duplicates: u64,
    /// Deliveries of a payload that was not sent: false passes of the CRC.
    pub undetected: u64,
    /// RESET messages that reached the transmitter.
    pub resets: u64,
    /// Transmissions. A bundle is one.
    pub transmissions: u64,
    /// Receptions that left their block undecoded.
    pub nacks: u64,
    /// TTIs that passed, idle and uplink ones included.
    pub ttis: u64,
    /// TTIs from the start of a block's first transmission to its delivery, summed.
    pub delay: u64,
    /// `occupancy[n]` TTIs ended with `n` of the store's units in use. Empty without a timeline.
    pub occupancy: Vec<u64>,
    /// Code blocks whose soft bits the store refused or evicted.
    pub discards: u64,
    /// Bytes written to the store, plus bytes copied between its tiers.
    pub bytes_moved: u64,
    /// Receptions that had to wait for their soft bits to be read from a slow tier.
    pub stalls: u64,
    /// Code blocks that a decoder ran on.
    pub decodes: u64,
    /// Code blocks that came again after their transport block's delivery, and were not decoded.
    pub decodes_saved: u64,
    /// Full iterations of the decoders.
    pub iterations: u64,
    /// How often an LLR was clipped, in quantizing or in adding.
    pub clipped: u64,
    /// LLRs that were rounded to nothing or to a bare sign.
    pub zeroed: u64,
}

impl Counts {
    pub(crate) fn new(transmissions: u8) -> Self {
        Self { failures: vec![0; transmissions.into()], ..Self::default() }
    }

    /// Blocks that were never delivered.
    pub fn lost(&self) -> u64 {
        self.failures.last().copied().unwrap_or(0)
    }

    /// The share of blocks that is undelivered after `transmissions` transmissions.
    pub fn error_rate(&self, transmissions: usize) -> Proportion {
        let failures = transmissions
            .checked_sub(1)
            .map_or(self.blocks, |at| self.failures.get(at).copied().unwrap_or(self.lost()));
        Proportion::new(failures, self.blocks)
    }
}

impl AddAssign<&Self> for Counts {
    fn add_assign(&mut self, other: &Self) {
        macro_rules! add {
            ($($total:ident)*; $($list:ident)*) => {
                // Naming every field makes a forgotten one an error.
                let Self { $($total,)* $($list,)* } = other;
                $(self.$total += $total;)*
                $(
                    self.$list.resize(self.$list.len().max($list.len()), 0);
                    self.$list.iter_mut().zip($list).for_each(|(sum, count)| *sum += count);
                )*
            };
        }
        add! {
            blocks lost_acknowledged lost_unnoticed duplicates undetected resets transmissions nacks
            ttis delay discards bytes_moved stalls decodes decodes_saved iterations clipped zeroed;
            failures occupancy
        }
    }
}

/// Events out of independent trials.
///
/// ```
/// let [low, high] = softharq_sim::Proportion::new(0, 1000).interval();
/// assert!(low == 0.0 && (high - 0.0038).abs() < 1e-4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proportion {
    events: u64,
    trials: u64,
}

impl Proportion {
    /// `events` out of `trials`, and no more than all of them.
    pub fn new(events: u64, trials: u64) -> Self {
        Self { events: events.min(trials), trials }
    }

    /// The share of events. NaN without a trial.
    pub fn value(self) -> f64 {
        self.events as f64 / self.trials as f64
    }

    /// Wilson's 95% confidence interval.
    pub fn interval(self) -> [f64; 2] {
        self.within(1.959_964)
    }

    /// The probabilities from which the value is at most `z` standard deviations.
    pub(crate) fn within(self, z: f64) -> [f64; 2] {
        let lower = |events: u64| {
            let (k, n) = (events as f64, self.trials as f64);
            let spread = z * (k * (n - k) / n + z * z / 4.0).sqrt();
            if events == 0 { 0.0 } else { (k + z * z / 2.0 - spread) / (n + z * z) }
        };
        [lower(self.events), 1.0 - lower(self.trials - self.events)]
    }
}
