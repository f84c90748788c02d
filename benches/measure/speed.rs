//! Processor time and memory, beside gr-gsm on the same file.

use std::path::Path;

use anyhow::Result;
use cbrx_sim::{Cell, Radio, SampleFormat};

use crate::process::{self, Cost};
use crate::{heading, scenes};

/// The speed table, with and without vector dispatch; needs 1 GB in the temporary folder
#[derive(Debug, clap::Parser)]
pub(crate) struct Args {
    /// Seconds of each narrow recording; those at 20 MS/s have a third as many, and that at 40 a sixth
    #[arg(long, default_value_t = 60.0)]
    seconds: f64,

    /// Runs of each recording, of which the median counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,

    /// Leave gr-gsm out
    #[arg(long)]
    alone: bool,
}

struct Work {
    name: &'static str,
    radio: Radio,
    cells: Vec<Cell>,
    seconds: f64,
}

fn works(seconds: f64) -> [Work; 6] {
    let radio = |format, rate, snr_db| Radio {
        snr_db,
        ppm: 3.0,
        ..Radio::new(format, rate, 947e6)
    };
    let narrow = |name, radio, cells| Work {
        name,
        radio,
        cells,
        seconds,
    };
    let wide = |name, snr_db, cells| Work {
        name,
        radio: radio(SampleFormat::Cs8, 20e6, snr_db),
        cells,
        seconds: seconds / 3.0,
    };
    let band = |spread_db| scenes::band((20..).step_by(3).take(24), spread_db);
    [
        narrow(
            "One carrier, 1 MS/s cf32",
            radio(SampleFormat::Cf32, 1e6, 20.0),
            scenes::band(60..61, 0.0),
        ),
        narrow(
            "4 cells, 2.4 MS/s cu8",
            radio(SampleFormat::Cu8, 2.4e6, 15.0),
            scenes::band((56..66).step_by(3), 25.0),
        ),
        wide("24 cells, 20 MS/s cs8", 15.0, band(25.0)),
        wide("24 cells at -4 to 0 dB, 20 MS/s cs8", -4.0, band(4.0)),
        wide("Noise alone, 20 MS/s cs8", 0.0, Vec::new()),
        Work {
            name: "120 cells, 40 MS/s cs8",
            radio: Radio {
                centre: 942.5e6,
                ..radio(SampleFormat::Cs8, 40e6, 20.0)
            },
            // Seven of every ten carriers of GSM 900.
            cells: scenes::band(
                (975..1024).chain(1..125).filter(|n| n % 10 < 7).take(120),
                10.0,
            ),
            seconds: seconds / 6.0,
        },
    ]
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("recording");
    let works = works(args.seconds);
    let peer = (!args.alone && process::has_gr_gsm())
        .then(|| gr_gsm(&path, &works[0]))
        .transpose()?;

    heading(&[
        "Work",
        "Vector dispatch",
        "Cells read",
        "Processor time",
        "Real time, one core",
        "Real time, all cores",
        "Share of gr-gsm's time for one carrier",
        "Memory",
    ]);
    let row = |work: &Work, dispatch: &str, heard: &str, cost: Cost| {
        let speed = work.seconds / cost.processor_s;
        let lead = peer.map_or("".into(), |peer| {
            format!("{:.4}", args.seconds / peer.processor_s / speed)
        });
        println!(
            "| {}, {:.0} s | {dispatch} | {heard} | {:.3} s | {speed:.1}x | {:.1}x | {lead} | {:.0} MB |",
            work.name,
            work.seconds,
            cost.processor_s,
            work.seconds / cost.clock_s,
            cost.peak_mb,
        );
    };
    if let Some(cost) = peer {
        row(
            &Work {
                name: "gr-gsm on the next row's file",
                cells: Vec::new(),
                radio: works[0].radio.clone(),
                ..works[0]
            },
            "",
            "",
            cost,
        );
    }
    for work in &works {
        scenes::record(&path, &work.radio, &work.cells, work.seconds)?;
        for (dispatch, portable) in [("on", None), ("off", Some(("CBRX_PORTABLE", "1")))] {
            let mut replay = process::replay(&path, &work.radio);
            replay.env_remove("CBRX_PORTABLE").envs(portable);
            let runs = (0..args.runs).map(|_| scenes::cells_heard(&mut replay));
            let mut runs = runs.collect::<Result<Vec<_>>>()?;
            runs.sort_by(|a, b| a.1.processor_s.total_cmp(&b.1.processor_s));
            let (heard, cost) = runs[runs.len() / 2];
            row(
                work,
                dispatch,
                &format!("{heard} of {}", work.cells.len()),
                cost,
            );
        }
    }
    Ok(())
}

/// What gr-gsm spends on the work, less what it spends on starting.
fn gr_gsm(path: &Path, work: &Work) -> Result<Cost> {
    let cost = |seconds| {
        scenes::record(path, &work.radio, &work.cells, seconds)?;
        process::lines(
            &mut process::gr_gsm(path, &work.radio),
            process::nothing(),
            |_| Ok(()),
        )
    };
    let (start, whole) = (cost(0.01)?, cost(work.seconds)?);
    Ok(Cost {
        processor_s: whole.processor_s - start.processor_s,
        clock_s: whole.clock_s - start.clock_s,
        ..whole
    })
}
