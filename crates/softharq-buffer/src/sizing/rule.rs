//! The formulas for N_IR, and their inputs.

use super::overbooking::check_probability;
use super::{Category, Cell, Plan};
use crate::Error;
use crate::error::in_range;

const MAX_K_MIMO: usize = 8;
const MAX_PROCESSES: usize = 32;
const MAX_M_LIMIT: usize = MAX_K_MIMO * MAX_PROCESSES;
const MAX_N_SOFT: usize = u32::MAX as usize;

/// A formula for the partition size N_IR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// ⌊α·N_soft / (K_C · K_MIMO · min(M_DL_HARQ, M_limit))⌋ (36.212 5.1.4.1.2).
    #[default]
    Standard,
    /// ⌊N_soft / min(K_MIMO · M_DL_HARQ, M_limit)⌋ (EP 2 266 238, equation 1).
    /// Here M_limit counts partitions, not processes.
    Equation1,
    /// ⌊N_soft / (K_MIMO · min(M_DL_HARQ, M_limit))⌋ (EP 2 266 238, equation 2).
    Equation2,
    /// ⌈N_soft / (K_MIMO · M_DL_HARQ)⌉, a partition for every block, which EP 2 266 238 argues
    /// against. It rounds up, as printed there.
    Naive,
}

/// The duration of a transport block's initial transmission, which sets α.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tti {
    /// α = 1.
    #[default]
    Subframe,
    /// α = 1/2, and K_MIMO = 1.
    Slot,
    /// α = 1/6, and K_MIMO = 1.
    Subslot,
}

/// The inputs from which a [`Plan`] follows.
///
/// The defaults are the [standard rule](Rule::Standard), 8 processes, K_MIMO 1, M_limit 8,
/// subframes, and one serving cell in the [default configuration](Cell).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizing {
    n_soft: usize,
    /// N'_soft of 36.213 7.1.8.
    largest_n_soft: usize,
    rule: Rule,
    cell: Cell,
    cells: usize,
    tti: Tti,
    processes: usize,
    k_mimo: usize,
    /// By K_MIMO, from 1.
    m_limits: [usize; MAX_K_MIMO],
}

impl Sizing {
    /// For a buffer of `n_soft` soft channel bits.
    pub const fn new(n_soft: usize) -> Self {
        Self {
            n_soft,
            largest_n_soft: n_soft,
            rule: Rule::Standard,
            cell: Cell::new(1),
            cells: 1,
            tti: Tti::Subframe,
            processes: 8,
            k_mimo: 1,
            m_limits: [8; MAX_K_MIMO],
        }
    }

    /// For the N_soft of `category`, whether or not 36.212 would choose it.
    ///
    /// Above category 5 it often does not, and a base station then rate-matches to another N_IR.
    /// [`Self::on_the_air`] gives the one that it uses.
    pub const fn for_category(category: Category) -> Self {
        Self::new(category.n_soft())
    }

