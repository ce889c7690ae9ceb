//! What `decode` prints.

use std::fmt;

use serde::Serialize;
use softharq::{Backend, Format, Outcome};

use super::diagnosis::Note;
use super::input::Received;

#[derive(Serialize)]
pub struct Report {
    pub passed: bool,
    tbs: usize,
    code_blocks: usize,
    backend: &'static str,
    transmissions: Vec<Round>,
    /// The files after the one with which the block passed.
    unused: Vec<String>,
    pub notes: Vec<Note>,
}

/// The state of the block after one transmission.
#[derive(Serialize)]
struct Round {
    file: String,
    rv: usize,
    coded_bits: usize,
    passed: bool,
    failed_blocks: usize,
    /// In the order of a CBGTI field, if the block has groups.
    failed_groups: Option<String>,
    decodes: usize,
    iterations: usize,
    clipped: usize,
    clipped_share: f64,
    zeroed: usize,
    zeroed_share: f64,
}

impl Report {
    pub fn new(
        backend: Backend,
        format: &Format,
        received: &[Received],
        outcomes: &[Outcome],
    ) -> Self {
        Self {
            passed: outcomes.iter().any(|outcome| outcome.passed),
            tbs: format.tbs(),
            code_blocks: format.code_blocks(),
            backend: backend.name(),
            transmissions: received.iter().zip(outcomes).map(Round::new).collect(),
            unused: received[outcomes.len()..].iter().map(|one| one.name.clone()).collect(),
            notes: Vec::new(),
        }
    }
}

impl Round {
    fn new((received, outcome): (&Received, &Outcome)) -> Self {
        let (transmission, coded_bits) = (received.transmission, received.llrs.len());
        let groups = transmission.groups().max();
        let digit = |group| if outcome.failed_groups >> group & 1 == 1u8 { '1' } else { '0' };
        Self {
            file: received.name.clone(),
            rv: transmission.rv().index(),
            coded_bits,
            passed: outcome.passed,
            failed_blocks: outcome.failed_blocks,
            failed_groups: (groups > 1).then(|| (0..groups).map(digit).collect()),
            decodes: outcome.decodes,
            iterations: outcome.iterations,
            clipped: outcome.clipped,
            // An LLR can be clipped twice: in quantizing, and in adding.
            clipped_share: (outcome.clipped as f64 / coded_bits as f64).min(1.0),
            zeroed: outcome.zeroed,
            zeroed_share: outcome.zeroed as f64 / coded_bits as f64,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "RV      LLRs  CRC   blocks decoded  iterations  clipped   zeroed  file")?;
        for round in &self.transmissions {
            let Round { file, rv, coded_bits, iterations, .. } = round;
            let crc = if round.passed { "pass" } else { "fail" };
            let blocks = format!("{}/{}", self.code_blocks - round.failed_blocks, self.code_blocks);
            let (clipped, zeroed) = (100.0 * round.clipped_share, 100.0 * round.zeroed_share);
            write!(f, "{rv:2}  {coded_bits:8}  {crc}  {blocks:>14}  {iterations:10}  ")?;
            write!(f, "{clipped:6.2}%  {zeroed:6.2}%  {file}")?;
            match round.failed_groups.as_ref().filter(|_| !round.passed) {
                Some(groups) => writeln!(f, " (failed groups {groups})")?,
                None => writeln!(f)?,
            }
        }
        self.unused.iter().try_for_each(|file| writeln!(f, "not needed: {file}"))
    }
}
