//! The ideal receiver, and how far the library is from it on the hardest links.

use rstest::rstest;
use softharq::{BaseGraph, Format, Modulation, Rv, Transmission};
use softharq_sim::{Fading, ReferenceChannel, Setting};

use crate::support::simulate;

fn link(
    format: Format,
    coded_bits: usize,
    qm: usize,
    fading: Fading,
    transmissions: u8,
) -> Setting {
    let sent =
        Transmission::new(coded_bits, Modulation::from_qm(qm).unwrap(), 1, Rv::ZERO).unwrap();
    let mut setting = Setting::new(format, sent);
    (setting.fading, setting.transmissions) = (fading, transmissions);
    setting
}

fn ideal(mut setting: Setting) -> Setting {
    setting.ideal = true;
    setting
}

fn nr(tbs: usize) -> Format {
    Format::nr(tbs, BaseGraph::One, None).unwrap()
}

fn lte(tbs: usize) -> Format {
    Format::lte(tbs, None).unwrap()
}

fn fades(fades: usize) -> Fading {
    Fading::Rayleigh { fades }
}

/// On the same noise, the library with `gap` dB more loses no more blocks than the ideal receiver,
/// and with that much less it loses more.
#[rstest]
#[case(link(nr(2096), 6336, 2, Fading::None, 1), -1.0, 0.15)]
#[case(link(lte(2024), 6156, 2, Fading::None, 1), -1.45, 0.2)]
#[case(link(nr(2096), 2280, 8, fades(285), 1), 31.5, 0.5)]
#[case(link(lte(1000), 1104, 8, fades(138), 1), 31.5, 0.5)]
#[case(link(nr(2096), 2376, 2, fades(4), 1), 14.0, 0.5)]
#[case(link(nr(2096), 2280, 8, "EVA300".parse().unwrap(), 1), 32.0, 0.5)]
#[case(link(lte(1000), 1344, 2, fades(1), 2), 3.0, 0.5)]
fn the_gap_is_small(#[case] setting: Setting, #[case] snr_db: f64, #[case] gap: f64) {
    let best = simulate(&ideal(setting.clone()), snr_db, 256).lost();
    let [above, below] = [gap, -gap].map(|more| simulate(&setting, snr_db + more, 256).lost());
    assert!((15..200).contains(&best) && above <= best && best < below, "{above} {best} {below}");
}

/// Filler, several code blocks, limited buffers, every RV, repetition, scrambling and SC-FDMA.
#[rstest]
#[case(link(Format::lte(6208, Some(14_000)).unwrap(), 2400, 4, Fading::None, 4), 4)]
#[case(link(lte(104), 2000, 2, Fading::None, 1), 1)]
#[case(link(Format::nr(9224, BaseGraph::One, Some(9000)).unwrap(), 3600, 6, Fading::None, 4), 4)]
#[case(link(Format::nr(24, BaseGraph::Two, None).unwrap(), 2000, 2, Fading::None, 1), 1)]
#[case("A4-4".parse::<ReferenceChannel>().unwrap().setting().unwrap(), 1)]
#[case("G-FR1-A4-8".parse::<ReferenceChannel>().unwrap().setting().unwrap(), 1)]
fn it_decodes_in_the_round_that_the_library_does(#[case] setting: Setting, #[case] most: u64) {
    let [ours, best] = [setting.clone(), ideal(setting)].map(|setting| simulate(&setting, 25.0, 2));
    assert!(best.lost() == 0 && best.transmissions <= 2 * most, "{best:?}");
    assert_eq!(best.failures, ours.failures);
}
