//! Transport block sizes (36.213 7.1.7.2).

use core::fmt;
use core::str::FromStr;

use super::tbs_tables::{COMPACT, LETTERED, ONE_LAYER, TRANSLATIONS};
use crate::Error;

const MAX_PRBS: usize = 110;

/// The rows whose index is a plain number.
const NUMBERED: usize = ONE_LAYER.len() - LETTERED.len();

/// A TBS index I_TBS: 0 to 37, or one with a letter such as 33A.
///
/// ```
/// use softharq_ratematch::lte::TbsIndex;
///
/// assert_eq!(TbsIndex::new(26)?.tbs(100, 2)?, 149_776);
/// assert_eq!("33A".parse::<TbsIndex>()?.tbs(100, 1)?, 87_936);
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TbsIndex(pub(super) u8);

impl TbsIndex {
    /// The index `number`, 0 to 37.
    pub fn new(number: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range("the TBS index", number, 0..=NUMBERED - 1)?;
        Ok(Self(number as u8))
    }

    /// The index `number` with a letter, if the table has it.
    pub(super) fn lettered(number: u8, letter: u8) -> Option<Self> {
        let name = [b'0' + number / 10, b'0' + number % 10, letter];
        let row = LETTERED.iter().position(|known| known.as_bytes() == name)?;
        Some(Self((NUMBERED + row) as u8))
    }

    /// The size of a transport block on `prbs` resource blocks and 1 to 4 `layers`.
    ///
    /// Transmit diversity counts as one layer. In a special subframe, and for DCI format 1A on a
    /// common RNTI, `prbs` is the column that 36.213 7.1.7 prescribes.
    pub fn tbs(self, prbs: usize, layers: usize) -> Result<usize, Error> {
        softharq_fec::Error::check_range("the number of PRBs", prbs, 1..=MAX_PRBS)?;
        softharq_fec::Error::check_range("the number of layers", layers, 1..=4)?;
        let row = &ONE_LAYER[usize::from(self.0)];
        if let Some(&tbs) = row.get(prbs * layers - 1) {
            return Ok(tbs as usize);
        }
        let (baseline, table) = (row[prbs - 1], TRANSLATIONS[layers - 2]);
        match table.binary_search_by_key(&baseline, |&(from, _)| from) {
            Ok(at) => Ok(table[at].1 as usize),
            Err(_) => Err(Error::NoTranslation { tbs: baseline as usize, layers }),
        }
    }
}

/// The size that the TBS index of DCI format 1C gives, 0 to 31 (36.213 7.1.7.2.3).
pub fn compact_tbs(index: usize) -> Result<usize, Error> {
    softharq_fec::Error::check_range("the TBS index of DCI format 1C", index, 0..=31)?;
    Ok(COMPACT[index].into())
}

impl FromStr for TbsIndex {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match LETTERED.iter().position(|known| known.eq_ignore_ascii_case(text)) {
            Some(row) => Ok(Self((NUMBERED + row) as u8)),
            None => Self::new(text.parse().map_err(|_| Error::UnknownTbsIndex)?),
        }
    }
}

impl fmt::Display for TbsIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match usize::from(self.0).checked_sub(NUMBERED) {
            Some(row) => f.pad(LETTERED[row]),
            None => self.0.fmt(f),
        }
    }
}
