//! `softharq conformance --performance`.

use std::fmt;

use anyhow::{Context as _, Result, ensure};
use rayon::prelude::*;
use serde::Serialize;
use softharq::{Iterations, StorageBits};
use softharq_sim::{Criterion, Monitor, Requirement, Run};

use crate::context::{Context, Status};
use crate::files::Place;
use crate::picture::{self, Line, Mark, Panel};
use crate::watch::Watch;
use crate::{options, simulate, table};

/// Every modulation, delay profile and number of antennas of each standard.
const REPRESENTATIVE: [&str; 24] = [
    "G-FR1-A3-8 2rx",
    "G-FR1-A4-8 2rx",
    "G-FR1-A5-8 2rx",
    "G-FR1-A9-1 2rx",
    "G-FR1-A3-11 4rx",
    "G-FR1-A4-11 8rx",
    "A3-2 EPA5 2rx 70%",
    "A4-3 EPA5 2rx",
    "A5-2 EPA5 2rx",
    "A17-1 EPA5 4rx",
    "8.2.1.1-1 A3-1 EVA5 2rx 30%",
    "8.2.1.1-1 A5-1 EVA5 8rx",
    "A3-2 EVA70 4rx 70%",
    "A4-3 EVA70 2rx 30%",
    "8.2.1.1-1 A3-1 ETU300 2rx 70%",
    "A13-1 ETU600 4rx 70%",
    "G-FR1-A3-14 8rx",
    "G-FR1-A4-14 2rx",
    "G-FR1-A5-14 4rx",
    "G-FR1-A9-3 8rx",
    "A3-7 EPA5 2rx 30%",
    "A4-6 EVA70 8rx 70%",
    "A5-7 EPA5 2rx",
    "8.2.1.1-6 A3-1 ETU70 2rx",
];

/// By default the first transmissions at each SNR have about this many coded bits.
const CODED_BITS: usize = 36_000_000;

const HEADING: &str = "Performance requirements";

#[derive(Debug, clap::Args)]
#[command(next_help_heading = HEADING)]
pub struct Options {
    /// Run 38.104's and 36.104's PUSCH requirements in place of the vectors, and give their margins
    #[arg(long, conflicts_with = "vectors")]
    pub performance: bool,
    /// Those that have all of these words, such as 'A3-2 EPA5 2rx'. Repeat for more [default: a
    /// representative set]
    #[arg(long, value_name = "WORDS", requires = "performance")]
    filter: Vec<String>,
    /// All 418, which takes about 20 minutes of CPU time
    #[arg(long, requires = "performance", conflicts_with = "filter")]
    all: bool,
    /// Blocks that a throughput is measured on [default: 512 to 12288, by their size]
    #[arg(long, value_name = "N", requires = "performance", value_parser = clap::value_parser!(u64).range(128..=1 << 32))]
    blocks: Option<u64>,
    /// The most full iterations of the decoder [default: 8]
    #[arg(long, value_name = "N", requires = "performance", value_parser = options::iterations)]
    iterations: Option<Iterations>,
    /// Width of stored soft bits: 8, 4, 3 or 2 [default: 8]
    #[arg(long, value_name = "BITS", requires = "performance", value_parser = options::storage_bits)]
    storage_bits: Option<StorageBits>,
    /// Chooses the payloads, the fades and the noise [default: 1]
    #[arg(long, value_name = "N", requires = "performance")]
    seed: Option<u64>,
    /// Threads, which do not change the margins [default: all cores]
    #[arg(long, value_name = "N", requires = "performance", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Also draw the margins as an SVG picture
    #[arg(long, value_name = "FILE", requires = "performance")]
    plot: Option<Place>,
}

#[derive(Serialize)]
struct Report {
    passed: bool,
    interrupted: bool,
    backend: &'static str,
    seed: u64,
    model: &'static str,
    requirements: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    table: &'static str,
    reference_channel: &'static str,
    channel: String,
    antennas: u8,
    relative_throughput: Option<f64>,
    error_rate: Option<f64>,
    required_db: f64,
    reached_db: f64,
    margin_db: f64,
    margin_low_db: f64,
    margin_high_db: f64,
    blocks: u64,
    passed: bool,
    #[serde(skip)]
    criterion: Criterion,
}

/// Stops with the watch, whose bar counts requirements and not blocks.
struct Stop<'a>(&'a Watch);

impl Monitor for Stop<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

impl Options {
    pub fn run(&self, context: &Context) -> Result<Status> {
        let (chosen, seed) = (self.requirements()?, self.seed.unwrap_or(1));
        self.plot.iter().try_for_each(Place::check).context("--plot")?;
        let watch = Watch::start(None)?;
        watch.stage("Finding margins", "requirements", Some(chosen.len() as u64))?;
        let measure = |&requirement: &&'static Requirement| {
            let row = self.measure(
                requirement,
                |run| run.with_seed(seed).with_backend(context.backend()),
                &watch,
            );
            watch.advance(1);
            row
        };
        let rows = simulate::pool(self.threads)?
            .install(|| chosen.par_iter().map(measure).collect::<Result<Vec<_>>>())?;
        let (requirements, interrupted): (Vec<_>, _) =
            (rows.into_iter().flatten().collect(), watch.was_interrupted());
        drop(watch);

