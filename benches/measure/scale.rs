//! The usual work and ten times as much: time may grow no faster than the work does.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::process::{ChildStdin, Command};

use anyhow::{Result, ensure};
use cbrx_l1::Channel;
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Radio, SampleFormat, blocks};

use crate::process::{self, Cost};
use crate::soak::Soak;
use crate::{heading, scenes};

/// Ten times the length, rate, cells, messages and record; needs 1 GB in the temporary folder
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Measure only these
    #[arg(value_parser = ["length", "rate", "cells", "band", "messages", "record", "limits"])]
    parts: Vec<String>,
}

/// Ten times the work may take this many times the time: caches and indexes cost a little.
const MOST_GROWTH: f64 = 15.0;
/// Each cell filters its own bursts from the full rate, but that is a small part of its cost.
const MOST_BAND_GROWTH: f64 = 30.0;
const MEMORY_CAP: &str = "--data=256000000";

/// What a part cost at one size: the name of each step, and its cost.
type Steps = Vec<(&'static str, Cost)>;
type Part = fn(usize, &Path) -> Result<Steps>;

pub(crate) fn run(args: &Args) -> Result<()> {
    let chosen = |name: &str| args.parts.is_empty() || args.parts.iter().any(|part| part == name);
    let parts: [(&str, Part); 6] = [
        ("length", length),
        ("messages", messages),
        ("record", record),
        // Last, since the memory that simulating them leaves here is counted to later children.
        ("rate", rate),
        ("cells", cells),
        ("band", rate_and_cells),
    ];
    let mut too_steep = Vec::new();
    if parts.iter().any(|(name, _)| chosen(name)) {
        heading(&[
            "The usual work",
            "Processor time",
            "At ten times",
            "Growth",
            "Memory",
            "At ten times",
        ]);
    }
    for (name, part) in parts.into_iter().filter(|(name, _)| chosen(name)) {
        let most_growth = if name == "band" {
            MOST_BAND_GROWTH
        } else {
            MOST_GROWTH
        };
        let at = |times| part(times, tempfile::tempdir()?.path());
        for ((step, usual), (_, tenfold)) in at(1)?.into_iter().zip(at(10)?) {
            let growth = tenfold.processor_s / usual.processor_s;
            println!(
                "| {step} | {:.2} s | {:.2} s | {growth:.1}x | {:.0} MB | {:.0} MB |",
                usual.processor_s, tenfold.processor_s, usual.peak_mb, tenfold.peak_mb,
            );
            too_steep.extend((growth > most_growth).then_some(step));
        }
    }
    if chosen("limits") {
        limits()?;
    }
    ensure!(
        too_steep.is_empty(),
        "time grows faster than the work: {too_steep:?}"
    );
    Ok(())
}

fn length(times: usize, folder: &Path) -> Result<Steps> {
    let outcome = Soak::new(300 * times, 1).run(&folder.join("length.db"))?;
    outcome.check_messages()?;
    Ok(vec![(
        "Length: 5 minutes of the soak's scene",
        outcome.cost,
    )])
}

fn rate(times: usize, folder: &Path) -> Result<Steps> {
    let cost = band(24, 6.144e6 * times as f64, folder)?;
    Ok(vec![("Rate: 5 s of 24 cells in 6.144 MS/s", cost)])
}

fn cells(times: usize, folder: &Path) -> Result<Steps> {
    let cost = band(24 * times, 61.44e6, folder)?;
    Ok(vec![("Cells: 5 s of 24 cells in 61.44 MS/s", cost)])
}

fn rate_and_cells(times: usize, folder: &Path) -> Result<Steps> {
    let cost = band(24 * times, 6.144e6 * times as f64, folder)?;
    Ok(vec![(
        "Rate and cells: 5 s of 24 cells in 6.144 MS/s",
        cost,
    )])
}

/// Replays cells on neighbouring carriers.
fn band(count: usize, rate: f64, folder: &Path) -> Result<Cost> {
    let path = folder.join("band");
    let cells = scenes::band((700 - count as u16 / 2..).take(count), 3.0);
    let radio = Radio::new(SampleFormat::Cs8, rate, cells[count / 2].carrier_hz());
    let radio = Radio {
        snr_db: 15.0,
        ppm: 3.0,
        ..radio
    };
    scenes::record(&path, &radio, &cells, 5.0)?;
    // The least of a few, since these runs are short and a busy machine only ever adds time.
    let runs = (0..5).map(|_| scenes::cells_heard(&mut process::replay(&path, &radio)));
    let mut runs = runs.collect::<Result<Vec<_>>>()?;
    runs.sort_by(|a, b| a.1.processor_s.total_cmp(&b.1.processor_s));
    let (heard, cost) = runs[0];
    ensure!(
        heard == count,
        "only {heard} of {count} cells gave their message"
    );
    Ok(cost)
}

fn distinct_page(number: usize) -> Vec<u8> {
    let serial = pages::serial(Scope::Plmn, (number % 1024) as u16, 0);
    pages::text(
        20_000 + (number / 1024) as u16,
        serial,
        &format!("TEST {number}"),
    )
    .remove(0)
}

fn messages(times: usize, _: &Path) -> Result<Steps> {
    let count = 50_000 * times;
    let feed = |pipe: &mut ChildStdin, _| {
        let mut pipe = BufWriter::new(pipe);
        for page in (0..count).map(distinct_page) {
            page.iter()
                .try_for_each(|octet| write!(pipe, "{octet:02x}"))?;
            writeln!(pipe)?;
        }
        pipe.flush()
    };
    let mut decoded = 0;
    let cost = process::events(&mut process::cbrx("decode"), feed, |event| {
        decoded += usize::from(scenes::whole_text(&event).is_some());
    })?;
    ensure!(
        decoded == count,
        "{decoded} of {count} messages were decoded"
    );
    Ok(vec![("Decode 50,000 distinct messages", cost)])
}

/// Every cell has a new page in each tenth slot, and a shared alert every ten minutes.
fn record(times: usize, folder: &Path) -> Result<Steps> {
    let carousel = |cell: usize| {
        Carousel::from_fn(move |slot| match usize::try_from(slot) {
            Ok(slot) if slot % 10 == 0 => blocks::page(&distinct_page(slot / 10 * 24 + cell)),
            Ok(slot) if slot % 320 < 30 => {
                let serial = pages::serial(Scope::Plmn, (slot / 320) as u16, 0);
                blocks::page(&pages::text(4380, serial, &format!("TEST alert {serial}"))[0])
            }
            _ => blocks::IDLE,
        })
    };
    let cells = scenes::band(1..25, 0.0).into_iter().enumerate();
    let cells: Vec<_> = cells.map(|(n, cell)| cell.basic(carousel(n))).collect();
    let (pcap, record) = (folder.join("cells.pcap"), folder.join("cells.db"));
    let file = BufWriter::new(File::create(&pcap)?);
    cbrx_sim::write_pcap(file, &cells, 0.0..1800.0 * times as f64, |channel| {
        channel != Channel::Ccch
    })?;

    let step = |command: &mut Command| {
        process::lines(command.arg("--db").arg(&record), process::nothing(), |_| {
            Ok(())
        })
    };
    Ok(vec![
        (
            "Record 30 minutes of 24 cells from GSMTAP",
            step(process::cbrx("replay").arg(pcap))?,
        ),
        (
            "List that record's history",
            step(&mut process::cbrx("history"))?,
        ),
        ("Audit that record", step(&mut process::cbrx("audit"))?),
    ])
}

/// Input beyond the limits must end in a message, and not in an abort for lack of memory.
fn limits() -> Result<()> {
    heading(&[
        "Beyond the limits, with memory capped at 256 MB",
        "Time",
        "What cbrx says",
    ]);
    let fast = [
        "replay", "-", "--format", "cs8", "--freq", "947M", "--rate", "614.4M",
    ];
    for (name, arguments) in [
        ("A rate of 614.4 MS/s", &fast[..]),
        ("A line of 300 MB of hex", &["decode"]),
    ] {
        let mut command = Command::new("prlimit");
        command.args([MEMORY_CAP, process::CBRX]).args(arguments);
        let input = process::from(io::repeat(b'0').take(300_000_000));
        let ending = process::attempt(&mut command, input, |_| Ok(()))?;
        let said = ending.errors.lines().next().unwrap_or_default();
        println!("| {name} | {:.2} s | {said} |", ending.cost.clock_s);
        ensure!(
            matches!(ending.status.code(), Some(0..=2)) && !said.is_empty(),
            "{name}: {}",
            ending.status
        );
    }
    Ok(())
}