    /// For a UE of `category` on `cell`, as both ends reckon it: [`Self::for_ue`] with the lower
    /// categories that such a UE [also signals](Category::implied).
    ///
    /// ```
    /// use softharq_buffer::sizing::{Cell, Sizing};
    ///
    /// assert_eq!(Sizing::on_the_air("12".parse()?, Cell::new(4))?.plan()?.n_ir(), 114_192);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn on_the_air(category: Category, cell: Cell) -> Result<Self, Error> {
        let mut signalled = [category; 7];
        signalled[1..].iter_mut().zip(category.implied()).for_each(|(place, lower)| *place = lower);
        Self::for_ue(&signalled, cell)
    }

    /// For a UE that signals all these categories, on `cell`: chooses N_soft, N'_soft, K_C and
    /// K_MIMO as 36.212 5.1.4.1.2 and 36.213 7.1.8 do.
    pub fn for_ue(signalled: &[Category], cell: Cell) -> Result<Self, Error> {
        let category = cell.category(signalled)?;
        let largest = signalled.iter().map(|c| c.n_soft()).fold(0, usize::max);
        let k_mimo = if category.is_bl() { 1 } else { cell.k_mimo() };
        let sizing = Self::for_category(category).with_cell(cell);
        Ok(sizing.with_k_mimo(k_mimo).with_largest_n_soft(largest))
    }

    /// Chooses the formula.
    #[must_use]
    pub const fn with_rule(mut self, rule: Rule) -> Self {
        self.rule = rule;
        self
    }

    /// Takes K_C from the layers and the CQI table of `cell`. K_MIMO stays as it is.
    #[must_use]
    pub const fn with_cell(mut self, cell: Cell) -> Self {
        self.cell = cell;
        self
    }

    /// The number of configured serving cells, 1 to 32. With more than one, n_SB applies.
    #[must_use]
    pub const fn with_cells(mut self, cells: usize) -> Self {
        self.cells = cells;
        self
    }

    /// N'_soft, the largest N_soft among the categories that the UE signals. Only n_SB uses it.
    #[must_use]
    pub const fn with_largest_n_soft(mut self, n_soft: usize) -> Self {
        self.largest_n_soft = n_soft;
        self
    }

    /// The duration of the initial transmission. Only the standard rule uses it.
    #[must_use]
    pub const fn with_tti(mut self, tti: Tti) -> Self {
        self.tti = tti;
        self
    }

    /// M_DL_HARQ, 1 to 32: see [`Duplex::downlink_processes`](super::Duplex::downlink_processes).
    #[must_use]
    pub const fn with_processes(mut self, processes: usize) -> Self {
        self.processes = processes;
        self
    }

    /// K_MIMO, the most transport blocks in a TTI: 1 or 2 in the standard, up to 8 otherwise.
    #[must_use]
    pub const fn with_k_mimo(mut self, k_mimo: usize) -> Self {
        self.k_mimo = k_mimo;
        self
    }

    /// M_limit, 1 to 256, for every K_MIMO.
    #[must_use]
    pub const fn with_m_limit(mut self, m_limit: usize) -> Self {
        self.m_limits = [m_limit; MAX_K_MIMO];
        self
    }

    /// One M_limit for each K_MIMO from 1 up, such as the patent's `[12, 18]`.
    /// A K_MIMO beyond the list keeps its limit.
    #[must_use]
    pub fn with_m_limit_per_k_mimo(mut self, m_limits: &[usize]) -> Self {
        for (old, new) in self.m_limits.iter_mut().zip(m_limits) {
            *old = *new;
        }
        self
    }

    /// Checks the inputs and divides the buffer.
    pub fn plan(&self) -> Result<Plan, Error> {
        self.check()?;
        let (k_c, inverse_alpha) = match (self.rule, self.tti) {
            (Rule::Standard, Tti::Subframe) => (self.cell.k_c(self.n_soft), 1),
            (Rule::Standard, Tti::Slot) => (self.cell.k_c(self.n_soft), 2),
            (Rule::Standard, Tti::Subslot) => (self.cell.k_c(self.n_soft), 6),
            _ => ((1, 1), 1),
        };
        let k_mimo = if inverse_alpha == 1 { self.k_mimo } else { 1 };
        let m_limit = in_range("M_limit", self.m_limits[k_mimo - 1], 1..=MAX_M_LIMIT)?;
        let partitions = match self.rule {
            Rule::Standard | Rule::Equation2 => k_mimo * self.processes.min(m_limit),
            Rule::Equation1 => (k_mimo * self.processes).min(m_limit),
            Rule::Naive => k_mimo * self.processes,
        };
        // Exact fractions, rounded once.
        let divisor = inverse_alpha * k_c.0 * partitions;
        in_range("N_soft", self.n_soft, divisor..=MAX_N_SOFT)?;
        let n_ir = match self.rule {
            Rule::Naive => self.n_soft.div_ceil(divisor),
            _ => (self.n_soft as u64 * k_c.1 as u64 / divisor as u64) as usize,
        };
        let stored_bits = match self.cells {
            1 => n_ir,
            cells => n_ir.min(self.largest_n_soft / (cells * partitions)),
        };
        let (n_soft, processes) = (self.n_soft, self.processes);
        Ok(Plan { n_soft, n_ir, stored_bits, k_c, k_mimo, processes, m_limit, partitions })
    }

    /// The smallest M_limit, and so the largest N_IR, with which the
    /// [overbooking probability](Plan::overbooking_probability) is at most `target` when blocks
    /// fail with probability `nack`. The naive rule never overbooks, so any limit does for it.
    pub fn m_limit_for_target(&self, nack: f64, target: f64) -> Result<usize, Error> {
        check_probability("the target probability", target)?;
        for m_limit in 1..MAX_M_LIMIT {
            if self.with_m_limit(m_limit).plan()?.overbooking_probability(nack)? <= target {
                return Ok(m_limit);
            }
        }
        Ok(MAX_M_LIMIT)
    }

    fn check(&self) -> Result<(), Error> {
        let max_k_mimo = if self.rule == Rule::Standard { 2 } else { MAX_K_MIMO };
        self.cell.check()?;
        in_range("K_MIMO", self.k_mimo, 1..=max_k_mimo)?;
        in_range("the number of HARQ processes", self.processes, 1..=MAX_PROCESSES)?;
        in_range("the number of serving cells", self.cells, 1..=32)?;
        in_range("N_soft", self.n_soft, 1..=MAX_N_SOFT)?;
        in_range("N'_soft", self.largest_n_soft, self.n_soft..=MAX_N_SOFT).map(drop)
    }
}
