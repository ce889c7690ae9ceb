//! Options that several commands share, and the parsers of their values.

use anyhow::{Context as _, Result, ensure};
use softharq::llr::Scrambling;
use softharq::ratematch::nr::{self, CodeRate};
use softharq::{BaseGraph, Format, Groups, Iterations, Modulation, Rv, StorageBits};

/// The format of an LTE transport block.
#[derive(Debug, clap::Args)]
pub struct LteBlock {
    /// Transport block size in bits, without its CRC
    #[arg(long, value_name = "N")]
    tbs: usize,
    /// Soft buffer size N_IR, which limits the circular buffers [default: no limit]
    #[arg(long, value_name = "N")]
    n_ir: Option<usize>,
}

impl LteBlock {
    pub fn format(&self) -> Result<Format> {
        Ok(Format::lte(self.tbs, self.n_ir)?)
    }
}

/// The format of an NR transport block.
#[derive(Debug, clap::Args)]
pub struct NrBlock {
    /// Transport block size in bits, without its CRC
    #[arg(long, value_name = "N")]
    tbs: usize,
    /// LDPC base graph
    #[arg(long, value_name = "1|2", value_parser = base_graph)]
    #[arg(required_unless_present = "code_rate", conflicts_with = "code_rate")]
    base_graph: Option<BaseGraph>,
    /// Target code rate of the first transmission, such as 490/1024, which chooses the base graph
    #[arg(long, value_name = "R", value_parser = code_rate)]
    code_rate: Option<CodeRate>,
    /// Limit N_ref on each circular buffer [default: no limit]
    #[arg(long, value_name = "N")]
    n_ref: Option<usize>,
}

impl NrBlock {
    pub fn format(&self) -> Result<Format> {
        let graph = self.base_graph.or(self.code_rate.map(|rate| nr::base_graph(self.tbs, rate)));
        Ok(Format::nr(self.tbs, graph.context("give --base-graph or --code-rate")?, self.n_ref)?)
    }
}

/// The groups of a transmission that carries those of `cbgti`, or all of them, out of `max`.
pub fn groups(max: Option<usize>, cbgti: Option<&str>) -> Result<Groups> {
    let groups = Groups::new(max.or(cbgti.map(str::len)).unwrap_or(1))?;
    let Some(field) = cbgti else { return Ok(groups) };
    ensure!(
        field.len() == groups.max() && field.bytes().all(|bit| matches!(bit, b'0' | b'1')),
        "--cbgti is '{field}', but must be {} binary digits, one for each group",
        groups.max()
    );
    ensure!(field.contains('1'), "--cbgti is '{field}', but must name a group to send");
    Ok(groups.with_cbgti(u8::from_str_radix(field, 2)?)?)
}

fn number(text: &str) -> Result<usize> {
    text.trim().parse().context("expected a whole number")
}

/// Parses `--qm`.
pub fn modulation(text: &str) -> Result<Modulation> {
    Ok(Modulation::from_qm(number(text)?)?)
}

/// Parses `--rv`.
pub fn rv(text: &str) -> Result<Rv> {
    Ok(Rv::new(number(text)?)?)
}

/// Parses `--base-graph`.
pub fn base_graph(text: &str) -> Result<BaseGraph> {
    Ok(BaseGraph::new(number(text)?)?)
}

/// Parses `--iterations`.
pub fn iterations(text: &str) -> Result<Iterations> {
    Ok(Iterations::at_most(number(text)?)?)
}

/// Parses `--storage-bits`.
pub fn storage_bits(text: &str) -> Result<StorageBits> {
    Ok(StorageBits::new(number(text)?)?)
}

/// Parses a rate. Six decimal places and the fractions of the MCS tables are exact.
pub fn code_rate(text: &str) -> Result<CodeRate> {
    const STEPS: usize = 1024 * 15_625;
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let number = |text: &str| text.trim().parse::<f64>().context("expected 490/1024 or 0.5");
    let rate = number(numerator)? / number(denominator)?;
    ensure!(rate > 0.0 && rate < 1.0, "the rate must be between 0 and 1, such as 490/1024");
    Ok(CodeRate::new((rate * STEPS as f64).round() as usize, STEPS)?)
}

/// Parses `--c-init`, in decimal or after `0x`.
pub fn scrambling(text: &str) -> Result<Scrambling> {
    let (digits, radix) = text.strip_prefix("0x").map_or((text, 10), |digits| (digits, 16));
    let c_init =
        u32::from_str_radix(digits, radix).context("expected a whole number of 31 bits")?;
    Ok(Scrambling::new(c_init)?)
}
