//! The share of warnings lost at each level.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use cbrx_sim::Random;
use cbrx_sim::lte::{Fading, Windows};

use super::peer::{Peer, native_rate};
use super::scene::{self, EARFCN, Scene, Text};
use crate::curve::{self, Curve, QUOTED_LOSS};
use crate::plot::{self, Panel};
use crate::{heading, process};

/// Sensitivity curves of a 5 MHz cell, as a table and an SVG plot
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Measure only these channels
    #[arg(value_parser = CHANNELS.map(|channel| channel.key))]
    channels: Vec<String>,

    /// Warnings that are sent once at each level, after 2 s to settle
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u16).range(1..=990))]
    warnings: u16,

    /// Cold starts at each level of a repeated warning
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..))]
    starts: u64,

    /// Chooses the cells, the noise and the fades
    #[arg(long, default_value_t = 1)]
    seed: u64,

    /// Where the plot goes
    #[arg(long, default_value = "target/lte-sensitivity.svg")]
    plot: PathBuf,

    #[command(flatten)]
    peer: Peer,
}

const PRB: u8 = 25;
/// Seconds between warnings that are sent once.
const PERIOD: f64 = 0.08;
/// So many of them come before those that count, and so many after.
const SETTLING: usize = 25;
const TRAILING: usize = 3;
const COLD_START_SECONDS: f64 = 25.0;
const SECTOR_SECONDS: f64 = 12.0;

#[derive(Clone, Copy, PartialEq)]
enum Trial {
    /// Each warning has one segment, and comes once.
    Once(Option<Fading>),
    /// A warning of three segments repeats. The loss is that of cold starts.
    Repeated,
    /// The same from the weakest of three sectors. The level is against the strongest, which has
    /// an Es/N0 of 28 dB; the third lies midway.
    Sectors,
}

#[derive(Clone, Copy)]
struct Channel {
    key: &'static str,
    name: &'static str,
    trial: Trial,
    start_db: i32,
    step_db: i32,
}

#[rustfmt::skip]
const CHANNELS: [Channel; 5] = [
    Channel { key: "static", name: "Sent once, static", trial: Trial::Once(None), start_db: -3, step_db: 1 },
    Channel { key: "vehicle", name: "Sent once, EVA70", trial: Trial::Once(Some(Fading::EVA70)), start_db: 0, step_db: 2 },
    Channel { key: "urban", name: "Sent once, ETU300", trial: Trial::Once(Some(Fading::ETU300)), start_db: 0, step_db: 2 },
    Channel { key: "repeated", name: "Repeated for 25 s", trial: Trial::Repeated, start_db: -10, step_db: 1 },
    Channel { key: "sectors", name: "Weakest of three sectors, EPA5", trial: Trial::Sectors, start_db: -12, step_db: 4 },
];

pub(super) fn run(args: &Args) -> Result<()> {
    let chosen = |channel: &Channel| {
        args.channels.is_empty() || args.channels.iter().any(|key| key == channel.key)
    };
    heading(&["Level at which 10% is lost", "Ratio", "cbrx", "The peer"]);
    let mut panels = Vec::new();
    for channel in CHANNELS.into_iter().filter(chosen) {
        let is_once = matches!(channel.trial, Trial::Once(_));
        let theirs = (is_once && args.peer.is_named()).then(|| curve(args, &channel, true));
        let curves = [
            curve(args, &channel, false)?,
            theirs.transpose()?.unwrap_or_default(),
        ];
        let ratio = if channel.trial == Trial::Sectors {
            "C/I"
        } else {
            "Es/N0"
        };
        let [ours, theirs] = curves.each_ref().map(curve::quoted_level);
        println!("| {} | {ratio} | {ours} | {theirs} |", channel.name);
        let lost = if is_once {
            "Warnings lost"
        } else {
            "Starts that miss it"
        };
        panels.push(Panel {
            title: channel.name,
            ratio,
            lost,
            curves,
        });
    }
    fs::write(&args.plot, plot::svg(&panels, QUOTED_LOSS, "The peer"))
        .with_context(|| format!("cannot write {}", args.plot.display()))?;
    eprintln!(
        "\nThe plot is in {}. cbrx gave no wrong cell or text.",
        args.plot.display()
    );
    Ok(())
}

