//! `softharq decode`.

mod diagnosis;
mod input;
mod report;
mod session;

use anyhow::{Context as _, Result, bail, ensure};
use softharq::llr::Scrambling;
use softharq::{Backend, Format, Groups, Iterations, Modulation, Rv, Scale, StorageBits};

use crate::air::Air;
use crate::bit_file::BitFormat;
use crate::context::{Context, Status, warn};
use crate::files::Place;
use crate::llr_file::Reading;
use crate::options::{self, LteBlock, NrBlock};
use input::{Description, Received};
use report::Report;
use session::Session;

const MAX_TRANSMISSIONS: usize = 64;

/// The most LLRs in all files together.
const MAX_LLRS: usize = 1 << 26;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Dematching, combining and turbo decoding by 36.212
    Lte {
        #[command(flatten)]
        block: LteBlock,
        #[command(flatten)]
        common: Common,
        /// Deinterleave a PUSCH of this many data symbols, such as 12. One, or one for each file
        #[arg(long, value_name = "N", value_delimiter = ',', help_heading = None)]
        pusch_symbols: Vec<usize>,
    },
    /// Dematching, combining and LDPC decoding by 38.212
    Nr {
        #[command(flatten)]
        block: NrBlock,
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        grouping: Grouping,
    },
}

#[derive(Debug, clap::Args)]
pub struct Common {
    /// Modulation order Q_m: 1, 2, 4, 6, 8 or 10. One for all files, or one for each
    #[arg(long, value_name = "Q", required = true, value_delimiter = ',')]
    #[arg(value_parser = options::modulation)]
    qm: Vec<Modulation>,
    /// Layers N_L, 1 to 4. One for all files, or one for each
    #[arg(long, value_name = "N", default_value = "1", value_delimiter = ',')]
    layers: Vec<usize>,
    /// The redundancy version of each file, such as 0,2
    #[arg(long, default_value = "0", value_delimiter = ',', value_parser = options::rv)]
    rv: Vec<Rv>,
    /// Most full iterations for each code block and transmission
    #[arg(long, value_name = "N", default_value = "8", value_parser = options::iterations)]
    iterations: Iterations,
    /// Width of the soft bits kept between transmissions: 8, 4, 3 or 2
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = options::storage_bits)]
    storage_bits: StorageBits,
    /// Multiply the LLRs by this before rounding them to ±127 [default: chosen from the LLRs]
    #[arg(long, value_name = "FACTOR", value_parser = scale, allow_negative_numbers = true)]
    scale: Option<Scale>,
    /// The value that means ln(P(0)/P(1)) = 1, if you know it [default: estimated]
    #[arg(long, value_name = "NAT", value_parser = unit, allow_negative_numbers = true)]
    #[arg(conflicts_with = "scale")]
    llr_unit: Option<Scale>,
    /// If a retransmission fails when combined, decode it alone as well
    #[arg(long)]
    retry_alone: bool,
    /// Read a positive LLR as bit 1 instead of bit 0
    #[arg(long)]
    invert: bool,
    /// Descramble with this initial value. One for all files, or one for each
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = options::scrambling)]
    c_init: Vec<Scrambling>,
    /// LLRs, one file for each transmission in order, or - for standard input
    #[arg(required = true)]
    llrs: Vec<Place>,
    /// Where the transport block goes if it passes its CRC, or - for standard output
    #[arg(short, long, value_name = "PAYLOAD")]
    output: Place,
    /// The format of the payload [default: by its extension, but raw for .txt]
    #[arg(long, value_name = "FORMAT")]
    output_format: Option<BitFormat>,
    #[command(flatten)]
    reading: Reading,
}

/// Code block groups (38.214 5.1.7).
#[derive(Debug, Default, clap::Args)]
#[command(next_help_heading = "Code block groups")]
pub struct Grouping {
    /// Most code block groups of the transport block, 1 to 8 [default: the length of --cbgti]
    #[arg(long, value_name = "N")]
    groups: Option<usize>,
    /// The groups in each file, first group first, such as 1111,0110 [default: all]
    #[arg(long, value_name = "BITS", value_delimiter = ',')]
    cbgti: Vec<String>,
    /// For each file, 0 to discard the earlier soft bits of its groups, or 1 to combine with them
    #[arg(long, value_name = "0|1", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u8).range(0..=1))]
    cbgfi: Vec<u8>,
}

fn scale(text: &str) -> Result<Scale> {
    Ok(Scale::fixed(text.parse().context("expected a number")?)?)
}

fn unit(text: &str) -> Result<Scale> {
    Ok(Scale::with_unit(text.parse().context("expected a number")?)?)
}

