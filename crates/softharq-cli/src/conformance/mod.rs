//! `softharq conformance`.

mod performance;

use std::path::PathBuf;

use anyhow::Result;
use softharq_conformance::Suite;

use crate::context::{Context, Status};

#[derive(Debug, clap::Args)]
pub struct Command {
    /// A folder with further vectors: over_the_air/, bbdev/, lte_encode.csv, nr_encode.csv
    #[arg(long, value_name = "DIR")]
    vectors: Option<PathBuf>,
    #[command(flatten)]
    performance: performance::Options,
}

impl Command {
    pub fn run(&self, context: &Context) -> Result<Status> {
        if self.performance.performance {
            return self.performance.run(context);
        }
        let suite = context.backend.into_iter().fold(Suite::new(), Suite::with_backend);
        let report = self.vectors.iter().fold(suite, Suite::with_vectors).run()?;
        context.print(&report)?;
        Ok(if report.passed() { Status::Success } else { Status::Failure })
    }
}
