//! Random numbers that depend only on what they are for, and not on what was drawn before.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Generator = Xoshiro256PlusPlus;

/// What a generator is for. Each variant says what its two coordinates are.
#[derive(Clone, Copy)]
pub enum Stream {
    /// The block, and 0.
    Payload,
    /// The block and its transmission.
    Channel,
    /// The session and the TTI.
    Control,
    /// The session or the block, and the codeword.
    Multipath,
}

pub fn generator(seed: u64, stream: Stream, coordinates: [u64; 2]) -> Generator {
    let mix = |state: u64, word: u64| SplitMix64::seed_from_u64(state ^ word).next_u64();
    let [major, minor] = coordinates;
    Generator::seed_from_u64([seed, stream as u64, major, minor].into_iter().fold(0, mix))
}
