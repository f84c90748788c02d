//! Finds a cell beneath those that are known on a carrier, by its SCH in what they leave.
//!
//! The search of the band cannot: a stronger cell hides the FCCH, and in a synchronised network
//! sends its own at the same instant.

use cbrx_dsp::{BurstPosition, DelayProfile, Planar, Samples, locate};

use super::interferers::{CoChannel, SURROUNDINGS};
use crate::{
    FRAME_SYMBOLS,
    acquisition::Acquired,
    burst::SYNCHRONISATION_LAYOUT,
    coding::sch,
    ddc::{Ddc, Workspace},
    tracking::{Lock, synchronisation},
};

/// What a search takes from a cell's budget.
pub(crate) const SEARCH_PASSES: f32 = 40.0;
/// SCHs are at most this many frames apart.
const FRAMES: i64 = 11;
/// The places, a symbol apart, among which one SCH is sought, and how many such runs fill a frame.
const LAGS: usize = 160;
const RUNS: usize = 8;
/// Those places, a burst from the last of them, and the bursts that overlap either end.
const WINDOW: usize = RUNS * LAGS + 176 + 2 * SURROUNDINGS;
/// The training sequence's significance at a signal-to-interference ratio of -5 dB, below which an
/// SCH does not decode.
const SEEN: f32 = 15.0;
/// A wrong decoding costs only a tentative lock, so a few more paths than one are worth trying.
const PATHS: u64 = 4;
/// The steps from one fruitless search to the next double, from 0.1 s to 11 s. A search under
/// several cells costs more and finds less, so the first wait grows as the square of their count.
const WAITS: [u32; 2] = [2, 200];

/// When a carrier is next searched. What lies beneath may be too weak, or no BCCH carrier at all.
#[derive(Default)]
pub(crate) struct Backoff {
    /// The cells that were known on the carrier at the last search.
    cells: usize,
    wait: u32,
    waited: u32,
}

impl Backoff {
    /// Lets a step pass, and tells whether a search is due. It is as soon as `cells` changes.
    pub(crate) fn tick(&mut self, cells: usize) -> bool {
        if self.cells != cells {
            (self.cells, self.wait) = (cells, 0);
        }
        self.waited = self.waited.saturating_add(1);
        self.waited >= self.wait
    }

    /// A search has been made.
    pub(crate) fn restart(&mut self) {
        let first = WAITS[0] * self.cells.pow(2) as u32;
        (self.wait, self.waited) = ((2 * self.wait).max(first).min(WAITS[1]), 0);
    }
}

impl CoChannel<'_> {
    /// The SCHs in the latest frames of the carrier that `host` is on, once its known cells are gone.
    pub(crate) fn search(self, ddc: &Ddc, host: &Lock, work: &mut Workspace) -> Vec<Acquired> {
        let latest = ddc.ring.held().end as f64 - ddc.tuning.samples(WINDOW as f64 + FRAME_SYMBOLS);
        let last = host.frame_at(latest);
        // A second round sees each cell's bursts without the other cells'.
        let rounds = self.on(host.carrier_hz()).count().min(2);
        let training = SYNCHRONISATION_LAYOUT.training();
        let symbols = synchronisation::KNOWN_BITS.map(f32::signum);
        let mut found = Vec::new();
        for frame in last - FRAMES + 1..=last {
            let mut position = host.position(frame);
            position.sample -= ddc.tuning.samples(SURROUNDINGS as f64);
            let mut canceller = self.canceller::<WINDOW>(ddc, position, work);
            canceller.cancel(rounds);
            let rest = canceller.into_rest();
            for first in (0..RUNS).map(|run| SURROUNDINGS + run * LAGS) {
                let around: Planar<{ LAGS + 176 }> = rest.window(first);
                let (lag, significance) =
                    locate::<_, LAGS>(&around, &symbols[training.clone()], training.start);
                if significance > SEEN {
                    let sample = position.sample + ddc.tuning.samples((first + lag) as f64);
                    found.extend(acquire(
                        &around.window(lag),
                        BurstPosition { sample, ..position },
                        host,
                        work,
                    ));
                }
            }
        }
        found
    }
}

fn acquire(
    samples: &Samples,
    position: BurstPosition,
    host: &Lock,
    work: &mut Workspace,
) -> Option<Acquired> {
    let profiles = [DelayProfile::compact, DelayProfile::dispersed];
    let (bsic, frame) = profiles.into_iter().find_map(|profile| {
        let soft = synchronisation::soft_bits(samples, &profile(samples), true, None);
        sch::search(&mut work.decoder, &soft, PATHS)
    })?;
    Some(Acquired {
        bsic,
        frame,
        sample: position.sample,
        tone_hz: host.tone_hz(),
        swapped: position.swapped,
    })
}
