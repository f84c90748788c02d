//! Counts messages that were never sent, or not by the cell that they are credited to.

use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

use anyhow::{Result, ensure};

use crate::heading;
use crate::pairs::{Kind, Tally};

/// Messages never sent or credited to the wrong cell, in scenes made to cause them
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The count of scenes
    #[arg(long, default_value_t = 1400)]
    scenes: u64,

    /// The seed of the first scene; each further one takes the next
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// Run only those of the scenes that have one cell at a fixed antenna
    #[arg(long)]
    lone: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let next = AtomicU64::new(0);
    let worker = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let seeds = numbers
            .take_while(|&n| n < args.scenes)
            .map(|n| args.seed.wrapping_add(n))
            .filter(|&seed| !args.lone || Kind::of(seed).is_lone());
        Vec::from_iter(seeds.map(|seed| (Kind::of(seed), Tally::of(seed))))
    };
    let threads = thread::available_parallelism()?.get();
    let tallies: Vec<(Kind, Tally)> = thread::scope(|scope| {
        let workers = Vec::from_iter((0..threads).map(|_| scope.spawn(worker)));
        let joined = workers
            .into_iter()
            .map(|worker| worker.join().expect("no worker panics"));
        joined.flatten().collect()
    });

    heading(&[
        "Scene",
        "Count",
        "Right messages",
        "Never sent",
        "Wrong cell",
        "Warned",
        "Blocks lost",
    ]);
    for kind in Kind::ALL {
        let own = || {
            tallies
                .iter()
                .filter(|(of, _)| *of == kind)
                .map(|(_, tally)| tally)
        };
        let sum = |count: fn(&Tally) -> u64| own().map(count).sum::<u64>();
        println!(
            "| {} | {} | {} | {} | {} | {} | {:.1}% |",
            kind.name(),
            own().count(),
            sum(|tally| tally.right),
            sum(|tally| tally.never_sent),
            sum(|tally| tally.wrong_cell),
            sum(|tally| tally.warned.into()),
            100.0 * sum(|tally| tally.blocks_lost) as f64
                / sum(|tally| tally.blocks + tally.blocks_lost).max(1) as f64,
        );
    }
    let faultless = |(_, tally): &(Kind, Tally)| tally.never_sent + tally.wrong_cell == 0;
    ensure!(
        tallies.iter().all(faultless),
        "cbrx said what a cell did not send"
    );
    let lone = || tallies.iter().filter(|(kind, _)| kind.is_lone());
    let warned = lone().filter(|(_, tally)| tally.warned).count();
    ensure!(
        warned == 0 || 200 * warned < lone().count(),
        "cbrx took a lone cell for two in {warned} places"
    );
    Ok(())
}
