//! The flags of reception.

use std::num::NonZeroUsize;

use anyhow::Result;
use cbrx::{Options, cbs::Rat};

use super::{MonitorFlags, value};
use crate::cure;
use crate::output::{Job, OutputFlags, Outputs};
use crate::overwrite::Guard;

/// The flags of every command that receives a signal.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Reception")]
pub(crate) struct ReceptionFlags {
    /// A hint at the radio's crystal error, positive if it is fast; it is measured in any case
    #[arg(long, allow_negative_numbers = true, value_parser = value::ppm)]
    pub(crate) ppm: Option<f64>,

    /// Seek only these technologies: gsm, lte, and in captures nr [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = rat)]
    pub(crate) rat: Vec<Rat>,

    /// The most threads to use on a wide band [default: one for each core]
    #[arg(long, value_name = "COUNT")]
    threads: Option<NonZeroUsize>,

    #[command(flatten)]
    pub(crate) output: OutputFlags,

    #[command(flatten)]
    pub(crate) monitor: MonitorFlags,
}

impl ReceptionFlags {
    /// Reads the tables, and opens the outputs. `inputs` knows the files that the run reads.
    pub(crate) fn open(&self, job: Job, inputs: Guard) -> Result<(Options, Outputs)> {
        let mut options = Options::default();
        let mut output = self.output.clone();
        (options.settings, output.record.files) = self.monitor.read()?;
        if !self.rat.is_empty() {
            options.settings.rats = self.rat.iter().copied().collect();
        }
        options.threads = self.threads;
        options.ppm_hint = self.ppm;
        options.wording = cure::WORDING;

        output.tui.phone = options.settings.handset.clone();
        output.check(job, inputs)?;
        Ok((options, Outputs::open(&output, job)?))
    }
}

pub(crate) fn rat(name: &str) -> Result<Rat, &'static str> {
    match name.trim().to_ascii_lowercase().as_str() {
        "gsm" | "2g" => Ok(Rat::Gsm),
        "lte" | "4g" => Ok(Rat::Lte),
        "nr" | "5g" => Ok(Rat::Nr),
        _ => Err("write gsm, lte or nr"),
    }
}
