//! The power of a multipath channel on each resource element, summed over its antennas.
//!
//! Each tap of each antenna is a sum of rays with Doppler shifts f·cos θ, as in Clarke's model. The
//! power is worked out at nodes in time and frequency, and is linear between them.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use rand::Rng;
use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use super::noise::direction;
use super::{Grid, Multipath};
use crate::random::{Stream, generator};

/// The rays of a tap: as many as the widest vector has lanes.
const RAYS: usize = MAX_BYTES / size_of::<f32>();

/// The r.m.s. change of phase from one node to the next. The interpolation's error is then about
/// 26 dB below the mean power.
const NODE_PHASE: f64 = 0.1;

/// Frequency nodes are worked on this many at a time.
const RUN: usize = 16;

/// Phases are in 2⁻³² of a turn.
#[derive(Clone, Copy, Debug, Default)]
struct Rays {
    phases: [u32; RAYS],
    /// What they gain in a tick.
    speeds: [u32; RAYS],
}

/// A stretch of subcarriers or symbols, with a node at every `step`th and one at or past its end.
#[derive(Clone, Copy, Debug)]
struct Axis {
    len: usize,
    step: usize,
}

impl Axis {
    /// `phase` is the r.m.s. change between neighbours.
    fn new(len: usize, phase: f64) -> Self {
        Self { len, step: ((NODE_PHASE / phase) as usize).clamp(1, len.max(2) - 1) }
    }

    fn nodes(self) -> usize {
        (self.len - 1).div_ceil(self.step) + 1
    }

    /// The nodes on both sides of `at`, and the weight of the second.
    fn between(self, at: usize) -> ([usize; 2], f32) {
        ([at / self.step, at.div_ceil(self.step)], (at % self.step) as f32 / self.step as f32)
    }
}

#[derive(Clone, Debug)]
pub struct Taps {
    backend: Backend,
    /// Turns in a tick at the largest Doppler shift. A tick is the time between data symbols.
    doppler: f64,
    ticks_in_slot: u32,
    time: Axis,
    frequency: Axis,
    taps: usize,
    /// For each run of frequency nodes and each tap, its response there: real and imaginary parts.
    steering: Vec<[[f32; RUN]; 2]>,
    /// For each antenna and tap, and the realisation that they were drawn for.
    rays: Vec<Rays>,
    drawn: Option<[u64; 3]>,
    gains: Vec<[f32; 2]>,
    /// The power at the frequency nodes of one time node, and on every subcarrier of each.
    nodes: Vec<[f32; RUN]>,
    rows: Vec<f32>,
}

impl Taps {
    pub fn new(
        backend: Backend,
        path: Multipath,
        grid: Grid,
        antennas: u8,
        subcarriers: usize,
    ) -> Self {
        let (taps, spacing) = (path.taps(), 1e3 * f64::from(grid.spacing_khz));
        let moment =
            |n| taps.iter().map(|&(delay, power)| power * libm::pow(delay, n)).sum::<f64>();
        let spread = (moment(2.0) - moment(1.0) * moment(1.0)).sqrt();
        let doppler = path.doppler_hz() * grid.slot_seconds() * grid.symbol_slots();
        let time = Axis::new(grid.symbols, TAU * doppler * FRAC_1_SQRT_2);
        let frequency = Axis::new(subcarriers, TAU * spacing * spread);

        let (runs, mut steering) = (frequency.nodes().div_ceil(RUN), Vec::new());
        for run in 0..runs {
            steering.extend(taps.iter().map(|&(delay, power)| {
                let angle = |i| -TAU * delay * spacing * ((run * RUN + i) * frequency.step) as f64;
                let amplitude = (power / RAYS as f64).sqrt();
                [libm::cos, libm::sin]
                    .map(|part| std::array::from_fn(|i| (amplitude * part(angle(i))) as f32))
            }));
        }
        let count = usize::from(antennas) * taps.len();
        Self {
            backend,
            doppler,
            ticks_in_slot: grid.symbol_slots().recip().round() as u32,
            time,
            frequency,
            taps: taps.len(),
            steering,
            rays: vec![Rays::default(); count],
            drawn: None,
            gains: vec![[0.0; 2]; count],
            nodes: vec![[0.0; RUN]; runs],
            rows: vec![0.0; time.nodes() * subcarriers],
        }
    }

    pub fn subcarriers(&self) -> usize {
        self.frequency.len
    }

    /// Fills `powers`, by subcarrier first, for `slot` of one realisation of the channel.
    pub fn fill(&mut self, seed: u64, realisation: [u64; 2], slot: u64, powers: &mut [f32]) {
        self.draw(seed, realisation);
        let first = (slot as u32).wrapping_mul(self.ticks_in_slot);
        dispatch!(self.backend, |s| {
            for node in 0..self.time.nodes() {
                self.find_gains(s, first.wrapping_add((node * self.time.step) as u32));
                self.find_nodes(s);
                self.find_row(node);
            }
            let len = self.frequency.len;
            for (symbol, powers) in powers.chunks_mut(len).enumerate() {
                let ([before, after], weight) = self.time.between(symbol);
                let rows = self.rows[before * len..].iter().zip(&self.rows[after * len..]);
                for (power, (before, after)) in powers.iter_mut().zip(rows) {
                    *power = before + weight * (after - before);
                }
            }
        });
    }

