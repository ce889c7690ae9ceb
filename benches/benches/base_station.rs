//! The twin of the C example `base_station.c`: slots a second and their latency, on one thread and
//! on two.
//!
//! In each slot 64 UEs on a shared pool send a scrambled NR block, of which a quarter fail and
//! come again. Threads take the UEs in turn, and the slot ends when all are served.

mod timing;

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::time::{Duration, Instant};
use std::{hint, thread};

use softharq::buffer::{SharedConfig, SharedPool, UeStore};
use softharq::*;
use softharq_benches::{channel, transport::Block};

const UES: usize = 64;
const SLOTS: usize = 2000;

/// On a cache line of its own, as two threads serve neighbours.
#[repr(align(128))]
struct Ue {
    receiver: Receiver<UeStore>,
    ndi: u8,
    is_resending: bool,
}

struct Cell {
    block: Block,
    pool: SharedPool,
    /// A strong first transmission, a weak one, and its retransmission.
    llrs: [Vec<i8>; 3],
    payload: Vec<u8>,
    ues: Vec<Mutex<Ue>>,
}

impl Cell {
    fn new() -> Self {
        let format = Format::nr(3848, BaseGraph::Two, None).unwrap();
        let first = Transmission::new(6000, Modulation::Qpsk, 1, Rv::ZERO).unwrap();
        let block = Block { format, first }.scrambled();
        let llrs = [(0, 4.5), (0, 0.0), (2, 4.5)]
            .map(|(rv, db)| channel::quantized(&block.llrs(rv, db), 5.0));
        let config = SharedConfig::new(UES, layout(&format, StorageBits::FULL).block_bytes());
        let pool = SharedPool::new(config.with_ues(UES).with_keys(1)).unwrap();
        let attach = |_| {
            let receiver = Receiver::new(Config::new(1), pool.attach().unwrap(), StorageBits::FULL);
            Mutex::new(Ue { receiver: receiver.unwrap(), ndi: 0, is_resending: false })
        };
        let ues = (0..UES).map(attach).collect();
        Self { block, pool, llrs, payload: channel::payload(format.tbs() / 8), ues }
    }

    fn serve(&self, worker: &mut Worker, slot: usize, number: usize) {
        let (mut ue, mut payload) = (self.ues[number].lock().unwrap(), [0; 481]);
        let kind = if ue.is_resending { 2 } else { usize::from((number + slot).is_multiple_of(4)) };
        ue.ndi ^= u8::from(!ue.is_resending);
        let sent = self.block.first.with_rv(Rv::SEQUENCE[kind / 2]);
        let grant = Grant::new(0, self.block.format, sent).with_ndi(ue.ndi);
        let report = ue.receiver.receive(worker, &grant, &self.llrs[kind], &mut payload).unwrap();
        assert_eq!(report.payload, (kind != 1).then_some(&self.payload[..]));
        ue.is_resending = kind == 1;
    }

    /// The sorted times of the slots.
    fn run(&self, threads: usize) -> Vec<Duration> {
        // Receptions that have been offered, taken and served since the start.
        let [offered, taken, served] = &[(); 3].map(|()| AtomicUsize::new(0));
        let help = |worker: &mut Worker| {
            let next = |at| (at < offered.load(Acquire)).then_some(at + 1);
            while let Ok(at) = taken.fetch_update(Relaxed, Relaxed, next) {
                self.serve(worker, at / UES, at % UES);
                served.fetch_add(1, AcqRel);
            }
        };
        let work_until = |worker: &mut Worker, end: usize| {
            while served.load(Acquire) < end {
                help(worker);
                hint::spin_loop();
            }
        };
        thread::scope(|scope| {
            (1..threads)
                .for_each(|_| _ = scope.spawn(|| work_until(&mut Worker::default(), SLOTS * UES)));
            let mut worker = Worker::default();
            let slot = |slot: usize| {
                let start = Instant::now();
                offered.store(slot * UES, Release);
                work_until(&mut worker, slot * UES);
                self.pool.tick();
                start.elapsed()
            };
            let mut times: Vec<_> = (1..=SLOTS).map(slot).collect();
            times.sort();
            times
        })
    }
}

fn main() {
    for threads in [1, 2] {
        let id = format!("base-station/{threads}");
        if timing::is_wanted(&id) {
            let times = Cell::new().run(threads);
            let rate = SLOTS as f64 / times.iter().sum::<Duration>().as_secs_f64();
            let [median, p999] = [500, 999].map(|rank| times[SLOTS * rank / 1000]);
            println!("{id}: {rate:.0} slots a second, median {median:.0?}, 99.9% {p999:.0?}");
        }
    }
}
