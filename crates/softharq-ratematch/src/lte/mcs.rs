//! The modulation and coding scheme of a DCI (36.213 7.1.7.1 and 8.6.1).

use super::TbsIndex;
use crate::{Error, Format, Modulation, Rv};

/// A table of MCS indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum McsTable {
    /// Table 7.1.7.1-1.
    #[default]
    Qam64,
    /// Table 7.1.7.1-1A.
    Qam256,
    /// Table 7.1.7.1-1B.
    Qam1024,
    /// Table 8.6.1-1. A UE without 64QAM sends 16QAM in its place, at the same size.
    Uplink,
    /// Table 8.6.1-3.
    UplinkQam256,
}

/// What an MCS index stands for. A reserved one has no size, and inherits that of its block.
///
/// ```
/// use softharq_ratematch::{Modulation, lte::McsTable};
///
/// let mcs = McsTable::Qam64.mcs(28)?;
/// assert_eq!(mcs.modulation(), Some(Modulation::Qam64));
/// assert_eq!(mcs.format(100, 1, None)?.map(|format| format.tbs()), Some(75_376));
/// assert_eq!(McsTable::Qam64.mcs(29)?.format(100, 1, None)?, None);
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mcs {
    modulation: Option<Modulation>,
    tbs_index: Option<TbsIndex>,
    rv: Option<Rv>,
}

/// The rows of I_TBS 32A and 34A.
const I_32A: u8 = 39;
const I_34A: u8 = 42;

impl McsTable {
    /// The entry for `index`, 0 to 31.
    pub fn mcs(self, index: usize) -> Result<Mcs, Error> {
        softharq_fec::Error::check_range("the MCS index", index, 0..=31)?;
        let (rows, is_uplink) = (self.rows(), matches!(self, Self::Uplink | Self::UplinkQam256));
        let by_order = rows.iter().zip((2..).step_by(2));
        let mut entries = by_order.flat_map(|(row, qm)| row.iter().map(move |&tbs| (qm, tbs)));
        let reserved = index.saturating_sub(entries.clone().count());
        let (qm, tbs_index, rv) = match entries.nth(index) {
            Some((qm, tbs_index)) => (Some(qm), Some(TbsIndex(tbs_index)), 0),
            None => ((!is_uplink).then_some(2 + 2 * reserved), None, 1 + reserved),
        };
        let rv = is_uplink.then(|| Rv::new(rv)).transpose()?;
        Ok(Mcs { modulation: qm.map(Modulation::from_qm).transpose()?, tbs_index, rv })
    }

    /// I_TBS of the entries with QPSK, with 16QAM and so on. The reserved ones follow.
    fn rows(self) -> &'static [&'static [u8]] {
        match self {
            Self::Qam64 => &[
                &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
                &[9, 10, 11, 12, 13, 14, 15],
                &[15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26],
            ],
            Self::Qam256 => &[
                &[0, 2, 4, 6, 8],
                &[10, 11, 12, 13, 14, 15],
                &[16, 17, 18, 19, 20, 21, 22, 23, 24],
                &[25, 27, 28, 29, 30, 31, 32, 33],
            ],
            Self::Qam1024 => &[
                &[0, 2, 4, 6, 8],
                &[11, 13, 15],
                &[16, 18, 20, 21, 22, 23, 24],
                &[25, 27, 28, 29, 30, 31, 32, 33],
                &[I_34A, 35, 36, 37],
            ],
            Self::Uplink => &[
                &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
                &[10, 11, 12, 13, 14, 15, 16, 17, 18, 19],
                &[19, 20, 21, 22, 23, 24, 25, 26],
            ],
            Self::UplinkQam256 => &[
                &[0, 2, 4, 6, 8, 10],
                &[11, 12, 13, 14, 16, 17, 18, 19],
                &[20, 21, 22, 23, 24, 25, 27, 28, 29],
                &[30, 31, 32, I_32A, 33, 34],
            ],
        }
    }
}

impl Mcs {
    /// The modulation. A reserved uplink entry has none, and keeps that of its block.
    pub fn modulation(self) -> Option<Modulation> {
        self.modulation
    }

    /// I_TBS, unless the entry is reserved.
    pub fn tbs_index(self) -> Option<TbsIndex> {
        self.tbs_index
    }

    /// In the uplink, the redundancy version.
    pub fn rv(self) -> Option<Rv> {
        self.rv
    }

    /// The same under `tbsIndexAlt`, `tbsIndexAlt2` or `tbsIndexAlt3`, whose value is `index`: 26A,
    /// 33A, 33B or 37A. It replaces the downlink's index of the same number, and no other.
    #[must_use]
    pub fn with_alternative(self, index: TbsIndex) -> Self {
        let replaces = |own: &TbsIndex| {
            let mut lettered =
                [b'A', b'B'].into_iter().map(|letter| TbsIndex::lettered(own.0, letter));
            self.rv.is_none()
                && [26, 33, 37].contains(&own.0)
                && lettered.any(|it| it == Some(index))
        };
        Self {
            tbs_index: self.tbs_index.filter(replaces).map_or(self.tbs_index, |_| Some(index)),
            ..self
        }
    }

    /// The transport block of a grant, unless the entry is reserved. See [`TbsIndex::tbs`] and
    /// [`Format::lte`].
    pub fn format(
        self,
        prbs: usize,
        layers: usize,
        n_ir: Option<usize>,
    ) -> Result<Option<Format>, Error> {
        self.tbs_index.map(|index| Format::lte(index.tbs(prbs, layers)?, n_ir)).transpose()
    }
}
