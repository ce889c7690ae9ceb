//! `softharq plan nr`.

use anyhow::{Context as _, Result, bail};
use softharq::ratematch::nr::{self, Allocation, CodeRate, McsTable, Segmentation};
use softharq::{BaseGraph, Format, Modulation, layout};

use super::{Memory, Sheet};
use crate::options;

/// A transport block is spread over at most this many layers.
const MAX_BLOCK_LAYERS: usize = 4;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Options {
    /// Resource blocks of the largest bandwidth part
    #[arg(long, value_name = "N")]
    prbs: usize,
    /// The highest modulation order configured: 6, 8 or 10
    #[arg(long, value_name = "Q", value_parser = options::modulation)]
    qm: Modulation,
    /// The most layers configured, 1 to 8. More than four make two codewords
    #[arg(long, value_name = "N")]
    layers: usize,
    /// Transport block size in bits [default: that of the grant, or else TBS_LBRM]
    #[arg(long, value_name = "N")]
    tbs: Option<usize>,
    /// LDPC base graph [default: by --code-rate, or 1 for TBS_LBRM]
    #[arg(long, value_name = "1|2", value_parser = options::base_graph)]
    base_graph: Option<BaseGraph>,
    /// HARQ processes
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=32))]
    processes: u8,
    #[command(flatten)]
    grant: Grant,
    #[command(flatten)]
    memory: Memory,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Grant (38.214 5.1.3.2)")]
struct Grant {
    /// Target code rate, such as 490/1024 or 0.5. Without --tbs, the size follows from the grant
    #[arg(long, value_name = "R", value_parser = options::code_rate, group = "rate")]
    code_rate: Option<CodeRate>,
    /// MCS index, in place of --code-rate and --grant-qm
    #[arg(long, value_name = "0..31", group = "rate", conflicts_with = "grant_qm")]
    mcs: Option<usize>,
    /// The table of --mcs
    #[arg(long, value_enum, value_name = "TABLE", default_value = "64qam", ignore_case = true)]
    #[arg(requires = "mcs")]
    mcs_table: TableName,
    /// Allocated resource blocks [default: --prbs]
    #[arg(long, value_name = "N", requires = "rate", conflicts_with = "tbs")]
    grant_prbs: Option<usize>,
    /// Modulation order [default: --qm]
    #[arg(long, value_name = "Q", requires = "rate", conflicts_with = "tbs")]
    #[arg(value_parser = options::modulation)]
    grant_qm: Option<Modulation>,
    /// Layers [default: --layers, at most 4]
    #[arg(long, value_name = "N", requires = "rate", conflicts_with = "tbs")]
    grant_layers: Option<usize>,
    /// Allocated OFDM symbols
    #[arg(long, value_name = "N", default_value_t = 14)]
    #[arg(requires = "rate", conflicts_with = "tbs")]
    symbols: usize,
    /// Resource elements of a PRB taken by DM-RS and xOverhead
    #[arg(long, value_name = "N", default_value_t = 12)]
    #[arg(requires = "rate", conflicts_with = "tbs")]
    overhead: usize,
    /// Slots that the transport block is spread over (38.214 6.1.4.2)
    #[arg(long, value_name = "N", default_value_t = 1, requires = "rate", conflicts_with = "tbs")]
    slots: usize,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum TableName {
    #[value(name = "64qam")]
    Qam64,
    #[value(name = "256qam")]
    Qam256,
    LowSe,
    #[value(name = "1024qam")]
    Qam1024,
    /// With transform precoding
    Precoded,
    PrecodedLowSe,
    /// With transform precoding and tp-pi2BPSK
    Pi2Bpsk,
    Pi2BpskLowSe,
}

impl Grant {
    /// The target code rate, and the modulation unless it is the highest configured.
    fn coding(&self) -> Result<(Option<CodeRate>, Option<Modulation>)> {
        let Some(index) = self.mcs else { return Ok((self.code_rate, self.grant_qm)) };
        let pi2_bpsk = matches!(self.mcs_table, TableName::Pi2Bpsk | TableName::Pi2BpskLowSe);
        let table = match self.mcs_table {
            TableName::Qam64 => McsTable::Qam64,
            TableName::Qam256 => McsTable::Qam256,
            TableName::LowSe => McsTable::LowSe,
            TableName::Qam1024 => McsTable::Qam1024,
            TableName::Precoded | TableName::Pi2Bpsk => McsTable::Precoded { pi2_bpsk },
            TableName::PrecodedLowSe | TableName::Pi2BpskLowSe => {
                McsTable::PrecodedLowSe { pi2_bpsk }
            }
        };
        let mcs = table.mcs(index)?;
        Ok((Some(mcs.rate().with_context(|| super::reserved(index))?), Some(mcs.modulation())))
    }
}

impl Options {
    pub(super) fn sheet(&self) -> Result<Sheet> {
        let tbs_lbrm = nr::tbs_lbrm(self.prbs, self.qm, self.layers)?;
        let (processes, mut sheet) = (usize::from(self.processes), Sheet::default());
        let full = self.block(tbs_lbrm)?;
        let n_ref = nr::n_ref(tbs_lbrm, full.code_blocks())?;
        sheet.section("Soft buffer");
        sheet.row("tbs_lbrm", "reference block TBS_LBRM", tbs_lbrm);
        sheet.row("harq_processes", "HARQ processes", processes);
        let largest = describe_block(&mut sheet, &full, n_ref)?;
        if let (Some(_), (Some(rate), Some(modulation))) = (self.grant.mcs, self.grant.coding()?) {
            let (numerator, denominator) = rate.fraction();
            sheet.row("qm", "modulation order Q_m", modulation.qm());
            sheet.row("code_rate", "target code rate", numerator as f64 / denominator as f64);
        }
        let bytes = layout(&largest, self.memory.storage_bits).partition_bytes();
        let blocks = processes * self.layers.div_ceil(MAX_BLOCK_LAYERS);
        self.memory.describe(&mut sheet, blocks, blocks, bytes)?;
        Ok(sheet)
    }

