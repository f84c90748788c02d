//! LTE cells with the texts that each sends, so that every run can be searched for wrong answers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{ChildStdin, Command};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use cbrx_sim::lte::{Cell, Content, Warning};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Radio, Random, SampleFormat, Simulator};
use serde_json::Value;

use crate::process::{self, Cost, Feed};
use crate::scenes::whole_text;

/// The middle of band 20.
pub(super) const EARFCN: u32 = 6300;
/// A text of this length takes three segments.
pub(super) const USUAL_LENGTH: usize = 150;

/// A cell with a PCI and a frame number of its own.
pub(super) fn cell(earfcn: u32, prb: u8, random: &mut Random) -> Cell {
    let cell = Cell::new(earfcn).prb(prb).pci(random.below(504) as u16);
    cell.first_frame(random.below(1024) as u16)
}

/// The cells of one site, at these powers. They share their timing, so their broadcasts collide.
pub(super) fn sectors(first: &Cell, powers_db: &[f64]) -> Vec<Cell> {
    let group = first.physical_identity() / 3;
    let sector = |(n, &db)| {
        let cell = first.clone().in_step_with(first, 0.0).power_db(db);
        cell.pci(3 * group + n)
            .ci(256 * first.earfcn() + u32::from(n))
    };
    (0..).zip(powers_db).map(sector).collect()
}

/// Random letters.
pub(super) fn text(length: usize, random: &mut Random) -> String {
    let letters = std::iter::repeat_with(|| char::from(b'a' + random.below(26) as u8));
    "TEST ".chars().chain(letters).take(length).collect()
}

pub(super) fn hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}

/// A radio on a carrier's centre, with a small error of its crystal.
pub(super) fn radio(rate: f64, snr_db: f64, random: &mut Random) -> Radio {
    Radio {
        snr_db,
        ppm: 3.0,
        seed: random.bits(),
        ..Radio::new(SampleFormat::Cs8, rate, Cell::new(EARFCN).carrier_hz())
    }
}

/// A text, and the PCI of the cell that sends it.
pub(super) type Text = (u16, String);

pub(super) struct Scene {
    pub radio: Radio,
    pub cells: Vec<Cell>,
    pub texts: BTreeSet<Text>,
}

/// What a receiver has made of a scene.
#[derive(Default)]
pub(super) struct Heard {
    pub texts: BTreeSet<Text>,
    pub blocks: usize,
    /// Each event that tells of something that was not sent.
    pub wrong: Vec<String>,
}

impl Heard {
    pub(super) fn without_errors(self) -> Result<Self> {
        ensure!(
            self.wrong.is_empty(),
            "wrong answers:\n{}",
            self.wrong.join("\n")
        );
        Ok(self)
    }
}

impl Scene {
    pub(super) fn new(radio: Radio) -> Self {
        Self {
            radio,
            cells: Vec::new(),
            texts: BTreeSet::new(),
        }
    }

    /// A cell-wide warning, which is noted as one that `cell` may send.
    pub(super) fn warning(
        &mut self,
        cell: &Cell,
        (code, update): (u16, u8),
        text: &str,
    ) -> Warning {
        self.texts.insert((cell.physical_identity(), text.into()));
        Warning::cmas(&pages::text(
            4380,
            pages::serial(Scope::Cell, code, update),
            text,
        ))
    }

    /// Adds a cell that repeats a warning of its own, and gives that.
    pub(super) fn add_warning_cell(&mut self, cell: Cell, random: &mut Random) -> Text {
        let text = text(USUAL_LENGTH, random);
        let warning = self.warning(&cell, (1, 0), &text);
        let pci = cell.physical_identity();
        self.cells.push(cell.warnings([warning]));
        (pci, text)
    }

    pub(super) fn simulator(&self) -> Simulator {
        Simulator::new(self.radio.clone(), []).with_lte(self.cells.clone())
    }

    pub(super) fn record(&self, path: &Path, seconds: f64) -> io::Result<()> {
        let mut file = BufWriter::with_capacity(1 << 20, File::create(path)?);
        io::copy(&mut self.simulator().stream(seconds), &mut file)?;
        file.flush()
    }

    /// A replay that seeks LTE alone.
    pub(super) fn replay(&self, input: impl AsRef<Path>) -> Command {
        let mut command = process::replay(input, &self.radio);
        command.args(["--rat", "lte"]);
        command
    }

    /// Runs a command of cbrx, and judges its events.
    pub(super) fn hear(&self, command: &mut Command, feed: impl Feed) -> Result<(Heard, Cost)> {
        let mut heard = Heard::default();
        let cost = process::events(command, feed, |event| self.judge(&event, &mut heard))?;
        Ok((heard, cost))
    }

    /// Whether a text is read within `seconds`. No more signal is made than that takes.
    pub(super) fn gives(&self, text: &Text, seconds: f64) -> Result<bool> {
        let (mut heard, done) = (Heard::default(), AtomicBool::new(false));
        let feed = |pipe: &mut ChildStdin, _| {
            let mut simulator = self.simulator();
            while simulator.time() < seconds && !done.load(Ordering::Relaxed) {
                pipe.write_all(&simulator.record(0.02))?;
            }
            Ok(())
        };
        process::events(&mut self.replay("-"), feed, |event| {
            self.judge(&event, &mut heard);
            done.store(heard.texts.contains(text), Ordering::Relaxed);
        })?;
        Ok(heard.without_errors()?.texts.contains(text))
    }

    /// Notes an event's text, and whether its cell exists and sent that text.
    pub(super) fn judge(&self, event: &Value, heard: &mut Heard) {
        let Some(pci) = event["pci"].as_u64().map(|pci| pci as u16) else {
            return;
        };
        let is_sender = |cell: &Cell| {
            let earfcn = event["earfcn"].as_u64();
            cell.physical_identity() == pci
                && earfcn.is_none_or(|it| it == u64::from(cell.earfcn()))
        };
        let text = whole_text(event).map(|text| (pci, text.to_string()));
        if !self.cells.iter().any(is_sender)
            || text.as_ref().is_some_and(|text| !self.texts.contains(text))
        {
            heard.wrong.push(event.to_string());
        } else {
            heard.texts.extend(text);
        }
    }

    /// The hex of each block of System Information, by its PCI, frame and subframe.
    pub(super) fn blocks(&self, seconds: f64) -> BTreeMap<[u64; 3], String> {
        let mut blocks = BTreeMap::new();
        for cell in &self.cells {
            for sent in cell
                .sent(-0.01..seconds + 0.01)
                .filter(|sent| matches!(sent.content, Content::Sib(_)))
            {
                let place = [cell.physical_identity(), sent.sfn, sent.subframe.into()];
                blocks.insert(place.map(u64::from), hex(&sent.block));
            }
        }
        blocks
    }
}
