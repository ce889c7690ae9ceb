//! What the decoder gets from each store.

use std::sync::{Arc, Mutex};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rstest::rstest;
use softharq::buffer::*;
use softharq::fec::{self, Crc, Decoded, turbo};
use softharq::*;

use crate::support::{Block, CLEAN, End, HOPELESS, lte, nr, qpsk};

/// Records its input, and fails.
#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Vec<i8>>>);

impl turbo::Decode for Spy {
    fn decode(
        &mut self,
        _: turbo::Code,
        llrs: &[i8],
        _: Option<Crc>,
        _: Iterations,
        _: &mut [u8],
    ) -> Result<Decoded, fec::Error> {
        self.0.lock().unwrap().extend(llrs);
        Ok(Decoded::new(false, 1))
    }
}

#[test]
fn a_reused_partition_acts_bit_for_bit_like_a_fresh_one() {
    let limited = |tbs, n_ir| Format::lte(tbs, Some(n_ir)).unwrap();
    let formats = [lte(12_000), limited(12_000, 15_000), lte(40), limited(1000, 1500), lte(1000)];
    let seen = |end: &mut End, format: Format, seed| {
        let (spy, mut block) = (Spy::default(), Block::new(format, seed));
        end.worker = std::mem::take(&mut end.worker).with_turbo(spy.clone());
        for (combining, rv) in [(Combining::NEW, seed % 4), (Combining::ADD, 2)] {
            end.hear(combining, &mut block, qpsk(format.tbs() + 100, rv as usize), seed as f32);
        }
        spy.0.lock().unwrap().clone()
    };
    for &bits in StorageBits::ALL {
        let fresh = || End {
            combiner: End::new(formats[0]).combiner.with_storage_bits(bits),
            ..End::new(formats[0])
        };
        let mut reused = fresh();
        for (earlier, later) in formats.into_iter().flat_map(|a| formats.map(|b| (a, b))) {
            assert!(!seen(&mut reused, earlier, 7).is_empty());
            assert!(
                seen(&mut reused, later, 0) == seen(&mut fresh(), later, 0),
                "{earlier:?}, {later:?}"
            );
        }
    }
}

#[rstest]
#[case::size(lte(1000), lte(1008))]
#[case::buffer_limit(lte(1000), Format::lte(1000, Some(2000)).unwrap())]
#[case::base_graph(nr(1000, 1), nr(1000, 2))]
#[case::standard(nr(1000, 2), lte(1000))]
fn another_format_is_never_added_to(#[case] old: Format, #[case] new: Format) {
    let (mut end, mut block) = (End::new(nr(8424, 1)), Block::new(new, 2));
    let first = end.hear(Combining::ADD, &mut Block::new(old, 1), qpsk(1000, 0), 30.0);
    assert_eq!((first.missing, first.format_changed), (1, false));
    assert!(end.hear(Combining::TRIAL, &mut block, qpsk(2000, 0), 4.0).format_changed);
    assert_eq!(end.combiner.format(0), Some(&old));
    let second = end.hear(Combining::ADD, &mut block, qpsk(2000, 0), 4.0);
    assert_eq!((second.passed, second.missing, second.format_changed), (true, 1, true));
}

/// The outcomes of random traffic on six keys.
fn traffic(store: impl SoftStore, bits: StorageBits) -> Vec<Outcome> {
    let (mut end, mut rng) = (End::over(store, bits), Xoshiro256PlusPlus::seed_from_u64(5));
    let (mut pending, mut outcomes): ([Option<(Block, usize)>; 6], _) =
        (Default::default(), vec![]);
    for seed in 0..150 {
        end.key = rng.random_range(0..6);
        let format = [lte(256), lte(6200), nr(552, 2), nr(3840, 2)][rng.random_range(0..4)];
        let (mut block, round) = pending[end.key].take().unwrap_or((Block::new(format, seed), 0));
        let sent = qpsk(block.format.tbs() / 4 * 6, Rv::SEQUENCE[round].index());
        let combining = if round == 0 { Combining::NEW } else { Combining::ADD };
        end.combiner.prefetch(end.key).unwrap();
        let outcome = end.hear(combining, &mut block, sent, rng.random_range(-2.0..4.5));
        pending[end.key] = (!outcome.passed && round < 3).then_some((block, round + 1));
        outcomes.push(outcome);
    }
    (0..6).for_each(|key| end.combiner.discard(key));
    assert_eq!(end.combiner.store().stats().occupied, 0);
    outcomes
}

#[rstest]
fn every_store_with_room_decodes_alike(#[values(8, 3)] bits: usize) {
    let (bits, bytes) = (StorageBits::new(bits).unwrap(), 22_000);
    let flat = traffic(PartitionPool::new(PoolConfig::new(6, 6, bytes)).unwrap(), bits);
    assert!(flat.iter().all(|outcome| outcome.missing + outcome.dropped == 0));
    assert!((40..110).contains(&flat.iter().filter(|outcome| outcome.passed).count()));
    assert_eq!(traffic(TwoTierStore::new(TwoTierConfig::minimal(6, bytes)).unwrap(), bits), flat);
    let pool = SharedPool::new(SharedConfig::new(12, bytes / 2).with_keys(6)).unwrap();
    assert_eq!(traffic(pool.attach().unwrap(), bits), flat);
}

