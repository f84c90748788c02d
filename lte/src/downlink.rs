//! The whole physical layer. So far this is its interface alone: it finds no cell.

use cbrx_dsp::Ring;

use crate::{CellStatus, Indication};

/// Below this rate, the band cannot hold the MIB, and nothing is sought.
pub const LOWEST_RATE: f64 = 1.2e6;

/// How a [`Downlink`] works.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to read every block of System Information, where some would do.
    pub all_blocks: bool,
}

/// Finds and follows every LTE cell in one radio's samples, whatever it is tuned to.
pub struct Downlink {}

impl Downlink {
    /// For samples at `rate` a second, around a centre frequency if that is known.
    pub fn new(_rate: f64, _centre_hz: Option<f64>, _options: Options) -> Self {
        Self {}
    }

    /// Works through the samples that have come since the last call, and adds what they show to
    /// `out` in order of time. Call it about every 50 ms of samples, with a `ring` that holds 200 ms
    /// or more. `last` says that no more will come of this tuning.
    pub fn advance(&mut self, _ring: &Ring, _last: bool, _out: &mut Vec<Indication>) {}

    /// The next ring counts from 0 again, and holds another band. Its first sample was taken about
    /// `pause_s` after the last ring's end. If that is exact, cells keep their frame numbers.
    pub fn retune(&mut self, _rate: f64, _centre_hz: Option<f64>, _pause_s: f64) {}

    /// The cells that are followed, in the band or out of it.
    pub fn cells(&self) -> Vec<CellStatus> {
        Vec::new()
    }

    /// Whether a cell may have been found whose MIB is still awaited.
    pub fn is_busy(&self) -> bool {
        false
    }

    /// The sample clock's error against the clearest cell. Positive is fast.
    pub fn ppm(&self) -> Option<f64> {
        None
    }
}
