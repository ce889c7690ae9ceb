//! Combining the transmissions of one transport block.

use anyhow::Result;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::{Backend, Combiner, Combining, Format, Llrs, Outcome, Worker, layout};

use super::Common;
use super::input::Received;

/// One HARQ process, with memory for all of its soft bits.
pub struct Session {
    format: Format,
    combiner: Combiner,
    worker: Worker,
    payload: Vec<u8>,
    retry_alone: bool,
}

impl Session {
    pub fn new(backend: Backend, format: Format, options: &Common) -> Result<Self> {
        let bytes = layout(&format, options.storage_bits).partition_bytes();
        let pool = PartitionPool::new(PoolConfig::new(1, 1, bytes))?;
        let mut combiner = Combiner::new(pool).with_storage_bits(options.storage_bits);
        combiner.set_iterations(options.iterations);
        combiner.set_scale(options.scale.or(options.llr_unit).unwrap_or_default());
        let (worker, payload) = (Worker::new(backend), vec![0; format.tbs() / 8]);
        Ok(Self { format, combiner, worker, payload, retry_alone: options.retry_alone })
    }

    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The transport block, once it has passed.
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// Starts afresh and adds `received` in order. The outcomes end with the first that passes.
    pub fn decode(&mut self, received: &[Received]) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        for Received { transmission, llrs, .. } in received {
            let combining = if outcomes.is_empty() { Combining::NEW } else { Combining::ADD };
            let quantized = already_quantized(llrs);
            let llrs = quantized.as_ref().map_or(Llrs::from(llrs), Llrs::from);
            let Self { format, combiner, worker, payload, retry_alone } = self;
            let mut decode = |combining| {
                combiner.begin(0, combining, format, transmission, llrs, payload)?.run(worker)
            };
            let mut outcome = decode(combining)?;
            if *retry_alone && !outcome.passed && combining == Combining::ADD {
                outcome = outcome.then(decode(Combining::ALONE)?, false);
            }
            outcomes.push(outcome);
            if outcome.passed {
                break;
            }
        }
        Ok(outcomes)
    }

    /// Whether `received` decodes.
    pub fn passes(&mut self, received: &[Received]) -> bool {
        self.decode(received).is_ok_and(|outcomes| outcomes.iter().any(|outcome| outcome.passed))
    }
}

/// LLRs that fit `i8` go in as such, which spares them a second rounding. An inverted -128 counts.
fn already_quantized(llrs: &[f32]) -> Option<Vec<i8>> {
    let narrow = |llr: &f32| (llr.abs() <= 128.0 && llr.fract() == 0.0).then_some(*llr as i8);
    llrs.iter().map(narrow).collect()
}
