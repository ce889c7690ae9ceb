//! The sizes and segmentation of the fixed reference channels.

use serde::Deserialize;
use softharq::ratematch::CodeBlock;
use softharq::ratematch::lte::TbsIndex;
use softharq::ratematch::nr::{self, Allocation, CodeRate};
use softharq::{Format, Modulation};

use super::rows;
use crate::suite::{Case, Checked, ensure, equal};

const SUBCARRIERS: usize = 12;

/// A row of either standard.
#[derive(Deserialize)]
struct Row {
    channel: String,
    prbs: usize,
    data_symbols: usize,
    qm: usize,
    layers: Option<usize>,
    code_rate: Option<String>,
    tbs: usize,
    code_blocks: usize,
    /// In NR, K'. In LTE, the turbo encoder's output with its tails.
    #[serde(alias = "k_prime", alias = "encoded_bits_per_block")]
    block_bits: usize,
}

pub(super) fn run(text: &str) -> Vec<Case> {
    match rows::<Row>(text) {
        Ok(rows) => rows.iter().map(|row| Case::new(&row.channel, check(row))).collect(),
        Err(error) => vec![Case::new("reading the vectors", Err(error.into()))],
    }
}

fn check(row: &Row) -> Checked {
    let format = match &row.code_rate {
        Some(rate) => nr_format(row, rate)?,
        None => lte_format(row)?,
    };
    let block_bits = match format.block(format.code_blocks() - 1) {
        CodeBlock::Lte(block) => 3 * block.code().stream_len(),
        block => block.info_bits().len(),
    };
    equal(
        (format.tbs(), format.code_blocks(), block_bits),
        (row.tbs, row.code_blocks, row.block_bits),
    )
}

fn nr_format(row: &Row, rate: &str) -> Checked<Format> {
    let in_2048ths = 2.0 * rate.trim_end_matches("/1024").parse::<f64>()?;
    let rate = CodeRate::new(in_2048ths as usize, 2048)?;
    // The symbols of the DM-RS carry no data, so they need not be counted and taken off.
    let allocation = Allocation::new(row.prbs, row.data_symbols + 1, SUBCARRIERS)?;
    let tbs = allocation.tbs(rate, Modulation::from_qm(row.qm)?, row.layers.unwrap_or(1))?;
    Ok(Format::nr(tbs, nr::base_graph(tbs, rate), None)?)
}

/// LTE's annex names no MCS, but each size is one of its column of the TBS table.
fn lte_format(row: &Row) -> Checked<Format> {
    let indices: Result<Vec<_>, _> = (0..=37).map(TbsIndex::new).chain(["32A".parse()]).collect();
    let indices = indices?;
    let column = |prbs| indices.iter().filter_map(move |index| index.tbs(prbs, 1).ok());
    // A subslot of one data symbol has the size nearest to a twelfth (36.213 8.6.2).
    let scaled = |tbs: usize| match row.data_symbols {
        1 => (1..=110).flat_map(column).min_by_key(|size| (12 * size).abs_diff(tbs)),
        _ => Some(tbs),
    };
    ensure(
        column(row.prbs).any(|tbs| scaled(tbs) == Some(row.tbs)),
        "no TBS index gives the size",
    )?;
    Ok(Format::lte(row.tbs, None)?)
}