    fn draw(&mut self, seed: u64, realisation: [u64; 2]) {
        let key = [seed, realisation[0], realisation[1]];
        if self.drawn.replace(key) == Some(key) {
            return;
        }
        let mut generator = generator(seed, Stream::Multipath, realisation);
        for Rays { phases, speeds } in &mut self.rays {
            // One ray from each equal arc keeps a single realisation close to the spectrum.
            for (ray, (phase, speed)) in phases.iter_mut().zip(speeds).enumerate() {
                let angle = PI * (ray as f64 + generator.random::<f64>()) / RAYS as f64;
                *speed = (self.doppler * libm::cos(angle) * 2f64.powi(32)) as i64 as u32;
                *phase = generator.random();
            }
        }
    }

    /// The complex gain of each tap at `tick`.
    #[inline(always)]
    fn find_gains<S: Simd>(&mut self, s: S, tick: u32) {
        for (Rays { phases, speeds }, gain) in self.rays.iter().zip(&mut self.gains) {
            let (mut turns, mut parts) = ([0u32; RAYS], [[0f32; RAYS]; 2]);
            for (turn, (phase, speed)) in turns.iter_mut().zip(phases.iter().zip(speeds)) {
                *turn = phase.wrapping_add(speed.wrapping_mul(tick));
            }
            for ray in (0..RAYS).step_by(S::BYTES / size_of::<f32>()) {
                let (cosine, sine) = phasor(s, s.load(&turns[ray..]));
                s.store(&mut parts[0][ray..], cosine);
                s.store(&mut parts[1][ray..], sine);
            }
            // A fixed order of sums rounds alike on every back end.
            for (gain, part) in gain.iter_mut().zip(&mut parts) {
                for half in [8, 4, 2, 1] {
                    (0..half).for_each(|ray| part[ray] += part[ray + half]);
                }
                *gain = part[0];
            }
        }
    }

    /// Maximum-ratio combining adds the antennas' powers.
    #[inline(always)]
    fn find_nodes<S: Simd>(&mut self, s: S) {
        for (powers, steering) in self.nodes.iter_mut().zip(self.steering.chunks_exact(self.taps)) {
            for at in (0..RUN).step_by(S::BYTES / size_of::<f32>()) {
                let mut power = s.zero();
                for gains in self.gains.chunks_exact(self.taps) {
                    let (mut real, mut imaginary) = (s.zero(), s.zero());
                    for (&[a, b], [c, d]) in gains.iter().zip(steering) {
                        let (a, b) = (s.splat_f32(a), s.splat_f32(b));
                        let (c, d) = (s.load(&c[at..]), s.load(&d[at..]));
                        real = s.add_f32(real, s.sub_f32(s.mul_f32(a, c), s.mul_f32(b, d)));
                        imaginary =
                            s.add_f32(imaginary, s.add_f32(s.mul_f32(a, d), s.mul_f32(b, c)));
                    }
                    let squares = s.add_f32(s.mul_f32(real, real), s.mul_f32(imaginary, imaginary));
                    power = s.add_f32(power, squares);
                }
                s.store(&mut powers[at..], power);
            }
        }
    }

    #[inline(always)]
    fn find_row(&mut self, node: usize) {
        let (Axis { len, step }, nodes) = (self.frequency, self.nodes.as_flattened());
        let row = &mut self.rows[node * len..][..len];
        if step == 1 {
            return row.copy_from_slice(&nodes[..len]);
        }
        let share = (step as f32).recip();
        for (i, row) in row.chunks_mut(step).enumerate() {
            let slope = share * (nodes.get(i + 1).unwrap_or(&0.0) - nodes[i]);
            row.iter_mut().zip(0..).for_each(|(power, k)| *power = nodes[i] + slope * k as f32);
        }
    }
}

