//! Receptions that the caller owns.

use std::thread;

use rstest::rstest;
use softharq::buffer::{SharedConfig, SharedPool, SoftStore};
use softharq::fec::Decoded;
use softharq::llr::SoftBuffer;
use softharq::*;

use crate::support::*;

/// A transmission that has been started.
struct Started {
    grant: Grant,
    llrs: Vec<f32>,
    reception: OwnedReception,
}

fn start<S: SoftStore>(link: &mut Link<S>, grant: &Grant, snr_db: f32) -> Started {
    let (grant, reception) = (link.transmit(grant), OwnedReception::new(4).unwrap());
    link.receiver.start(&reception, &grant).unwrap();
    Started { grant, llrs: link.tools.carry(grant.transmission(), snr_db), reception }
}

/// The feedback, unless the reception is stale.
fn finish<S: SoftStore>(link: &mut Link<S>, started: &Started) -> Option<Feedback> {
    let (process, Tools { worker, payload, .. }) = (started.grant.process(), &mut link.tools);
    let report = link.receiver.finish(&started.reception, worker, &started.llrs, payload).unwrap();
    assert!(started.reception.is_idle());
    let Report { feedback, payload, .. } = report?;
    assert_eq!(payload, (feedback == ACK).then_some(&link.data[usize::from(process)][..]));
    link.transmitter.feedback(process, 0, feedback).unwrap();
    feedback
}

#[rstest]
fn processes_run_on_any_threads_and_finish_in_any_order(
    #[values(lte(15_264), nr(17_424))] format: Format,
) {
    let mut link = Link::new(Config::new(3), format);
    for feedback in [NACK, ACK] {
        let started =
            [0, 1, 2].map(|process| start(&mut link, &grant(format).with_process(process), WEAK));
        // The last is left for `finish` to run.
        let work = || {
            started[..2]
                .iter()
                .try_for_each(|it| it.reception.run(&mut Worker::default(), &it.llrs))
        };
        thread::scope(|scope| {
            [scope.spawn(work), scope.spawn(work)].map(|it| it.join().unwrap().unwrap())
        });
        assert_eq!([2, 0, 1].map(|at| finish(&mut link, &started[at])), [feedback; 3]);
    }
}

#[test]
fn a_device_answers_late_or_never() {
    let (mut link, mut device) = (Link::new(Config::new(1), nr(17_424)), Worker::default());
    for (answers, feedback) in [(false, NACK), (true, ACK)] {
        let (started, mut queue) = (start(&mut link, &grant(nr(17_424)), WEAK), vec![]);
        while let Some(job) = started.reception.claim() {
            let submit = |job, block, crc, soft: &mut SoftBuffer| {
                queue.push((job, block, crc, soft.llrs().to_vec()))
            };
            job.offload(&mut link.tools.worker, &started.llrs, submit).unwrap();
        }
        assert_eq!((queue.len(), started.reception.pending()), (3, 3));
        for (job, block, crc, llrs) in queue.iter().rev().filter(|_| answers) {
            let (mut soft, mut bits) =
                (SoftBuffer::new(llrs.len()).unwrap(), vec![0; block.info_bits().end.div_ceil(8)]);
            soft.add(Backend::best(), 0, llrs).unwrap();
            let decoded =
                device.decode_block(*block, &mut soft, *crc, Iterations::default(), &mut bits);
            assert_eq!(started.reception.answer(*job, decoded.unwrap(), &bits), Ok(true));
        }
        assert_eq!(finish(&mut link, &started), feedback);
        assert_eq!(
            started.reception.answer(queue[0].0, Decoded::new(true, 1), &[0; 1056]),
            Ok(false)
        );
    }
}

#[rstest]
fn a_stale_reception_changes_nothing(
    #[values("reset", "discard", "reuse", "release")] event: &str,
) {
    let pool = SharedPool::new(SharedConfig::new(4, 4000)).unwrap();
    let store = pool.attach().unwrap();
    let ue = store.id();
    let mut link = Link::around(Receiver::new(Config::new(1), store, BITS).unwrap());
    let stale = start(&mut link, &grant(nr(1000)), STRONG);
    stale.reception.run(&mut link.tools.worker, &stale.llrs).unwrap();
    link.transmitter.discard(0, 0).unwrap();
    match event {
        "reset" => link.receiver.reset(),
        "discard" => link.receiver.discard(0, 0).unwrap(),
        "reuse" => assert_eq!(link.run(&grant(nr(1000)), clean(WEAK)).feedback, NACK),
        _ => pool.release(ue).unwrap(),
    }
    let before = pool.stats();
    assert_eq!((finish(&mut link, &stale), pool.stats()), (None, before));
    if event == "reuse" {
        assert_eq!(link.run(&grant(nr(1000)), clean(WEAK)).feedback, ACK);
    }
}

#[test]
fn a_reception_in_use_is_neither_restarted_nor_finished() {
    let mut link = Link::new(Config::new(2), nr(1000));
    let started = start(&mut link, &grant(nr(1000)), STRONG);
    assert_eq!(
        link.receiver.start(&started.reception, &grant(nr(1000)).with_process(1)),
        Err(Error::Busy)
    );
    let (job, Tools { worker, payload, .. }) = (started.reception.claim(), &mut link.tools);
    assert_eq!(
        link.receiver.finish(&started.reception, worker, &started.llrs, payload),
        Err(Error::Busy)
    );
    drop(job);
    assert_eq!(finish(&mut link, &started), ACK);
}
