//! Every kernel against a plain loop, on every back end.

mod bits;
mod compand;
mod demap;
mod kernels;
mod pack;
mod scrambling;
mod soft_buffer;

use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Bytes of which half are at or next to a limit.
fn extreme_bytes(seed: u64, len: usize) -> Vec<i8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let limits = [-128, -127, -126, -1, 0, 1, 126, 127];
    let mut byte = || *limits.get(rng.random_range(0..16)).unwrap_or(&rng.random());
    (0..len).map(|_| byte()).collect()
}

fn gaussian(len: usize, sigma: f32) -> Vec<f32> {
    let unit = Xoshiro256PlusPlus::seed_from_u64(7).sample_iter(StandardNormal);
    unit.take(len).map(|x: f32| x * sigma).collect()
}
