//! Several slots under one grant.

use rstest::rstest;
use softharq::llr::bits;
use softharq::*;

use crate::support::*;

/// Sends a block in `bundle`, and gives each slot's delivery and feedback.
fn run(link: &mut Link, bundle: Bundle, dci: &Grant, snr_db: f32) -> Vec<(bool, Option<Feedback>)> {
    let data = link.tools.channel.payload(dci.format().unwrap().tbs() / 8);
    link.data[0] = data.clone();
    link.transmitter.discard(0, 0).unwrap();
    let slot = |index| {
        let (grant, Tools { encoder, coded, .. }) =
            (bundle.slot(dci, index).unwrap(), &mut link.tools);
        let send =
            if index == 0 { Transmitter::send_as_granted } else { Transmitter::resend_as_granted };
        let sent = send(&mut link.transmitter, encoder, &grant, &data, coded).unwrap();
        let llrs = link.tools.carry(sent.transmission(), snr_db);
        let report = link.receive(&sent.with_rnti(dci.rnti()), &llrs);
        (report.payload.is_some(), report.feedback)
    };
    (0..bundle.slots()).map(slot).collect()
}

/// 38.321 5.3.2.1.
#[rstest]
fn a_bundle_is_delivered_once_and_answered_once(
    #[values(lte(1000), nr(1000))] format: Format,
    #[values(Rnti::Cell, Rnti::Configured)] rnti: Rnti,
) {
    let (mut link, dci) = (Link::new(Config::new(1), format), grant(format).with_rnti(rnti));
    let (bundle, quiet) = (Bundle::new(4).unwrap(), (false, None));
    assert_eq!(run(&mut link, bundle, &dci, WEAK), [quiet, (true, None), quiet, (false, ACK)]);
    let late = bundle.without_early_decoding();
    assert_eq!(run(&mut link, late, &dci, STRONG), [quiet, quiet, quiet, (true, ACK)]);
    assert_eq!(run(&mut link, bundle, &dci, -15.0), [quiet, quiet, quiet, (false, NACK)]);
}

#[test]
fn a_bundle_is_summed_at_full_width_whatever_the_storage() {
    let delivered = |reserves: bool| {
        let bits = StorageBits::new(2).unwrap().forced();
        let mut link = Link::around(Receiver::nr(Config::new(1), &nr(1000), bits).unwrap());
        reserves.then(|| link.receiver.reserve_bundles(&nr(1000)).unwrap());
        let (bundle, dci) = (Bundle::new(16).unwrap(), Grant::new(0, nr(1000), qpsk(3200)));
        let blocks = (0..10).map(|_| run(&mut link, bundle.without_early_decoding(), &dci, -12.5));
        blocks.filter(|slots| slots[15].0).count()
    };
    assert_eq!([delivered(true), delivered(false)], [10, 0]);
}

/// 38.212 6.2.5: the slots of one repetition are one long transmission, cut up.
#[rstest]
fn a_block_goes_on_over_several_slots(#[values(0, 3)] rv: usize) {
    let format = Format::nr(1000, BaseGraph::Two, None).unwrap();
    let dci = with_rv(Grant::new(0, format, qpsk(480)), rv);
    let (bundle, mut link) =
        (Bundle::new(2).unwrap().over_slots(4, 480).unwrap(), Link::new(Config::new(1), format));
    let slots = run(&mut link, bundle, &dci, STRONG);
    assert_eq!(slots.iter().filter(|slot| slot.0).count(), 1);
    assert_eq!((slots[0], slots[1], slots[7].1), ((false, None), (false, None), ACK));

    // With one bit a symbol the interleaver changes nothing.
    let bpsk = |bits| Transmission::new(bits, Modulation::Bpsk, 1, Rv::new(rv).unwrap()).unwrap();
    let (mut whole, Tools { encoder, coded, .. }) = ([0; 240], &mut link.tools);
    encoder.encode(&format, &bpsk(1920), &link.data[0], &mut whole).unwrap();
    for slot in 0..4 {
        let sent = bundle.slot(&dci.with_transmission(bpsk(480)), slot).unwrap().transmission();
        encoder.encode(&format, &sent, &link.data[0], coded).unwrap();
        assert!(
            (0..480).all(|at| bits::read(coded, at, 1) == bits::read(&whole, 480 * slot + at, 1))
        );
    }
}

/// 38.321 5.4.1 and 5.4.2.1.
#[test]
fn the_configured_grant_timer_protects_a_block() {
    let config = Config::new(2).with_asynchronous_uplink().with_configured_grant_timer(0b01, 10);
    let (mut ue, mut tools) = (UplinkTransmitter::new(config, &nr(1000)).unwrap(), Tools::new());
    let configured = grant(nr(1000)).with_rnti(Rnti::Configured);
    let again = with_rv(configured, 2).with_rnti(Rnti::SemiPersistent).with_ndi(1);
    let other = configured.with_process(1);
    let grants = [
        (0, configured),
        (1, other),
        (2, other),
        (5, configured),
        (8, again),
        (12, configured),
        (18, configured),
    ];
    let sent = grants.map(|(now, grant)| {
        let occasion = ue.transmit(&mut tools.encoder, now, Some(&grant), |_| (), &mut tools.coded);
        occasion.unwrap().transmission.map(|sent| sent.new_data)
    });
    assert_eq!(sent, [Some(true), Some(true), Some(true), None, Some(false), None, Some(true)]);
}
