//! Decoding of clean, erased and extreme input.

use rand::Rng;
use softharq_fec::turbo::{Code, Decode, Decoder, Order};
use softharq_fec::{Backend, Crc, Decoded, Error, Iterations};

use crate::literal;

/// Decodes the LLRs that `llr(stream, k)` gives. Padding is filled with junk.
fn decode(
    decoder: &mut Decoder,
    code: Code,
    iterations: Iterations,
    mut llr: impl FnMut(usize, usize) -> i8,
) -> (Decoded, Vec<u8>) {
    let order = decoder.order(code);
    let mut llrs = vec![-77; order.len()];
    for (stream, k) in (0..3).flat_map(|stream| (0..code.stream_len()).map(move |k| (stream, k))) {
        llrs[order.position(stream, k).unwrap()] = llr(stream, k);
    }
    let mut bits = vec![0xa5; code.k() / 8];
    (decoder.decode(code, &llrs, Some(Crc::Crc24B), iterations, &mut bits).unwrap(), bits)
}

/// Sizes without windows, and one for each number of them, with odd and even lengths.
fn some_codes() -> impl Iterator<Item = Code> {
    [(40, 0), (104, 7), (168, 7), (528, 0), (1056, 31), (6144, 0)]
        .into_iter()
        .map(|(k, filler)| Code::new(k, filler).unwrap())
}

fn decoders() -> Vec<Decoder> {
    Backend::available().map(Decoder::new).collect()
}

#[test]
fn every_size_corrects_errors() {
    let (mut decoders, mut rng) = (decoders(), literal::rng(2));
    for [k, ..] in literal::table() {
        let code = Code::new(k, rng.random_range(0..(k - 24).min(64))).unwrap();
        let block = literal::random_block(code, &mut rng);
        let d = literal::encode(code, &block);
        for decoder in &mut decoders {
            let (decoded, bits) = decode(decoder, code, Iterations::default(), |stream, k| {
                let wrong = (k + 5 * stream) % 13 == 0;
                if (d[stream][k] == 1) == wrong { 16 } else { -16 }
            });
            assert!(decoded.passed && bits == block, "{code:?} on {decoder:?}");
        }
    }
}

#[test]
fn an_order_gives_each_bit_a_place_of_its_own() {
    let decoder = Decoder::new(Backend::best());
    for [k, ..] in literal::table() {
        let code = Code::new(k, 0).unwrap();
        for order in [Order::natural(code), decoder.order(code)] {
            assert!(order.len() <= Order::MAX_LEN);
            let mut taken = vec![false; order.len()];
            for at in 0..3 * (k + 4) {
                let place = &mut taken[order.position(at % 3, at / 3).unwrap()];
                assert!(!std::mem::replace(place, true), "{order:?}");
            }
            assert_eq!((order.position(3, 0), order.position(0, k + 4)), (None, None));
        }
    }
}

#[test]
fn erased_input_never_passes() {
    let once = Iterations::at_most(1).unwrap();
    let mut decoder = Decoder::new(Backend::best());
    for [k, ..] in literal::table() {
        for filler in (0..=(k - 32).min(56)).step_by(8) {
            let code = Code::new(k, filler).unwrap();
            let (llrs, mut bits) = (vec![0; decoder.order(code).len()], vec![0; k / 8]);
            for crc in [Crc::Crc24A, Crc::Crc24B] {
                let decoded = decoder.decode(code, &llrs, Some(crc), once, &mut bits).unwrap();
                assert!(!decoded.passed, "{code:?}");
            }
        }
    }
}

#[test]
fn a_block_of_zeros_passes_only_if_enough_of_it_arrives() {
    let iterations = Iterations::at_most(3).unwrap();
    for decoder in &mut decoders() {
        for code in some_codes() {
            let (decoded, bits) = decode(decoder, code, iterations, |_, _| 16);
            assert_eq!((decoded, bits), (Decoded::new(true, 1), vec![0; code.k() / 8]));

            let too_little: [fn(usize, usize) -> bool; 3] = [
                |_, _| false,
                |stream, k| stream > 0 && k % 4 == 0,
                |stream, k| stream == 0 && k != 35,
            ];
            for (i, arrives) in too_little.into_iter().enumerate() {
                let llr = |stream, k| 16 * i8::from(k < code.k() && arrives(stream, k));
                let (decoded, _) = decode(decoder, code, iterations, llr);
                assert_eq!(decoded, Decoded::new(false, 3), "{i}: {code:?} on {decoder:?}");
            }
        }
    }
}

/// The strongest input saturates the metrics, and the weakest must not be rounded away.
#[test]
fn any_magnitude_survives_many_iterations() {
    let (iterations, mut rng) = (Iterations::exactly(12).unwrap(), literal::rng(3));
    for code in some_codes() {
        let mut ones = vec![0xff; code.k() / 8];
        softharq_llr::bits::write(&mut ones, 0, code.filler(), 0);
        for block in [vec![0; code.k() / 8], ones, literal::random_block(code, &mut rng)] {
            let d = literal::encode(code, &block);
            for decoder in &mut decoders() {
                for levels in [[127, -128], [1, -1]] {
                    let llr = |stream: usize, k: usize| levels[usize::from(d[stream][k])];
                    let (_, bits) = decode(decoder, code, iterations, llr);
                    assert!(bits == block, "{levels:?}: {code:?} on {decoder:?}");
                }
            }
        }
    }
}

