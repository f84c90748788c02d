//! The flags of reception.

use std::num::NonZeroUsize;

use crate::flags::{MonitorFlags, value};
use crate::output::OutputFlags;

/// The flags of every command that receives a signal.
#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Reception")]
pub(crate) struct ReceptionFlags {
    /// A hint at the radio's crystal error, positive if it is fast; it is measured in any case
    #[arg(long, allow_negative_numbers = true, value_parser = value::ppm)]
    pub(crate) ppm: Option<f64>,

    /// The most threads to use on a wide band [default: one for each core]
    #[arg(long, value_name = "COUNT")]
    pub(super) threads: Option<NonZeroUsize>,

    #[command(flatten)]
    pub(crate) output: OutputFlags,

    #[command(flatten)]
    pub(crate) monitor: MonitorFlags,
}