impl Command {
    pub fn run(&self, context: &Context) -> Result<Status> {
        match self {
            Self::Lte { block, common, pusch_symbols } => {
                common.run(context, block.format()?, &Grouping::default(), pusch_symbols)
            }
            Self::Nr { block, common, grouping } => {
                common.run(context, block.format()?, grouping, &[])
            }
        }
    }
}

impl Common {
    fn run(
        &self,
        context: &Context,
        format: Format,
        grouping: &Grouping,
        pusch_symbols: &[usize],
    ) -> Result<Status> {
        let received =
            self.read(context.backend(), &self.describe(&format, grouping, pusch_symbols)?)?;
        let mut session = Session::new(context.backend(), format, self)?;
        let outcomes = session.decode(&received)?;
        let mut report = Report::new(context.backend(), &format, &received, &outcomes);
        let headings: Vec<_> = received.iter().filter_map(diagnosis::heading).collect();
        if report.passed {
            // A payload may itself be a text.
            let usual = if self.output.extension() == "txt" {
                BitFormat::Raw
            } else {
                BitFormat::of(&self.output)
            };
            self.output.write(
                &self.output_format.unwrap_or(usual).write(session.payload(), format.tbs()),
            )?;
            report.notes.extend(diagnosis::doubt(&received[..outcomes.len()]));
        } else {
            report.notes = diagnosis::explain(&mut session, received, &outcomes, self.invert);
        }
        report.notes.extend(headings);
        context.print_beside(&self.output, &report)?;
        // The JSON may be on standard error too, and holds the notes already.
        if !(context.json && self.output.is_standard_output()) {
            if !report.passed {
                warn("error", "the CRC failed, so no payload was written");
            }
            report.notes.iter().for_each(|note| warn("note", &note.message));
        }
        Ok(if report.passed { Status::Success } else { Status::Failure })
    }

    /// What the options say of each file. Nothing is read before they are all found good.
    fn describe(
        &self,
        format: &Format,
        grouping: &Grouping,
        pusch_symbols: &[usize],
    ) -> Result<Vec<Description>> {
        let (files, rvs) = (self.llrs.len(), self.rv.len());
        ensure!(
            files <= MAX_TRANSMISSIONS,
            "there are {files} transmissions, but the limit is {MAX_TRANSMISSIONS}"
        );
        ensure!(rvs == files, "--rv needs one value for each file: it has {rvs} for {files}");
        let streams = self.llrs.iter().filter(|place| place.is_stream()).count();
        ensure!(streams <= 1, "only one transmission can come from standard input");
        let describe = |index: usize| {
            Description::new(
                format,
                *pick("--qm", &self.qm, index, files)?,
                *pick("--layers", &self.layers, index, files)?,
                self.rv[index],
                grouping.of(index, files)?,
                Air {
                    scrambling: pick_if_any("--c-init", &self.c_init, index, files)?.copied(),
                    pusch_symbols: pick_if_any("--pusch-symbols", pusch_symbols, index, files)?
                        .copied(),
                },
            )
        };
        (0..files).map(describe).collect()
    }

    fn read(&self, backend: Backend, descriptions: &[Description]) -> Result<Vec<Received>> {
        let mut total = 0;
        let read = |(place, description): (&Place, &Description)| {
            let mut received = description.read(backend, place, &self.reading)?;
            total += received.llrs.len();
            ensure!(total <= MAX_LLRS, "the files together are over the limit of {MAX_LLRS} LLRs");
            if self.invert {
                received.invert();
            }
            Ok(received)
        };
        self.llrs.iter().zip(descriptions).map(read).collect()
    }
}

impl Grouping {
    fn of(&self, index: usize, files: usize) -> Result<Groups> {
        let max = self.groups.or(self.cbgti.first().map(String::len));
        let cbgti = pick_if_any("--cbgti", &self.cbgti, index, files)?;
        let flush = pick_if_any("--cbgfi", &self.cbgfi, index, files)? == Some(&0);
        Ok(options::groups(max, cbgti.map(String::as_str))?.with_flush(flush))
    }
}

/// The value for file `index` of an option that has one for all `files` or one for each.
fn pick<'a, T>(option: &str, values: &'a [T], index: usize, files: usize) -> Result<&'a T> {
    match values.len() {
        1 => Ok(&values[0]),
        len if len == files => Ok(&values[index]),
        len => bail!("{option} needs one value, or one for each file: it has {len} for {files}"),
    }
}

/// The same for an option that may be left out.
fn pick_if_any<'a, T>(
    option: &str,
    values: &'a [T],
    index: usize,
    files: usize,
) -> Result<Option<&'a T>> {
    (!values.is_empty()).then(|| pick(option, values, index, files)).transpose()
}
