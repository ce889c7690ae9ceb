//! The progress bar, the time limit and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use softharq_sim::Monitor;

pub struct Watch {
    /// It draws only if standard error is a terminal.
    bar: ProgressBar,
    deadline: Option<Instant>,
    interrupted: Arc<AtomicBool>,
}

impl Watch {
    /// From here on SIGINT and SIGTERM, which a cluster sends at its time limit, end the run early.
    pub fn start(limit: Option<Duration>) -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, Arc::clone(&interrupted))?;
        }
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        Ok(Self {
            bar,
            deadline: limit.and_then(|limit| Instant::now().checked_add(limit)),
            interrupted,
        })
    }

    /// Shows a new stage, of so many `units` if that `total` is known.
    pub fn stage(&self, name: &'static str, units: &str, total: Option<u64>) -> Result<()> {
        let template = match total {
            Some(_) => {
                format!("{{msg}} {{wide_bar}} {{human_pos}}/{{human_len}} {units}, {{eta}} left")
            }
            None => format!("{{msg}}: {{human_pos}} {units} in {{elapsed}}"),
        };
        self.bar.set_style(ProgressStyle::with_template(&template)?);
        self.bar.set_length(total.unwrap_or(u64::MAX));
        self.bar.reset();
        self.bar.set_message(name);
        Ok(())
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

impl Monitor for Watch {
    fn advance(&self, blocks: u64) {
        self.bar.inc(blocks);
    }

    fn should_stop(&self) -> bool {
        self.was_interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
