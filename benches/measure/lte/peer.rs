//! Another LTE receiver, which the user names, on the same files as cbrx.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use cbrx_sim::{Radio, SampleFormat};

use super::scene::Scene;

#[derive(Debug, clap::Args)]
pub(super) struct Peer {
    /// Also run this receiver. {file}, {rate}, {prb} and {pci} in its arguments are replaced. Both
    /// then get cf32 with no error of frequency. It must print each block of System Information as hex
    #[arg(long = "peer", value_name = "COMMAND")]
    line: Option<String>,
}

/// LTE's own rate for a carrier of 25 or 100 resource blocks, with the shorter FFT.
pub(super) fn native_rate(prb: u8) -> f64 {
    230_400.0 * f64::from(prb)
}

impl Peer {
    pub(super) fn is_named(&self) -> bool {
        self.line.is_some()
    }

    /// The radio as both receivers can take it.
    pub(super) fn suited(&self, radio: Radio) -> Radio {
        match self.line {
            Some(_) => Radio {
                format: SampleFormat::Cf32,
                ppm: 0.0,
                ..radio
            },
            None => radio,
        }
    }

    /// Its command for a recording of a scene with one cell of `prb`.
    pub(super) fn command(&self, file: &Path, scene: &Scene, prb: u8) -> Result<Command> {
        let words = self
            .line
            .as_deref()
            .and_then(shlex::split)
            .unwrap_or_default();
        let (program, arguments) = words.split_first().context("--peer needs a command")?;
        let mut command = Command::new(program);
        command.args(arguments.iter().map(|word| {
            word.replace("{rate}", &scene.radio.rate.to_string())
                .replace("{prb}", &prb.to_string())
                .replace("{pci}", &scene.cells[0].physical_identity().to_string())
                .replace("{file}", &file.to_string_lossy())
        }));
        Ok(command)
    }
}
