//! Control faults seen in other implementations.

use rstest::rstest;
use softharq::control::{self, Notice, RvSequence};
use softharq::*;

use crate::support::*;

fn link() -> Link {
    Link::new(Config::new(1), nr(2000))
}

#[rstest]
#[case::size(lte(1000), lte(1032))]
#[case::buffer_limit(lte(1000), Format::lte(1000, Some(2500)).unwrap())]
#[case::standard(lte(1000), nr(1000))]
fn another_geometry_is_never_added_to_the_old_one(#[case] old: Format, #[case] new: Format) {
    let (mut used, mut fresh) = (link(), link());
    used.run(&grant(old), clean(WEAK));
    used.data[0] = used.tools.channel.payload(new.tbs() / 8);
    fresh.data = used.data.clone();
    for (rv, notice, feedback) in [(0, Some(Notice::SizeChanged), NACK), (2, None, ACK)] {
        let grant = with_rv(grant(new), rv);
        let llrs = used.tools.llrs(&grant, &fresh.data[0], WEAK);
        let report = used.receive(&grant, &llrs);
        assert_eq!((report.notice, report.lost, report.feedback), (notice, rv == 0, feedback));
        assert_eq!(report.outcome, fresh.receive(&grant, &llrs).outcome);
    }
}

#[test]
fn a_retransmission_without_a_first_round_is_decoded_alone() {
    let (mut link, grant) = (link(), grant(lte(1000)));
    link.run(&grant, misread(WEAK));
    link.run(&grant, Slot { grant_dropped: true, ..clean(STRONG) });
    let long = grant.with_transmission(qpsk(3000));
    let report = link.run(&long, clean(WEAK));
    assert_eq!(
        (report.notice, report.lost, report.feedback),
        (Some(Notice::MissedFirst), true, ACK)
    );
}

/// A reception borrows its receiver, so the nearest thing to a late result is one given up halfway.
#[rstest]
fn an_abandoned_reception_leaves_no_trace_after_reuse_or_reset(#[values(false, true)] reset: bool) {
    let format = lte(13_536);
    let [mut used, mut fresh] = [0; 2].map(|_| Link::new(Config::new(1), format));
    let sent = used.transmit(&grant(format));
    let llrs = used.tools.carry(sent.transmission(), STRONG);
    let (Tools { worker, payload, .. }, late) =
        (&mut used.tools, control::Error::StaleTicket.into());
    let abandoned =
        used.receiver.receive_with(worker, &sent, &llrs, payload, |reception, worker| {
            reception.jobs().next().unwrap().run(worker).and(Err(late))
        });
    assert_eq!(abandoned, Err(late));
    if reset {
        used.receiver.reset();
    }
    used.data[0] = used.tools.channel.payload(format.tbs() / 8);
    fresh.data = used.data.clone();
    for (rv, feedback) in [(0, NACK), (2, ACK)] {
        let grant = with_rv(sent, rv).with_ndi(u8::from(!reset));
        let llrs = used.tools.llrs(&grant, &fresh.data[0], WEAK);
        let report = used.receive(&grant, &llrs);
        assert_eq!(
            (report.outcome, report.feedback),
            (fresh.receive(&grant, &llrs).outcome, feedback)
        );
    }
}

#[rstest]
#[case::no_remedy(|_: &mut Receiver| (), NACK, 1)]
#[case::discard(|receiver: &mut Receiver| receiver.discard(0, 0).unwrap(), ACK, 1)]
#[case::newest_alone(|receiver: &mut Receiver| receiver.set_retry_alone(true), ACK, 2)]
fn a_poisoned_buffer_can_be_got_past(
    #[values(lte(1000), nr(1000))] format: Format,
    #[case] remedy: fn(&mut Receiver),
    #[case] feedback: Option<Feedback>,
    #[case] decodes: usize,
) {
    let mut link = Link::new(Config::new(1).with_rvs(RvSequence::CHASE), format);
    let sent = link.transmit(&grant(format));
    link.tools.coded = link.tools.channel.payload(150);
    let poison = link.tools.carry(sent.transmission(), STRONG);
    assert_eq!(link.receive(&sent, &poison).feedback, NACK);
    link.transmitter.feedback(0, 0, NACK).unwrap();
    remedy(&mut link.receiver);
    let report = link.run(&grant(format).with_format(None), clean(STRONG));
    assert_eq!((report.feedback, report.outcome.decodes), (feedback, decodes));
    assert_eq!(link.occupied(), usize::from(feedback == NACK));
}

