//! Hours of a changing band through one run: memory must stay flat, and no message may be lost.

use std::collections::BTreeSet;
use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::process::ChildStdin;

use anyhow::{Result, ensure};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Gap, Radio, Random, SampleFormat, Simulator, Subscriber, blocks};

use crate::process::{self, Cost};
use crate::{heading, scenes};

/// A long run with cells that come and go, ever new messages, gaps and drift
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Hours of signal
    #[arg(long, default_value_t = 6.0)]
    hours: f64,

    /// Chooses the scene
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

const HOUR: usize = 3600;
/// Enough cells to fill the table of messages within the first hour.
const ARFCNS: [u16; 6] = [55, 57, 59, 61, 63, 65];
/// Seconds to find a cell that has appeared, and then to read its System Information.
const FINDING: f64 = 10.0 + 2.5;
/// Seconds to be back after a gap: two CBCH blocks, and the one that the gap cut.
const RECOVERY: f64 = 0.75;
/// Seconds from the start of a page's first block to the end of the SCH after its last. Without
/// that SCH the block is not read, since it could be another timeslot's.
const PAGE: f64 = (3.0 * 51.0 + 4.0 + 11.0) * cbrx_l1::FRAME_SECONDS;
/// What memory may gain after the first hour, for the allocator's sake.
const SLACK_MB: f64 = 2.0;

/// A cell, and the time for which it is on the air.
struct Visit {
    cell: Cell,
    stay: Range<f64>,
}

pub(crate) struct Soak {
    radio: Radio,
    visits: Vec<Visit>,
    seconds: usize,
}

/// What came of a soak.
pub(crate) struct Outcome {
    pub(crate) cost: Cost,
    /// After each second of signal.
    resident_mb: Vec<f64>,
    clear: usize,
    /// Messages that were sent in the clear, and are not in the record.
    missing: Vec<String>,
}

/// A text of two pages that no other message has.
fn text(id: u16, serial: u16) -> String {
    format!("TEST {id}/{serial}. ").repeat(12)[..150]
        .trim_end()
        .into()
}

/// Ever new messages, each sent once.
fn news(id: u16) -> Carousel {
    Carousel::from_fn(move |slot| {
        let serial = pages::serial(Scope::Plmn, slot.div_euclid(2) as u16, 0);
        blocks::page(&pages::text(id, serial, &text(id, serial))[slot.rem_euclid(2) as usize])
    })
}

impl Visit {
    fn new(number: u16, arfcn: u16, stay: Range<f64>, random: &mut Random) -> Self {
        let cell = scenes::cell(arfcn, random)
            .ci(number)
            .power_db(10.0 * random.fraction());
        let cell = match number % 3 {
            0 => cell.sdcch4(),
            1 => cell.sdcch8(1 + random.below(3) as u8),
            _ => cell.hopping(2, &[arfcn, arfcn + 1], random.below(64) as u8, 0),
        };
        let id = 20_000 + 2 * number;
        let cell = cell
            .subscriber(Subscriber::TEST)
            .on_air(false)
            .at(stay.start)
            .on_air(true);
        let cell = cell
            .basic(news(id))
            .extended(news(id + 1))
            .at(stay.end)
            .on_air(false);
        Self { cell, stay }
    }
}

impl Soak {
    pub(crate) fn new(seconds: usize, seed: u64) -> Self {
        let (end, mut visits) = (seconds as f64, Vec::new());
        for arfcn in ARFCNS {
            let mut random = Random::new(&[seed, arfcn.into()]);
            let mut start = 0.0;
            while start < end {
                // Too short for the 1,024 message codes to come round.
                let stay = start..end.min(start + 120.0 + 1800.0 * random.fraction());
                start = stay.end + 5.0 + 300.0 * random.fraction();
                visits.push(Visit::new(visits.len() as u16, arfcn, stay, &mut random));
            }
        }
        let mut random = Random::new(&[seed]);
        let gaps = (0..seconds / 120).map(|_| Gap {
            at: end * random.fraction(),
            samples: 10f64.powf(6.0 * random.fraction()) as u64,
        });
        let radio = Radio {
            snr_db: 15.0,
            ppm: 35.0,
            warm_up_ppm: 5.0,
            wander_ppm: 2.0,
            dc: 0.01.into(),
            gaps: gaps.collect(),
            seed,
            ..Radio::new(SampleFormat::Cu8, 2.56e6, 947.1e6)
        };
        Self {
            radio,
            visits,
            seconds,
        }
    }

