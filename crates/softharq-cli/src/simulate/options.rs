//! The options that make up one setting.

use std::str::FromStr;

use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;
use softharq::buffer::sizing::{Category, Duplex};
use softharq::control::NdiRule;
use softharq::{BaseGraph, Iterations, Modulation, Rv, StorageBits};
use softharq_sim::{Fading, ReferenceChannel};

use crate::options;

const CHANNEL: &str = "Channel";
const HARQ: &str = "HARQ and the receiver";
const STORE: &str = "Processes and stores (any of these runs many processes over time)";
const PROTOCOL: &str = "Protocols and their errors (likewise)";

/// One value of each option.
#[derive(Debug, Default, PartialEq, clap::Parser)]
#[command(no_binary_name = true)]
pub struct Options {
    /// The standard [default: lte]
    #[arg(long)]
    pub standard: Option<Standard>,
    #[command(flatten, next_help_heading = "Block")]
    pub link: Link,
    #[command(flatten, next_help_heading = STORE)]
    pub timeline: Timeline,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Link {
    /// A reference channel of 38.104 or 36.104, such as G-FR1-A3-8 or A3-2, which sets the block
    #[arg(long, value_name = "NAME", value_parser = reason::<ReferenceChannel>)]
    #[arg(conflicts_with_all = ["tbs", "coded_bits", "qm", "layers", "base_graph", "scs", "symbols"])]
    pub reference_channel: Option<ReferenceChannel>,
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
    /// Fading. HZ is the Doppler shift [default: awgn] [possible values: awgn, rayleigh, TDLA30-HZ,
    /// TDLB100-HZ, TDLC300-HZ, EPAHZ, EVAHZ, ETUHZ]
    #[arg(long, value_name = "NAME", value_parser = reason::<Fading>, help_heading = CHANNEL)]
    pub channel: Option<Fading>,
    /// Receive antennas, 1 to 8, combined by maximum ratio [default: 1]
    #[arg(long, value_name = "N", help_heading = CHANNEL)]
    pub antennas: Option<u8>,
    /// Subcarrier spacing in kHz [default: 15]
    #[arg(long, value_name = "KHZ", help_heading = CHANNEL)]
    pub scs: Option<u32>,
    /// OFDM symbols with data in a slot [default: 12]
    #[arg(long, value_name = "N", help_heading = CHANNEL)]
    pub symbols: Option<usize>,
    /// [default: ofdm, or sc-fdma for a reference channel of LTE]
    #[arg(long, value_name = "NAME", help_heading = CHANNEL)]
    pub waveform: Option<Waveform>,
    /// Independent Rayleigh fades in each transmission [default: 1]
    #[arg(long, value_name = "N", help_heading = CHANNEL)]
    pub fades: Option<usize>,
    /// What a retransmission is [default: ir]
    #[arg(long, value_name = "NAME", help_heading = HARQ)]
    pub combining: Option<Combining>,
    /// The order of redundancy versions, which repeats; one setting, not several [default: 0,2,3,1]
    #[arg(long, value_name = "RV,...", value_delimiter = ',', value_parser = options::rv, help_heading = HARQ)]
    pub rv: Vec<Rv>,
    /// The most transmissions of a block [default: 4, or as many as --rv lists]
    #[arg(long, value_name = "N", help_heading = HARQ)]
    pub transmissions: Option<u8>,
    /// Slots of each transmission: slot aggregation, or 4 for an uplink's TTI bundling [default: 1]
    #[arg(long, value_name = "N", help_heading = HARQ)]
    pub bundle: Option<u8>,
    /// Who combines and decodes [default: softharq]
    #[arg(long, value_name = "NAME", help_heading = HARQ)]
    pub receiver: Option<Receiver>,
    /// The most full iterations of the decoder [default: 8]
    #[arg(long, value_name = "N", value_parser = options::iterations, help_heading = HARQ)]
    pub iterations: Option<Iterations>,
    /// Multiply LLRs by this on their way to 8 bits [default: each block finds its own scale]
    #[arg(long, value_name = "FACTOR", help_heading = HARQ)]
    pub scale: Option<f32>,
    /// Tell the receiver the LLRs' unit: 1 is the truth [default: it is estimated]
    #[arg(long, value_name = "NAT", conflicts_with = "scale", help_heading = HARQ)]
    pub llr_unit: Option<f32>,
    /// Width of stored soft bits: 8, 4, 3 or 2 [default: 8]
    #[arg(long, value_name = "BITS", value_parser = options::storage_bits, help_heading = HARQ)]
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
    /// Announce each retransmission to the store this many TTIs ahead, up to 4 [default: 0]
    #[arg(long, value_name = "TTIS")]
    pub prefetch: Option<u8>,
    /// How the two ends keep in step [default: ndi]
    #[arg(long, value_name = "NAME", help_heading = PROTOCOL)]
    pub protocol: Option<Protocol>,
    /// Downlink: toggle, or counterN or restartN for an NDI of N bits [default: toggle]
    #[arg(long, value_name = "RULE", value_parser = ndi, help_heading = PROTOCOL)]
    pub ndi: Option<NdiRule>,
    /// Uplink: how often an unanswered NACK is repeated [default: to the transmission limit]
    #[arg(long, value_name = "N", help_heading = PROTOCOL)]
    pub nack_repeats: Option<u8>,
    /// Semi-persistent traffic: a block every so many TTIs [default: always data to send]
    #[arg(long, value_name = "TTIS", help_heading = PROTOCOL)]
    pub sps_interval: Option<u32>,
    /// Send it in spurts of 50 blocks, of which N carry the activation [default: always active]
    #[arg(long, value_name = "N", help_heading = PROTOCOL)]
    pub activations: Option<u8>,
    /// Probability that an ACK is read as NACK, or a RESET is missed [default: 0]
    #[arg(long, value_name = "P", help_heading = PROTOCOL)]
    pub ack_errors: Option<f64>,
    /// Probability that a NACK or silence is read as ACK [default: 0]
    #[arg(long, value_name = "P", help_heading = PROTOCOL)]
    pub nack_errors: Option<f64>,
    /// Probability that a grant's NDI is flipped [default: 0]
    #[arg(long, value_name = "P", help_heading = PROTOCOL)]
    pub ndi_errors: Option<f64>,
    /// Probability that a grant is missed [default: 0]
    #[arg(long, value_name = "P", help_heading = PROTOCOL)]
    pub grant_errors: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Standard {
    Lte,
    Nr,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Waveform {
    /// CP-OFDM
    Ofdm,
    /// LTE's uplink, behind an MMSE equaliser
    ScFdma,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Receiver {
    /// The library
    Softharq,
    /// Floats, with sum-product or MAP decoding
    Ideal,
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
    /// LTE's uplink with a grant for every retransmission
    AdaptiveUplink,
    /// The same without an NDI: the first RV asks for new data
    RvGrant,
    /// The same with a new data flag
    FlagGrant,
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

fn ndi(text: &str) -> Result<NdiRule> {
    let bits = |name| text.strip_prefix(name).and_then(|bits| bits.parse().ok());
    match (bits("counter"), bits("restart")) {
        _ if text == "toggle" => Ok(NdiRule::Toggle),
        (Some(bits), _) => Ok(NdiRule::Counter { bits }),
        (_, Some(bits)) => Ok(NdiRule::Restart { bits }),
        _ => {
            bail!("expected toggle, or counter or restart with a number of bits, such as counter2")
        }
    }
}

/// Parses a name. The parser adds the option to a refusal.
fn reason<T: FromStr<Err = softharq_sim::Error>>(text: &str) -> Result<T> {
    text.parse().map_err(|error| match error {
        softharq_sim::Error::Invalid { reason, .. } => anyhow!(reason),
        other => other.into(),
    })
}
