//! The points of a run, and how long it goes on.

use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use rayon::prelude::*;
use softharq::{Backend, Scale, StorageBits};
use softharq_sim::{Fading, Monitor, Run, Setting};

use super::point::Point;
use super::setting::refusal;
use super::sweep::{MAX_POINTS, Variant};
use crate::table::distinct;
use crate::watch::Watch;

const MAX_BLOCKS: u64 = 1 << 60;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Run")]
pub struct RunOptions {
    /// Es/N0 in dB: values, or ranges FROM:STEP:TO [default: around what the settings need]
    #[arg(long, value_name = "DB,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = range)]
    pub snr_db: Vec<Values>,
    /// In place of --snr-db: find the Es/N0 of each of these block error rates, and run there
    #[arg(long, value_name = "P,...", value_delimiter = ',', conflicts_with = "snr_db")]
    pub error_rate: Vec<f64>,
    /// The transmission after which --error-rate, --errors and a plot count errors
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..))]
    pub after: u8,
    /// Blocks that --error-rate searches with [default: 2000, or enough for 200 errors]
    #[arg(long, value_name = "N", requires = "error_rate", value_parser = count(1))]
    search_blocks: Option<u64>,
    /// Blocks at each point [default: 1000; with --errors a million; with --seconds no limit]
    #[arg(long, value_name = "N", value_parser = count(1))]
    pub blocks: Option<u64>,
    /// Number of the first block. The counts of runs over different blocks add up
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = count(0))]
    pub first_block: u64,
    /// End a point soon after this many block errors
    #[arg(long, value_name = "N", value_parser = count(1))]
    pub errors: Option<u64>,
    /// End the run after this time
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub seconds: Option<Duration>,
    /// Chooses the payloads and the noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Threads, which do not change the counts [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Clone, Debug)]
pub struct Values(pub Vec<f64>);

fn count(least: u64) -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(least..=MAX_BLOCKS)
}

fn seconds(text: &str) -> Result<Duration> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).context("expected a positive number of seconds")
}

fn range(text: &str) -> Result<Values> {
    let number = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite());
    let numbers: Option<Vec<_>> = text.split(':').map(number).collect();
    match numbers.as_deref() {
        Some(&[value]) => Ok(Values(vec![value])),
        Some(&[from, step, to]) => {
            let steps = (to - from) / step + 1e-9;
            ensure!(
                (0.0..1000.0).contains(&steps),
                "the step must reach the end, in under 1000 steps"
            );
            // Rounding turns the 0.30000000000000004 of three steps back into 0.3.
            let value = |i| ((from + f64::from(i) * step) * 1e9).round() / 1e9 + 0.0;
            Ok(Values((0..=steps as u32).map(value).collect()))
        }
        _ => anyhow::bail!("expected a number, or FROM:STEP:TO"),
    }
}

/// Whole decibels, from Shannon's limit for all transmissions to well above that for the first.
fn usual_snrs(variants: &[Variant]) -> Vec<f64> {
    let (mut low, mut high) = (f64::MAX, f64::MIN);
    for Variant { setting, .. } in variants {
        let qm = setting.transmission.modulation().qm() as f64;
        let rate = setting.format.tbs() as f64 / setting.transmission.coded_bits() as f64;
        let (antennas, slots) = (f64::from(setting.antennas), f64::from(setting.bundle));
        let limit = |transmissions: f64| {
            10.0 * (((qm * rate.min(1.0) / transmissions / slots).exp2() - 1.0) / antennas).log10()
        };
        low = low.min(limit(setting.transmissions.into()).floor());
        high = high.max(limit(1.0) + if setting.fading == Fading::None { 5.0 } else { 15.0 });
    }
    let step = ((high - low) / 16.0).ceil();
    (0..).map(|i| low + f64::from(i) * step).take_while(|&snr| snr <= high).collect()
}

impl RunOptions {
    /// The blocks of each point, if there is a limit.
    pub fn limit(&self) -> Option<u64> {
        let usual = if self.errors.is_some() { 1_000_000 } else { 1000 };
        self.blocks.or(self.seconds.is_none().then_some(usual))
    }

