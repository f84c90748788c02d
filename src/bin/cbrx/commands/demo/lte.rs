//! What the demo's second radio hears: three LTE cells of two networks, during the drill.
//!
//! Their carriers are the narrowest, so that one RTL-SDR holds both without retuning.

use cbrx_sim::lte::{Cell, Warning};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Radio, SampleFormat};

use super::scene::{self, BEACON, DUNE, ENGLISH, english, spanish};

/// Seconds from the start.
const SLOW_START: f64 = 63.0;
pub(super) const LAST_BROADCAST: f64 = 108.0;
/// A message identifier.
const EXERCISE: u16 = 4381;

pub(super) fn radio() -> Radio {
    Radio {
        snr_db: 20.0,
        ppm: -8.0,
        dc: 0.01.into(),
        ..Radio::new(SampleFormat::Cu8, 2.88e6, 806e6)
    }
}

pub(super) fn cells() -> [Cell; 3] {
    let east = lighthouse_east();
    let west = lighthouse_west().in_step_with(&east, 0.0);
    [east, west, wind_farm()]
}

fn cell(earfcn: u32, network: u8, number: u8) -> Cell {
    Cell::new(earfcn)
        .prb(6)
        .load(0.0)
        .pci(30 * u16::from(network) + u16::from(number))
        .plmn("001", &scene::mnc(network))
        .tac(100 * u16::from(network))
        .ci(25_600 * u32::from(network) + u32::from(number))
}

fn drill(network: u8) -> [Warning; 2] {
    [english(network), spanish(network)].map(|pages| Warning::cmas(&pages))
}

/// It broadcasts the drill, and tells no phone.
fn lighthouse_east() -> Cell {
    let cell = cell(6293, BEACON, 1).paged(false).at(2.0);
    cell.warnings(drill(BEACON)).at(LAST_BROADCAST).warnings([])
}

/// The same site's second sector. It sends the English text as an exercise.
fn lighthouse_west() -> Cell {
    let exercise = pages::text(EXERCISE, pages::serial(Scope::Plmn, 1, 0), ENGLISH);
    let warnings = [exercise, spanish(BEACON)].map(|pages| Warning::cmas(&pages));
    let cell = cell(6293, BEACON, 2).power_db(-2.0).at(2.0);
    cell.warnings(warnings).at(LAST_BROADCAST).warnings([])
}

/// Its network has no GSM, and is slow to join the drill.
fn wind_farm() -> Cell {
    let cell = cell(6307, DUNE, 1).power_db(-4.0).at(SLOW_START);
    cell.warnings(drill(DUNE)).at(LAST_BROADCAST).warnings([])
}
