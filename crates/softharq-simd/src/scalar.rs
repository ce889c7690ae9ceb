//! The scalar back end: the plain meaning of every operation, lane by lane.
//!
//! It is as wide as the widest hardware, so that every machine runs the kernels at that width, and
//! it gives the same bits as AVX-512 in every one of them.

use core::array::from_fn;

use bytemuck::{Pod, must_cast as cast};

use crate::macros::{read, write};
use crate::vector::{BLOCK, MAX_BYTES, Sealed, Simd};

/// Arrays and loops.
#[derive(Clone, Copy, Debug)]
pub struct Scalar;

type Vector = [u64; MAX_BYTES / 8];

#[inline(always)]
fn lane<T: Pod>(vector: &Vector, i: usize) -> T {
    bytemuck::cast_slice(vector)[i]
}

#[inline(always)]
fn build<T: Pod>(lane: impl Fn(usize) -> T) -> Vector {
    let mut vector = Vector::default();
    for (i, value) in bytemuck::cast_slice_mut(&mut vector).iter_mut().enumerate() {
        *value = lane(i);
    }
    vector
}

#[inline(always)]
fn map<T: Pod, U: Pod>(a: Vector, op: impl Fn(T) -> U) -> Vector {
    build(|i| op(lane(&a, i)))
}

#[inline(always)]
fn map2<T: Pod, U: Pod>(a: Vector, b: Vector, op: impl Fn(T, T) -> U) -> Vector {
    build(|i| op(lane(&a, i), lane(&b, i)))
}

/// Alternates the lanes of one half (0 or 1) of each block of `a` and `b`.
#[inline(always)]
fn zip<T: Pod>(a: Vector, b: Vector, half: usize) -> Vector {
    let lanes = BLOCK / size_of::<T>();
    build::<T>(|i| {
        let source = i / lanes * lanes + half * lanes / 2 + i % lanes / 2;
        lane(if i % 2 == 0 { &a } else { &b }, source)
    })
}

/// Adding 1.5 * 2^52 leaves no fraction bits, so the sum rounds as the hardware does.
fn round_ties_even(value: f32) -> i32 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (f64::from(value) + SHIFT - SHIFT) as i32
}

/// [`Simd::carryless_fold`] for back ends without the instruction.
pub(crate) fn carryless_fold(a: &[u8], b: &[u8], product: &mut [u8]) {
    for at in (0..a.len()).step_by(BLOCK) {
        let (a, b): ([u64; 2], [u64; 2]) = (read(&a[at..]), read(&b[at..]));
        let mut sum = 0u128;
        for (a, b) in a.into_iter().zip(b) {
            for bit in (0..64).filter(|bit| b >> bit & 1 == 1) {
                sum ^= u128::from(a) << bit;
            }
        }
        write(&mut product[at..], sum);
    }
}

impl Sealed for Scalar {}

impl Simd for Scalar {
    type Vector = Vector;

