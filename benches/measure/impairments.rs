//! How strong a spur, or the carrier behind a mirror image, may be, for cbrx and for gr-gsm.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::io::{self, Write};
use std::process::ChildStdin;

use anyhow::{Result, ensure};
use cbrx_l1::FRAME_SECONDS;
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Impairments, Radio, Random, SampleFormat, Simulator, blocks};

use crate::{heading, process, scenes};

/// The strongest spurs and mirror images under which a cell is still read
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Seconds that are judged at each level, after 5 s to settle; 25 s hold 106 blocks
    #[arg(long, default_value_t = 25, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,

    /// Leave gr-gsm out, which takes most of the time
    #[arg(long)]
    alone: bool,

    /// Chooses the cells, the noise and the spurs' frequencies
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

const SETTLE: f64 = 5.0;
const QUOTED_LOSS: f64 = 0.1;
/// The levels that are searched, and how finely.
const LEVELS_DB: (i32, i32) = (-32, 96);
const STEP_DB: i32 = 2;
/// The wanted cell lies this far below the centre, and the one whose image covers it as far above.
const OFFSET_HZ: f64 = 300e3;

#[derive(Clone, Copy)]
enum Fault {
    /// Spurs near these distances from the carrier, each drifting by so many hertz a second.
    Spurs(&'static [f64], f64),
    Image,
}

#[rustfmt::skip]
const FAULTS: [(&str, Fault); 4] = [
    ("One spur in the channel", Fault::Spurs(&[25e3], 0.0)),
    ("One spur that drifts by 100 Hz a second", Fault::Spurs(&[25e3], 100.0)),
    ("Each of three spurs in the channel", Fault::Spurs(&[-40e3, 10e3, 62e3], 0.0)),
    ("The cell whose mirror image covers it", Fault::Image),
];

struct Scene {
    radio: Radio,
    /// The wanted one comes first.
    cells: Vec<Cell>,
    impairments: Impairments,
    seconds: f64,
}

/// A receiver's CBCH blocks in hex, by frame number.
type Heard = BTreeMap<u64, String>;

pub(crate) fn run(args: &Args) -> Result<()> {
    let peer = !args.alone && process::has_gr_gsm();
    heading(&["Level over the cell, with under 10% lost", "cbrx", "gr-gsm"]);
    for (name, fault) in FAULTS {
        let ours = highest_level(|db| {
            let scene = Scene::new(args, fault, db);
            let (loss, wrong) = scene.judge(scene.cbrx()?);
            ensure!(
                wrong.is_empty(),
                "{name} at {db} dB: blocks that were not sent: {wrong:?}"
            );
            Ok(loss)
        })?;
        let theirs = peer.then(|| {
            highest_level(|db| {
                let scene = Scene::new(args, fault, db);
                Ok(scene.judge(scene.gr_gsm()?).0)
            })
        });
        println!(
            "| {name} | {ours} | {} |",
            theirs.transpose()?.unwrap_or_default()
        );
    }
    Ok(())
}

/// The highest level at which little is lost, by bisection.
fn highest_level(loss: impl Fn(i32) -> Result<f64>) -> Result<String> {
    let (mut good, mut bad) = LEVELS_DB;
    while bad - good > STEP_DB {
        let db = (good + bad) / 2;
        let loss = loss(db)?;
        eprintln!("{:.0}% at {db} dB", 100.0 * loss);
        *if loss <= QUOTED_LOSS {
            &mut good
        } else {
            &mut bad
        } = db;
    }
    Ok(if good == LEVELS_DB.0 {
        format!("under {bad} dB")
    } else {
        format!("{good} dB")
    })
}

impl Scene {
    fn new(args: &Args, fault: Fault, db: i32) -> Self {
        // No block ever comes twice, so nothing is won by combining.
        let fresh = |key| {
            Carousel::from_fn(move |slot| {
                let content = Random::new(&[key, slot as u64]).octets::<82>();
                let serial = pages::serial(Scope::Plmn, slot as u16, 0);
                blocks::page(&pages::paginate(900 + key as u16, serial, 0x44, &[content])[0])
            })
        };
        let mut random = Random::new(&[args.seed]);
        // gr-gsm has a wrong bit in training sequence 1, which would count against it.
        let wanted = scenes::cell(19, &mut random)
            .bsic(0o12)
            .basic(fresh(0))
            .extended(fresh(1));
        let radio = Radio {
            snr_db: 18.0,
            ppm: 0.5,
            seed: random.bits(),
            ..Radio::new(SampleFormat::Cs16, 1.2e6, wanted.carrier_hz() + OFFSET_HZ)
        };
        let (mut cells, mut impairments) = (vec![wanted], Impairments::default());
        match fault {
            Fault::Spurs(offsets, drift) => {
                for offset in offsets {
                    let hz = offset - OFFSET_HZ + 10e3 * (random.fraction() - 0.5);
                    impairments = impairments.drifting_spur(hz, drift, db.into());
                }
            }
            Fault::Image => {
                cells.push(scenes::cell(22, &mut random).bsic(0o35).power_db(db.into()));
                impairments = impairments.imbalance(0.5, 4.0);
            }
        }
        Self {
            radio,
            cells,
            impairments,
            seconds: SETTLE + f64::from(args.seconds),
        }
    }

