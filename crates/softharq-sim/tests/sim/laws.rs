//! Two laws of combining, on settings drawn at random.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::*;
use softharq_sim::{Channel, Fading};

/// A block, its channel, and a receiver with default settings.
#[derive(Debug)]
struct Link {
    format: Format,
    sent: Transmission,
    fading: Fading,
    /// What the demodulator multiplies true LLRs by.
    unit: f32,
}

impl Link {
    fn draw(rng: &mut impl Rng) -> Self {
        let tbs = *[104, 296, 1000, 2088].choose(rng).unwrap();
        let (format, rates) = match rng.random_range(0..3) {
            0 => (Format::lte(tbs, None), 0.3..0.9),
            1 => (Format::nr(tbs.max(1000), BaseGraph::One, None), 0.35..0.92),
            _ => (Format::nr(tbs, BaseGraph::Two, None), 0.15..0.67),
        };
        let (format, qm) = (format.unwrap(), 2 * rng.random_range(1..=5));
        let bits = ((format.tbs() + 24) as f32 / rng.random_range(rates)) as usize;
        let modulation = Modulation::from_qm(qm).unwrap();
        Self {
            format,
            sent: Transmission::new(bits.next_multiple_of(qm), modulation, 1, Rv::ZERO).unwrap(),
            fading: Fading::Rayleigh { fades: *[2, 3, 5, 8, 12].choose(rng).unwrap() },
            unit: 10f32.powf(rng.random_range(-4.0..4.0)),
        }
    }

    /// How many of `blocks` are lost. Each round has a number, which sets its noise, an RV and an
    /// Es/N0.
    fn losses(&self, blocks: u64, rounds: &[(u32, usize, f64)]) -> u64 {
        let (backend, Self { format, sent, .. }) = (Backend::best(), self);
        let bytes = layout(format, StorageBits::FULL).partition_bytes();
        let mut combiner = Combiner::new(PartitionPool::new(PoolConfig::new(1, 1, bytes)).unwrap());
        let (mut encoder, mut worker) = (Encoder::new(backend), Worker::default());
        let mut coded = vec![0; sent.coded_bits().div_ceil(8)];
        let (mut llrs, mut received) = (vec![0.0; sent.coded_bits()], vec![0; format.tbs() / 8]);
        let mut is_lost = |block: u64| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(block);
            let payload: Vec<u8> = received.iter().map(|_| rng.random()).collect();
            let mut passed = false;
            for (i, &(round, rv, snr_db)) in rounds.iter().enumerate() {
                let sent = sent.with_rv(Rv::new(rv).unwrap());
                encoder.encode(format, &sent, &payload, &mut coded).unwrap();
                let channel = Channel::new(backend, sent.modulation(), self.fading, snr_db, 1);
                channel.unwrap().transmit(block, round as _, &coded, &mut llrs).unwrap();
                llrs.iter_mut().for_each(|llr| *llr *= self.unit);
                // Only the whole sum is decoded, so that no round passes on its own.
                let combining = if i == 0 { Combining::NEW } else { Combining::ADD };
                let is_last = i + 1 == rounds.len();
                let combining = if is_last { combining } else { combining.without_decoding() };
                let combining = combining.without_rescue();
                let reception = combiner.begin(0, combining, format, &sent, &llrs, &mut received);
                passed = reception.unwrap().run(&mut worker).unwrap().passed;
            }
            !passed || received != payload
        };
        (0..blocks).filter(|&block| is_lost(block)).count() as u64
    }
}

#[test]
fn errors_fall_to_zero_as_the_snr_rises_in_any_fading() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..150 {
        let link = Link::draw(&mut rng);
        assert_eq!(link.losses(60, &[(0, 0, 80.0)]), 0, "{link:?}");
    }
}

#[test]
fn combining_is_never_much_worse_than_the_best_round_alone() {
    const BLOCKS: u64 = 40;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for case in 0..60 {
        let mut link = Link::draw(&mut rng);
        link.fading = if case % 2 == 0 { Fading::None } else { link.fading };
        // The least Es/N0, to a quarter of a dB, at which RV 0 alone loses a tenth.
        let mut snr_db = 60.0;
        for step in (0..9).rev().map(|halving| 0.25 * f64::from(1 << halving)) {
            if snr_db - step > -20.0 && link.losses(BLOCKS, &[(0, 0, snr_db - step)]) <= BLOCKS / 10
            {
                snr_db -= step;
            }
        }
        // With half a dB more, the others must do no harm: noise, weak, equal or strong.
        let mut rounds = vec![(0, 0, snr_db + 0.5)];
        for round in 1..rng.random_range(2..=4) {
            let other =
                (snr_db + [-60.0, -35.0, -15.0, 0.0, 20.0].choose(&mut rng).unwrap()).max(-60.0);
            let at = rng.random_range(0..=rounds.len());
            rounds.insert(at, (round, rng.random_range(0..4), other));
        }
        let lost = link.losses(BLOCKS, &rounds);
        assert!(lost <= BLOCKS / 10 + 1, "{lost} lost in {rounds:?} of {link:?}");
    }
}
