//! Scenes that tempt the receiver to invent a warning, to mix two versions, or to credit the wrong
//! cell.
//!
//! Up to three cells share a carrier, with the weakest near the limit of reception. They use one
//! serial number for texts that differ by a letter in each segment, and each updates its text once.

use anyhow::{Result, ensure};
use cbrx_sim::lte::{Fading, Placing, Windows};
use cbrx_sim::{Gap, Random, Subscriber};
use serde_json::Value;

use super::scene::{self, EARFCN, Heard, Scene, USUAL_LENGTH};
use crate::{heading, process};

/// Seeded scenes, in which every block and text must be one that its cell sent
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// How many
    #[arg(long, default_value_t = 1000)]
    scenes: u64,

    /// The seed of the first; each next one has the next
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

const SECONDS: f64 = 2.0;

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len() as u64) as usize]
}

fn scene(seed: u64) -> Scene {
    let random = &mut Random::new(&[seed]);
    // The narrowest carriers cost least, and the stages after the grant do not know the width.
    let (prb, rate) = pick(random, &[(6, 1.5e6), (6, 1.92e6), (6, 1.92e6), (15, 3.2e6)]);
    let powers_db = [0.0, -6.0 * random.fraction(), -15.0 * random.fraction()];
    let powers_db = &powers_db[..pick(random, &[1, 2, 2, 3])];
    let snr_db = -6.0 + 12.0 * random.fraction() - powers_db[powers_db.len() - 1];
    let mut scene = Scene::new(scene::radio(rate, snr_db, random));
    if random.below(4) == 0 {
        // Whole periods, after which only the frame number and the content differ.
        let samples = (0.08 * rate) as u64 * (1 + random.below(3));
        scene.radio.gaps.push(Gap {
            at: SECONDS * random.fraction(),
            samples,
        });
    }

    let first = scene::cell(EARFCN, prb, random)
        .ports(pick(random, &[1, 2, 2, 4]))
        .fading(pick(
            random,
            &[
                None,
                Some(Fading::EPA5),
                Some(Fading::EVA70),
                Some(Fading::ETU300),
            ],
        ))
        .placing(pick(
            random,
            &[Placing::Low, Placing::Low, Placing::Anywhere],
        ))
        .windows(Windows {
            period_frames: 8,
            copies: pick(random, &[1, 2, 4]),
            ..Windows::default()
        })
        .load(pick(random, &[0.0, 0.2]))
        .subscriber(Subscriber::TEST);
    let text = scene::text(USUAL_LENGTH, random);
    for (n, mut cell) in (0..).zip(scene::sectors(&first, powers_db)) {
        if n > 0 && random.below(3) == 0 {
            // Another site's cell, whose reference signals fall on the first one's.
            let pci = (first.physical_identity() / 3 * 3 + 6 * u16::from(n)) % 504;
            cell = cell.pci(pci).in_step_with(&first, 3e-6 * random.fraction());
        }
        if n == 0 || random.below(4) != 0 {
            let [old, new] = [0, 1].map(|update| {
                let mut text = text.clone();
                for at in [30, 100, USUAL_LENGTH - 1] {
                    text.replace_range(at..=at, &(2 * n + update).to_string());
                }
                scene.warning(&cell, (1, update), &text)
            });
            let updated = SECONDS * (0.3 + 0.4 * random.fraction());
            cell = cell.warnings([old]).at(updated).warnings([new]);
        }
        scene.cells.push(cell);
    }
    scene
}

/// Every other scene shows its blocks, which makes the receiver read more of them.
fn hear(scene: &Scene, with_blocks: bool) -> Result<Heard> {
    let (mut heard, sent) = (Heard::default(), scene.blocks(SECONDS + 0.25));
    let mut replay = scene.replay("-");
    replay.args(with_blocks.then_some("--blocks"));
    let feed = process::from(scene.simulator().stream(SECONDS));
    process::events(&mut replay, feed, |event: Value| {
        scene.judge(&event, &mut heard);
        let Some(hex) = event["hex"].as_str().filter(|_| event["type"] == "block") else {
            return;
        };
        // After samples were lost unnoticed, the frame number may be wrong until the next MIB.
        let may_lack_sfn = event["sfn"].is_null() || !scene.radio.gaps.is_empty();
        let is_place = |[pci, sfn, subframe]: [u64; 3]| {
            event["pci"] == pci
                && event["subframe"] == subframe
                && (event["sfn"] == sfn || may_lack_sfn)
        };
        heard.blocks += 1;
        if !sent
            .iter()
            .any(|(&place, sent)| sent == hex && is_place(place))
        {
            heard.wrong.push(event.to_string());
        }
    })?;
    Ok(heard)
}

pub(super) fn run(args: &Args) -> Result<()> {
    let [mut cells, mut sent, mut read, mut blocks, mut wrong] = [0; 5];
    for seed in args.seed..args.seed + args.scenes {
        let scene = scene(seed);
        let heard = hear(&scene, seed % 2 == 0)?;
        for event in &heard.wrong {
            eprintln!("Seed {seed} gives what was not sent: {event}");
        }
        cells += scene.cells.len();
        sent += scene.texts.len();
        read += heard.texts.len();
        blocks += heard.blocks;
        wrong += heard.wrong.len();
        if seed % 100 == 0 {
            eprintln!("Up to seed {seed}: {read} of {sent} texts, {blocks} blocks, {wrong} wrong");
        }
    }
    heading(&[
        "Scenes",
        "Cells",
        "Texts sent",
        "Texts read",
        "Blocks checked",
        "Wrong answers",
    ]);
    println!(
        "| {} | {cells} | {sent} | {read} | {blocks} | {wrong} |",
        args.scenes
    );
    ensure!(
        wrong == 0 && read > 0,
        "the receiver was wrong, or read nothing"
    );
    Ok(())
}
