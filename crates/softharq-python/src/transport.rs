//! Batches of transport blocks, without a protocol.

use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::{Combining, Format, Iterations, Scale, StorageBits, layout};

use crate::batch::for_each;
use crate::values::{
    FormatFields, LlrArray, Outputs, Refusal, Result, SettingsFields, TransmissionFields,
};

/// Fills a row of `out` with the coded bits of each row of `payloads`.
#[pyfunction]
pub fn encode(
    py: Python,
    format: FormatFields,
    transmission: TransmissionFields,
    payloads: PyReadonlyArray2<u8>,
    mut out: PyReadwriteArray2<u8>,
    threads: Option<usize>,
) -> PyResult<()> {
    let (format, sent, bytes) = (format.read()?, transmission.read()?, payloads.shape()[1]);
    let rows = payloads
        .as_slice()?
        .chunks(bytes.max(1))
        .zip(out.as_slice_mut()?.chunks_mut(sent.coded_bits()));
    for_each(py, (threads, sent.coded_bits() / 8), rows, |tools, (payload, out)| {
        Ok(tools.encoder.encode_unpacked(&format, &sent, payload, out)?)
    })
}

/// The soft buffers of a batch, each held from its first transmission until its block passes.
#[derive(Debug)]
#[pyclass(module = "softharq._native")]
pub struct Combiner {
    format: Format,
    settings: (Iterations, Scale, StorageBits),
    invert: bool,
    combining: Combining,
    rows: Vec<Option<softharq::Combiner>>,
}

#[pymethods]
impl Combiner {
    /// Unless it `keeps` soft bits, each transmission is decoded alone.
    #[new]
    fn new(format: FormatFields, settings: SettingsFields, keeps: bool) -> Result<Self> {
        let combining = if keeps { Combining::ADD } else { Combining::ALONE };
        let (format, invert, settings) = (format.read()?, settings.invert, settings.read()?);
        Ok(Self { format, settings, invert, combining, rows: Vec::new() })
    }

    /// Works on the rows that have not `passed`, and fills in their results.
    fn add<'py>(
        &mut self,
        py: Python<'py>,
        transmission: TransmissionFields,
        llrs: LlrArray<'py>,
        outputs: Outputs<'py>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let (mut payloads, mut passed, mut iterations) = outputs;
        let Self { format, settings: (limit, scale, bits), combining, .. } = *self;
        let (sent, llrs) = (transmission.read()?, llrs.rows(self.invert)?);
        self.rows.resize_with(llrs.len(), || None);
        let make = || {
            let partitions = usize::from(combining == Combining::ADD);
            let config = PoolConfig::new(1, partitions, layout(&format, bits).partition_bytes());
            let mut combiner = softharq::Combiner::new(PartitionPool::new(config)?)
                .with_storage_bits(bits.forced());
            combiner.set_iterations(limit);
            combiner.set_scale(scale);
            Ok::<_, Refusal>(combiner)
        };
        let results = passed.as_slice_mut()?.iter_mut().zip(iterations.as_slice_mut()?);
        let outputs = payloads.as_slice_mut()?.chunks_mut(format.tbs() / 8).zip(results);
        let rows = self.rows.iter_mut().zip(llrs).zip(outputs);
        for_each(
            py,
            (threads, sent.coded_bits()),
            rows,
            |tools, ((row, llrs), (payload, (passed, iterations)))| {
                if *passed {
                    return Ok(());
                }
                let combiner = match row {
                    Some(combiner) => combiner,
                    None => row.insert(make()?),
                };
                let outcome = combiner
                    .begin(0, combining, &format, &sent, llrs, payload)?
                    .run(&mut tools.worker)?;
                (*passed, *iterations) = (outcome.passed, outcome.iterations as u32);
                if !outcome.passed {
                    payload.fill(0);
                }
                row.take_if(|_| outcome.passed || combining == Combining::ALONE);
                Ok(())
            },
        )
    }
}
