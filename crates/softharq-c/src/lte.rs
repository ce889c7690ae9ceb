//! Sizing an LTE soft buffer.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use softharq::buffer::sizing::{self, Category, Cell, CqiTable, Duplex, Rule, Sizing, Tti};
use softharq::partition_bytes;

use crate::pointer::{required, string};
use crate::status::{Failure, Result, SoftharqStatus, guard};
use crate::storage::MAX_PARTITION_BYTES;
use crate::values::{limit, meaning, or, storage_bits};
use crate::versioned::{Output, read, update, versioned};

/// N_IR by 36.212 5.1.4.1.2, with K_C.
pub const SOFTHARQ_RULE_STANDARD: u32 = 0;
/// N_IR by EP 2 266 238 (1), where M_limit counts partitions.
pub const SOFTHARQ_RULE_EQUATION_1: u32 = 1;
/// N_IR by EP 2 266 238 (2), where M_limit counts processes.
pub const SOFTHARQ_RULE_EQUATION_2: u32 = 2;
/// A partition for every transport block.
pub const SOFTHARQ_RULE_NAIVE: u32 = 3;

const RULES: &[(u32, Rule)] = &[
    (SOFTHARQ_RULE_STANDARD, Rule::Standard),
    (SOFTHARQ_RULE_EQUATION_1, Rule::Equation1),
    (SOFTHARQ_RULE_EQUATION_2, Rule::Equation2),
    (SOFTHARQ_RULE_NAIVE, Rule::Naive),
];

/// The initial transmission takes a subframe.
pub const SOFTHARQ_TTI_SUBFRAME: u32 = 0;
/// It takes a slot.
pub const SOFTHARQ_TTI_SLOT: u32 = 1;
/// It takes a subslot.
pub const SOFTHARQ_TTI_SUBSLOT: u32 = 2;

const TTIS: &[(u32, Tti)] = &[
    (SOFTHARQ_TTI_SUBFRAME, Tti::Subframe),
    (SOFTHARQ_TTI_SLOT, Tti::Slot),
    (SOFTHARQ_TTI_SUBSLOT, Tti::Subslot),
];

/// The CQI table goes up to 64QAM.
pub const SOFTHARQ_CQI_64QAM: u32 = 0;
/// `altCQI-Table-r12`.
pub const SOFTHARQ_CQI_256QAM: u32 = 1;
/// `altCQI-Table-1024QAM-r15`.
pub const SOFTHARQ_CQI_1024QAM: u32 = 2;

const CQI_TABLES: &[(u32, CqiTable)] = &[
    (SOFTHARQ_CQI_64QAM, CqiTable::Qam64),
    (SOFTHARQ_CQI_256QAM, CqiTable::Qam256),
    (SOFTHARQ_CQI_1024QAM, CqiTable::Qam1024),
];

/// What the division of an LTE soft buffer follows from.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqLteSizing {
    /// `sizeof` this struct.
    pub size: u32,
    /// The soft channel bits: see `softharq_lte_n_soft`.
    pub n_soft: u32,
    /// A `SOFTHARQ_RULE_` constant.
    pub rule: u32,
    /// M_DL_HARQ: see `softharq_lte_tdd_processes`. 0 means 8, as in FDD.
    pub processes: u32,
    /// K_MIMO. 0 means 1.
    pub k_mimo: u32,
    /// M_limit. 0 means 8.
    pub m_limit: u32,
    /// The most layers that the UE supports, or `maxLayersMIMO` if set, for K_C. 0 means 2.
    pub layers: u32,
    /// A `SOFTHARQ_CQI_` constant, for K_C.
    pub cqi_table: u32,
    /// A `SOFTHARQ_TTI_` constant.
    pub tti: u32,
    /// Serving cells. More than one reduce storage to n_SB (36.213 7.1.8). 0 means 1.
    pub cells: u32,
    /// The largest N_soft among the UE's categories, for n_SB. 0 means `n_soft`.
    pub largest_n_soft: u32,
    /// The width of a stored soft bit: 8, 4, 3 or 2. 0 means 8.
    pub storage_bits: u32,
}
versioned!(SoftharqLteSizing, 48);

/// How an LTE soft buffer is divided.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqLtePlan {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// N_IR, for `SoftharqFormat.buffer_limit`.
    pub n_ir: u32,
    /// The soft bits of a partition: N_IR, or fewer under carrier aggregation.
    pub stored_bits: u32,
    /// The transport blocks that can be under way at once.
    pub transport_blocks: u32,
    /// For `SoftharqStorage.partitions`.
    pub partitions: u32,
    /// For `SoftharqStorage.partition_bytes`.
    pub partition_bytes: u32,
}
versioned!(SoftharqLtePlan, 24);

impl SoftharqLteSizing {
    fn cell(self, transmission_mode: usize) -> Result<Cell> {
        let table = meaning("the CQI table", self.cqi_table, CQI_TABLES)?;
        Ok(Cell::new(transmission_mode)
            .with_supported_layers(or(self.layers, 2))
            .with_cqi_table(table))
    }

