//! The signalling and the shared-out partitions of EP 2 587 706, with soft bits.

use rstest::rstest;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::control::{Addressing, Allocation, Clock, Rotation, SpsPlan};
use softharq::*;

use crate::support::*;

/// Carries the control message for `grant` unless it is lost. Gives the grant to receive with.
fn signal(link: &mut Link, now: u64, grant: &Grant) -> Option<Grant> {
    let signal = link.transmitter.semi_persistent().signal(grant).unwrap();
    let fields = Grant::new(0, grant.format(), grant.transmission()).with_ndi(grant.ndi());
    link.receiver.semi_persistent().interpret(now, signal, &fields).unwrap()
}

/// Sends a dynamic block or a retransmission, with the patent's control message.
fn granted(link: &mut Link, now: u64, grant: &Grant) -> Option<Feedback> {
    let sent = link.transmit(grant);
    let (heard, llrs) =
        (signal(link, now, &sent).unwrap(), link.tools.carry(sent.transmission(), WEAK));
    let report = link.receive(&heard, &llrs);
    let feedback = report.feedback;
    assert_eq!((report.payload.is_some(), report.outcome.dropped), (feedback == ACK, 0));
    link.transmitter.feedback(sent.process(), 0, feedback).unwrap();
    feedback
}

/// Embodiments 1B to 4B for the activation, and 1C to 3C and 5A for the retransmission.
#[rstest]
fn every_addressing_combines_in_its_own_partition(
    #[values(
        Addressing::ProcessField,
        Addressing::CompactFormat,
        Addressing::SpareBits,
        Addressing::FlagBit
    )]
    activation: Addressing,
    #[values(Addressing::ProcessField, Addressing::SpareBits, Addressing::FlagBit)]
    retransmission: Addressing,
    #[values(false, true)] loses_first_activation: bool,
) {
    let allocation = Allocation::new(&Clock::lte(), 20, 7..9).unwrap().with_activations(2);
    let plan = SpsPlan::new(&[allocation.with_rotation(Rotation::Counter).unwrap()]).unwrap();
    let plan = plan.with_addressing(activation, retransmission);
    let (small, large) = (lte(600), lte(2024));
    let [small_bits, large_bits] = [small, large].map(|format| format.block(0).soft_len());
    let shares: Vec<_> = plan
        .partitions(9, (7 * large_bits + 2 * small_bits) as _, small_bits as _)
        .unwrap()
        .collect();
    let bytes = |process: usize| partition_bytes(shares[process] as _, BITS);
    let pool = PoolConfig::new(9, 7, bytes(0)).with_own_partitions(7..9, bytes(7));
    let receiver = Receiver::new(Config::new(9), PartitionPool::new(pool).unwrap(), BITS);
    let mut link = Link::around(receiver.unwrap());
    link.receiver.semi_persistent().configure(plan.clone()).unwrap();
    link.transmitter.semi_persistent().configure(plan).unwrap();
    link.transmitter.semi_persistent().activate(0, &grant(small).with_process(7)).unwrap();

    for now in [0, 20, 40, 60] {
        let occasion = link.transmitter.semi_persistent().occasion(now).unwrap().unwrap();
        let (process, is_missed) = (occasion.grant.process(), loses_first_activation && now == 0);
        assert_eq!(occasion.activation.is_some(), now < 40);
        let sent = link.transmit(&occasion.grant);
        if let Some(activation) = occasion.activation.filter(|_| !is_missed) {
            assert_eq!(signal(&mut link, now, &activation), None);
        }
        let llrs = link.tools.carry(sent.transmission(), WEAK);
        let own = link.receiver.semi_persistent().occasion(now).unwrap();
        assert_eq!(own.map(|own| own.grant.process()), (!is_missed).then_some(process));
        let feedback = own.and_then(|own| link.receive(&own.grant, &llrs).feedback);
        link.transmitter.feedback(process, 0, feedback).unwrap();

        let (dynamic, again) = (grant(large).with_process(1), grant(small).with_process(process));
        assert_eq!(granted(&mut link, now + 1, &dynamic), NACK);
        if is_missed {
            assert_eq!(granted(&mut link, now + 4, &again), NACK);
            link.transmitter.discard(process, 0).unwrap();
        } else {
            assert_eq!(granted(&mut link, now + 8, &again), ACK);
        }
        assert_eq!(granted(&mut link, now + 9, &dynamic), ACK);
    }
}