#[test]
fn a_full_pool_still_decodes_tells_the_caller_and_recovers() {
    let format = lte(1000);
    let (mut block, mut end, first, second) =
        (Block::new(format, 1), End::new(format), qpsk(900, 0), qpsk(900, 2));
    assert_eq!(end.hear(Combining::NEW, &mut block, first, CLEAN).dropped, 0);
    end.key = 1;
    assert!(end.hear(Combining::NEW, &mut block, qpsk(2000, 0), CLEAN).passed);
    assert_eq!(end.hear(Combining::NEW, &mut block, first, CLEAN).dropped, 1);
    let outcome = end.hear(Combining::ADD, &mut block, second, CLEAN);
    assert_eq!((outcome.passed, outcome.missing, outcome.dropped), (false, 1, 1));

    end.combiner.discard(0);
    assert_eq!(end.hear(Combining::ADD, &mut block, first, CLEAN).dropped, 0);
    assert!(end.hear(Combining::ADD, &mut block, second, CLEAN).passed);
}

#[test]
fn decoded_blocks_share_pooled_memory_and_are_asked_for_again_when_lost() {
    let (format, groups) = (nr(84_216, 1), Groups::new(4).unwrap());
    let config =
        SharedConfig::new(10, layout(&format, StorageBits::FULL).block_bytes()).with_lifetime(1);
    let pool = SharedPool::new(config).unwrap();
    let (mut block, mut end) =
        (Block::new(format, 1), End::over(pool.attach().unwrap(), StorageBits::FULL));
    let full = qpsk(120_000, 0).with_groups(groups);
    let llrs = block.llrs_spoiling(&full, &[4]);
    assert_eq!(end.receive(Combining::NEW, &block, &full, &llrs).failed_groups, 0b0010);
    assert_eq!(pool.stats().occupied, 2);

    (0..3).for_each(|_| _ = pool.tick());
    let part = qpsk(36_000, 0).with_groups(groups.with_sent(0b0010).unwrap());
    assert_eq!(end.hear(Combining::ADD, &mut block, part, CLEAN).failed_groups, 0b1101);
}

#[test]
fn a_store_with_no_room_for_decoded_blocks_asks_for_them_again() {
    let format = nr(16_824, 1);
    let pool = PartitionPool::new(PoolConfig::new(1, 1, 40)).unwrap();
    let (mut block, mut end) = (Block::new(format, 1), End::over(pool, StorageBits::FULL));
    let sent = qpsk(24_000, 0).with_groups(Groups::new(2).unwrap());
    let llrs = block.llrs_spoiling(&sent, &[1]);
    let outcome = end.receive(Combining::NEW, &block, &sent, &llrs);
    assert_eq!((outcome.failed_blocks, outcome.dropped, outcome.failed_groups), (1, 2, 0b11));
}

/// As under 36.213 7.1.8, where a UE stores n_SB soft bits and no more.
#[test]
fn a_small_partition_keeps_the_start_of_the_buffer() {
    let pool = PartitionPool::new(PoolConfig::new(1, 1, 800)).unwrap();
    let (mut block, mut end) = (Block::new(lte(1000), 1), End::over(pool, StorageBits::FULL));
    let outcome = end.hear(Combining::NEW, &mut block, qpsk(1000, 0), CLEAN);
    assert_eq!((outcome.dropped, outcome.truncated), (0, 1));
    assert!(!end.hear(Combining::TRIAL, &mut block, qpsk(200, 2), CLEAN).passed);
    assert!(!end.hear(Combining::TRIAL, &mut block, qpsk(900, 2), HOPELESS).passed);
    assert!(end.hear(Combining::ADD, &mut block, qpsk(900, 2), CLEAN).passed);
}

#[test]
fn a_block_that_the_store_refuses_leaves_the_stored_bits() {
    let pool = SharedPool::new(SharedConfig::new(4, 4000).with_blocks_per_key(1)).unwrap();
    let (mut block, mut end) =
        (Block::new(lte(1000), 1), End::over(pool.attach().unwrap(), StorageBits::FULL));
    assert!(!end.hear(Combining::NEW, &mut block, qpsk(900, 0), CLEAN).passed);
    let (two_blocks, mut payload) = (lte(12_000), [0; 1500]);
    let refused =
        end.combiner.begin(0, Combining::NEW, &two_blocks, &qpsk(2, 0), &[1i8; 2], &mut payload);
    assert!(refused.is_err_and(|error| matches!(error, softharq::Error::Buffer(_))));
    assert!(end.hear(Combining::ADD, &mut block, qpsk(900, 2), CLEAN).passed);
}
