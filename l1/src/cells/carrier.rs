//! From a carrier's place in the samples to its place in the band plan.

use crate::{Band, CHANNEL_SPACING_HZ, tracking::Crystal};

/// Undoing the clock's error must bring a carrier this near a channel, for tuner and clock to be
/// taken as sharing a crystal.
const SHARED_HZ: f64 = 50e3;
/// Tuner and clock agree if their errors lie within so many of the clock's deviations, and the ppm
/// by which a crystal can drift in a second.
const AGREEMENT: f64 = 3.0;
const MIN_TOLERANCE: f64 = 1e-6;

/// The clock overrules the channel that a cell was given once it is this precise, and puts the
/// carrier this near another channel.
const CERTAIN_HZ: [f64; 2] = [3e3, 10e3];

fn nearest(hz: f64) -> f64 {
    (hz / CHANNEL_SPACING_HZ).round() * CHANNEL_SPACING_HZ
}

/// The nominal frequency of the carrier that seems to be at `apparent_hz`.
///
/// A crystal that is 107 ppm off moves a 900 MHz carrier half a channel, and the nearest channel is
/// then the wrong one. But it drives the sample clock too, whose error is not ambiguous.
pub(super) fn nominal_hz(apparent_hz: f64, clock: Crystal) -> f64 {
    let corrected = apparent_hz * (1.0 + clock.error);
    let shared = (corrected - nearest(corrected)).abs() < SHARED_HZ;
    match nearest(if shared { corrected } else { apparent_hz }) {
        hz if Band::at(hz).is_some() => hz,
        _ => (corrected / 1e3).round() * 1e3,
    }
}

/// The nominal frequency, if tuner and clock agree on it beyond doubt.
pub(super) fn certain_hz(apparent_hz: f64, clock: Crystal) -> Option<f64> {
    let corrected = apparent_hz * (1.0 + clock.error);
    let hz = nearest(corrected);
    let agree = (corrected - hz).abs() < CERTAIN_HZ[1];
    (agree && clock.deviation * hz < CERTAIN_HZ[0] && Band::at(hz).is_some()).then_some(hz)
}

/// The crystal's error: from the carrier, which is far more precise, if the clock agrees.
pub(super) fn crystal_error(apparent_hz: f64, nominal_hz: f64, clock: Crystal) -> f64 {
    let tuner = nominal_hz / apparent_hz - 1.0;
    let agree = (tuner - clock.error).abs() < AGREEMENT * clock.deviation + MIN_TOLERANCE;
    if agree { tuner } else { clock.error }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clock(ppm: f64) -> Crystal {
        Crystal {
            error: ppm * 1e-6,
            deviation: 1e-6,
        }
    }

    #[test]
    fn the_clock_settles_the_channel() {
        for hz in [869.2e6, 947e6, 1879.8e6, 1989.8e6] {
            for ppm in [-150.0, -107.0, 0.0, 60.0, 150.0] {
                let apparent = hz / (1.0 + ppm * 1e-6);
                assert_eq!(nominal_hz(apparent, clock(ppm + 2.0)), hz);
                assert!((crystal_error(apparent, hz, clock(ppm + 2.0)) * 1e6 - ppm).abs() < 0.01);
            }
        }
    }

    #[test]
    fn a_tuner_with_a_crystal_of_its_own_gives_the_nearest_channel() {
        assert_eq!(nominal_hz(947e6, clock(120.0)), 947e6);
        assert_eq!(nominal_hz(947e6 + 80e3, clock(0.0)), 947e6);
        assert_eq!(crystal_error(947e6 + 80e3, 947e6, clock(0.0)), 0.0);
    }
}
