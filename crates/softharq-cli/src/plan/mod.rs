//! `softharq plan`.

mod lte;
mod nr;
mod sheet;

use anyhow::Result;
use softharq::StorageBits;
use softharq::buffer::PoolConfig;
use softharq::buffer::sizing::overbooking_probability;

use crate::context::{Context, Status, warn};
use crate::options;
use sheet::Sheet;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Divide a UE's soft buffer by 36.212 5.1.4.1.2 or EP 2 266 238
    Lte(lte::Options),
    /// Size the limited buffers of 38.212 5.4.2.1
    Nr(nr::Options),
}

impl Command {
    pub fn run(&self, context: &Context) -> Result<Status> {
        let sheet = match self {
            Self::Lte(options) => options.sheet()?,
            Self::Nr(options) => options.sheet()?,
        };
        context.print(&sheet)?;
        sheet.warnings().iter().for_each(|warning| warn("warning", warning));
        Ok(Status::Success)
    }
}

/// The options of the memory, for both standards.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Memory")]
struct Memory {
    /// Width of the stored soft bits: 8, 4, 3 or 2
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = options::storage_bits)]
    storage_bits: StorageBits,
    /// Provide memory for this many partitions, whatever the plan has
    #[arg(long, value_name = "X", value_parser = clap::value_parser!(u16))]
    partitions: Option<u16>,
    /// The probability that a transport block fails
    #[arg(long, value_name = "P", default_value_t = 0.1, value_parser = probability)]
    nack: f64,
    /// Find the least memory that runs out of partitions with at most this probability
    #[arg(long, value_name = "P", value_parser = probability)]
    target: Option<f64>,
}

fn reserved(mcs: usize) -> String {
    format!("MCS {mcs} is reserved: it keeps the size of the block's earlier grant, so give --tbs")
}

fn probability(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value| (0.0..=1.0).contains(value));
    value.ok_or("expected a probability from 0 to 1, such as 0.01")
}

impl Memory {
    /// Adds the rows of a pool in which `blocks` transport blocks share `partitions` partitions of
    /// `each` bytes.
    fn describe(
        &self,
        sheet: &mut Sheet,
        blocks: usize,
        partitions: usize,
        each: usize,
    ) -> Result<()> {
        let partitions = self.partitions.map_or(partitions, usize::from);
        let bytes = |partitions| PoolConfig::new(blocks, partitions, each).memory_bytes();
        let overbooking = |partitions| overbooking_probability(blocks, partitions, self.nack);
        sheet.section("Memory");
        sheet.row("transport_blocks", "transport blocks under way", blocks);
        sheet.row("partitions", "partitions", partitions);
        sheet.row("storage_bits", "bits for each soft bit", self.storage_bits.get());
        sheet.row("partition_bytes", "bytes of a partition", each);
        sheet.row("bytes", "bytes needed", bytes(partitions));
        sheet.row("bytes_without_overbooking", "bytes with a partition a block", bytes(blocks));
        sheet.section("Overbooking");
        sheet.row("nack", "probability that a block fails", self.nack);
        let label = format!("probability that more than {partitions} are wanted");
        sheet.row("overbooking_probability", label, overbooking(partitions)?);
        if let Some(target) = self.target {
            let least = (0..blocks).find(|&count| overbooking(count).is_ok_and(|p| p <= target));
            sheet.row("target", "target probability", target);
            sheet.row("partitions_for_target", "partitions that meet it", least.unwrap_or(blocks));
        }
        Ok(())
    }
}