fn curve(args: &Args, channel: &Channel, of_peer: bool) -> Result<Curve> {
    let name = format!(
        "{}{}",
        channel.name,
        if of_peer { ", the peer" } else { "" }
    );
    curve::walk(
        &name,
        channel.start_db,
        channel.step_db,
        |db| match channel.trial {
            Trial::Once(fading) => lost_once(args, fading, db, of_peer),
            trial => {
                let missed = (0..args.starts).map(|start| {
                    let (scene, text, seconds) =
                        cold_start(trial, db, &mut Random::new(&[args.seed, start]));
                    Ok(f64::from(!scene.gives(&text, seconds)?))
                });
                Ok(missed.sum::<Result<f64>>()? / args.starts as f64)
            }
        },
    )
}

fn lost_once(args: &Args, fading: Option<Fading>, db: f64, of_peer: bool) -> Result<f64> {
    let random = &mut Random::new(&[args.seed]);
    let mut scene = Scene::new(args.peer.suited(scene::radio(native_rate(PRB), db, random)));
    let windows = Windows {
        period_frames: 8,
        ..Windows::default()
    };
    let cell = scene::cell(EARFCN, PRB, random)
        .restart(0)
        .fading(fading)
        .windows(windows);
    let count = SETTLING + usize::from(args.warnings) + TRAILING;
    let sent = Vec::from_iter((0..count as u16).map(|code| {
        let text = scene::text(80, random);
        (
            scene.warning(&cell, (code, 0), &text).segment_octets(84),
            text,
        )
    }));
    let pci = cell.physical_identity();
    scene
        .cells
        .push(cell.warnings(sent.iter().map(|(warning, _)| warning.clone())));

    let (seconds, due) = (
        count as f64 * PERIOD,
        sent[SETTLING..count - TRAILING].iter(),
    );
    let lost = if of_peer {
        let (file, mut printed) = (tempfile::NamedTempFile::new()?, String::new());
        scene.record(file.path(), seconds)?;
        let mut command = args.peer.command(file.path(), &scene, PRB)?;
        process::lines(&mut command, process::nothing(), |line| {
            printed.extend(line.to_lowercase().chars().filter(char::is_ascii_hexdigit));
            Ok(())
        })?;
        due.filter(|(warning, _)| !printed.contains(&scene::hex(&warning.messages()[0])))
            .count()
    } else {
        let feed = process::from(scene.simulator().stream(seconds));
        let heard = scene
            .hear(&mut scene.replay("-"), feed)?
            .0
            .without_errors()?;
        due.filter(|(_, text)| !heard.texts.contains(&(pci, text.clone())))
            .count()
    };
    Ok(lost as f64 / f64::from(args.warnings))
}

/// A scene, the text that counts, and the seconds within which it must be read.
fn cold_start(trial: Trial, db: f64, random: &mut Random) -> (Scene, Text, f64) {
    let cell = scene::cell(EARFCN, PRB, random);
    let (snr_db, cells, seconds) = match trial {
        Trial::Sectors => {
            let first = cell.fading(Fading::EPA5).load(0.2);
            (
                28.0,
                scene::sectors(&first, &[0.0, db / 2.0, db]),
                SECTOR_SECONDS,
            )
        }
        _ => (db, vec![cell], COLD_START_SECONDS),
    };
    let mut scene = Scene::new(scene::radio(native_rate(PRB), snr_db, random));
    let mut texts = Vec::from_iter(
        cells
            .into_iter()
            .map(|cell| scene.add_warning_cell(cell, random)),
    );
    (scene, texts.pop().expect("it has a cell"), seconds)
}
