//! The report of a run, and its table.

use std::fmt;

use serde::Serialize;
use softharq::Format;
use softharq::buffer::sizing::Duplex;
use softharq_sim::{Fading, Proportion, Setting, Waveform};

use super::point::{Metric, Point};
use crate::table::{aligned, distinct};

/// The columns of a table unless others are asked for, less those that are empty or all zero.
const LINK_COLUMNS: &[Metric] = &[Metric::Errors, Metric::Loss, Metric::Throughput, Metric::Delay];
const TIMELINE_COLUMNS: &[Metric] = &[
    Metric::Memory,
    Metric::Occupancy,
    Metric::Peak,
    Metric::Discards,
    Metric::BytesMoved,
    Metric::LostAcknowledged,
    Metric::LostUnnoticed,
    Metric::DecodesSaved,
];

#[derive(Serialize)]
pub struct Report<'a> {
    pub backend: &'static str,
    pub seed: u64,
    pub first_block: u64,
    pub interrupted: bool,
    pub model: &'static str,
    pub points: &'a [Point<'a>],
    #[serde(skip)]
    pub show: &'a [Metric],
}

/// The names in the points' labels, in order.
pub fn label_names<'a>(points: &[Point<'a>]) -> Vec<&'a str> {
    distinct(points.iter().flat_map(|point| &point.variant.label).map(|(name, _)| name.as_str()))
}

/// The value that `point` has for the option or label `name`, or nothing.
pub fn labelled<'a>(point: &Point<'a>, name: &str) -> &'a str {
    point.variant.get(name).unwrap_or_default()
}

/// What all the points have in common.
pub fn title(points: &[Point]) -> String {
    let mut all = points.iter().map(|point| description(point.setting()));
    let mut common = all.next().unwrap_or_default();
    all.for_each(|other| common.retain(|phrase| other.contains(phrase)));
    if is_multipath(points) {
        common.push("one layer, perfect channel knowledge".to_owned());
    }
    common.join(", ")
}

fn is_multipath(points: &[Point]) -> bool {
    points.iter().any(|point| matches!(point.setting().fading, Fading::Multipath(_)))
}

fn description(setting: &Setting) -> Vec<String> {
    let mut phrases = vec![
        if matches!(setting.format, Format::Lte(_)) { "LTE" } else { "NR" }.to_owned(),
        format!("TBS {}", setting.format.tbs()),
        format!("G {}", setting.transmission.coded_bits()),
        match setting.transmission.modulation().qm() {
            1 => "BPSK".to_owned(),
            2 => "QPSK".to_owned(),
            qm => format!("{}QAM", 1 << qm),
        },
        setting.fading.to_string(),
    ];
    phrases.extend((setting.grid.waveform == Waveform::ScFdma).then(|| "SC-FDMA".to_owned()));
    phrases.extend((setting.antennas > 1).then(|| format!("{} antennas", setting.antennas)));
    phrases.extend(setting.ideal.then(|| "ideal receiver".to_owned()));
    if let Some(timeline) = &setting.timeline {
        phrases.push(match timeline.duplex {
            Duplex::Tdd(config) => format!("TDD configuration {config}"),
            _ => "FDD".to_owned(),
        });
        phrases.extend((timeline.codewords == 2).then(|| "two codewords".to_owned()));
    }
    phrases
}

fn fixed(value: f64, decimals: usize) -> String {
    if value.is_nan() { "-".to_owned() } else { format!("{value:.decimals$}") }
}

/// Four significant digits.
fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        ..1e-4 => format!("{value:.1e}"),
        size => fixed(value, (3.0 - size.log10().floor()).clamp(0.0, 4.0) as usize),
    }
}

/// The value and the further end of its interval, to the digits that this justifies.
fn rate(rate: Proportion) -> String {
    let (value, [low, high]) = (rate.value(), rate.interval());
    let spread = (high - value).max(value - low);
    let digits = (1.0 - spread.log10().floor()).clamp(0.0, 12.0) as usize;
    match value {
        _ if value.is_nan() => number(value),
        0.0 => format!("<{high:.digits$}"),
        1.0 => format!(">{low:.digits$}"),
        _ => format!("{value:.digits$}±{spread:.digits$}"),
    }
}

impl Report<'_> {
    fn metrics(&self) -> Vec<Metric> {
        if !self.show.is_empty() {
            return self.show.to_vec();
        }
        let timeline = self.points.iter().any(|point| point.setting().timeline.is_some());
        let relative = is_multipath(self.points).then_some(&Metric::RelativeThroughput);
        let usual =
            LINK_COLUMNS.iter().chain(relative).chain(TIMELINE_COLUMNS.iter().filter(|_| timeline));
        let tells = |metric| self.points.iter().any(|point| point.value(metric).abs() > 0.0);
        usual
            .copied()
            .filter(|&metric| {
                matches!(metric, Metric::Errors | Metric::Throughput) || tells(metric)
            })
            .collect()
    }

    /// Each column, from its heading down.
    fn columns(&self) -> Vec<Vec<String>> {
        let mut columns = Vec::new();
        let mut add = |heading: &str, cell: &dyn Fn(&Point) -> String| {
            columns.push(
                [heading.to_owned()].into_iter().chain(self.points.iter().map(cell)).collect(),
            );
        };
        for name in label_names(self.points) {
            add(name, &|point| labelled(point, name).to_owned());
        }
        if self.points.iter().any(|point| point.target != self.points[0].target) {
            add("error-rate", &|point| number(point.target.unwrap_or(f64::NAN)));
        }
        add("Es/N0", &|point| format!("{:.2}", point.snr_db));
        add("blocks", &|point| point.counts.blocks.to_string());
        let most = self.points.iter().map(|point| point.counts.failures.len()).max().unwrap_or(0);
        for metric in self.metrics() {
            match metric {
                Metric::SnrDb => {}
                Metric::Errors => (1..=most).for_each(|after| {
                    add(&format!("errors after {after}"), &|point| {
                        rate(point.counts.error_rate(after))
                    });
                }),
                Metric::Peak | Metric::BytesMoved => {
                    add(metric.names().heading, &|point| fixed(point.value(metric), 0))
                }
                Metric::Loss => add(metric.names().heading, &|point| fixed(point.value(metric), 2)),
                _ => add(metric.names().heading, &|point| number(point.value(metric))),
            }
        }
        columns
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.points.is_empty() {
            return f.write_str("The run ended before any Es/N0 was found.");
        }
        writeln!(f, "{}\n", title(self.points))?;
        let columns = self.columns();
        let row = |row: usize| columns.iter().map(|column| column[row].clone()).collect();
        f.write_str(&aligned(&(0..=self.points.len()).map(row).collect::<Vec<_>>()))?;
        if is_multipath(self.points) {
            writeln!(f, "\nThe link has {}.", self.model)?;
        }
        if self.metrics().contains(&Metric::Errors) {
            writeln!(f, "\nError rates are given with 95% confidence.")?;
        }
        if self.interrupted {
            writeln!(f, "\nInterrupted: these are the blocks done so far.")?;
        }
        Ok(())
    }
}
