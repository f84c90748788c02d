//! Processor time and memory.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use cbrx_sim::Random;
use cbrx_sim::lte::{Cell, Placing, Windows};

use super::dongle::{self, Steered};
use super::peer::{Peer, native_rate};
use super::scene::{self, EARFCN, Scene};
use crate::heading;
use crate::process::{self, Cost};

/// The speed table; needs 1 GB in the temporary folder, and 4 GB with a peer
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Seconds of each recording; that of band 20 has half as many, and the dongle's thrice
    #[arg(long, default_value_t = 20.0)]
    seconds: f64,

    /// Runs of each recording, of which the median counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,

    #[command(flatten)]
    peer: Peer,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("recording");
    let random = &mut Random::new(&[1]);
    heading(&[
        "Work",
        "Warnings read",
        "Processor time",
        "Share of one core",
        "Memory",
    ]);

    let mut widest = Scene::new(
        args.peer
            .suited(scene::radio(native_rate(100), 15.0, random)),
    );
    widest.add_warning_cell(warning_cell(EARFCN, 100, random), random);
    widest.record(&path, args.seconds)?;
    let name = format!("A 20 MHz cell, 23.04 MS/s {}", widest.radio.format);
    let ours = measure(
        args,
        &name,
        &widest,
        args.seconds,
        &mut widest.replay(&path),
    )?;
    let mut portable = widest.replay(&path);
    portable.env("CBRX_PORTABLE", "1");
    measure(
        args,
        "The same with no vector dispatch",
        &widest,
        args.seconds,
        &mut portable,
    )?;
    let theirs = args
        .peer
        .is_named()
        .then(|| peer(args, &widest, &path))
        .transpose()?;

    let mut band = Scene::new(scene::radio(32e6, 20.0, random));
    for (earfcn, mnc) in [(6200, "01"), (6300, "02"), (6400, "03")] {
        let first = warning_cell(earfcn, 50, random).plmn("001", mnc).load(0.2);
        for cell in scene::sectors(&first, &[0.0, -3.0, -6.0]) {
            band.add_warning_cell(cell, random);
        }
    }
    band.record(&path, args.seconds / 2.0)?;
    let name = "Band 20: three carriers, nine cells, 32 MS/s cs8";
    measure(
        args,
        name,
        &band,
        args.seconds / 2.0,
        &mut band.replay(&path),
    )?;

    let mut narrow = Scene::new(dongle::radio(random));
    narrow.add_warning_cell(
        warning_cell(EARFCN, 50, random).placing(Placing::Low),
        random,
    );
    let recording = Steered::new(&narrow).record(&path, 3.0 * args.seconds)?;
    let name = "A dongle on a 10 MHz cell, with the GSM search, 2.4 MS/s cu8";
    measure(
        args,
        name,
        &narrow,
        3.0 * args.seconds,
        process::cbrx("replay").arg(recording),
    )?;

    if let Some(theirs) = theirs {
        println!(
            "\ncbrx takes {:.3} of the peer's time.",
            ours.processor_s / theirs.processor_s
        );
    }
    Ok(())
}

/// It sends a segment every 640 ms, as in the one published trace of a real alert.
fn warning_cell(earfcn: u32, prb: u8, random: &mut Random) -> Cell {
    scene::cell(earfcn, prb, random).windows(Windows {
        period_frames: 64,
        ..Windows::default()
    })
}

fn median<T>(args: &Args, mut run: impl FnMut() -> Result<(T, Cost)>) -> Result<(T, Cost)> {
    let mut runs = (0..args.runs).map(|_| run()).collect::<Result<Vec<_>>>()?;
    runs.sort_by(|a, b| a.1.processor_s.total_cmp(&b.1.processor_s));
    Ok(runs.swap_remove(runs.len() / 2))
}

fn measure(
    args: &Args,
    name: &str,
    scene: &Scene,
    seconds: f64,
    replay: &mut Command,
) -> Result<Cost> {
    let (heard, cost) = median(args, || scene.hear(replay, process::nothing()))?;
    let read = format!(
        "{} of {}",
        heard.without_errors()?.texts.len(),
        scene.texts.len()
    );
    row(name, &read, seconds, cost);
    Ok(cost)
}

fn peer(args: &Args, scene: &Scene, path: &Path) -> Result<Cost> {
    let mut command = args.peer.command(path, scene, 100)?;
    let run = || {
        Ok((
            (),
            process::lines(&mut command, process::nothing(), |_| Ok(()))?,
        ))
    };
    let ((), cost) = median(args, run)?;
    row("The peer on that file", "", args.seconds, cost);
    Ok(cost)
}

fn row(name: &str, read: &str, seconds: f64, cost: Cost) {
    println!(
        "| {name}, {seconds:.0} s | {read} | {:.2} s | {:.1}% | {:.0} MB |",
        cost.processor_s,
        100.0 * cost.processor_s / seconds,
        cost.peak_mb
    );
}
