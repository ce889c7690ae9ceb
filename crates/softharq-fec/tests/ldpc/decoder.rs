//! Decoding of clean, noisy, erased and extreme input on every back end.

use rand::Rng;
use rstest::rstest;
use softharq_fec::ldpc::{BaseGraph, Code, Decode, Decoder};
use softharq_fec::{Backend, Decoded, Error, Iterations};
use softharq_llr::Spans;

use crate::link::{Block, CRC, gaussian, random_bits, random_spans, rng};
use crate::literal::{self, GRAPHS};

fn decoders() -> Vec<Decoder> {
    Backend::available().map(Decoder::new).collect()
}

fn zeros(code: Code) -> Block {
    Block::new(code, vec![0; code.info_bits().div_ceil(8)])
}

#[test]
fn every_size_corrects_errors() {
    let (mut decoders, mut rng) = (decoders(), rng(3));
    for (graph, z) in literal::graphs_and_sizes() {
        let code = Code::new(graph, z, rng.random_range(0..z)).unwrap();
        let (mut block, mut count) = (Block::random(code, &mut rng), 0);
        block.receive(0..code.stored_len(), |symbol| {
            count += 1;
            symbol * if count % 13 == 0 { -12.0 } else { 16.0 }
        });
        for decoder in &mut decoders {
            for crc in [Some(CRC), None] {
                let (decoded, bits) = block.decode_with(decoder, crc, Iterations::default());
                assert!(decoded.passed && bits == block.bits, "{code:?} on {decoder:?}");
            }
        }
    }
}

/// The decoders are reused, and most of the blocks fail, so that every message matters.
#[test]
fn results_depend_on_neither_back_end_nor_history() {
    let (mut decoders, mut rng) = (decoders(), rng(4));
    let sizes: Vec<_> = literal::graphs_and_sizes().collect();
    for _ in 0..300 {
        let (graph, z) = sizes[rng.random_range(0..sizes.len())];
        let filler = rng.random_range(0..(graph.systematic_columns() - 2) * z);
        let code = Code::new(graph, z, filler >> rng.random_range(0..4)).unwrap();
        let mut block = Block::new(code, random_bits(code.info_bits(), &mut rng));
        for span in random_spans(code.stored_len(), &mut rng).iter().chain(Some(0..4 * z)) {
            block.receive(span, gaussian(0.0, 16.0, &mut rng));
        }
        let iterations = Iterations::at_most(3).unwrap();
        let fresh = block.decode_with(&mut Decoder::new(Backend::best()), None, iterations);
        for decoder in &mut decoders {
            let reused = block.decode_with(decoder, None, iterations);
            assert!(reused == fresh, "{code:?} with {:?} on {decoder:?}", block.received);
        }
    }
}

/// A row whose parity was not received is left out, whatever lies in its part of the buffer.
#[test]
fn rows_with_nothing_received_are_skipped() {
    let (code, mut rng) = (Code::new(BaseGraph::One, 64, 0).unwrap(), rng(5));
    let mut block = Block::random(code, &mut rng);
    for columns in [0..28, 60..66] {
        block.receive(64 * columns.start..64 * columns.end, gaussian(5.0, 16.0, &mut rng));
    }
    let iterations = Iterations::default();
    let clean = block.decode_with(&mut Decoder::new(Backend::best()), Some(CRC), iterations);
    assert!(clean.0.passed);

    block.llrs[28 * 64..60 * 64].fill_with(|| rng.random());
    for decoder in &mut decoders() {
        assert_eq!(block.decode_with(decoder, Some(CRC), iterations), clean);
    }
    block.received.insert(0..66 * 64);
    assert!(!block.decodes(&mut Decoder::new(Backend::best()), iterations));
}

/// Zero bits have a zero CRC and meet every check, so these would all pass on a guess.
#[rstest]
fn too_little_never_passes(#[values(2, 7, 52, 384)] z: usize) {
    for code in GRAPHS.map(|graph| Code::new(graph, z, 1).unwrap()) {
        let (len, systematic) = (code.stored_len(), code.systematic_len());
        let nothing = (0..0, 16.0);
        let erased = (0..len, 0.0);
        let systematic_only = (0..systematic, 16.0);
        let one_short = (0..code.info_bits() - 1, 16.0);
        let parity_only = (len / 2..len / 2 + systematic, 16.0);
        for (positions, scale) in [nothing, erased, systematic_only, one_short, parity_only] {
            let mut block = zeros(code);
            block.receive(positions.clone(), |symbol| scale * symbol);
            for (decoder, crc) in decoders().iter_mut().zip([Some(CRC), None].iter().cycle()) {
                let (decoded, _) = block.decode_with(decoder, *crc, Iterations::default());
                assert_eq!(decoded, Decoded::new(false, 8), "{code:?} {positions:?}");
            }
        }
    }
}