/// Decodes noise, in which any difference between two runs grows.
fn decode_noise(decoder: &mut Decoder, code: Code, lowest: i8) -> Vec<u8> {
    let mut rng = literal::rng(4);
    let llr = |_, _| [lowest, lowest, 127, rng.random::<i8>().max(-127)][rng.random_range(0..4)];
    let (decoded, bits) = decode(decoder, code, Iterations::at_most(3).unwrap(), llr);
    assert_eq!(decoded, Decoded::new(false, 3));
    bits
}

#[test]
fn results_depend_on_neither_earlier_blocks_nor_the_lowest_value() {
    for backend in Backend::available() {
        let mut used = Decoder::new(backend);
        let codes: Vec<_> = some_codes().collect();
        for &code in codes.iter().chain(codes.iter().rev()) {
            let fresh = decode_noise(&mut Decoder::new(backend), code, -127);
            assert!(decode_noise(&mut used, code, -128) == fresh, "{code:?} on {backend}");
        }
    }
}

#[test]
fn back_ends_agree_where_they_cut_the_same_windows() {
    let mut scalar = Decoder::new("scalar".parse().unwrap());
    for backend in Backend::available() {
        let lanes = backend.vector_bytes() / 2;
        for code in some_codes().filter(|code| lanes == 32 || code.k() < 64 * lanes) {
            let bits = decode_noise(&mut Decoder::new(backend), code, -127);
            assert!(bits == decode_noise(&mut scalar, code, -127), "{code:?} on {backend}");
        }
    }
}

#[test]
fn the_tail_and_the_first_parity_bit_count() {
    let (code, mut rng) = (Code::new(1056, 0).unwrap(), literal::rng(5));
    let [k, f1, f2] = literal::table().find(|row| row[0] == code.k()).unwrap();
    let last_interleaved = (f1 * (k - 1) + f2 * (k - 1) * (k - 1)) % k;
    // A systematic bit is erased, and these places of d0, d1, d2, d0, ... alone tell its value. One
    // stream of parity bits shows the state just before the last step.
    let tail = 3 * k;
    let cases = [
        (0, 2..3, None),
        (k - 1, tail..tail + 6, Some(1)),
        (last_interleaved, tail + 6..tail + 12, Some(2)),
    ];
    for (erased, telling, parity) in cases {
        // A tie would give a one.
        let mut block = literal::random_block(code, &mut rng);
        softharq_llr::bits::write(&mut block, erased, 1, 0);
        let d = literal::encode(code, &block);
        let llr = |stream: usize, at: usize| {
            let arrives = stream == 0 && at < k && at != erased
                || Some(stream) == parity && at < k - 1
                || telling.contains(&(3 * at + stream));
            i8::from(arrives) * (16 - 32 * d[stream][at] as i8)
        };
        for decoder in &mut decoders() {
            let (_, bits) = decode(decoder, code, Iterations::exactly(2).unwrap(), llr);
            assert!(bits == block, "bit {erased} on {decoder:?}");
        }
    }
}

#[test]
fn a_match_on_weak_llrs_does_not_stop_the_decoder() {
    for code in some_codes() {
        let block = literal::random_block(code, &mut literal::rng(6));
        let d = literal::encode(code, &block);
        // The first half iteration sees only zeros, which match the CRC.
        let levels = [[40, 1], [0, 0], [100, -100]];
        for decoder in &mut decoders() {
            let llr = |stream: usize, k: usize| levels[stream][usize::from(d[stream][k])];
            let (decoded, bits) = decode(decoder, code, Iterations::default(), llr);
            assert!(decoded.passed && bits == block, "{code:?} on {decoder:?}");
        }
    }
}

#[test]
fn only_a_crc_with_early_stop_ends_the_iterations() {
    let (code, mut decoder) = (Code::new(40, 0).unwrap(), Decoder::new(Backend::best()));
    let llrs = vec![16; decoder.order(code).len()];
    let mut run = |crc, iterations: Result<_, _>| {
        decoder.decode(code, &llrs, crc, iterations.unwrap(), &mut [0; 5]).unwrap()
    };
    assert_eq!(run(Some(Crc::Crc24A), Iterations::at_most(5)), Decoded::new(true, 1));
    assert_eq!(run(Some(Crc::Crc24A), Iterations::exactly(100)), Decoded::new(true, 100));
    assert_eq!(run(None, Iterations::at_most(5)), Decoded::new(false, 5));
}

#[test]
fn a_slice_of_the_wrong_length_is_refused() {
    let (code, mut decoder) = (Code::new(40, 0).unwrap(), Decoder::new(Backend::best()));
    let len = decoder.order(code).len();
    for (llrs, bytes) in [(len - 1, 5), (len + 1, 5), (0, 5), (len, 4), (len, 6)] {
        let mut bits = vec![7; bytes];
        let result = decoder.decode(code, &vec![1; llrs], None, Iterations::default(), &mut bits);
        assert!(matches!(result, Err(Error::Length { .. })) && bits == vec![7; bytes]);
    }
}
