//! What one propagation path does to a GMSK symbol.

use std::{f64::consts::PI, sync::LazyLock};

use num_complex::Complex32;

use crate::{
    LEAD,
    gmsk::{
        burst::Taps,
        channel_filter::{REACH, impulse_response},
    },
};

/// Paths lie half a symbol apart, up to 5.5 symbols (20 µs) before and after the nominal time.
pub(crate) const PATHS: usize = 23;
/// The path with no delay.
pub(crate) const DIRECT: usize = PATHS / 2;
/// Points a symbol at which pulses are integrated.
const GRID: i32 = 32;

/// The taps of each path, of energy 1.
pub(crate) static PATH_TAPS: LazyLock<[Taps; PATHS]> = LazyLock::new(|| {
    let pulse = laurent_pulse();
    let filter: Vec<_> = (0..=REACH as i32 * GRID)
        .map(|n| impulse_response(f64::from(n) / f64::from(GRID)))
        .collect();
    let filtered = |half_symbols: i32| -> f64 {
        let taps = (-2 * GRID..).map(|n| (half_symbols * GRID / 2 - n).unsigned_abs() as usize);
        pulse
            .iter()
            .zip(taps)
            .map(|(v, n)| v * filter.get(n).unwrap_or(&0.0))
            .sum()
    };
    std::array::from_fn(|path| {
        let at = |tap| 2 * (tap as i32 - LEAD as i32) - (path as i32 - DIRECT as i32);
        let mut taps = Taps::from_fn(|tap| Complex32::from(filtered(at(tap)) as f32));
        taps.derotate();
        let mut unit = Taps::ZERO;
        unit.add_scaled(&taps, taps.dot(&taps).sqrt().recip());
        unit
    })
});

/// The delay of a path, in symbols.
pub(crate) fn delay(path: usize) -> f32 {
    (path as f32 - DIRECT as f32) / 2.0
}

/// The path nearest to a delay in symbols.
pub(crate) fn path_at(delay: f32) -> usize {
    ((2.0 * delay + DIRECT as f32).round() as usize).min(PATHS - 1)
}

/// The main pulse of Laurent's decomposition, which holds 99.6% of the energy, from two symbols
/// before its peak to two after.
fn laurent_pulse() -> Vec<f64> {
    // The frequency pulse: one symbol's rectangle through a Gaussian of BT 0.3 (TS 45.004 2.4).
    let deviation = 2f64.ln().sqrt() / (2.0 * PI * 0.3) * f64::from(GRID);
    let gaussian = |n: i32| (-0.5 * (f64::from(n) / deviation).powi(2)).exp();
    let mut phase = vec![0.0];
    for n in -3 * GRID / 2..3 * GRID / 2 {
        let frequency: f64 = (1 - GRID / 2..=GRID / 2).map(|m| gaussian(n + m)).sum();
        phase.push(phase[phase.len() - 1] + frequency);
    }
    let (length, total) = (phase.len() - 1, phase[phase.len() - 1]);
    let sine = |n: usize| (PI / 2.0 * phase[n.min(2 * length - n)] / total).sin();
    let grid = GRID as usize;
    (0..=4 * grid)
        .map(|n| sine(n) * sine(n + grid) * sine(n + 2 * grid))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_main_pulse_has_its_published_values() {
        let pulse = laurent_pulse();
        let at = |symbols: i32| pulse[((2 + symbols) * GRID) as usize];
        assert!((at(0) - 0.927).abs() < 0.005 && (at(1) - 0.26).abs() < 0.01);
        assert!((at(1) - at(-1)).abs() < 1e-9);
    }
}
