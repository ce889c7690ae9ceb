//! The truth about every block, which neither end of the link has.

use std::ops::Range;

use rand::RngCore;
use softharq::Report;
use softharq::buffer::Stats;
use softharq::control::{Fate, Repetition};

use crate::random::{Stream, generator};
use crate::{Counts, Setting};

#[derive(Default)]
struct Block {
    number: u64,
    counted: bool,
    payload: Vec<u8>,
    started: u64,
    transmissions: usize,
    /// The slots of all its transmissions.
    slots: u64,
    /// The receiver has taken one of its transmissions.
    heard: bool,
    /// The transmissions that it took to deliver it.
    delivered_after: Option<usize>,
    /// The transmitter takes it for delivered.
    acknowledged: bool,
    /// The receiver has reported it lost.
    reported: bool,
}

/// The latest block of a process and codeword, and the one before it. That one is still open,
/// because its loss shows only when the next arrives.
#[derive(Default)]
struct Key {
    current: Option<Block>,
    previous: Option<Block>,
}

pub struct Ledger {
    seed: u64,
    payload_bytes: usize,
    code_blocks: u64,
    keys: Vec<Key>,
    /// The number of the next block. It wraps, as a warm-up starts before block 0.
    next: u64,
    counted: Range<u64>,
    stats: Stats,
    /// The latest slot was the last of its transmission.
    ends_bundle: bool,
    pub counts: Counts,
}

impl Ledger {
    /// Blocks are numbered from `first`, and only those in `counted` go into the counts.
    pub fn new(setting: &Setting, seed: u64, first: u64, counted: Range<u64>) -> Self {
        Self {
            seed,
            payload_bytes: setting.format.tbs() / 8,
            code_blocks: setting.format.code_blocks() as u64,
            keys: Vec::new(),
            next: first,
            counted,
            stats: Stats::default(),
            ends_bundle: true,
            counts: Counts::new(setting.transmissions),
        }
    }

    /// Whether every counted block is settled, and its time is over.
    pub fn is_complete(&self) -> bool {
        self.counts.blocks == self.counted.end - self.counted.start && !self.is_counting()
    }

    /// The payload of the block that starts next.
    pub fn next_payload(&self) -> Vec<u8> {
        let mut payload = vec![0; self.payload_bytes];
        generator(self.seed, Stream::Payload, [self.next, 0]).fill_bytes(&mut payload);
        payload
    }

    /// Puts the next block on `key`.
    pub fn start(&mut self, key: usize, now: u64) {
        self.keys.resize_with(self.keys.len().max(key + 1), Key::default);
        let payload = self.next_payload();
        let (number, counted) = (self.next, self.counted.contains(&self.next));
        let block = Block { number, counted, payload, started: now, ..Block::default() };
        self.next = number.wrapping_add(1);
        let Key { current, previous } = &mut self.keys[key];
        let oldest = std::mem::replace(previous, current.replace(block));
        self.settle(oldest);
    }

    /// Settles the block on `key` now, where no later block can tell more about it.
    pub fn close(&mut self, key: usize) {
        let block = self.keys[key].current.take();
        self.settle(block);
    }

    /// The payload of the block on `key`, or nothing.
    pub fn payload(&self, key: usize) -> &[u8] {
        self.keys.get(key).and_then(|key| key.current.as_ref()).map_or(&[], |block| &block.payload)
    }

    /// Counts a slot of a transmission on `key`. Returns the number of its block, and how many slots
    /// that had before.
    pub fn transmit(&mut self, key: usize, place: Repetition) -> [u64; 2] {
        let block = self.keys[key].current.as_mut().expect("only a started block is transmitted");
        let starts = place.index() == 0;
        (block.transmissions, block.slots) =
            (block.transmissions + usize::from(starts), block.slots + 1);
        self.counts.transmissions += u64::from(block.counted && starts);
        self.ends_bundle = place.is_last();
        [block.number, block.slots - 1]
    }

