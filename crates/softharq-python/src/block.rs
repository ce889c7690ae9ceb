//! Single code blocks. Their coded bits pass as RV 0 sends them in BPSK, one whole lap.

use numpy::{PyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;
use softharq::fec::{Crc, ldpc, turbo};
use softharq::llr::{SoftBuffer, bits};
use softharq::ratematch::{CodeBlock, MAX_CODED_BITS, lte, nr};
use softharq::{Backend, BaseGraph, Modulation, Rv, fec};

use crate::batch::for_each;
use crate::values::{LlrArray, Outputs, Result, SettingsFields, named};

const CRCS: &[(&str, Crc)] = &[("16", Crc::Crc16), ("24A", Crc::Crc24A), ("24B", Crc::Crc24B)];

#[derive(FromPyObject)]
pub struct BlockFields {
    /// K in LTE, and Z in NR.
    size: usize,
    base_graph: Option<usize>,
    filler: usize,
    n_cb: Option<usize>,
}

impl BlockFields {
    fn read(&self, n_cb: Option<usize>) -> Result<CodeBlock> {
        let Some(number) = self.base_graph else {
            return Ok(lte::CodeBlock::new(turbo::Code::new(self.size, self.filler)?, n_cb)?.into());
        };
        let code = ldpc::Code::new(BaseGraph::new(number)?, self.size, self.filler)?;
        Ok(nr::CodeBlock::new(code, n_cb)?.into())
    }
}

/// The information bits, the codeword's bits, and those of them in a full circular buffer.
#[pyfunction]
pub fn block_sizes(block: BlockFields) -> Result<(usize, usize, usize)> {
    let whole = block.read(block.n_cb).and(block.read(None))?;
    let codeword =
        if let CodeBlock::Lte(it) = whole { 3 * it.code().stream_len() } else { whole.soft_len() };
    Ok((whole.info_bits().len(), codeword, whole.soft_len()))
}

/// The place in the codeword of each of `e` bits that `rv` sends.
#[pyfunction]
pub fn selection(
    py: Python<'_>,
    block: BlockFields,
    e: usize,
    rv: usize,
    qm: usize,
) -> Result<Bound<'_, PyArray1<u32>>> {
    let (block, qm) = (block.read(block.n_cb)?, Modulation::from_qm(qm)?.qm());
    fec::Error::check_range("E", e, 1..=MAX_CODED_BITS)?;
    if !e.is_multiple_of(qm) {
        return Err(softharq::ratematch::Error::NotMultiple { name: "E", value: e, of: qm }.into());
    }
    let (start, len) = (block.start(Rv::new(rv)?), block.soft_len());
    let CodeBlock::Lte(block) = block else {
        let stored = |j: usize| ((start + j % qm * (e / qm) + j / qm) % len) as u32;
        return Ok(PyArray1::from_iter(py, (0..e).map(stored)));
    };
    // Deinterleaving the digits of each stored position shows where it lies in the streams.
    let order = turbo::Order::natural(block.code());
    let mut digits = [(); 3].map(|()| vec![0; order.len()]);
    for (place, digits) in digits.iter_mut().enumerate() {
        let stored: Vec<_> = (0..len).map(|at| -1 - (at >> (5 * place) & 31) as i8).collect();
        block.deinterleave(Backend::best(), &stored, order, digits)?;
    }
    let mut places = vec![0; len];
    for at in (0..order.len()).filter(|&at| digits[0][at] < 0) {
        places[digits.iter().rfold(0, |stored, digits| stored << 5 | (-1 - digits[at]) as usize)] =
            at as u32;
    }
    Ok(PyArray1::from_iter(py, (0..e).map(|j| places[(start + j) % len])))
}

/// From a row of information bits, without filler, to a lap of coded bits.
#[pyfunction]
pub fn encode_block(
    py: Python,
    block: BlockFields,
    info: PyReadonlyArray2<u8>,
    mut out: PyReadwriteArray2<u8>,
    threads: Option<usize>,
) -> PyResult<()> {
    let block = block.read(None)?;
    let (range, len) = (block.info_bits(), block.soft_len());
    let rows =
        info.as_slice()?.chunks(range.len().div_ceil(8)).zip(out.as_slice_mut()?.chunks_mut(len));
    for_each(py, (threads, len / 8), rows, |tools, (info, out)| {
        let mut input = vec![0; range.end.div_ceil(8)];
        bits::copy(info, 0, &mut input, range.start, range.len());
        tools.encoder.encode_block(block, &input, Rv::ZERO, Modulation::Bpsk, out, 0..len)?;
        bits::spread(out);
        Ok(())
    })
}

/// The other way, from the LLRs of the start of a lap.
#[pyfunction]
pub fn decode_block<'py>(
    py: Python<'py>,
    how: (BlockFields, SettingsFields, Option<String>),
    llrs: LlrArray<'py>,
    outputs: Outputs<'py>,
    threads: Option<usize>,
) -> PyResult<()> {
    let ((block, settings, crc), (mut info, mut passed, mut iterations)) = (how, outputs);
    let (block, (limit, scale, _)) = (block.read(None)?, settings.read()?);
    let (range, crc) = (block.info_bits(), crc.map(|name| named("crc", &name, CRCS)).transpose()?);
    let results = passed.as_slice_mut()?.iter_mut().zip(iterations.as_slice_mut()?);
    let outputs = info.as_slice_mut()?.chunks_mut(range.len().div_ceil(8)).zip(results);
    let rows = llrs.rows(settings.invert)?.into_iter().zip(outputs);
    for_each(
        py,
        (threads, block.soft_len()),
        rows,
        |tools, (llrs, (info, (passed, iterations)))| {
            let (mut soft, mut output) =
                (SoftBuffer::new(block.soft_len())?, vec![0; range.end.div_ceil(8)]);
            tools.worker.dematcher().add(
                block,
                Rv::ZERO,
                Modulation::Bpsk,
                llrs,
                scale,
                &mut soft,
            )?;
            let decoded =
                tools.worker.decode_block_with(block, &mut soft, crc, limit, &mut output, None)?;
            bits::copy(&output, range.start, info, 0, range.len());
            (*passed, *iterations) = (decoded.passed, decoded.iterations as u32);
            Ok(())
        },
    )
}
