//! Nothing allocates after set-up.

use allocation_counter::measure;
use rstest::rstest;
use softharq::control::{Allocation, Resync, SpsPlan, Storing};
use softharq::llr::bits;
use softharq::*;

use crate::support::*;

/// Without noise. A transmission is too short to decode alone, and two are enough.
fn carry(coded: &[u8], llrs: &mut [f32]) {
    llrs.iter_mut().enumerate().for_each(|(at, llr)| *llr = 0.5 - bits::read(coded, at, 1) as f32);
}

fn set_up(format: &Format) -> (Tools, Transmission, Vec<u8>, Vec<f32>) {
    let (mut tools, coded_bits) = (Tools::new(), format.tbs());
    let data = tools.channel.payload(format.tbs() / 8);
    (tools, qpsk(coded_bits), data, vec![0.0; coded_bits])
}

#[rstest]
fn asynchronous(
    #[values(lte(13_536), nr(17_424))] format: Format,
    #[values(Resync::Off, Resync::RepairDouble)] resync: Resync,
    #[values(8, 4)] bits: usize,
) {
    let (
        Tools { mut encoder, mut worker, mut coded, mut payload, .. },
        transmission,
        data,
        mut llrs,
    ) = set_up(&format);
    let config = Config::new(2).with_resync(resync);
    let mut receiver = Receiver::nr(config, &format, StorageBits::new(bits).unwrap()).unwrap();
    let mut transmitter = Transmitter::new(config).unwrap();
    let plan = SpsPlan::new(&[Allocation::lte(20, 1).unwrap()]).unwrap();
    receiver.semi_persistent().configure(plan).unwrap();
    let grant = Grant::new(0, format, transmission);
    let allocations = measure(|| {
        receiver.semi_persistent().activate(0, &grant).unwrap();
        let stored = receiver.semi_persistent().occasion(0).unwrap().unwrap().grant;
        for grant in [stored, grant.with_process(1)] {
            for (call, feedback) in
                [Transmitter::send, Transmitter::resend].into_iter().zip([NACK, ACK])
            {
                let sent = call(&mut transmitter, &mut encoder, &grant, &data, &mut coded).unwrap();
                carry(&coded, &mut llrs);
                receiver.prefetch(&sent).unwrap();
                assert_eq!(
                    receiver.receive(&mut worker, &sent, &llrs, &mut payload).unwrap().feedback,
                    feedback
                );
                transmitter.feedback(sent.process(), 0, feedback).unwrap();
            }
        }
        // A duplicate, which under resynchronisation brings trials.
        receiver
            .receive(&mut worker, &with_rv(grant.with_process(1), 2), &llrs, &mut payload)
            .unwrap();
        receiver.reset();
    });
    assert_eq!(allocations.count_total, 0);
}

#[rstest]
fn synchronous_uplink(#[values(lte(1000), nr(1000))] format: Format) {
    let (
        Tools { mut encoder, mut worker, mut coded, mut payload, .. },
        transmission,
        data,
        mut llrs,
    ) = set_up(&format);
    let mut base = UplinkReceiver::new(Config::new(8), pool(8, &format), BITS).unwrap();
    let mut ue = UplinkTransmitter::new(Config::new(8), &format).unwrap();
    let allocations = measure(|| {
        let grant = base.grant(0, &format, &transmission).unwrap();
        for (tti, grant, feedback) in [(0, Some(&grant), NACK), (8, None, ACK)] {
            ue.transmit(&mut encoder, tti, grant, |block| block.copy_from_slice(&data), &mut coded)
                .unwrap();
            carry(&coded, &mut llrs);
            assert_eq!(
                base.receive(&mut worker, tti, &llrs, &mut payload).unwrap().feedback,
                feedback
            );
        }
    });
    assert_eq!(allocations.count_total, 0);
}

#[rstest]
fn hs_scch_less(#[values(lte(1000), nr(1000))] format: Format) {
    let (
        Tools { mut encoder, mut worker, mut coded, mut payload, .. },
        transmission,
        data,
        mut llrs,
    ) = set_up(&format);
    let mut base = ScchLessTransmitter::new(&format, &transmission).unwrap();
    let mut ue =
        ScchLessReceiver::new(&format, &transmission, Storing::default(), pool(13, &format), BITS)
            .unwrap();
    let allocations = measure(|| {
        for (now, feedback) in [(0, None), (6, ACK)] {
            let sent = base.transmit(&mut encoder, now, Some(&data), &mut coded).unwrap().unwrap();
            carry(&coded, &mut llrs);
            assert_eq!(
                ue.receive(&mut worker, now, sent.pointer, &llrs, &mut payload).unwrap().feedback,
                feedback
            );
            base.feedback(sent.block, feedback).unwrap();
        }
    });
    assert_eq!(allocations.count_total, 0);
}

#[rstest]
fn owned_receptions(#[values(lte(13_536), nr(17_424))] format: Format) {
    let (Tools { mut encoder, mut worker, mut coded, mut payload, .. }, sent, data, mut llrs) =
        set_up(&format);
    let mut receiver = Receiver::nr(Config::new(1), &format, BITS).unwrap();
    let (reception, scrambling) = (OwnedReception::new(3).unwrap(), Scrambling::new(1).unwrap());
    let allocations = measure(|| {
        for (rv, feedback) in [(0, NACK), (2, ACK)] {
            let grant = with_rv(Grant::new(0, format, sent.with_scrambling(scrambling)), rv);
            encoder.encode(&format, &grant.transmission(), &data, &mut coded).unwrap();
            carry(&coded, &mut llrs);
            receiver.start(&reception, &grant).unwrap();
            reception.run(&mut worker, &llrs).unwrap();
            let report = receiver.finish(&reception, &mut worker, &llrs, &mut payload).unwrap();
            assert_eq!(report.unwrap().feedback, feedback);
        }
    });
    assert_eq!(allocations.count_total, 0);
}
