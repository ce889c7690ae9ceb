//! From points to the lines of a picture.

use anyhow::{Result, bail};
use softharq::buffer::sizing::overbooking_probability;
use softharq_sim::{Scheduler, Store};

use super::point::{Metric, Point};
use super::report::title;
use super::sweep::Variant;
use crate::picture::{self, Line, Mark, Panel};
use crate::table::distinct;

/// What runs along the x axis.
#[derive(Clone, Debug, PartialEq)]
pub enum Versus {
    /// The Es/N0, or the error rate that it was found for.
    Target,
    /// The size of the soft buffer, as the partitions vary.
    Memory,
    /// An option with a numeric value.
    Option(String),
}

impl Versus {
    pub fn new(name: Option<&str>, variants: &[Variant]) -> Result<Self> {
        let numeric = |name, variant: &Variant| {
            variant.get(name).is_some_and(|value| value.parse::<f64>().is_ok())
        };
        Ok(match name {
            None | Some("snr-db" | "error-rate") => Self::Target,
            Some("memory") => Self::Memory,
            Some(name) if variants.iter().all(|variant| numeric(name, variant)) => {
                Self::Option(name.to_owned())
            }
            Some(name) => bail!(
                "--versus: '{name}' is not snr-db, error-rate, memory, or an option that every setting has a number for"
            ),
        })
    }

    fn axis(&self, points: &[Point]) -> String {
        match self {
            Self::Target if points.iter().any(|point| point.target.is_some()) => {
                "Block error rate".to_owned()
            }
            Self::Target => Metric::SnrDb.names().axis.to_owned(),
            Self::Memory => Metric::Memory.names().axis.to_owned(),
            Self::Option(name) => name.clone(),
        }
    }

    fn x(&self, point: &Point) -> f64 {
        match self {
            Self::Target => point.target.unwrap_or(point.snr_db),
            Self::Memory => point.value(Metric::Memory),
            Self::Option(name) => {
                point.variant.get(name).and_then(|value| value.parse().ok()).unwrap_or(f64::NAN)
            }
        }
    }

    /// Whether points that differ in the option `name` lie on one line.
    fn follows(&self, name: &str) -> bool {
        match self {
            Self::Target => false,
            Self::Memory => name == "partitions",
            Self::Option(option) => name == option,
        }
    }
}

/// A panel for each of `metrics`.
pub fn svg(points: &[Point], metrics: &[Metric], versus: &Versus, after: usize) -> Result<String> {
    let panels: Vec<_> =
        metrics.iter().map(|&metric| Panel::new(points, metric, versus, after)).collect();
    let title = match &distinct(points.iter().map(target))[..] {
        [only] => format!("{}, {only}", title(points)),
        _ => title(points),
    };
    picture::svg(&title, &panels)
}

/// The Es/N0 or error rate of a point, in words.
fn target(point: &Point) -> String {
    point.target.map_or(format!("Es/N0 {} dB", point.snr_db), |rate| format!("error rate {rate}"))
}

/// What tells the line through `point` from others, if `versus` varies along it.
fn label(point: &Point, points: &[Point], versus: Option<&Versus>) -> Vec<String> {
    let choices = point
        .variant
        .label
        .iter()
        .filter(|(name, _)| !versus.is_some_and(|versus| versus.follows(name)));
    let words = choices.map(|(name, value)| match name.as_str() {
        "case" | "standard" => value.clone(),
        _ => format!("{name} {value}"),
    });
    let aim = |point: &Point| point.target.unwrap_or(point.snr_db);
    let several =
        versus != Some(&Versus::Target) && points.iter().any(|other| aim(other) != aim(point));
    words.chain(several.then(|| target(point))).filter(|word| !word.is_empty()).collect()
}

impl Panel {
    /// Where several lines show errors, they are those `after` so many transmissions.
    fn new(points: &[Point], metric: Metric, versus: &Versus, after: usize) -> Self {
        let labels: Vec<_> =
            points.iter().map(|point| label(point, points, Some(versus))).collect();
        let groups = distinct(&labels);
        let line = |group: &Vec<String>, label, after| {
            let members = points.iter().zip(&labels).filter(|&(_, other)| other == group);
            let mut marks: Vec<_> =
                members.map(|(point, _)| mark(point, versus, metric, after)).collect();
            marks.sort_by(|a, b| a.x.total_cmp(&b.x));
            Line { label, marks }
        };
        let (mut x_axis, mut y_axis) = (versus.axis(points), metric.names().axis.to_owned());
        let lines = match (metric, &groups[..]) {
            (Metric::Occupancy, _) => {
                x_axis = "n (partitions)".to_owned();
                occupancy(points)
            }
            (Metric::Errors, [only]) => {
                let transmissions = 1..=points[0].counts.failures.len();
                transmissions
                    .map(|after| line(only, vec![format!("after transmission {after}")], after))
                    .collect()
            }
            _ => {
                if metric == Metric::Errors {
                    y_axis += &format!(" after transmission {after}");
                }
                groups.iter().map(|&group| line(group, group.clone(), after)).collect()
            }
        };
        Self {
            x_axis,
            y_axis,
            from_zero: metric != Metric::SnrDb,
            logarithmic: matches!(metric, Metric::Errors | Metric::Occupancy),
            lines,
        }
    }
}

fn mark(point: &Point, versus: &Versus, metric: Metric, after: usize) -> Mark {
    let rate = (metric == Metric::Errors).then(|| point.counts.error_rate(after));
    let y = rate.map_or(point.value(metric), |rate| rate.value());
    Mark { x: versus.x(point), y, interval: rate.map(|rate| rate.interval()) }
}

/// How often more than n partitions are in use. A flat store whose processes take turns also gets
/// the binomial law of EP 2 266 238, Fig. 9, at its own NACK rate.
fn occupancy(points: &[Point]) -> Vec<Line> {
    let mut lines = Vec::new();
    for point in points {
        let (histogram, label) = (&point.counts.occupancy, label(point, points, None));
        let mut add = |label, tail: &dyn Fn(usize) -> f64| {
            let marks = (1..histogram.len()).map(|n| Mark {
                x: (n - 1) as f64,
                y: tail(n - 1),
                interval: None,
            });
            lines.push(Line { label, marks: marks.collect() });
        };
        let ttis = |from: usize| histogram[from..].iter().sum::<u64>() as f64;
        add(label.clone(), &|n| ttis(n + 1) / ttis(0));
        if let Some(timeline) = point.setting().timeline.as_ref().filter(|timeline| {
            (timeline.store, timeline.scheduler) == (Store::Flat, Scheduler::RoundRobin)
        }) {
            let (keys, nacks) =
                (timeline.processes * timeline.codewords, point.value(Metric::NackRate));
            let name =
                vec!["binomial".to_owned(), format!("{keys} blocks at a NACK rate of {nacks:.3}")];
            add(name, &|n| overbooking_probability(keys.into(), n, nacks).unwrap_or(f64::NAN));
        }
    }
    lines
}