        let passed = !interrupted && requirements.iter().all(|row| row.passed);
        let backend = context.backend().name();
        let report =
            Report { passed, interrupted, backend, seed, model: simulate::MODEL, requirements };
        match &self.plot {
            Some(place) => {
                context.print_beside(place, &report)?;
                place.write(report.svg()?.as_bytes()).context("--plot")?;
            }
            None => context.print(&report)?,
        }
        Ok(if passed { Status::Success } else { Status::Failure })
    }

    fn requirements(&self) -> Result<Vec<&'static Requirement>> {
        let given = self.filter.iter().map(String::as_str);
        let filters: Vec<_> =
            if self.filter.is_empty() { REPRESENTATIVE.into() } else { given.collect() };
        for filter in &filters {
            let example = &Requirement::all()[0];
            let is_found = Requirement::all().iter().any(|it| has_words(it, filter));
            ensure!(
                is_found,
                "--filter: no requirement has every word of '{filter}'. One is 'nr {example}'"
            );
        }
        let is_chosen =
            |it: &&Requirement| self.all || filters.iter().any(|filter| has_words(it, filter));
        Ok(Requirement::all().iter().filter(is_chosen).collect())
    }

    fn measure(
        &self,
        requirement: &'static Requirement,
        complete: impl Fn(Run) -> Run,
        watch: &Watch,
    ) -> Result<Option<Row>> {
        let mut setting = requirement.setting()?;
        setting.iterations = self.iterations.unwrap_or_default();
        setting.storage_bits = self.storage_bits.unwrap_or_default();
        let usual = (CODED_BITS / setting.transmission.coded_bits() / 256).clamp(2, 48) * 256;
        let run = complete(Run::new(0..self.blocks.unwrap_or(usual as u64)));
        let Some(margin) = run.margin(requirement, &setting, &Stop(watch))? else {
            return Ok(None);
        };
        let Requirement { channel, fading, antennas, criterion, snr_db, .. } = *requirement;
        Ok(Some(Row {
            table: &requirement.table,
            reference_channel: channel.name(),
            channel: fading.to_string(),
            antennas,
            relative_throughput: if let Criterion::Throughput(share) = criterion {
                Some(share)
            } else {
                None
            },
            error_rate: if let Criterion::BlockErrors(rate) = criterion {
                Some(rate)
            } else {
                None
            },
            required_db: snr_db,
            reached_db: snr_db - margin.db,
            margin_db: margin.db,
            margin_low_db: margin.interval[0],
            margin_high_db: margin.interval[1],
            blocks: margin.blocks,
            passed: margin.db >= 0.0,
            criterion,
        }))
    }
}

fn has_words(requirement: &Requirement, filter: &str) -> bool {
    let name = requirement.to_string();
    let standard = if name.starts_with("36") { "lte" } else { "nr" };
    let words: Vec<_> = name.split(' ').chain([standard, ""]).collect();
    filter.split([' ', ',']).all(|word| words.iter().any(|it| it.eq_ignore_ascii_case(word)))
}

impl Report {
    /// A panel for each standard, with the margins in rising order for each number of antennas.
    fn svg(&self) -> Result<String> {
        let panel = |specification: &str| {
            let mut rows: Vec<_> = self
                .requirements
                .iter()
                .filter(|row| row.table.starts_with(specification))
                .collect();
            rows.sort_by(|a, b| a.margin_db.total_cmp(&b.margin_db));
            let line = |antennas| {
                let own = rows.iter().filter(|row| row.antennas == antennas);
                let mark = |(row, x): (&&Row, u32)| Mark {
                    x: x.into(),
                    y: row.margin_db,
                    interval: Some([row.margin_low_db, row.margin_high_db]),
                };
                Line {
                    label: vec![format!("{antennas} antennas")],
                    marks: own.zip(1..).map(mark).collect(),
                }
            };
            let lines: Vec<_> =
                [2, 4, 8].map(line).into_iter().filter(|line| !line.marks.is_empty()).collect();
            let (x_axis, y_axis) =
                (format!("Requirements of {specification}, by margin"), "Margin (dB)".to_owned());
            (!lines.is_empty()).then_some(Panel {
                x_axis,
                y_axis,
                logarithmic: false,
                from_zero: true,
                lines,
            })
        };
        let panels: Vec<_> = ["38.104", "36.104"].into_iter().filter_map(panel).collect();
        picture::svg(&format!("Margins with {}", self.model), &panels)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = [
            "table",
            "reference",
            "channel",
            "rx",
            "target",
            "required",
            "reached",
            "margin",
            "95% interval",
            "",
        ];
        let row = |row: &Row| {
            vec![
                row.table.to_owned(),
                row.reference_channel.to_owned(),
                row.channel.clone(),
                row.antennas.to_string(),
                row.criterion.to_string(),
                format!("{:.1}", row.required_db),
                format!("{:.1}", row.reached_db),
                format!("{:.1}", row.margin_db),
                format!("{:.1} to {:.1}", row.margin_low_db, row.margin_high_db),
                if row.passed { "met" } else { "MISSED" }.to_owned(),
            ]
        };
        let rows: Vec<_> = [heading.map(String::from).into()]
            .into_iter()
            .chain(self.requirements.iter().map(row))
            .collect();
        let met = self.requirements.iter().filter(|row| row.passed).count();
        writeln!(
            f,
            "{}\n{met} of {} met{}.",
            table::aligned(&rows),
            self.requirements.len(),
            if self.interrupted { " before the interruption" } else { "" }
        )?;
        writeln!(f, "SNRs are in dB on each antenna. The link has {}.", self.model)?;
        write!(
            f,
            "A margin is what that leaves for a stack's channel estimation. This is no certification."
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_representative_filter_finds_a_requirement() {
        for filter in REPRESENTATIVE {
            assert!(Requirement::all().iter().any(|it| has_words(it, filter)), "{filter}");
        }
    }
}
