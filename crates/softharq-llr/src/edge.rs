//! Finding the unit of LLRs that state none.
//!
//! The unit only matters for a block on the edge of being decodable, and such a block holds a known
//! amount of information: a little more than its K bits. So the gain to use is the least at which
//! the LLRs would hold that much. Strong LLRs count for one bit however strong, which leaves the
//! choice to the weak ones that decide the block. Soft buffers and the LDPC decoder both use this.

use softharq_simd::{MAX_BYTES, Simd};

use crate::combine::first_lanes;

/// Logarithms have this many steps to the octave. They are the leading bits of an f32.
const OCTAVE: i32 = 16;
const SHIFT: u32 = 23 - OCTAVE.ilog2();
const ONE: i32 = 127 * OCTAVE;

/// Stands for the logarithm of zero, which no gain makes count.
const ZERO: i16 = -1 << 14;

/// The information in a bit, 1 - H(1 / (1 + e^L)), in 1/255. Entry `i` is for half an octave of
/// magnitudes L from 2^((i - 8) / 2) nats, and the last for all beyond.
pub const INFORMATION: [u8; 16] = [0, 1, 1, 2, 4, 9, 17, 32, 60, 101, 155, 205, 239, 252, 255, 255];
const FIRST_ENTRY: i32 = ONE - 4 * OCTAVE;

/// A systematic bit counts for a quarter of a bit at most, so that a strong few cannot stand for all.
const SYSTEMATIC_LIMIT: i16 = 64;

/// A factor, as its logarithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LogGain(pub i32);

impl LogGain {
    /// The steps that double a gain.
    pub const OCTAVE: i32 = OCTAVE;

    /// The gain nearest below a positive `factor`.
    #[inline]
    pub fn of(factor: f32) -> Self {
        Self((factor.to_bits() >> SHIFT) as i32 - ONE)
    }

    /// The factor, within the range of normal floats.
    #[inline]
    pub fn factor(self) -> f32 {
        f32::from_bits(((self.0 + ONE).clamp(OCTAVE, 254 * OCTAVE) as u32) << SHIFT)
    }
}

/// What a block on the edge holds.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    /// The code rate over the received positions, in 1/1024.
    pub rate: usize,
    /// The percentage of the systematic bits that must hold a little information. However strong
    /// the parity bits are, a decoder cannot start without them.
    pub systematic: usize,
}

/// The logarithms of a sample of up to `N` magnitudes, in the order of the circular buffer.
#[derive(Debug)]
pub struct Magnitudes<const N: usize> {
    logs: [i16; N],
    len: usize,
    systematic_len: usize,
    /// The information that is enough: in all, and in the systematic bits.
    enough: [usize; 2],
}

impl<const N: usize> Magnitudes<N> {
    /// Takes the first `len` of `llrs`, of which `systematic_len` are systematic bits. `load` gives
    /// a vector of f32 without NaN, and the rest of `llrs` is zero.
    #[inline(always)]
    pub fn new<S: Simd, T>(
        s: S,
        llrs: &[T; N],
        load: impl Fn(&[T]) -> S::Vector,
        [systematic_len, len]: [usize; 2],
        need: Need,
    ) -> Self {
        const { assert!(N.is_multiple_of(MAX_BYTES) && N <= 1024) };
        let (lanes, mut logs) = (S::BYTES / 2, [ZERO; N]);
        let vectors = logs.chunks_exact_mut(lanes).zip(llrs.chunks_exact(lanes));
        for (logs, llrs) in vectors.take(len.div_ceil(lanes)) {
            let (low, high) = (s.shl_u32(load(llrs), 1), s.shl_u32(load(&llrs[lanes / 2..]), 1));
            let both = s.narrow_i32(s.shr_u32(low, SHIFT + 1), s.shr_u32(high, SHIFT + 1));
            s.store(logs, s.or(both, s.and(s.gt_i16(s.splat_i16(1), both), s.splat_i16(ZERO))));
        }
        let mut sample = Self { logs, len, systematic_len, enough: [0; 2] };
        let [all, systematic] = sample.information(s, LogGain(2 * ONE));
        let rate = need.rate.min(1024);
        // Measured: what 3GPP's codes need beyond capacity, in eight iterations.
        let margin = (rate * (1024 - rate) / 5 + 12 * rate) / 1024;
        // Erasures can leave less than is needed at any gain.
        let enough = (255 * len * (rate + margin) / 1024).min(all - all / 42);
        sample.enough = [enough, systematic * need.systematic / 100];
        sample
    }

