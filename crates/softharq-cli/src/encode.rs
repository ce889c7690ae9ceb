//! `softharq encode`.

use std::fmt;

use anyhow::{Context as _, Result};
use serde::Serialize;
use softharq::llr::Scrambling;
use softharq::{Encoder, Format, Groups, Modulation, Rv, Transmission};

use crate::air::Air;
use crate::bit_file::{BitFormat, read_payload};
use crate::context::{Context, Status};
use crate::files::Place;
use crate::options::{self, LteBlock, NrBlock};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Turbo coding and rate matching by 36.212
    Lte {
        #[command(flatten)]
        block: LteBlock,
        #[command(flatten)]
        common: Common,
        /// Interleave over this many PUSCH data symbols, such as 12 (36.212 5.2.2.8)
        #[arg(long, value_name = "N")]
        pusch_symbols: Option<usize>,
    },
    /// LDPC coding and rate matching by 38.212
    Nr {
        #[command(flatten)]
        block: NrBlock,
        #[command(flatten)]
        common: Common,
        /// Most code block groups of the transport block, 1 to 8 [default: the length of --cbgti]
        #[arg(long, value_name = "N")]
        groups: Option<usize>,
        /// The groups to send, first group first, such as 0110 [default: all]
        #[arg(long, value_name = "BITS")]
        cbgti: Option<String>,
    },
}

#[derive(Debug, clap::Args)]
pub struct Common {
    /// Coded bits G of the transmission, a multiple of layers × Q_m
    #[arg(long, value_name = "G")]
    coded_bits: usize,
    /// Modulation order Q_m: 1, 2, 4, 6, 8 or 10
    #[arg(long, value_name = "Q", value_parser = options::modulation)]
    qm: Modulation,
    /// Layers N_L, 1 to 4
    #[arg(long, value_name = "N", default_value_t = 1)]
    layers: usize,
    /// Redundancy version, 0 to 3
    #[arg(long, default_value = "0", value_parser = options::rv)]
    rv: Rv,
    /// Scramble with this initial value (36.211 7.2, 38.211 5.2.1)
    #[arg(long, value_name = "N", value_parser = options::scrambling)]
    c_init: Option<Scrambling>,
    /// The format of the payload [default: by its extension]
    #[arg(long, value_name = "FORMAT")]
    payload_format: Option<BitFormat>,
    /// The format of the coded bits [default: by their extension]
    #[arg(long, value_name = "FORMAT")]
    output_format: Option<BitFormat>,
    /// The transport block, or - for standard input
    payload: Place,
    /// Where the coded bits go, or - for standard output
    #[arg(short, long, value_name = "CODED")]
    output: Place,
}

impl Command {
    pub fn run(&self, context: &Context) -> Result<Status> {
        match self {
            Self::Lte { block, common, pusch_symbols } => {
                common.run(context, &block.format()?, Groups::WHOLE, *pusch_symbols)
            }
            Self::Nr { block, common, groups, cbgti } => common.run(
                context,
                &block.format()?,
                options::groups(*groups, cbgti.as_deref())?,
                None,
            ),
        }
    }
}

impl Common {
    fn run(
        &self,
        context: &Context,
        format: &Format,
        groups: Groups,
        pusch_symbols: Option<usize>,
    ) -> Result<Status> {
        let transmission =
            Transmission::new(self.coded_bits, self.qm, self.layers, self.rv)?.with_groups(groups);
        let payload = read_payload(&self.payload, self.payload_format, format.tbs())
            .with_context(|| self.payload.to_string())?;
        let mut coded = vec![0; self.coded_bits.div_ceil(8)];
        Encoder::new(context.backend()).encode(format, &transmission, &payload, &mut coded)?;
        Air { scrambling: self.c_init, pusch_symbols }.send(
            context.backend(),
            &transmission,
            &mut coded,
        )?;
        let output = self.output_format.unwrap_or(BitFormat::of(&self.output));
        self.output.write(&output.write(&coded, self.coded_bits))?;

        let report = Report {
            tbs: format.tbs(),
            code_blocks: format.code_blocks(),
            coded_bits: self.coded_bits,
            rv: self.rv.index(),
            bytes: coded.len(),
            backend: context.backend().name(),
        };
        context.print_beside(&self.output, &report)?;
        Ok(Status::Success)
    }
}

#[derive(Serialize)]
struct Report {
    tbs: usize,
    code_blocks: usize,
    coded_bits: usize,
    rv: usize,
    bytes: usize,
    backend: &'static str,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { tbs, code_blocks, coded_bits, rv, bytes, .. } = self;
        let plural = if *code_blocks == 1 { "" } else { "s" };
        write!(f, "encoded {tbs} bits in {code_blocks} code block{plural} ")?;
        write!(f, "to {coded_bits} coded bits of RV {rv} ({bytes} bytes)")
    }
}
