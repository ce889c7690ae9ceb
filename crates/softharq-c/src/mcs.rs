//! From the MCS of a DCI to a format and a modulation.

use softharq::ratematch::{lte, nr};
use softharq::{Format, Modulation, Rv};

use crate::status::{Result, SoftharqStatus, guard};
use crate::values::{limit, meaning, or};
use crate::versioned::{Output, read, update, versioned};
use crate::{SoftharqFormat, SoftharqGrant, SoftharqNrAllocation};

/// 36.213 table 7.1.7.1-1, or 38.214 table 5.1.3.1-1.
pub const SOFTHARQ_MCS_64QAM: u32 = 0;
/// 36.213 table 7.1.7.1-1A, or 38.214 table 5.1.3.1-2.
pub const SOFTHARQ_MCS_256QAM: u32 = 1;
/// 36.213 table 7.1.7.1-1B, or 38.214 table 5.1.3.1-4.
pub const SOFTHARQ_MCS_1024QAM: u32 = 2;
/// LTE: 36.213 table 8.6.1-1.
pub const SOFTHARQ_MCS_UPLINK: u32 = 3;
/// LTE: 36.213 table 8.6.1-3.
pub const SOFTHARQ_MCS_UPLINK_256QAM: u32 = 4;
/// LTE: the TBS index of DCI format 1C, with QPSK.
pub const SOFTHARQ_MCS_COMPACT: u32 = 5;
/// LTE: the TBS index of DCI format 1A on a common RNTI, with QPSK. `prbs` is 2 or 3.
pub const SOFTHARQ_MCS_COMMON: u32 = 6;
/// NR: 38.214 table 5.1.3.1-3.
pub const SOFTHARQ_MCS_LOW_SE: u32 = 7;
/// NR with transform precoding: table 6.1.4.1-1.
pub const SOFTHARQ_MCS_PRECODED: u32 = 8;
/// NR with transform precoding: table 6.1.4.1-2.
pub const SOFTHARQ_MCS_PRECODED_LOW_SE: u32 = 9;
/// As `SOFTHARQ_MCS_PRECODED`, with `tp-pi2BPSK`.
pub const SOFTHARQ_MCS_PRECODED_BPSK: u32 = 10;
/// As `SOFTHARQ_MCS_PRECODED_LOW_SE`, with `tp-pi2BPSK`.
pub const SOFTHARQ_MCS_PRECODED_LOW_SE_BPSK: u32 = 11;

const LTE_TABLES: &[(u32, lte::McsTable)] = &[
    (SOFTHARQ_MCS_64QAM, lte::McsTable::Qam64),
    (SOFTHARQ_MCS_256QAM, lte::McsTable::Qam256),
    (SOFTHARQ_MCS_1024QAM, lte::McsTable::Qam1024),
    (SOFTHARQ_MCS_UPLINK, lte::McsTable::Uplink),
    (SOFTHARQ_MCS_UPLINK_256QAM, lte::McsTable::UplinkQam256),
];

const NR_TABLES: &[(u32, nr::McsTable)] = &[
    (SOFTHARQ_MCS_64QAM, nr::McsTable::Qam64),
    (SOFTHARQ_MCS_256QAM, nr::McsTable::Qam256),
    (SOFTHARQ_MCS_1024QAM, nr::McsTable::Qam1024),
    (SOFTHARQ_MCS_LOW_SE, nr::McsTable::LowSe),
    (SOFTHARQ_MCS_PRECODED, nr::McsTable::Precoded { pi2_bpsk: false }),
    (SOFTHARQ_MCS_PRECODED_LOW_SE, nr::McsTable::PrecodedLowSe { pi2_bpsk: false }),
    (SOFTHARQ_MCS_PRECODED_BPSK, nr::McsTable::Precoded { pi2_bpsk: true }),
    (SOFTHARQ_MCS_PRECODED_LOW_SE_BPSK, nr::McsTable::PrecodedLowSe { pi2_bpsk: true }),
];

