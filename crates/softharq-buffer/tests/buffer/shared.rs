//! The shared pool, on one thread.

use proptest::prelude::*;
use rstest::rstest;
use softharq_buffer::{
    Error, Layout, Memory, SharedConfig, SharedPool, SharedSlot, SoftStore, Stats, UeStore,
};

use crate::model::{self, KEYS, MAX_BLOCKS, Model, Op, Rules};
use crate::support::{LAYOUT, fail, fill, out_of_range, peek};

const BLOCK_BYTES: usize = LAYOUT.block_bytes();
const UES: usize = 4;

/// Spreads the model's keys over several UEs.
struct Cell<M>([UeStore<M>; UES]);

impl<M: Memory + Send + Sync> SoftStore for Cell<M> {
    type Slot<'a>
        = SharedSlot<'a, M>
    where
        M: 'a;

    fn keys(&self) -> usize {
        KEYS
    }

    fn open(&mut self, key: usize, layout: Layout) -> Result<(), Error> {
        self.0[key % UES].open(key / UES, layout)
    }

    fn slots(&mut self, key: usize) -> impl Iterator<Item = Self::Slot<'_>> {
        self.0[key % UES].slots(key / UES)
    }

    fn close(&mut self, key: usize, keep: bool) {
        self.0[key % UES].close(key / UES, keep);
    }

    fn release(&mut self, key: usize) {
        self.0[key % UES].release(key / UES);
    }

    fn stats(&self) -> Stats {
        self.0[0].stats()
    }
}

struct Pooled {
    blocks: usize,
    lifetime: usize,
}

fn held(model: &Model) -> usize {
    model.keys.iter().map(model::Key::held).sum()
}

impl<M: Memory + Send + Sync> Rules<Cell<M>> for Pooled {
    fn capacity(&self, _: usize, layout: Layout) -> usize {
        layout.block_bytes().min(BLOCK_BYTES)
    }

    fn has_memory(&self, model: &Model, key: usize, block: usize) -> bool {
        !model.keys[key].blocks[block].is_empty() || held(model) < self.blocks
    }

    fn after(&mut self, op: Op, cell: &mut Cell<M>, model: &mut Model) {
        if let Op::Tick = op {
            model.keys.iter_mut().for_each(|key| key.age += 1);
            let due = model.keys.iter_mut().filter(|key| !key.open && key.age >= self.lifetime);
            assert_eq!(cell.0[0].pool().tick() as u64, due.map(model::Key::forget).sum());
        }
        assert_eq!(cell.stats().occupied, held(model));
        assert_eq!(cell.stats().bytes_moved, model.bytes_kept);
    }
}

proptest! {
    #![proptest_config(model::config())]

    #[test]
    fn differs_from_flat_storage_only_when_full_or_late(
        blocks in 1..25usize, lifetime in 1..5usize, ops in model::ops(),
    ) {
        let config = SharedConfig::new(blocks, BLOCK_BYTES).with_ues(UES).with_keys(KEYS / UES);
        let config = config.with_blocks_per_key(MAX_BLOCKS).with_lifetime(lifetime);
        let mut memory = vec![0xFF; config.memory_bytes()];
        let pool = SharedPool::in_memory(config, &mut memory).unwrap();
        let mut cell = Cell(std::array::from_fn(|_| pool.attach().unwrap()));
        Model::run(&mut cell, &mut Pooled { blocks, lifetime }, &ops);
        prop_assert_eq!(fail(&mut cell, 0, Layout::new(MAX_BLOCKS, 1), 1), blocks.min(MAX_BLOCKS));
    }
}

fn pool(ues: usize) -> SharedPool {
    SharedPool::new(SharedConfig::new(12, BLOCK_BYTES).with_ues(ues).with_lifetime(10)).unwrap()
}

#[test]
fn vanished_ues_expire_and_the_pool_recovers() {
    let pool = pool(12);
    let mut ues: Vec<_> = (0..12).map(|_| pool.attach().unwrap()).collect();
    for wave in ues.chunks_mut(6) {
        let kept: Vec<_> = wave.iter_mut().map(|ue| fail(ue, 0, LAYOUT, 1)).collect();
        assert_eq!(kept, [3, 3, 3, 3, 0, 0]);
        assert_eq!((0..9).map(|_| pool.tick()).sum::<usize>(), 0);
        assert_eq!(pool.tick(), 12);
    }
    let stats = pool.stats();
    assert_eq!((stats.occupied, stats.peak, stats.discards, stats.expired), (0, 12, 12, 24));
    assert!(ues.iter_mut().all(|ue| peek(ue, 0, LAYOUT).is_empty()));
}

