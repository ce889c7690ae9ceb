//! Receptions that mislead: confidently wrong symbols, a poisoned buffer, and bytes too coarse.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rstest::rstest;
use softharq::buffer::{PartitionPool, PoolConfig, SoftStore};
use softharq::*;

use crate::support::*;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/transport/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn floats(name: &str) -> Vec<f32> {
    case(name).as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

fn known(format: Format, payload: &str) -> Block {
    let mut block = Block::new(format, 0);
    block.payload = case(payload);
    block
}

#[test]
fn six_wrong_symbols_do_not_sink_a_strong_block() {
    let (block, llrs) = (known(nr(8064, 1), "symbols.bin"), floats("six_wrong_symbols.f32"));
    let sent = Transmission::new(llrs.len(), Modulation::Qam256, 1, Rv::ZERO).unwrap();
    assert!(End::new(block.format).receive(Combining::NEW, &block, &sent, &llrs).passed);
}

#[test]
fn two_clean_receptions_outvote_a_wrong_one() {
    let block = known(nr(2152, 1), "poison.bin");
    let rounds = [0, 1, 2].map(|round| floats(&format!("poison_{round}.f32")));
    let sent = Transmission::new(rounds[0].len(), Modulation::Qam64, 1, Rv::ZERO).unwrap();
    for (combining, passes) in [(Combining::ADD, true), (Combining::ADD.without_rescue(), false)] {
        let mut end = End::new(block.format);
        let passed =
            rounds.each_ref().map(|llrs| end.receive(combining, &block, &sent, llrs).passed);
        assert_eq!(passed, [false, false, passes]);
    }
}

#[rstest]
fn a_few_huge_wrong_llrs_are_survived(
    #[values(lte(3000), nr(3000, 1), nr(1000, 2))] format: Format,
) {
    let (mut end, sent) = (End::new(format), qpsk(format.tbs() * 3 / 4 * 2, 0));
    for seed in 0..20 {
        let (mut block, mut rng) =
            (Block::new(format, seed), Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut llrs = block.llrs(&sent, CLEAN);
        for _ in 0..llrs.len() / 300 {
            llrs[rng.random_range(0..sent.coded_bits())] *= -rng.random_range(1.0..100.0);
        }
        assert!(end.receive(Combining::NEW, &block, &sent, &llrs).passed, "{seed}");
    }
}

#[test]
fn a_noisy_failure_is_decoded_once() {
    let (mut block, mut end) = (Block::new(nr(3000, 1), 1), End::new(nr(3000, 1)));
    let outcome = end.hear(Combining::NEW, &mut block, qpsk(3400, 0), 4.0);
    assert_eq!((outcome.passed, outcome.decodes), (false, 1));
    assert!((4..=8).contains(&outcome.iterations), "{outcome:?}");
}

#[test]
fn llrs_that_round_to_nothing_are_counted_and_erasures_are_not() {
    let (mut block, mut end, sent) = (Block::new(lte(1000), 1), End::new(lte(1000)), qpsk(3000, 0));
    let mut llrs = block.llrs(&sent, CLEAN);
    llrs[..100].iter_mut().for_each(|llr| *llr *= 1e-5);
    llrs[100..150].fill(0.0);
    llrs[150..160].fill(f32::NAN);
    for scale in [Scale::AUTO, Scale::fixed(0.2).unwrap(), Scale::with_unit(50.0).unwrap()] {
        end.combiner.set_scale(scale);
        let outcome = end.receive(Combining::NEW, &block, &sent, &llrs);
        assert_eq!((outcome.passed, outcome.zeroed, outcome.clipped), (true, 100, 0), "{scale:?}");
    }
    assert!(
        [0.0, -1.0, f32::NAN, f32::INFINITY].into_iter().all(|nat| Scale::with_unit(nat).is_err())
    );
}

#[test]
fn a_small_block_is_stored_as_wide_as_its_slot_allows() {
    let (format, narrow) = (lte(296), StorageBits::new(3).unwrap());
    let bytes = layout(&lte(3000), narrow).partition_bytes();
    let run = |bits| {
        let mut end = End::over(PartitionPool::new(PoolConfig::new(1, 1, bytes)).unwrap(), bits);
        let passes = |&seed: &u64| {
            let mut block = Block::new(format, seed);
            (0..24).any(|round| {
                let combining = if round == 0 { Combining::NEW } else { Combining::ADD };
                end.hear(combining, &mut block, qpsk(1000, round % 4), -13.5).passed
            })
        };
        ((0..20).filter(passes).count(), end.combiner.store().stats().bytes_moved)
    };
    let (wide, forced) = (run(narrow), run(narrow.forced()));
    assert_eq!(wide, run(StorageBits::FULL));
    assert!(wide.0 >= 18 && forced.0 <= 2 && forced.1 < wide.1, "{wide:?} {forced:?}");
}
