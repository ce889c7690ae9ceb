//! The UE category tables. The columns are those of [`downlink`] and [`uplink`].

use super::category::{Category, UplinkCategory, downlink, uplink};

impl Category {
    /// Every category of the standard.
    pub const ALL: &'static [Self] = DOWNLINK;

    /// The draft categories of EP 2 266 238, Fig. 5.
    pub const DRAFT: &'static [Self] = DOWNLINK_DRAFT;
}

impl UplinkCategory {
    /// Every category of the standard.
    pub const ALL: &'static [Self] = UPLINK;

    /// The draft categories of EP 2 266 238, Fig. 6.
    pub const DRAFT: &'static [Self] = UPLINK_DRAFT;
}

/// 36.306 V19.2.0, Tables 4.1-1, 4.1A-1 and 4.1C-1.
const DOWNLINK: &[Category] = &[
    downlink("0", 1_000, 1_000, 25_344, 1),
    downlink("1", 10_296, 10_296, 250_368, 1),
    downlink("1bis", 10_296, 10_296, 250_368, 1),
    downlink("2", 51_024, 51_024, 1_237_248, 2),
    downlink("3", 102_048, 75_376, 1_237_248, 2),
    downlink("4", 150_752, 75_376, 1_827_072, 2),
    downlink("5", 299_552, 149_776, 3_667_200, 4),
    downlink("6", 301_504, 149_776, 3_654_144, 4),
    downlink("7", 301_504, 149_776, 3_654_144, 4),
    downlink("8", 2_998_560, 299_856, 35_982_720, 8),
    downlink("9", 452_256, 149_776, 5_481_216, 4),
    downlink("10", 452_256, 149_776, 5_481_216, 4),
    downlink("11", 603_008, 195_816, 7_308_288, 4),
    downlink("12", 603_008, 195_816, 7_308_288, 4),
    downlink("13", 391_632, 195_816, 3_654_144, 4),
    downlink("14", 3_916_560, 391_656, 47_431_680, 8),
    downlink("15", 807_744, 201_936, 9_744_384, 4),
    downlink("16", 1_051_360, 201_936, 12_789_504, 4),
    downlink("17", 25_065_984, 391_656, 303_562_752, 8),
    downlink("18", 1_211_616, 391_656, 14_616_576, 8),
    downlink("19", 1_658_272, 391_656, 19_488_768, 8),
    downlink("20", 2_019_360, 502_624, 24_360_960, 8),
    downlink("21", 1_413_120, 201_936, 17_052_672, 4),
    downlink("22", 2_562_784, 502_624, 29_233_152, 8),
    downlink("23", 2_869_920, 502_624, 34_105_344, 8),
    downlink("24", 3_028_608, 502_624, 36_541_440, 8),
    downlink("25", 3_316_544, 502_624, 38_977_536, 8),
    downlink("26", 3_531_888, 502_624, 42_631_680, 8),
    downlink("M1", 1_000, 1_000, 25_344, 1),
    downlink("M1-maxTBS", 1_736, 1_736, 43_008, 1),
    downlink("M2", 4_008, 4_008, 73_152, 1),
    downlink("NB1", 680, 680, 2_112, 1),
    downlink("NB2", 2_536, 2_536, 6_400, 1),
    downlink("NB2-16QAM", 4_968, 4_968, 12_800, 1),
];

/// EP 2 266 238, Fig. 5.
const DOWNLINK_DRAFT: &[Category] = &[
    downlink("draft-1", 10_040, 10_040, 242_880, 1),
    downlink("draft-2", 50_000, 50_000, 1_206_624, 2),
    downlink("draft-3", 100_000, 75_056, 1_206_624, 2),
    downlink("draft-4", 150_112, 75_056, 1_811_232, 2),
    downlink("draft-5", 300_064, 150_032, 3_620_256, 4),
];

/// 36.306 V19.2.0, Tables 4.1-2, 4.1A-2 and 4.1C-2.
const UPLINK: &[UplinkCategory] = &[
    uplink("0", 1_000, 1_000, 4),
    uplink("1", 5_160, 5_160, 4),
    uplink("1bis", 5_160, 5_160, 4),
    uplink("2", 25_456, 25_456, 4),
    uplink("3", 51_024, 51_024, 4),
    uplink("4", 51_024, 51_024, 4),
    uplink("5", 75_376, 75_376, 6),
    uplink("6", 51_024, 51_024, 4),
    uplink("7", 102_048, 51_024, 4),
    uplink("8", 1_497_760, 149_776, 6),
    uplink("9", 51_024, 51_024, 4),
    uplink("10", 102_048, 51_024, 4),
    uplink("11", 51_024, 51_024, 4),
    uplink("12", 102_048, 51_024, 4),
    uplink("13", 150_752, 75_376, 6),
    uplink("14", 9_585_664, 149_776, 6),
    uplink("15", 226_128, 75_376, 6),
    uplink("16", 105_528, 105_528, 8),
    uplink("17", 2_119_360, 211_936, 8),
    uplink("18", 211_056, 105_528, 8),
    uplink("19", 13_563_904, 211_936, 8),
    uplink("20", 316_584, 105_528, 8),
    uplink("21", 301_504, 75_376, 6),
    uplink("22", 422_112, 105_528, 8),
    uplink("23", 527_640, 105_528, 8),
    uplink("24", 633_168, 105_528, 8),
    uplink("25", 738_696, 105_528, 8),
    uplink("26", 844_224, 105_528, 8),
    uplink("M1", 1_000, 1_000, 4),
    uplink("M1-maxTBS", 2_984, 2_984, 4),
    uplink("M2", 6_968, 6_968, 4),
    uplink("NB1", 1_000, 1_000, 2),
    uplink("NB2", 2_536, 2_536, 2),
];

/// EP 2 266 238, Fig. 6.
const UPLINK_DRAFT: &[UplinkCategory] = &[
    uplink("draft-1", 5_032, 5_032, 4),
    uplink("draft-2", 25_008, 25_008, 4),
    uplink("draft-3", 50_000, 50_000, 4),
    uplink("draft-4", 50_000, 50_000, 4),
    uplink("draft-5", 75_056, 75_056, 6),
];
