//! Asynchronous HARQ from the transmitter that schedules it.

use rstest::rstest;
use softharq::control::{Allocation, SpsPlan};
use softharq::*;

use crate::ledger::{Air, Block};

const PROCESSES: u8 = 3;
const LIMIT: u8 = 3;

#[derive(Default)]
struct Process {
    block: Block,
    /// The format of the first transmission, while the block is open.
    open: Option<Format>,
    rnti: Rnti,
    transmissions: u8,
    /// The receiver holds an undecoded earlier block, which it must report.
    owes_report: bool,
    /// The receiver's latest block is a semi-persistent one.
    holds_configured: bool,
}

struct Cell {
    air: Air,
    is_nr: bool,
    base: Transmitter,
    ue: Receiver,
}

impl Cell {
    /// The same size under fields that differ: the base graph in NR, and N_IR in LTE.
    fn format(&mut self, tbs: usize) -> Format {
        match self.is_nr {
            true => {
                Format::nr(tbs, self.air.pick(&[BaseGraph::One, BaseGraph::Two]), None).unwrap()
            }
            false => {
                Format::lte(tbs, self.air.pick(&[None, Some(114_192), Some(228_384)])).unwrap()
            }
        }
    }

    fn schedule(&mut self, number: u8, process: &mut Process, activated: Format) {
        if process.open.is_none() {
            let (rnti, tbs) = (
                self.air.pick(&[Rnti::Cell, Rnti::Cell, Rnti::Configured]),
                self.air.pick(&[1000, 2408]),
            );
            let format = if rnti == Rnti::Cell { self.format(tbs) } else { activated };
            *process = Process {
                owes_report: process.block.is_heard && !process.block.is_delivered,
                block: self.air.block(format.tbs()),
                open: Some(format),
                rnti,
                transmissions: 0,
                ..*process
            };
        }
        let (first, is_new) = (process.open.unwrap(), process.transmissions == 0);
        let is_occasion = is_new && process.rnti == Rnti::Configured;
        // Only a UE that has a size can be sent another base graph's, or a reserved MCS.
        let stated = match process.block.is_heard {
            true => [None, Some(self.format(first.tbs()))],
            false => [(process.rnti == Rnti::Cell || is_new).then_some(first), Some(first)],
        };
        let stated = self.air.pick(&stated);
        // No UE can tell a block of which it heard nothing from the one before.
        let must_hear = !process.block.is_heard && process.transmissions + 1 == LIMIT;
        let is_lost =
            !(must_hear || is_occasion && process.holds_configured) && self.air.chance(0.2);
        let (mut bundle, is_early) =
            (Bundle::new(self.air.pick(&[1, 1, 2, 4])).unwrap(), self.air.chance(0.5));
        bundle = if is_early { bundle } else { bundle.without_early_decoding() };
        let groups = Groups::new(if self.is_nr { self.air.pick(&[1, 4]) } else { 1 }).unwrap();
        let rv = if is_occasion { Rv::ZERO } else { self.air.pick(&Rv::SEQUENCE) };

        let mut feedback = None;
        for slot in 0..bundle.slots() {
            let transmission = self.air.transmission(first.tbs()).with_rv(rv).with_groups(groups);
            let dci = Grant::new(number, stated, transmission).with_rnti(process.rnti);
            let send = if is_new && slot == 0 {
                Transmitter::send_as_granted
            } else {
                Transmitter::resend_as_granted
            };
            let (grant, Air { encoder, coded, .. }) =
                (bundle.slot(&dci, slot).unwrap(), &mut self.air);
            let sent = send(&mut self.base, encoder, &grant, &process.block.data, coded).unwrap();
            assert_eq!(sent.transmission(), grant.transmission());
            if is_lost {
                continue;
            }
            let (heard, llrs) =
                (sent.with_format(stated), self.air.carry(&mut process.block, sent.transmission()));
            self.refuse_something(&heard, &llrs);
            let report = self
                .ue
                .receive(&mut self.air.worker, &heard, &llrs, &mut self.air.payload)
                .unwrap();
            let is_last = slot + 1 == bundle.slots();
            process.block.judge(&report, is_early || is_last);
            assert_eq!((report.lost, report.feedback.is_some()), (process.owes_report, is_last));
            (process.owes_report, process.holds_configured) =
                (false, process.rnti == Rnti::Configured);
            feedback = report.feedback;
        }
        process.transmissions += 1;
        let read = self.air.read(feedback);
        let fate = match read {
            Some(Feedback::Ack) => Fate::Acknowledged,
            _ if process.transmissions == LIMIT => Fate::Exhausted,
            _ => Fate::Retransmit,
        };
        assert_eq!(self.base.feedback(number, 0, read), Ok(fate));
        process.open = process.open.filter(|_| fate == Fate::Retransmit);
    }

    /// The ledger would notice if an illegal grant changed anything.
    fn refuse_something(&mut self, legal: &Grant, llrs: &[i8]) {
        let toggled = legal.with_ndi(legal.ndi() ^ 1);
        let (grant, llrs) = self.air.pick(&[
            (toggled.with_process(PROCESSES), llrs),
            (toggled.with_codeword(1), llrs),
            (toggled.with_rnti(Rnti::Paging).with_format(None), llrs),
            (toggled, &llrs[1..]),
        ]);
        assert!(
            self.ue.receive(&mut self.air.worker, &grant, llrs, &mut self.air.payload).is_err()
        );
    }

    /// System information in three receptions, or a message without HARQ in one.
    fn broadcast(&mut self) {
        let (format, mut block) = (self.format(1000), self.air.block(1000));
        let [first, later] = [true, false].map(|first| Rnti::Broadcast { first });
        for &rnti in
            self.air.pick::<&[Rnti]>(&[&[first, later, later], &[Rnti::Paging], &[Rnti::Response]])
        {
            let sent = self.air.transmission(1000);
            self.air.encoder.encode(&format, &sent, &block.data, &mut self.air.coded).unwrap();
            let (grant, llrs) =
                (Grant::new(0, format, sent).with_rnti(rnti), self.air.carry(&mut block, sent));
            let report = self
                .ue
                .receive(&mut self.air.worker, &grant, &llrs, &mut self.air.payload)
                .unwrap();
            block.judge(&report, true);
            assert_eq!(report.feedback, None);
        }
    }
}

#[rstest]
fn every_block_is_delivered_once_or_reported(
    #[values(false, true)] is_nr: bool,
    #[values(1, 2, 3)] seed: u64,
) {
    let config = Config::new(PROCESSES).with_max_transmissions(LIMIT).with_broadcast();
    let largest = Format::nr(2408, BaseGraph::Two, None).unwrap();
    let ue = Receiver::nr(config, &largest, StorageBits::FULL).unwrap();
    let mut cell = Cell { air: Air::new(seed), is_nr, base: Transmitter::new(config).unwrap(), ue };
    cell.ue.set_iterations(Iterations::at_most(30).unwrap());
    let (activated, stored) = (cell.format(1000), cell.ue.semi_persistent());
    stored.configure(SpsPlan::new(&[Allocation::lte(20, PROCESSES).unwrap()]).unwrap()).unwrap();
    stored.activate(0, &Grant::new(0, activated, cell.air.transmission(1000))).unwrap();
    let mut processes: [Process; PROCESSES as usize] = Default::default();
    for _ in 0..300 {
        let number = cell.air.pick(&[0, 1, 2, PROCESSES]);
        match processes.get_mut(usize::from(number)) {
            Some(process) => cell.schedule(number, process, activated),
            None => cell.broadcast(),
        }
    }
}
