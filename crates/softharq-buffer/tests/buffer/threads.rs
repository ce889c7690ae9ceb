//! The shared pool under decoding, expiry and release on several threads at once.

use std::sync::mpsc;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq_buffer::{Error, Layout, SharedConfig, SharedPool, Slot, SoftStore, UeId, UeStore};

use crate::support::fail;

const WORKERS: usize = 4;
const BLOCKS: usize = 16;
const LIFETIME: usize = 3;
const LAYOUT: Layout = Layout::new(3, 8);

/// Decodes at random. A slot may have lost its bytes, but holds no others than it was last given.
/// Returns the number of blocks found again.
fn work(pool: &SharedPool, worker: u64, releases: mpsc::Sender<UeId>) -> usize {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(worker);
    let mut found = 0;
    for _ in 0..500 {
        let mut ue = pool.attach().unwrap();
        let mut written = [[None; 3]; 2];
        for _ in 0..50 {
            let key = rng.random_range(0..2);
            match decode(&mut ue, key, &mut written[key], &mut rng) {
                Ok(blocks) => found += blocks,
                Err(error) => assert_eq!(error, Error::UeReleased),
            }
            match rng.random_range(0..100) {
                0 => releases.send(ue.id()).unwrap(),
                1..30 => drop(pool.tick()),
                _ => {}
            }
        }
    }
    found
}

fn decode(
    ue: &mut UeStore,
    key: usize,
    written: &mut [Option<[u8; 8]>; 3],
    rng: &mut impl Rng,
) -> Result<usize, Error> {
    ue.open(key, LAYOUT)?;
    let mut found = 0;
    for (mut slot, written) in ue.slots(key).zip(written.iter_mut()) {
        if !slot.stored().is_empty() {
            assert_eq!(slot.stored().try_into().ok(), *written);
            found += 1;
        }
        let stamp: [u8; 8] = rng.random();
        *written = slot.keep(8).map(|bytes| bytes.copy_from_slice(&stamp)).map(|()| stamp);
    }
    let keep = rng.random_bool(0.8);
    ue.close(key, keep);
    if !keep {
        *written = [None; 3];
    }
    Ok(found)
}

#[test]
fn no_bytes_cross_and_nothing_leaks() {
    // One more place than workers: a release in progress holds one.
    let config =
        SharedConfig::new(BLOCKS, 8).with_ues(WORKERS + 1).with_keys(2).with_lifetime(LIFETIME);
    let pool = &SharedPool::new(config).unwrap();
    let (releases, requests) = mpsc::channel();
    std::thread::scope(|scope| {
        for worker in 0..WORKERS as u64 {
            let releases = releases.clone();
            scope.spawn(move || assert!(work(pool, worker, releases) > 0));
        }
        drop(releases);
        for ue in requests {
            assert!(matches!(pool.release(ue), Ok(()) | Err(Error::UeReleased)));
        }
    });
    assert_eq!(pool.stats().occupied, 0);
    assert!(pool.stats().peak <= BLOCKS);

    // Every place and every block is there again, once, and still expires.
    let mut ues: Vec<_> = std::iter::from_fn(|| pool.attach().ok()).take(100).collect();
    assert_eq!(ues.len(), WORKERS + 1);
    assert_eq!(ues.iter_mut().map(|ue| fail(ue, 0, Layout::new(4, 8), 1)).sum::<usize>(), BLOCKS);
    assert_eq!((0..2 * LIFETIME + 2).map(|_| pool.tick()).sum::<usize>(), BLOCKS);
}
