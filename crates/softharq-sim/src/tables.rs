//! The specifications' tables, as CSV.

use serde::de::DeserializeOwned;

/// The reference channels of 36.104 and of 38.104, Annex A.
pub const REFERENCE_CHANNELS: [&str; 2] = [
    include_str!("../tables/lte_reference_channels.csv"),
    include_str!("../tables/nr_reference_channels.csv"),
];

pub(crate) const REQUIREMENTS: [&str; 2] = [
    include_str!("../tables/nr_pusch_requirements.csv"),
    include_str!("../tables/lte_pusch_requirements.csv"),
];

pub(crate) const DELAY_PROFILES: &str = include_str!("../tables/delay_profiles.csv");

pub(crate) fn rows<T: DeserializeOwned>(table: &'static str) -> impl Iterator<Item = T> {
    let rows = csv::Reader::from_reader(table.as_bytes()).into_deserialize();
    rows.map(|row| row.expect("the tests read every table"))
}
