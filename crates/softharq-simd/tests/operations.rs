//! Every operation of every back end against the scalar one, and movements against literal loops.

use bytemuck::{bytes_of, cast_slice};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq_simd::{BLOCK, Backend, BackendError, MAX_BYTES, Simd, dispatch, transpose_bytes};

type Bytes = [u8; MAX_BYTES];

/// Random bytes that lean towards the edges of both signed and unsigned ranges.
fn operand(rng: &mut impl Rng) -> Bytes {
    std::array::from_fn(|_| match rng.random_range(0..8) {
        edge @ 0..4 => [0, 0x7f, 0x80, 0xff][edge],
        _ => rng.random(),
    })
}

fn random() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

/// The operations whose lanes do not depend on the vector's width.
#[inline(always)]
fn lanewise<S: Simd>(s: S, x: &Bytes, y: &Bytes) -> Vec<(&'static str, Vec<u8>)> {
    let (a, b) = (s.load(x), s.load(y));
    let count = u32::from(x[0]);
    let (signed, halves): (&[i8], [i16; 32]) = (cast_slice(x), bytemuck::cast(*x));
    let float =
        |v| s.mul_f32(s.i32_to_f32(s.or(s.shr_u32(v, 22), s.splat_i32(1))), s.splat_f32(0.5));
    let (f, g) = (float(a), s.sub_f32(float(b), s.splat_f32(100.25)));
    let mut results = Vec::new();
    macro_rules! run {
        ($($($name:ident)* => $arguments:tt;)*) => {$($(
            results.push((stringify!($name), bytes_of(&s.$name $arguments).to_vec()));
        )*)*};
    }
    run! {
        and or xor and_not add_i8 sub_i8 add_sat_i8 sub_sat_i8 add_sat_u8 sub_sat_u8 min_i8 max_i8
        min_u8 max_u8 average_u8 eq_i8 gt_i8 mul_sign_i8 add_i16 sub_i16 add_sat_i16 sub_sat_i16
        min_i16 max_i16 gt_i16 mul_i16 add_i32 add_u64 carryless_fold zip_low_8 zip_high_8
        zip_low_16 zip_high_16 zip_low_32 zip_high_32 zip_low_64 zip_high_64 => (a, b);
        abs_i8 abs_i16 i32_to_f32 => (a);
        mul_q15 => (a, s.or(b, s.splat_i16(1)));
        shuffle => (a, s.and(b, s.splat_i8(0x8f_u8 as i8)));
        permute => (a, s.and(b, s.splat_i8(15)));
        select => (s.gt_i8(a, s.zero()), a, b);
        narrow_blocks => (a, b);
        count_eq_i8 => (s.and(b, s.splat_i8(-2)), a, s.max_i8(a, b));
        shl_i16 shr_i16 shr_u16 => (a, count % 16);
        shl_u32 shr_u32 => (a, count % 32);
        shl_u64 shr_u64 => (a, count % 64);
        add_f32 sub_f32 mul_f32 div_f32 min_f32 max_f32 eq_f32 gt_f32 => (f, g);
        eq_f32 => (a, a);
        sqrt_f32 round_f32 => (f);
        round_f32 => (g);
        load_i8_as_i16 load_i8_as_i32 => (signed);
        load_i16_as_i32 => (&halves);
        splat_i8 => (signed[0]);
        splat_i16 => (halves[0]);
        splat_i32 => (i32::from(halves[0]) * 777);
        splat_u64 expand_bits => (bytemuck::pod_read_unaligned(&x[..8]));
        splat_block => (x[..BLOCK].try_into().unwrap());
    }
    results
}

#[test]
fn every_backend_matches_the_scalar_one() {
    println!("back ends: {:?}", Backend::available().collect::<Vec<_>>());
    let scalar: Backend = "scalar".parse().unwrap();
    let run = |backend, x: &Bytes, y: &Bytes| dispatch!(backend, |s| lanewise(s, x, y));
    let mut rng = random();
    for _ in 0..200 {
        let (x, y) = (operand(&mut rng), operand(&mut rng));
        let expected = run(scalar, &x, &y);
        for backend in Backend::available() {
            for ((name, got), (_, want)) in run(backend, &x, &y).iter().zip(&expected) {
                assert_eq!(got[..], want[..got.len()], "{name} on {backend}");
            }
        }
    }
}

