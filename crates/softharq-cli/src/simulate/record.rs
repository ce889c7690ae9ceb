//! Everything about a point, for programs: JSON and CSV.

use clap::ValueEnum;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::point::{Metric, Point};
use super::report::{label_names, labelled};
use crate::table::csv_field;

/// The lists that have an entry for each transmission.
const BY_TRANSMISSION: [&str; 4] =
    ["failures", "error_rates", "error_rates_low", "error_rates_high"];

impl Point<'_> {
    /// The counts, which add up over runs, and then what follows from them.
    fn fields(&self) -> Vec<(&'static str, Value)> {
        let (counts, setting) = (&self.counts, self.setting());
        let rates = (1..=counts.failures.len()).map(|after| counts.error_rate(after));
        let [failures, value, low, high] = BY_TRANSMISSION;
        let mut fields = vec![
            ("snr_db", json!(self.snr_db)),
            ("target_error_rate", json!(self.target)),
            ("tbs", json!(setting.format.tbs())),
            ("coded_bits", json!(setting.transmission.coded_bits())),
            ("blocks", json!(counts.blocks)),
            (failures, json!(counts.failures)),
        ];
        macro_rules! totals {
            ($($name:ident)*) => { fields.extend([$((stringify!($name), json!(counts.$name))),*]) };
        }
        totals! {
            lost_acknowledged lost_unnoticed duplicates undetected resets transmissions nacks ttis
            delay occupancy discards bytes_moved stalls decodes decodes_saved iterations clipped zeroed
        }
        fields.push((value, rates.clone().map(|rate| rate.value()).collect()));
        fields.push((low, rates.clone().map(|rate| rate.interval()[0]).collect()));
        fields.push((high, rates.map(|rate| rate.interval()[1]).collect()));
        let derived = Metric::value_variants()
            .iter()
            .filter(|metric| !matches!(metric, Metric::Errors | Metric::SnrDb));
        fields.extend(derived.map(|&metric| (metric.names().key, json!(self.value(metric)))));
        fields
    }

    /// The same with a column for each of so many `transmissions`.
    pub fn columns(&self, transmissions: usize) -> Vec<(String, Value)> {
        let spread = |(key, value): (&str, Value)| match BY_TRANSMISSION.contains(&key) {
            true => (0..transmissions)
                .map(|at| (format!("{key}_{}", at + 1), value[at].clone()))
                .collect(),
            false => vec![(key.to_owned(), value)],
        };
        self.fields().into_iter().flat_map(spread).collect()
    }
}

impl Serialize for Point<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let case = self.variant.label.iter().filter(|(name, _)| name == "case");
        let options = case.chain(&self.variant.choices).cloned().collect();
        serializer.collect_map([("options", options)].into_iter().chain(self.fields()))
    }
}

/// A row for each point. The options that tell the points apart come first, with their dashes.
pub fn csv(points: &[Point]) -> String {
    let Some(first) = points.first() else { return String::new() };
    let names = label_names(points);
    let most = points.iter().map(|point| point.counts.failures.len()).max().unwrap_or(0);
    let columns = |point: &Point| -> Vec<(String, String)> {
        let label =
            names.iter().map(|name| (format!("--{name}"), csv_field(labelled(point, name))));
        label
            .chain(point.columns(most).into_iter().map(|(key, value)| (key, cell(&value))))
            .collect()
    };
    let heading: Vec<_> = columns(first).into_iter().map(|(name, _)| name).collect();
    let rows =
        points.iter().map(|point| columns(point).into_iter().map(|(_, cell)| cell).collect());
    [heading].into_iter().chain(rows).map(|row| row.join(",") + "\n").collect()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Array(values) => values.iter().map(cell).collect::<Vec<_>>().join(" "),
        number => number.to_string(),
    }
}
