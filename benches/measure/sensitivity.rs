//! The share of CBCH blocks lost at each level, for cbrx and for gr-gsm.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Mutex;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use cbrx_l1::FRAME_SECONDS;
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Fading, Radio, Random, SampleFormat, Simulator, blocks};

use crate::curve::{self, Curve, QUOTED_LOSS};
use crate::plot::{self, Panel};
use crate::{heading, process, scenes};

/// Sensitivity curves, as a table and an SVG plot
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Measure only these channels
    #[arg(value_parser = CHANNELS.map(|channel| channel.key))]
    channels: Vec<String>,

    /// Seconds that are judged at each level, after 10 s to settle; 100 s hold 425 blocks
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,

    /// Cold starts at each level of the repeated alert
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..))]
    starts: u64,

    /// Samples a second
    #[arg(long, default_value_t = 1e6)]
    rate: f64,

    /// Let the CBCH hop over three carriers; this leaves gr-gsm out
    #[arg(long)]
    hopping: bool,

    /// Leave gr-gsm out, which takes most of the time
    #[arg(long)]
    alone: bool,

    /// Chooses the cells, the noise and the fades
    #[arg(long, default_value_t = 1)]
    seed: u64,

    /// Where the plot goes
    #[arg(long, default_value = "target/sensitivity.svg")]
    plot: PathBuf,
}

const ARFCN: u16 = 20;
const SETTLE: f64 = 10.0;
const ALERT_SECONDS: f64 = 90.0;

/// What stands in the way of reception.
#[derive(Clone, Copy, PartialEq)]
enum Limit {
    Noise,
    /// A second cell, so many carriers away. The noise lies 30 dB below the wanted cell.
    Neighbour(u16),
    /// So many cells on one carrier, each with a CBCH. The level is the weakest one's against the
    /// strongest, which lies so many decibels above the noise. The loss is the worst cell's.
    Cells(u8, f64),
    /// So many cells of equal strength on the same carrier. The level is against their sum.
    Interferers(u8),
    /// Noise, against an alert of three pages that is repeated. The loss is that of cold starts.
    ColdStart,
}

#[derive(Clone, Copy)]
struct Channel {
    key: &'static str,
    name: &'static str,
    fading: Option<Fading>,
    limit: Limit,
    /// Where the search begins, for cbrx and for gr-gsm.
    start_db: [i32; 2],
}

#[rustfmt::skip]
const CHANNELS: [Channel; 11] = [
    Channel { key: "static", name: "Static", fading: None, limit: Limit::Noise, start_db: [-1, 6] },
    Channel { key: "urban", name: "Urban, TU50", fading: Some(Fading::TU50), limit: Limit::Noise, start_db: [3, 15] },
    Channel { key: "hilly", name: "Hilly, HT100", fading: Some(Fading::HT100), limit: Limit::Noise, start_db: [3, 24] },
    Channel { key: "train", name: "Fast train, RA250", fading: Some(Fading::RA250), limit: Limit::Noise, start_db: [3, 15] },
    Channel { key: "co-channel", name: "Same carrier, TU50", fading: Some(Fading::TU50), limit: Limit::Neighbour(0), start_db: [-28, 15] },
    Channel { key: "two-cells", name: "Two cells, TU50", fading: Some(Fading::TU50), limit: Limit::Cells(2, 30.0), start_db: [-22, 15] },
    Channel { key: "two-static", name: "Two cells, static", fading: None, limit: Limit::Cells(2, 35.0), start_db: [-29, 6] },
    Channel { key: "three-cells", name: "Three cells, TU50", fading: Some(Fading::TU50), limit: Limit::Cells(3, 30.0), start_db: [-16, 15] },
    Channel { key: "interferers", name: "Three interferers, TU50", fading: Some(Fading::TU50), limit: Limit::Interferers(3), start_db: [0, 15] },
    Channel { key: "adjacent", name: "Next carrier, TU50", fading: Some(Fading::TU50), limit: Limit::Neighbour(1), start_db: [-22, 0] },
    Channel { key: "repeated", name: "Alert repeated for 90 s", fading: None, limit: Limit::ColdStart, start_db: [-7, 0] },
];