#[inline(always)]
fn check_movements<S: Simd>(s: S, rows: &[Bytes; BLOCK]) {
    let (x, y) = (&rows[0][..S::BYTES], &rows[1][..S::BYTES]);
    let (a, b) = (s.load(x), s.load(y));
    let both = [x, y].concat();

    let signs: u64 = x.iter().enumerate().map(|(i, byte)| u64::from(byte >> 7) << i).sum();
    assert_eq!(s.sign_bits(a), signs);

    let halves: Vec<i16> = both.chunks(2).map(bytemuck::pod_read_unaligned).collect();
    let bytes: Vec<i8> = halves.iter().map(|&v| v.clamp(-128, 127) as i8).collect();
    assert_eq!(bytes_of(&s.narrow_i16(a, b)), cast_slice::<_, u8>(&bytes));
    let words = both.chunks(4).map(bytemuck::pod_read_unaligned::<i32>);
    let narrowed: Vec<i16> = words.map(|v| v.clamp(-32768, 32767) as i16).collect();
    assert_eq!(bytes_of(&s.narrow_i32(a, b)), cast_slice::<_, u8>(&narrowed));

    let lanes = S::BYTES / 2;
    let sources: Vec<u16> = rows[2][..lanes].iter().map(|&i| u16::from(i) % lanes as u16).collect();
    let permuted: Vec<i16> = sources.iter().map(|&i| halves[usize::from(i)]).collect();
    let got = s.permute_i16(a, s.permutation_i16(s.load(&sources)));
    assert_eq!(bytes_of(&got), cast_slice::<_, u8>(&permuted));

    let sources: Vec<u8> = rows[3][..S::BYTES].iter().map(|&i| i % lanes as u8).collect();
    let source = |i: usize| x[i / lanes * lanes + usize::from(sources[i])];
    let got = s.permute_i8(a, s.permutation_i8(s.load(&sources)));
    assert!(bytes_of(&got).iter().copied().eq((0..S::BYTES).map(source)));
    assert_eq!(bytes_of(&s.swap_halves(a)), [&x[lanes..], &x[..lanes]].concat());
    let mut half = vec![0; lanes];
    s.store_half(&mut half, a, 1);
    assert_eq!(cast_slice::<_, u8>(&half), &x[lanes..]);

    let gathered = s.load_blocks(|i| &rows[i][i..]);
    for i in 0..S::BYTES / BLOCK {
        let mut block = [0u8; BLOCK];
        s.store_block(&mut block, gathered, i);
        assert_eq!(block, rows[i][i..i + BLOCK]);
    }

    for (i, row) in s.transpose_i16(std::array::from_fn(|i| s.load(&rows[i]))).iter().enumerate() {
        for (j, lane) in bytes_of(row).chunks(2).enumerate() {
            assert_eq!(lane, &rows[j % 8][j / 8 * BLOCK + 2 * i..][..2]);
        }
    }

    for (i, row) in transpose_bytes(s, rows.map(|row| s.load(&row))).iter().enumerate() {
        for (j, &byte) in bytes_of(row).iter().enumerate() {
            assert_eq!(byte, rows[j % BLOCK][j / BLOCK * BLOCK + i]);
        }
    }
}

#[inline(always)]
fn check_deinterleaving<S: Simd, const N: usize>(s: S, values: &[i8]) {
    for (i, row) in s.load_deinterleaved::<N>(values).iter().enumerate() {
        let expected = values[i..].iter().step_by(N).take(S::BYTES);
        assert!(cast_slice::<_, i8>(bytes_of(row)).iter().eq(expected), "{i} of {N}");
    }
}

#[test]
fn movements_across_lanes_match_literal_loops() {
    let mut rng = random();
    for _ in 0..50 {
        let rows = std::array::from_fn(|_| operand(&mut rng));
        for backend in Backend::available() {
            let values = cast_slice(rows.as_flattened());
            dispatch!(backend, |s| {
                check_movements(s, &rows);
                check_deinterleaving::<_, 2>(s, values);
                check_deinterleaving::<_, 4>(s, values);
                check_deinterleaving::<_, 6>(s, values);
                check_deinterleaving::<_, 8>(s, values);
            });
        }
    }
}

#[test]
fn back_ends_are_chosen_by_name() {
    for backend in Backend::available() {
        assert_eq!(backend.name().parse(), Ok(backend));
    }
    assert_ne!(Backend::best().name(), "scalar");
    assert_eq!("sse9".parse::<Backend>(), Err(BackendError::Unknown));
    let foreign = if cfg!(target_arch = "x86_64") { "neon" } else { "avx2" };
    assert_eq!(foreign.parse::<Backend>(), Err(BackendError::Unsupported(foreign)));
}