/// The cosine and sine of `turns`, in 2⁻³² of a turn.
#[inline(always)]
fn phasor<S: Simd>(s: S, turns: S::Vector) -> (S::Vector, S::Vector) {
    // Without its top bit the angle is in the right half, or half a turn from there.
    let (cosine, sine) = direction(s, s.shl_u32(turns, 1));
    let is_left = s.and(s.add_i32(turns, s.splat_i32(1 << 30)), s.splat_i32(i32::MIN));
    (s.xor(cosine, is_left), s.xor(sine, is_left))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    const SUBCARRIERS: usize = 300;

    fn taps(name: &str, spacing_khz: u32, antennas: u8) -> Taps {
        let grid = Grid { spacing_khz, ..Grid::default() };
        Taps::new(Backend::best(), name.parse().unwrap(), grid, antennas, SUBCARRIERS)
    }

    fn slot(taps: &mut Taps, realisation: u64, slot: u64) -> Vec<f32> {
        let mut powers = vec![0.0; 12 * SUBCARRIERS];
        taps.fill(1, [realisation, 0], slot, &mut powers);
        powers
    }

    /// The powers of a Rayleigh channel correlate as |ρ|². In frequency ρ is the transform of the
    /// delay profile, and in time it is J₀(2π f τ).
    #[rstest]
    #[case("TDLA30-10", 30, 1)]
    #[case("TDLB100-400", 15, 2)]
    #[case("TDLC300-100", 30, 1)]
    #[case("EPA5", 15, 1)]
    #[case("EVA70", 15, 4)]
    #[case("ETU300", 15, 1)]
    fn powers_correlate_as_theory_says(#[case] name: &str, #[case] khz: u32, #[case] antennas: u8) {
        const REALISATIONS: usize = 3000;
        let (path, mut taps) = (name.parse::<Multipath>().unwrap(), taps(name, khz, antennas));
        // Subcarriers, symbols and slots apart.
        let lags = [
            (0, 0, 0),
            (7, 0, 0),
            (40, 0, 0),
            (250, 0, 0),
            (0, 5, 0),
            (0, 11, 0),
            (0, 0, 8),
            (20, 3, 24),
        ];
        let mut pairs = lags.map(|_| Vec::new());
        for realisation in 0..REALISATIONS as u64 {
            let slots = [0, 8, 24].map(|at| (at, slot(&mut taps, realisation, 1000 + at)));
            for (pairs, (k, l, later)) in pairs.iter_mut().zip(lags) {
                let other = &slots.iter().find(|(at, _)| *at == later).unwrap().1;
                pairs.push([slots[0].1[0], other[l * SUBCARRIERS + k]].map(f64::from));
            }
        }
        let mean = |values: &[[f64; 2]], of: &dyn Fn([f64; 2]) -> f64| {
            values.iter().map(|&pair| of(pair)).sum::<f64>() / REALISATIONS as f64
        };
        let n = f64::from(antennas);
        assert!((mean(&pairs[0], &|[a, _]| a) / n - 1.0).abs() < 0.06);
        assert!((mean(&pairs[0], &|[a, _]| (a - n).powi(2)) / n - 1.0).abs() < 0.15);
        for (pairs, (k, l, later)) in pairs.iter().zip(lags) {
            let variances =
                mean(pairs, &|[a, _]| (a - n).powi(2)) * mean(pairs, &|[_, b]| (b - n).powi(2));
            let measured = mean(pairs, &|[a, b]| (a - n) * (b - n)) / variances.sqrt();
            let (hz, seconds) = (
                1e3 * f64::from(khz) * k as f64,
                15e-3 / f64::from(khz) * (later as f64 + l as f64 / 12.0),
            );
            let part = |of: fn(f64) -> f64| {
                path.taps().iter().map(|(delay, power)| power * of(TAU * hz * delay)).sum::<f64>()
            };
            let theory = (part(f64::cos).hypot(part(f64::sin))
                * libm::j0(TAU * path.doppler_hz() * seconds))
            .powi(2);
            assert!(
                (measured - theory).abs() < 0.06,
                "{measured} for {theory} at {:?}",
                (k, l, later)
            );
        }
    }

    #[rstest]
    fn interpolation_is_close_to_every_element_on_its_own(
        #[values("TDLA30-10", "TDLB100-100", "EVA70")] name: &str,
    ) {
        let (path, grid) = (name.parse::<Multipath>().unwrap(), Grid::default());
        let (mut taps, mut error) = (taps(name, 15, 1), 0.0);
        for realisation in 0..10 {
            for (at, &power) in slot(&mut taps, realisation, 3).iter().enumerate() {
                let (tick, hz) = (
                    3.0 / grid.symbol_slots() + (at / SUBCARRIERS) as f64,
                    15e3 * (at % SUBCARRIERS) as f64,
                );
                let (mut real, mut imaginary) = (0.0, 0.0);
                for (rays, (delay, share)) in taps.rays.iter().zip(path.taps()) {
                    for (phase, speed) in rays.phases.into_iter().zip(rays.speeds) {
                        let turns =
                            (f64::from(phase) + f64::from(speed as i32) * tick) / 2f64.powi(32);
                        let (sine, cosine) = (TAU * (turns - hz * delay)).sin_cos();
                        let amplitude = (share / RAYS as f64).sqrt();
                        (real, imaginary) =
                            (real + amplitude * cosine, imaginary + amplitude * sine);
                    }
                }
                error += (f64::from(power) - real * real - imaginary * imaginary).powi(2);
            }
        }
        let rms = (error / (10.0 * 12.0 * SUBCARRIERS as f64)).sqrt();
        assert!(rms < 0.006, "{rms}");
    }

    #[test]
    fn every_back_end_gives_the_same_powers() {
        let on = |backend| {
            let mut taps =
                Taps::new(backend, "ETU70".parse().unwrap(), Grid::default(), 2, SUBCARRIERS);
            slot(&mut taps, 1, 77)
        };
        assert!(Backend::available().all(|backend| on(backend) == on(Backend::best())));
    }
}
