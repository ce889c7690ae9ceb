use softharq::Format;
use softharq::buffer::sizing::{Duplex, Sizing, overbooking_probability};
use softharq_sim::{Counts, Run, Scheduler, Setting, Store};

use crate::support::{fading, lte, qpsk, simulate, timeline};

fn tdd_5(store: Store, scheduler: Scheduler) -> Setting {
    timeline(|timeline| {
        (timeline.duplex, timeline.processes, timeline.codewords) = (Duplex::Tdd(5), 15, 2);
        (timeline.store, timeline.scheduler) = (store, scheduler);
    })
}

fn share_above(counts: &Counts, partitions: usize) -> f64 {
    counts.occupancy.iter().skip(partitions + 1).sum::<u64>() as f64 / counts.ttis as f64
}

#[test]
fn a_flat_store_decodes_each_block_as_if_it_were_alone() {
    let alone = simulate(&fading(lte()), 3.0, 400);
    for scheduler in [Scheduler::Earliest, Scheduler::RoundRobin] {
        let counts = simulate(&fading(tdd_5(Store::Flat, scheduler)), 3.0, 400);
        assert_eq!((&counts.failures, counts.iterations), (&alone.failures, alone.iterations));
    }
}

#[test]
fn every_downlink_tti_is_used() {
    for (config, downlink) in [4, 6, 8, 7, 8, 9, 5].into_iter().enumerate() {
        for scheduler in [Scheduler::Earliest, Scheduler::RoundRobin] {
            let setting = timeline(|timeline| {
                *timeline = softharq_sim::Timeline::new(Duplex::Tdd(config)).unwrap();
                timeline.scheduler = scheduler;
            });
            assert_eq!(simulate(&setting, 10.0, 10 * downlink).ttis, 100);
        }
    }
    assert_eq!(simulate(&timeline(|timeline| timeline.processes = 2), 10.0, 20).ttis, 80);
}

#[test]
fn occupancy_is_binomial_and_overbooking_costs_under_one_percent() {
    // Two thirds of first transmissions and no second ones fail, so the NACK rate is 0.4.
    let snr_db = Run::new(0..1000).find_snr(&lte(), 2.0 / 3.0, 1, &()).unwrap().unwrap();
    let [flat, pool] = [Store::Flat, Store::Pool { partitions: 18 }]
        .map(|store| simulate(&tdd_5(store, Scheduler::RoundRobin), snr_db, 5760));
    let nacks = flat.nacks as f64 / flat.transmissions as f64;
    assert!((nacks - 0.4).abs() < 0.015, "{nacks}");
    for partitions in [9, 12, 15] {
        let theory = overbooking_probability(30, partitions, nacks).unwrap();
        assert!((share_above(&flat, partitions) - theory).abs() < 0.03, "{partitions}");
    }
    assert!(pool.discards > 0 && pool.occupancy.len() == 19 && pool.lost() == 0);
    assert!((pool.ttis as f64) < 1.01 * flat.ttis as f64);
}

#[test]
fn equal_division_cannot_decode_the_peak_rate() {
    let decoded = |m_limit| {
        let sizing = Sizing::for_category("4".parse().unwrap()).with_k_mimo(2).with_processes(15);
        let n_ir = sizing.with_m_limit(m_limit).plan().unwrap().n_ir();
        let counts = simulate(&qpsk(Format::lte(75_376, Some(n_ir)).unwrap(), 90_000), 30.0, 2);
        counts.blocks - counts.lost()
    };
    assert_eq!((decoded(15), decoded(9)), (0, 2));
}

#[test]
fn a_slow_tier_trades_discards_for_copies() {
    let run = |store| simulate(&fading(tdd_5(store, Scheduler::Earliest)), 3.0, 400);
    let (flat, pool) = (run(Store::Flat), run(Store::Pool { partitions: 4 }));
    let tiers = run(Store::TwoTier { fast: 4, slow: None });
    assert_eq!((&tiers.failures, tiers.discards), (&flat.failures, 0));
    assert!(tiers.bytes_moved > 2 * flat.bytes_moved);
    assert!(pool.discards > 0 && pool.lost() > flat.lost());
    assert!(run(Store::TwoTier { fast: 4, slow: Some(2) }).discards > 0);
}

#[test]
fn a_prefetch_spares_the_wait_for_the_slow_tier() {
    let run = |prefetch| {
        let setting = timeline(|it| {
            (it.store, it.prefetch) = (Store::TwoTier { fast: 4, slow: None }, prefetch)
        });
        simulate(&crate::support::fading(setting), 3.0, 512)
    };
    let (late, ahead) = (run(0), run(1));
    assert!(late.stalls > 100 && 10 * ahead.stalls < late.stalls, "{late:?} {ahead:?}");
    assert_eq!(late.failures, ahead.failures);
}
