//! The shared pool: decodes against each other, against expiry and against release.

use std::vec::Vec;

use loom::thread::spawn;

use super::check;
use crate::{Error, Layout, SharedConfig, SharedPool, Slot, SoftStore, UeStore};

const LAYOUT: Layout = Layout::new(1, 1);

fn pool(blocks: usize, ues: usize) -> SharedPool {
    let config = SharedConfig::new(blocks, 1).with_ues(ues).with_keys(1);
    SharedPool::new(config.with_blocks_per_key(1).with_lifetime(1)).unwrap()
}

/// A failed decode that tries to keep `byte`. Returns what it found, and whether it could.
fn fail(ue: &mut UeStore, byte: u8) -> Result<(Option<u8>, bool), Error> {
    ue.open(0, LAYOUT)?;
    let mut slot = ue.slots(0).next().unwrap();
    let found = slot.stored().first().copied();
    let kept = slot.keep(1).map(|bytes| bytes[0] = byte).is_some();
    drop(slot);
    ue.close(0, true);
    Ok((found, kept))
}

/// Every place for a UE is free, and of `blocks` blocks each is free once and still expires.
fn assert_whole(pool: &SharedPool, blocks: usize, ues: usize) {
    assert_eq!(pool.stats().occupied, 0);
    let mut all: Vec<_> = core::iter::from_fn(|| pool.attach().ok()).take(ues + 1).collect();
    assert_eq!(all.len(), ues);
    let kept = all.iter_mut().map(|ue| fail(ue, 9)).filter(|result| *result == Ok((None, true)));
    assert_eq!(kept.count(), blocks);
    assert_eq!((0..4).map(|_| pool.tick()).sum::<usize>(), blocks);
}

#[test]
fn the_last_block_goes_to_one_ue() {
    check(|| {
        let pool = pool(1, 2);
        let [mut first, mut second] = [(); 2].map(|()| pool.attach().unwrap());
        let other = spawn(move || (fail(&mut second, 2).unwrap().1, second));
        let kept = fail(&mut first, 1).unwrap().1;
        let (other_kept, second) = other.join().unwrap();
        assert_ne!(kept, other_kept);
        drop((first, second));
        assert_whole(&pool, 1, 2);
    });
}

/// One thread takes two blocks and returns the first, while the other is about to take that.
#[test]
fn a_block_that_returns_is_not_given_out_twice() {
    check(|| {
        let pool = pool(3, 4);
        let [mut a, mut b, mut c] = [(); 3].map(|()| pool.attach().unwrap());
        let other = spawn(move || (fail(&mut c, 3), c));
        assert_eq!([fail(&mut a, 1), fail(&mut b, 2)], [Ok((None, true)); 2]);
        a.release(0);
        let (result, mut c) = other.join().unwrap();
        assert_eq!([result, fail(&mut a, 4)], [Ok((None, true)); 2]);
        let found = [&mut a, &mut b, &mut c].map(|ue| fail(ue, 0).unwrap().0);
        assert_eq!(found, [Some(4), Some(2), Some(3)]);
        drop((a, b, c));
        assert_whole(&pool, 3, 4);
    });
}

#[test]
fn a_retransmission_meets_expiry() {
    check(|| {
        let pool = pool(1, 1);
        let (mut ue, clock) = (pool.attach().unwrap(), pool.clone());
        fail(&mut ue, 1).unwrap();
        let ticking = spawn(move || clock.tick());
        let (found, kept) = fail(&mut ue, 2).unwrap();
        let expired = ticking.join().unwrap() + (0..4).map(|_| pool.tick()).sum::<usize>();
        assert!(matches!(found, None | Some(1)));
        assert_eq!(expired, usize::from(found.is_none()) + usize::from(kept));
        drop(ue);
        assert_whole(&pool, 1, 1);
    });
}

#[test]
fn a_release_during_a_decode_leaves_nothing_behind() {
    for stored in [false, true] {
        check(move || {
            let pool = pool(1, 1);
            let (mut ue, owner) = (pool.attach().unwrap(), pool.clone());
            let id = ue.id();
            stored.then(|| fail(&mut ue, 1));
            let releasing = spawn(move || owner.release(id));
            assert!(matches!(fail(&mut ue, 2), Ok(_) | Err(Error::UeReleased)));
            assert_eq!(releasing.join().unwrap(), Ok(()));
            assert_eq!((pool.stats().occupied, fail(&mut ue, 3)), (0, Err(Error::UeReleased)));
            drop(ue);
            assert_whole(&pool, 1, 1);
        });
    }
}

#[test]
fn release_and_expiry_spare_the_next_ue() {
    check(|| {
        let pool = pool(1, 1);
        let (mut ue, owner, clock) = (pool.attach().unwrap(), pool.clone(), pool.clone());
        let id = ue.id();
        fail(&mut ue, 1).unwrap();
        let (releasing, ticking) = (spawn(move || owner.release(id)), spawn(move || clock.tick()));
        drop(ue);
        let mut next = pool.attach().ok();
        let result = next.as_mut().map(|next| fail(next, 2).unwrap());
        _ = releasing.join().unwrap();
        let expired = ticking.join().unwrap();
        if let Some((next, (found, kept))) = next.as_mut().zip(result) {
            let again = fail(next, 3).unwrap().0;
            assert_eq!(found, None);
            assert!(again == kept.then_some(2) || again.is_none() && expired == 1);
        }
        drop(next);
        assert_whole(&pool, 1, 1);
    });
}
