//! The MCS tables, by the rows at which the modulation changes and by their order.

use rstest::rstest;
use softharq_ratematch::{lte, nr};

/// Each has the index, Q_m, and the rate in 2048ths or 0 if the entry is reserved.
#[rstest]
#[case(nr::McsTable::Qam64, &[(0, 2, 240), (9, 2, 1358), (10, 4, 680), (17, 6, 876), (28, 6, 1896), (29, 2, 0), (31, 6, 0)])]
#[case(nr::McsTable::Qam256, &[(4, 2, 1204), (5, 4, 756), (11, 6, 932), (20, 8, 1365), (26, 8, 1833), (28, 2, 0), (31, 8, 0)])]
#[case(nr::McsTable::LowSe, &[(0, 2, 60), (14, 2, 1204), (15, 4, 680), (21, 6, 876), (28, 6, 1544), (30, 4, 0)])]
#[case(nr::McsTable::Qam1024, &[(3, 4, 756), (6, 6, 932), (15, 8, 1365), (23, 10, 1611), (27, 2, 0), (31, 10, 0)])]
#[case(nr::McsTable::Precoded { pi2_bpsk: true }, &[(0, 1, 480), (2, 2, 386), (17, 6, 932), (28, 1, 0), (29, 2, 0)])]
#[case(nr::McsTable::PrecodedLowSe { pi2_bpsk: false }, &[(0, 2, 60), (6, 2, 240), (16, 4, 756), (27, 6, 1544), (28, 2, 0)])]
fn nr_entries(#[case] table: nr::McsTable, #[case] rows: &[(usize, usize, usize)]) {
    for &(index, qm, rate) in rows {
        let mcs = table.mcs(index).unwrap();
        let (numerator, denominator) = mcs.rate().map_or((0, 1), nr::CodeRate::fraction);
        assert_eq!((mcs.modulation().qm(), 2048 * numerator), (qm, rate * denominator), "{index}");
    }
    assert!(table.mcs(32).is_err());
}

/// Each has the index, Q_m or 0, and the size on 100 PRBs or 0.
#[rstest]
#[case(lte::McsTable::Qam64, &[(0, 2, 2792), (10, 4, 15_840), (17, 6, 30_576), (28, 6, 75_376), (31, 6, 0)])]
#[case(lte::McsTable::Qam256, &[(5, 4, 17_568), (20, 8, 63_776), (27, 8, 97_896), (28, 2, 0)])]
#[case(lte::McsTable::Qam1024, &[(8, 6, 32_856), (26, 10, 125_808), (31, 10, 0)])]
#[case(lte::McsTable::Uplink, &[(10, 2, 17_568), (11, 4, 17_568), (21, 6, 43_816), (29, 0, 0)])]
#[case(lte::McsTable::UplinkQam256, &[(6, 4, 19_848), (28, 8, 105_528), (31, 0, 0)])]
fn lte_entries(#[case] table: lte::McsTable, #[case] rows: &[(usize, usize, usize)]) {
    for &(index, qm, tbs) in rows {
        let mcs = table.mcs(index).unwrap();
        let size = mcs.format(100, 1, None).unwrap().map_or(0, |format| format.tbs());
        assert_eq!((mcs.modulation().map_or(0, |it| it.qm()), size), (qm, tbs), "{index}");
    }
}

/// The sizes were chosen to need no filler, but for four that Table 7.1.7.2.5-1 prints.
#[test]
fn every_lte_size_segments_evenly_and_grows_with_the_layers() {
    for (index, prbs) in (0..=37).flat_map(|index| (1..=110).map(move |prbs| (index, prbs))) {
        let sizes = [1, 2, 3, 4].map(|layers| lte::TbsIndex::new(index).unwrap().tbs(prbs, layers));
        let sizes: Vec<_> = sizes.into_iter().flatten().collect();
        let translated = match sizes[0] {
            // The tables print nothing for these.
            125_809.. => 1,
            101_840 => 2,
            _ => 4,
        };
        assert_eq!(sizes.len(), translated, "{index} on {prbs}");
        assert!(index == 6 || sizes.is_sorted(), "{index} on {prbs}");
        for tbs in sizes {
            let filler = lte::Segmentation::new(tbs, None).unwrap().block(0).code().filler();
            assert_eq!(filler > 0, [422_232, 452_832, 471_192, 501_792].contains(&tbs), "{tbs}");
        }
    }
}