#[rstest]
#[case(25_344, -3.0, -1.0)]
#[case(9504, 4.0, 6.3)]
fn only_a_hopeless_block_is_given_up(#[case] e: usize, #[case] far_db: f32, #[case] edge_db: f32) {
    let (code, mut rng) = (Code::new(BaseGraph::One, 384, 0).unwrap(), rng(11));
    let mut decoder = Decoder::new(Backend::best());
    let mut decode = |snr_db| {
        let mut block = Block::random(code, &mut rng);
        block.receive(0..e, gaussian(snr_db, 16.0, &mut rng));
        [Iterations::at_most(8), Iterations::exactly(8)]
            .map(|iterations| block.decode_with(&mut decoder, Some(CRC), iterations.unwrap()).0)
    };
    for _ in 0..20 {
        let [early, full] = decode(far_db);
        assert!(!early.passed && early.iterations <= 6 && full.iterations == 8, "{early:?}");
        let [early, full] = decode(edge_db);
        assert!(early.passed || !full.passed);
    }
}

#[test]
fn a_block_of_zeros_passes() {
    let mut decoders = decoders();
    for (graph, z) in literal::graphs_and_sizes() {
        let mut block = zeros(Code::new(graph, z, 1).unwrap());
        block.receive(0..block.code.k() + 2 * z, |symbol| 16.0 * symbol);
        assert!(decoders.iter_mut().all(|decoder| block.decodes(decoder, Iterations::default())));
    }
}

/// Saturated posteriors must hold for as long as the decoder runs.
#[rstest]
fn any_magnitude_decodes(#[values(1.0, 5.0, 127.0, 128.0)] scale: f32) {
    let (mut decoders, mut rng) = (decoders(), rng(6));
    for code in GRAPHS.map(|graph| Code::new(graph, 36, 5).unwrap()) {
        for sent in [code.info_bits() * 10 / 9, code.stored_len()] {
            let mut block = Block::random(code, &mut rng);
            block.receive(0..sent, |symbol| scale * symbol);
            assert_eq!(block.llrs.contains(&i8::MIN), scale == 128.0);
            for decoder in &mut decoders {
                let iterations = Iterations::exactly(Iterations::MAX).unwrap();
                assert!(block.decodes(decoder, iterations), "{code:?} {sent} on {decoder:?}");
            }
        }
    }
}

#[rstest]
fn extremes_that_are_no_codeword_fail(#[values(Some(CRC), None)] crc: Option<softharq_fec::Crc>) {
    let (mut block, mut rng) = (zeros(Code::new(BaseGraph::One, 60, 0).unwrap()), rng(7));
    block.receive(0..66 * 60, |_| if rng.random() { -128.0 } else { 127.0 });
    for decoder in &mut decoders() {
        assert!(!block.decode_with(decoder, crc, Iterations::default()).0.passed);
    }
}

#[test]
fn iterations_stop_early_unless_told_not_to() {
    let (mut decoder, mut rng) = (Decoder::new(Backend::best()), rng(8));
    let mut block = Block::random(Code::new(BaseGraph::One, 384, 0).unwrap(), &mut rng);
    block.receive(0..25344, gaussian(0.0, 16.0, &mut rng));
    let mut decode =
        |limit: Result<_, _>| block.decode_with(&mut decoder, Some(CRC), limit.unwrap()).0;
    let needed = decode(Iterations::at_most(20)).iterations;
    assert!((3..=6).contains(&needed));
    assert_eq!(decode(Iterations::at_most(needed - 2)), Decoded::new(false, needed - 2));
    assert_eq!(decode(Iterations::exactly(20)), Decoded::new(true, 20));
}

#[rstest]
#[case(384, 384, 7, "the decoded block has length 7, but needs 8")]
#[case(385, 384, 8, "the number of LLRs is 385, but must be from 0 to 384")]
#[case(100, 101, 8, "the end of the received LLRs is 101, but must be from 0 to 100")]
fn wrong_lengths_are_refused(
    #[case] llrs: usize,
    #[case] end: usize,
    #[case] bytes: usize,
    #[case] message: &str,
) {
    let decoder: &mut dyn Decode = &mut Decoder::new(Backend::best());
    let (code, received) = (Code::new(BaseGraph::Two, 8, 16).unwrap(), Spans::from(0..end));
    let (llrs, mut bits) = (vec![1; llrs], vec![0xa5; bytes]);
    let result = decoder.decode(code, &llrs, &received, None, Iterations::default(), &mut bits);
    assert_eq!(result.as_ref().map_err(Error::to_string), Err(message.into()));
    assert_eq!(bits, vec![0xa5; bytes]);
}