    /// Every point with its counts.
    pub fn simulate<'a>(
        &self,
        variants: &'a [Variant],
        backend: Backend,
        watch: &Watch,
    ) -> Result<Vec<Point<'a>>> {
        watch.stage("Finding each Es/N0", "blocks", None)?;
        let mut points = self.points(variants, backend, watch)?;
        let blocks = self.first_block..self.first_block + self.limit().unwrap_or(MAX_BLOCKS);
        let mut run = Run::new(blocks).with_seed(self.seed).with_backend(backend);
        if let Some(errors) = self.errors {
            run = run.until_errors(errors, self.after.into());
        }
        watch.stage(
            "Simulating",
            "blocks",
            self.limit().and_then(|each| each.checked_mul(points.len() as u64)),
        )?;
        let work: Vec<_> =
            points.iter().map(|point| (point.setting().clone(), point.snr_db)).collect();
        for (point, counts) in points.iter_mut().zip(run.simulate(&work, watch).map_err(refusal)?) {
            point.counts = counts;
        }
        Ok(points)
    }

    /// Each variant at each Es/N0 or error rate. A point whose search was cut short is left out.
    pub fn points<'a>(
        &self,
        variants: &'a [Variant],
        backend: Backend,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Point<'a>>> {
        let fewest =
            variants.iter().map(|variant| variant.setting.transmissions).min().unwrap_or(1);
        ensure!(
            self.after <= fewest,
            "--after: {} is more than the {fewest} of --transmissions",
            self.after
        );
        if self.error_rate.is_empty() {
            return self.at_snrs(variants);
        }
        self.at_error_rates(
            variants,
            |blocks| Run::new(0..blocks).with_seed(self.seed).with_backend(backend),
            monitor,
        )
    }

    fn at_snrs<'a>(&self, variants: &'a [Variant]) -> Result<Vec<Point<'a>>> {
        let given: Vec<_> =
            self.snr_db.iter().flat_map(|values| values.0.iter().copied()).collect();
        let snrs = if given.is_empty() { usual_snrs(variants) } else { given };
        Ok(grid(variants, &snrs, "snr-db")?
            .map(|(variant, snr_db)| Point::new(variant, snr_db))
            .collect())
    }

    fn at_error_rates<'a>(
        &self,
        variants: &'a [Variant],
        run: impl Fn(u64) -> Run + Sync,
        monitor: &dyn Monitor,
    ) -> Result<Vec<Point<'a>>> {
        let proper = self.error_rate.iter().all(|rate| (1e-9..1.0).contains(rate));
        ensure!(proper, "--error-rate: it must be at least 1e-9, and below 1");
        let targets: Vec<_> = grid(variants, &self.error_rate, "error-rate")?.collect();
        // Settings that differ only in what the search leaves out share one.
        let searches = distinct(
            targets.iter().map(|&(variant, rate)| (self.searched(&variant.setting), rate)),
        );
        let find = |(setting, rate): &(Setting, f64)| {
            let blocks =
                self.search_blocks.unwrap_or((200.0 / rate.min(1.0 - rate)).max(2000.0) as u64);
            run(blocks).find_snr(setting, *rate, self.after.into(), monitor)
        };
        let found =
            searches.par_iter().map(find).collect::<Result<Vec<_>, _>>().map_err(refusal)?;
        let snr_of = |setting: &Setting, rate| {
            let search = (self.searched(setting), rate);
            found[searches.iter().position(|other| *other == search)?]
        };
        let point = |(variant, rate): (&'a Variant, f64)| {
            let snr_db = snr_of(&variant.setting, rate)?;
            let reference = references(&variant.setting, variants).find_map(|it| snr_of(&it, rate));
            let loss_db = reference.map(|reference| snr_db - reference);
            Some(Point { target: Some(rate), loss_db, ..Point::new(variant, snr_db) })
        };
        Ok(targets.into_iter().filter_map(point).collect())
    }

    fn searched(&self, setting: &Setting) -> Setting {
        let mut link = setting.clone();
        (link.timeline, link.transmissions) = (None, self.after);
        link
    }
}

/// What the loss of `setting` could be counted against, the best first: the ideal receiver with the
/// most iterations, or else 8-bit storage.
fn references(setting: &Setting, variants: &[Variant]) -> impl Iterator<Item = Setting> + use<> {
    let mut full = setting.clone();
    full.storage_bits = StorageBits::FULL;
    let ideals = variants.iter().map(|variant| &variant.setting).filter(|other| other.ideal);
    let mut limits = distinct(ideals.map(|other| other.iterations));
    limits.sort_by_key(|iterations| std::cmp::Reverse(iterations.limit()));
    let ideal = |iterations| {
        let mut ideal = full.clone();
        (ideal.ideal, ideal.scale, ideal.iterations) = (true, Scale::AUTO, iterations);
        ideal
    };
    limits.into_iter().map(ideal).collect::<Vec<_>>().into_iter().chain([full])
}

fn grid<'a>(
    variants: &'a [Variant],
    values: &[f64],
    option: &str,
) -> Result<impl Iterator<Item = (&'a Variant, f64)>> {
    let count = variants.len() * values.len();
    ensure!(
        count <= MAX_POINTS,
        "--{option}: the run has {count} points, but the limit is {MAX_POINTS}"
    );
    Ok(variants.iter().flat_map(move |variant| values.iter().map(move |&value| (variant, value))))
}
