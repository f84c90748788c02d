//! Signals with no LTE in them, in which no LTE cell may be found.

use anyhow::{Result, ensure};
use cbrx_sim::{Impairments, Radio, SampleFormat, Simulator};

use crate::{heading, process, scenes};

/// The LTE search on noise and on GSM, through an RTL-SDR
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Minutes of each
    #[arg(long, default_value_t = 60.0)]
    minutes: f64,

    /// Chooses the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let radio = Radio {
        snr_db: 15.0,
        ppm: 30.0,
        dc: 0.01.into(),
        seed: args.seed,
        ..Radio::new(SampleFormat::Cu8, 2.4e6, 947e6)
    };
    let signals = [
        (
            "Noise and a spur",
            Vec::new(),
            Impairments::default().spur(310e3, -10.0),
        ),
        (
            "Three GSM cells",
            scenes::band((58..63).step_by(2), 10.0),
            Impairments::default(),
        ),
    ];
    heading(&["Signal", "Minutes", "False cells", "Share of one core"]);
    let mut total = 0;
    for (name, cells, impairments) in signals {
        let (seconds, mut found) = (60.0 * args.minutes, 0);
        let samples = Simulator::new(radio.clone(), cells)
            .impaired(impairments)
            .stream(seconds);
        let mut replay = process::replay("-", &radio);
        let cost = process::events(
            replay.args(["--rat", "lte"]),
            process::from(samples),
            |event| {
                if event["type"] == "sync" {
                    eprintln!("{event}");
                    found += 1;
                }
            },
        )?;
        println!(
            "| {name} | {} | {found} | {:.1}% |",
            args.minutes,
            100.0 * cost.processor_s / seconds
        );
        total += found;
    }
    ensure!(total == 0, "cells were invented");
    Ok(())
}
