//! Margins to 3GPP's requirements.

use rstest::rstest;
use softharq::Iterations;
use softharq_sim::{Criterion, Margin, Requirement, Run};

fn requirement(name: &str) -> Requirement {
    Requirement::all().iter().find(|it| it.to_string().ends_with(name)).unwrap().clone()
}

fn margin(requirement: &Requirement, iterations: usize) -> Margin {
    let mut setting = requirement.setting().unwrap();
    setting.iterations = Iterations::at_most(iterations).unwrap();
    Run::new(0..512).margin(requirement, &setting, &()).unwrap().unwrap()
}

#[test]
fn every_requirement_has_a_valid_setting() {
    assert_eq!(Requirement::all().len(), 418);
    Requirement::all().iter().for_each(|it| it.setting().unwrap().validate().unwrap());
}

/// The seed fixes the noise, so a receiver that loses 0.3 dB moves these by that much. Back ends
/// move them by a few hundredths.
#[rstest]
#[case("G-FR1-A3-8 TDLB100-400 2rx 70%", 3.6)]
#[case("G-FR1-A4-11 TDLC300-100 2rx 70%", 2.94)]
#[case("A3-1 ETU300 2rx 30%", 4.78)]
#[case("A4-1 EVA5 4rx 30%", 4.17)]
#[case("A5-1 EVA5 8rx 70%", 3.42)]
fn the_margins_hold(#[case] name: &str, #[case] recorded: f64) {
    let Margin { db, interval: [low, high], .. } = margin(&requirement(name), 8);
    assert!((db - recorded).abs() < 0.14, "{db}");
    assert!(low < db && db < high && high - low < 2.0, "{low} to {high}");
}

#[test]
fn a_poorer_receiver_has_less_margin() {
    let requirement = requirement("G-FR1-A3-8 TDLB100-400 2rx 70%");
    assert!(margin(&requirement, 4).db < margin(&requirement, 8).db - 0.3);
}

#[test]
fn an_error_rate_is_reached_where_enough_blocks_pass() {
    let mut requirement = requirement("G-FR1-A3A-3 AWGN 2rx 1e-5");
    requirement.criterion = Criterion::BlockErrors(0.01);
    let Margin { db, interval, blocks, .. } = margin(&requirement, 8);
    let lost = |db| {
        crate::support::simulate(&requirement.setting().unwrap(), requirement.snr_db - db, blocks)
            .lost()
    };
    assert!(blocks == 300 && lost(db) == 0 && lost(db + 0.5) > 0 && lost(interval[1]) > 3);
}