    /// Whether the LLRs would be enough to decode, if `gain` made them nats.
    #[inline(always)]
    pub fn suffice<S: Simd>(&self, s: S, gain: LogGain) -> bool {
        let [all, systematic] = self.information(s, gain);
        all >= self.enough[0] && systematic >= self.enough[1]
    }

    /// The least gain that suffices among `first` and those `step` apart above it, 2^`halvings` in
    /// all, or else the last of them.
    #[inline(always)]
    pub fn edge<S: Simd>(&self, s: S, first: LogGain, step: i32, halvings: u32) -> LogGain {
        let mut low = first.0;
        for halving in (0..halvings).rev() {
            let beyond = low + (step << halving);
            low = if self.suffice(s, LogGain(beyond - step)) { low } else { beyond };
        }
        LogGain(low)
    }

    /// The greatest magnitude, as a gain. There is none if all are zero.
    #[inline(always)]
    pub fn peak(&self) -> Option<LogGain> {
        let peak = self.logs.iter().fold(0, |peak, &log| log.max(peak));
        (peak > 0).then_some(LogGain(i32::from(peak) - ONE))
    }

    /// The share in 1/1024 of the magnitudes that are below `limit` but not zero: of all, and of
    /// the systematic ones.
    #[inline(always)]
    pub fn shares_below(&self, limit: LogGain) -> [usize; 2] {
        let (limit, front) = ((limit.0 + ONE) as i16, self.systematic_len as i16);
        let (mut all, mut systematic) = (0u16, 0u16);
        for (&log, at) in self.logs[..self.len.next_multiple_of(MAX_BYTES)].iter().zip(0..) {
            let is_below = u16::from(log > 0 && log < limit);
            (all, systematic) = (all + is_below, systematic + (is_below & u16::from(at < front)));
        }
        let share = |count: u16, of: usize| (1024 * u32::from(count) / of.max(1) as u32) as usize;
        [share(all, self.len), share(systematic, self.systematic_len)]
    }

    /// The information in all the bits and in the systematic ones, in 1/255.
    #[inline(always)]
    fn information<S: Simd>(&self, s: S, gain: LogGain) -> [usize; 2] {
        let (lanes, offset) =
            (S::BYTES / 2, s.splat_i16((gain.0.min(2 * ONE) - FIRST_ENTRY) as i16));
        let (front, back) = self.logs[..self.len.next_multiple_of(lanes)]
            .split_at(self.systematic_len - self.systematic_len % lanes);
        let (mut sums, mut systematic) = (s.zero(), s.zero());
        let most = s.splat_i16(SYSTEMATIC_LIMIT);
        for logs in front.chunks_exact(lanes) {
            let information = look_up(s, logs, offset);
            sums = s.add_i16(sums, information);
            systematic = s.add_i16(systematic, s.min_i16(information, most));
        }
        if !back.is_empty() {
            let mask = first_lanes(s, 2 * (self.systematic_len % lanes));
            systematic =
                s.add_i16(systematic, s.min_i16(look_up(s, back, offset), s.and(most, mask)));
        }
        for logs in back.chunks_exact(lanes) {
            sums = s.add_i16(sums, look_up(s, logs, offset));
        }
        [sum_words(s, sums), sum_words(s, systematic)]
    }
}

#[inline(always)]
fn look_up<S: Simd>(s: S, logs: &[i16], offset: S::Vector) -> S::Vector {
    let entries = s.shr_i16(s.add_i16(s.load(logs), offset), (OCTAVE / 2).ilog2());
    // The upper byte of each lane takes entry 0, which is zero.
    let entries = s.min_i16(s.max_i16(entries, s.zero()), s.splat_i16(15));
    s.shuffle(s.splat_block(INFORMATION), entries)
}

#[inline(always)]
fn sum_words<S: Simd>(s: S, vector: S::Vector) -> usize {
    let mut lanes = [0u16; MAX_BYTES / 2];
    s.store(&mut lanes, vector);
    lanes[..S::BYTES / 2].iter().map(|&lane| u32::from(lane)).sum::<u32>() as usize
}
