//! Gaussian noise: the Box-Muller transform of sixteen xoshiro128++ generators.
//!
//! The lane count is fixed and no operation is fused, so every back end gives the same numbers.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, PI};

use rand::RngCore;
use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

const LANES: usize = MAX_BYTES / size_of::<u32>();

/// What one step of every generator gives.
pub type Batch = [[f32; LANES]; 2];

/// Taylor series, from the highest power: of sin(x)/x and cos(x) in x², and of atanh(z)/z in z².
const SINE: [f32; 5] = [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
const COSINE: [f32; 6] = [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0];
const ATANH: [f32; 4] = [1.0 / 7.0, 1.0 / 5.0, 1.0 / 3.0, 1.0];

pub struct Noise([[u32; LANES]; 4]);

impl Noise {
    pub fn new(generator: &mut impl RngCore) -> Self {
        let mut state = [[0; LANES]; 4];
        generator.fill_bytes(bytemuck::bytes_of_mut(&mut state));
        Self(state)
    }

    /// Independent values of variance 1/2, so that a pair has energy 1. They reach 6.5 σ.
    pub fn fill(&mut self, backend: Backend, out: &mut [Batch]) {
        dispatch!(backend, |s| self.fill_on(s, out));
    }

    #[inline(always)]
    fn fill_on<S: Simd>(&mut self, s: S, out: &mut [Batch]) {
        for lane in (0..LANES).step_by(S::BYTES / size_of::<u32>()) {
            let mut state = [s.zero(); 4];
            for (vector, words) in state.iter_mut().zip(&self.0) {
                *vector = s.load(&words[lane..]);
            }
            for [first, second] in out.iter_mut() {
                let radius = s.sqrt_f32(exponential(s, step(s, &mut state)));
                let (cosine, sine) = direction(s, step(s, &mut state));
                s.store(&mut first[lane..], s.mul_f32(radius, cosine));
                s.store(&mut second[lane..], s.mul_f32(radius, sine));
            }
            for (vector, words) in state.into_iter().zip(&mut self.0) {
                s.store(&mut words[lane..], vector);
            }
        }
    }
}

#[inline(always)]
fn step<S: Simd>(s: S, state: &mut [S::Vector; 4]) -> S::Vector {
    let [a, b, c, d] = *state;
    let (e, f) = (s.xor(c, a), s.xor(d, b));
    *state = [s.xor(a, f), s.xor(b, e), s.xor(e, s.shl_u32(b, 9)), rotate(s, f, 11)];
    s.add_i32(rotate(s, s.add_i32(a, d), 7), a)
}

#[inline(always)]
fn rotate<S: Simd>(s: S, words: S::Vector, count: u32) -> S::Vector {
    s.or(s.shl_u32(words, count), s.shr_u32(words, 32 - count))
}

/// −ln u for a uniform u = k/2³¹, from k = 2ᵉ·m with m between 1/√2 and √2.
#[inline(always)]
fn exponential<S: Simd>(s: S, random: S::Vector) -> S::Vector {
    const LEAST: i32 = FRAC_1_SQRT_2.to_bits() as i32;
    let k = s.i32_to_f32(s.or(s.shr_u32(random, 1), s.splat_i32(1)));
    let bits = s.add_i32(k, s.splat_i32(-LEAST));
    let e = s.i32_to_f32(s.shr_u32(bits, 23));
    let m = s.add_i32(s.and(bits, s.splat_i32(0x7f_ffff)), s.splat_i32(LEAST));
    // ln m = 2 atanh z.
    let z = s.div_f32(s.add_f32(m, s.splat_f32(-1.0)), s.add_f32(m, s.splat_f32(1.0)));
    let ln_m = s.mul_f32(s.add_f32(z, z), polynomial(s, ATANH, s.mul_f32(z, z)));
    s.sub_f32(s.mul_f32(s.sub_f32(s.splat_f32(31.0), e), s.splat_f32(LN_2)), ln_m)
}

/// A uniform point of the unit circle: an angle in the right half, mirrored by the lowest bit.
#[inline(always)]
pub(super) fn direction<S: Simd>(s: S, random: S::Vector) -> (S::Vector, S::Vector) {
    let angle = s.mul_f32(s.i32_to_f32(random), s.splat_f32(PI / (1u64 << 32) as f32));
    let square = s.mul_f32(angle, angle);
    let cosine = s.xor(polynomial(s, COSINE, square), s.shl_u32(random, 31));
    (cosine, s.mul_f32(angle, polynomial(s, SINE, square)))
}

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(s: S, coefficients: [f32; N], x: S::Vector) -> S::Vector {
    let mut sum = s.splat_f32(coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = s.add_f32(s.mul_f32(sum, x), s.splat_f32(coefficient));
    }
    sum
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro128PlusPlus;

    use super::*;
    use crate::random::Generator;

    #[test]
    fn is_the_textbook_transform_on_every_back_end() {
        for backend in Backend::available() {
            let mut noise = Noise::new(&mut Generator::seed_from_u64(1));
            let (seeds, mut batches) = (noise.0, [[[0.0; LANES]; 2]; 600]);
            batches.chunks_mut(7).for_each(|part| noise.fill(backend, part));
            for lane in 0..LANES {
                let seed = bytemuck::cast(seeds.map(|words| words[lane]));
                let mut reference = Xoshiro128PlusPlus::from_seed(seed);
                for [first, second] in &batches {
                    let (u, v) = (reference.next_u32() >> 1 | 1, reference.next_u32() as i32);
                    let radius = (-(f64::from(u) / 2f64.powi(31)).ln()).sqrt();
                    let (sine, cosine) = (f64::from(v) * PI / 2f64.powi(32)).sin_cos();
                    let cosine = if v % 2 == 0 { cosine } else { -cosine };
                    assert!((f64::from(first[lane]) - radius * cosine).abs() < 2e-5);
                    assert!((f64::from(second[lane]) - radius * sine).abs() < 2e-5);
                }
            }
        }
    }
}