    /// The texts whose two pages both came from a settled cell, away from any gap.
    fn sent_in_the_clear(&self) -> Vec<String> {
        let disturbed = |time: f64| {
            // Gaps are timed by the radio's clock.
            let time = self.radio.clock(time);
            let span =
                |gap: &Gap| gap.at - PAGE..gap.at + gap.samples as f64 / self.radio.rate + RECOVERY;
            self.radio.gaps.iter().any(|gap| span(gap).contains(&time))
        };
        let (mut begun, mut clear) = (BTreeSet::new(), Vec::new());
        for Visit { cell, stay } in &self.visits {
            let settled = cell.sent(stay.start + FINDING..stay.end - PAGE);
            let first_blocks =
                settled.filter(|sent| sent.channel.is_cbch() && sent.block[0] == 0x20);
            for sent in first_blocks.filter(|sent| !disturbed(sent.time)) {
                let word = |at: usize| u16::from_be_bytes([sent.block[at], sent.block[at + 1]]);
                if !begun.insert((word(3), word(1))) {
                    clear.push(text(word(3), word(1)));
                }
            }
        }
        clear
    }

    /// Replays the scene into a new record, and reads the record back.
    pub(crate) fn run(&self, record: &Path) -> Result<Outcome> {
        let mut resident_mb = Vec::new();
        let feed = |pipe: &mut ChildStdin, pid| {
            let cells = self.visits.iter().map(|visit| visit.cell.clone());
            let mut simulator = Simulator::new(self.radio.clone(), cells);
            // A piece that fits the pipe is made while the last is being decoded.
            let mut piece = vec![0; 1 << 16];
            for second in 1..=self.seconds {
                while simulator.time() < self.radio.clock(second as f64) {
                    simulator.fill(&mut piece);
                    pipe.write_all(&piece)?;
                }
                resident_mb.push(process::resident_mb(pid)?);
                if second % HOUR == 0 {
                    eprintln!("Hour {}: {:.1} MB", second / HOUR, resident_mb[second - 1]);
                }
            }
            Ok(())
        };
        let cost = process::events(
            process::replay("-", &self.radio).arg("--db").arg(record),
            feed,
            drop,
        )?;

        let mut stored = BTreeSet::new();
        process::events(
            process::cbrx("history").arg("--db").arg(record),
            process::nothing(),
            |event| {
                stored.extend(scenes::whole_text(&event).map(String::from));
            },
        )?;
        let mut missing = self.sent_in_the_clear();
        let clear = missing.len();
        missing.retain(|text| !stored.contains(text));
        Ok(Outcome {
            cost,
            resident_mb,
            clear,
            missing,
        })
    }
}

impl Outcome {
    pub(crate) fn check_messages(&self) -> Result<()> {
        ensure!(self.clear > 0, "the scene is too short to hold a message");
        let examples: Vec<_> = self
            .missing
            .iter()
            .filter_map(|text| text.split('.').next())
            .take(20)
            .collect();
        ensure!(
            examples.is_empty(),
            "{} messages are not in the record, such as {examples:?}",
            self.missing.len()
        );
        Ok(())
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let soak = Soak::new((args.hours * HOUR as f64) as usize, args.seed);
    let folder = tempfile::tempdir()?;
    let record = folder.path().join("soak.db");
    let outcome = soak.run(&record)?;

    let peak = |readings: &[f64]| readings.iter().copied().fold(0.0, f64::max);
    let hourly: Vec<f64> = outcome.resident_mb.chunks(HOUR).map(peak).collect();
    let shown: Vec<String> = hourly.iter().map(|mb| format!("{mb:.1}")).collect();
    heading(&["Soak", "Result"]);
    println!(
        "| Signal | {} h at 2.56 MS/s, with {} cells and {} gaps |",
        args.hours,
        soak.visits.len(),
        soak.radio.gaps.len()
    );
    println!("| Processor time | {:.0} s |", outcome.cost.processor_s);
    println!("| Most memory in each hour | {} MB |", shown.join(", "));
    println!("| Messages sent in the clear | {} |", outcome.clear);
    println!(
        "| Of those, missing from the record | {} |",
        outcome.missing.len()
    );
    println!(
        "| Size of the record | {:.1} MB |",
        record.metadata()?.len() as f64 / 1e6
    );

    outcome.check_messages()?;
    ensure!(
        peak(&hourly) <= hourly[0] + SLACK_MB,
        "memory grew after the first hour"
    );
    Ok(())
}
