//! Many code blocks in one call.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rstest::rstest;
use softharq::fec::{Crc, Decoded, ldpc, turbo};
use softharq::llr::{SoftBuffer, Spans, bits};
use softharq::ratematch::{CodeBlock, lte, nr};
use softharq::*;

use crate::support::{Block, lte, nr, qpsk};

/// The payloads and the soft buffers of `count` blocks, each at its own gain.
fn received(
    format: Format,
    sent: Transmission,
    snr_db: f32,
    count: u64,
) -> (Vec<Vec<u8>>, Vec<SoftBuffer<'static>>) {
    let (block, mut worker) = (format.block(0), Worker::default());
    let receive = |seed| {
        let (mut source, mut soft) =
            (Block::new(format, seed), SoftBuffer::new(block.soft_len()).unwrap());
        let (llrs, scale) = (
            source.llrs(&sent, snr_db),
            Scale::fixed([4.0, 8.0, 20.0][seed as usize % 3]).unwrap(),
        );
        worker
            .dematcher()
            .add(block, sent.rv(), Modulation::Qpsk, &llrs, scale, &mut soft)
            .unwrap();
        (source.payload, soft)
    };
    (0..count).map(receive).unzip()
}

fn together(
    worker: &mut Worker,
    format: Format,
    soft: &mut [SoftBuffer],
    limit: Iterations,
) -> Vec<(Decoded, Vec<u8>)> {
    let mut results = vec![None; soft.len()];
    let deliver = |index: usize, decoded, bits: &[u8]| {
        assert!(results[index].replace((decoded, bits.to_vec())).is_none())
    };
    worker.decode_blocks(format.block(0), soft, format.crc(), limit, deliver).unwrap();
    results.into_iter().map(Option::unwrap).collect()
}

/// Filler, a limited buffer, gaps, repetition, a high rate, and blocks that go one by one.
#[rstest]
#[case(lte(16), qpsk(132, 0), -1.0)]
#[case(lte(16), qpsk(400, 3), -7.0)]
#[case(lte(8), qpsk(60, 0), 1.0)]
#[case(lte(232), qpsk(780, 0), -1.2)]
#[case(lte(328), qpsk(400, 0), 6.4)]
#[case(lte(328), qpsk(800, 3), 0.5)]
#[case(Format::lte(488, Some(1000)).unwrap(), qpsk(1000, 2), 1.2)]
#[case(lte(504), qpsk(1000, 0), 1.4)]
#[case(nr(104, 2), qpsk(300, 0), 0.0)]
fn a_batch_loses_no_more_than_single_blocks(
    #[case] format: Format,
    #[case] sent: Transmission,
    #[case] snr_db: f32,
) {
    let ((payloads, mut soft), block) = (received(format, sent, snr_db, 400), format.block(0));
    let (mut worker, limit) = (Worker::default(), Iterations::default());
    let mut out = vec![0; block.info_bits().end.div_ceil(8)];
    let alone = |soft: &mut SoftBuffer| {
        worker.decode_block(block, soft, format.crc(), limit, &mut out).unwrap()
    };
    let lost_alone = soft.iter_mut().map(alone).filter(|decoded| !decoded.passed).count();

    let (results, mut payload) =
        (together(&mut worker, format, &mut soft, limit), payloads[0].clone());
    for ((_, decoded), sent) in results.iter().zip(&payloads).filter(|((it, _), _)| it.passed) {
        bits::copy(decoded, block.info_bits().start, &mut payload, 0, format.tbs());
        assert_eq!(&payload, sent);
    }
    let lost = results.iter().filter(|(decoded, _)| !decoded.passed).count();
    assert!((8..250).contains(&lost_alone) && lost <= lost_alone + 4, "{lost}, {lost_alone} alone");
}

#[test]
fn neither_the_back_end_nor_the_other_lanes_change_a_result() {
    let (format, limit) = (lte(64), Iterations::default());
    let (_, mut soft) = received(format, qpsk(200, 0), 0.0, 150);
    let mut expected = together(&mut Worker::default(), format, &mut soft, limit);
    assert!((1..=8).all(|count| expected.iter().any(|(it, _)| it.iterations == count)));
    for backend in Backend::available() {
        soft.reverse();
        expected.reverse();
        assert_eq!(together(&mut Worker::new(backend), format, &mut soft, limit), expected);
    }
}

