//! The modulation and coding scheme of a DCI (38.214 5.1.3.1 and 6.1.4.1).

use super::{Allocation, CodeRate, Segmentation, base_graph};
use crate::{Error, Format, Modulation};

/// A table of MCS indices. The uplink without transform precoding uses the first three too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum McsTable {
    /// Table 5.1.3.1-1.
    #[default]
    Qam64,
    /// Table 5.1.3.1-2.
    Qam256,
    /// Table 5.1.3.1-3, `qam64LowSE`.
    LowSe,
    /// Table 5.1.3.1-4.
    Qam1024,
    /// Table 6.1.4.1-1, for transform precoding.
    Precoded {
        /// Whether `tp-pi2BPSK` is configured.
        pi2_bpsk: bool,
    },
    /// Table 6.1.4.1-2, for transform precoding with `qam64LowSE`.
    PrecodedLowSe {
        /// Whether `tp-pi2BPSK` is configured.
        pi2_bpsk: bool,
    },
}

/// What an MCS index stands for. A reserved one has no rate, and inherits the size of its block.
///
/// ```
/// use softharq_ratematch::nr::{Allocation, McsTable};
///
/// let mcs = McsTable::Qam64.mcs(24)?;
/// let format = mcs.format(Allocation::new(4, 12, 12)?, 1, None)?;
/// assert_eq!((mcs.modulation().qm(), format.map(|format| format.tbs())), (6, Some(2408)));
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Mcs {
    modulation: Modulation,
    rate: Option<CodeRate>,
}

/// The rates in 1/2048 of the entries whose Q_m is q, then 2, 4 and so on. Those of q are for 1.
/// One reserved entry for each row that is not empty follows.
type Rows = &'static [&'static [u16]];

const QPSK: &[u16] = &[240, 314, 386, 502, 616, 758, 898, 1052, 1204, 1358];
const QAM16: &[u16] = &[680, 756, 868, 980, 1106, 1232, 1316];
const QAM64: &[u16] = &[876, 932, 1034, 1134, 1232, 1332, 1438, 1544, 1644, 1746, 1820, 1896];
const QAM256: &[u16] = &[1365, 1422, 1508, 1594, 1682, 1770, 1833, 1896];
const BELOW_QAM256: &[u16] = &[932, 1034, 1134, 1232, 1332, 1438, 1544, 1644, 1746];

const TABLE_1: Rows = &[&[], QPSK, QAM16, QAM64];
const TABLE_2: Rows =
    &[&[], &[240, 386, 616, 898, 1204], &[756, 868, 980, 1106, 1232, 1316], BELOW_QAM256, QAM256];
const TABLE_3: Rows = &[
    &[],
    &[60, 80, 100, 128, 156, 198, 240, 314, 386, 502, 616, 758, 898, 1052, 1204],
    &[680, 756, 868, 980, 1106, 1232],
    &[876, 932, 1034, 1134, 1232, 1332, 1438, 1544],
];
const TABLE_4: Rows =
    &[&[], &[240, 386, 898], &[756, 980, 1232], BELOW_QAM256, QAM256, &[1611, 1706, 1801, 1896]];
const PRECODED_1: Rows = &[&[480, 628], QPSK.split_at(2).1, QAM16, QAM64.split_at(1).1];
const PRECODED_2: Rows = &[
    &[120, 160, 200, 256, 312, 396],
    QPSK,
    &[756, 868, 980, 1106, 1232, 1316, 1398, 1544],
    &[1134, 1232, 1332, 1544],
];

impl McsTable {
    /// The entry for `index`, 0 to 31.
    pub fn mcs(self, index: usize) -> Result<Mcs, Error> {
        let (rows, q) = match self {
            Self::Qam64 => (TABLE_1, 2),
            Self::Qam256 => (TABLE_2, 2),
            Self::LowSe => (TABLE_3, 2),
            Self::Qam1024 => (TABLE_4, 2),
            Self::Precoded { pi2_bpsk } => (PRECODED_1, 2 - usize::from(pi2_bpsk)),
            Self::PrecodedLowSe { pi2_bpsk } => (PRECODED_2, 2 - usize::from(pi2_bpsk)),
        };
        let rows = rows.iter().enumerate().filter(|(_, rates)| !rates.is_empty());
        let rated =
            rows.clone().flat_map(|(row, rates)| rates.iter().map(move |&it| (row, Some(it))));
        let entry = rated.chain(rows.map(|(row, _)| (row, None))).nth(index);
        let legal = "from 0 to 31";
        let (row, rate) = entry.ok_or(softharq_fec::Error::Illegal {
            name: "the MCS index",
            value: index,
            legal,
        })?;
        let (qm, denominator) = if row == 0 { (q, 2048 * q) } else { (2 * row, 2048) };
        let rate = rate.map(|rate| CodeRate::new(rate.into(), denominator)).transpose()?;
        Ok(Mcs { modulation: Modulation::from_qm(qm)?, rate })
    }
}

impl Mcs {
    /// The modulation.
    pub fn modulation(self) -> Modulation {
        self.modulation
    }

    /// The target code rate, unless the entry is reserved.
    pub fn rate(self) -> Option<CodeRate> {
        self.rate
    }

    /// The transport block of a grant on 1 to 4 `layers`, unless the entry is reserved. With
    /// [`tbs_lbrm`](super::tbs_lbrm), its circular buffers are limited.
    ///
    /// Its base graph is that of a first transmission. Both ends of a link keep the first one's for
    /// a retransmission, whatever this gives.
    pub fn format(
        self,
        allocation: Allocation,
        layers: usize,
        tbs_lbrm: Option<usize>,
    ) -> Result<Option<Format>, Error> {
        let Some(rate) = self.rate else { return Ok(None) };
        let tbs = allocation.tbs(rate, self.modulation, layers)?;
        let segmentation = match tbs_lbrm {
            Some(tbs_lbrm) => Segmentation::limited(tbs, base_graph(tbs, rate), tbs_lbrm)?,
            None => Segmentation::new(tbs, base_graph(tbs, rate), None)?,
        };
        Ok(Some(segmentation.into()))
    }
}
