//! Sequences of grants that 3GPP allows and a simple scheduler never makes.

use rstest::rstest;
use softharq::buffer::sizing::Sizing;
use softharq::control::{self, SpsPlan};
use softharq::ratematch::nr::{Allocation, McsTable};
use softharq::*;

use crate::support::*;

fn nr_mcs(mcs: usize, prbs: usize) -> Format {
    let allocation = Allocation::new(prbs, 12, 12).unwrap();
    McsTable::Qam64.mcs(mcs).unwrap().format(allocation, 1, None).unwrap().unwrap()
}

fn limited(n_ir: usize) -> Format {
    Format::lte(1000, Some(n_ir)).unwrap()
}

/// 38.212 7.2.2 and 36.212 5.1.4.1.2.
#[rstest]
#[case::graph_1_then_2(nr_mcs(24, 4), nr_mcs(21, 5))]
#[case::graph_2_then_1(nr_mcs(21, 5), nr_mcs(24, 4))]
#[case::same_circular_buffer(limited(228_384), limited(114_192))]
fn a_retransmission_keeps_the_format_of_the_first(#[case] first: Format, #[case] later: Format) {
    assert!(first != later && first.tbs() == later.tbs());
    let mut link = Link::new(Config::new(1), nr(8424));
    assert_eq!(link.run(&grant(first), clean(WEAK)).feedback, NACK);
    for is_duplicate in [false, true] {
        let sent = link.transmit(&grant(later));
        let llrs = link.tools.carry(sent.transmission(), WEAK);
        let report = link.receive(&sent.with_format(later), &llrs);
        assert_eq!((report.payload.is_none(), report.duplicate), (is_duplicate, is_duplicate));
        assert_eq!((report.feedback, report.notice, report.lost), (ACK, None, false));
        link.transmitter.feedback(0, 0, NACK).unwrap();
    }
}

#[test]
fn the_scheduler_chooses_rvs_and_repeats_without_feedback() {
    let (mut link, data) = (Link::new(Config::new(1), nr(1000)), vec![0x5a; 125]);
    link.data[0] = data.clone();
    let sends = [Transmitter::send_as_granted, Transmitter::resend_as_granted];
    for (send, rv, feedback) in [(sends[0], 3, NACK), (sends[1], 2, ACK)] {
        let (asked, Tools { encoder, coded, .. }) = (with_rv(grant(nr(1000)), rv), &mut link.tools);
        let sent = send(&mut link.transmitter, encoder, &asked, &data, coded).unwrap();
        assert_eq!(sent.transmission(), asked.transmission());
        let llrs = link.tools.carry(sent.transmission(), WEAK + 1.0);
        assert_eq!(link.receive(&sent, &llrs).feedback, feedback);
    }
}

#[rstest]
fn a_fallback_grant_regroups_a_block(#[values([4, 1], [1, 4])] groups: [usize; 2]) {
    let (mut link, plain) = (Link::new(Config::new(1), nr(25_104)), grant(nr(25_104)));
    let feedback = groups.map(|max| {
        let grouped = plain.transmission().with_groups(Groups::new(max).unwrap());
        link.run(&plain.with_transmission(grouped), clean(WEAK)).feedback
    });
    assert_eq!(feedback, [NACK, ACK]);
}

#[test]
fn an_lte_receiver_takes_system_information_paging_and_responses() {
    let plan = Sizing::for_category("1".parse().unwrap()).plan().unwrap();
    let mut link = Link::around(Receiver::lte(&plan, BITS).unwrap());
    let (sib, data) = (grant(lte(2216)), link.tools.channel.payload(277));
    link.data[0] = data.clone();
    let receptions = [
        (Rnti::Broadcast { first: true }, 0, WEAK, false),
        (Rnti::Paging, 2, WEAK, false),
        (Rnti::Response, 0, STRONG, true),
        (Rnti::Broadcast { first: false }, 2, WEAK, true),
    ];
    for (rnti, rv, snr_db, delivers) in receptions {
        let grant = with_rv(sib, rv).with_rnti(rnti);
        let llrs = link.tools.llrs(&grant, &data, snr_db);
        let report = link.receive(&grant, &llrs);
        assert_eq!((report.payload.is_some(), report.feedback), (delivers, None), "{rnti:?}");
    }
}

/// 38.214 5.1.3.2.
#[test]
fn a_missed_occasion_has_the_size_of_its_activation() {
    let (mut link, activation) = (Link::new(Config::new(8), nr(1000)), grant(nr(1000)));
    let plan = SpsPlan::new(&[control::Allocation::nr(0, 20, 2, 0).unwrap()]).unwrap();
    link.receiver.semi_persistent().configure(plan).unwrap();
    link.receiver.semi_persistent().activate(0, &activation).unwrap();
    link.data[1] = link.tools.channel.payload(125);
    let again = activation.with_process(1).with_rnti(Rnti::SemiPersistent).with_ndi(1);
    let llrs = link.tools.llrs(&again, &link.data[1], STRONG);
    assert!(link.receive(&again.with_format(None), &llrs).payload.is_some());
}

#[test]
fn memory_that_is_too_small_is_reported() {
    let larger = Format::nr(8208, BaseGraph::Two, None).unwrap();
    let mut link = Link::new(Config::new(1), nr(8424));
    let long = Grant::new(0, larger, qpsk(42_000));
    assert!(link.run(&long, clean(-15.0)).outcome.dropped > 0);
}

#[test]
fn a_predefined_format_is_found_blindly_and_combined() {
    let formats = [(328, 400), (600, 720), (776, 930), (1000, 1200)];
    let formats = formats.map(|(tbs, coded_bits)| (lte(tbs), qpsk(coded_bits)));
    let (store, storing) = (pool(52, &lte(1000)), control::Storing::default());
    let mut ue = ScchLessReceiver::with_formats(&formats, storing, store, BITS).unwrap();
    let (mut base, mut tools) =
        (ScchLessTransmitter::with_formats(&formats).unwrap(), Tools::new());
    let mut now = 0;
    for (format, _) in formats {
        let (data, mut rounds) = (tools.channel.payload(format.tbs() / 8), vec![]);
        while rounds.last() != Some(&true) {
            let new = rounds.is_empty().then_some(&data[..]);
            if let Some(sent) =
                base.transmit(&mut tools.encoder, now, new, &mut tools.coded).unwrap()
            {
                let llrs = tools.carry(qpsk(1200), WEAK);
                sent.pointer.inspect(|&pointer| ue.prefetch(now, pointer).unwrap());
                let Tools { worker, payload, .. } = &mut tools;
                let report = ue.receive(worker, now, sent.pointer, &llrs, payload).unwrap();
                rounds.push(report.payload == Some(&data[..]));
                assert_ne!(base.feedback(sent.block, report.feedback), Ok(Fate::Exhausted));
            }
            now += 1;
        }
        assert_eq!(rounds, [false, true]);
    }
}