    /// The reception on `key` had to wait for the store, if that has `moved` bytes for it.
    pub fn wait(&mut self, key: usize, moved: u64) {
        let counted = self.keys[key].current.as_ref().is_some_and(|block| block.counted);
        self.counts.stalls += u64::from(counted && moved > 0);
    }

    /// Takes the receiver's report on a transmission on `key`, and its store's statistics after it.
    pub fn receive(&mut self, key: usize, now: u64, report: &Report, stats: Stats) {
        let before = std::mem::replace(&mut self.stats, stats);
        let (Key { current, previous }, counts) = (&mut self.keys[key], &mut self.counts);
        let Some(block) = current else { return };
        block.heard = true;
        if block.counted {
            counts.nacks +=
                u64::from(self.ends_bundle && report.payload.is_none() && !report.duplicate);
            counts.discards += stats.discards - before.discards;
            counts.bytes_moved += stats.bytes_moved - before.bytes_moved;
            counts.decodes += report.outcome.decodes as u64;
            counts.iterations += report.outcome.iterations as u64;
            counts.clipped += report.outcome.clipped as u64;
            counts.zeroed += report.outcome.zeroed as u64;
            let spared = report.duplicate && report.outcome.decodes == 0;
            counts.decodes_saved +=
                self.code_blocks * u64::from(spared && block.delivered_after.is_some());
        }
        let Some(payload) = report.payload else { return };
        let counted = block.counted;
        // Where two blocks were combined, the older one can come out.
        match [current, previous].into_iter().flatten().find(|block| block.payload == payload) {
            Some(block) => block.deliver(now, counts),
            None => counts.undetected += u64::from(counted),
        }
    }

    /// The receiver has given up the last block that it heard on `key`.
    pub fn report_lost(&mut self, key: usize) {
        let Key { current, previous } = &mut self.keys[key];
        if let Some(block) = [current, previous].into_iter().flatten().find(|block| block.heard) {
            block.reported = true;
        }
    }

    /// Takes what the transmitter concludes about the block on `key`.
    pub fn conclude(&mut self, key: usize, fate: Fate) {
        let Key { current: Some(block), previous } = &mut self.keys[key] else { return };
        block.acknowledged = matches!(fate, Fate::Acknowledged | Fate::Released);
        if fate == Fate::Aborted {
            // A RESET also tells the transmitter not to trust the ACK before it.
            previous.iter_mut().for_each(|previous| previous.acknowledged = false);
            self.counts.resets += u64::from(block.counted);
        }
    }

    /// Ends a TTI. It belongs to the latest block to have started, so that times add up as well.
    pub fn end_tti(&mut self, occupancy: Option<usize>) {
        if !self.is_counting() {
            return;
        }
        self.counts.ttis += 1;
        if let Some(units) = occupancy {
            let histogram = &mut self.counts.occupancy;
            histogram.resize(histogram.len().max(units + 1), 0);
            histogram[units] += 1;
        }
    }

    fn is_counting(&self) -> bool {
        self.counted.contains(&self.next.wrapping_sub(1))
    }

    fn settle(&mut self, block: Option<Block>) {
        let Some(block) = block.filter(|block| block.counted) else { return };
        let failed = block.delivered_after.map_or(usize::MAX, |transmissions| transmissions - 1);
        let acknowledged = block.delivered_after.is_none() && block.acknowledged;
        self.counts.blocks += 1;
        self.counts.failures.iter_mut().take(failed).for_each(|count| *count += 1);
        self.counts.lost_acknowledged += u64::from(acknowledged);
        self.counts.lost_unnoticed += u64::from(acknowledged && !block.reported);
    }
}

impl Block {
    fn deliver(&mut self, now: u64, counts: &mut Counts) {
        match self.delivered_after {
            _ if !self.counted => {}
            Some(_) => counts.duplicates += 1,
            None => counts.delay += now - self.started + 1,
        }
        self.delivered_after.get_or_insert(self.transmissions);
    }
}
