//! `softharq simulate`.

mod options;
mod parts;
mod plot;
mod point;
mod record;
mod report;
mod run;
mod setting;
mod sweep;

use anyhow::{Context as _, Result, ensure};

pub use self::parts::{Part, Plan};
use self::plot::Versus;
use self::point::Metric;
use self::report::Report;
use self::run::{RunOptions, Values};
use self::sweep::{Case, Lists};
use crate::context::{Context, Status};
use crate::files::Place;
use crate::watch::Watch;

/// The run that is made if no setting is given: how much soft buffer do 30 transport blocks need?
const DEFAULT_SETTINGS: &str = "tbs=1544 qm=4 channel=rayleigh storage-bits=8,4,2 \
    duplex=tdd5 k-mimo=2 partitions=0,4,8,12,16,20,30";
const DEFAULT_SNR_DB: f64 = 9.0;
const DEFAULT_BLOCKS: u64 = 1920;
const DEFAULT_METRICS: [Metric; 3] = [Metric::Memory, Metric::Throughput, Metric::Lost];

/// What every result in a multipath channel rests on.
pub const MODEL: &str = "one layer and perfect channel knowledge, in the frequency domain";

const EXAMPLES: &str = "Examples:
  softharq simulate nr --tbs 3752 --qm 4 --snr-db 8:0.5:11
  softharq simulate --reference-channel G-FR1-A3-8 --channel TDLB100-400 --antennas 2 --snr-db=-5
  softharq simulate lte --receiver softharq,ideal --error-rate 0.1 --show loss

Every option has a default. A list, such as --qm 2,4, compares its values on the same noise.";

#[derive(Debug, clap::Args)]
#[command(before_help = EXAMPLES)]
pub struct Command {
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, clap::Args)]
struct Settings {
    #[command(flatten)]
    lists: Lists,
    /// Options that go together, laid over the others: '[NAME:] OPTION=VALUES ...'. Repeat to compare
    #[arg(long, value_name = "TEXT", value_parser = Case::parse, help_heading = "Run")]
    case: Vec<Case>,
    #[command(flatten)]
    run: RunOptions,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
struct Output {
    /// The table's columns and the picture's panels [default: the main ones]
    #[arg(long, value_name = "METRIC,...", value_delimiter = ',')]
    show: Vec<Metric>,
    /// Also write every figure as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<Place>,
    /// Also draw an SVG picture
    #[arg(long, value_name = "FILE")]
    plot: Option<Place>,
    /// The picture's x axis: memory, or an option such as partitions [default: snr-db or error-rate]
    #[arg(long, value_name = "NAME", requires = "plot")]
    versus: Option<String>,
}

impl Command {
    pub fn run(mut self, context: &Context) -> Result<Status> {
        if self.settings.fill_in_default()? {
            self.output.versus.get_or_insert("memory".to_owned());
            if self.output.show.is_empty() {
                self.output.show.extend(DEFAULT_METRICS);
            }
        }
        let Self { settings: Settings { lists, case, run }, output } = &self;
        let variants = lists.variants(case)?;
        let versus = Versus::new(output.versus.as_deref(), &variants)?;
        output.check(!run.error_rate.is_empty())?;

        let watch = Watch::start(run.seconds)?;
        let points =
            pool(run.threads)?.install(|| run.simulate(&variants, context.backend(), &watch))?;
        let (backend, interrupted) = (context.backend().name(), watch.was_interrupted());
        drop(watch);

        let (seed, first_block, show) = (run.seed, run.first_block, &output.show[..]);
        let report =
            Report { backend, seed, first_block, interrupted, model: MODEL, points: &points, show };
        match output.files().find(|(_, place)| place.is_standard_output()) {
            Some((_, place)) => context.print_beside(place, &report)?,
            None => context.print(&report)?,
        }
        if let Some(place) = &output.csv {
            place.write(record::csv(&points).as_bytes()).context("--csv")?;
        }
        if let Some(place) = &output.plot {
            let mut panels = show.to_vec();
            panels.retain(|&metric| metric != Metric::Memory || versus != Versus::Memory);
            if panels.is_empty() {
                panels.extend([Metric::Errors, Metric::Throughput]);
            }
            let svg = plot::svg(&points, &panels, &versus, run.after.into())?;
            place.write(svg.as_bytes()).context("--plot")?;
        }
        Ok(Status::Success)
    }
}

impl Settings {
    /// Says whether nothing was given, so that this is the default run.
    fn fill_in_default(&mut self) -> Result<bool> {
        let Self { lists, case, run } = self;
        let is_empty = lists.is_empty()
            && case.is_empty()
            && run.snr_db.is_empty()
            && run.error_rate.is_empty();
        if is_empty {
            *lists = Lists::parse(DEFAULT_SETTINGS)?;
            run.snr_db.push(Values(vec![DEFAULT_SNR_DB]));
            run.blocks = run.blocks.or(run.seconds.is_none().then_some(DEFAULT_BLOCKS));
        }
        Ok(is_empty)
    }
}

impl Output {
    fn files(&self) -> impl Iterator<Item = (&str, &Place)> {
        let named = [("--csv", &self.csv), ("--plot", &self.plot)];
        named.into_iter().filter_map(|(option, place)| Some((option, place.as_ref()?)))
    }

    /// Refuses now what would otherwise fail at the end of a long run.
    fn check(&self, searches: bool) -> Result<()> {
        ensure!(searches || !self.show.contains(&Metric::Loss), "--show loss needs --error-rate");
        let places: Vec<_> = self.files().map(|(_, place)| place.to_string()).collect();
        ensure!(!matches!(&places[..], [a, b] if a == b), "--csv and --plot name the same file");
        self.files().try_for_each(|(option, place)| place.check().context(option.to_owned()))
    }
}

/// So many threads, or one for each core.
pub fn pool(threads: Option<u16>) -> Result<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into());
    builder.thread_name(|number| format!("simulate-{number}")).build().context("--threads")
}
