//! Soft-buffer sizing and storage: the figures of EP 2 266 238 and EP 3 105 873.

mod sizing;
mod stores;

use crate::suite::{Case, Checked, Group, Run, ensure, equal};

macro_rules! group {
    ($name:literal, $source:literal, $file:literal, $check:expr) => {
        Group {
            name: $name,
            source: $source,
            run: Run::Once(|| {
                rows(include_str!(concat!("../../../vectors/buffer/", $file, ".txt")), $check)
            }),
        }
    };
}

pub(super) const GROUPS: &[Group] = &[
    group!(
        "buffer/downlink-categories",
        "EP 2 266 238 Fig. 5",
        "fig5_downlink_categories",
        sizing::downlink
    ),
    group!(
        "buffer/uplink-categories",
        "EP 2 266 238 Fig. 6",
        "fig6_uplink_categories",
        sizing::uplink
    ),
    group!("buffer/tdd-processes", "EP 2 266 238 Fig. 7", "fig7_tdd_processes", sizing::processes),
    group!("buffer/code-rates", "EP 2 266 238 Fig. 8", "fig8_code_rates", sizing::code_rate),
    group!("buffer/overbooking", "EP 2 266 238 Fig. 9", "fig9_overbooking", sizing::overbooking),
    group!(
        "buffer/index-table",
        "EP 2 266 238 Fig. 10",
        "fig10_index_table",
        stores::index_table()
    ),
    group!(
        "buffer/two-tier-trace",
        "EP 3 105 873 Fig. 4 and 6",
        "two_tier_fig4_trace",
        stores::trace()
    ),
    group!(
        "buffer/two-tier-transfers",
        "EP 3 105 873 claims 6 to 8",
        "two_tier_transfers",
        stores::transfers()
    ),
    group!("buffer/two-tier-sizes", "EP 3 105 873, buffer sizes", "two_tier_sizes", sizing::size),
];

/// A case for each row of `N` columns, in order, named by its text.
fn rows<const N: usize>(
    text: &'static str,
    mut check: impl FnMut([&'static str; N]) -> Checked,
) -> Vec<Case> {
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let case = |line: &'static str| {
        let columns: Vec<_> = line.split_whitespace().collect();
        let name = columns.join(" ");
        let result = match columns.try_into() {
            Ok(columns) => check(columns).map_err(|error| error.to_string()),
            Err(_) => Err(format!("expected {N} columns")),
        };
        Case { name, result }
    };
    lines.map(case).collect()
}