#[test]
fn a_retry_alone_that_fails_keeps_the_combination() {
    let (mut link, grant) = (link(), Grant::new(0, lte(1000), qpsk(440)));
    link.receiver.set_retry_alone(true);
    let rounds = [0; 4].map(|_| link.run(&grant, clean(STRONG)).feedback);
    assert_eq!((rounds[1], rounds.contains(&ACK)), (NACK, true));
}

#[rstest]
fn a_grant_without_a_size_inherits_one_or_is_refused(
    #[values(lte(1000), nr(1000))] format: Format,
) {
    let (mut link, sizeless) = (link(), grant(format).with_format(None));
    let refuse = |link: &mut Link, ndi| {
        let Tools { worker, payload, .. } = &mut link.tools;
        let refusal =
            link.receiver.receive(worker, &sizeless.with_ndi(ndi), &[0_i8; 1200], payload);
        assert_eq!(refusal, Err(control::Error::NoSize { process: 0 }.into()));
    };
    refuse(&mut link, 0);
    assert_eq!(link.run(&grant(format), clean(WEAK)).feedback, NACK);
    refuse(&mut link, 1);
    let report = link.run(&sizeless.with_transmission(qpsk(1400)), clean(WEAK));
    assert_eq!(report.payload.map(<[u8]>::len), Some(125));
}

/// 36.321 5.3.1. The two receptions are halves of one block, which only decode together.
#[rstest]
#[case((Rnti::Cell, 0), (Rnti::Cell, 0), true)]
#[case((Rnti::Cell, 1), (Rnti::Cell, 1), true)]
#[case((Rnti::Cell, 0), (Rnti::Cell, 1), false)]
#[case((Rnti::Cell, 1), (Rnti::Cell, 0), false)]
#[case((Rnti::Cell, 0), (Rnti::Temporary, 0), false)]
#[case((Rnti::Cell, 1), (Rnti::SemiPersistent, 1), false)]
#[case((Rnti::Cell, 0), (Rnti::Configured, 0), false)]
#[case((Rnti::Temporary, 1), (Rnti::Temporary, 1), true)]
#[case((Rnti::Temporary, 1), (Rnti::Temporary, 0), false)]
#[case((Rnti::Temporary, 0), (Rnti::Cell, 0), false)]
#[case((Rnti::SemiPersistent, 0), (Rnti::SemiPersistent, 1), true)]
#[case((Rnti::SemiPersistent, 0), (Rnti::SemiPersistent, 0), false)]
#[case((Rnti::SemiPersistent, 0), (Rnti::Cell, 0), false)]
#[case((Rnti::Configured, 0), (Rnti::SemiPersistent, 1), true)]
#[case((Rnti::Configured, 0), (Rnti::Configured, 0), true)]
#[case((Rnti::Configured, 0), (Rnti::Cell, 0), false)]
#[case((Rnti::Configured, 0), (Rnti::Cell, 1), false)]
fn the_rnti_decides_what_the_ndi_means(
    #[case] first: (Rnti, u8),
    #[case] second: (Rnti, u8),
    #[case] same_block: bool,
    #[values(WEAK, STRONG)] first_snr_db: f32,
) {
    let mut link = link();
    link.data[0] = link.tools.channel.payload(125);
    let [_, found] =
        [(first, 0, first_snr_db), (second, 2, WEAK)].map(|((rnti, ndi), rv, snr_db)| {
            let grant = with_rv(grant(lte(1000)), rv).with_rnti(rnti).with_ndi(ndi);
            let llrs = link.tools.llrs(&grant, &link.data[0], snr_db);
            let report = link.receive(&grant, &llrs);
            (report.payload.is_some(), report.duplicate)
        });
    let decoded_before = first_snr_db == STRONG;
    assert_eq!(found, (same_block && !decoded_before, same_block && decoded_before));
}
