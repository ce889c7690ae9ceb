//! The `softharq` program. Run `softharq --help` for its commands.
//!
//! This library target is the program's inside and has no stable interface: depend on `softharq`.
#![forbid(unsafe_code)]

mod air;
mod bit_file;
mod conformance;
mod context;
mod decode;
mod encode;
mod files;
#[doc(hidden)]
pub mod llr_file;
mod options;
mod picture;
mod plan;
mod simulate;
mod table;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use context::Context;
#[doc(hidden)]
pub use simulate::{Part, Plan};

/// LTE and 5G NR HARQ between the demodulator and the MAC.
#[derive(Debug, Parser)]
#[command(name = "softharq", version)]
#[command(after_help = "Exit status: 0 success, 1 a CRC or conformance failure, 2 bad input.")]
struct Arguments {
    #[command(flatten)]
    context: Context,
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Turn a payload into the coded bits of one transmission
    #[command(subcommand)]
    Encode(encode::Command),
    /// Combine the LLRs of one or more transmissions and decode the payload
    #[command(subcommand)]
    Decode(decode::Command),
    /// Size the soft buffer and the memory that it needs
    #[command(subcommand)]
    Plan(plan::Command),
    /// Simulate a link: errors, throughput and soft-buffer use. With no arguments, a short example
    Simulate(Box<simulate::Command>),
    /// Run the conformance vectors on every back end that this CPU has, or 3GPP's performance requirements
    Conformance(conformance::Command),
}

#[doc(hidden)]
pub fn main() -> ExitCode {
    let Arguments { context, command } = Arguments::parse();
    let result = match command {
        Command::Encode(command) => command.run(&context),
        Command::Decode(command) => command.run(&context),
        Command::Conformance(command) => command.run(&context),
        Command::Plan(command) => command.run(&context),
        Command::Simulate(command) => command.run(&context),
    };
    context::exit_code(result)
}
