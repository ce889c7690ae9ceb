//! Sizing NR transport blocks and their limited buffers.

use std::mem::MaybeUninit;

use softharq::Modulation;
use softharq::ratematch::nr::{self, Allocation, CodeRate, Segmentation};

use crate::SoftharqFormat;
use crate::pointer::required;
use crate::status::{Result, SoftharqStatus, guard};
use crate::values::{limit, or};
use crate::versioned::{Output, read, versioned};

/// The resources and the MCS of an NR grant (38.214 5.1.3.2).
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqNrAllocation {
    /// `sizeof` this struct.
    pub size: u32,
    /// Resource blocks, 1 to 275.
    pub prbs: u32,
    /// OFDM symbols, 1 to 14.
    pub symbols: u32,
    /// The resource elements of a PRB that DM-RS and xOverhead take.
    pub overhead: u32,
    /// The target code rate times 2048: twice the figure in the MCS tables.
    pub code_rate_x2048: u32,
    /// Q_m.
    pub qm: u32,
    /// Layers, 1 to 4. 0 means 1.
    pub layers: u32,
    /// The DCI's TB scaling field, 0 to 2.
    pub tb_scaling: u32,
    /// From `softharq_nr_tbs_lbrm`, or 0 for full circular buffers.
    pub tbs_lbrm: u32,
    /// The slots that carry one transport block together, 1 to 8. 0 means 1.
    pub slots: u32,
}
versioned!(SoftharqNrAllocation, 36);

impl SoftharqNrAllocation {
    pub(crate) fn allocation(self) -> Result<Allocation> {
        let allocation =
            Allocation::new(self.prbs as usize, self.symbols as usize, self.overhead as usize)?;
        Ok(allocation.with_scaling(self.tb_scaling as usize)?.with_slots(or(self.slots, 1))?)
    }
}

/// Gives TBS_LBRM (38.212 5.4.2.1), from the PRBs of the largest bandwidth part, the highest Q_m
/// configured (6, 8 or 10) and the most layers configured.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_nr_tbs_lbrm(
    prbs: u32,
    qm: u32,
    layers: u32,
    tbs_lbrm: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let tbs = nr::tbs_lbrm(prbs as usize, Modulation::from_qm(qm as usize)?, layers as usize)?;
        required("tbs_lbrm", tbs_lbrm)?.write(tbs as u32);
        Ok(())
    })
}

/// Gives N_ref for a transport block of `code_blocks` code blocks.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_nr_n_ref(
    tbs_lbrm: u32,
    code_blocks: u32,
    n_ref: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let limit = nr::n_ref(tbs_lbrm as usize, code_blocks as usize)?;
        required("n_ref", n_ref)?.write(limit as u32);
        Ok(())
    })
}

/// Gives the format of a first transmission: its TBS, base graph and N_ref.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_nr_format(
    allocation: *const SoftharqNrAllocation,
    format: *mut SoftharqFormat,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs are as long as their `size`.
        let (given, format) = unsafe { (read(allocation)?, Output::new(format)?) };
        let rate = CodeRate::new(given.code_rate_x2048 as usize, 2048)?;
        let tbs = given.allocation()?.tbs(
            rate,
            Modulation::from_qm(given.qm as usize)?,
            or(given.layers, 1),
        )?;
        let base_graph = nr::base_graph(tbs, rate);
        let segmentation = match limit(given.tbs_lbrm) {
            Some(tbs_lbrm) => Segmentation::limited(tbs, base_graph, tbs_lbrm)?,
            None => Segmentation::new(tbs, base_graph, None)?,
        };
        format.write(SoftharqFormat::of(segmentation.into()));
        Ok(())
    })
}
