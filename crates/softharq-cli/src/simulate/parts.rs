//! A run in parts that other processes can work on, for the Python package.

use std::ops::Range;

use anyhow::{Result, ensure};
use clap::Parser;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use softharq::Backend;
use softharq_sim::{Counts, Monitor, Run};

use super::point::Point;
use super::setting::refusal;
use super::sweep::{self, Choice, Variant};
use super::{Settings, pool};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Arguments {
    #[command(flatten)]
    settings: Settings,
    #[arg(long)]
    backend: Option<Backend>,
}

/// The points of a run, and how far each goes.
#[derive(Debug, Serialize)]
pub struct Plan {
    points: Vec<Part>,
    first_block: u64,
    blocks: Option<u64>,
    errors: Option<u64>,
    seconds: Option<f64>,
    threads: Option<u16>,
}

/// Everything that the counts of one point depend on.
#[derive(Debug, Serialize, Deserialize)]
pub struct Part {
    label: Vec<Choice>,
    choices: Vec<Choice>,
    snr_db: f64,
    target: Option<f64>,
    loss_db: Option<f64>,
    seed: u64,
    backend: String,
    after: u8,
    session_blocks: u64,
}

impl Plan {
    /// From the arguments of `softharq simulate`. It searches for any Es/N0 that they ask for.
    pub fn new(arguments: &[String], monitor: &dyn Monitor) -> Result<Self> {
        let Arguments { mut settings, backend } =
            Arguments::try_parse_from(arguments).map_err(sweep::first_line)?;
        settings.fill_in_default()?;
        let (Settings { lists, case, run }, backend) = (&settings, backend.unwrap_or_default());
        let variants = lists.variants(case)?;
        let points = pool(run.threads)?.install(|| run.points(&variants, backend, monitor))?;
        let part = |Point { variant, snr_db, target, loss_db, .. }| {
            Run::new(0..0).simulate(&[(variant.setting.clone(), snr_db)], &()).map_err(refusal)?;
            Ok(Part {
                label: variant.label.clone(),
                choices: variant.choices.clone(),
                snr_db,
                target,
                loss_db,
                seed: run.seed,
                backend: backend.name().to_owned(),
                after: run.after,
                session_blocks: variant.setting.session_blocks(),
            })
        };
        Ok(Self {
            points: points.into_iter().map(part).collect::<Result<_>>()?,
            first_block: run.first_block,
            blocks: run.limit(),
            errors: run.errors,
            seconds: run.seconds.map(|time| time.as_secs_f64()),
            threads: run.threads,
        })
    }
}

impl Part {
    /// The counts of `blocks`, or of those until `errors` have failed, on this thread and one more.
    pub fn count(
        &self,
        blocks: Range<u64>,
        errors: Option<u64>,
        monitor: &dyn Monitor,
    ) -> Result<Counts> {
        let run = Run::new(blocks).with_seed(self.seed).with_backend(self.backend.parse()?);
        let run =
            errors.into_iter().fold(run, |run, errors| run.until_errors(errors, self.after.into()));
        let point = [(sweep::setting(&self.choices)?, self.snr_db)];
        Ok(pool(Some(1))?.install(|| run.simulate(&point, monitor)).map_err(refusal)?.remove(0))
    }

    /// The columns of `--csv` for these `counts`.
    pub fn row(&self, mut counts: Counts) -> Result<Vec<(String, Value)>> {
        let Self { snr_db, target, loss_db, .. } = *self;
        let (label, choices) = (self.label.clone(), self.choices.clone());
        let variant = Variant { label, setting: sweep::setting(&choices)?, choices };
        let transmissions = variant.setting.transmissions.into();
        counts.failures.resize(transmissions, 0);
        ensure!(counts.lost() <= counts.blocks, "the counts have more failures than blocks");
        Ok(Point { variant: &variant, snr_db, target, loss_db, counts }.columns(transmissions))
    }
}