    fn sizing(self) -> Result<Sizing> {
        let sizing = Sizing::new(self.n_soft as usize)
            .with_rule(meaning("the sizing rule", self.rule, RULES)?)
            .with_processes(or(self.processes, 8))
            .with_k_mimo(or(self.k_mimo, 1))
            .with_m_limit(or(self.m_limit, 8))
            .with_cell(self.cell(1)?)
            .with_tti(meaning("the TTI", self.tti, TTIS)?)
            .with_cells(or(self.cells, 1));
        Ok(limit(self.largest_n_soft).map_or(sizing, |n_soft| sizing.with_largest_n_soft(n_soft)))
    }
}

/// # Safety
///
/// `name` is null or a C string.
unsafe fn named(name: *const c_char) -> Result<Category> {
    // SAFETY: the contracts are the same.
    let name = unsafe { string(name) }.ok_or(Failure::Null("the category"))?;
    let mut known = Category::ALL.iter().chain(Category::DRAFT);
    let category = known.find(|known| known.name().as_bytes().eq_ignore_ascii_case(name));
    category
        .copied()
        .ok_or(Failure::Unknown("the UE category must be a name such as 4, M1 or draft-1"))
}

/// Gives N_soft of a downlink UE category such as "4", "M1" or the patent's "draft-1". Above
/// category 5 a base station often reckons with another: see `softharq_lte_sizing_on_the_air`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_lte_n_soft(
    category: *const c_char,
    n_soft: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller passes null or a C string.
        required("n_soft", n_soft)?.write(unsafe { named(category)? }.n_soft() as u32);
        Ok(())
    })
}

/// Sets the `n_soft`, `largest_n_soft` and `k_mimo` of `sizing` as 36.212 5.1.4.1.2 chooses them for
/// a UE of `category`, which also signals lower ones. It reads `layers` and `cqi_table`, and sets
/// `layers` to `max_layers_mimo` unless that is 0, for not configured.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_lte_sizing_on_the_air(
    category: *const c_char,
    transmission_mode: u32,
    max_layers_mimo: u32,
    sizing: *mut SoftharqLteSizing,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller passes null or a C string, and a struct as long as its `size`.
        let (category, (given, result)) = unsafe { (named(category)?, update(sizing)?) };
        let cell = given.cell(transmission_mode as usize)?;
        let cell = limit(max_layers_mimo).map_or(cell, |layers| cell.with_max_layers_mimo(layers));
        let plan = Sizing::on_the_air(category, cell)?.plan()?;
        let largest =
            category.implied().chain([category]).fold(0, |most, it| it.n_soft().max(most));
        result.write(SoftharqLteSizing {
            n_soft: plan.n_soft() as u32,
            largest_n_soft: largest as u32,
            k_mimo: plan.k_mimo() as u32,
            layers: or(max_layers_mimo, given.layers as usize) as u32,
            ..given
        });
        Ok(())
    })
}

/// Gives M_DL_HARQ of a TDD UL/DL configuration, 0 to 6.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_lte_tdd_processes(
    tdd_config: u32,
    processes: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let count = Duplex::Tdd(tdd_config as usize).downlink_processes()?;
        required("processes", processes)?.write(count as u32);
        Ok(())
    })
}

/// Divides a soft buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_lte_plan(
    sizing: *const SoftharqLteSizing,
    plan: *mut SoftharqLtePlan,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs are as long as their `size`.
        let (sizing, output) = unsafe { (read(sizing)?, Output::new(plan)?) };
        let (plan, bits) = (sizing.sizing()?.plan()?, storage_bits(sizing.storage_bits)?);
        let bytes = partition_bytes(plan.stored_bits(), bits).min(MAX_PARTITION_BYTES);
        output.write(SoftharqLtePlan {
            n_ir: plan.n_ir() as u32,
            stored_bits: plan.stored_bits() as u32,
            transport_blocks: plan.transport_blocks() as u32,
            partitions: plan.partitions() as u32,
            partition_bytes: bytes as u32,
            ..SoftharqLtePlan::default()
        });
        Ok(())
    })
}

/// Gives the least M_limit that runs out of partitions with at most probability `target`, when
/// blocks fail with probability `nack`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_lte_m_limit_for_target(
    sizing: *const SoftharqLteSizing,
    nack: f64,
    target: f64,
    m_limit: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's struct is as long as its `size`.
        let least = unsafe { read(sizing)? }.sizing()?.m_limit_for_target(nack, target)?;
        required("m_limit", m_limit)?.write(least as u32);
        Ok(())
    })
}

/// Gives the probability that more than `partitions` of `transport_blocks` blocks want a
/// partition at once, when each fails independently with probability `nack`.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_overbooking_probability(
    transport_blocks: u32,
    partitions: u32,
    nack: f64,
    probability: Option<&mut MaybeUninit<f64>>,
) -> SoftharqStatus {
    guard(|| {
        let (blocks, partitions) = (transport_blocks as usize, partitions as usize);
        let value = sizing::overbooking_probability(blocks, partitions, nack)?;
        required("probability", probability)?.write(value);
        Ok(())
    })
}
