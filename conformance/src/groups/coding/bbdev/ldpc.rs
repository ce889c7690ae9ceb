//! LDPC operations.

use softharq::fec::{Crc, ldpc};
use softharq::llr::SoftBuffer;
use softharq::ratematch::nr;
use softharq::{Backend, BaseGraph, Encoder, Iterations, Modulation, Rv, Scale, Worker};

use super::{File, same_bits};
use crate::suite::{Checked, equal};

fn nr_block(file: &File) -> Checked<nr::CodeBlock> {
    let base_graph = BaseGraph::new(file.number("basegraph")?)?;
    let code = ldpc::Code::new(base_graph, file.number("z_c")?, file.number("n_filler")?)?;
    Ok(nr::CodeBlock::new(code, Some(file.number("n_cb")?))?)
}

fn modulation(file: &File) -> Checked<Modulation> {
    Ok(Modulation::from_qm(file.number("q_m")?)?)
}

pub(super) fn encode(backend: Backend, file: &File) -> Checked {
    let (block, modulation) = (nr_block(file)?, modulation(file)?);
    let (mut input, expected) = (file.bytes("input0")?, file.bytes("output0")?);
    let (k, e, rv) =
        (block.code().info_bits(), file.number("e")?, Rv::new(file.number("rv_index")?)?);
    input.resize(k.div_ceil(8), 0);
    if file.has_flag("CRC_24B_ATTACH") {
        Crc::Crc24B.attach(backend, &mut input, k - Crc::Crc24B.bits())?;
    }
    let mut coded = vec![0; expected.len()];
    Encoder::new(backend).encode_block(block.into(), &input, rv, modulation, &mut coded, 0..e)?;
    same_bits(&coded, &expected, e)
}

pub(super) fn decode(backend: Backend, file: &File) -> Checked {
    let (block, mut worker) = (nr_block(file)?, Worker::new(backend));
    let (mut llrs, rv) = (file.llrs("input0")?, Rv::new(file.number("rv_index")?)?);
    llrs.truncate(file.number("e")?);
    let mut soft = SoftBuffer::new(block.soft_len())?;
    if file.has("harq_input0") {
        soft.add(backend, 0, &file.llrs("harq_input0")?)?;
    }
    let scale = Scale::fixed(1.0)?;
    worker.dematcher().combine(block, rv, modulation(file)?, &llrs, scale, &mut soft)?;
    if file.has("harq_output0") {
        same_llrs(soft.llrs(), &file.llrs("harq_output0")?)?;
    }

    let (info, iterations) = (block.code().info_bits(), Iterations::at_most(20)?);
    let crc = file.has_flag("CRC_TYPE_24B_CHECK").then_some(Crc::Crc24B);
    let dropped = if file.has_flag("CRC_TYPE_24B_DROP") { Crc::Crc24B.bits() } else { 0 };
    let mut output = vec![0; info.div_ceil(8)];
    let decoded =
        worker.decode_block_with(block.into(), &mut soft, crc, iterations, &mut output, None)?;
    equal(decoded.passed, file.text("expected_status")? == "OK")?;
    if decoded.passed {
        same_bits(&output, &file.bytes("output0")?, info - dropped)
    } else {
        Ok(())
    }
}

/// Either may stop after its last soft bit.
fn same_llrs(actual: &[i8], expected: &[i8]) -> Checked {
    let llr = |llrs: &[i8], at| llrs.get(at).copied().unwrap_or(0);
    let differs =
        (0..actual.len().max(expected.len())).find(|&at| llr(actual, at) != llr(expected, at));
    differs.map_or(Ok(()), |at| Err(format!("soft bit {at} differs").into()))
}
