//! The options that make up one setting.

use anyhow::{Result, bail};
use clap::ValueEnum;
use softharq::buffer::sizing::{Category, Duplex};
use softharq::{BaseGraph, Iterations, Modulation, Rv, StorageBits};

use crate::options;

const LINK: &str = "Link (give lists, such as --qm 2,4, to compare settings)";
const TIMELINE: &str = "Processes over time (any of these turns it on; lists compare)";

/// One value of each option.
#[derive(Debug, Default, PartialEq, clap::Parser)]
#[command(no_binary_name = true)]
pub struct Options {
    /// The standard [default: lte]
    #[arg(long)]
    pub standard: Option<Standard>,
    #[command(flatten, next_help_heading = LINK)]
    pub link: Link,
    #[command(flatten, next_help_heading = TIMELINE)]
    pub timeline: Timeline,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Link {
    /// Transport block size in bits [default: 3752]
    #[arg(long, value_name = "N")]
    pub tbs: Option<usize>,
    /// Coded bits G of each transmission [default: for a code rate of 3/4]
    #[arg(long, value_name = "G")]
    pub coded_bits: Option<usize>,
    /// Bits a symbol: 1, 2, 4, 6, 8 or 10 [default: 2]
    #[arg(long, value_name = "Q", value_parser = options::modulation)]
    pub qm: Option<Modulation>,
    /// Layers N_L, for rate matching [default: 1]
    #[arg(long, value_name = "N")]
    pub layers: Option<usize>,
    /// NR: LDPC base graph [default: by 38.212 7.2.2]
    #[arg(long, value_name = "1|2", value_parser = options::base_graph)]
    pub base_graph: Option<BaseGraph>,
    /// LTE: soft buffer size N_IR [default: no limit]
    #[arg(long, value_name = "N")]
    pub n_ir: Option<usize>,
    /// NR: limit N_ref on each circular buffer [default: no limit]
    #[arg(long, value_name = "N")]
    pub n_ref: Option<usize>,
    /// The channel [default: awgn]
    #[arg(long, value_name = "NAME")]
    pub channel: Option<Channel>,
    /// Independent Rayleigh fades in each transmission [default: 1]
    #[arg(long, value_name = "N")]
    pub fades: Option<usize>,
    /// What a retransmission is [default: ir]
    #[arg(long, value_name = "NAME")]
    pub combining: Option<Combining>,
    /// The order of redundancy versions, which repeats; one setting, not several [default: 0,2,3,1]
    #[arg(long, value_name = "RV,...", value_delimiter = ',', value_parser = options::rv)]
    pub rv: Vec<Rv>,
    /// The most transmissions of a block [default: 4, or as many as --rv lists]
    #[arg(long, value_name = "N")]
    pub transmissions: Option<u8>,
    /// The most full iterations of the decoder [default: 8]
    #[arg(long, value_name = "N", value_parser = options::iterations)]
    pub iterations: Option<Iterations>,
    /// Multiply LLRs by this on their way to 8 bits [default: each block finds its own scale]
    #[arg(long, value_name = "FACTOR")]
    pub scale: Option<f32>,
    /// Tell the receiver the LLRs' unit: 1 is the truth [default: it is estimated]
    #[arg(long, value_name = "NAT", conflicts_with = "scale")]
    pub llr_unit: Option<f32>,
    /// Width of stored soft bits: 8, 4, 3 or 2 [default: 8]
    #[arg(long, value_name = "BITS", value_parser = options::storage_bits)]
    pub storage_bits: Option<StorageBits>,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Timeline {
    /// fdd, or tdd0 to tdd6 for a UL/DL configuration [default: fdd]
    #[arg(long, value_name = "NAME", value_parser = duplex)]
    pub duplex: Option<Duplex>,
    /// HARQ processes [default: LTE's for --duplex, or 2 with --sps-interval]
    #[arg(long, value_name = "N")]
    pub processes: Option<u8>,
    /// Transport blocks in a TTI: 1 or 2 [default: 1]
    #[arg(long, value_name = "N")]
    pub k_mimo: Option<u8>,
    /// Which process gets a TTI [default: earliest]
    #[arg(long, value_name = "NAME")]
    pub scheduler: Option<Scheduler>,
    /// LTE: the UE category, which sets N_IR and the partitions
    #[arg(long, value_name = "NAME")]
    pub category: Option<Category>,
    /// M_limit of the category's buffer; at --processes or above it is divided equally [default: 8]
    #[arg(long, value_name = "N")]
    pub m_limit: Option<usize>,
    /// Where soft bits are kept [default: pool with --partitions or --category, else flat]
    #[arg(long, value_name = "NAME")]
    pub store: Option<Store>,
    /// Size of the pool or the fast tier, in transport blocks
    #[arg(long, value_name = "N")]
    pub partitions: Option<usize>,
    /// Size of the slow tier [default: enough never to discard]
    #[arg(long, value_name = "N")]
    pub slow_partitions: Option<usize>,
    /// How the two ends keep in step [default: ndi]
    #[arg(long, value_name = "NAME")]
    pub protocol: Option<Protocol>,
    /// Semi-persistent traffic: a block every so many TTIs [default: always data to send]
    #[arg(long, value_name = "TTIS")]
    pub sps_interval: Option<u32>,
    /// Probability that an ACK is read as NACK, or a RESET is missed [default: 0]
    #[arg(long, value_name = "P")]
    pub ack_errors: Option<f64>,
    /// Probability that a NACK or silence is read as ACK [default: 0]
    #[arg(long, value_name = "P")]
    pub nack_errors: Option<f64>,
    /// Probability that a grant's NDI is flipped [default: 0]
    #[arg(long, value_name = "P")]
    pub ndi_errors: Option<f64>,
    /// Probability that a grant is missed [default: 0]
    #[arg(long, value_name = "P")]
    pub grant_errors: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Standard {
    Lte,
    Nr,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Channel {
    Awgn,
    Rayleigh,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Combining {
    /// Incremental redundancy
    Ir,
    /// The same bits again, added to the stored ones
    Chase,
    /// The same bits again, decoded alone
    Arq,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Scheduler {
    /// A retransmission goes as soon as its feedback allows
    Earliest,
    /// The processes take turns
    RoundRobin,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Store {
    /// A partition for every process and codeword
    Flat,
    /// Overbooked partitions
    Pool,
    /// A small fast tier and a large slow one
    TwoTier,
    /// A base station's pool, taken by the code block
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Protocol {
    /// The downlink of LTE and NR: the NDI is believed
    Ndi,
    /// An unexpected NDI is answered with RESET
    Reset,
    /// It is repaired if a trial decode allows, else answered with RESET
    Repair,
    /// As repair, with a second buffer that reveals double errors
    RepairDouble,
    /// LTE's synchronous uplink
    Uplink,
    /// A synchronous uplink in which every grant asks for new data
    NdiLess,
    /// HS-SCCH-less operation
    ScchLess,
}

fn duplex(text: &str) -> Result<Duplex> {
    match text.strip_prefix("tdd").map(str::parse) {
        None if text == "fdd" => Ok(Duplex::Fdd),
        Some(Ok(config @ 0..=6)) => Ok(Duplex::Tdd(config)),
        _ => bail!("expected fdd, or tdd0 to tdd6"),
    }
}
