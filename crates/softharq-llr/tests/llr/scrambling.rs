//! The Gold sequence against the loop of 36.211 7.2.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq_llr::{Backend, Scrambling, bits};

fn literal(c_init: u32, len: usize) -> Vec<u8> {
    let mut x1: Vec<u8> = (0..31).map(|n| u8::from(n == 0)).collect();
    let mut x2: Vec<u8> = (0..31).map(|n| (c_init >> n & 1) as u8).collect();
    for n in 0..1600 + len {
        x1.push((x1[n + 3] + x1[n]) % 2);
        x2.push((x2[n + 3] + x2[n + 2] + x2[n + 1] + x2[n]) % 2);
    }
    (0..len).map(|n| (x1[n + 1600] + x2[n + 1600]) % 2).collect()
}

fn generated(backend: Backend, scrambling: Scrambling, words: usize) -> Vec<u8> {
    let mut words = vec![u64::MAX; words];
    scrambling.fill(backend, &mut words);
    words.iter().flat_map(|word| (0..64).map(move |i| (word >> i & 1) as u8)).collect()
}

#[test]
fn every_length_from_any_position_is_the_literal_sequence() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (c_init, reach) in
        [(0, 300), (1, 70_000), ((1 << 31) - 1, 2 << 20), (0x2300_81f4, 17 << 20)]
    {
        let (c, scrambling) = (literal(c_init, reach + 64 * 200), Scrambling::new(c_init).unwrap());
        for words in 0..200 {
            let at = if words == 199 { 0 } else { rng.random_range(0..reach) };
            for backend in Backend::available() {
                let got = generated(backend, scrambling.skip(at / 3).skip(at - at / 3), words);
                assert!(got == c[at..][..64 * words], "{c_init} {at} {words} {backend}");
            }
        }
    }
}

#[test]
fn the_sequence_repeats_after_its_period() {
    let late = Scrambling::new(77).unwrap().skip((1 << 31) - 1 - 64);
    assert_eq!(generated(Backend::best(), late, 3)[64..], literal(77, 128));
}

#[test]
fn scrambling_changes_the_bits_of_its_range_alone() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for case in 0..200 {
        let c_init = rng.random::<u32>() >> 1;
        let (start, len) = (rng.random_range(0..20), [case / 8, 203 * case][case % 2]);
        let before: Vec<u8> = (0..(start + len) / 8 + 2).map(|_| rng.random()).collect();
        let mut expected = before.clone();
        for (at, c) in (start..).zip(literal(c_init, len)) {
            bits::write(&mut expected, at, 1, bits::read(&before, at, 1) ^ u32::from(c));
        }
        for backend in Backend::available() {
            let mut bytes = before.clone();
            Scrambling::new(c_init).unwrap().scramble(backend, &mut bytes, start..start + len);
            assert!(bytes == expected, "{start} {len} {backend}");
        }
    }
}

#[test]
fn an_initial_value_has_31_bits() {
    let refusal = Scrambling::new(1 << 31).unwrap_err().to_string();
    assert_eq!(refusal, "c_init is 2147483648, but must be from 0 to 2147483647");
}
