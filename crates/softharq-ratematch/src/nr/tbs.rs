//! Transport block sizes (38.214 5.1.3.2), the choice of base graph (38.212 7.2.2) and the limited
//! buffer (38.212 5.4.2.1).

use softharq_fec::ldpc::BaseGraph;

use super::segmentation::MAX_SHORT_TBS;
use crate::{Error, MAX_CODE_BLOCKS, MAX_CODED_BITS, Modulation};

const MAX_PRBS: usize = 275;

/// The most resource elements of a PRB that count towards a TBS.
const MAX_ELEMENTS: usize = 156;

/// 38.214 table 5.1.3.2-1.
const SHORT_SIZES: [u16; 93] = [
    24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 128, 136, 144, 152, 160, 168, 176, 184,
    192, 208, 224, 240, 256, 272, 288, 304, 320, 336, 352, 368, 384, 408, 432, 456, 480, 504, 528,
    552, 576, 608, 640, 672, 704, 736, 768, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192,
    1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088,
    2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496,
    3624, 3752, 3824,
];

/// A target code rate R, as an exact fraction.
#[derive(Clone, Copy, Debug)]
pub struct CodeRate {
    numerator: u64,
    denominator: u64,
}

impl CodeRate {
    /// A rate above 0 and below 1. The MCS tables' 682.5/1024 is `new(1365, 2048)`.
    pub fn new(numerator: usize, denominator: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range(
            "the code rate's denominator",
            denominator,
            2..=MAX_CODED_BITS,
        )?;
        softharq_fec::Error::check_range(
            "the code rate's numerator",
            numerator,
            1..=denominator - 1,
        )?;
        Ok(Self { numerator: numerator as u64, denominator: denominator as u64 })
    }

    /// The numerator and the denominator, as they were given.
    pub fn fraction(self) -> (usize, usize) {
        (self.numerator as usize, self.denominator as usize)
    }

    fn at_most(self, percent: u64) -> bool {
        100 * self.numerator <= percent * self.denominator
    }
}

/// The resource elements that a grant gives to data.
///
/// ```
/// use softharq_ratematch::{Modulation, nr::{Allocation, CodeRate}};
///
/// let allocation = Allocation::new(52, 12, 12)?;
/// assert_eq!(allocation.tbs(CodeRate::new(490, 1024)?, Modulation::Qam16, 1)?, 13_064);
/// # Ok::<(), softharq_ratematch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allocation {
    /// N_RE of one slot.
    elements: u32,
    /// The scaling factor S is 2 to the minus this.
    scaling: u8,
    slots: u8,
}

impl Allocation {
    /// `prbs` resource blocks of `symbols` OFDM symbols. In each, DM-RS (with its CDM groups
    /// without data) and xOverhead together take `overhead` resource elements.
    pub fn new(prbs: usize, symbols: usize, overhead: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range("the number of PRBs", prbs, 1..=MAX_PRBS)?;
        softharq_fec::Error::check_range("the number of symbols", symbols, 1..=14)?;
        softharq_fec::Error::check_range("the overhead of a PRB", overhead, 0..=12 * symbols - 1)?;
        let elements = (12 * symbols - overhead).min(MAX_ELEMENTS) * prbs;
        Ok(Self { elements: elements as u32, scaling: 0, slots: 1 })
    }

    /// Applies the DCI's TB scaling field: 0, 1 or 2 for S of 1, 0.5 or 0.25.
    pub fn with_scaling(self, field: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range("the TB scaling field", field, 0..=2)?;
        Ok(Self { scaling: field as u8, ..self })
    }

    /// The same in each of 1 to 8 `slots`, which carry one transport block together
    /// (`numberOfSlotsTBoMS`, 38.214 6.1.4.2).
    pub fn with_slots(self, slots: usize) -> Result<Self, Error> {
        softharq_fec::Error::check_range("the number of slots of a transport block", slots, 1..=8)?;
        Ok(Self { slots: slots as u8, ..self })
    }

    /// The size of a transport block on 1 to 4 `layers`.
    pub fn tbs(
        self,
        rate: CodeRate,
        modulation: Modulation,
        layers: usize,
    ) -> Result<usize, Error> {
        softharq_fec::Error::check_range("the number of layers", layers, 1..=4)?;
        let numerator = u64::from(self.elements)
            * u64::from(self.slots)
            * (modulation.qm() * layers) as u64
            * rate.numerator;
        let denominator = rate.denominator << self.scaling;
        // Every rounding step is at a whole number, so only this comparison needs the fraction.
        let is_short = numerator <= MAX_SHORT_TBS as u64 * denominator;
        let n_info = (numerator / denominator) as usize;
        Ok(if is_short { short_tbs(n_info) } else { long_tbs(n_info, rate) })
    }
}

/// Step 3.
fn short_tbs(n_info: usize) -> usize {
    let n = n_info.max(1).ilog2().saturating_sub(6).max(3);
    let quantized = n_info >> n << n;
    usize::from(SHORT_SIZES[SHORT_SIZES.partition_point(|&tbs| usize::from(tbs) < quantized)])
}

/// Step 4.
fn long_tbs(n_info: usize, rate: CodeRate) -> usize {
    let n = (n_info - 24).ilog2() - 5;
    let quantized = ((n_info - 24 + (1 << (n - 1))) >> n << n).max(3840);
    let code_blocks = match quantized {
        _ if rate.at_most(25) => (quantized + 24).div_ceil(3816),
        ..=8424 => 1,
        _ => (quantized + 24).div_ceil(8424),
    };
    (quantized + 24).next_multiple_of(8 * code_blocks) - 24
}

/// The base graph for `tbs` bits whose first transmission has `rate`.
pub fn base_graph(tbs: usize, rate: CodeRate) -> BaseGraph {
    if tbs <= 292 || tbs <= MAX_SHORT_TBS && rate.at_most(67) || rate.at_most(25) {
        BaseGraph::Two
    } else {
        BaseGraph::One
    }
}

/// TBS_LBRM, from the PRBs of the largest bandwidth part, the highest modulation configured (64QAM
/// at least) and the most layers configured (1 to 8, of which four count).
pub fn tbs_lbrm(prbs: usize, modulation: Modulation, layers: usize) -> Result<usize, Error> {
    softharq_fec::Error::check_range("the number of PRBs", prbs, 1..=MAX_PRBS)?;
    softharq_fec::Error::check_range("the highest Q_m", modulation.qm(), 6..=10)?;
    softharq_fec::Error::check_range("the number of layers", layers, 1..=8)?;
    // 38.212 table 5.4.2.1-1.
    let prbs = [32, 66, 107, 135, 162, 217].into_iter().find(|&most| prbs <= most).unwrap_or(273);
    Allocation::new(prbs, 14, 0)?.tbs(CodeRate::new(948, 1024)?, modulation, layers.min(4))
}

/// N_ref for a transport block of `code_blocks` code blocks.
pub fn n_ref(tbs_lbrm: usize, code_blocks: usize) -> Result<usize, Error> {
    softharq_fec::Error::check_range("TBS_LBRM", tbs_lbrm, 1..=MAX_CODED_BITS)?;
    softharq_fec::Error::check_range(
        "the number of code blocks",
        code_blocks,
        1..=MAX_CODE_BLOCKS,
    )?;
    Ok(3 * tbs_lbrm / (2 * code_blocks))
}
