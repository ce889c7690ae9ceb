//! The two uplinks, which the receiver schedules.

use rstest::rstest;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::*;

use crate::ledger::{Air, Block};

/// 38.321 5.4.2: Msg3, dynamic and configured grants, and their retransmissions.
#[rstest]
fn nr_blocks_are_delivered_once_or_reported(#[values(1, 2, 3)] seed: u64) {
    let (config, mut air) = (Config::new(1).with_asynchronous_uplink(), Air::new(seed));
    let format = Format::nr(1000, BaseGraph::Two, None).unwrap();
    let mut base = Receiver::nr(config, &format, StorageBits::FULL).unwrap();
    let mut ue = UplinkTransmitter::new(config, &format).unwrap();
    base.set_iterations(Iterations::at_most(30).unwrap());
    let (mut now, mut ndi, mut owes_report) = (0, 0, false);
    for _ in 0..80 {
        let mut block = air.block(1000);
        let [first, later] = air.pick(&[
            [(Rnti::Cell, ndi ^ 1); 2],
            [(Rnti::Configured, 0), (Rnti::SemiPersistent, 1)],
            [(Rnti::RandomAccess, 0), (Rnti::Temporary, 0)],
        ]);
        ndi ^= u8::from(first.0 == Rnti::Cell);
        // The scheduler goes on after a success as well, as it must while a decode is under way.
        for round in 0..air.pick(&[1, 2, 4]) {
            let (rnti, ndi) = if round == 0 { first } else { later };
            let stated = air.pick(&[Some(format), (round == 0).then_some(format)]);
            let rv = if rnti == Rnti::Configured { Rv::ZERO } else { air.pick(&Rv::SEQUENCE) };
            let bundle = Bundle::new(air.pick(&[1, 2, 4])).unwrap();
            // The base station notices the silence after a lost grant, and receives nothing.
            for slot in (0..bundle.slots()).take(if round > 0 && air.chance(0.2) { 0 } else { 4 }) {
                let dci = Grant::new(0, stated, air.transmission(1000).with_rv(rv));
                let grant = bundle.slot(&dci.with_rnti(rnti).with_ndi(ndi), slot).unwrap();
                let fill = |buffer: &mut [u8]| buffer.copy_from_slice(&block.data);
                now += 1;
                let occasion =
                    ue.transmit(&mut air.encoder, now, Some(&grant), fill, &mut air.coded).unwrap();
                assert_eq!(occasion.takes_new_block, (round, slot) == (0, 0));
                assert_eq!(
                    occasion.transmission.map(|sent| sent.resources),
                    Some(grant.transmission())
                );
                let llrs = air.carry(&mut block, grant.transmission());
                let report =
                    base.receive(&mut air.worker, &grant, &llrs, &mut air.payload).unwrap();
                block.judge(&report, true);
                assert_eq!(report.lost, std::mem::take(&mut owes_report));
            }
        }
        owes_report = !block.is_delivered;
    }
}

/// 36.321 5.4.2: Msg3 and other blocks, adaptive and not, in TTIs of varying length.
#[rstest]
fn lte_blocks_are_delivered_once_or_reported(
    #[values(1, 4)] bundle: u64,
    #[values(1, 2)] seed: u64,
) {
    let (config, mut air) =
        (Config::new(1).with_max_transmissions(3 * bundle as u8), Air::new(seed));
    let config = if bundle > 1 { config.with_tti_bundling() } else { config };
    let (format, pool) = (Format::lte(1000, None).unwrap(), PoolConfig::new(1, 1, 4000));
    let mut base =
        UplinkReceiver::new(config, PartitionPool::new(pool).unwrap(), StorageBits::FULL).unwrap();
    let (mut ue, mut block) = (UplinkTransmitter::new(config, &format).unwrap(), Block::default());
    let mut is_accounted_for = true;
    for tti in 0..400 {
        let (sent, is_free) = (air.transmission(1000), base.expected(tti).unwrap().is_none());
        let grant = if is_free {
            assert!(is_accounted_for && tti % bundle == 0);
            (block, is_accounted_for) = (air.block(1000), false);
            // Msg3 is never bundled.
            let grant = if bundle == 1 && air.chance(0.3) {
                UplinkReceiver::grant_msg3
            } else {
                UplinkReceiver::grant
            };
            Some(grant(&mut base, tti, &format, &sent).unwrap())
        } else {
            (tti % bundle == 0 && air.chance(0.3))
                .then(|| base.grant_retransmission(tti, &sent).unwrap())
        };
        if air.chance(0.3) {
            let expected = base.expected(tti).unwrap().unwrap();
            let shorter = expected.with_coded_bits(expected.coded_bits() - 48).unwrap();
            base.vary(tti, &shorter).unwrap();
            ue.vary(tti, &shorter);
        }
        base.prefetch(tti).unwrap();
        let fill = |buffer: &mut [u8]| buffer.copy_from_slice(&block.data);
        let occasion =
            ue.transmit(&mut air.encoder, tti, grant.as_ref(), fill, &mut air.coded).unwrap();
        assert_eq!(occasion.takes_new_block, is_free);
        let llrs = occasion.transmission.map(|sent| {
            assert_eq!(base.expected(tti), Ok(Some(sent.resources)));
            air.carry(&mut block, sent.resources)
        });
        let report = match llrs {
            Some(llrs) => base.receive(&mut air.worker, tti, &llrs, &mut air.payload).unwrap(),
            None => base.silence(tti).unwrap(),
        };
        block.judge(&report, true);
        assert!(!(report.lost && block.is_delivered));
        is_accounted_for |= report.lost || block.is_delivered;
        let feedback = report.feedback;
        assert!(feedback.is_none() || tti % bundle == bundle - 1);
        air.read(feedback).inspect(|&read| ue.feedback(0, read).unwrap());
    }
}
