//! Channel coding and rate matching, against other people's programs and real captures.

mod bbdev;
mod captures;
mod encode;
mod reference;

use crate::suite::{Group, Run};

pub(super) const GROUPS: &[Group] = &[
    Group {
        name: "lte/encode",
        source: "36.212 5.1.1 to 5.1.5",
        run: Run::Table {
            file: "lte_encode.csv",
            text: include_str!("../../../vectors/lte_encode.csv"),
            run: encode::run,
        },
    },
    Group {
        name: "lte/reference-channels",
        source: "36.104 Annex A",
        run: Run::Once(|| reference::run(softharq_sim::REFERENCE_CHANNELS[0])),
    },
    Group {
        name: "lte/over-the-air",
        source: "36.212 5.3.2 and 5.4.2, real captures",
        run: Run::External { folder: "over_the_air", run: captures::run },
    },
    Group {
        name: "lte/bbdev",
        source: "36.212 5.1.3.2 and 5.1.4.1, Intel's vectors",
        run: Run::External { folder: "bbdev", run: bbdev::turbo },
    },
    Group {
        name: "nr/encode",
        source: "38.212 5.1 to 5.5",
        run: Run::Table {
            file: "nr_encode.csv",
            text: include_str!("../../../vectors/nr_encode.csv"),
            run: encode::run,
        },
    },
    Group {
        name: "nr/reference-channels",
        source: "38.104 Annex A",
        run: Run::Once(|| reference::run(softharq_sim::REFERENCE_CHANNELS[1])),
    },
    Group {
        name: "nr/over-the-air",
        source: "38.212 7.2, real captures",
        run: Run::External { folder: "over_the_air_nr", run: captures::run },
    },
    Group {
        name: "nr/bbdev",
        source: "38.212 5.3.2 and 5.4.2, Intel's vectors",
        run: Run::External { folder: "bbdev", run: bbdev::ldpc },
    },
];

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn rows<T: serde::de::DeserializeOwned>(text: &str) -> csv::Result<Vec<T>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().collect()
}