    fn load_blocks<'a, T: Pod>(self, source: impl Fn(usize) -> &'a [T]) -> Vector {
        cast::<[[u8; BLOCK]; MAX_BYTES / BLOCK], _>(from_fn(|i| read(source(i))))
    }

    fn sign_bits(self, a: Vector) -> u64 {
        (0..MAX_BYTES).map(|i| u64::from(lane::<u8>(&a, i) >> 7) << i).sum()
    }

    // Inlining these loops into every kernel would multiply the build time.
    operations! { #[inline(never)] s;
        splat_i8(value: i8) = build(|_| value);
        splat_i16(value: i16) = build(|_| value);
        splat_i32(value: i32) = build(|_| value);
        splat_u64(value: u64) = build(|_| value);
        splat_block(block: [u8; BLOCK]) = build(|_| block);
        and(a, b) = map2(a, b, |a: u64, b| a & b);
        or(a, b) = map2(a, b, |a: u64, b| a | b);
        xor(a, b) = map2(a, b, |a: u64, b| a ^ b);
        and_not(a, b) = map2(a, b, |a: u64, b| a & !b);
        select(mask, a, b) = build::<u64>(|i| a[i] & mask[i] | b[i] & !mask[i]);
        expand_bits(bits: u64) = build(|i| -((bits >> i & 1) as i8));
        add_i8(a, b) = map2(a, b, i8::wrapping_add);
        sub_i8(a, b) = map2(a, b, i8::wrapping_sub);
        add_sat_i8(a, b) = map2(a, b, i8::saturating_add);
        sub_sat_i8(a, b) = map2(a, b, i8::saturating_sub);
        add_sat_u8(a, b) = map2(a, b, u8::saturating_add);
        sub_sat_u8(a, b) = map2(a, b, u8::saturating_sub);
        min_i8(a, b) = map2(a, b, i8::min);
        max_i8(a, b) = map2(a, b, i8::max);
        min_u8(a, b) = map2(a, b, u8::min);
        max_u8(a, b) = map2(a, b, u8::max);
        average_u8(a, b) = map2(a, b, |a: u8, b| (u16::from(a) + u16::from(b)).div_ceil(2) as u8);
        abs_i8(a) = map(a, i8::unsigned_abs);
        eq_i8(a, b) = map2(a, b, |a: i8, b| -i8::from(a == b));
        gt_i8(a, b) = map2(a, b, |a: i8, b| -i8::from(a > b));
        mul_sign_i8(a, b) = map2(a, b, |a: i8, b| a.wrapping_mul(b.signum()));
        add_i16(a, b) = map2(a, b, i16::wrapping_add);
        sub_i16(a, b) = map2(a, b, i16::wrapping_sub);
        add_sat_i16(a, b) = map2(a, b, i16::saturating_add);
        sub_sat_i16(a, b) = map2(a, b, i16::saturating_sub);
        min_i16(a, b) = map2(a, b, i16::min);
        max_i16(a, b) = map2(a, b, i16::max);
        abs_i16(a) = map(a, i16::unsigned_abs);
        gt_i16(a, b) = map2(a, b, |a: i16, b| -i16::from(a > b));
        mul_i16(a, b) = map2(a, b, i16::wrapping_mul);
        mul_q15(a, b) = map2(a, b, |a: i16, b| ((i32::from(a) * i32::from(b) + 0x4000) >> 15) as i16);
        shl_i16(a, count: u32) = map(a, |a: i16| a << count);
        shr_i16(a, count: u32) = map(a, |a: i16| a >> count);
        shr_u16(a, count: u32) = map(a, |a: u16| a >> count);
        add_i32(a, b) = map2(a, b, i32::wrapping_add);
        shl_u32(a, count: u32) = map(a, |a: u32| a << count);
        shr_u32(a, count: u32) = map(a, |a: u32| a >> count);
        add_u64(a, b) = map2(a, b, u64::wrapping_add);
        shl_u64(a, count: u32) = map(a, |a: u64| a << count);
        shr_u64(a, count: u32) = map(a, |a: u64| a >> count);
        add_f32(a, b) = map2(a, b, |a: f32, b| a + b);
        sub_f32(a, b) = map2(a, b, |a: f32, b| a - b);
        mul_f32(a, b) = map2(a, b, |a: f32, b| a * b);
        div_f32(a, b) = map2(a, b, |a: f32, b| a / b);
        sqrt_f32(a) = map(a, libm::sqrtf);
        min_f32(a, b) = map2(a, b, |a: f32, b| if a < b { a } else { b });
        max_f32(a, b) = map2(a, b, |a: f32, b| if a > b { a } else { b });
        eq_f32(a, b) = map2(a, b, |a: f32, b| -i32::from(a == b));
        gt_f32(a, b) = map2(a, b, |a: f32, b| -i32::from(a > b));
        round_f32(a) = map(a, round_ties_even);
        i32_to_f32(a) = map(a, |a: i32| a as f32);
        load_i8_as_i16(values: &[i8]) = build(|i| i16::from(values[i]));
        load_i8_as_i32(values: &[i8]) = build(|i| i32::from(values[i]));
        load_i16_as_i32(values: &[i16]) = build(|i| i32::from(values[i]));
        narrow_i16(a, b) = cast::<_, [i16; MAX_BYTES]>([a, b]).map(|x| x.clamp(-128, 127) as i8);
        narrow_i32(a, b) = cast::<_, [i32; MAX_BYTES / 2]>([a, b]).map(|x| x.clamp(-32768, 32767) as i16);
        shuffle(table, index) = build::<u8>(|i| match usize::from(lane::<u8>(&index, i)) {
            128.. => 0,
            index => lane(&table, i / BLOCK * BLOCK + index % BLOCK),
        });
        zip_low_8(a, b) = zip::<u8>(a, b, 0);
        zip_high_8(a, b) = zip::<u8>(a, b, 1);
        zip_low_16(a, b) = zip::<u16>(a, b, 0);
        zip_high_16(a, b) = zip::<u16>(a, b, 1);
        zip_low_32(a, b) = zip::<u32>(a, b, 0);
        zip_high_32(a, b) = zip::<u32>(a, b, 1);
        zip_low_64(a, b) = zip::<u64>(a, b, 0);
        zip_high_64(a, b) = zip::<u64>(a, b, 1);
        narrow_blocks(a, b) = build(|i| {
            let source = if i % BLOCK < BLOCK / 2 { &a } else { &b };
            lane::<i16>(source, i / BLOCK * 8 + i % 8).clamp(-128, 127) as i8
        });
        swap_halves(a) = build::<u64>(|i| a[i ^ (a.len() / 2)]);
        permutation_i8(sources) = sources;
        permute_i8(a, permutation) = build::<u8>(|i| lane(&a, i / 32 * 32 + usize::from(lane::<u8>(&permutation, i)) % 32));
        permutation_i16(sources) = sources;
        permute_i16(a, permutation) = map(permutation, |source: u16| lane::<i16>(&a, usize::from(source) % (MAX_BYTES / 2)));
    }
}