#[rstest]
fn expiry_is_exact_over_several_turns_of_the_wheel(#[values(255, 256, 257, 1000)] lifetime: usize) {
    let pool = SharedPool::new(SharedConfig::new(3, BLOCK_BYTES).with_lifetime(lifetime)).unwrap();
    let mut ue = pool.attach().unwrap();
    fail(&mut ue, 0, LAYOUT, 1);
    assert_eq!((1..=2000).find(|_| pool.tick() > 0), Some(lifetime));
}

#[test]
fn a_release_frees_one_ue_and_ends_its_handle() {
    let pool = pool(2);
    let [mut gone, mut other] = [(); 2].map(|()| pool.attach().unwrap());
    fail(&mut other, 0, LAYOUT, 2);
    fail(&mut gone, 0, LAYOUT, 1);
    gone.open(1, LAYOUT).unwrap();
    pool.release(gone.id()).unwrap();
    assert_eq!(pool.stats().occupied, 3);
    fill(&mut gone, 1, 1);
    gone.close(1, true);
    assert_eq!(pool.stats().occupied, 3);
    assert_eq!(gone.open(0, LAYOUT), Err(Error::UeReleased));
    assert_eq!(pool.release(gone.id()), Err(Error::UeReleased));
    assert_eq!(peek(&mut other, 0, LAYOUT), [2; 60]);
}

#[test]
fn an_identity_does_not_pass_to_the_next_ue() {
    let pool = pool(1);
    let mut first = pool.attach().unwrap();
    let stale = first.id();
    assert_eq!(pool.attach().unwrap_err(), Error::TooManyUes { ues: 1 });
    fail(&mut first, 0, LAYOUT, 1);
    first.open(1, LAYOUT).unwrap();
    fill(&mut first, 1, 1);
    drop(first);
    assert_eq!(pool.stats().occupied, 0);

    let mut second = pool.attach().unwrap();
    assert_eq!([0, 1].map(|key| peek(&mut second, key, LAYOUT)), [[]; 2]);
    fail(&mut second, 0, LAYOUT, 2);
    assert_eq!(pool.release(stale), Err(Error::UeReleased));
    assert_eq!(peek(&mut second, 0, LAYOUT), [2; 60]);
}

#[rstest]
#[case(SharedConfig::new(0, 1), 0)]
#[case(SharedConfig::new(1, 0), 0)]
#[case(SharedConfig::new(1, 1).with_keys(0), 0)]
#[case(SharedConfig::new(1, 1).with_ues(usize::MAX), usize::MAX)]
#[case(SharedConfig::new(1, 1).with_blocks_per_key(0), 0)]
#[case(SharedConfig::new(1, 1).with_lifetime(0), 0)]
fn bad_dimensions_are_named(#[case] config: SharedConfig, #[case] value: usize) {
    assert_eq!(out_of_range(SharedPool::new(config)).0, value);
}

#[test]
fn missing_memory_is_an_error() {
    let error = SharedPool::in_memory(SharedConfig::new(2, 50), &mut [0; 99]).unwrap_err();
    assert_eq!(error, Error::MemoryTooSmall { given: 99, needed: 100 });
    let absurd = SharedPool::new(SharedConfig::new(1 << 30, 1 << 30));
    assert!(matches!(absurd, Err(Error::OutOfMemory { .. })));
}

#[test]
fn the_default_takes_the_largest_transport_block() {
    let mut ue = SharedPool::new(SharedConfig::new(190, 1)).unwrap().attach().unwrap();
    assert_eq!(fail(&mut ue, 0, Layout::new(190, 1), 1), 190);
}

#[test]
fn the_identity_from_another_pool_releases_nobody() {
    let pool = |ues| SharedPool::new(SharedConfig::new(3, 20).with_ues(ues)).unwrap();
    let larger = pool(2);
    let strangers = [larger.attach().unwrap().id(), pool(1).attach().unwrap().id()];
    let both = [(); 2].map(|()| larger.attach().unwrap());
    let ours = pool(1);
    let mut ue = ours.attach().unwrap();
    assert_eq!(fail(&mut ue, 0, LAYOUT, 7), 3);
    for stranger in strangers.into_iter().chain(both.iter().map(|ue| ue.id())) {
        assert_eq!(ours.release(stranger), Err(Error::ForeignUe));
    }
    assert_eq!(peek(&mut ue, 0, LAYOUT), [7; 60]);
}