    /// Receivers hold back the last of their input, so there is a little more.
    fn samples(&self) -> io::Take<Simulator> {
        let simulator = Simulator::new(self.radio.clone(), self.cells.clone());
        simulator
            .impaired(self.impairments.clone())
            .stream(self.seconds + 0.2)
    }

    fn cbrx(&self) -> Result<Heard> {
        let (mut heard, mut replay) = (Heard::new(), process::replay("-", &self.radio));
        process::events(
            replay.arg("--blocks"),
            process::from(self.samples()),
            |event| {
                if event["type"] == "block"
                    && event["arfcn"] == self.cells[0].arfcn().get()
                    && matches!(event["channel"].as_str(), Some("basic" | "extended"))
                {
                    heard.extend(
                        event["fn"]
                            .as_u64()
                            .zip(event["hex"].as_str().map(String::from)),
                    );
                }
            },
        )?;
        Ok(heard)
    }

    /// gr-gsm gets the same samples as floats, with the wanted carrier moved to the centre.
    fn gr_gsm(&self) -> Result<Heard> {
        let (mut samples, format) = (self.samples(), self.radio.format);
        let turn = TAU * OFFSET_HZ / self.radio.rate;
        let feed = move |pipe: &mut ChildStdin, _| {
            let (mut bytes, mut floats, mut phase) = (vec![0; 1 << 16], Vec::new(), 0.0);
            while let count @ 1.. = io::Read::read(&mut samples, &mut bytes)? {
                floats.clear();
                for sample in format.decode(&bytes[..count]) {
                    phase = (phase + turn) % TAU;
                    let (sin, cos) = (phase as f32).sin_cos();
                    floats.extend((sample.re * cos - sample.im * sin).to_le_bytes());
                    floats.extend((sample.re * sin + sample.im * cos).to_le_bytes());
                }
                pipe.write_all(&floats)?;
            }
            Ok(())
        };
        let mut heard = Heard::new();
        process::lines(&mut process::gr_gsm("-", &self.radio), feed, |line| {
            let block = line.split_once(' ');
            heard.extend(block.and_then(|(frame, hex)| Some((frame.parse().ok()?, hex.into()))));
            Ok(())
        })?;
        Ok(heard)
    }

    /// The share of CBCH blocks that was lost, and what was heard but not sent on the CBCH.
    fn judge(&self, mut heard: Heard) -> (f64, Heard) {
        let (mut judged, mut lost) = (0, 0);
        let sent = self.cells[0].sent(-5.0 * FRAME_SECONDS..self.seconds + 1.0);
        for sent in sent.filter(|sent| sent.channel.is_cbch()) {
            let hex: String = sent
                .block
                .iter()
                .map(|octet| format!("{octet:02x}"))
                .collect();
            let frame = sent.frame.get().into();
            let right = heard.get(&frame) == Some(&hex);
            if right {
                heard.remove(&frame);
            }
            if (SETTLE..self.seconds).contains(&sent.time) {
                judged += 1;
                lost += u32::from(!right);
            }
        }
        (f64::from(lost) / f64::from(judged), heard)
    }
}
