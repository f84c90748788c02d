//! The whole physical layer, for one radio.

use cbrx_dsp::Ring;

use crate::{
    CellStatus, Indication,
    carrier::Carrier,
    cell::Cell,
    discovery::Discovery,
    frame::HALF_FRAME_S,
    samples::{Samples, Tuning},
    sync::{Peak, acquire},
};

/// Below this rate, the band cannot hold the MIB, and nothing is sought.
pub const LOWEST_RATE: f64 = 1.2e6;
/// A carrier is sought if its centre lies this far inside the band.
const EDGE_HZ: f64 = 0.5e6;
/// The most carriers, in the band and out of it.
const MAX_CARRIERS: usize = 64;
/// Cells that lie nearer to each other than this are on one carrier.
const SAME_CARRIER_HZ: f64 = 30e3;

/// How a [`Downlink`] works.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to read every block of System Information, where some would do.
    pub all_blocks: bool,
}

/// Finds and follows every LTE cell in one radio's samples, whatever it is tuned to.
pub struct Downlink {
    options: Options,
    tuning: Tuning,
    /// The time at which the samples ended, when they were last looked at.
    end_s: f64,
    discovery: Discovery,
    carriers: Vec<Carrier>,
    /// Carriers whose place a retune has made unknown, until their end has been told.
    orphans: Vec<Carrier>,
    cells_so_far: u64,
}

impl Downlink {
    /// For samples at `rate` a second, around a centre frequency if that is known.
    pub fn new(rate: f64, centre_hz: Option<f64>, options: Options) -> Self {
        Self {
            options,
            tuning: Tuning {
                rate,
                centre_hz,
                start_s: 0.0,
            },
            end_s: 0.0,
            discovery: Discovery::new(rate, 0.0),
            carriers: Vec::new(),
            orphans: Vec::new(),
            cells_so_far: 0,
        }
    }

    /// Works through the samples that have come since the last call, and adds what they show to
    /// `out` in order of time. Call it about every 50 ms of samples, with a `ring` that holds 200 ms
    /// or more. `last` says that no more will come of this tuning.
    pub fn advance(&mut self, ring: &Ring, last: bool, out: &mut Vec<Indication>) {
        let (samples, first) = (
            Samples {
                ring,
                tuning: self.tuning,
                swapped: false,
            },
            out.len(),
        );
        self.end_s = samples.held().end;
        for mut cell in self.orphans.drain(..).flat_map(|carrier| carrier.cells) {
            cell.end(&samples, out);
        }
        loop {
            for carrier in &mut self.carriers {
                carrier.advance(
                    samples,
                    self.options.all_blocks,
                    last,
                    &mut self.cells_so_far,
                    out,
                );
            }
            self.carriers.retain(|carrier| !carrier.cells.is_empty());
            if !self.search(samples, last) {
                break;
            }
        }
        out[first..].sort_by_key(|indication| indication.sample);
    }

    /// Goes on with the search for carriers, and gives whether it had anything to look into.
    fn search(&mut self, samples: Samples, last: bool) -> bool {
        const PROBES: usize = 32;
        let Tuning {
            rate, centre_hz, ..
        } = self.tuning;
        if rate < LOWEST_RATE {
            return false;
        }
        let (reach_hz, sign) = (
            rate / 2.0 - EDGE_HZ,
            if self.swapped() == Some(true) {
                -1.0
            } else {
                1.0
            },
        );
        let is_free = |offset_hz: f64| {
            let hz = centre_hz.unwrap_or(0.0) + sign * offset_hz;
            offset_hz.abs() <= reach_hz && !self.carriers.iter().any(|carrier| carrier.claims(hz))
        };
        let free =
            (0..PROBES).filter(|&n| is_free(reach_hz * ((2 * n + 1) as f64 / PROBES as f64 - 1.0)));
        let room = free.count() as f64 / PROBES as f64;
        let Some((peaks, half_frames)) = self.discovery.advance(&samples, room, last, is_free)
        else {
            return false;
        };
        peaks
            .iter()
            .for_each(|peak| self.look_into(samples, peak, half_frames));
        true
    }

    fn look_into(&mut self, samples: Samples, peak: &Peak, half_frames: usize) {
        // All carriers show the same drift, but for the few ppb by which their own clocks differ.
        let known = self
            .best()
            .map(|cell| cell.tracker.clock)
            .filter(|clock| clock.drift_error() < 3e-6);
        let Some((found, swapped)) = acquire(
            samples,
            peak,
            half_frames,
            self.swapped(),
            known.map(|clock| clock.drift()),
        ) else {
            return;
        };
        let searched_s = half_frames.clamp(6, 40) as f64 * HALF_FRAME_S;
        let drift_error = known.map_or(1e-6 / searched_s, |clock| clock.drift_error().max(0.5e-6));
        let is_its = |carrier: &Carrier| {
            carrier.best().is_some_and(|cell| {
                (cell.tracker.clock.hz() - found.position.hz).abs() < SAME_CARRIER_HZ
            })
        };
        let place = self
            .carriers
            .iter()
            .position(is_its)
            .unwrap_or(self.carriers.len());
        if place == self.carriers.len() && place < MAX_CARRIERS {
            self.carriers.push(Carrier::new(swapped));
        }
        if let Some(carrier) = self.carriers.get_mut(place) {
            carrier.admit(
                &Samples { swapped, ..samples },
                &found,
                drift_error,
                &mut self.cells_so_far,
            );
        }
    }

    /// Whether I and Q are swapped, as the first carrier showed. Any other way round is its mirror image.
    fn swapped(&self) -> Option<bool> {
        self.carriers.first().map(|carrier| carrier.swapped)
    }

    /// The locked cell that is heard best.
    fn best(&self) -> Option<&Cell> {
        let locked = self
            .carriers
            .iter()
            .filter_map(Carrier::best)
            .filter(|cell| cell.is_locked());
        locked.max_by(|a, b| a.level().total_cmp(&b.level()))
    }

    /// The next ring counts from 0 again, and holds another band. Its first sample was taken about
    /// `pause_s` after the last ring's end. If that is exact, cells keep their frame numbers.
    pub fn retune(&mut self, rate: f64, centre_hz: Option<f64>, pause_s: f64) {
        if centre_hz.is_none() || self.tuning.centre_hz.is_none() {
            self.orphans.append(&mut self.carriers);
        }
        // A pause may be mismeasured, but time does not run backwards here.
        let start_s = self.end_s
            + if pause_s.is_finite() {
                pause_s.clamp(0.0, 1e6)
            } else {
                0.0
            };
        (self.tuning, self.end_s) = (
            Tuning {
                rate,
                centre_hz,
                start_s,
            },
            start_s,
        );
        self.discovery = Discovery::new(rate, start_s);
        for cell in self
            .carriers
            .iter_mut()
            .flat_map(|carrier| &mut carrier.cells)
        {
            cell.listen_from(&self.tuning, start_s);
        }
    }

    /// The cells that are followed, in the band or out of it.
    pub fn cells(&self) -> Vec<CellStatus> {
        let cells = self.carriers.iter().flat_map(|carrier| &carrier.cells);
        cells.filter_map(|cell| cell.status(&self.tuning)).collect()
    }

    /// Whether a cell may have been found whose MIB is still awaited.
    pub fn is_busy(&self) -> bool {
        self.carriers
            .iter()
            .flat_map(|carrier| &carrier.cells)
            .any(Cell::is_candidate)
    }

    /// The sample clock's error against the clearest cell. Positive is fast.
    pub fn ppm(&self) -> Option<f64> {
        self.best().map(|cell| cell.tracker.clock.drift() * 1e6)
    }
}