impl Channel {
    fn ratio(&self) -> &'static str {
        match self.limit {
            Limit::Noise | Limit::ColdStart => "Es/N0",
            _ => "C/I",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Receiver {
    Cbrx,
    GrGsm,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let chosen = |channel: &&Channel| {
        args.channels.is_empty() || args.channels.iter().any(|key| key == channel.key)
    };
    let channels: Vec<&Channel> = CHANNELS.iter().filter(chosen).collect();
    let peer = !args.alone && !args.hopping && process::has_gr_gsm();
    let ours = channels.iter().map(|&channel| (channel, Receiver::Cbrx));
    let theirs = channels
        .iter()
        .filter(|channel| peer && channel.limit != Limit::ColdStart);
    let jobs = Mutex::new(ours.chain(theirs.map(|&channel| (channel, Receiver::GrGsm))));

    let worker = || {
        let next = || jobs.lock().expect("no worker panics").next();
        let measure = |(channel, receiver): (&Channel, _)| {
            Ok(((channel.key, receiver), curve(args, channel, receiver)?))
        };
        std::iter::from_fn(next)
            .map(measure)
            .collect::<Result<Vec<_>>>()
    };
    let mut curves = BTreeMap::new();
    thread::scope(|scope| {
        let workers: Vec<_> = (0..thread::available_parallelism()?.get())
            .map(|_| scope.spawn(worker))
            .collect();
        for worker in workers {
            curves.extend(worker.join().expect("no worker panics")?);
        }
        anyhow::Ok(())
    })?;

    heading(&["Level at which 10% is lost", "Ratio", "cbrx", "gr-gsm"]);
    let mut panels = Vec::new();
    for channel in channels {
        let curves = [Receiver::Cbrx, Receiver::GrGsm]
            .map(|receiver| curves.remove(&(channel.key, receiver)).unwrap_or_default());
        let [ours, theirs] = curves.each_ref().map(curve::quoted_level);
        println!(
            "| {} | {} | {ours} | {theirs} |",
            channel.name,
            channel.ratio()
        );
        let lost = if channel.limit == Limit::ColdStart {
            "Alerts missed"
        } else {
            "Blocks lost"
        };
        panels.push(Panel {
            title: channel.name,
            ratio: channel.ratio(),
            lost,
            curves,
        });
    }
    fs::write(&args.plot, plot::svg(&panels, QUOTED_LOSS, "gr-gsm"))
        .with_context(|| format!("cannot write {}", args.plot.display()))?;
    eprintln!(
        "\nThe plot is in {}. cbrx gave no wrong block.",
        args.plot.display()
    );
    Ok(())
}

fn curve(args: &Args, channel: &Channel, receiver: Receiver) -> Result<Curve> {
    let step = match (receiver, channel.fading) {
        (Receiver::GrGsm, Some(_)) => 3,
        (Receiver::Cbrx, Some(_)) => 2,
        (_, None) => 1,
    };
    let name = format!("{}, {receiver:?}", channel.name);
    curve::walk(
        &name,
        channel.start_db[receiver as usize],
        step,
        |db| match channel.limit {
            Limit::ColdStart => alerts_missed(args, channel, db),
            _ => blocks_lost(args, channel, db, receiver),
        },
    )
}

/// The cells with their BSICs. The wanted one comes first.
fn scene(
    args: &Args,
    channel: &Channel,
    db: f64,
    seed: u64,
    content: [Carousel; 2],
) -> (Radio, Vec<(u8, Cell)>) {
    let mut random = Random::new(&[args.seed, seed]);
    // gr-gsm has a wrong bit in training sequence 1, which would count against its equaliser.
    let bsic = 8 * random.below(8) as u8 + 2 + random.below(3) as u8;
    let [basic, extended] = content;
    let mut wanted = scenes::cell(ARFCN, &mut random)
        .bsic(bsic)
        .fading(channel.fading)
        .basic(basic)
        .extended(extended);
    if args.hopping {
        wanted = wanted.hopping(1, &[ARFCN - 1, ARFCN, ARFCN + 1], 23, 0);
    }
    let radio = Radio {
        snr_db: db,
        ppm: 3.0,
        seed: random.bits(),
        ..Radio::new(SampleFormat::Cs8, args.rate, wanted.carrier_hz())
    };
    // Each other cell's distance in carriers, and its power.
    let (snr_db, others): (f64, Vec<(u16, f64)>) = match channel.limit {
        Limit::Noise | Limit::ColdStart => (db, Vec::new()),
        Limit::Neighbour(away) => (30.0, vec![(away, -db)]),
        Limit::Cells(count, snr_db) => {
            let level = |n| (0, -db * f64::from(n) / f64::from(count - 1));
            (snr_db + db.min(0.0), (1..count).map(level).collect())
        }
        Limit::Interferers(count) => {
            let each = -db - 10.0 * f64::from(count).log10();
            (30.0, vec![(0, each); count.into()])
        }
    };
    let others = (1..).zip(others).map(|(n, (away, power_db))| {
        let bsic = (bsic + 11 * n) % 64;
        let other = scenes::cell(ARFCN + away, &mut random)
            .bsic(bsic)
            .ci(998 + u16::from(n));
        let other = match channel.limit {
            Limit::Cells(..) => other.basic(fresh(2 * n)).extended(fresh(2 * n + 1)),
            _ => other.no_cbch(),
        };
        (bsic, other.fading(channel.fading).power_db(power_db))
    });
    (
        Radio { snr_db, ..radio },
        [(bsic, wanted)].into_iter().chain(others).collect(),
    )
}

/// No block ever comes twice, so nothing is won by combining.
fn fresh(key: u8) -> Carousel {
    Carousel::from_fn(move |slot| {
        let content = Random::new(&[key.into(), slot as u64]).octets::<82>();
        let serial = pages::serial(Scope::Plmn, slot as u16, 0);
        blocks::page(&pages::paginate(900 + u16::from(key), serial, 0x44, &[content])[0])
    })
}

fn blocks_lost(args: &Args, channel: &Channel, db: f64, receiver: Receiver) -> Result<f64> {
    let (mut radio, cells) = scene(args, channel, db, 0, [fresh(0), fresh(1)]);
    let end = SETTLE + f64::from(args.seconds);
    // Receivers hold back the last of their input.
    let samples = |radio: &Radio| {
        let cells = cells.iter().map(|(_, cell)| cell.clone());
        process::from(Simulator::new(radio.clone(), cells).stream(end + 0.2))
    };

    // By BSIC and frame number.
    let mut heard: BTreeMap<(u64, u64), String> = BTreeMap::new();
    match receiver {
        Receiver::Cbrx => process::events(
            process::replay("-", &radio).arg("--blocks"),
            samples(&radio),
            |event| {
                if event["type"] == "block"
                    && matches!(event["channel"].as_str(), Some("basic" | "extended"))
                {
                    let key = event["bsic"].as_u64().zip(event["fn"].as_u64());
                    heard.extend(key.zip(event["hex"].as_str().map(String::from)));
                }
            },
        ),
        Receiver::GrGsm => {
            radio.format = SampleFormat::Cf32;
            process::lines(&mut process::gr_gsm("-", &radio), samples(&radio), |line| {
                let block = line.split_once(' ').and_then(|(frame, hex)| {
                    Some(((cells[0].0.into(), frame.parse().ok()?), hex.into()))
                });
                heard.extend(block);
                Ok(())
            })
        }
    }?;

    // gr-gsm follows one cell, so only the wanted one is asked of it.
    let asked = if receiver == Receiver::Cbrx {
        cells.len()
    } else {
        1
    };
    let mut worst = 0.0;
    for (bsic, cell) in &cells[..asked] {
        let (mut judged, mut lost) = (0, 0);
        let sent = cell.sent(-5.0 * FRAME_SECONDS..end + 1.0);
        for sent in sent.filter(|sent| sent.channel.is_cbch()) {
            let hex: String = sent
                .block
                .iter()
                .map(|octet| format!("{octet:02x}"))
                .collect();
            let key = (u64::from(*bsic), u64::from(sent.frame.get()));
            let right = heard.get(&key) == Some(&hex);
            if right {
                heard.remove(&key);
            }
            if (SETTLE..end).contains(&sent.time) {
                judged += 1;
                lost += u32::from(!right);
            }
        }
        worst = f64::max(worst, f64::from(lost) / f64::from(judged.max(1)));
    }
    ensure!(
        receiver != Receiver::Cbrx || heard.is_empty(),
        "{} at {db} dB: blocks that were not sent: {heard:?}",
        channel.name
    );
    Ok(worst)
}

fn alerts_missed(args: &Args, channel: &Channel, db: f64) -> Result<f64> {
    let mut missed = 0;
    for start in 0..args.starts {
        let mut random = Random::new(&[args.seed, start]);
        let letters = (0..235).map(|_| char::from(b'a' + random.below(26) as u8));
        let text: String = "TEST ".chars().chain(letters).collect();
        let alert = Carousel::pages(pages::text(4380, pages::serial(Scope::Plmn, 1, 0), &text));
        let (radio, cells) = scene(args, channel, db, start, [alert, Carousel::default()]);
        let cells = cells.into_iter().map(|(_, cell)| cell);
        let mut replay = process::replay("-", &radio);
        let mut heard = false;
        process::events(
            &mut replay,
            process::from(Simulator::new(radio, cells).stream(ALERT_SECONDS)),
            |event| {
                heard |= scenes::whole_text(&event) == Some(&text);
            },
        )?;
        missed += u32::from(!heard);
    }
    Ok(f64::from(missed) / args.starts as f64)
}
