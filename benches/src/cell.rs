//! The slots of a fully loaded cell, from scrambled LLRs to payloads.

use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::*;
use softharq_sim::{Channel, Fading};

use crate::channel;
use crate::transport::Block;

/// What a slot carries, and the Es/N0 at which a tenth of its first transmissions fail.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    block: Block,
    blocks: usize,
    snr_db: f64,
    /// The length of the slot.
    pub slot_us: f64,
}

/// Transport blocks as they come off the air, and a receiver for them.
#[derive(Debug)]
pub struct Slots {
    block: Block,
    /// The LLRs of RV 0 and of RV 2.
    llrs: Vec<[Vec<i8>; 2]>,
    combiner: Combiner,
    worker: Worker,
    payloads: [Vec<u8>; 2],
}

impl Load {
    /// `cell/nr`: 100 MHz, four layers, 256QAM.
    pub fn nr() -> Self {
        Self { block: Block::nr().scrambled(), blocks: 1, snr_db: 26.03, slot_us: 500.0 }
    }

    /// `cell/lte`: 20 MHz, two codewords, 64QAM.
    pub fn lte() -> Self {
        Self { block: Block::lte().scrambled(), blocks: 2, snr_db: 17.85, slot_us: 1000.0 }
    }

    /// `cell/small`: 64 UEs with two PRBs of 16QAM each.
    pub fn small() -> Self {
        let format = Format::nr(552, BaseGraph::Two, None).unwrap();
        let first = Transmission::new(1152, Modulation::Qam16, 1, Rv::ZERO).unwrap();
        Self {
            block: Block { format, first }.scrambled(),
            blocks: 64,
            snr_db: 6.62,
            slot_us: 500.0,
        }
    }

    /// The new blocks of `count` slots.
    pub fn slots(self, backend: Backend, count: usize) -> Slots {
        let Block { format, first } = self.block;
        let mut air =
            Channel::new(backend, first.modulation(), Fading::None, self.snr_db, 1).unwrap();
        let (sent, mut encoder) = (channel::payload(format.tbs() / 8), Encoder::new(backend));
        let (mut coded, mut llrs) =
            (vec![0; first.coded_bits().div_ceil(8)], vec![0.0; first.coded_bits()]);
        let mut send = |block, round: usize| {
            encoder
                .encode(&format, &first.with_rv(Rv::SEQUENCE[round]), &sent, &mut coded)
                .unwrap();
            air.transmit(block, round, &coded, &mut llrs).unwrap();
            channel::quantized(&llrs, 4.0)
        };
        let blocks = 0..(count * self.blocks) as u64;
        let llrs = blocks.map(|block| [send(block, 0), send(block, 1)]).collect();
        let bytes = layout(&format, StorageBits::FULL).partition_bytes();
        let combiner = Combiner::new(PartitionPool::new(PoolConfig::new(1, 1, bytes)).unwrap());
        let (worker, payloads) = (Worker::new(backend), [vec![0; sent.len()], sent]);
        Slots { block: self.block, llrs, combiner, worker, payloads }
    }
}

impl Slots {
    /// Receives every block, and its retransmission if it fails. Returns the share that did.
    pub fn receive(&mut self) -> f64 {
        let (Block { format, first }, [payload, sent]) = (self.block, &mut self.payloads);
        let mut failed = 0;
        for rounds in &self.llrs {
            let passes = |&round: &usize| {
                let (way, sent) =
                    ([Combining::NEW, Combining::ADD][round], first.with_rv(Rv::SEQUENCE[round]));
                let reception =
                    self.combiner.begin(0, way, &format, &sent, &rounds[round], payload);
                reception.unwrap().run(&mut self.worker).unwrap().passed
            };
            failed += (0..2).find(passes).expect("two transmissions are enough");
        }
        assert!(payload == sent);
        failed as f64 / self.llrs.len() as f64
    }

    /// The same as a call to measure.
    pub fn workload(mut self) -> impl FnMut() {
        move || {
            self.receive();
        }
    }
}