/// The resources of an LTE grant (36.213 7.1.7.2).
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqLteAllocation {
    /// `sizeof` this struct.
    pub size: u32,
    /// Resource blocks, 1 to 110.
    pub prbs: u32,
    /// Layers of the transport block, 1 to 4, where transmit diversity has one. 0 means 1.
    pub layers: u32,
    /// N_IR, or 0 for full circular buffers.
    pub n_ir: u32,
    /// The alternative TBS indices that apply: bit 0 for 26A, 1 for 33A, 2 for 33B and 3 for 37A.
    pub alternatives: u32,
}
versioned!(SoftharqLteAllocation, 20);

type Entry = (Option<Format>, Option<Modulation>, Option<Rv>);

impl SoftharqLteAllocation {
    fn entry(self, table: u32, index: usize) -> Result<Entry> {
        let (prbs, layers, n_ir) = (self.prbs as usize, or(self.layers, 1), limit(self.n_ir));
        let common = |tbs| Ok((Some(Format::lte(tbs, n_ir)?), Some(Modulation::Qpsk), None));
        let mut mcs = match table {
            SOFTHARQ_MCS_COMPACT => return common(lte::compact_tbs(index)?),
            SOFTHARQ_MCS_COMMON => return common(lte::TbsIndex::new(index)?.tbs(prbs, 1)?),
            _ => meaning("the MCS table", table, LTE_TABLES)?.mcs(index)?,
        };
        softharq::fec::Error::check_range(
            "the mask of alternatives",
            self.alternatives as usize,
            0..=15,
        )?;
        for (bit, name) in ["26A", "33A", "33B", "37A"].into_iter().enumerate() {
            if self.alternatives >> bit & 1 == 1 {
                mcs = mcs.with_alternative(name.parse()?);
            }
        }
        Ok((mcs.format(prbs, layers, n_ir)?, mcs.modulation(), mcs.rv()))
    }
}

/// # Safety
///
/// The caller's structs are as long as their `size`.
unsafe fn write(
    (found, modulation, rv): Entry,
    format: *mut SoftharqFormat,
    grant: *mut SoftharqGrant,
) -> Result {
    // SAFETY: the contracts are the same.
    let (format, (given, grant)) = unsafe { (Output::new(format)?, update(grant)?) };
    format.write(found.map(SoftharqFormat::of).unwrap_or_default());
    let qm = modulation.map_or(given.qm, |modulation| modulation.qm() as u32);
    grant.write(SoftharqGrant { qm, rv: rv.map_or(given.rv, |rv| rv.index() as u32), ..given });
    Ok(())
}

/// Looks `mcs` up in a `SOFTHARQ_MCS_` table. It gives the `format`, and sets the `qm` of `grant` and in
/// the uplink its `rv`.
///
/// A reserved entry makes `format->tbs` 0: pass a null format on, to inherit. In the uplink it also
/// leaves `qm` as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_lte_mcs(
    table: u32,
    mcs: u32,
    allocation: *const SoftharqLteAllocation,
    format: *mut SoftharqFormat,
    grant: *mut SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe { write(read(allocation)?.entry(table, mcs as usize)?, format, grant) }
    })
}

/// As `softharq_lte_mcs`. The code rate and `qm` of `allocation` are not read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_nr_mcs(
    table: u32,
    mcs: u32,
    allocation: *const SoftharqNrAllocation,
    format: *mut SoftharqFormat,
    grant: *mut SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let entry = meaning("the MCS table", table, NR_TABLES)?.mcs(mcs as usize)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let given = unsafe { read(allocation)? };
        let found =
            entry.format(given.allocation()?, or(given.layers, 1), limit(given.tbs_lbrm))?;
        // SAFETY: so are these.
        unsafe { write((found, Some(entry.modulation()), None), format, grant) }
    })
}
