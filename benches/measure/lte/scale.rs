//! The usual work and ten times as much: time may grow no faster than the work does.

use anyhow::{Result, ensure};
use cbrx_sim::Random;

use super::scene::{self, EARFCN, Scene};
use super::soak::Soak;
use crate::heading;
use crate::process::{self, Cost};

/// Ten times the length, rate and cells
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

/// Ten times the work may take this many times the time: caches cost a little.
const MOST_GROWTH: f64 = 15.0;
const SECONDS: f64 = 4.0;

type Part = fn(u32) -> Result<Cost>;

pub(super) fn run(_: &Args) -> Result<()> {
    let parts: [(&str, Part); 3] = [
        ("Length: 30 s of the soak's scene", length),
        ("Rate: 4 s of one carrier in 3.2 MS/s", |times| {
            carriers(1, 3.2e6 * f64::from(times))
        }),
        ("Cells: 4 s of one carrier in 16 MS/s", |times| {
            carriers(times, 16e6)
        }),
    ];
    heading(&[
        "The usual work",
        "Processor time",
        "At ten times",
        "Growth",
        "Memory",
        "At ten times",
    ]);
    let mut too_steep = Vec::new();
    for (name, part) in parts {
        let (usual, tenfold) = (part(1)?, part(10)?);
        let growth = tenfold.processor_s / usual.processor_s;
        println!(
            "| {name} | {:.2} s | {:.2} s | {growth:.1}x | {:.0} MB | {:.0} MB |",
            usual.processor_s, tenfold.processor_s, usual.peak_mb, tenfold.peak_mb,
        );
        too_steep.extend((growth > MOST_GROWTH).then_some(name));
    }
    ensure!(
        too_steep.is_empty(),
        "time grows faster than the work: {too_steep:?}"
    );
    Ok(())
}

fn length(times: u32) -> Result<Cost> {
    let outcome = Soak::new(30 * times as usize, 1).run()?;
    ensure!(outcome.missing == 0, "warnings were lost");
    Ok(outcome.cost)
}

/// So many carriers of 1.4 MHz side by side, with a cell on each.
fn carriers(count: u32, rate: f64) -> Result<Cost> {
    let random = &mut Random::new(&[1]);
    let mut scene = Scene::new(scene::radio(rate, 15.0, random));
    for n in 0..count {
        let cell = scene::cell(EARFCN + 14 * n - 7 * (count - 1), 6, random);
        scene.add_warning_cell(cell.load(0.0), random);
    }
    let file = tempfile::NamedTempFile::new()?;
    scene.record(file.path(), SECONDS)?;
    let (heard, cost) = scene.hear(&mut scene.replay(file.path()), process::nothing())?;
    let read = heard.without_errors()?.texts.len();
    ensure!(
        read == scene.texts.len(),
        "{read} of {count} carriers gave their warnings"
    );
    Ok(cost)
}