    /// The transport block, with full circular buffers.
    fn block(&self, tbs_lbrm: usize) -> Result<Segmentation> {
        let (rate, modulation) = self.grant.coding()?;
        let tbs = match (self.tbs, rate) {
            (Some(tbs), _) => tbs,
            (None, Some(rate)) => self.granted_tbs(rate, modulation.unwrap_or(self.qm))?,
            (None, None) => tbs_lbrm,
        };
        let base_graph = match (self.base_graph, rate, self.tbs) {
            (Some(base_graph), ..) => base_graph,
            (None, Some(rate), _) => nr::base_graph(tbs, rate),
            (None, None, None) => BaseGraph::One,
            (None, None, Some(_)) => bail!("--tbs needs --base-graph, or --code-rate to choose it"),
        };
        Ok(Segmentation::new(tbs, base_graph, None)?)
    }

    fn granted_tbs(&self, rate: CodeRate, modulation: Modulation) -> Result<usize> {
        let Grant { grant_prbs, grant_layers, symbols, overhead, slots, .. } = self.grant;
        let allocation = Allocation::new(grant_prbs.unwrap_or(self.prbs), symbols, overhead)?;
        let layers = grant_layers.unwrap_or(self.layers.min(MAX_BLOCK_LAYERS));
        Ok(allocation.with_slots(slots)?.tbs(rate, modulation, layers)?)
    }
}

/// Returns the format to size the partitions by, which has at least the systematic bits.
fn describe_block(sheet: &mut Sheet, full: &Segmentation, n_ref: usize) -> Result<Format> {
    let (tbs, blocks, code) = (full.tbs(), full.code_blocks(), full.block(0).code());
    let format = Format::nr(tbs, full.base_graph(), Some(n_ref.max(code.systematic_len())))?;
    let n_cb = n_ref.min(code.n());
    let lowest_rate = tbs as f64 / (blocks * format.block(0).soft_len().min(n_cb)) as f64;
    sheet.section("Transport block");
    sheet.row("tbs", "size in bits", tbs);
    sheet.row("base_graph", "base graph", full.base_graph().number());
    sheet.row("code_blocks", "code blocks C", blocks);
    sheet.row("lifting_size", "lifting size Z", code.z());
    sheet.row("n", "full circular buffer N", code.n());
    sheet.row("n_ref", "its limit N_ref", n_ref);
    sheet.row("n_cb", "circular buffer N_cb", n_cb);
    sheet.row("lowest_code_rate", "lowest reachable code rate", lowest_rate);
    sheet.check_systematic(tbs, n_cb, code.systematic_len());
    Ok(format)
}
