//! What LTE and NR share: dematching, the scale, and each code block's share of a transmission.

mod dematch;
#[allow(dead_code)]
#[path = "../lte/literal.rs"]
mod lte_literal;
mod mcs;
mod scale;
mod shares;
mod signs;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
