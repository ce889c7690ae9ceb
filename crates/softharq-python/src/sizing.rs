//! Block sizes and soft-buffer sizes.

use pyo3::prelude::*;
use softharq::buffer::sizing::{Cell, Sizing};
use softharq::ratematch::{lte, nr};
use softharq::{Format, Modulation, StorageBits, layout};

use crate::values::{FormatFields, Result, TransmissionFields, named};

const RESERVED: &str = "the MCS is reserved: it gives no size, and keeps that of its block";

/// The code blocks, and the bytes of the soft buffer.
#[pyfunction]
pub fn format_sizes(format: FormatFields, storage_bits: usize) -> Result<(usize, usize)> {
    let format = format.read()?;
    Ok((format.code_blocks(), layout(&format, StorageBits::new(storage_bits)?).partition_bytes()))
}

#[pyfunction]
pub fn check_transmission(transmission: TransmissionFields) -> Result<()> {
    transmission.read().map(drop)
}

#[pyfunction]
pub fn base_graph(tbs: usize, numerator: usize, denominator: usize) -> Result<usize> {
    Ok(nr::base_graph(tbs, nr::CodeRate::new(numerator, denominator)?).number())
}

#[pyfunction]
pub fn tbs_lbrm(prbs: usize, qm: usize, layers: usize) -> Result<usize> {
    Ok(nr::tbs_lbrm(prbs, Modulation::from_qm(qm)?, layers)?)
}

/// The TBS and Q_m.
#[pyfunction]
pub fn lte_mcs(table: &str, index: usize, prbs: usize, layers: usize) -> Result<(usize, usize)> {
    use lte::McsTable::*;
    let tables = [
        ("64qam", Qam64),
        ("256qam", Qam256),
        ("1024qam", Qam1024),
        ("uplink", Uplink),
        ("uplink-256qam", UplinkQam256),
    ];
    let mcs = named("table", table, &tables)?.mcs(index)?;
    let (format, modulation) =
        mcs.format(prbs, layers, None)?.zip(mcs.modulation()).ok_or(RESERVED)?;
    Ok((format.tbs(), modulation.qm()))
}

/// The TBS, the base graph, N_ref and Q_m.
#[pyfunction]
pub fn nr_mcs(
    table: &str,
    index: usize,
    allocation: (usize, usize, usize),
    layers: usize,
    tbs_lbrm: Option<usize>,
) -> Result<(usize, usize, Option<usize>, usize)> {
    use nr::McsTable::*;
    let tables = [("64qam", Qam64), ("256qam", Qam256), ("low-se", LowSe), ("1024qam", Qam1024)];
    let mcs = named("table", table, &tables)?.mcs(index)?;
    let (prbs, symbols, overhead) = allocation;
    let format = mcs.format(nr::Allocation::new(prbs, symbols, overhead)?, layers, tbs_lbrm)?;
    let Some(format @ Format::Nr(blocks)) = format else { return Err(RESERVED.into()) };
    let n_ref = tbs_lbrm.map(|bits| nr::n_ref(bits, format.code_blocks())).transpose()?;
    Ok((format.tbs(), blocks.block(0).code().base_graph().number(), n_ref, mcs.modulation().qm()))
}

/// N_IR, the partitions, and the soft bits that each stores.
#[pyfunction]
pub fn lte_soft_buffer(
    category: &str,
    transmission_mode: usize,
    processes: usize,
    m_limit: usize,
) -> Result<(usize, usize, usize)> {
    let sizing = Sizing::on_the_air(category.parse()?, Cell::new(transmission_mode))?;
    let plan = sizing.with_processes(processes).with_m_limit(m_limit).plan()?;
    Ok((plan.n_ir(), plan.partitions(), plan.stored_bits()))
}
