//! Antennas, multipath channels and reference channels.

use rstest::rstest;
use softharq::{Backend, Modulation};
use softharq_sim::{Channel, Counts, Fading, ReferenceChannel, Run, Setting};

use crate::support::{lte, simulate, timeline};

/// Proakis, Digital Communications, 14.4-15: QPSK behind maximum-ratio combining.
fn bit_error_rate(snr_db: f64, antennas: i32) -> f64 {
    let each = 10f64.powf(snr_db / 10.0) / 2.0;
    let mu = (each / (1.0 + each)).sqrt();
    let choose =
        |k: i32| (0..k).map(|i| f64::from(antennas + i) / f64::from(i + 1)).product::<f64>();
    let sum: f64 = (0..antennas).map(|k| choose(k) * ((1.0 + mu) / 2.0).powi(k)).sum();
    ((1.0 - mu) / 2.0).powi(antennas) * sum
}

#[rstest]
fn uncoded_errors_are_those_of_rayleigh_fading(
    #[values("rayleigh", "TDLC300-100", "ETU70", "EPA5")] name: &str,
    #[values((1, 10.0), (2, 4.0), (8, -4.0))] link: (u8, f64),
) {
    let ((antennas, snr_db), fading) = (link, name.parse().unwrap());
    let channel = Channel::new(Backend::best(), Modulation::Qpsk, fading, snr_db, 1).unwrap();
    let (mut channel, mut llrs) = (channel.with_antennas(antennas).unwrap(), [0.0; 1440]);
    let (mut errors, mut expected) = (0.0, 0.0);
    for block in 0..3000 {
        channel.transmit(block, 1, &[0; 180], &mut llrs).unwrap();
        errors += llrs.iter().filter(|&&llr| llr < 0.0).count() as f64;
        expected += llrs.iter().map(|llr| 1.0 / (1.0 + f64::from(llr.abs().exp()))).sum::<f64>();
    }
    let theory = bit_error_rate(snr_db, antennas.into()) * 3000.0 * 1440.0;
    assert!((errors / theory - 1.0).abs() < 0.1, "{errors} for {theory}");
    assert!((errors / expected - 1.0).abs() < 0.02, "the LLRs predict {expected} of {errors}");
}

#[test]
fn antennas_add_their_power_on_awgn() {
    let mut four = lte();
    four.antennas = 4;
    assert_eq!(
        simulate(&four, 3.5 - 10.0 * 4f64.log10(), 200).failures,
        simulate(&lte(), 3.5, 200).failures
    );
}

#[test]
fn every_reference_channel_decodes() {
    for channel in ReferenceChannel::all() {
        assert_eq!(channel.name().to_lowercase().parse(), Ok(channel));
        assert_eq!(simulate(&channel.setting().unwrap(), 30.0, 1).nacks, 0, "{}", channel.name());
    }
}

#[rstest]
#[case("G-FR1-A3-99", "G-FR1-A3-9")]
#[case("A3A-1", "G-FR1-A3A-1")]
fn an_unknown_name_gets_the_nearest(#[case] name: &str, #[case] nearest: &str) {
    let message = name.parse::<ReferenceChannel>().unwrap_err().to_string();
    assert!(message.contains(nearest), "{message}");
}

#[rstest]
fn a_channel_needs_a_profile_and_a_shift(
    #[values("EPA", "TDLB100", "TDLB100400", "EPA-nan", "EVA1e9", "EPA--5", "TDLD30-5")] name: &str,
) {
    assert!(name.parse::<Fading>().is_err());
}

fn faded(mut setting: Setting, name: &str) -> Setting {
    setting.fading = name.parse().unwrap();
    setting
}

#[test]
fn a_slow_fade_outlasts_the_retransmissions() {
    let [slow, fast] = ["EPA1", "EPA300"].map(|name| simulate(&faded(lte(), name), 4.0, 6000));
    assert!(slow.lost() > 8 * fast.lost().max(10), "{slow:?} {fast:?}");
}

#[rstest]
fn counts_add_up_and_ignore_the_threads(
    #[values(lte(), timeline(|_| {}))] mut setting: Setting,
    #[values(false, true)] continuous: bool,
) {
    setting.continuous = continuous;
    let points = [(faded(setting, "EVA5"), 5.0)];
    let run = |blocks, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Run::new(blocks).simulate(&points, &()).unwrap().remove(0))
    };
    let mut sum = Counts::default();
    [0..100, 100..101, 101..700].into_iter().for_each(|blocks| sum += &run(blocks, 1));
    assert_eq!(sum, run(0..700, 3));
}

/// A separate link reached 70% at these SNRs, with a channel of its own for each block. It is good
/// to 0.5 dB, and these blocks to 0.2.
#[rstest]
#[case("G-FR1-A3-8", "TDLB100-400", -5.9)]
#[case("G-FR1-A4-8", "TDLC300-100", 7.4)]
#[case("G-FR1-A5-8", "TDLA30-10", 10.4)]
#[case("A3-2", "EPA5", -1.7)]
#[case("A4-3", "EPA5", 8.7)]
#[case("A5-2", "EPA5", 15.5)]
fn throughput_agrees_with_a_separate_link(
    #[case] channel: &str,
    #[case] name: &str,
    #[case] snr_db: f64,
) {
    let mut setting = faded(channel.parse::<ReferenceChannel>().unwrap().setting().unwrap(), name);
    setting.antennas = 2;
    let [below, above] = [-0.7, 0.7].map(|more| {
        let counts = simulate(&setting, snr_db + more, 2000);
        (counts.blocks - counts.lost()) as f64 / counts.transmissions as f64
    });
    assert!(below < 0.7 && 0.7 < above, "{below} {above}");
}
