//! A session: consecutive blocks through a transmitter and a receiver that start afresh.
//!
//! The blocks of a setting fall into sessions of a fixed length. What happens in one does not depend
//! on which of its blocks are counted, so the counts of any two ranges add up.

mod air;
mod control;
mod downlink;
mod ends;
mod ledger;
mod scch_less;
mod uplink;

use std::ops::Range;

use softharq::buffer::{PartitionPool, SharedPool, SoftStore, Stats, TwoTierStore};
use softharq::control::{Fate, Repetition, Rnti};
use softharq::{Encoder, Rv, Worker, layout};

use self::air::Air;
use self::control::ControlChannel;
use self::downlink::Downlink;
use self::ends::Ends;
use self::ledger::Ledger;
use self::scch_less::ScchLess;
use self::uplink::Uplink;
use crate::ideal::Ideal;
use crate::timeline::{Dimensions, FDD_ROUND_TRIP};
use crate::{Counts, Error, Monitor, Protocol, Run, Setting};

/// For each process and codeword, the uncounted blocks that bring the store to its steady state.
const WARM_UP_PER_KEY: u64 = 6;

/// The blocks between two looks at a session's counts: at 5 Hz, a few fades.
const BATCH: u64 = 32;

/// A protocol's two ends.
trait Scheme {
    /// Runs TTI `now`.
    fn step(&mut self, session: &mut Session, now: u64) -> Result<(), Error>;

    /// The statistics of the receiver's store.
    fn stats(&self) -> Stats;
}

/// What every protocol needs.
pub struct Session {
    encoder: Encoder,
    air: Air,
    control: ControlChannel,
    worker: Worker,
    ledger: Ledger,
    payload: Vec<u8>,
    /// Without a timeline, the blocks to send.
    blocks: u64,
    shares_fades: bool,
}

impl Session {
    /// A session that counts `blocks`, which lie within one.
    pub fn new(
        run: &Run,
        setting: &Setting,
        snr_db: f64,
        blocks: Range<u64>,
    ) -> Result<Self, Error> {
        let (seed, timeline) = (run.seed, setting.timeline.as_ref());
        let session = blocks.start - blocks.start % setting.session_blocks();
        let first = match timeline {
            Some(_) => session.wrapping_sub(WARM_UP_PER_KEY * setting.config().blocks() as u64),
            // When a block is sent depends on how long those before it took.
            None if setting.shares_fades() => session,
            None => blocks.start,
        };
        let (errors, ndi) = timeline.map(|it| (it.errors, it.ndi)).unwrap_or_default();
        Ok(Self {
            encoder: Encoder::new(run.backend),
            air: Air::new(run, setting, snr_db)?,
            control: ControlChannel { errors, ndi, seed, session },
            worker: Worker::new(run.backend),
            shares_fades: setting.shares_fades(),
            blocks: blocks.end.wrapping_sub(first),
            ledger: Ledger::new(setting, seed, first, blocks),
            payload: vec![0; setting.format.tbs() / 8],
        })
    }

    /// The counts, or `None` if `monitor` stops it. Without a timeline, `batch` sees them grow.
    pub fn run(
        self,
        setting: &Setting,
        monitor: &dyn Monitor,
        batch: &mut dyn FnMut(&Counts),
    ) -> Result<Option<Counts>, Error> {
        let layout = layout(&setting.format, setting.storage_bits);
        let stop = || monitor.should_stop();
        match setting.store().dimensions(&setting.config(), layout) {
            Dimensions::Pool(pool) => self.drive(setting, batch, PartitionPool::new(pool)?, &stop),
            Dimensions::TwoTier(tiers) => {
                self.drive(setting, batch, TwoTierStore::new(tiers)?, &stop)
            }
            Dimensions::Shared(pool) => {
                let pool = SharedPool::new(pool)?;
                self.drive(setting, batch, pool.attach()?, &|| {
                    pool.tick();
                    stop()
                })
            }
        }
    }

    /// Calls `tick` before each TTI, and gives up if that returns true.
    fn drive<S: SoftStore>(
        mut self,
        setting: &Setting,
        batch: &mut dyn FnMut(&Counts),
        store: S,
        tick: &dyn Fn() -> bool,
    ) -> Result<Option<Counts>, Error> {
        let Some(timeline) = &setting.timeline else {
            let (mut ends, mut now) = (Ends::new(setting, store)?, 0);
            for left in (0..self.blocks).rev().take_while(|_| !tick()) {
                now = if setting.ideal {
                    self.send_ideally(setting, now)?
                } else {
                    self.send_alone(&mut ends, now)?
                };
                self.ledger.close(0);
                now *= u64::from(self.shares_fades);
                let counts = &self.ledger.counts;
                if counts.blocks > 0 && (counts.blocks.is_multiple_of(BATCH) || left == 0) {
                    batch(counts);
                }
            }
            return Ok(Some(self.ledger.counts));
        };
        let scheme: &mut dyn Scheme = match timeline.protocol {
            Protocol::Uplink(_) => &mut Uplink::new(setting, timeline, store)?,
            Protocol::ScchLess => &mut ScchLess::new(setting, store)?,
            _ => &mut Downlink::new(setting, timeline, store)?,
        };
        for now in (0..).take_while(|_| !tick()) {
            scheme.step(&mut self, now)?;
            self.ledger.end_tti(Some(scheme.stats().occupied));
            if self.ledger.is_complete() {
                return Ok(Some(self.ledger.counts));
            }
        }
        Ok(None)
    }

    /// One block to its end, as though other processes filled each round trip. Returns the time
    /// when the next can start.
    fn send_alone(&mut self, ends: &mut Ends<impl SoftStore>, mut now: u64) -> Result<u64, Error> {
        let mut fate = Fate::Retransmit;
        while fate == Fate::Retransmit {
            fate = ends.exchange(self, now, (0, 0), Rnti::Cell)?;
            (0..ends.slots()).for_each(|_| self.ledger.end_tti(None));
            now += ends.slots() - 1 + FDD_ROUND_TRIP;
        }
        Ok(now)
    }

    /// The same to the ideal receiver.
    fn send_ideally(&mut self, setting: &Setting, mut now: u64) -> Result<u64, Error> {
        self.ledger.start(0, now);
        let (payload, backend) = (self.ledger.payload(0).to_vec(), self.worker.backend());
        let mut receiver = None;
        for round in 0..setting.transmissions.into() {
            let sent = setting.transmission.with_rv(Rv::new(setting.rvs.rv(round).into())?);
            self.encoder.encode(&setting.format, &sent, &payload, &mut self.air.coded)?;
            self.propagate(0, now, 0, Repetition::ONLY)?;
            receiver.take_if(|_| !setting.combines);
            let new = || Ideal::new(backend, setting.format, setting.iterations);
            let report =
                receiver.get_or_insert_with(new).receive(&sent, &mut self.air.llrs, &payload)?;
            self.ledger.receive(0, now, &report, Stats::default());
            self.ledger.end_tti(None);
            now += FDD_ROUND_TRIP;
            if report.payload.is_some() {
                break;
            }
        }
        Ok(now)
    }

    /// Takes the coded bits of the block on `key` through the channel of `codeword`.
    fn propagate(
        &mut self,
        key: usize,
        now: u64,
        codeword: u8,
        place: Repetition,
    ) -> Result<(), Error> {
        let noise @ [block, _] = self.ledger.transmit(key, place);
        let realisation = if self.shares_fades { self.control.session } else { block };
        self.air.propagate(noise, ([realisation, codeword.into()], now))
    }
}
