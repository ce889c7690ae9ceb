//! The quantizer's laws and signs, and merging, against plain arithmetic.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq_llr::internal::{Flips, Law, expand};
use softharq_llr::{Backend, Demodulated, Llrs, Scrambling, SoftBuffer, StorageBits};

/// How far the nearest code can be from `value`.
fn tolerance(value: f32) -> f32 {
    let nearest = (0..=127).map(|code| (f32::from(expand(code)) - value.abs()).abs());
    nearest.fold(f32::MAX, f32::min) + 1.0
}

#[test]
fn codes_rise_from_the_identity_to_14336() {
    assert!((-96..=96).all(|code| expand(code) == code.into()));
    assert!((0..127).all(|code| expand(code) < expand(code + 1) && expand(-code) == -expand(code)));
    assert_eq!([expand(127), expand(-128)], [14_336, -14_336]);
}

#[test]
fn every_type_scale_sign_and_law_equals_plain_arithmetic() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..400 {
        let len: usize = if case % 50 == 0 { 9000 } else { rng.random_range(0..300) };
        let words: Vec<i16> =
            (0..len).map(|_| rng.random::<i16>() >> rng.random_range(0..16)).collect();
        let bytes: Vec<i8> = words.iter().map(|&word| word as i8).collect();
        let floats: Vec<f32> = words.iter().map(|&word| f32::from(word) * 0.37).collect();
        let (llrs, values): (Llrs, Vec<f32>) = match case % 3 {
            0 => ((&bytes).into(), bytes.iter().map(|&byte| byte.max(-127).into()).collect()),
            1 => ((&words).into(), words.iter().map(|&word| word.into()).collect()),
            _ => ((&floats).into(), floats.clone()),
        };
        let scale =
            [1.0, 2f32.powi(rng.random_range(-16..10)), rng.random_range(0.01..9.0)][case / 3 % 3];
        let scrambling =
            Scrambling::new(rng.random::<u32>() >> 1).unwrap().skip(rng.random_range(0..999));
        let mut sequence = vec![0; len.div_ceil(64)];
        let (mut input, inverts) = (Demodulated::from(llrs), rng.random());
        if rng.random() {
            scrambling.fill(Backend::best(), &mut sequence);
            input = input.scrambled(scrambling);
        }
        input = if inverts { input.inverted() } else { input };
        let flips = |at: usize| (sequence[at / 64] >> (at % 64) & 1 == 1) != inverts;
        let exact: Vec<_> = values
            .iter()
            .enumerate()
            .map(|(at, v)| if flips(at) { -v } else { *v } * scale)
            .collect();
        let zeroed = exact.iter().filter(|&&v| v != 0.0 && v.abs() <= 0.5).count();

        for backend in Backend::available() {
            let (mut flips, mut out) = (Flips::default(), vec![0; len]);
            let signed = flips.of(backend, input);
            let rounding = signed.quantize(backend, scale, Law::Linear, &mut out);
            let rounded = exact.iter().map(|v| v.round_ties_even());
            assert!(
                out.iter()
                    .map(|&byte| f32::from(byte.max(-127)))
                    .eq(rounded.clone().map(|v| v.clamp(-127.0, 127.0)))
            );
            assert_eq!(
                (rounding.clipped, rounding.zeroed),
                (rounded.filter(|v| v.abs() > 127.0).count(), zeroed)
            );

            let rounding =
                signed.quantize(backend, scale, Law::Companded { keeps_signs: true }, &mut out);
            assert_eq!(rounding.zeroed, zeroed);
            for (&code, &v) in out.iter().zip(&exact) {
                assert_eq!(Some(code.cmp(&0)), v.partial_cmp(&0.0), "{backend}: {v}");
                assert!(
                    (f32::from(expand(code)) - v).abs() <= tolerance(v),
                    "{backend}: {v} as {code}"
                );
            }
        }
    }
}

#[test]
fn consecutive_pieces_read_one_sequence() {
    let (backend, scrambling) = (Backend::best(), Scrambling::new(77).unwrap());
    let (mut whole, mut flips) = (vec![0; 4000], Flips::default());
    scrambling.fill(backend, &mut whole);
    let zeros = vec![0i8; 64 * whole.len()];
    for start in (0..240_000).step_by(8966).chain([5, 5, 200_000, 0]) {
        let piece =
            Demodulated::from(&zeros).scrambled(scrambling).get(start..start + 8966).unwrap();
        let words = flips.of(backend, piece).flips;
        let bit = |words: &[u64], at: usize| words[at / 64] >> (at % 64) & 1;
        assert!((0..8966).all(|at| bit(words, at) == bit(&whole, start + at)), "{start}");
    }
}

#[test]
fn merging_adds_what_the_codes_stand_for_and_packing_keeps_the_law() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for (octaves, backend) in (-9..=9).flat_map(|k| Backend::available().map(move |b| (k, b))) {
        let [old, new] =
            [(); 2].map(|()| (0..300).map(|_| rng.random::<i8>().max(-127)).collect::<Vec<_>>());
        let [mut soft, mut added] = [(); 2].map(|()| SoftBuffer::new(500).unwrap());
        soft.add(backend, 0, &old).unwrap();
        soft.set_companded(true);
        added.add(backend, 150, &new).unwrap();
        soft.merge(backend, octaves, &mut added);

        let mut packed = [0; 600];
        let len = soft.pack(backend, StorageBits::FULL, &mut packed);
        soft.clear();
        soft.unpack(backend, &packed[..len]).unwrap();
        assert!(soft.is_companded() && soft.received().iter().eq([0..450; 1]));
        for (at, &code) in soft.llrs().iter().enumerate() {
            let old = old.get(at).map_or(0.0, |&code| f32::from(expand(code)));
            let old = if old.abs() > 1.0 {
                (old * 2f32.powi(octaves)).clamp(-15_359.0, 15_359.0)
            } else {
                old
            };
            let sum = old + at.checked_sub(150).map_or(0.0, |at| expand(new[at]).into());
            assert!(
                (f32::from(expand(code)) - sum).abs() <= tolerance(sum) + 1.0,
                "{backend}: {sum} as {code}"
            );
        }
    }
}
