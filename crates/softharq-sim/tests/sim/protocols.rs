use rstest::rstest;
use softharq::control::{GrantRule, NdiRule, Resync};
use softharq_sim::{ControlErrors, Counts, Protocol};

use crate::support::{assert_rate, fading, simulate, timeline};

const PLAIN: Protocol = Protocol::Downlink(Resync::Off);
const RESET: Protocol = Protocol::Downlink(Resync::Reset);
const REPAIR: Protocol = Protocol::Downlink(Resync::Repair);
const UPLINK: Protocol = Protocol::Uplink(GrantRule::Ndi);
const NDI_LESS: Protocol = Protocol::Uplink(GrantRule::Always);

/// Every block needs exactly two transmissions.
fn run(protocol: Protocol, change: impl FnOnce(&mut ControlErrors)) -> Counts {
    let mut setting = timeline(|timeline| {
        timeline.protocol = protocol;
        change(&mut timeline.errors);
    });
    setting.transmissions = if protocol == Protocol::ScchLess { 3 } else { 8 };
    simulate(&setting, 1.5, 500)
}

#[rstest]
fn perfect_control_loses_nothing(
    #[values(PLAIN, RESET, REPAIR, UPLINK, NDI_LESS, Protocol::ScchLess)] protocol: Protocol,
) {
    let counts = run(protocol, |_| ());
    assert_eq!((counts.failures[0], counts.failures[1], counts.transmissions), (500, 0, 1000));
    assert_eq!((counts.resets, counts.duplicates, counts.decodes_saved), (0, 0, 0));
}

#[test]
fn a_misread_nack_loses_a_block_behind_the_transmitters_back() {
    let [plain, reset, ndi_less] =
        [PLAIN, RESET, NDI_LESS].map(|protocol| run(protocol, |errors| errors.nack = 0.1));
    assert_rate(plain.lost(), 500, 0.1);
    assert_eq!((plain.lost_acknowledged, plain.lost_unnoticed), (plain.lost(), 0));
    // RESET tells the transmitter, and costs the following block too.
    assert!(
        reset.lost_acknowledged == 0
            && reset.lost().abs_diff(2 * reset.resets) <= 8
            && reset.resets > 20
    );
    assert_eq!(ndi_less.lost(), 0);
}

#[test]
fn a_flipped_ndi_loses_blocks_unnoticed_only_where_it_is_believed() {
    let [plain, reset, repair, ndi_less] =
        [PLAIN, RESET, REPAIR, NDI_LESS].map(|protocol| run(protocol, |errors| errors.ndi = 0.05));
    assert!(plain.lost_unnoticed > 10, "{plain:?}");
    assert!(reset.lost_unnoticed == 0 && reset.lost() > 10, "{reset:?}");
    assert!(repair.lost_unnoticed == 0 && repair.lost() < reset.lost() / 4, "{repair:?}");
    assert_eq!(ndi_less.lost(), 0);
}

#[test]
fn a_missed_grant_read_as_ack_is_noticed_by_neither_end() {
    let counts = run(PLAIN, |errors| (errors.grant, errors.nack) = (0.3, 0.3));
    assert!(counts.lost_unnoticed > 30 && counts.lost_unnoticed < counts.lost_acknowledged);
}

#[test]
fn a_lost_ack_costs_a_transmission_but_no_decode() {
    let counts = run(Protocol::ScchLess, |errors| errors.ack = 0.2);
    assert_rate(counts.decodes_saved, 500, 0.2);
    assert_eq!((counts.decodes, counts.transmissions), (1000, 1000 + counts.decodes_saved));
}

#[test]
fn a_voice_packet_lives_until_its_process_comes_round() {
    let voice = |processes| {
        let protocol = Protocol::SemiPersistent { interval: 20 };
        let mut setting = fading(timeline(|timeline| {
            (timeline.protocol, timeline.processes) = (protocol, processes)
        }));
        setting.transmissions = 5;
        simulate(&setting, -2.0, 300)
    };
    let (one, two) = (voice(1), voice(2));
    // With one process there is time for the transmissions at 0, 8 and 16 TTIs.
    assert_eq!(one.failures[..3], two.failures[..3]);
    assert!(one.lost() == one.failures[2] && 3 * two.lost() < one.lost(), "{one:?}, {two:?}");
    assert_eq!((one.ttis, one.lost_acknowledged), (6000, 0));
}

#[rstest::rstest]
fn every_grant_rule_survives_control_errors(
    #[values(GrantRule::Ndi, GrantRule::Rv, GrantRule::Flag)] rule: GrantRule,
    #[values(1, 4)] bundle: u8,
) {
    let mut setting = fading(timeline(|it| {
        (it.protocol, it.adaptive, it.prefetch) = (Protocol::Uplink(rule), true, 4);
        (it.errors.ack, it.errors.nack, it.errors.grant) = (0.05, 0.05, 0.05);
    }));
    setting.bundle = bundle;
    let counts = simulate(&setting, if bundle == 1 { 5.0 } else { -2.0 }, 1024);
    assert!(counts.nacks > 300 && counts.lost() < 60, "{counts:?}");
    assert_eq!((counts.lost_unnoticed, counts.undetected), (0, 0));
}

#[test]
fn a_limit_on_unanswered_nacks_gives_blocks_up() {
    let lost = |nack_repeats| {
        let setting = timeline(|it| {
            (it.protocol, it.nack_repeats) = (Protocol::Uplink(GrantRule::Always), nack_repeats);
            it.errors.nack = 0.2;
        });
        simulate(&setting, 1.0, 512).lost()
    };
    let (unlimited, none) = (lost(None), lost(Some(0)));
    assert!(unlimited < 15 && (70..135).contains(&none), "{unlimited} {none}");
}

#[test]
fn a_wider_ndi_tells_a_missed_block_from_a_repeat() {
    let lost = |ndi| {
        // A block is missed altogether when its grant is, and the silence is read as an ACK.
        let setting = timeline(|it| (it.ndi, it.errors.grant, it.errors.nack) = (ndi, 0.2, 0.5));
        simulate(&setting, 10.0, 2048).lost_unnoticed
    };
    let toggle = lost(NdiRule::Toggle);
    assert!(3 * lost(NdiRule::Counter { bits: 3 }) < 2 * toggle, "{toggle}");
}

#[test]
fn a_repeated_activation_saves_talk_spurts() {
    let sent = |activations| {
        let setting = timeline(|it| {
            (it.protocol, it.processes) = (Protocol::SemiPersistent { interval: 20 }, 2);
            (it.activations, it.errors.grant) = (activations, 0.3);
        });
        simulate(&setting, 10.0, 2048).failures[0]
    };
    let [never_lost, once, thrice] = [None, Some(1), Some(3)].map(sent);
    assert!(never_lost == 0 && once > 300 && 3 * thrice < once, "{once} {thrice}");
}

#[rstest::rstest]
fn a_bundle_of_two_decodes_as_two_transmissions_do(#[values(false, true)] has_timeline: bool) {
    let mut setting = if has_timeline { timeline(|_| {}) } else { crate::support::lte() };
    let apart = simulate(&setting, -0.8, 512);
    setting.bundle = 2;
    let bundled = simulate(&setting, -0.8, 512);
    assert!(
        apart.failures[1] > 20 && bundled.failures[0] == apart.failures[1],
        "{apart:?} {bundled:?}"
    );
    assert_eq!(bundled.transmissions, 512 + bundled.nacks - bundled.lost());
}
