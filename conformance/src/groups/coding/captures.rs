//! LLRs of real LTE and NR transmissions.

use std::fs;
use std::path::Path;

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::{
    Backend, BaseGraph, Combiner, Combining, Format, Llrs, Modulation, Rv, StorageBits,
    Transmission, Worker, layout,
};

use super::{hex, rows};
use crate::suite::{Case, Checked, ensure, equal};

/// The standard deviation of the added noise, over the mean magnitude of a capture's LLRs.
const NOISE: f32 = 1.4;

#[derive(Deserialize)]
struct Capture {
    file: String,
    tbs: usize,
    /// None in LTE.
    #[serde(default)]
    base_graph: Option<usize>,
    coded_bits: usize,
    qm: usize,
    rv: usize,
    /// None where decoding must fail.
    payload_hex: Option<String>,
}

pub(super) fn run(backend: Backend, folder: &Path) -> Checked<Vec<Case>> {
    let captures: Vec<Capture> = rows(&fs::read_to_string(folder.join("index.csv"))?)?;
    let (mut worker, mut cases) = (Worker::new(backend), vec![]);
    for capture in &captures {
        let decoded = capture.llrs(folder).and_then(|llrs| {
            let words: Vec<_> = llrs.iter().map(|&llr| llr as i16).collect();
            let llrs = if capture.is_float() { Llrs::F32(&llrs) } else { Llrs::I16(&words) };
            equal(&decode(&mut worker, &[(capture, llrs)])?, &capture.payload_hex)
        });
        cases.push(Case::new(&capture.file, decoded));
    }
    for pair in captures.windows(2) {
        if pair[0].payload_hex.is_some() && pair[0].payload_hex == pair[1].payload_hex {
            let name = format!("{} and {} in noise", pair[0].file, pair[1].file);
            cases.push(Case::new(name, only_together(&mut worker, folder, pair)));
        }
    }
    Ok(cases)
}

/// A transmission and its retransmission, so noisy that neither decodes alone.
fn only_together(worker: &mut Worker, folder: &Path, pair: &[Capture]) -> Checked {
    let (mut rng, mut noisy) = (Xoshiro256PlusPlus::seed_from_u64(1), vec![]);
    for capture in pair {
        let llrs = capture.llrs(folder)?;
        let mean = llrs.iter().map(|llr| llr.abs()).sum::<f32>() / llrs.len() as f32;
        let noise = Normal::new(0.0, NOISE)?.sample_iter(&mut rng);
        let sums = llrs.iter().zip(noise).map(|(&llr, noise)| llr / mean + noise);
        noisy.push(sums.collect::<Vec<_>>());
    }
    let both: Vec<_> = pair.iter().zip(noisy.iter().map(Llrs::from)).collect();
    for &one in &both {
        ensure(decode(worker, &[one])?.is_none(), format!("{} decodes alone", one.0.file))?;
    }
    equal(&decode(worker, &both)?, &pair[0].payload_hex)
}

/// The payload after the last of these transmissions of one block, if it decodes.
fn decode(worker: &mut Worker, received: &[(&Capture, Llrs)]) -> Checked<Option<String>> {
    let Capture { tbs, base_graph, .. } = *received[0].0;
    let format = match base_graph {
        Some(number) => Format::nr(tbs, BaseGraph::new(number)?, None)?,
        None => Format::lte(tbs, None)?,
    };
    let bytes = layout(&format, StorageBits::FULL).partition_bytes();
    let mut combiner = Combiner::new(PartitionPool::new(PoolConfig::new(1, 1, bytes))?);
    let (mut payload, mut passed) = (vec![0; format.tbs() / 8], false);
    for &(capture, llrs) in received {
        let (modulation, rv) = (Modulation::from_qm(capture.qm)?, Rv::new(capture.rv)?);
        let sent = Transmission::new(capture.coded_bits, modulation, 1, rv)?;
        let reception = combiner.begin(0, Combining::ADD, &format, &sent, llrs, &mut payload)?;
        passed = reception.run(worker)?.passed;
    }
    Ok(passed.then(|| hex(&payload)))
}

impl Capture {
    fn is_float(&self) -> bool {
        self.file.ends_with(".f32")
    }

    fn llrs(&self, folder: &Path) -> Checked<Vec<f32>> {
        let bytes = fs::read(folder.join(&self.file))?;
        Ok(match self.is_float() {
            true => bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
            false => {
                bytes.as_chunks().0.iter().map(|&word| i16::from_le_bytes(word).into()).collect()
            }
        })
    }
}