/// Each block has its own RV, length, gain, unit and fade, so neighbouring lanes run other rows.
#[rstest]
#[case(BaseGraph::Two, 7, 30, Crc::Crc16, Iterations::default())]
#[case(BaseGraph::Two, 4, 0, Crc::Crc16, Iterations::at_most(2).unwrap())]
#[case(BaseGraph::Two, 24, 96, Crc::Crc16, Iterations::at_most(4).unwrap())]
#[case(BaseGraph::Two, 15, 3, Crc::Crc24A, Iterations::exactly(3).unwrap())]
#[case(BaseGraph::One, 3, 0, Crc::Crc24B, Iterations::default())]
#[case(BaseGraph::One, 22, 50, Crc::Crc24B, Iterations::at_most(5).unwrap())]
fn small_ldpc_blocks_end_exactly_as_they_do_alone(
    #[case] graph: BaseGraph,
    #[case] z: usize,
    #[case] filler: usize,
    #[case] crc: Crc,
    #[case] limit: Iterations,
) {
    let code = ldpc::Code::new(graph, z, filler).unwrap();
    let (nr, len) = (nr::CodeBlock::new(code, None).unwrap(), code.info_bits());
    let (block, mut rng) = (CodeBlock::from(nr), Xoshiro256PlusPlus::seed_from_u64(z as u64));
    let (mut worker, mut encoder) = (Worker::default(), ldpc::Encoder::new(Backend::best()));
    let mut receive = |_| {
        let mut message: Vec<u8> = (0..len.div_ceil(8)).map(|_| rng.random()).collect();
        crc.attach(Backend::best(), &mut message, len - crc.bits()).unwrap();
        let coded = encoder.encode(code, &message, &Spans::from(0..block.soft_len())).unwrap();
        let (mut soft, gain) =
            (SoftBuffer::new(block.soft_len()).unwrap(), rng.random_range(4.0..40.0));
        for start in [0, rng.random_range(0..2 * block.soft_len())] {
            let end = block.soft_len().min(start + rng.random_range(len - 2..3 * len));
            let (noise, fade) = (rng.random_range(0.5..2.2), rng.random_range(0..4 * len));
            let llr = |at: usize| {
                let sent = 1.0 - 2.0 * bits::read(coded, at, 1) as f32;
                let depth = if at.abs_diff(fade) < z { 0.05 } else { 1.0 };
                (gain * depth * (sent + noise * rng.random_range(-1.0..1.0f32))) as i8
            };
            let llrs: Vec<_> = (start..end).map(llr).collect();
            soft.add(Backend::best(), start.min(end), &llrs).unwrap();
        }
        soft.set_unit(rng.random_bool(0.3).then_some(gain / 2.0)).unwrap();
        soft
    };
    let mut soft: Vec<_> = (0..100).map(&mut receive).collect();
    let alone = |soft: &mut SoftBuffer| {
        let mut out = vec![0; len.div_ceil(8)];
        Some((worker.decode_block(block, soft, crc, limit, &mut out).unwrap(), out))
    };
    let expected: Vec<_> = soft.iter_mut().map(alone).collect();
    assert!((10..90).contains(&expected.iter().flatten().filter(|(it, _)| it.passed).count()));

    for backend in Backend::available() {
        let (mut worker, mut results, mut order) = (Worker::new(backend), vec![None; 100], vec![]);
        let deliver = |index: usize, decoded, bits: &[u8]| {
            results[index] = Some((decoded, bits.to_vec()));
            order.push(index);
        };
        worker.decode_blocks(block, &mut soft, crc, limit, deliver).unwrap();
        assert_eq!((&results, order.len()), (&expected, 100), "{backend}");
        // Only blocks that run side by side overtake each other.
        assert!(!backend.name().starts_with("avx") || !limit.early_stop() || !order.is_sorted());
    }
}

#[test]
fn erased_blocks_fail_and_a_wrong_buffer_ends_the_work() {
    let (format, mut worker) = (lte(16), Worker::default());
    let (_, mut soft) = received(format, qpsk(132, 0), 10.0, 100);
    soft[3].clear();
    soft[4].clear();
    soft[4].add(Backend::best(), 0, &[0; 132]).unwrap();
    let results = together(&mut worker, format, &mut soft, Iterations::exactly(2).unwrap());
    for (index, (decoded, _)) in results.iter().enumerate() {
        assert_eq!(
            *decoded,
            Decoded::new(index != 3 && index != 4, if index == 3 { 0 } else { 2 })
        );
    }

    soft[70] = SoftBuffer::new(133).unwrap();
    soft[70].add(Backend::best(), 0, &[1; 133]).unwrap();
    let (block, mut delivered) = (format.block(0), 0);
    let mut run = || {
        worker.decode_blocks(block, &mut soft, Crc::Crc24A, Iterations::default(), |_, _, _| {
            delivered += 1
        })
    };
    let allocations = allocation_counter::measure(|| assert!(run().is_err()));
    assert_eq!((delivered, allocations.count_total), (70, 0));
}

#[test]
fn the_places_are_those_of_the_deinterleaver() {
    for (k, filler) in (40..=512).step_by(8).flat_map(|k| [(k, 0), (k, k % 39)]) {
        let block = lte::CodeBlock::new(turbo::Code::new(k, filler).unwrap(), None).unwrap();
        let (mut places, mut streams) =
            (vec![0; CodeBlock::from(block).soft_len()], vec![0; 3 * k + 12]);
        let stored: Vec<_> = (0..places.len()).map(|at| (at % 251) as i8).collect();
        block
            .deinterleave(
                Backend::best(),
                &stored,
                turbo::Order::natural(block.code()),
                &mut streams,
            )
            .unwrap();
        block.places(&mut places);
        assert!(places.iter().map(|&place| streams[usize::from(place)]).eq(stored), "{k} {filler}");
    }
}
