//! The spread of the time that a whole receive takes, from a pool in the cache and one far too
//! large for it.
//!
//! Each sample is a retransmission for a random UE: its stored soft bits are fetched and combined,
//! and the payload is decoded. The failed first transmission before it is not timed.

mod timing;

use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq::buffer::{SharedConfig, SharedPool};
use softharq::{Config, Grant, Iterations, Receiver, Rv, StorageBits, Worker, layout};
use softharq_benches::channel;
use softharq_benches::transport::Block;

const SAMPLES: usize = 10_000;

/// The sorted times, and the bytes of the pool.
fn measure(block: Block, ues: usize) -> (Vec<Duration>, usize) {
    let (layout, bits) = (layout(&block.format, StorageBits::FULL), StorageBits::FULL);
    let config = SharedConfig::new(ues * layout.blocks(), layout.block_bytes());
    let pool =
        SharedPool::new(config.with_ues(ues).with_keys(2).with_blocks_per_key(layout.blocks()))
            .unwrap();
    let attach = |_| (Receiver::new(Config::new(1), pool.attach().unwrap(), bits).unwrap(), 0);
    let mut receivers: Vec<_> = (0..ues).map(attach).collect();

    let llrs = [0, 2].map(|rv| channel::quantized(&block.llrs(rv, 4.0), 5.0));
    let (mut worker, mut payload) = (Worker::default(), vec![0; block.format.tbs() / 8]);
    let mut receive = |(receiver, ndi): &mut (Receiver<_>, u8), round: usize| {
        let sent = block.first.with_rv(Rv::SEQUENCE[round]);
        *ndi ^= u8::from(round == 0);
        // One iteration is enough to fail.
        receiver.set_iterations(Iterations::at_most([1, 8][round]).unwrap());
        let (grant, start) = (Grant::new(0, block.format, sent).with_ndi(*ndi), Instant::now());
        let report = receiver.receive(&mut worker, &grant, &llrs[round], &mut payload).unwrap();
        assert_eq!(report.payload.is_some(), round == 1);
        start.elapsed()
    };
    receivers.iter_mut().for_each(|ue| _ = receive(ue, 0));

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let sample = |_| {
        let ue = &mut receivers[rng.random_range(0..ues)];
        [1, 0].map(|round| receive(ue, round))[0]
    };
    let mut times: Vec<_> = (0..SAMPLES).map(sample).collect();
    times.sort();
    (times, pool.stats().memory_bytes)
}

fn main() {
    for (name, block) in [("lte", Block::lte()), ("nr-tenth", Block::nr_tenth())] {
        for ues in [1, 3000] {
            let id = format!("latency/{name}/{ues}");
            if timing::is_wanted(&id) {
                let (times, bytes) = measure(block, ues);
                let [median, p99, p999] = [500, 990, 999].map(|rank| times[SAMPLES * rank / 1000]);
                let pool = bytes as f64 / 1e6;
                println!(
                    "{id:22} pool {pool:5.1} MB: median {median:.0?}, 99% {p99:.0?}, 99.9% {p999:.0?}"
                );
            }
        }
    }
}
