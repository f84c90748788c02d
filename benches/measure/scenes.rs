//! Parts of scenes that several measurements share.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;
use std::thread;

use anyhow::Result;
use cbrx_l1::HYPERFRAME;
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Radio, Random, Simulator};
use serde_json::Value;

use crate::process::{self, Cost};

/// A cell with a BSIC and a frame number of its own.
pub(crate) fn cell(arfcn: u16, random: &mut Random) -> Cell {
    Cell::new(arfcn)
        .bsic(random.below(64) as u8)
        .first_frame(random.below(HYPERFRAME.into()) as u32)
}

/// Cells of three networks, up to `spread_db` apart, half of them with an SDCCH/8. Each repeats a
/// page of its own.
pub(crate) fn band(arfcns: impl Iterator<Item = u16>, spread_db: f64) -> Vec<Cell> {
    let mut random = Random::new(&[1]);
    let cells = arfcns.enumerate().map(|(n, arfcn)| {
        let name = pages::text(
            50,
            pages::serial(Scope::Cell, 1, 0),
            &format!("TEST area {arfcn}"),
        );
        let cell = cell(arfcn, &mut random).plmn("001", ["01", "02", "03"][n % 3]);
        let cell = cell
            .power_db(spread_db * random.fraction())
            .basic(Carousel::pages(name));
        if n % 2 == 0 { cell } else { cell.sdcch8(1) }
    });
    cells.collect()
}

/// Replays a recording, and counts the cells that gave a whole message.
pub(crate) fn cells_heard(replay: &mut std::process::Command) -> Result<(usize, Cost)> {
    let mut heard = BTreeSet::new();
    let cost = process::events(replay, process::nothing(), |event| {
        heard.extend(whole_text(&event).and(event["arfcn"].as_u64()));
    })?;
    Ok((heard.len(), cost))
}

/// The text of an event that is a whole message.
pub(crate) fn whole_text(event: &Value) -> Option<&str> {
    event["text"]
        .as_str()
        .filter(|_| event["type"] == "message" && event["complete"] == true)
}

/// Writes a recording, several shares at once. The radio must have no gaps.
pub(crate) fn record(path: &Path, radio: &Radio, cells: &[Cell], seconds: f64) -> io::Result<()> {
    // Fixed, so that the noise is the same on every machine.
    const SHARES: u64 = 4;
    File::create(path)?;
    let samples = (seconds * radio.rate) as u64 / SHARES;
    let length = samples as f64 / radio.rate;
    let write = |share: u64| {
        let mut file = File::options().write(true).open(path)?;
        file.seek(SeekFrom::Start(
            share * samples * radio.format.sample_size() as u64,
        ))?;
        let simulator =
            Simulator::starting_at(share as f64 * length, radio.clone(), cells.to_vec());
        let mut file = BufWriter::with_capacity(1 << 20, file);
        io::copy(&mut simulator.stream(length), &mut file)?;
        file.flush()
    };
    thread::scope(|scope| {
        let writers = Vec::from_iter((0..SHARES).map(|share| scope.spawn(move || write(share))));
        writers
            .into_iter()
            .try_for_each(|writer| writer.join().expect("no writer panics"))
    })
}
